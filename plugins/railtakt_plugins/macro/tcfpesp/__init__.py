"""The `tcfpesp` solver: Wüst's track-choice flexible PESP."""

from collections.abc import Mapping

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import CANCELLATION, TRACK_CHOICE, Budget, EventNetwork, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins.macro.tcfpesp.options import FlexibilityOptions


class Tcfpesp(Plugin):
    """Chooses times and tracks, then gives time windows to the events whose delays spread most."""

    supports = frozenset({CANCELLATION, TRACK_CHOICE})

    class Options(FlexibilityOptions):
        pass

    options: Options
    _rounds: Mapping[str, float] = {}
    """The figures of the last rounds, which still describe a schedule that was only mended."""

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        effort = Effort(budget, context.progress)
        from railtakt_plugins.macro.tcfpesp.search import run

        solution = run(network, start, self.options, effort, context)
        if solution.figures or not (solution.schedule and solution.schedule.windows):
            self._rounds = solution.figures
        return solution.replace(figures=self._rounds)
