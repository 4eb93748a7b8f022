"""Times and tracks in turn, with a solver that knows no track choice.

Most trains that could share a track never meet. So the solver gets only the headways of those
pairs for which, at its last times, no other track was left.
"""

from collections.abc import Callable

import numpy as np

from railtakt.model import Budget, EventNetwork, IntArray, Schedule, Solution
from railtakt.model.naming import listing
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt_plugins._shared.periodic.effort import Effort

Solve = Callable[[EventNetwork, Budget, Schedule | None], Solution]

_ROUNDS = 12
_INSEPARABLE = 100
"""How much worse it is to put two trains on one track once the solver has failed to part them."""


def first_schedule(
    solve: Solve, network: EventNetwork, near: Schedule, effort: Effort, warn: Callable[[str], None]
) -> Solution:
    """Any schedule, mended from `near`. It is `infeasible` only if that holds on all tracks."""
    conditions = conditions_of(network)
    parted: list[int] = []
    penalties: dict[int, int] = {}
    for _ in range(_ROUNDS):
        if effort.interrupted or effort.seconds_left() <= 0:
            break
        rows = np.flatnonzero(np.isin(conditions, [-1, *parted]))
        found = solve(plain(network, rows), _part(effort), near.replace(tracks=()))
        if found.schedule:
            near = found.schedule
        elif found.status == "infeasible":
            core = rows[list(found.core)]
            blamed = set(conditions[core].tolist()) - {-1}
            if not parted or (len(core) and not blamed):
                return found.replace(core=tuple(core.tolist()))
            penalties |= {
                condition: penalties.get(condition, 1) + _INSEPARABLE
                for condition in blamed or parted
            }
            parted = [condition for condition in parted if blamed and condition not in blamed]
        else:
            effort.interrupted |= found.interrupted
            break
        near = near.replace(tracks=best_tracks(network, near, penalties))
        if not len(broken := network.violated(near)):
            return Solution(status="feasible", schedule=near, interrupted=found.interrupted)
        effort.interrupted |= found.interrupted
        parted += sorted(set(conditions[broken].tolist()) - {-1, *parted})
    if lacking := sorted(
        {network.conditions[condition].choices[0] for condition in (*parted, *penalties)}
    ):
        places = listing(list(dict.fromkeys(f'"{network.choices[n].place}"' for n in lacking)), 12)
        warn(f"A first search ran short of tracks at {places}. Check their numbers.")
    return Solution(status="timeout", interrupted=effort.interrupted)


def conditions_of(network: EventNetwork) -> IntArray:
    rows = network.activities
    return rows.condition if len(rows.condition) else np.full(len(rows), -1)


def plain(network: EventNetwork, rows: IntArray) -> EventNetwork:
    """The network of these activities, each holding whatever the tracks."""
    activities = network.activities.only(rows).replace(condition=[])
    return network.replace(activities=activities, choices=(), conditions=())


def _part(effort: Effort) -> Budget:
    budget = effort.budget
    seconds = budget.time_limit and max(effort.seconds_left(), 1e-3)
    return budget.replace(work=max((budget.work or 8) / 4, 0.1), time_limit=seconds)
