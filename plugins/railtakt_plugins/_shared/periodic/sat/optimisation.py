"""The `cp-sat` search: a first schedule as soon as possible, then better ones, then a bound."""

from railtakt.model import Schedule, Solution
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat import whole
from railtakt_plugins._shared.periodic.sat.first_schedule import FEW_LINKS, begin
from railtakt_plugins._shared.periodic.sat.mending import retime
from railtakt_plugins._shared.periodic.sat.moves import Moves

WORK_OF_A_LINK = 3e-3
"""A search of the whole network is worth starting only with this much for each link."""


def optimise(best: Incumbent, start: Schedule | None) -> Solution:
    with best.effort.until_interrupted():
        mended = begin(best, start)
        if best.schedule and not mended:
            retime(best)
            _improve(best)
    return best.solution()


def _improve(best: Incumbent) -> None:
    """Whenever moving lines stops helping, search the whole, for twice as long each time."""
    effort, moves, large = best.effort, Moves(best), len(best.links) > FEW_LINKS
    work = max(WORK_OF_A_LINK * len(best.links), 0.2)
    while effort.allows() and not best.proven:
        if large:
            moves.improve(patience=work)
            retime(best)
            if best.proven or not effort.allows() or effort.share(2) < work:
                continue
        whole.minimise(best, min(work, effort.work_left()))
        work *= 2
