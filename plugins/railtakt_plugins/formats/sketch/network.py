"""A sketch's corridors, joined into one network of stations and the legs between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from railtakt.model import Direction, InputError
from railtakt_plugins.formats.sketch.chainage import Chainage, UniformPiece
from railtakt_plugins.formats.sketch.schema import (
    MOST_STATION_TRACKS,
    SketchDefaults,
    SketchFile,
    StationData,
)

End = Literal["a", "b"]
"""A train runs up through a station from end a to end b."""
ENDS: tuple[End, End] = ("a", "b")
MOST_LINE_TRACKS = 16
"""The most line tracks at one end of a station."""
_BEYOND_PLATFORM_M = 40.0
_JUNCTION_M = 40.0


@dataclass(frozen=True, eq=False)
class StationToStation:
    """The open line between two neighbouring stations."""

    id: str
    chainage: Chainage
    stations: tuple[str, str]
    metres: tuple[float, float]
    """Where their middles are on the chainage."""

    @property
    def length(self) -> float:
        """Metres between the two stations' middles."""
        return self.metres[1] - self.metres[0]

    @property
    def tracks(self) -> int:
        return int(self._value("tracks"))

    @property
    def block_length(self) -> float:
        return self._value("block_length")

    @property
    def distant_distance(self) -> float:
        return self._value("distant_distance")

    def _value(self, key: str) -> float:
        """A key's value at the middle of the leg, for keys that change only at stations."""
        return float(self.chainage.value(key, sum(self.metres) / 2))


class Arm(NamedTuple):
    """A leg as one of its two stations sees it."""

    leg: StationToStation
    which: int
    """0 at the leg's first station, 1 at its second."""

    def pieces(self, near: float, far: float) -> list[UniformPiece]:
        """The pieces of track between two distances outward from the station's middle."""
        middle, outward = self.leg.metres[self.which], -1 if self.which else 1
        return self.leg.chainage.pieces(middle + outward * near, middle + outward * far)


@dataclass(frozen=True)
class Station:
    data: StationData
    defaults: SketchDefaults
    arms: dict[End, list[Arm]]

    def line_tracks(self, end: End) -> int:
        return sum(arm.leg.tracks for arm in self.arms[end])

    @property
    def tracks(self) -> int:
        pick = min if self.data.kind == "junction" else max
        return self.data.tracks or pick(map(self.line_tracks, ENDS))

    @property
    def platforms(self) -> Sequence[int]:
        if self.data.platforms is not None:
            return sorted(set(self.data.platforms))
        return () if self.data.kind == "junction" else range(1, self.tracks + 1)

    @property
    def platform_length(self) -> float:
        usual = self.defaults.platform_length
        return self.data.platform_length or min(usual, self.data.track_length or usual)

    @property
    def track_length(self) -> float:
        plain = self.data.kind == "junction"
        usual = _JUNCTION_M if plain else self.platform_length + _BEYOND_PLATFORM_M
        return self.data.track_length or usual

    @property
    def switch_speed(self) -> float:
        return self.data.switch_speed or self.defaults.switch_speed


class SketchNetwork(NamedTuple):
    stations: dict[str, Station]
    legs: list[StationToStation]


def directions(tracks: int) -> list[Direction | None]:
    """Each track's main direction. Lower numbers run up; a middle or single track has none."""
    half = tracks // 2
    return ["up" if n < half else "down" if n >= tracks - half else None for n in range(tracks)]


def network_of(sketch: SketchFile) -> SketchNetwork:
    """The network, or an `InputError` with all that is inconsistent in the sketch."""
    names = Counter(corridor.name for corridor in sketch.corridors)
    problems = [f'corridors: {n} are called "{x}". Rename one.' for x, n in names.items() if n > 1]
    chainages = []
    for corridor in sketch.corridors:
        try:
            chainages.append(Chainage(corridor, sketch.defaults))
        except InputError as error:
            problems += error.problems
    data = _station_data(sketch, problems)
    if problems:
        raise InputError(*problems)
    stations = {
        name: Station(given, sketch.defaults, {"a": [], "b": []}) for name, given in data.items()
    }
    legs = _legs(chainages, stations)
    for name, station in stations.items():
        problems += [f'stations "{name}": {fault}' for fault in _faults(station)]
    if problems := [*problems, *_shared_codes(list(data.values()))]:
        raise InputError(*problems)
    return SketchNetwork(stations, legs)


