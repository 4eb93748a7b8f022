"""From the survey of a map to the model's infrastructure."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple, TypeVar

from railtakt import model as m
from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.geometry import degrees_of
from railtakt_plugins.formats.osm.junctions import Junction
from railtakt_plugins.formats.osm.plain_track import Leg, PlainTrack, WayPart
from railtakt_plugins.formats.osm.signals import is_cab_signalled
from railtakt_plugins.formats.osm.station_tracks import StationTrack
from railtakt_plugins.formats.osm.stations import MapStation
from railtakt_plugins.formats.osm.survey import Survey

_CAB_SIGNALLING = "etcs-2"
_DIRECTIONS: dict[bool | None, m.Direction | None] = {True: "up", False: "down", None: None}
_KINDS: dict[tags.Role, Literal["main", "secondary", "siding"]] = {
    "running line": "main",
    "crossover": "secondary",
    "siding": "secondary",
    "yard": "siding",
}
_STATION_REACH_M = 1000.0
_Value = TypeVar("_Value", bound=Hashable)


class _Piece(NamedTuple):
    """The part of a plain track that becomes one track of the model."""

    id: str
    start: float
    end: float
    number: str | None

    def at(self, position: float) -> float:
        return round(min(max(position, self.start), self.end) - self.start, 2)


class LayoutBuilder:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._uses: Counter[int] = Counter()
        places = defaultdict(list)
        for place in (place for own in survey.stations.values() for place in own):
            places[place.track].append(place)
        self._pieces = {track: list(self._cut(track, places[track])) for track in survey.tracks}

    def build(self) -> m.Infrastructure:
        junctions = [own for own in self._survey.junctions.at_node.values() if own.moves]
        joints = [link for own in junctions if len(own.legs) == 2 for link in self._links(own)]
        joints += (
            m.Link(
                one=m.Port(track=before.id, position=before.at(before.end), side="down"),
                other=m.Port(track=after.id, position=0, side="up"),
            )
            for pieces in self._pieces.values()
            for before, after in pairwise(pieces)
        )
        ids = self._point_ids()
        return m.Infrastructure(
            tracks=tuple(self._track(t, p) for t, own in self._pieces.items() for p in own),
            joints=tuple(joints),
            switches=tuple(self._switch(own) for own in junctions if len(own.legs) > 2),
            signals=tuple(self._signals()),
            points=tuple(self._point(station, name) for station, name in ids.items()),
            platforms=tuple(
                p for station, name in ids.items() for p in self._platforms(station, name)
            ),
        )

    def _cut(self, track: PlainTrack, places: list[StationTrack]) -> Iterator[_Piece]:
        """A track has one number, so it is cut between two stations that number it differently."""
        numbered = sorted((place for place in places if place.number), key=lambda p: p.position)
        stated = Counter(part.way.tags.get("railway:track_ref") for part in track.parts)
        number = numbered[0].number if numbered else stated.most_common(1)[0][0]
        start = 0.0
        for before, after in pairwise(numbered):
            if after.number != number and after.position - before.position > 1:
                cut = round((before.position + after.position) / 2, 2)
                yield self._piece(track, start, cut, number)
                start, number = cut, after.number
        yield self._piece(track, start, track.length, number)

    def _piece(self, track: PlainTrack, start: float, end: float, number: str | None) -> _Piece:
        way = track.part_at(start).way.id
        self._uses[way] += 1
        suffix = f".{self._uses[way]}" if self._uses[way] > 1 else ""
        return _Piece(f"t{way}{suffix}", start, end, number)

    def _piece_at(self, track: PlainTrack, position: float) -> _Piece:
        pieces = self._pieces[track]
        return pieces[max(bisect_right(pieces, position, key=lambda piece: piece.start) - 1, 0)]

    def _track(self, track: PlainTrack, piece: _Piece) -> m.Track:
        def spans(values: Sequence[_Value]) -> Iterator[tuple[float, float, _Value]]:
            """Where each of these values holds. There is one for each of the track's parts."""
            for value, group in groupby(zip(track.parts, values, strict=True), lambda p: p[1]):
                parts = [part for part, _ in group]
                start, end = piece.at(parts[0].start), piece.at(parts[-1].end)
                if start < end:
                    yield start, end, value

        def of_parts(read: Callable[[WayPart], _Value]) -> Iterator[tuple[float, float, _Value]]:
            return spans([read(part) for part in track.parts])

        ups, downs = (self._survey.speeds[Leg(track, up)] for up in (True, False))
        signals = self._survey.signals[track]
        return m.Track(
            id=piece.id,
            name=piece.number,
            length=piece.at(piece.end),
            kind=_KINDS[track.role],
            main_direction=_DIRECTIONS[track.sense > 0 if track.sense else None],
            speed_limits=tuple(
                m.SpeedLimit(start=start, end=end, speed=speed, direction=_DIRECTIONS[way])
                for start, end, (up, down) in spans(list(zip(ups, downs, strict=True)))
                for way, speed in ([(None, up)] if up == down else [(True, up), (False, down)])
                if speed
            ),
            gradients=tuple(
                m.Gradient(start=start, end=end, slope=slope)
                for start, end, slope in of_parts(_slope)
                if slope
            ),
            equipment=tuple(
                m.Equipment(
                    start=start,
                    end=end,
                    signalling=_CAB_SIGNALLING if in_cab else None,
                    **supply._asdict(),
                )
                for start, end, (in_cab, supply) in of_parts(
                    lambda part: (is_cab_signalled(part, signals), tags.fittings(part.way.tags))
                )
                if in_cab or supply != tags.Fittings()
            ),
            aliases=tuple(_aliases(track, piece)),
        )

    def _port(self, leg: Leg) -> m.Port:
        piece = self._pieces[leg.track][-1 if leg.is_end else 0]
        position = piece.at(leg.position())
        return m.Port(track=piece.id, position=position, side="down" if leg.is_end else "up")

    def _links(self, junction: Junction) -> Iterator[m.Link]:
        for move in junction.moves:
            first, second = map(self._port, move.legs)
            yield m.Link(one=first, other=second, speed_limit=move.speed_limit)

    def _switch(self, junction: Junction) -> m.Switch:
        onward = self._survey.junctions.onward
        toe = self._port(max(junction.legs, key=lambda leg: len(onward[leg])))
        return m.Switch(
            id=f"n{junction.node}",
            name=self._survey.elements.node_tags.get(junction.node, {}).get("ref"),
            track=toe.track,
            position=toe.position,
            kind=junction.kind,
            links=tuple(self._links(junction)),
        )

    def _signals(self) -> Iterator[m.Signal]:
        for track in self._survey.tracks:
            for signal in self._survey.signals[track]:
                piece = self._piece_at(track, signal.position)
                yield m.Signal(
                    id=signal.id,
                    name=signal.name,
                    track=piece.id,
                    position=piece.at(signal.position),
                    direction=_DIRECTIONS[signal.up],
                    kind="main" if signal.kind == "marker" else signal.kind,
                    function=signal.function,
                    is_assumed=signal.is_assumed,
                )

    def _point_ids(self) -> dict[MapStation, str]:
        """A station goes by its name, with the id of its first object where that is not enough."""
        stations = self._survey.stations
        uses = Counter(station.names[0] for station in stations if station.names)
        return {
            station: station.names[0]
            if station.names and uses[station.names[0]] == 1
            else " ".join([*station.names[:1], station.parts[0].osm_id])
            for station in stations
        }

    def _point(self, station: MapStation, point_id: str) -> m.Point:
        places = self._survey.stations[station]
        pieces = [self._piece_at(place.track, place.position) for place in places]
        latitude, longitude = degrees_of(station.place.tolist())
        kind: Literal["station", "halt", "junction"] = "halt"
        if not any(place.platform for place in places):
            kind = "junction"
        elif any(self._has_switch_near(place) for place in places):
            kind = "station"
        return m.Point(
            id=point_id,
            name=next(iter(station.names), None),
            code=station.code,
            description="; ".join(station.names[1:]) or None,
            kind=kind,
            places=tuple(
                m.Location(track=piece.id, position=piece.at(place.position))
                for place, piece in zip(places, pieces, strict=True)
            ),
            latitude=round(latitude, 6),
            longitude=round(longitude, 6),
        )

    def _has_switch_near(self, place: StationTrack) -> bool:
        return any(
            leg.position(place.position) < _STATION_REACH_M
            and len(self._survey.junctions.at_node[leg.node].legs) > 2
            for leg in (Leg(place.track, False), Leg(place.track, True))
        )

    def _platforms(self, station: MapStation, point_id: str) -> Iterator[m.Platform]:
        for place in self._survey.stations[station]:
            piece = self._piece_at(place.track, place.position)
            start, end = map(piece.at, place.platform or (0, 0))
            if start < end:
                yield m.Platform(
                    id=f"{point_id} {piece.id}",
                    name=place.number,
                    point=point_id,
                    track=piece.id,
                    start=start,
                    end=end,
                )


def _slope(part: WayPart) -> float:
    return (tags.slope(part.way.tags.get("incline")) or 0.0) * (1 if part.forward else -1)


def _aliases(track: PlainTrack, piece: _Piece) -> Iterator[m.TrackAlias]:
    for part in track.parts:
        start, end = piece.at(part.start), piece.at(part.end)
        if start < end:
            cut_off = piece.start - part.start if part.forward else part.end - piece.end
            yield m.TrackAlias(
                name=f"w{part.way.id}",
                start=start,
                end=end,
                offset=round(part.offset + max(cut_off, 0), 2),
                is_reversed=not part.forward,
            )
