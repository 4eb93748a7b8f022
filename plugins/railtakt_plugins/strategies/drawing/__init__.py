"""The `drawing` strategy, for an instance that comes with times of its own."""

from collections.abc import Sequence

from railtakt.hookspecs import Context, NextSolver, Plugin, hookimpl
from railtakt.model import TRACK_CHOICE, Budget, EventNetwork, Model, Run, Schedule, Solution


class FromDrawing(Plugin):
    """Mends and improves the times of a Netzgrafik drawing, and moves none for nothing."""

    class Options(Model):
        fixed_track_solver: str = "cp-sat"
        """It does the work on fixed tracks for a solver that chooses tracks, which is slower."""

    options: Options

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
        drawn = context.scenario.schedule
        if runs or drawn is None or not context.scenario.documents:
            return solve(network, budget, start)
        from railtakt_plugins._shared.periodic.effort import Effort
        from railtakt_plugins.strategies.drawing.solving import solve_drawing

        def on_fixed_tracks(plain: EventNetwork, part: Budget, near: Schedule | None) -> Solution:
            name = self.options.fixed_track_solver
            found: Solution = context.call("solver", name, network=plain, budget=part, start=near)
            return found

        chooses = bool(network.choices) and solve.supports(TRACK_CHOICE)
        solvers = (on_fixed_tracks, solve) if chooses else (solve, None)
        effort = Effort(budget, context.progress)
        return solve_drawing(network, drawn, start, solvers, effort, context.warn)
