"""The cheapest free path for one train series, given those that already have their times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt_plugins._shared.periodic.forest import Forest, spanning, total
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.links import NodeLink
from railtakt_plugins.macro.greedy.insertion_groups import JOINING, InsertionGroups
from railtakt_plugins.macro.greedy.kernels import Stretches, Tree, cheapest, time_costs

WORK_OF_A_PATH = 1.5e-4
WORK_OF_AN_OPERATION = 2e-9


class PathTree(NamedTuple):
    """Nodes that get their times together."""

    nodes: IntArray
    tree: Tree
    chords: list[tuple[int, int, FloatArray]]
    """Links that the tree leaves out: two places in `nodes`, and the cost of each difference."""


class Paths:
    def __init__(
        self, known: Incumbent, groups: InsertionGroups, chance: np.random.Generator
    ) -> None:
        self._links, self._effort, self._period = known.links, known.effort, known.network.period
        self._groups, self._chance = groups, chance
        self._stretches = _stretches(known.links, len(known.nodes))
        self._trees: dict[tuple[int, ...], PathTree] = {}
        self._leaving: list[list[int]] = [[] for _ in range(len(known.nodes))]
        for index, link in enumerate(known.links):
            self._leaving[link.tail].append(index)

    def insert(self, nodes: tuple[int, ...], times: IntArray) -> float:
        """Write the nodes' best times, and return what they cost; infinity if none are free.

        Where a chord is broken, one of its ends is held and the other must then meet it.
        """
        if nodes not in self._trees:
            self._trees[nodes] = self._path_tree(nodes)
        path, period = self._trees[nodes], self._period
        costs = time_costs(self._stretches, path.nodes, times, period)
        while True:
            found, cost, operations = cheapest(path.tree, costs, self._chance.permutation(period))
            self._effort.spent += WORK_OF_A_PATH + WORK_OF_AN_OPERATION * (
                operations + 8 * costs.size
            )
            if cost == np.inf:
                return cost
            broken = (c for c in path.chords if c[2][found[c[1]] - found[c[0]]] == np.inf)
            if (chord := next(broken, None)) is None:
                times[path.nodes] = found
                return cost
            held, loose, table = chord
            costs[held, np.arange(period) != found[held]] = np.inf
            costs[loose] += np.roll(table, found[held])

    def _path_tree(self, nodes: tuple[int, ...]) -> PathTree:
        number = {node: place for place, node in enumerate(nodes)}
        inner = [i for node in nodes for i in self._leaving[node] if self._links[i].head in number]
        inner.sort(key=lambda index: self._rank(index, nodes[0]))
        links = [self._links[index] for index in inner]
        ends = [(number[link.tail], number[link.head]) for link in links]
        forest = Forest(len(nodes), ends, spanning(len(nodes), ends, range(len(ends))))
        place = np.argsort(forest.order).tolist()
        from_root, chords = np.zeros((len(nodes), self._period)), []
        for index in sorted(set(range(len(links))) - set(forest.edge)):
            tail, head = (place[end] for end in ends[index])
            table = _table(links[index], 1 if tail <= head else -1)
            if min(tail, head) == 0:
                from_root[max(tail, head)] += table
            else:
                chords.append((min(tail, head), max(tail, head), table))
        from_root -= np.where(np.isfinite(from_root), from_root, 0).min(axis=1, keepdims=True)
        return PathTree(np.array(nodes)[forest.order], _tree(forest, links, from_root), chords)

    def _rank(self, index: int, root: int) -> tuple[bool, bool, bool, int]:
        """The order in which links join the tree. Links to the root are exact outside it, so go
        late."""
        link = self._links[index]
        joins_nothing = self._groups.kinds[index].isdisjoint(JOINING)
        at_root = root in (link.tail, link.head)
        return not self._groups.running[index], joins_nothing, at_root, len(link.allowed)


def _table(link: NodeLink, sign: int) -> FloatArray:
    """The cost of each difference, from tail to head or the other way; infinite if forbidden."""
    costs = np.where(link.allowed.table(), link.costs(), np.inf)
    return costs[sign * np.arange(len(costs))]


def _tree(forest: Forest, links: Sequence[NodeLink], from_root: FloatArray) -> Tree:
    """The forest as arrays for the kernel. A node with no link may follow the root by any time."""
    count, period = from_root.shape
    hulls = [link.allowed.hull if link.allowed else (0, 0) for link in links]
    place = np.argsort(forest.order)
    parent, reach = np.zeros(count, dtype=np.int64), np.zeros((count, 2), dtype=np.int64)
    tables = [np.empty(0)]
    for node in forest.order[1:]:
        edge, sign = forest.edge[node], forest.sign[node]
        if edge >= 0:
            parent[place[node]] = place[forest.parent[node]]
        tables.append(_table(links[edge], sign) if edge >= 0 else np.zeros(period))
        window = total([(edge, sign)], hulls) if edge >= 0 else (0, period)
        reach[place[node]] = reach[parent[place[node]]] + window
    offsets = [np.flatnonzero(np.isfinite(table)) for table in tables]
    return Tree(
        parent,
        np.cumsum([0, *map(len, offsets)]),
        np.concatenate(offsets),
        np.concatenate([table[np.isfinite(table)] for table in tables]),
        reach[:, 0] % period,
        np.minimum(reach[:, 1] - reach[:, 0] + 1, period),
        from_root,
    )


def _stretches(links: Sequence[NodeLink], count: int) -> Stretches:
    rows = [row for link in links if link.tail != link.head for row in _both_ways(link)]
    table = np.array(sorted(rows), dtype=np.float64).reshape(-1, 6)
    node, neighbour, start, length = (table[:, column].astype(np.int64) for column in range(4))
    first = np.searchsorted(node, np.arange(count + 1))
    return Stretches(first, neighbour, start, length, table[:, 4].copy(), table[:, 5].copy())


def _both_ways(link: NodeLink) -> Iterator[tuple[int, int, int, int, float, float]]:
    period, ends = link.allowed.period, (link.head, link.tail)
    for start, end in (~link.allowed).windows:
        yield *ends, start, end - start + 1, np.inf, 0
        yield link.tail, link.head, -end, end - start + 1, np.inf, 0
    for sign, lower, span, weight in link.ramps:
        later, earlier = ends[::sign]
        yield later, earlier, lower, span + 1, 0, weight
        yield earlier, later, (-lower - span) % period, span + 1, weight * span, -weight
