"""The tracks as a directed graph.

An edge is a piece of track between switches, joints, the ends of closures and changes of
electrification or gauge. An arc is an edge in
one direction: edge `e` has the arcs `2 * e` (up) and `2 * e + 1` (down), and `arc ^ 1` reverses.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from networkx.utils import UnionFind

from railtakt.model import Infrastructure, Link, Location, Switch, Track

_Place = tuple[str, float]
_Heading = tuple[_Place, bool]
"""A place, and whether the train there runs up."""


class Edge(NamedTuple):
    track: Track
    low: float
    high: float


class Spot(NamedTuple):
    """A place and a direction: metres along an arc."""

    arc: int
    offset: float


class Way(NamedTuple):
    """Successive arcs, from `start` metres along the first to `end` metres along the last."""

    arcs: tuple[int, ...]
    start: float
    end: float

    @property
    def tail(self) -> Spot:
        return Spot(self.arcs[0], self.start)

    @property
    def head(self) -> Spot:
        return Spot(self.arcs[-1], self.end)


class TrackGraph:
    def __init__(self, layout: Infrastructure) -> None:
        self.layout = layout
        self.tracks = {track.id: track for track in layout.tracks}
        links = [*layout.joints, *(link for switch in layout.switches for link in switch.links)]
        links = [link for link in links if {link.one.track, link.other.track} <= self.tracks.keys()]
        switches = [switch for switch in layout.switches if switch.track in self.tracks]
        self.edges: list[Edge] = []
        self._cuts: dict[str, list[float]] = {}
        self._first_edge: dict[str, int] = {}
        self._cut_tracks([*switches, *(port for link in links for port in (link.one, link.other))])
        self.length = [edge.high - edge.low for edge in self.edges for _ in range(2)]
        self._ending_at: dict[_Heading, int] = {}
        self.successors = self._connect(links)
        """For each arc, the arcs that follow it and the speed limit between them, fastest first."""
        self.node_ahead, self.junctions = self._nodes(links, switches)
        """The node at each arc's end, and the switches at each node where tracks meet."""

    def track_of(self, arc: int) -> Track:
        return self.edges[arc >> 1].track

    def position(self, spot: Spot) -> float:
        """Metres from the begin of the spot's track."""
        edge = self.edges[spot.arc >> 1]
        return edge.high - spot.offset if spot.arc & 1 else edge.low + spot.offset

    def locate(self, track: str, position: float, up: bool = True) -> Spot | None:
        """Where a train is that runs up or down to this place; None if no train can get there."""
        if track not in self.tracks:
            return None
        cuts, place = self._cuts[track], self._place(track, position)
        if len(cuts) == 1:
            arc = self._ending_at.get((place, up))
            return None if arc is None else Spot(arc, self.length[arc])
        at = place[1]
        index = (bisect_left if up else bisect_right)(cuts, at) - 1
        edge = self._first_edge[track] + min(max(index, 0), len(cuts) - 2)
        _, low, high = self.edges[edge]
        return Spot(2 * edge, at - low) if up else Spot(2 * edge + 1, high - at)

    def turned(self, spot: Spot) -> Spot:
        return Spot(spot.arc ^ 1, self.length[spot.arc] - spot.offset)

    def reversed(self, way: Way) -> Way:
        arcs = tuple(arc ^ 1 for arc in way.arcs[::-1])
        return Way(arcs, self.turned(way.head).offset, self.turned(way.tail).offset)

    def distance(self, way: Way) -> float:
        return sum(self.length[arc] for arc in way.arcs[:-1]) - way.start + way.end

    def ways(self, spot: Spot, metres: float) -> Iterator[Way]:
        """Every way of this length from a spot, the straightest first; a track end cuts it."""
        stack: list[tuple[tuple[int, ...], float]] = [((spot.arc,), spot.offset + metres)]
        while stack:
            arcs, reach = stack.pop()
            length, onward = self.length[arcs[-1]], self.successors[arcs[-1]]
            if reach <= length + 1e-9 or not onward:
                yield Way(arcs, spot.offset, min(reach, length))
            else:
                stack += [((*arcs, arc), reach - length) for arc in reversed(onward)]

    def plain_run(self, spot: Spot) -> Iterator[tuple[int, float]]:
        """The arcs up to the next junction or track end, and how far ahead each begins."""
        arc, ahead = spot.arc, -spot.offset
        while True:
            yield arc, ahead
            ahead += self.length[arc]
            if self.node_ahead[arc] in self.junctions or not self.successors[arc]:
                return
            if (arc := next(iter(self.successors[arc]))) == spot.arc:
                return

    def islands(self) -> list[list[str]]:
        """The ids of the tracks that hang together, the longest network first."""
        joined = UnionFind(self.tracks)
        for arc, onward in enumerate(self.successors):
            joined.union(*(self.track_of(linked).id for linked in (arc, *onward)))
        for ((track, _), _), arc in self._ending_at.items():
            joined.union(track, self.track_of(arc).id)
        groups = [sorted(group) for group in joined.to_sets()]
        return sorted(groups, key=lambda ids: (-sum(self.tracks[i].length for i in ids), ids))

    def _place(self, track: str, position: float) -> _Place:
        """Positions are equal if they agree to the centimetre."""
        length = self.tracks[track].length
        if position < 0.01 or length < 0.01:
            return track, 0.0
        return track, length if position > length - 0.01 else round(position, 2)

    def _cut_tracks(self, locations: list[Location]) -> None:
        inner = defaultdict(list)
        for location in locations:
            inner[location.track].append(location.position)
        for track in self.tracks.values():
            ends = [end for closure in track.closures for end in (closure.start, closure.end)]
            ends += [
                end
                for part in track.equipment
                if part.electrified is not None or part.voltages or part.gauges
                for end in (part.start, part.end)
            ]
            wanted = (0, track.length, *inner[track.id], *ends)
            cuts = sorted({self._place(track.id, position)[1] for position in wanted})
            self._cuts[track.id], self._first_edge[track.id] = cuts, len(self.edges)
            self.edges += [Edge(track, low, high) for low, high in pairwise(cuts)]

    def _end(self, arc: int) -> _Place:
        track, low, high = self.edges[arc >> 1]
        return track.id, low if arc & 1 else high

    def _connect(self, links: list[Link]) -> list[dict[int, float]]:
        arcs = range(len(self.length))
        leaving = {(self._end(arc ^ 1), not arc & 1): arc for arc in arcs}
        across: dict[_Heading, list[tuple[_Heading, float]]] = defaultdict(list)
        for link in links:
            for out, into in ((link.one, link.other), (link.other, link.one)):
                here = self._place(out.track, out.position), out.side == "down"
                there = self._place(into.track, into.position), into.side == "up"
                across[here].append((there, link.speed_limit or math.inf))
        successors = []
        for arc in arcs:
            reached = {(self._end(arc), not arc & 1): math.inf}
            queue = list(reached)
            for here in queue:
                self._ending_at.setdefault(here, arc)
                for there, limit in across.get(here, ()):
                    if there not in reached:
                        reached[there] = min(reached[here], limit)
                        queue.append(there)
            fastest_first = sorted(reached.items(), key=lambda item: -item[1])
            onward = {leaving[at]: limit for at, limit in fastest_first if at in leaving}
            onward.pop(arc ^ 1, None)
            successors.append(onward)
        return successors

    def _nodes(
        self, links: list[Link], switches: list[Switch]
    ) -> tuple[list[int], dict[int, list[Switch]]]:
        same: UnionFind[_Place] = UnionFind()
        groups: list[list[Location]] = [[link.one, link.other] for link in links]
        for switch in switches:
            ports = [port for link in switch.links for port in (link.one, link.other)]
            groups.append([switch, *(port for port in ports if port.track in self.tracks)])
        for group in groups:
            same.union(*(self._place(location.track, location.position) for location in group))
        numbers: dict[_Place, int] = {}
        ahead = [
            numbers.setdefault(same[self._end(arc)], len(numbers))
            for arc in range(len(self.length))
        ]
        junctions: dict[int, list[Switch]] = {
            node: [] for node, legs in Counter(ahead).items() if legs > 2
        }
        for switch in switches:
            node = numbers.get(same[self._place(switch.track, switch.position)])
            if node in junctions:
                junctions[node].append(switch)
        return ahead, junctions
