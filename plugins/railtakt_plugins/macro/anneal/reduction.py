"""Shrinks the network by solving in advance the nodes that only pass time along a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt_plugins._shared.periodic.contraction import Contraction
from railtakt_plugins._shared.periodic.links import NodeLink, Ramp, ramp_costs
from railtakt_plugins._shared.periodic.residues import Residues


@dataclass(frozen=True)
class CostEdge:
    """What the difference time[head] - time[tail] may be, and what it costs."""

    tail: int
    head: int
    allowed: Residues
    ramps: tuple[Ramp, ...] = ()
    table: FloatArray | None = None
    """In place of ramps: the cost of each difference."""

    @property
    def narrow(self) -> bool:
        """Whether the edge allows so few differences that it holds its ends together, as a run
        does."""
        count, period = len(self.allowed), self.allowed.period
        if self.tail == self.head or not 0 < 2 * count <= period:
            return False
        least, most = self.allowed.hull
        return 2 * (most - least) < period or 16 * count <= period

    @property
    def weighted(self) -> bool:
        return bool(self.ramps) or (self.table is not None and bool(self.table.any()))

    @property
    def least_cost(self) -> float:
        """A lower bound on the cost of any difference that the edge allows."""
        if self.table is not None:
            return float(self.table.min())
        if self.tail == self.head:
            return float(self.costs()[0])
        return sum(min(ramp.weight, 0) * ramp.span for ramp in self.ramps)

    def costs(self) -> FloatArray:
        """The cost of each time difference, whether it is allowed or not."""
        if self.table is not None:
            return self.table
        return ramp_costs(self.ramps, self.allowed.period)

    def other(self, node: int) -> int:
        return self.tail + self.head - node

    def onward(self, node: int) -> FloatArray:
        """The cost of the other end being each step after `node`; infinite where it may not."""
        costs = np.where(self.allowed.table(), self.costs(), np.inf)
        return costs if node == self.tail else mirrored(costs)


def mirrored(table: FloatArray) -> FloatArray:
    """A table of costs by time difference, turned round for the opposite direction."""
    return np.concatenate([table[:1], table[:0:-1]])


class _Removed(NamedTuple):
    node: int
    before: int
    after: int
    steps: IntArray
    """Its best steps from `before`, for each difference between `after` and `before`."""


class Reduction:
    """The network without its loose ends, and with each chain of narrow links as one edge."""

    def __init__(self, nodes: Contraction, links: Sequence[NodeLink]) -> None:
        self.period, self._owner = nodes.period, nodes.owner
        self._edges = {
            (k.tail, k.head): CostEdge(k.tail, k.head, k.allowed, k.ramps) for k in links
        }
        self._around: list[dict[int, None]] = [{} for _ in range(len(nodes))]
        for tail, head in self._edges:
            self._around[tail][head] = self._around[head][tail] = None
        self._removed: list[_Removed] = []
        self._reduce()
        gone = [removed.node for removed in self._removed]
        self.kept = np.setdiff1d(np.arange(len(nodes)), gone).astype(np.int64)
        number = {node: index for index, node in enumerate(self.kept.tolist())}
        self.edges = [
            CostEdge(number[edge.tail], number[edge.head], edge.allowed, edge.ramps, edge.table)
            for edge in self._edges.values()
        ]

    def restored(self, times: IntArray) -> IntArray:
        """The times of all nodes, from those of the kept ones."""
        full = [0] * len(self._around)
        for node, time in zip(self.kept.tolist(), times.tolist(), strict=True):
            full[node] = time
        for node, before, after, steps in reversed(self._removed):
            full[node] = full[before] + steps.item((full[after] - full[before]) % self.period)
        return np.array(full, dtype=np.int64) % self.period

    def _reduce(self) -> None:
        """Remove loose ends and chains. An optional line keeps its nodes, to be priced as a
        whole."""
        pending = list(range(len(self._around)))
        while pending:
            node = pending.pop()
            neighbours = sorted(self._around[node])
            if node in neighbours or any(self._owner[near] for near in (node, *neighbours)):
                continue
            if len(neighbours) == 1 and self._cut(node, neighbours[0]):
                pending += neighbours
            elif len(neighbours) == 2:
                self._bridge(node, *neighbours)

    def _edge(self, tail: int, head: int) -> CostEdge:
        return self._edges[min(tail, head), max(tail, head)]

    def _remove(self, removed: _Removed) -> None:
        self._removed.append(removed)
        for neighbour in self._around[removed.node]:
            del self._around[neighbour][removed.node]
            del self._edges[min(removed.node, neighbour), max(removed.node, neighbour)]
        self._around[removed.node] = {}

    def _cut(self, node: int, before: int) -> bool:
        """Remove a node that has only one edge, since it can always take its cheapest time."""
        if not (edge := self._edge(before, node)).allowed:
            return False
        self._remove(_Removed(node, before, before, edge.onward(before).argmin(0, keepdims=True)))
        return True

    def _bridge(self, node: int, before: int, after: int) -> None:
        """Replace a node and its two edges by one edge, if that is narrow too."""
        first, second, period = self._edge(before, node), self._edge(node, after), self.period
        short = len(first.allowed) + len(second.allowed) <= min(period // 2, 256)
        if after in self._around[before] or not (short and first.narrow and second.narrow):
            return
        inward, outward = first.onward(before), second.onward(node)
        steps = np.flatnonzero(np.isfinite(inward))
        through = inward[steps, None] + outward[np.arange(period) - steps[:, None]]
        costs = through.min(axis=0)
        allowed = np.isfinite(costs)
        table = np.where(allowed, costs, costs[allowed].max())
        if not (edge := CostEdge(before, after, Residues.of_table(allowed), table=table)).narrow:
            return
        self._remove(_Removed(node, before, after, steps[through.argmin(axis=0)]))
        self._edges[before, after] = edge
        self._around[before][after] = self._around[after][before] = None
