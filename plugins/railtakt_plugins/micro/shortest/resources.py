"""Dividing the track into resources, which one train holds at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from networkx.utils import UnionFind

from railtakt_plugins.micro.shortest.lineside import Lineside
from railtakt_plugins.micro.shortest.section_ends import SectionEnds


class ResourceSpan(NamedTuple):
    """Where a resource lies along an arc."""

    start: float
    end: float
    resource: str

    def reversed(self, length: float) -> "ResourceSpan":
        """The same span along the reverse of an arc of this length."""
        return ResourceSpan(length - self.end, length - self.start, self.resource)


class Resources:
    def __init__(self, lineside: Lineside) -> None:
        self._graph = lineside.graph
        self.ends = SectionEnds(lineside)
        self.with_switch: set[str] = set()
        """The resources that hold a switch or a crossing."""
        self.parts = self._divide()
        """For each arc, its resources in order."""

    def _divide(self) -> list[list[ResourceSpan]]:
        graph = self._graph
        bounds = [
            [0.0, *self.ends.on_edge.get(edge, ()), graph.length[2 * edge]]
            for edge in range(len(graph.edges))
        ]
        joined: UnionFind[object] = UnionFind()
        switches: dict[object, list[str]] = defaultdict(list)
        for arc, node in enumerate(graph.node_ahead):
            if node not in self.ends.at_nodes:
                joined.union(node, (arc >> 1, 0 if arc & 1 else len(bounds[arc >> 1]) - 2))
        for node, found in graph.junctions.items():
            switches[joined[node]] += [switch.id for switch in found]
        pieces = defaultdict(list)
        for edge, cuts in enumerate(bounds):
            for index, span in enumerate(pairwise(cuts)):
                pieces[joined[edge, index]].append((edge, *span))
        names = dict(zip(pieces, _unique(self._names(pieces, switches)), strict=True))
        self.with_switch = {names[root] for root in switches}
        parts = []
        for edge, cuts in enumerate(bounds):
            up = [
                ResourceSpan(*span, names[joined[edge, i]]) for i, span in enumerate(pairwise(cuts))
            ]
            parts += [up, [part.reversed(cuts[-1]) for part in up[::-1]]]
        return parts

    def _names(
        self,
        pieces: dict[object, list[tuple[int, float, float]]],
        switches: dict[object, list[str]],
    ) -> Iterator[str]:
        """A name for each resource: that of its first switch, else of its longest piece of
        track."""
        for root, of_resource in pieces.items():
            if switches.get(root):
                yield min(switches[root])
            else:
                edge, start, end = max(of_resource, key=lambda piece: piece[2] - piece[1])
                track, low, _ = self._graph.edges[edge]
                yield f"{track.id}:{low + start:.0f}-{low + end:.0f}"


def _unique(names: Iterator[str]) -> Iterator[str]:
    uses: Counter[str] = Counter()
    for name in names:
        uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"
