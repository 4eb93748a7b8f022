"""Building a station: its tracks and platforms, and a throat at each end that has lines."""

from itertools import pairwise
from typing import NamedTuple

from railtakt import model as m
from railtakt_plugins.formats.sketch.chainage import UniformPiece
from railtakt_plugins.formats.sketch.layout import INSET_M, SketchLayout, begin, end
from railtakt_plugins.formats.sketch.network import ENDS, Arm, End, Station, directions
from railtakt_plugins.formats.sketch.throat import (
    COLUMN_M,
    OVERLAP_M,
    Crossover,
    Throat,
    throat_of,
)

_TOE_M = (10.0, 15.0)
"""From a column's bound to a switch; it differs by ladder, so that no two switches coincide."""
_OPPOSITE: dict[m.Direction | None, m.Direction] = {"up": "down", "down": "up"}


class Gate(NamedTuple):
    """Where a line track joins a station."""

    port: m.Port
    reach: float
    """Metres from the station's middle."""
    to_signal: float | None
    """Metres on to a halt's signal; None where the line track needs a home signal."""


Gates = dict[tuple[Arm, int], Gate]
"""The gates of the stations, by arm and the line track's number."""


def build_station(station: Station, layout: SketchLayout) -> Gates:
    data = station.data
    throats = {side: throat_of(station, side) for side in ENDS if station.arms[side]}
    tracks = [_station_track(station, n + 1, throats, layout) for n in range(station.tracks)]
    layout.points.append(
        m.Point(
            id=data.name,
            places=tuple(m.Location(track=track.id, position=track.length / 2) for track in tracks),
            **data.model_dump(include={"name", "code", "kind", "latitude", "longitude"}),
        )
    )
    for number in station.platforms:
        _platform(station, tracks[number - 1], layout)
    gates: Gates = {}
    for side, throat in throats.items():
        ports = [begin(track) if side == "a" else end(track) for track in tracks]
        length = tracks[0].length
        if data.kind == "halt":
            for lane, line in throat.lines.items():
                gates[line.arm, line.number] = Gate(ports[lane], length / 2, length - INSET_M)
        else:
            gates |= _ThroatBuilder(station, side, throat, length / 2, layout).build(ports)
    return gates


def _station_track(
    station: Station, number: int, throats: dict[End, Throat], layout: SketchLayout
) -> m.Track:
    half = station.track_length / 2 + INSET_M
    lanes = {side: list(throat.tracks)[number - 1] for side, throat in throats.items()}
    arms = {side: throats[side].nearest_arm(lane) for side, lane in lanes.items()}
    first = arms["a"].pieces(half, 0) if "a" in arms else _beyond_the_line(arms["b"], half)
    second = arms["b"].pieces(0, half) if "b" in arms else _beyond_the_line(arms["a"], half)
    through = any(lane in throats[side].lines for side, lane in lanes.items())
    track = layout.track(
        f"{station.data.name}/{number}",
        first + second,
        station.data.speed,
        name=str(number),
        kind="main" if through else "secondary",
        main_direction=_main_direction(station, number),
    )
    exits: dict[End, tuple[float, m.Direction]] = {
        "a": (INSET_M, "down"),
        "b": (track.length - INSET_M, "up"),
    }
    for position, direction in (exits[side] for side in throats):
        layout.detector(track, position)
        if station.data.kind != "junction":
            function = "blocking" if station.data.kind == "halt" else "exit"
            layout.signal(track, position, direction, function)
    return track


def _beyond_the_line(arm: Arm, length: float) -> list[UniformPiece]:
    """The far half of a terminus is level and straight, at the speed of its middle."""
    return [arm.pieces(0, 1)[0]._replace(length=length, gradient=0, radius=None)]


def _main_direction(station: Station, number: int) -> m.Direction | None:
    """A station track's main direction. There is none at a terminus or between single lines."""
    doubled = any(arm.leg.tracks > 1 for arms in station.arms.values() for arm in arms)
    return (
        directions(station.tracks)[number - 1] if doubled and all(station.arms.values()) else None
    )


def _platform(station: Station, track: m.Track, layout: SketchLayout) -> None:
    middle, half = track.length / 2, station.platform_length / 2
    point = station.data.name
    layout.platforms.append(
        m.Platform(
            id=f"{track.id} platform",
            name=track.name,
            point=point,
            track=track.id,
            start=middle - half,
            end=middle + half,
        )
    )
    layout.stop_posts.append(
        m.StopPost(
            id=f"{track.id} stop", point=point, track=track.id, position=middle, aligns="middle"
        )
    )


