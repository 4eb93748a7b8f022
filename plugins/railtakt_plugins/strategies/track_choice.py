"""The `track-choice` strategy: tracks and times together, for a solver that knows only times."""

from collections.abc import Sequence

from railtakt.hookspecs import Context, NextSolver, Plugin, hookimpl
from railtakt.model import TRACK_CHOICE, Budget, EventNetwork, Run, Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort


class ChooseTracks(Plugin):
    """Chooses tracks and times together, with as few detours and waits as it can find."""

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
        """Choose the tracks if the solver cannot. With `runs`, the loop improves the times
        afterwards."""
        if not network.choices or solve.supports(TRACK_CHOICE):
            return solve(network, budget, start)
        from railtakt_plugins._shared.periodic.tracks.scope import Lines
        from railtakt_plugins._shared.periodic.tracks.travel import Travel

        effort = Effort(budget, context.progress)
        travel = Travel(network, Lines(network, budget.seed), effort, share=1)
        with effort.until_interrupted():
            travel.choose_tracks(start)
        found = travel.solution.replace(interrupted=effort.interrupted)
        if runs or found.schedule is None or found.interrupted:
            return found
        tracks = found.schedule.tracks
        better = solve(network.on_tracks(tracks), budget, found.schedule.replace(tracks=()))
        schedule = (better.schedule or found.schedule).replace(tracks=tracks)
        return found.replace(schedule=schedule, interrupted=better.interrupted)
