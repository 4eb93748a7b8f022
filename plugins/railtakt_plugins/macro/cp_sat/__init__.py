"""The `cp-sat` solver: exact, and quick to find a first schedule or to prove that none exists."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import CANCELLATION, Budget, EventNetwork, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent


class CpSat(Plugin):
    """Schedules the events by constraint programming, with a bound or a reason for failure."""

    supports = frozenset({CANCELLATION})

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        effort = Effort(budget, context.progress)
        from railtakt_plugins._shared.periodic.sat.optimisation import optimise

        return optimise(Incumbent(network, effort), start)
