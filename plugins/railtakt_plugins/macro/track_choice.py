"""The `track-choice` solver: tracks and times together, with no time windows."""

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import CANCELLATION, TRACK_CHOICE, Budget, EventNetwork, Schedule, Solution
from railtakt.toolkit.periodic.effort import Effort


class TrackChoiceSolver(Plugin):
    """Chooses tracks and times together, with as few detours and waits as it can find."""

    supports = frozenset({CANCELLATION, TRACK_CHOICE})

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        effort = Effort(budget, context.progress)
        from railtakt.toolkit.periodic.tracks.scope import Lines
        from railtakt.toolkit.periodic.tracks.travel import Travel

        travel = Travel(network, Lines(network, budget.seed), effort, share=1)
        with effort.until_interrupted():
            if network.choices:
                travel.choose_tracks(start)
            else:
                travel.minimise(start)
        return travel.solution.replace(interrupted=effort.interrupted)
