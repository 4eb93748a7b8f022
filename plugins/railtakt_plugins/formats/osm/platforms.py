"""Which tracks run along the platforms that a map draws."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.formats.osm.elements import MapElements, MapWay, Tags, is_platform
from railtakt_plugins.formats.osm.geometry import vectors
from railtakt_plugins.formats.osm.nearby import Foot, NearbyTracks
from railtakt_plugins.formats.osm.plain_track import PlainTrack

_STEP_M = 10.0
_FROM_OUTLINE_M = 4.0
"""An edge is under 2 m from the middle of its track, and over 5 m from that of the next."""
_FROM_LINE_M = 9.0
"""A platform that is drawn as a line runs along its own middle."""
_TRACK_SPACING_M = 3.0
_SHORTEST_EDGE_M = 25.0
_LONGEST_SIDE_M = 2000.0


class PlatformEdge(NamedTuple):
    track: PlainTrack
    start: float
    end: float


def drawn_platforms(
    elements: MapElements, nearby: NearbyTracks
) -> Iterator[tuple[str, Tags, FloatArray, tuple[PlatformEdge, ...]]]:
    """The id, the tags, the middle and the edges of each platform."""
    outlines = elements.outlines
    drawn = [(f"w{key}", way.tags, [way]) for key, way in sorted(outlines.items())]
    for key, relation in sorted(elements.relations.items()):
        ways = (int(member[1:]) for member in relation.members if member[0] == "w")
        drawn.append((f"r{key}", relation.tags, [outlines[w] for w in ways if w in outlines]))
    for osm_id, own, members in drawn:
        if is_platform(own) and (places := [p for way in members for p in _along(way, elements)]):
            is_outline = osm_id[0] == "r" or members[0].nodes[0] == members[0].nodes[-1]
            is_edge = is_outline or own.get("railway") == "platform_edge"
            edges = _edges(places, nearby, _FROM_OUTLINE_M if is_edge else _FROM_LINE_M)
            yield osm_id, own, np.mean(places, axis=0), tuple(edges)


def _along(way: MapWay, elements: MapElements) -> Iterator[FloatArray]:
    corners = vectors([elements.degrees[node] for node in way.nodes if node in elements.degrees])
    for start, end in pairwise(corners):
        if (metres := math.dist(start, end)) < _LONGEST_SIDE_M:
            yield from np.linspace(start, end, math.ceil(metres / _STEP_M), endpoint=False)
    yield from corners[-1:]


def _edges(places: list[FloatArray], nearby: NearbyTracks, reach: float) -> Iterator[PlatformEdge]:
    feet: dict[PlainTrack, list[Foot]] = defaultdict(list)
    for place in places:
        for foot in nearby.feet(place, reach):
            feet[foot.track].append(foot)
    edges = {}
    for track, own in feet.items():
        positions = [foot.position for foot in own]
        if max(positions) - min(positions) >= _SHORTEST_EDGE_M:
            edge = PlatformEdge(track, min(positions), max(positions))
            edges[edge] = median(foot.distance for foot in own)
    nearest = min(edges.values(), default=0)
    return (edge for edge, metres in edges.items() if metres < nearest + _TRACK_SPACING_M)
