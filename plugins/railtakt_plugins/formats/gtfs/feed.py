"""The files of a feed."""

import csv
import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import InputError, Point, Train, find
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt_plugins.formats.gtfs.options import WEEKDAYS, FeedOptions
from railtakt_plugins.formats.gtfs.trips import Trip, clock, public_stops, times_of, trips_of

Row = Sequence[object]
Feed = dict[str, list[Row]]
"""By the name of each file, its header and then its rows."""

_RAIL = 2
_REGULAR, _NOT_AVAILABLE, _ASK_THE_CREW = 0, 1, 3
"""Values of `pickup_type` and `drop_off_type`."""
_AGENCY, _SERVICE = "agency", "service"


class _Stop(NamedTuple):
    id: str
    name: str
    latitude: str
    longitude: str


def tables(
    trains: Sequence[Train],
    period: float | None,
    points: Sequence[Point],
    options: FeedOptions,
    context: Context,
) -> Feed:
    trips = _trips(trains, period, options, context)
    stops = _stops(trips, points, options)
    _list_defaults(options, period, context)
    days = [int(day in options.weekdays) for day in WEEKDAYS]
    dates = [day.isoformat().replace("-", "") for day in (options.start_date, options.end_date)]
    lines = dict.fromkeys(trip.route for trip in trips)
    return {
        "agency": [
            ("agency_id", "agency_name", "agency_url", "agency_timezone"),
            (_AGENCY, options.agency, options.agency_url, options.timezone),
        ],
        "calendar": [
            ("service_id", *WEEKDAYS, "start_date", "end_date"),
            (_SERVICE, *days, *dates),
        ],
        "stops": [("stop_id", "stop_name", "stop_lat", "stop_lon"), *stops.values()],
        "routes": [
            ("route_id", "agency_id", "route_short_name", "route_long_name", "route_type"),
            *((line, _AGENCY, line, "", _RAIL) for line in lines),
        ],
        "trips": [
            ("route_id", "service_id", "trip_id", "trip_headsign"),
            *((trip.route, _SERVICE, trip.id, stops[trip.stops[-1].point].name) for trip in trips),
        ],
        "stop_times": [
            (
                *("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
                *("timepoint", "pickup_type", "drop_off_type"),
            ),
            *(row for trip in trips for row in _stop_times(trip)),
        ],
    }


def write_feed(feed: Feed, file: Path) -> None:
    """The archive carries no date, so that equal feeds are equal files."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, rows in feed.items():
            csv.writer(text := io.StringIO()).writerows(rows)
            entry = zipfile.ZipInfo(f"{name}.txt")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)


def _trips(
    trains: Sequence[Train], period: float | None, options: FeedOptions, context: Context
) -> list[Trip]:
    if not trains:
        raise InputError(
            "there are no trains for a GTFS feed. Name a result of `railtakt run` or "
            "`railtakt check`, or a file that holds a timetable."
        )
    served = [(train, public_stops(train)) for train in trains]
    if idle := [train.id for train, stops in served if len(stops) < 2]:
        context.warn(
            f"The GTFS feed leaves out {listing(idle)}: a trip needs two timed passenger stops."
        )
    if cut := [
        train.id
        for train, stops in served
        if 1 < len(stops) < sum(call.serves_passengers for call in train.calls)
    ]:
        context.warn(f"The GTFS feed leaves out the untimed stops at the ends of {listing(cut)}.")
    trips = [
        trip
        for train, stops in served
        if len(stops) > 1
        for trip in trips_of(train, stops, period, options.hours)
    ]
    if not trips:
        raise InputError(
            "no train with two timed stops begins within plugins.gtfs.hours, so a GTFS feed "
            "would be empty. Widen the hours, or give the trains stops."
        )
    if early := [t.id for t in trips if period is None and t.shift]:
        context.warn(f"{listing(early)} begin before midnight; the GTFS feed has them a day later.")
    return trips


def _stops(
    trips: Sequence[Trip], points: Sequence[Point], options: FeedOptions
) -> dict[str, _Stop]:
    used = dict.fromkeys(call.point for trip in trips for call in trip.stops)
    known = {name: Point(id=name) for name in used} | {point.id: point for point in points}
    for key, (latitude, longitude) in options.coordinates.items():
        try:
            point = find(list(known.values()), key, "point")
        except InputError as error:
            raise error.at("plugins.gtfs.coordinates") from None
        known[point.id] = point.replace(latitude=latitude, longitude=longitude)
    stops = [known[name] for name in used]
    if lacking := [f'"{p.name or p.id}"' for p in stops if None in (p.latitude, p.longitude)]:
        raise InputError(
            f"GTFS needs the coordinates of every stop, and {listing(lacking, 12)} have none. "
            f"Add them to the inputs, or under [plugins.gtfs.coordinates] as "
            f"{lacking[0]} = [LATITUDE, LONGITUDE]."
        )
    return {
        p.id: _Stop(
            p.id, " ".join((p.name or p.id).split()), f"{p.latitude:.6f}", f"{p.longitude:.6f}"
        )
        for p in stops
    }


def _stop_times(trip: Trip) -> Iterator[Row]:
    """Passengers do not ride before the first departure or after the last arrival."""
    for number, call in enumerate(trip.stops, 1):
        times = times_of(call)
        times = times[-1:] if number == 1 else times[:1] if number == len(trip.stops) else times
        shown = [clock(time + trip.shift) for time in times] or [""]
        service = _ASK_THE_CREW if call.on_request else _REGULAR
        pickup = _NOT_AVAILABLE if call.stop_kind == "set-down" else service
        drop_off = _NOT_AVAILABLE if call.stop_kind == "pick-up" else service
        yield trip.id, shown[0], shown[-1], call.point, number, int(bool(times)), pickup, drop_off


def _list_defaults(options: FeedOptions, period: float | None, context: Context) -> None:
    hours = " to ".join(map(clock_text, options.hours))
    taken = {
        "timezone": f"is in the time zone {options.timezone}",
        "agency": f'calls its agency "{options.agency}"',
        "agency_url": f"gives {options.agency_url} as the agency's address",
        "weekdays": "runs every train on every day",
        **({"hours": f"repeats the timetable from {hours}"} if period else {}),
    }
    for key in (key for key in taken if key not in options.model_fields_set):
        context.assume(f"The GTFS feed {taken[key]} (plugins.gtfs.{key}).")
