"""Turning trips into trains on the map, cut where they leave it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise

from railtakt import model as m
from railtakt.model.naming import listing
from railtakt.model.timetable import StopKind
from railtakt.toolkit.reporting.wording import counted
from railtakt_plugins._shared.imported_trains import timed_call
from railtakt_plugins._shared.stop_matching import PointFinder, Stop, metres_between
from railtakt_plugins.formats.gtfs.options import ReadingOptions
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles
from railtakt_plugins.formats.gtfs.reading.stations import Platform, matched
from railtakt_plugins.formats.gtfs.reading.trips import ListedTrip, StopTime

ON_THE_WAY = 1.1
"""Stops that lengthen the straight line between two points by less than this lie along it."""
_NOT_AVAILABLE = 1
_STOP_KINDS: dict[tuple[bool, bool], StopKind] = {
    (True, True): "passenger",
    (True, False): "pick-up",
    (False, True): "set-down",
    (False, False): "operational",
}
"""By whether passengers may board, and whether they may alight."""


class Placing:
    def __init__(
        self,
        trips: Sequence[ListedTrip],
        platforms: Mapping[str, Platform],
        layout: m.Infrastructure,
        options: ReadingOptions,
        files: FeedFiles,
    ) -> None:
        self._platforms, self._files, self._finder = platforms, files, PointFinder(layout)
        self._published, self._has_map = options.times == "published", bool(layout.tracks)
        patterns = {trip: tuple([stop.stop for stop in trip.stops]) for trip in trips}
        runs = {own: [platforms[key].station for key in own] for own in {*patterns.values()}}
        self._points = matched(runs.values(), layout, self._finder, options, files)
        self._on_map = set(self._points)
        self._taken = {point.id for point in layout.points}
        self._outside = {key for key, name in options.stops.items() if not name}
        cuts = {own: self._cut(run) for own, run in runs.items()}
        self._stretches = {trip: cuts[own] for trip, own in patterns.items()}
        self._calls: dict[object, m.Call] = {}
        self._unknown_platforms: dict[str, None] = {}
        self.new_points: list[m.Point] = []
        """The stations that trains call at, and that no other input has."""

    def stretches(self, trip: ListedTrip) -> Sequence[range]:
        """The indices of its stops, for each part of the trip that lies on the map."""
        return self._stretches[trip]

    def _cut(self, run: Sequence[Stop]) -> list[range]:
        if not self._has_map:
            return [range(len(run))]
        stretches: list[range] = []
        for first, last in pairwise(n for n, stop in enumerate(run) if stop.id in self._on_map):
            if last == first + 1 or self._stays_on_the_map(run[first : last + 1]):
                goes_on = stretches and stretches[-1].stop == first + 1
                stretches.append(range(stretches.pop().start if goes_on else first, last + 1))
        return [own for own in stretches if len({self._place(run[n]) for n in own}) > 1]

    def _place(self, stop: Stop) -> str:
        return self._points[stop.id].id if stop.id in self._on_map else f" {stop.id}"

    def _stays_on_the_map(self, run: Sequence[Stop]) -> bool:
        """Whether the stops between two points are only halts that the map lacks."""
        if any(self._outside.intersection((stop.id, stop.name, *stop.aliases)) for stop in run):
            return False
        direct, legs = (
            metres_between(run[0], run[-1]),
            [metres_between(*leg) for leg in pairwise(run)],
        )
        if direct is None or None in legs:
            return self._place(run[0]) != self._place(run[-1])
        return sum(metres or 0 for metres in legs) <= ON_THE_WAY * direct

    def calls(self, trip: ListedTrip, stretch: range) -> Iterator[m.Call]:
        """Trips that differ only in their days or in a few stops share their other calls."""
        last = len(trip.stops) - 1
        for index in stretch:
            stop = trip.stops[index]
            ends = index == stretch.start, index == stretch.stop - 1, index in (0, last)
            if (call := self._calls.get(key := (stop[2:], trip.shift, ends))) is None:
                call = self._calls[key] = self._call(stop, trip.shift, *ends)
            yield call

    def _call(self, stop: StopTime, shift: int, first: bool, last: bool, ends_trip: bool) -> m.Call:
        """A train that is cut at a stop stands there from its arrival until its departure."""
        station, code = self._platforms[stop.stop]
        point = self._point(station)
        arrival = None if stop.arrival is None else stop.arrival + shift
        departure = None if stop.departure is None else stop.departure + shift
        kind = _STOP_KINDS[stop.pickup != _NOT_AVAILABLE, stop.drop_off != _NOT_AVAILABLE]
        stops = kind != "operational" or ends_trip or arrival != departure
        if stops and arrival == departure:
            arrival, departure = None if first else arrival, None if last else departure
        return timed_call(
            self._published,
            arrival,
            departure,
            stops,
            point=point.id,
            track=self._track(point, code) if code else None,
            stop_kind=kind if stops else "passenger",
            on_request=max(stop.pickup, stop.drop_off) > _NOT_AVAILABLE,
        )

    def _point(self, station: Stop) -> m.Point:
        if station.id not in self._points:
            point = m.Point(
                id=unique(station.id, self._taken),
                name=station.name,
                latitude=station.latitude,
                longitude=station.longitude,
            )
            self._points[station.id] = point
            self.new_points.append(point)
        return self._points[station.id]

    def _track(self, point: m.Point, code: str) -> str | None:
        if not self._has_map:
            return code
        if (track := self._finder.track(point.id, code)) is None:
            self._unknown_platforms[f"{point.name or point.id} {code}"] = None
        return track

    def report(self, trips: Sequence[ListedTrip]) -> None:
        """Say how many of these trips lie outside the map, and what is lost by cutting others."""
        if not self._has_map:
            return
        fates, excursions = Counter[str](), dict[str, None]()
        for trip in trips:
            run = [self._platforms[stop.stop].station for stop in trip.stops]
            on_map = [n for n, stop in enumerate(run) if stop.id in self._on_map]
            kept = {index for stretch in self.stretches(trip) for index in stretch}
            fate = "whole" if len(kept) == len(run) else "cut" if kept else "touch"
            fates[fate if on_map else "outside"] += 1
            between = range(on_map[0], on_map[-1]) if on_map else ()
            lost = (run[n] for n in between if n not in kept and n not in on_map)
            excursions |= dict.fromkeys(f'"{stop.name}"' for stop in lost)
        files = self._files
        if fates["outside"]:
            files.ignore(f"{counted(fates['outside'], 'trip')} wholly outside the map")
        if fates["cut"] or fates["touch"]:
            files.warn(
                f"of {counted(len(trips), 'trip')}, {fates['whole']:,} lie wholly on the map, "
                f"{fates['cut']:,} are cut where they leave it, and {fates['touch']:,} that call "
                "on it but have no leg there are left out. No train is assessed between its last "
                "stop on the map and the map's edge."
            )
        if excursions:
            files.warn(
                f"trips leave the map for {listing(list(excursions), 8)} and come back. If the map "
                "has such a stop, match it under [plugins.gtfs.stops]."
            )
        if self._unknown_platforms:
            files.assume(
                f"the map has no track for the platforms {listing(list(self._unknown_platforms))}, "
                "so the router picks one."
            )


def unique(name: str, taken: set[str]) -> str:
    """The name, or "name~2" if another input has it. It is then taken too."""
    if name in taken:
        name = next(own for n in count(2) if (own := f"{name}~{n}") not in taken)
    taken.add(name)
    return name
