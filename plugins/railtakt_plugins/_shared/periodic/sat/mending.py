"""Make a schedule meet the activities that it breaks, changing as few orders as will do."""

from collections.abc import Iterable, Iterator

import numpy as np

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.effort import OVERTIME
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat.engine import PLAIN, QUICK, search
from railtakt_plugins._shared.periodic.sat.formulation import Formulation
from railtakt_plugins._shared.periodic.subnetwork import Subnetwork, around_breaches

MANY_LINKS = 2500
"""With more, CP-SAT takes seconds just to load the whole, and cannot re-time it within its work."""
_LARGEST_PART = 0.5
"""The share of the events above which a part saves too little."""
_TRIES_IN_THE_BUDGET = 20
"""One try may use this fraction of the work that is left, with overtime."""
_WORK_OF_RETIMING = 1


def mend(best: Incumbent, start: Schedule) -> bool:
    """Give `best` a mended and re-timed schedule. False if none was found near `start`."""
    best.effort.detail = "mending the schedule"
    if len(best.links) > MANY_LINKS and _mend_a_part(best, start):
        return True
    return _mend(best, start, [set(), *_reorderings(best, start)])


def retime(best: Incumbent) -> None:
    """Find the cheapest times in the best schedule's train orders, using overtime if need be."""
    if best.schedule and not best.proven and best.effort.allows(OVERTIME):
        penalties = best.network.cancel_penalties
        formulation = Formulation(best.nodes, best.links, penalties, best.schedule, reorder=())
        best.offer(search(formulation, best.effort, _WORK_OF_RETIMING, **QUICK).schedule)


def _mend_a_part(best: Incumbent, start: Schedule) -> bool:
    """Mend only the lines near a breach. The others keep their times, and get no new conflicts."""
    clashing, with_neighbours = around_breaches(best.network, start)
    for moves, reorder in ((clashing, False), (with_neighbours, False), (clashing, True)):
        if moves.mean() <= _LARGEST_PART:
            part = Subnetwork(best.network, start, moves)
            of_part = Incumbent(part.network, best.effort)
            _mend(of_part, part.start, _reorderings(of_part, part.start) if reorder else [set()])
            if of_part.schedule:
                return best.offer(part.in_whole(of_part.schedule))
    return False


def _mend(best: Incumbent, start: Schedule, tries: Iterable[set[int]]) -> bool:
    """Try each set in `tries` as the nodes that may change their orders, until one works."""
    effort, penalties = best.effort, best.network.cancel_penalties
    for free in tries:
        mended = Formulation(best.nodes, best.links, penalties, start, reorder=free, costs=False)
        work = effort.work_left(OVERTIME) / _TRIES_IN_THE_BUDGET
        if best.offer(search(mended, effort, work, **PLAIN).schedule):
            retime(best)
            return True
    return False


def _reorderings(best: Incumbent, start: Schedule) -> Iterator[set[int]]:
    """The sets of nodes to try reordering: those in a broken activity, then their whole lines."""
    rows, events = best.network.activities, best.network.events
    broken = best.network.violated(start)
    clashing = np.union1d(rows.tail[broken], rows.head[broken])
    yield set(best.nodes.node[clashing].tolist())
    lines = {events[event].line for event in clashing}
    yield set(best.nodes.node[[event.line in lines for event in events]].tolist())
