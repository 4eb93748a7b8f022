"""Events that fixed activities tie together become one node."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railtakt.model import EventNetwork, IntArray


@dataclass(frozen=True)
class Contraction:
    """Each event happens `shift` steps after its `node`."""

    period: int
    node: IntArray
    shift: IntArray
    leader: IntArray
    """For each node, an event of it with no shift."""
    owner: tuple[str | None, ...]
    """For each node, the optional line whose cancellation removes it."""

    def __len__(self) -> int:
        return len(self.leader)

    def event_times(self, node_times: IntArray) -> IntArray:
        return (node_times[self.node] + self.shift) % self.period

    def node_times(self, event_times: IntArray) -> IntArray:
        return event_times[self.leader]

    def holding(self, nodes: IntArray, node_times: IntArray) -> "Contraction":
        """This contraction with these nodes merged into one, which fixes their relative times.

        Their lines must not be cancelled.
        """
        if not len(nodes):
            return self
        kept = np.concatenate([nodes[:1], np.setdiff1d(np.arange(len(self)), nodes)])
        renumbered, moved = np.zeros((2, len(self)), dtype=np.int64)
        renumbered[kept] = np.arange(len(kept))
        moved[nodes] = node_times[nodes] - node_times[nodes[0]]
        return Contraction(
            self.period,
            renumbered[self.node],
            (self.shift + moved[self.node]) % self.period,
            self.leader[kept],
            (None, *(self.owner[node] for node in kept[1:].tolist())),
        )


def contract(network: EventNetwork, among: IntArray | None = None) -> Contraction:
    """Merge the events that fixed activities tie together, using only those in `among` if given.

    An activity from an optional line to anything else is kept, since the line may be cancelled.
    """
    rows = network.activities
    owners = [e.line if e.line in network.cancel_penalties else None for e in network.events]
    chosen = np.arange(len(rows)) if among is None else among
    fixed = chosen[rows.lower[chosen] == rows.upper[chosen]]
    ties = zip(*(c[fixed].tolist() for c in (rows.tail, rows.head, rows.lower)), strict=True)
    leaders, shifts = _follow(len(owners), (t for t in ties if owners[t[0]] == owners[t[1]]))
    leader, node = np.unique(np.array(leaders, dtype=np.int64), return_inverse=True)
    shift = np.array(shifts, dtype=np.int64) % network.period
    return Contraction(network.period, node, shift, leader, tuple(owners[e] for e in leader))


def _follow(count: int, ties: Iterable[tuple[int, int, int]]) -> tuple[list[int], list[int]]:
    """For each event the first one that it is tied to, and the steps from there."""
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for tail, head, steps in ties:
        neighbours.setdefault(tail, []).append((head, steps))
        neighbours.setdefault(head, []).append((tail, -steps))
    leaders, shifts = list(range(count)), [0] * count
    for first in sorted(neighbours):
        pending = [first]
        while pending:
            event = pending.pop()
            for neighbour, steps in neighbours.pop(event, ()):
                if neighbour in neighbours and leaders[neighbour] != first:
                    leaders[neighbour], shifts[neighbour] = first, shifts[event] + steps
                    pending.append(neighbour)
    return leaders, shifts
