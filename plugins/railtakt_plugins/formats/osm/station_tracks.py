"""The tracks of a station: where it lies on each, their numbers, and which have a platform."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.formats.osm.nearby import Foot, NearbyTracks
from railtakt_plugins.formats.osm.notes import Doubt, Notes
from railtakt_plugins.formats.osm.options import MapOptions
from railtakt_plugins.formats.osm.plain_track import PlainTrack
from railtakt_plugins.formats.osm.stations import MapStation, railways_served

_STATION_NODE_M = 150.0
"""A station node with no stops or platforms belongs to the nearest track within this distance."""
_WIDTH_M = 30.0
"""A track that runs this near to one of a station's is the station's too."""
_ISLAND_M = (7.5, 16.0)
"""Two tracks this far apart, with none between them, have room for a platform."""
_PARALLEL = 0.94
"""The cosine of 20°."""
_SHORTEST_PLATFORM_TRACK_M = 100.0


@dataclass
class StationTrack:
    track: PlainTrack
    position: float
    number: str | None = None
    platform: tuple[float, float] | None = None
    is_drawn: bool = False
    """Whether the map has the platform's extent."""


class _Anchor(NamedTuple):
    """A place on a track that is known to be the station's."""

    track: PlainTrack
    place: FloatArray


def station_tracks(
    station: MapStation, nearby: NearbyTracks, options: MapOptions, notes: Notes
) -> list[StationTrack]:
    found, anchors = _mapped_tracks(station, nearby)
    is_bare = not anchors
    if is_bare and not (anchors := _nearest_track(station, nearby)):
        for part in station.of_kind("station")[:1]:
            notes.add(Doubt.STATION_OFF_TRACK, f"{part.osm_id} ({part.name})")
        return []
    takes_passengers = bool(station.of_kind("station", "stop", "platform"))
    has_drawn_platforms = any(own.is_drawn for own in found.values())
    with_platform = list(found) if takes_passengers else []
    is_lone_stop = len(found) == 1
    for anchor in anchors:
        for foot, is_next in _abreast(anchor, nearby):
            track = foot.track
            is_long = track.length >= _SHORTEST_PLATFORM_TRACK_M
            is_for_trains = track.role == "running line" or (track.role == "siding" and is_long)
            if not is_for_trains and track is not anchor.track:
                continue
            found.setdefault(track, StationTrack(track, foot.position))
            if track in with_platform or has_drawn_platforms or not takes_passengers:
                continue
            is_across_island = _ISLAND_M[0] <= foot.distance <= _ISLAND_M[1]
            is_other_direction = (
                is_lone_stop and track.role == "running line" and foot.distance <= _ISLAND_M[1]
            )
            if is_bare or (is_next and is_long and (is_across_island or is_other_direction)):
                with_platform.append(track)
                way = track.part_at(foot.position).way
                name = station.names[0] if station.names else station.parts[0].osm_id
                notes.add(Doubt.PLATFORM_FROM_NEIGHBOUR, f"w{way.id} at {name}")
    for track, own in found.items():
        own.number = own.number or track.part_at(own.position).way.tags.get("railway:track_ref")
        if track in with_platform and not own.platform:
            length = min(options.platform_length, track.length)
            start = round(min(max(own.position - length / 2, 0), track.length - length), 2)
            own.platform = start, min(start + length, track.length)
    return list(found.values())


def _mapped_tracks(
    station: MapStation, nearby: NearbyTracks
) -> tuple[dict[PlainTrack, StationTrack], list[_Anchor]]:
    """The tracks with a stop node or a drawn platform. Of two stops on one, the more central."""
    found: dict[PlainTrack, StationTrack] = {}
    anchors, middle = [], station.place
    for part in sorted(station.parts, key=lambda part: float(np.linalg.norm(part.place - middle))):
        if part.on_track and part.on_track[0] not in found:
            track, position = part.on_track
            found[track] = StationTrack(track, position, part.track_number)
            anchors.append(_Anchor(track, part.place))
    for part in station.of_kind("platform"):
        for track, start, end in part.edges:
            own = found.setdefault(track, StationTrack(track, round((start + end) / 2, 2)))
            before = own.platform or (start, end)
            own.platform, own.is_drawn = (min(start, before[0]), max(end, before[1])), True
            own.number = own.number or (part.track_number if len(part.edges) == 1 else None)
        served = {edge.track for edge in part.edges}
        feet = nearby.feet(part.place, _WIDTH_M)
        anchors += [_Anchor(foot.track, foot.place) for foot in feet if foot.track in served]
    return found, anchors or [_Anchor(track, middle) for track in found]


def _nearest_track(station: MapStation, nearby: NearbyTracks) -> list[_Anchor]:
    served = railways_served(station.parts[0].tags)
    feet = [f for f in nearby.feet(station.place, _STATION_NODE_M) if f.track.railway in served]
    feet.sort(key=lambda foot: foot.track.role != "running line")
    return [_Anchor(foot.track, foot.place) for foot in feet[:1]]


def _abreast(anchor: _Anchor, nearby: NearbyTracks) -> Iterator[tuple[Foot, bool]]:
    """The anchor's track and those parallel to it, and whether each is the next on its side."""
    feet = nearby.feet(anchor.place, _WIDTH_M)
    if not (own := next((foot for foot in feet if foot.track is anchor.track), None)):
        return
    yield own, False
    sideways, sides_seen = np.cross(own.heading, own.place), set()
    for foot in feet:
        is_alike = foot is not own and foot.track.railway == own.track.railway
        if is_alike and foot.is_abreast and abs(foot.heading @ own.heading) > _PARALLEL:
            side = bool((foot.place - own.place) @ sideways > 0)
            yield foot, side not in sides_seen
            sides_seen.add(side)
