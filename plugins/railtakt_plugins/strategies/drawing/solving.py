"""Solving an instance that comes with times of its own, as a drawn network does."""

from collections.abc import Callable

import numpy as np

from railtakt.model import Budget, EventNetwork, IntArray, Schedule, Solution
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt_plugins._shared.periodic.contraction import contract
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.links import merge
from railtakt_plugins.strategies.drawing.track_loop import (
    Solve,
    conditions_of,
    first_schedule,
    plain,
)

_WORK_OF_A_PAIR = 0.2


def solve_drawing(
    network: EventNetwork,
    drawn: Schedule,
    start: Schedule | None,
    solvers: tuple[Solve, Solve | None],
    effort: Effort,
    warn: Callable[[str], None],
) -> Solution:
    """Mend the drawing, or `start` in its place, and then improve on it.

    The first solver works on fixed tracks. The second, if there is one, may choose others.
    """
    solve, choosing = solvers
    near = drawn if start is None else start.replace(tracks=best_tracks(network, start))
    best = Solution(status="feasible", schedule=near)
    if len(network.violated(near)):
        if core := _small_contradiction(network, near, effort):
            return Solution(status="infeasible", core=core)
        best = first_schedule(solve, network, near, effort, warn)
    if best.schedule and not best.interrupted and effort.seconds_left() > 0:
        tracks, budget = best.schedule.tracks, _share(effort, 0.6 if choosing else 1)
        fixed, start = network.on_tracks(tracks), best.schedule.replace(tracks=())
        found = solve(fixed, budget, start)
        if network.choices and found.schedule:  # its proofs hold only on these tracks
            schedule = found.schedule.replace(tracks=tracks)
            found = found.replace(status="feasible", bound=None, schedule=schedule)
        best = _better(network, best, found)
    if (
        choosing
        and best.status != "infeasible"
        and not best.interrupted
        and effort.seconds_left() > 0
    ):
        budget = _share(effort, 0.4, last=True)
        found = choosing(network, budget, best.schedule)
        best = _better(network, best, found)
    return best


def _share(effort: Effort, part: float, last: bool = False) -> Budget:
    budget, seconds = effort.budget, max(effort.seconds_left(), 1e-3)
    return budget.replace(
        work=budget.work and budget.work * part,
        time_limit=budget.time_limit and seconds * (1 if last else part),
    )


def _better(network: EventNetwork, known: Solution, found: Solution) -> Solution:
    """The cheaper solution. If both cost the same, the known schedule stays and no time moves."""
    if known.schedule is None:
        return found
    if found.schedule is None:
        return known.replace(interrupted=found.interrupted)
    if found.schedule.windows or network.cost(found.schedule) < network.cost(known.schedule) - 1e-6:
        return found
    return found.replace(schedule=known.schedule)


def _small_contradiction(network: EventNetwork, near: Schedule, effort: Effort) -> tuple[int, ...]:
    """An infeasible core within one or two lines, which a search of the whole is slow to find.

    Only lines between which `near` breaks an activity can have one.
    """
    from railtakt_plugins._shared.periodic.sat.core import Core
    from railtakt_plugins._shared.periodic.sat.engine import PLAIN, search
    from railtakt_plugins._shared.periodic.sat.formulation import Formulation

    effort.detail = "looking at the lines in pairs"
    rows, always = network.activities, conditions_of(network) < 0
    names, lines = np.unique([event.line or "" for event in network.events], return_inverse=True)
    broken = [row for row in network.violated(near).tolist() if always[row]]
    suspects = dict.fromkeys(frozenset(names[lines[[rows.tail[n], rows.head[n]]]]) for n in broken)
    for pair in sorted(suspects, key=len):
        if effort.used() > 0.25 or effort.interrupted or network.cancel_penalties.keys() & pair:
            continue
        inside = np.isin(names, ["", *pair])[lines]
        among = np.flatnonzero(always & inside[rows.tail] & inside[rows.head])
        part = _only(plain(network, among), np.flatnonzero(inside))
        nodes, spent = contract(part), effort.spent
        formulation = Formulation(nodes, merge(part, nodes), {}, costs=False)
        status = search(formulation, effort, _WORK_OF_A_PAIR, **PLAIN).status
        effort.spent = spent
        if status == "infeasible":
            return tuple(among[list(Core(part, effort).find())].tolist())
    return ()


def _only(network: EventNetwork, events: IntArray) -> EventNetwork:
    """The network with only these events. No activity may touch another."""
    rows = network.activities
    tail, head = np.searchsorted(events, rows.tail), np.searchsorted(events, rows.head)
    return network.replace(
        events=[network.events[event] for event in events.tolist()],
        activities=rows.replace(tail=tail, head=head),
    )
