"""Scheduling with the least change to an earlier timetable.

It looks near the reference first, and further off only if that is needed. A solver that may go
anywhere can settle on a schedule far from its start, such as one in which two trains of a line
have changed places.
"""

from collections.abc import Sequence

from railtakt.model import Budget, Evaluation, EventNetwork, Plan, Run, Schedule, Solution
from railtakt.pipeline.solving.scheduler import Scheduler
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works.anchors import Anchored, eased
from railtakt.pipeline.works.changes import changes
from railtakt.pipeline.works.earlier import Earlier

_REACHES_S = (30, 120, 480)
_NEAR_SHARE = 0.25
"""Of the budget, for each of these reaches."""


class NearReference(Scheduler):
    cautious = False
    """Caution would move trains needlessly."""

    def __init__(self, stages: Stages, earlier: Earlier) -> None:
        super().__init__(stages)
        self._earlier = earlier
        self._runs: Sequence[Run] = ()
        self._reaches: list[int] = []
        self._causes: list[str] = []

    def aggregated(self, runs: Sequence[Run], cautious: bool) -> EventNetwork:
        """The loop only tightens it from here on, so a reach that fails is not tried again."""
        self._runs, self._reaches = runs, list(_REACHES_S)
        return eased(super().aggregated(runs, cautious), runs, self._earlier)

    def solve(
        self,
        network: EventNetwork,
        budget: Budget,
        start: Schedule | None,
        solver: str | None = None,
    ) -> Solution:
        """The cheapest schedule of all that came up, for a solver may have aims of its own."""
        if self._stages.scenario.demand:
            self._stages.warn("With a reference the OD matrix is evaluated, but steers nothing.")
        anchored = Anchored(network, self._runs, self._earlier)
        start = anchored.start(start)
        best = self._near(anchored, budget, start, solver)
        if not best.interrupted:
            found = super().solve(anchored.network, budget, best.schedule or start, solver)
            best = _cheaper(anchored.network, best, found) if best.schedule else found
        self._causes = anchored.limits_in(best.core)
        return anchored.bare(best)

    def causes(self) -> list[str]:
        return self._causes

    def evaluations(self, plan: Plan) -> dict[str, Evaluation]:
        names = self._stages.scenario.infrastructure.point_names
        return {"reference": changes(plan, self._earlier.plan, names)} if plan.trains else {}

    def _near(
        self, anchored: Anchored, budget: Budget, start: Schedule, solver: str | None
    ) -> Solution:
        """From the first reach that needs no line to be cancelled."""
        if not len(anchored.network.violated(start)):
            return Solution(status="feasible", schedule=start)
        best = Solution(status="timeout")
        share = budget.replace(
            work=budget.work and budget.work * _NEAR_SHARE,
            time_limit=budget.time_limit and budget.time_limit * _NEAR_SHARE,
        )
        while self._reaches and not best.interrupted:
            found = super().solve(anchored.within(self._reaches[0]), share, start, solver)
            best = _cheaper(anchored.network, best, found)
            if found.schedule and set(found.schedule.cancelled) <= set(start.cancelled):
                break
            del self._reaches[0]
        return best


def _cheaper(network: EventNetwork, best: Solution, found: Solution) -> Solution:
    if found.schedule and not (
        best.schedule and network.cost(best.schedule) < network.cost(found.schedule)
    ):
        return found
    return best.replace(interrupted=found.interrupted)
