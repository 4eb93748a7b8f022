"""Searches of the whole network, which alone can prove anything about it."""

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat.core import Core
from railtakt_plugins._shared.periodic.sat.engine import DECIDING, PLAIN, search
from railtakt_plugins._shared.periodic.sat.formulation import Formulation


def find_any(
    best: Incumbent, work: float, near: Schedule | None = None, *, almost: Schedule | None = None
) -> None:
    """Stop at the first schedule, whatever it costs; or show that there is none, and why.

    `near` steers the search. A schedule that `almost` holds only helps to find the reason.
    """
    whole = Formulation(best.nodes, best.links, best.network.cancel_penalties, near, costs=False)
    found = search(whole, best.effort, work, stop_after_first_solution=True, **DECIDING)
    best.offer(found.schedule)
    if found.status == "infeasible":
        best.core = Core(best.network, best.effort, almost or near).find()


def refute_near(best: Incumbent, work: float, almost: Schedule) -> None:
    """Look for a contradiction among the lines whose activities these times break."""
    core = Core(best.network, best.effort, almost)
    if core.lies_among_suspects(work):
        best.core = core.find()


def cancel_least(best: Incumbent, work: float, near: Schedule | None = None) -> None:
    """Find a schedule whose cancellations cost little, whatever its slack costs."""
    whole = Formulation(best.nodes, best.links, best.network.cancel_penalties, near, costs=False)
    best.offer(search(whole, best.effort, work, **PLAIN).schedule)


def minimise(best: Incumbent, work: float) -> None:
    """Look for a cheaper schedule, and raise the bound."""
    whole = Formulation(best.nodes, best.links, best.network.cancel_penalties, best.schedule)
    found = search(whole, best.effort, work)
    best.offer(found.schedule)
    if found.status == "optimal":
        best.bound = best.cost
    elif found.bound is not None:
        best.bound = max(best.bound, found.bound)
