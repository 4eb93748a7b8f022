"""How the loop gets a schedule for its network."""

from collections.abc import Sequence

from railtakt.model import Budget, Evaluation, EventNetwork, Plan, Run, Schedule, Solution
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

    def prepared(self, network: EventNetwork, runs: Sequence[Run]) -> EventNetwork:
        """What the loop is to work on, of a network that has just been made from these runs."""
        return network

    def solve(self, network: EventNetwork, budget: Budget, start: Schedule | None) -> Solution:
        """A schedule in which time 0 is midnight, or the start of the period."""
        if self._stages.scenario.service.period is None:
            return solve_day(self._stages, network, budget, start)
        solution = solve_for_passengers(self._stages, network, budget, start)
        schedule = solution.schedule and on_the_clock(network, solution.schedule)
        return solution.replace(schedule=schedule)

    def causes(self) -> list[str]:
        """Requirements of its own that had a part in the last proof of infeasibility."""
        return []

    def evaluations(self, plan: Plan) -> dict[str, Evaluation]:
        """What only it can say about the final plan."""
        return {}
