"""The trees of nodes that one move re-times: a train, a line, or a part of one."""

import heapq
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt_plugins._shared.periodic.forest import Forest
from railtakt_plugins.macro.anneal.lanes import Floats
from railtakt_plugins.macro.anneal.reduction import CostEdge
from railtakt_plugins.macro.anneal.tables import Ints, Records, Tables

BRANCH = np.dtype([(n, "i4") for n in ("node", "parent", "children", "count", "choices", "span")])
"""A node of a tree, with its parent, its `count` children, and its `span` choices of difference."""


class Cover(NamedTuple):
    """The rules for growing one set of trees that together cover every node."""

    crossings: int
    """The further strands that a tree may enter."""
    exact: bool = False
    """An exact tree has no chords. Another may have those that a good re-timing seldom breaks:
    wide ones, and limits on the journey of one strand."""


class Stem(NamedTuple):
    """A node's parent in its tree, and the edge to it. Both are -1 at the root."""

    parent: int
    edge: int


Tree = dict[int, Stem]

COVERS = (Cover(0), Cover(1), Cover(0), Cover(2, exact=True))
"""Each has other roots and other shapes, so that no two nodes always move apart."""
MOST_CELLS = 4_000_000
"""A tree's nodes times the period, which bounds a move's memory."""


class Trees(NamedTuple):
    """Each tree's nodes lie in a row, parents first. A chord joins two of them off the tree."""

    first_branch: Ints
    branches: Records
    steps: Ints
    """The steps by which a node may follow its parent, the cheapest first."""
    costs: Floats
    first_chord_term: Ints
    chord_terms: Ints
    first_chord_wall: Ints
    chord_walls: Ints


class TreeGrower:
    """Grows trees along the narrow edges."""

    def __init__(
        self, edges: Sequence[CostEdge], lines: Sequence[str | None], owners: Sequence[str | None]
    ) -> None:
        self._edges, count = edges, len(lines)
        self._narrow = [e.narrow and owners[e.tail] == owners[e.head] for e in edges]
        self._around: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        ends = [(edge.tail, edge.head) for edge in edges]
        for number, (tail, head) in enumerate(ends):
            if tail != head:
                self._around[tail].append((head, number))
                self._around[head].append((tail, number))
        within_lines = [
            n for n, (a, b) in enumerate(ends) if self._narrow[n] and lines[a] == lines[b]
        ]
        self.unit = np.unique(Forest(count, ends, within_lines).root, return_inverse=True)[1]
        """For each node, the line or the unconnected part of a line that it lies in."""
        inner = np.bincount(self.unit[[ends[n][0] for n in within_lines]], minlength=count)
        is_tree = inner[self.unit] < np.bincount(self.unit)[self.unit]
        tight = [n for n in within_lines if edges[n].weighted or is_tree[ends[n][0]]]
        self._strand = Forest(count, ends, tight).root
        """For each node, the train or the series that it lies in."""
        self._length = np.bincount(self._strand, minlength=count)[self._strand].tolist()

    def plant(self, tables: Tables, seed: int) -> Trees:
        chance, pool = random.Random(seed), _Pool(self._edges, tables)
        most = max(MOST_CELLS // tables.period, 2)
        for cover in COVERS:
            for tree in self._cover(chance, cover, most):
                pool.add(tree)
        return pool.trees()

    def _cover(self, chance: random.Random, cover: Cover, most: int) -> Iterator[Tree]:
        seeds = list(range(len(self._around)))
        chance.shuffle(seeds)
        seeds.sort(key=lambda node: self._length[node] == 1)
        covered: set[int] = set()
        for seed in seeds:
            if seed not in covered:
                tree = self._grow(seed, chance, cover, most)
                covered.update(tree)
                yield tree

    def _grow(self, root: int, chance: random.Random, cover: Cover, most: int) -> Tree:
        """Grow a tree along the narrowest edges first, and along the root's train before others."""
        tree: Tree = {}
        strand, entered = self._strand, {self._strand[root]}
        frontier = [(False, 0.0, root, -1, -1)]
        while frontier and len(tree) < most:
            _, _, node, parent, edge = heapq.heappop(frontier)
            enters = strand[node] not in entered and self._length[node] > 1
            if node in tree or (enters and len(entered) > cover.crossings):
                continue
            chords = [(o, e) for o, e in self._around[node] if o in tree and e != edge]
            if chords and (
                cover.exact or any(self._narrow[e] and strand[o] != strand[node] for o, e in chords)
            ):
                continue
            tree[node] = Stem(parent, edge)
            if enters:
                entered.add(strand[node])
            for neighbour, onward in self._around[node]:
                if self._narrow[onward] and neighbour not in tree:
                    loose = strand[neighbour] != strand[node] or not self._edges[onward].weighted
                    span = len(self._edges[onward].allowed) * chance.uniform(1, 1.5)
                    heapq.heappush(frontier, (loose, span, neighbour, node, onward))
        return tree


class _Pool:
    """Flattens the trees into the arrays that the kernels read."""

    def __init__(self, edges: Sequence[CostEdge], tables: Tables) -> None:
        self._edges = edges
        self._branches: list[tuple[int, ...]] = []
        self._firsts = [0]
        self._choices: dict[tuple[int, int], tuple[int, int]] = {}
        self._steps: list[int] = []
        self._costs: list[float] = []
        self._chords = (
            _Chords(tables.first_term, tables.terms),
            _Chords(tables.first_wall, tables.walls),
        )

    def add(self, tree: Tree) -> None:
        children: dict[int, list[int]] = {}
        for node, (parent, _) in tree.items():
            children.setdefault(parent, []).append(node)
        order, place = children[-1], {-1: -1}
        for number, node in enumerate(order):
            (parent, edge), below = tree[node], children.get(node, [])
            place[node] = number
            choices = self._choices_of(edge, parent) if number else (0, 0)
            self._branches.append((node, place[parent], len(order), len(below), *choices))
            order += below
        self._firsts.append(len(self._branches))
        for chords in self._chords:
            chords.add(tree)

    def _choices_of(self, edge: int, parent: int) -> tuple[int, int]:
        if (edge, parent) not in self._choices:
            costs = self._edges[edge].onward(parent)
            steps = np.argsort(costs, kind="stable")[: len(self._edges[edge].allowed)]
            self._choices[edge, parent] = len(self._steps), len(steps)
            self._steps += steps.tolist()
            self._costs += (costs[steps] - costs[steps[0]]).tolist()
        return self._choices[edge, parent]

    def trees(self) -> Trees:
        return Trees(
            np.array(self._firsts, dtype=np.int32),
            np.array(self._branches, dtype=BRANCH),
            np.array(self._steps, dtype=np.int32),
            np.array(self._costs, dtype=np.float32),
            *(
                np.array(c, np.int32)
                for chords in self._chords
                for c in (chords.firsts, chords.listed)
            ),
        )


class _Chords:
    """The terms, or the walls, of each tree's chords."""

    def __init__(self, first: Ints, records: Records) -> None:
        self._first, self._other = first.tolist(), records["other"].tolist()
        self._edge = records["edge"].tolist()
        self.firsts = [0]
        self.listed: list[int] = []

    def add(self, tree: Tree) -> None:
        used, far_end = {edge for _, edge in tree.values()}, self._other
        self.listed += [
            row
            for node in tree
            for row in range(self._first[node], self._first[node + 1])
            if far_end[row] < node and far_end[row] in tree and self._edge[row] not in used
        ]
        self.firsts.append(len(self.listed))
