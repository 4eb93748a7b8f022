"""The best mixture of two schedules, found as a minimum cut.

With a schedule and the same one a few steps later, it moves a whole web of tight connections that
no line can leave alone. With two different schedules, it takes the better parts of each.
"""

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow

from railtakt.model import IntArray
from railtakt_plugins.macro.anneal.tables import Assessor, Ints

_RESOLUTION = 2.0**40
"""Capacities are whole numbers, which add up to about this."""


def mixed(
    assessor: Assessor,
    present: Ints,
    offered: Ints,
    in_force: NDArray[np.bool_],
    bias: NDArray[np.bool_],
) -> Ints | None:
    """Each node at its own or its offered time, with no new breach; None if that gains nothing.

    A cut cannot express an edge that gains more from one end's change and from the other's than
    from both. There one of the two is made dearer, as `bias` says, so no gain is overestimated.
    """
    tail, head = assessor.tail, assessor.head
    cases = [
        (late[head] - early[tail]).astype(np.int64)
        for early, late in (
            (present, present),
            (present, offered),
            (offered, present),
            (offered, offered),
        )
    ]
    costs = np.array([assessor.costs(case) for case in cases]) * in_force
    breaches = np.array([assessor.breaches(case) for case in cases]) * in_force
    costs -= costs[0].copy()
    most = 2 * np.abs(costs).sum() + 1e-9
    costs += most * np.sign(breaches - breaches[0])
    _, of_head, of_tail, of_both = np.round(costs * (_RESOLUTION / most)).astype(np.int64)
    lack = np.maximum(of_both - of_head - of_tail, 0)
    of_head, of_tail = of_head + lack * bias, of_tail + lack * ~bias
    taken = _minimum_cut(tail, head, of_head, of_tail, of_both, len(present))
    change = costs[taken[head] + 2 * taken[tail], np.arange(len(tail))].sum()
    return np.where(taken, offered, present) if change < -1e-10 * most else None


def _minimum_cut(
    tail: IntArray,
    head: IntArray,
    of_head: IntArray,
    of_tail: IntArray,
    of_both: IntArray,
    count: int,
) -> NDArray[np.bool_]:
    """The nodes to change, given what each edge costs if its head, its tail or both change."""
    on_head = np.clip(of_both // 2, of_both - of_tail, of_head)
    on_tail = of_both - on_head
    unary = np.zeros(count, dtype=np.int64)
    np.add.at(unary, np.concatenate([head, tail]), np.concatenate([on_head, on_tail]))
    nodes, source, sink = np.arange(count), count, count + 1
    starts = np.concatenate([head, tail, nodes, np.full(count, source), [source]])
    ends = np.concatenate([tail, head, np.full(count, sink), nodes, [sink]])
    capacity = np.concatenate([of_head - on_head, of_tail - on_tail, unary, -unary, [1]])
    used = (capacity > 0) & (starts != ends)
    flow = SimpleMaxFlow()
    flow.add_arcs_with_capacity(starts[used], ends[used], capacity[used])
    flow.solve(source, sink)
    moved = np.zeros(count + 2, dtype=bool)
    moved[flow.get_source_side_min_cut()] = True
    return moved[:count]
