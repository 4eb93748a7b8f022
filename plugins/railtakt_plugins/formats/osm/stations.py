"""Grouping stop nodes, station nodes, platforms and stop areas into stations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from networkx.utils import UnionFind

from railtakt.model import FloatArray
from railtakt.model.naming import normal
from railtakt_plugins.formats.osm.elements import STATION_TAGS, MapElements, Tags
from railtakt_plugins.formats.osm.geometry import vectors
from railtakt_plugins.formats.osm.grid import close_pairs
from railtakt_plugins.formats.osm.nearby import NearbyTracks
from railtakt_plugins.formats.osm.notes import Doubt, Notes
from railtakt_plugins.formats.osm.plain_track import PlainTrack, tagged_nodes
from railtakt_plugins.formats.osm.platforms import PlatformEdge, drawn_platforms

_SAME_NAME_M = 1000.0
"""Objects of one name that lie this near each other belong to one station."""
_SAME_PLACE_M = 300.0
"""An object with no name, or a station node with no stops, joins a station this near."""
_TIMING_POINTS = ("junction", "crossover", "service_station")
_MODES = {
    "train": {"rail", "narrow_gauge", "preserved"},
    "subway": {"subway"},
    "light_rail": {"light_rail"},
    "tram": {"tram"},
    "monorail": {"monorail"},
    "funicular": {"funicular"},
}
_TRACK_NUMBER = re.compile(r"\d{1,3}[ ]?[A-Za-z]?|[A-Za-z]\d{0,2}")


class StationPart(NamedTuple):
    """An object of the map that says that a station is here."""

    osm_id: str
    kind: Literal["station", "stop", "platform", "timing point"]
    tags: Tags
    place: FloatArray
    on_track: tuple[PlainTrack, float] | None = None
    edges: tuple[PlatformEdge, ...] = ()

    @property
    def name(self) -> str:
        """A platform's name is too often that of its track, such as "Gleis 2", to count."""
        return "" if self.kind == "platform" else normal(self.tags.get("name", ""))

    @property
    def track_number(self) -> str | None:
        """A stop's `ref` may also be the station's code, or its number in a national list."""
        stated = (self.tags.get(key, "") for key in ("local_ref", "railway:track_ref", "ref"))
        return next(filter(_TRACK_NUMBER.fullmatch, stated), None)


@dataclass(eq=False)
class MapStation:
    parts: list[StationPart] = field(default_factory=list)
    areas: list[Tags] = field(default_factory=list)
    """The tags of the relations that its parts are members of."""

    def of_kind(self, *kinds: str) -> list[StationPart]:
        return [part for part in self.parts if part.kind in kinds]

    @cached_property
    def names(self) -> list[str]:
        """The station node's first, then the stops' from the commonest, then the relations'."""
        stops = Counter(part.name for part in self.of_kind("stop", "timing point"))
        found = [part.name for part in self.of_kind("station")]
        found += [name for name, _ in stops.most_common()]
        found += [normal(area.get("name", "")) for area in self.areas]
        if not any(found):
            found = [normal(part.tags.get("name", "")) for part in self.parts]
        return list(dict.fromkeys(filter(None, found)))

    @property
    def code(self) -> str | None:
        every = [*(part.tags for part in self.of_kind("station")), *self.areas]
        every += [part.tags for part in self.parts]
        keys = ("railway:ref", "ref:crs", "uic_ref")
        return next((own[key] for key in keys for own in every if key in own), None)

    @property
    def place(self) -> FloatArray:
        parts = self.of_kind("stop") or self.of_kind("platform") or self.parts
        return np.asarray(np.mean([part.place for part in parts], axis=0))