def _station_data(sketch: SketchFile, problems: list[str]) -> dict[str, StationData]:
    """Each station's keys, gathered from all the corridors that it is on."""
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for corridor in sketch.corridors:
        for entry in corridor.stations:
            given = entry.model_dump(include=set(StationData.model_fields), exclude_unset=True)
            for key, value in given.items():
                if (earlier := values[entry.name].setdefault(key, value)) != value:
                    problems.append(
                        f'corridors "{corridor.name}", stations "{entry.name}": {key} is {value} '
                        f"here but {earlier} further up. State it once."
                    )
    return {name: StationData(**keys) for name, keys in values.items()}


def _legs(chainages: Sequence[Chainage], stations: dict[str, Station]) -> list[StationToStation]:
    """The legs of all corridors. Each is also added to the arms of its two stations."""
    legs, uses = [], Counter[str]()
    for chainage in chainages:
        pairs = zip(pairwise(chainage.corridor.stations), pairwise(chainage.stations), strict=True)
        for (first, second), metres in pairs:
            name = f"{first.name}-{second.name}"
            uses[name] += 1
            suffix = f" ({uses[name]})" if uses[name] > 1 else ""
            legs.append(
                StationToStation(name + suffix, chainage, (first.name, second.name), metres)
            )
            stations[first.name].arms["a" if first.reversed else "b"].append(Arm(legs[-1], 0))
            stations[second.name].arms["b" if second.reversed else "a"].append(Arm(legs[-1], 1))
    return legs


def _faults(station: Station) -> Iterator[str]:
    data, widths = station.data, [station.line_tracks(end) for end in ENDS]
    if data.kind == "halt":
        if any(len(arms) > 1 for arms in station.arms.values()):
            yield 'a halt has no switches, so corridors cannot branch at it. Remove kind = "halt".'
        elif len({*widths, station.tracks} - {0}) > 1:
            yield (
                "a halt has no switches, so it and the line on both sides must have the same "
                'number of tracks. Remove kind = "halt".'
            )
    if data.kind == "junction":
        if not all(widths):
            yield (
                "no train can pass this junction, as lines reach only one of its ends. Give one "
                "corridor reversed = true here, or make it a station."
            )
        if data.platforms or data.platform_length:
            yield 'a junction has no platforms. Remove kind = "junction".'
    if max(widths) > MOST_LINE_TRACKS:
        yield (
            f"{max(widths)} line tracks meet at one end, and the most is {MOST_LINE_TRACKS}. "
            "Join some corridors at a junction before it."
        )
    if station.tracks and max(station.platforms, default=0) > station.tracks:
        yield (
            f"platforms names track {max(station.platforms)}, but its tracks are numbered 1 to "
            f"{station.tracks}. Raise tracks, up to {MOST_STATION_TRACKS}."
        )
    if station.platforms and station.platform_length > station.track_length:
        yield (
            f"platform_length ({station.platform_length:g} m) exceeds track_length "
            f"({station.track_length:g} m). Lengthen the tracks."
        )
    if (data.latitude is None) != (data.longitude is None):
        yield "give both latitude and longitude, or neither."


def _shared_codes(stations: Sequence[StationData]) -> Iterator[str]:
    owners = {station.name: station.name for station in stations}
    for station in stations:
        if (
            station.code
            and (owner := owners.setdefault(station.code, station.name)) != station.name
        ):
            yield (
                f'stations "{station.name}": the code "{station.code}" means "{owner}". '
                "Pick another."
            )
