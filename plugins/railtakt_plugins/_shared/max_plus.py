"""The max-plus eigenvalue of a timetable, by Howard's policy iteration.

Each arc has a buffer, the seconds by which it could shrink, and a shift, the period boundaries that
it crosses. A circuit that spans `n` periods lets the period shrink by its buffers over `n`. The
least such margin, taken from the period, is the maximum cycle ratio: the minimum cycle time.
"""

from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.jit import kernel

_TIE_S = 1e-7
_MOST_RESTARTS = 20


class CriticalCircuit(NamedTuple):
    """A chain of waiting that comes back to its first event some `periods` later."""

    arcs: IntArray
    """The circuit's arcs in order: the head of each is the tail of the next."""
    periods: int
    cycle_time: float
    """The shortest period in seconds that it allows."""


def critical_circuits(
    tail: IntArray, head: IntArray, buffer: FloatArray, shift: IntArray, period: float
) -> list[CriticalCircuit]:
    """Circuits by falling cycle time. The first sets the eigenvalue; there is none if that is 0.

    If no arc leads from one strong component to another, each has its critical circuit among them.
    It is fastest with the nodes numbered by time. Shifts may be negative. Negative buffers, from
    conflicts, can make an order that no period allows; those that do are counted as zero.
    """
    if not len(tail):
        return []
    order = np.argsort(head, kind="stable")
    count = int(max(tail.max(), head.max())) + 1
    first = np.searchsorted(head[order], np.arange(count + 1))
    tail, buffer, shift = tail[order], buffer[order].astype(float), shift[order]
    found: list[CriticalCircuit] = []
    for attempt in range(_MOST_RESTARTS + 1):
        policy, roots = _howard(first, tail, buffer, shift, float(period))
        circuits = [_circuit_through(root, policy, tail) for root in roots]
        impossible = [arcs for arcs in circuits if shift[arcs].sum() <= 0]
        found += [
            CriticalCircuit(order[arcs], periods, period - float(buffer[arcs].sum()) / periods)
            for arcs in circuits
            if (periods := int(shift[arcs].sum())) > 0
        ]
        if not impossible:
            break
        culprits = np.concatenate(impossible)
        if attempt == _MOST_RESTARTS - 1 or buffer[culprits].min() >= 0:
            culprits = np.arange(len(buffer))
        buffer[culprits] = np.maximum(buffer[culprits], 0)
    return sorted(found, key=lambda circuit: -circuit.cycle_time)


def strong_components(count: int, tail: IntArray, head: IntArray) -> IntArray:
    """For each node a number that it shares with those that it can reach and be reached from."""
    from scipy.sparse import coo_array, csgraph

    arcs = coo_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    return csgraph.connected_components(arcs, connection="strong")[1].astype(np.int64)


def _circuit_through(root: int, policy: IntArray, tail: IntArray) -> IntArray:
    arcs = [policy[root]]
    while tail[arcs[-1]] != root:
        arcs.append(policy[tail[arcs[-1]]])
    return np.array(arcs[::-1])


@kernel
def _howard(
    first: IntArray, tail: IntArray, buffer: FloatArray, shift: IntArray, period: float
) -> tuple[IntArray, IntArray]:
    """The arc into each node, and one node of each circuit that those arcs close.

    A node starts with no arc, which stands for a loop with cycle time 0. From there an improvement
    closes only circuits that span a period or more, unless buffers are negative: then it stops.
    """
    count = len(first) - 1
    policy = np.full(count, -1)
    margin, value = np.full(count, period), np.zeros(count)
    roots = np.empty(0, dtype=np.int64)
    improved = possible = True
    while improved and possible:
        improved = False
        for node in range(count):
            for arc in range(first[node], first[node + 1]):
                offer = margin[tail[arc]]
                worth = value[tail[arc]] + buffer[arc] - offer * shift[arc]
                tied = offer <= margin[node] and worth < value[node] - _TIE_S * 100
                if tied or offer < margin[node] - _TIE_S:
                    policy[node], margin[node], value[node] = arc, offer, worth
                    improved = True
        roots, possible = _appraise(policy, tail, buffer, shift, margin, value)
    return policy, roots


@kernel
def _appraise(
    policy: IntArray,
    tail: IntArray,
    buffer: FloatArray,
    shift: IntArray,
    margin: FloatArray,
    value: FloatArray,
) -> tuple[IntArray, bool]:
    """Give each node the margin of the circuit that it hangs on, and its distance from there."""
    count, possible = len(policy), True
    seen_from, trail = np.full(count, -1), np.empty(count, dtype=np.int64)
    is_root = np.zeros(count, dtype=np.bool_)
    for start in range(count):
        node, depth = start, 0
        while seen_from[node] < 0 and policy[node] >= 0:
            seen_from[node], trail[depth] = start, node
            node, depth = tail[policy[node]], depth + 1
        if seen_from[node] == start:
            spare, periods = 0.0, 0
            for step in range(depth - 1, -1, -1):
                spare += buffer[policy[trail[step]]]
                periods += shift[policy[trail[step]]]
                if trail[step] == node:
                    break
            is_root[node], margin[node] = True, spare / max(periods, 1)
            possible = possible and periods > 0
        for step in range(depth - 1, -1, -1):
            node, arc = trail[step], policy[trail[step]]
            if not is_root[node]:
                margin[node] = margin[tail[arc]]
                value[node] = value[tail[arc]] + buffer[arc] - margin[node] * shift[arc]
    return np.flatnonzero(is_root), possible
