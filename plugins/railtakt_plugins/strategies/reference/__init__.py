"""Scheduling with the least change to an earlier timetable.

It looks near the reference first, and further off only if that is needed. A solver that may go
anywhere can settle on a schedule far from its start, such as one in which two trains of a line
have changed places.
"""

from collections.abc import Sequence

from railtakt.hookspecs import Context, NextSolver, Plugin, hookimpl
from railtakt.model import Budget, EventNetwork, Run, Schedule, Solution
from railtakt_plugins.strategies.reference.anchors import Anchored, eased
from railtakt_plugins.strategies.reference.earlier_times import EarlierTimes

_REACHES_S = (30, 120, 480)
_NEAR_SHARE = 0.25
"""Of the budget, for each of these reaches."""


class NearReference(Plugin):
    """Changes the times of the project's `[reference]` as little as it can."""

    _reaches: Sequence[int] = _REACHES_S
    """The loop only tightens a network, so a reach that fails in it is not tried again."""

    @hookimpl
    def constrain(
        self, network: EventNetwork, runs: Sequence[Run], context: Context
    ) -> EventNetwork:
        if context.reference is None:
            return network
        self._reaches = _REACHES_S
        return eased(network, runs, EarlierTimes(context.reference))

    @hookimpl
    def schedule(
        self,
        network: EventNetwork,
        budget: Budget,
        start: Schedule | None,
        runs: Sequence[Run],
        solve: NextSolver,
        context: Context,
    ) -> Solution:
        """Solve near the reference, then without limits, and return the schedule that changes
        least."""
        if context.reference is None:
            return solve(network, budget, start)
        anchored = Anchored(network, runs, EarlierTimes(context.reference))
        start = anchored.start(start)
        best = self._near(anchored, budget, start, solve)
        if not best.interrupted:
            found = solve(anchored.network, budget, best.schedule or start)
            best = _cheaper(anchored.network, best, found) if best.schedule else found
        return anchored.bare(best)

    def _near(
        self, anchored: Anchored, budget: Budget, start: Schedule, solve: NextSolver
    ) -> Solution:
        """Solve with ever larger limits on the shift, until no further line has to be cancelled."""
        if not len(anchored.network.violated(start)):
            return Solution(status="feasible", schedule=start)
        best = Solution(status="timeout")
        share = budget.replace(
            work=budget.work and budget.work * _NEAR_SHARE,
            time_limit=budget.time_limit and budget.time_limit * _NEAR_SHARE,
            core_detail="none",
        )
        while self._reaches and not best.interrupted:
            found = solve(anchored.within(self._reaches[0]), share, start)
            best = _cheaper(anchored.network, best, found)
            if found.schedule and set(found.schedule.cancelled) <= set(start.cancelled):
                break
            self._reaches = self._reaches[1:]
        return best


def _cheaper(network: EventNetwork, best: Solution, found: Solution) -> Solution:
    if found.schedule and not (
        best.schedule and network.cost(best.schedule) < network.cost(found.schedule)
    ):
        return found
    return best.replace(interrupted=found.interrupted)
