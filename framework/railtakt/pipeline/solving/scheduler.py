"""How the loop gets a schedule for its network."""

from collections.abc import Sequence

from railtakt.model import (
    Budget,
    Evaluation,
    EventNetwork,
    InputError,
    Plan,
    Run,
    Schedule,
    Solution,
)
from railtakt.pipeline.solving.day import solve_day
from railtakt.pipeline.solving.passengers import solve_for_passengers
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.clock import on_the_clock


class Scheduler:
    """Schedules a timetable afresh. `works.reference` has the one that keeps to an earlier one."""

    cautious = True
    """Whether the loop begins with the cautious network."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages

    def aggregated(self, runs: Sequence[Run], cautious: bool) -> EventNetwork:
        """The network of these runs, as the loop is to work on it."""
        self._stages.progress("headways")
        try:
            network: EventNetwork = self._stages.call("aggregation", runs=runs, cautious=cautious)
        except InputError as error:
            raise error.at(self._stages.place) from None
        return network

    def solve(
        self,
        network: EventNetwork,
        budget: Budget,
        start: Schedule | None,
        solver: str | None = None,
    ) -> Solution:
        """A schedule in which time 0 is midnight, or the start of the period.

        A `solver` other than the project's only prepares for that one, and ignores the passengers.
        """
        stages = self._stages
        if stages.scenario.service.period is None:
            return solve_day(stages, network, budget, start, solver)
        if solver:
            solution: Solution
            solution = stages.call("solver", solver, network=network, budget=budget, start=start)
        else:
            solution = solve_for_passengers(stages, network, budget, start)
        schedule = solution.schedule and on_the_clock(network, solution.schedule)
        return solution.replace(schedule=schedule)

    def causes(self) -> list[str]:
        """Requirements of its own that had a part in the last proof of infeasibility."""
        return []

    def evaluations(self, plan: Plan) -> dict[str, Evaluation]:
        """What only it can say about the final plan."""
        return {}
