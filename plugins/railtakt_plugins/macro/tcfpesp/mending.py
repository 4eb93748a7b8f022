"""Adapting a schedule with windows to a tightened network, without starting over."""

import numpy as np

from railtakt.model import EventNetwork, Schedule
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.sat.engine import QUICK, search
from railtakt_plugins._shared.periodic.tracks.formulation import Formulation
from railtakt_plugins._shared.periodic.tracks.scope import Lines


def mended(network: EventNetwork, start: Schedule, lines: Lines, effort: Effort) -> Schedule | None:
    """The nearest schedule in the same train orders, or else with the clashing lines reordered.

    Starting over would move every train, and so make new conflicts for the loop to resolve. Returns
    None if there is no such schedule, or if the start has no windows or breaks nothing.
    """
    broken, rows = network.violated(start), network.activities
    if not (len(broken) and any(start.windows) and len(start.tracks) == len(network.choices)):
        return None
    effort.detail = "mending the schedule"
    clashing = set(lines.of_event[np.r_[rows.tail[broken], rows.head[broken]]].tolist())
    for free in (set(), clashing):
        formulation = Formulation(network, lines.reordering(start, free), start, max(start.windows))
        formulation.minimise_change()
        if found := search(formulation, effort, effort.share(0.4), **QUICK).schedule:
            return found
    return None
