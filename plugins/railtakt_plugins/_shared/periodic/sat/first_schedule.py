"""A first schedule for any solver to go on from, or the reason why there is none."""

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.effort import OVERTIME
from railtakt_plugins._shared.periodic.incumbent import Incumbent, fitted
from railtakt_plugins._shared.periodic.sat import whole
from railtakt_plugins._shared.periodic.sat.mending import mend
from railtakt_plugins._shared.periodic.sat.neighbourhoods import Neighbourhoods

FEW_LINKS = 100
"""With more, inserting one line after another is quicker than a search of the whole."""
_CONSTRUCTIONS = 3
"""How often inserting the lines one by one is tried."""


def begin(best: Incumbent, start: Schedule | None) -> bool:
    """Give `best` a schedule or an infeasible core, unless the budget runs out.

    Returns True if `start` broke some activities and was mended with few changes of train order.
    That schedule is final: a search for a better one would undo what the loop has settled.
    """
    start = fitted(start, best.network)
    best.offer(start)
    if best.schedule:
        return False
    if start and mend(best, start):
        return True
    _from_scratch(best, start)
    return False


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
