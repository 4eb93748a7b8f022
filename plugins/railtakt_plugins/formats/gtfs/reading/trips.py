"""The trips of the wanted routes, each with its stop times, and repeated by `frequencies.txt`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from railtakt.model import InputError
from railtakt.model.limits import LEAST_INTERVAL_S
from railtakt.model.naming import listing, suggestion
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.operating_days import DAY_S, DaySet
from railtakt_plugins.formats.gtfs.options import RAIL_ROUTE_TYPES, ReadingOptions
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles
from railtakt_plugins.formats.gtfs.reading.stations import Stations
from railtakt_plugins.formats.gtfs.reading.values import seconds, whole
from railtakt_plugins.formats.gtfs.trips import clock

MOST_TRIPS = 500_000
MOST_STOP_TIMES = 5_000_000
"""Both limits count only the routes that are read, with the repetitions of their trips."""
_CATEGORY = re.compile(r"([^\W\d_]{1,4})(?:[ -]?\d.*)?")
"""The letters of a name such as "ICE 11", "S3" or "EC"."""
_CATEGORY_OF_TYPE = {101: "high-speed", 102: "intercity", 106: "regional", 109: "suburban"}


class Route(NamedTuple):
    name: str
    category: str | None


class StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    arrival: int | None
    departure: int | None
    pickup: int
    drop_off: int


@dataclass(eq=False, slots=True)
class ListedTrip:
    id: str
    line: int
    """The number of the text line in `trips.txt` that lists this trip; not a railway line."""
    route: Route
    days: DaySet
    number: str
    block: str
    stops: list[StopTime] = field(default_factory=list)
    shift: int = 0
    """Seconds to add to its stop times, for a repetition of a trip."""

    @property
    def start(self) -> int:
        return (self.stops[0].departure or 0) + self.shift

    @property
    def end(self) -> int:
        return (self.stops[-1].arrival or 0) + self.shift


def read_trips(
    files: FeedFiles, options: ReadingOptions, services: Mapping[str, DaySet], stations: Stations
) -> list[ListedTrip]:
    trips = _listed(files, _routes(files, options), services)
    _add_stop_times(files, trips, stations)
    for name in (name for name in options.without_trips if name not in trips):
        raise InputError(f'{files.path.name}, plugins.gtfs.without_trips: no trip "{name}".')
    wanted = [trip for trip in trips.values() if trip and trip.id not in options.without_trips]
    if idle := sum(not trip.days for trip in wanted):
        files.ignore(f"{counted(idle, 'trip')} whose service has no day")
    usable = _usable(files, [trip for trip in wanted if trip.days])
    if not usable:
        cause = "no trip of the routes that are read has a day and two timed stops."
        raise InputError(f"{files.path}: {cause}", *files.unread)
    return _repeated(files, usable, trips)


def _routes(files: FeedFiles, options: ReadingOptions) -> dict[str, Route | None]:
    """None for a route that is not wanted."""
    routes: dict[str, Route | None] = {}
    types, names, others = options.route_types or RAIL_ROUTE_TYPES, set[str](), Counter[int]()
    rows = files.rows("routes", ("route_id", "route_type"), ("route_short_name", "route_long_name"))
    for line, (key, kind, short, long) in rows:
        try:
            number = whole(kind, "route_type")
        except ValueError as error:
            raise files.error("routes", line, str(error)) from None
        names |= (own := {key, short, long} - {""})
        letters = _CATEGORY.fullmatch(short)
        route = Route(
            short or long or key, letters[1] if letters else _CATEGORY_OF_TYPE.get(number)
        )
        is_wanted = own.intersection(options.routes) if options.routes else number in types
        if routes.setdefault(key, route if is_wanted else None) != (route if is_wanted else None):
            raise files.error("routes", line, f'an earlier row has the id "{key}" too.')
        others[number] += not is_wanted
    for name in (name for name in options.routes if name not in names):
        hint = suggestion(name, sorted(names))
        raise InputError(f'{files.path.name}, plugins.gtfs.routes: no route "{name}".{hint}')
    left_out = [f"{counted(n, 'route')} of type {kind}" for kind, n in sorted(others.items()) if n]
    if not any(routes.values()):
        raise InputError(
            f"{files.path}: it has no route of the types that are read, only "
            f"{listing(left_out) or 'an empty routes.txt'}. Name types in plugins.gtfs.route_types."
        )
    if left_out:
        files.ignore(f"{listing(left_out, 10)} (plugins.gtfs.route_types and routes)")
    return routes


def _listed(
    files: FeedFiles, routes: Mapping[str, Route | None], services: Mapping[str, DaySet]
) -> dict[str, ListedTrip | None]:
    """None for a trip of a route that is not wanted."""
    trips: dict[str, ListedTrip | None] = {}
    count, undated = 0, []
    columns = ("route_id", "service_id", "trip_id"), ("trip_short_name", "block_id")
    for line, (route_id, service, key, number, block) in files.rows("trips", *columns):
        if route_id not in routes:
            raise files.error("trips", line, f'routes.txt has no route "{route_id}". Correct it.')
        if not (route := routes[route_id]):
            trips.setdefault(key, None)
            continue
        trip = ListedTrip(key, line, route, services.get(service, 0), number, block)
        if not key:
            raise files.error("trips", line, "it has no trip_id. Give it one.")
        if (known := trips.get(key)) and (known.route, known.days) != (route, trip.days):
            raise files.error("trips", line, f'line {known.line} has the id "{key}" too.')
        if service not in services:
            undated.append((trip, f'no calendar has its service "{service}"'))
        trips[key] = trip
        _require_few(files, count := count + 1, 0)
    _leave_out(files, "trips", [(trip.line, trip, cause) for trip, cause in undated])
    return trips


def _require_few(files: FeedFiles, trips: int, stop_times: int) -> None:
    if trips > MOST_TRIPS or stop_times > MOST_STOP_TIMES:
        raise InputError(
            f"{files.path}: it exceeds the limit of {MOST_TRIPS:,} trips or {MOST_STOP_TIMES:,} "
            "stop times. Pick fewer routes with plugins.gtfs.routes or route_types."
        )


def _leave_out(files: FeedFiles, table: str, faults: Sequence[tuple[int, ListedTrip, str]]) -> None:
    place = f"{files.path.name}/{table}.txt"
    for line, trip, cause in faults[:5]:
        files.unread.append(f'{place}, line {line}: trip "{trip.id}" is left out: {cause}.')
    if len(faults) > 5:
        files.unread.append(f"{place}: {len(faults) - 5:,} more faulty trips are left out.")


def _add_stop_times(
    files: FeedFiles, trips: Mapping[str, ListedTrip | None], stations: Stations
) -> None:
    required = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    rows = files.rows("stop_times", required, ("pickup_type", "drop_off_type", "timepoint"))
    count = estimates = strays = 0
    first_stray = None
    for line, (key, sequence, stop, arrival, departure, pickup, drop_off, timepoint) in rows:
        if (trip := trips.get(key)) is None:
            if key not in trips:
                strays, first_stray = strays + 1, first_stray or (line, key)
            continue
        try:
            if stop not in stations:
                raise ValueError(f'stops.txt has no stop "{stop}". Correct it.')
            trip.stops.append(
                StopTime(
                    whole(sequence, "stop_sequence"),
                    line,
                    stop,
                    seconds(arrival or departure),
                    seconds(departure or arrival),
                    whole(pickup, "pickup_type", 3, 0),
                    whole(drop_off, "drop_off_type", 3, 0),
                )
            )
        except ValueError as error:
            raise files.error("stop_times", line, str(error)) from None
        estimates += timepoint == "0" and bool(arrival or departure)
        if (count := count + 1) > MOST_STOP_TIMES:
            _require_few(files, 0, count)
    if first_stray:
        files.unread.append(
            f"{files.path.name}/stop_times.txt, line {first_stray[0]}: trips.txt has no trip "
            f'"{first_stray[1]}". Rows of unknown trips are left out, {strays:,} in all.'
        )
    if estimates:
        files.assume(f"{counted(estimates, 'approximate time')} (timepoint 0) count like the rest.")


def _usable(files: FeedFiles, trips: Sequence[ListedTrip]) -> list[ListedTrip]:
    usable, faults, bare = [], [], []
    for trip in trips:
        trip.stops.sort()
        if len(trip.stops) < 2:
            bare.append((trip.line, trip, "it has fewer than two stop times"))
        elif fault := _put_in_order(trip):
            faults.append((fault[0], trip, fault[1]))
        else:
            usable.append(trip)
    _leave_out(files, "trips", bare)
    _leave_out(files, "stop_times", faults)
    return usable


def _put_in_order(trip: ListedTrip) -> tuple[int, str] | None:
    """Drop repeated rows, and count on where times begin anew at midnight. Returns any fault."""
    stops, before, later = list[StopTime](), 0, 0
    for previous, stop in zip((None, *trip.stops), trip.stops, strict=False):
        if previous and previous.sequence == stop.sequence:
            if previous[2:] != stop[2:]:
                return stop.line, f"line {previous.line} has the same stop_sequence"
            continue
        if stop.arrival is not None and stop.departure is not None:
            times = []
            for time in (stop.arrival, stop.departure):
                later += DAY_S * (not later and DAY_S / 2 < before - time < DAY_S)
                if time + later < before:
                    return stop.line, f"{clock(time)} is before its previous time, {clock(before)}"
                times.append(before := time + later)
            stop = stop._replace(arrival=times[0], departure=times[1]) if later else stop
        stops.append(stop)
    trip.stops = stops
    for stop in (stop for stop in (stops[0], stops[-1]) if stop.arrival is None):
        return stop.line, "its first and its last stop need a time"
    return None if len(stops) > 1 else (stops[0].line, "it has only one stop")


def _repeated(
    files: FeedFiles, trips: Sequence[ListedTrip], listed: Mapping[str, ListedTrip | None]
) -> list[ListedTrip]:
    """A trip in `frequencies.txt` is only a pattern. Each run is named after its departure."""
    starts: dict[str, set[int]] = defaultdict(set)
    count, stop_times, inexact = len(trips), sum(len(trip.stops) for trip in trips), set()
    for trip, departures, is_exact in _frequencies(files, listed):
        count, stop_times = count + len(departures), stop_times + len(departures) * len(trip.stops)
        _require_few(files, count, stop_times)
        starts[trip.id].update(departures)
        inexact |= set() if is_exact else {trip.id}
    if inexact:
        files.assume(
            f"frequencies.txt gives only intervals for {counted(len(inexact), 'trip')}; their "
            "trains are taken to leave exactly so, from each start_time on."
        )
    repeated = []
    for trip in trips:
        repeated += [trip] * (trip.id not in starts)
        for start in sorted(starts.get(trip.id, ())):
            name = f"{trip.id}-{clock(start).replace(':', '')}"
            repeated.append(replace(trip, id=name, shift=start - trip.start, number="", block=""))
    return repeated


def _frequencies(
    files: FeedFiles, listed: Mapping[str, ListedTrip | None]
) -> Iterator[tuple[ListedTrip, range, bool]]:
    columns = ("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)
    for line, (key, start, end, headway, exact) in files.rows("frequencies", *columns):
        try:
            if key not in listed:
                raise ValueError(f'trips.txt has no trip "{key}". Correct it.')
            if not (trip := listed[key]):
                continue
            first, last, interval = seconds(start), seconds(end), whole(headway, "headway_secs")
            if first is None or last is None or last < first:
                raise ValueError("it needs a start_time, and an end_time after that.")
            if interval < LEAST_INTERVAL_S:
                raise ValueError(f"headway_secs is {interval}. Give at least {LEAST_INTERVAL_S}.")
            is_exact = bool(whole(exact, "exact_times", 1, 0))
        except ValueError as error:
            raise files.error("frequencies", line, str(error)) from None
        yield trip, range(first, max(last, first + 1), interval), is_exact