def stations_of(
    tracks: list[PlainTrack], elements: MapElements, nearby: NearbyTracks, notes: Notes
) -> list[MapStation]:
    parts = list(_parts(tracks, elements, nearby))
    numbers = {part.osm_id: number for number, part in enumerate(parts)}
    same: UnionFind[int] = UnionFind(range(len(parts)))
    areas = defaultdict(list)
    for _, relation in sorted(elements.relations.items()):
        members = [numbers[key] for key in relation.members if key in numbers]
        members = [number for number in members if parts[number].kind != "timing point"]
        if members and f"r{relation.id}" not in numbers:
            same.union(*members)
            areas[members[0]].append(relation.tags)
    pairs = list(close_pairs(np.array([part.place for part in parts]), _SAME_NAME_M))
    names = [part.name.casefold() for part in parts]
    for first, second, _ in pairs:
        if names[first] and names[first] == names[second]:
            same.union(first, second)
    _join_loose_parts(parts, same, pairs, set(areas))
    stations: dict[int, MapStation] = defaultdict(MapStation)
    for number, part in enumerate(parts):
        stations[same[number]].parts.append(part)
        stations[same[number]].areas += areas.get(number, [])
    for station in stations.values():
        if not station.names:
            notes.add(Doubt.NAMELESS_STOP, station.parts[0].osm_id)
    return list(stations.values())


def _join_loose_parts(
    parts: list[StationPart],
    same: "UnionFind[int]",
    pairs: list[tuple[int, int, float]],
    in_areas: set[int],
) -> None:
    """Groups that lack a name or a track join the nearest other, if that is near."""
    named = {same[n] for n, part in enumerate(parts) if part.name or n in in_areas}
    placed = {same[n] for n, part in enumerate(parts) if part.on_track or part.edges}
    groups = [same[number] for number in range(len(parts))]
    nearest: dict[int, tuple[bool, float, int]] = {}
    for first, second, metres in pairs:
        pair = first, second
        if metres > _SAME_PLACE_M or any(parts[number].kind == "timing point" for number in pair):
            continue
        for own, other in ((groups[n] for n in order) for order in (pair, pair[::-1])):
            if own != other and (own not in named or (own not in placed and other in placed)):
                offer = other not in named, metres, other
                nearest[own] = min(nearest.get(own, offer), offer)
    for own, (_, _, other) in nearest.items():
        if own not in named or other in named or nearest[other][2] == own:
            same.union(own, other)


def _parts(
    tracks: list[PlainTrack], elements: MapElements, nearby: NearbyTracks
) -> Iterator[StationPart]:
    on_track = {
        node: (found[0][0], found[0][0].positions[found[0][1]])
        for node, found in tagged_nodes(tracks, elements)
    }
    wanted = set[str](elements.options.railways)
    for node, own in sorted(elements.node_tags.items()):
        railway = own.get("railway")
        is_stop = railway == "stop" or (
            own.get("public_transport") == "stop_position"
            and (own.get("bus") != "yes" or any(own.get(mode) == "yes" for mode in _MODES))
        )
        kind: Literal["station", "stop", "timing point"]
        if node in on_track and (is_stop or railway in STATION_TAGS):
            kind = "stop"
        elif _is_station(own, wanted):
            kind = "station"
        elif railway in _TIMING_POINTS and "name" in own:
            kind = "timing point"
        else:
            continue
        place = vectors([elements.degrees[node]])[0]
        yield StationPart(f"n{node}", kind, own, place, on_track.get(node))
    for _, way in sorted(elements.outlines.items()):
        corners = [elements.degrees[node] for node in way.nodes if node in elements.degrees]
        if corners and _is_station(way.tags, wanted):
            yield StationPart(f"w{way.id}", "station", way.tags, vectors(corners).mean(axis=0))
    for osm_id, own, place, edges in drawn_platforms(elements, nearby):
        if edges := tuple(edge for edge in edges if edge.track.railway in railways_served(own)):
            yield StationPart(osm_id, "platform", own, place, edges=edges)


def _is_station(own: Tags, wanted: set[str]) -> bool:
    is_for_trains = own.get("public_transport") == "station" and own.get("train") == "yes"
    is_tagged = own.get("railway") in STATION_TAGS or is_for_trains
    return is_tagged and bool(wanted & railways_served(own))


def railways_served(own: Tags) -> set[str]:
    """The kinds of railway that a station or a platform is for; all, if it does not say."""
    modes = [mode for mode in _MODES if own.get(mode) == "yes" or own.get("station") == mode]
    if own.get("railway") == "tram_stop":
        modes.append("tram")
    modes = modes or [mode for mode in _MODES if own.get(mode) != "no"]
    return {railway for mode in modes for railway in _MODES[mode]}
