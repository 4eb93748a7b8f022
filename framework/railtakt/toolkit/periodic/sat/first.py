"""A first schedule for any solver to go on from, or the reason why there is none."""

from collections.abc import Iterator

import numpy as np

from railtakt.model.network import Schedule
from railtakt.toolkit.periodic.effort import OVERTIME
from railtakt.toolkit.periodic.incumbent import Incumbent, fitted
from railtakt.toolkit.periodic.sat import whole
from railtakt.toolkit.periodic.sat.engine import PLAIN, QUICK, search
from railtakt.toolkit.periodic.sat.formulation import Formulation
from railtakt.toolkit.periodic.sat.neighbourhoods import Neighbourhoods

FEW_LINKS = 100
"""With more, inserting one line after another is quicker than a search of the whole."""
_CONSTRUCTIONS = 3
"""How often that is tried."""


def begin(best: Incumbent, start: Schedule | None) -> bool:
    """Give `best` a schedule or a core, unless the budget runs out.

    True if `start` broke some activities and was mended in its own orders, or nearly so.
    """
    start = fitted(start, best.network)
    best.offer(start)
    if best.schedule:
        return False
    if start and _mend(best, start):
        return True
    _from_scratch(best, start)
    return False


def retime(best: Incumbent) -> None:
    """The cheapest times for the best schedule's orders, even if its work is used up."""
    if best.schedule and not best.proven and best.effort.allows(OVERTIME):
        penalties = best.network.cancel_penalties
        formulation = Formulation(best.nodes, best.links, penalties, best.schedule, reorder=())
        best.offer(search(formulation, best.effort, 1, **QUICK).schedule)


def _mend(best: Incumbent, start: Schedule) -> bool:
    effort, penalties = best.effort, best.network.cancel_penalties
    effort.detail = "mending the schedule"
    for free in _loosened(best, start):
        mended = Formulation(best.nodes, best.links, penalties, start, reorder=free, costs=False)
        if best.offer(search(mended, effort, effort.work_left(OVERTIME) / 20, **PLAIN).schedule):
            return True
    return False


def _loosened(best: Incumbent, start: Schedule) -> Iterator[set[int]]:
    """The nodes that may change their orders: none, those that clash, then their whole lines."""
    yield set()
    rows, events = best.network.activities, best.network.events
    broken = best.network.violated(start)
    clashing = np.union1d(rows.tail[broken], rows.head[broken])
    yield set(best.nodes.node[clashing].tolist())
    lines = {events[event].line for event in clashing}
    yield set(best.nodes.node[[event.line in lines for event in events]].tolist())


def _from_scratch(best: Incumbent, near: Schedule | None) -> None:
    effort = best.effort
    effort.detail = "looking for a first schedule"
    if len(best.links) > FEW_LINKS:
        if effort.budget.time_limit and _few_orders(best):
            # A poor one at once, in case the clock runs out before all lines have been inserted.
            whole.cancel_least(best, effort.share(0.1))
        best.offer(Neighbourhoods(best).construct(_CONSTRUCTIONS, OVERTIME / 4))
    if best.schedule or not effort.allows(OVERTIME):
        return
    if best.network.cancel_penalties:
        whole.cancel_least(best, effort.share(0.5), near)
    if not best.schedule:
        whole.find_any(best, effort.work_left(OVERTIME), near)


def _few_orders(best: Incumbent) -> bool:
    """Whether fewer links leave an order open than there are nodes, so that any search is quick."""
    period = best.network.period
    return sum(period / 2 < len(link.allowed) < period for link in best.links) < len(best.nodes)
