"""The ways of a map, strung together into plain track from one junction or track end to the next.

A mapper splits a way wherever a tag changes, and need not split it at a switch, so the ways say
little about the layout. The nodes that they share do.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.elements import MapElements, MapWay
from railtakt_plugins.formats.osm.geometry import bearing, turn, vectors
from railtakt_plugins.formats.osm.notes import Doubt, Notes

LONGEST_SEGMENT_M = 30_000.0
"""Two neighbouring nodes that lie further apart than this are a fault of the map."""
_SHORTEST_SEGMENT_M = 0.05
_SHARPEST_BEND = 90.0
_LONGEST_STUB_M = 50.0


class WayPart(NamedTuple):
    """The part of a way that lies on one plain track, from `start` to `end` metres along that."""

    way: MapWay
    start: float
    end: float
    forward: bool
    """Whether the way points toward higher positions."""
    offset: float
    """Metres from the way's first node to the nearer end of this part."""


@dataclass(eq=False)
class PlainTrack:
    """Track with no switch in it."""

    nodes: list[int]
    positions: list[float]
    parts: list[WayPart]
    length: float = field(init=False)

    def __post_init__(self) -> None:
        self.length = self.positions[-1]

    @cached_property
    def role(self) -> tags.Role:
        """That of most of its length."""
        metres: dict[tags.Role, float] = defaultdict(float)
        for part in self.parts:
            metres[tags.role(part.way.tags)] += part.end - part.start
        return max(metres, key=metres.__getitem__)

    @cached_property
    def sense(self) -> int:
        """1 if trains usually run up, -1 if down, and 0 if the ways do not say or disagree."""
        senses = {tags.preferred_sense(p.way.tags) * (1 if p.forward else -1) for p in self.parts}
        return sum(senses)

    @property
    def railway(self) -> str:
        return self.parts[0].way.tags["railway"]

    def part_at(self, position: float) -> WayPart:
        index = bisect_right(self.parts, position, key=lambda part: part.start)
        return self.parts[max(index - 1, 0)]


class Leg(NamedTuple):
    """One end of a plain track. It also stands for the direction that leads to this end."""

    track: PlainTrack
    is_end: bool

    @property
    def node(self) -> int:
        return self.track.nodes[-1 if self.is_end else 0]

    @property
    def part(self) -> WayPart:
        return self.track.parts[-1 if self.is_end else 0]

    @property
    def opposite(self) -> "Leg":
        return Leg(self.track, not self.is_end)

    @property
    def sense(self) -> int:
        """1 if trains usually run toward this end, -1 if away from it, and else 0."""
        return self.track.sense if self.is_end else -self.track.sense

    def position(self, metres_before: float = 0) -> float:
        """The position on the track that lies so far from this end, and the reverse."""
        return self.track.length - metres_before if self.is_end else metres_before


class _Step(NamedTuple):
    """From one node to its neighbour."""

    to: int
    way: MapWay
    forward: bool
    offset: float
    length: float


def plain_tracks(elements: MapElements, notes: Notes) -> list[PlainTrack]:
    steps = _steps(elements, notes)
    ends = {node for node, own in steps.items() if not _runs_through(node, own, elements, notes)}
    walked: set[tuple[int, int]] = set()
    tracks = []
    # What is left after the walks from the ends are rings with no switch.
    for start in (*sorted(ends), *steps):
        for step in steps[start]:
            if (start, step.to) in walked:
                continue
            nodes, taken = [start, step.to], [step]
            while nodes[-1] not in ends and nodes[-1] != start:
                first, second = steps[nodes[-1]]
                taken.append(second if first.to == nodes[-2] else first)
                nodes.append(taken[-1].to)
            walked.update(pairwise(nodes), pairwise(reversed(nodes)))
            tracks.append(_strung(nodes, taken))
    return [track for track in tracks if not _lies_behind_buffer_stop(track, steps, elements)]


def _lies_behind_buffer_stop(
    track: PlainTrack, steps: dict[int, list[_Step]], elements: MapElements
) -> bool:
    """Whether it is the few metres by which a way runs on past its buffer stop."""
    inner, outer = sorted((track.nodes[0], track.nodes[-1]), key=lambda node: -len(steps[node]))
    is_stub = (len(steps[inner]), len(steps[outer])) == (2, 1) and track.length < _LONGEST_STUB_M
    return is_stub and elements.node_tags.get(inner, {}).get("railway") == "buffer_stop"


def _steps(elements: MapElements, notes: Notes) -> dict[int, list[_Step]]:
    places = dict(
        zip(elements.degrees, vectors(list(elements.degrees.values())).tolist(), strict=True)
    )
    steps: dict[int, list[_Step]] = defaultdict(list)
    for _, way in sorted(elements.tracks.items()):
        offset = 0.0
        for first, second in pairwise(way.nodes):
            if first not in places or second not in places:
                if not elements.options.bounding_box:
                    notes.add(Doubt.MISSING_NODES, f"w{way.id}")
                continue
            length = max(math.dist(places[first], places[second]), _SHORTEST_SEGMENT_M)
            if length > LONGEST_SEGMENT_M:
                notes.add(Doubt.FAR_NODES, f"w{way.id}")
            elif first != second and all(step.to != second for step in steps[first]):
                steps[first].append(_Step(second, way, True, offset, length))
                steps[second].append(_Step(first, way, False, offset, length))
            offset += length
    return dict(steps)


def _runs_through(node: int, steps: list[_Step], elements: MapElements, notes: Notes) -> bool:
    """Whether the node lies within plain track."""
    if len(steps) != 2:
        return False
    if elements.node_tags.get(node, {}).get("railway") == "buffer_stop":
        if any(tags.role(step.way.tags) != "running line" for step in steps):
            return False
        notes.add(Doubt.BUFFER_STOP_ON_LINE, f"n{node}")
    first, second = (bearing(elements.degrees[node], elements.degrees[step.to]) for step in steps)
    return abs(turn(first, second)) <= _SHARPEST_BEND or min(s.length for s in steps) < 1


def _strung(nodes: list[int], steps: list[_Step]) -> PlainTrack:
    """The track points the way that most of its length is drawn."""
    if sum(step.length if step.forward else -step.length for step in steps) < 0:
        nodes, steps = nodes[::-1], [s._replace(forward=not s.forward) for s in reversed(steps)]
    positions, parts = [0.0], []
    for (_, forward), group in groupby(steps, lambda step: (step.way.id, step.forward)):
        own, start = list(group), positions[-1]
        for step in own:
            positions.append(round(positions[-1] + step.length, 2))
        offset = round(min(step.offset for step in own), 2)
        parts.append(WayPart(own[0].way, start, positions[-1], forward, offset))
    return PlainTrack(nodes, positions, parts)


def tagged_nodes(
    tracks: list[PlainTrack], elements: MapElements
) -> Iterator[tuple[int, list[tuple[PlainTrack, int]]]]:
    """Each tagged node that lies on track, with its index in every track that has it."""
    found = defaultdict(list)
    for track in tracks:
        for index, node in enumerate(track.nodes):
            if node in elements.node_tags:
                found[node].append((track, index))
    return iter(sorted(found.items()))
