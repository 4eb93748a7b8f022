"""The `greedy` solver: lines are inserted one at a time, in many random orders."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import CANCELLATION, Budget, EventNetwork, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.greedy.options import GreedyOptions


class Greedy(Plugin):
    """Inserts each line on its cheapest free path, and picks a timetable that absorbs delays."""

    supports = frozenset({CANCELLATION})

    class Options(GreedyOptions):
        pass

    options: Options

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        from railtakt_plugins.macro.greedy.search import MultiStart, compile_kernels

        compile_kernels()
        known = Incumbent(network, Effort(budget, context.progress))
        return MultiStart(known, self.options, context.warn).run(start)
