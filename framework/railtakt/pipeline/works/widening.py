"""Looking near the reference first, and further off only if that is needed.

A solver that may go anywhere can settle on a schedule far from its start, such as one in which two
trains of a line have changed places.
"""

from railtakt.model import Budget, EventNetwork, Schedule, Solution
from railtakt.pipeline.solving.clock import solved_by_the_clock
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works.anchors import Anchored

_REACHES_S = (30, 120, 480)
_NEAR_SHARE = 0.25
"""Of the budget, for each of these reaches."""


class Widening:
    """For one network as the loop tightens it: a reach that had no schedule is not tried again."""

    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        self._reaches = list(_REACHES_S)

    def least_change(self, anchored: Anchored, budget: Budget, start: Schedule) -> Solution:
        """The cheapest schedule of all that came up, for a solver may have aims of its own."""
        best = self._near(anchored, budget, start)
        if best.interrupted:
            return best
        found = solved_by_the_clock(self._stages, anchored.network, budget, best.schedule or start)
        return _cheaper(anchored.network, best, found) if best.schedule else found

    def _near(self, anchored: Anchored, budget: Budget, start: Schedule) -> Solution:
        """From the first reach that needs no line to be cancelled."""
        if not len(anchored.network.violated(start)):
            return Solution(status="feasible", schedule=start)
        best, share = (
            Solution(status="timeout"),
            budget.replace(
                work=budget.work and budget.work * _NEAR_SHARE,
                time_limit=budget.time_limit and budget.time_limit * _NEAR_SHARE,
            ),
        )
        while self._reaches and not best.interrupted:
            within = anchored.within(self._reaches[0])
            found = solved_by_the_clock(self._stages, within, share, start)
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
