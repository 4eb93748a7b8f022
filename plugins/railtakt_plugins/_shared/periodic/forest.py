"""Spanning forests along which times run on, so that only other links need a period offset."""

from collections.abc import Iterable, Iterator, Sequence

from railtakt_plugins._shared.periodic.residues import Window

Ends = tuple[int, int]
"""The tail and the head of an edge."""


def spanning(count: int, ends: Sequence[Ends], order: Iterable[int]) -> list[int]:
    """The edges of `order` that close no cycle with those before them (Kruskal)."""
    group = list(range(count))

    def find(node: int) -> int:
        while group[node] != node:
            group[node] = group[group[node]]
            node = group[node]
        return node

    taken = []
    for edge in order:
        tail_group, head_group = find(ends[edge][0]), find(ends[edge][1])
        if tail_group != head_group:
            group[tail_group] = head_group
            taken.append(edge)
    return taken


class Forest:
    """Rooted trees. Each tree's root is its first node."""

    def __init__(self, count: int, ends: Sequence[Ends], edges: Iterable[int]) -> None:
        """Grow the trees breadth-first from `edges`, leaving out those that close a cycle."""
        self.order: list[int] = []
        """Every node, after its parent."""
        self.parent = [-1] * count
        self.edge = [-1] * count
        """The edge between each node and its parent."""
        self.sign = [0] * count
        """1 where that edge points to the node, and -1 where it points to the parent."""
        self.root = [-1] * count
        self.depth = [0] * count
        neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        for edge in edges:
            tail, head = ends[edge]
            neighbours[tail].append((head, edge, 1))
            neighbours[head].append((tail, edge, -1))
        for root in range(count):
            if self.root[root] < 0:
                self._grow(root, neighbours)

    def _grow(self, root: int, neighbours: list[list[tuple[int, int, int]]]) -> None:
        self.root[root] = root
        reached = [root]
        for node in reached:
            for neighbour, edge, sign in neighbours[node]:
                if self.root[neighbour] < 0:
                    self.parent[neighbour], self.edge[neighbour], self.sign[neighbour] = (
                        node,
                        edge,
                        sign,
                    )
                    self.root[neighbour], self.depth[neighbour] = root, self.depth[node] + 1
                    reached.append(neighbour)
        self.order += reached

    def path(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The edges between two nodes of one tree, each with 1 if it points the way, else -1."""
        while start != end:
            if self.depth[start] >= self.depth[end]:
                yield self.edge[start], -self.sign[start]
                start = self.parent[start]
            else:
                yield self.edge[end], self.sign[end]
                end = self.parent[end]


def total(path: Iterable[tuple[int, int]], windows: Sequence[Window]) -> Window:
    """The least and the most that the signed edges add up to, each within its window."""
    least = most = 0
    for edge, sign in path:
        low, high = windows[edge]
        least, most = (least + low, most + high) if sign > 0 else (least - high, most - low)
    return least, most
