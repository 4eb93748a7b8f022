"""The stations of a feed, and the points of the map that they are."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import Infrastructure, Point
from railtakt.model.naming import listing, normal
from railtakt_plugins._shared.stop_matching import (
    NAMESAKE_M,
    PointFinder,
    Stop,
    metres_between,
    name_keys,
)
from railtakt_plugins.formats.gtfs.options import ReadingOptions
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles
from railtakt_plugins.formats.gtfs.reading.values import degrees


class Platform(NamedTuple):
    """What a row of `stop_times.txt` names."""

    station: Stop
    code: str


class _StopRow(NamedTuple):
    stop: Stop
    parent: str
    platform_code: str
    line: int


class Stations:
    def __init__(self, files: FeedFiles) -> None:
        self._files, self._rows = files, dict[str, _StopRow]()
        optional = ("stop_name", "stop_lat", "stop_lon", "parent_station", "platform_code")
        rows = files.rows("stops", ("stop_id",), (*optional, "stop_code", "location_type"))
        for line, (key, name, north, east, parent, platform, code, _) in rows:
            try:
                place = degrees(north, "stop_lat", 90), degrees(east, "stop_lon", 180)
                place = place if None not in place and any(place) else (None, None)
                stop = Stop(key, normal(name) or key, *place, (code,) if code else ())
                row = _StopRow(stop, parent, platform, line)
                if self._rows.setdefault(key, row)[:3] != row[:3]:
                    raise ValueError(f'line {self._rows[key].line} has the id "{key}" too.')
            except ValueError as error:
                raise files.error("stops", line, str(error)) from None

    def __contains__(self, key: str) -> bool:
        return key in self._rows

    def platforms(self, used: Iterable[str], radius: float) -> dict[str, Platform]:
        """By stop id. Stops with no parent are one station if they share a name and lie close."""
        members: dict[str, list[str]] = defaultdict(list)
        namesakes: dict[str, list[Stop]] = defaultdict(list)
        for key in used:
            station = self._top(self._rows[key]).stop
            if station.id == key:
                alike = namesakes[station.name]
                near = (s for s in alike[:50] if (metres_between(s, station) or 0) <= radius)
                if (station := next(near, station)).id == key:
                    alike.append(station)
            members[station.id].append(key)
        platforms: dict[str, Platform] = {}
        for top, keys in members.items():
            station, own = self._rows[top].stop, [self._rows[key].stop for key in keys]
            names = (name for stop in own for name in (stop.id, stop.name, *stop.aliases))
            if station.latitude is None:
                station = own[0]._replace(id=station.id, name=station.name)
            station = station._replace(aliases=tuple(dict.fromkeys((*station.aliases, *names))))
            platforms |= {key: Platform(station, self._rows[key].platform_code) for key in keys}
        return platforms

    def _top(self, row: _StopRow) -> _StopRow:
        """A boarding area lies on a platform, and that in a station."""
        for _ in range(2):
            if row.parent and row.parent not in self._rows:
                cause = f'no stop has the id "{row.parent}" of its parent_station. Correct it.'
                raise self._files.error("stops", row.line, cause)
            row = self._rows.get(row.parent, row) if row.parent else row
        return row


def matched(
    runs: Iterable[Sequence[Stop]],
    layout: Infrastructure,
    finder: PointFinder,
    options: ReadingOptions,
    files: FeedFiles,
) -> dict[str, Point]:
    """The point for each station that has one: the user's, or by position, or else by name."""
    if not (layout.points or options.stops):
        return {}
    legs = {leg for run in runs for leg in pairwise(run)}
    stops = sorted({stop for leg in legs for stop in leg}, key=lambda stop: stop.id)
    chosen = finder.chosen(stops, options.stops, f"{files.path.name}, plugins.gtfs.stops")
    points = {key: point for key, point in chosen.items() if point}
    for stop in (stop for stop in stops if stop.id not in chosen):
        if point := finder.by_position(stop, options.radius) or finder.by_name(stop):
            points[stop.id] = point
    # Two stops in a row are not one point: the further one is a neighbour that the map lacks.
    for first, second in sorted(legs, key=lambda leg: (leg[0].id, leg[1].id)):
        point = points.get(first.id)
        if point and point is points.get(second.id) and not _named_alike(first, second):
            free = [stop for stop in (first, second) if stop.id not in chosen]
            ranked = [
                (not _named_alike(s, point), metres_between(s, point) or 0, s.id) for s in free
            ]
            if ranked:
                del points[max(ranked)[-1]]
    _report(stops, points, chosen, finder, files)
    return points


def _named_alike(stop: Stop, other: Stop | Point) -> bool:
    return bool(name_keys(stop.name) & name_keys(other.name or other.id))


def _report(
    stops: Sequence[Stop],
    points: Mapping[str, Point],
    chosen: Mapping[str, object],
    finder: PointFinder,
    files: FeedFiles,
) -> None:
    renamed, distant = [], []
    for stop in (stop for stop in stops if stop.id not in chosen):
        if (point := points.get(stop.id)) and not _named_alike(stop, point):
            metres = metres_between(stop, point)
            apart = "" if metres is None else f" ({metres:.0f} m away)"
            renamed.append(f'"{stop.name}" is "{point.name or point.id}"{apart}')
        elif not point and finder.by_name(stop._replace(latitude=None, aliases=())):
            distant += [] if finder.by_name(stop) else [f'"{stop.name}"']
    if renamed:
        files.assume(f"{listing(renamed, 20)}. Correct a match under [plugins.gtfs.stops].")
    if distant:
        files.warn(
            f"the points called {listing(distant)} lie over {NAMESAKE_M / 1000:g} km from the "
            "stops of that name, and are taken to be other places. If they are not, match them "
            "under [plugins.gtfs.stops]."
        )