class _ThroatBuilder:
    """Builds one throat. Its tracks run outward, and distances count from the station tracks."""

    def __init__(
        self, station: Station, side: End, throat: Throat, inner: float, layout: SketchLayout
    ) -> None:
        self._station = station
        self._side = side
        self._throat = throat
        self._inner = inner
        self._layout = layout
        self._prefix = f"{station.data.name}/{side}"
        self._ladders = throat.columns * COLUMN_M
        self._length = self._ladders + len(throat.crossings) * COLUMN_M + OVERLAP_M
        self._parts: dict[int, list[tuple[float, m.Track]]] = {}
        """Each lane's tracks, with the distance at which they begin."""

    def build(self, station_tracks: list[m.Port]) -> Gates:
        throat = self._throat
        self._parts = {lane: self._lane(lane) for lane in throat.lanes}
        for lane, number in throat.tracks.items():
            self._layout.join(station_tracks[number - 1], begin(self._parts[lane][0][1]))
        for crossover in throat.crossovers:
            self._crossover(crossover)
        for index, lanes in enumerate(throat.crossings):
            self._crossing(index, *lanes)
        for lane in throat.lanes:
            self._detectors(lane)
        reach = self._inner + self._length
        return {
            (line.arm, line.number): Gate(end(self._parts[lane][-1][1]), reach, None)
            for lane, line in throat.lines.items()
        }

    def _pieces(self, lane: int, near: float, far: float) -> list[UniformPiece]:
        return self._throat.nearest_arm(lane).pieces(self._inner + near, self._inner + far)

    def _crossing_at(self, index: int) -> float:
        return self._ladders + (index + 0.5) * COLUMN_M

    def _part(self, lane: int, distance: float) -> tuple[m.Track, float]:
        """The track that begins at or last before a distance, and the position on it."""
        start, track = next(part for part in self._parts[lane][::-1] if part[0] <= distance)
        return track, distance - start

    def _lane(self, lane: int) -> list[tuple[float, m.Track]]:
        """Add a lane's tracks, cut at crossings. A lane with no line track ends at a buffer
        stop."""
        throat, line = self._throat, self._throat.lines.get(lane)
        if line:
            cuts = [
                self._crossing_at(i) for i, two in enumerate(throat.crossings) if two[1] == lane
            ]
            bounds, direction = [0.0, *cuts, self._length], line.direction
        else:
            bounds = [0.0, (max(self._columns(lane)) + 1) * COLUMN_M]
            direction = _main_direction(self._station, throat.tracks[lane])
        parts = []
        for number, (near, far) in enumerate(pairwise(bounds), 1):
            track = self._layout.track(
                f"{self._prefix}{lane + 1}" + (f".{number}" if number > 1 else ""),
                self._pieces(lane, near, far),
                self._station.data.speed,
                kind="main" if line else "secondary",
                main_direction=direction if self._side == "b" else _OPPOSITE.get(direction),
            )
            parts.append((near, track))
        return parts

    def _columns(self, lane: int) -> set[int]:
        """The columns in which a lane has a switch or a crossing."""
        throat = self._throat
        return {
            crossover.column
            for crossover in throat.crossovers
            if lane in (crossover.inner, crossover.outer)
        } | {
            throat.columns + index for index, lanes in enumerate(throat.crossings) if lane in lanes
        }

    def _detectors(self, lane: int) -> None:
        """Add detectors at the clearance points, so that each column of a lane is its own
        section."""
        columns = self._columns(lane)
        bounds = (columns | {column + 1 for column in columns}) - {0}
        if lane not in self._throat.lines:
            bounds.remove(max(bounds))
        for bound in sorted(bounds):
            self._layout.detector(*self._part(lane, bound * COLUMN_M))

    def _crossover(self, crossover: Crossover) -> None:
        column, inner, outer = crossover
        toe, speed = _TOE_M[inner > outer], self._station.switch_speed
        near, far = column * COLUMN_M + toe, (column + 1) * COLUMN_M - toe
        track = self._layout.track(
            f"{self._prefix}{inner + 1}-{self._side}{outer + 1}",
            self._pieces(outer, near, far),
            min(speed, self._station.data.speed or speed),
            kind="secondary",
        )
        self._layout.detector(track, track.length / 2)
        ends: list[tuple[int, float, m.Direction, m.Port]] = [
            (inner, near, "down", begin(track)),
            (outer, far, "up", end(track)),
        ]
        for lane, position, side, branch in ends:
            trunk = m.Port(track=self._parts[lane][0][1].id, position=position, side=side)
            self._layout.switches.append(
                m.Switch(
                    id=f"{trunk.track} switch {position:.0f}",
                    track=trunk.track,
                    position=position,
                    links=(m.Link(one=trunk, other=branch, speed_limit=speed * m.KMH),),
                    clearance=COLUMN_M - toe,
                )
            )

    def _crossing(self, index: int, whole: int, cut: int) -> None:
        distance = self._crossing_at(index)
        track, position = self._part(whole, distance)
        before, after = (self._part(cut, at)[0] for at in (distance - 1, distance))
        self._layout.switches.append(
            m.Switch(
                id=f"{self._prefix} crossing {index + 1}",
                track=track.id,
                position=position,
                kind="crossing",
                links=(m.Link(one=end(before), other=begin(after)),),
                clearance=COLUMN_M / 2,
            )
        )
