"""The files of a feed."""

import csv
import io
import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import InputError, Point, Train, find
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt.toolkit.timetable.operating_days import DAY_S, DaySet
from railtakt_plugins.formats.gtfs.blocks import blocks_of
from railtakt_plugins.formats.gtfs.options import WEEKDAYS, FeedOptions
from railtakt_plugins.formats.gtfs.services import Services
from railtakt_plugins.formats.gtfs.trips import Trip, clock, public_stops, repetitions

Row = Sequence[object]
Feed = dict[str, list[Row]]
"""By the name of each file, its header and then its rows."""

_RAIL = 2
_REGULAR, _NOT_AVAILABLE, _ASK_THE_CREW = 0, 1, 3
"""Values of `pickup_type` and `drop_off_type`."""
_AGENCY = "agency"


class _WrittenStop(NamedTuple):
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
    services = Services(options)
    trips = _trips(trains, period, options, services, context)
    trips = _on_service_days(trips, period, services, context)
    stops = _stops(trips, points, options)
    _list_defaults(options, period, trips, context)
    service_ids = services.name_all(trip.days for trip in trips)
    exceptions: list[Row] = [("service_id", "date", "exception_type"), *services.exceptions()]
    lines = dict.fromkeys(trip.route for trip in trips)
    return {
        "agency": [
            ("agency_id", "agency_name", "agency_url", "agency_timezone"),
            (_AGENCY, options.agency, options.agency_url, options.timezone),
        ],
        "calendar": [
            ("service_id", *WEEKDAYS, "start_date", "end_date"),
            *services.weeks(),
        ],
        **({"calendar_dates": exceptions} if len(exceptions) > 1 else {}),
        "stops": [("stop_id", "stop_name", "stop_lat", "stop_lon"), *stops.values()],
        "routes": [
            ("route_id", "agency_id", "route_short_name", "route_long_name", "route_type"),
            *((line, _AGENCY, line, "", _RAIL) for line in lines),
        ],
        "trips": _trip_rows(trips, service_ids, stops),
        "stop_times": [
            (
                *("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
                *("timepoint", "pickup_type", "drop_off_type"),
            ),
            *(row for trip in trips for row in _stop_times(trip)),
        ],
    }


def write_feed(feed: Feed, file: Path) -> None:
    """Write the feed as a zip archive with no dates in it, so that equal feeds are equal files."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, rows in feed.items():
            csv.writer(text := io.StringIO()).writerows(rows)
            entry = zipfile.ZipInfo(f"{name}.txt")
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)


def _trips(
    trains: Sequence[Train],
    period: float | None,
    options: FeedOptions,
    services: Services,
    context: Context,
) -> list[Trip]:
    if not trains:
        raise InputError(
            "there are no trains for a GTFS feed. Name a result of `railtakt run` or "
            "`railtakt check`, or a file that holds a timetable."
        )
    if optional := [train.id for train in trains if train.on_request]:
        context.warn(f"The GTFS feed leaves out trains that run on request: {listing(optional)}.")
    served = [(train, public_stops(train)) for train in trains if not train.on_request]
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
        Trip(train.id, train, stops, 0, services.calendar.day_set(train.days))
        for train, stops in served
        if len(stops) > 1
    ]
    if period:
        trips = [lap for trip in trips for lap in repetitions(trip, period, options.hours)]
    if not trips:
        raise InputError(
            "no train with two timed stops begins within plugins.gtfs.hours, so a GTFS feed "
            "would be empty. Widen the hours, or give the trains stops."
        )
    return trips


def _on_service_days(
    trips: Sequence[Trip], period: float | None, services: Services, context: Context
) -> list[Trip]:
    """The trips with their blocks and days. A block belongs to the service day on which it
    starts."""
    placed: dict[str, Trip] = {}
    early: list[str] = []
    for block in blocks_of(trips, period):
        first = min(block, key=lambda trip: trip.span)
        days_later = 0 if period else math.floor(first.span[0] / DAY_S)
        if not any(trip.train.days for trip in block):
            days_later = min(days_later, 0)
            early += [trip.id for trip in block if days_later]
        for trip in block:
            placed[trip.id] = trip._replace(
                shift=trip.shift - days_later * DAY_S,
                days=services.calendar.later(trip.days, days_later) & services.offered,
                block=first.id if len(block) > 1 else "",
            )
    if early:
        context.warn(f"{listing(early)} begin before midnight; the GTFS feed has them a day later.")
    running = [placed[trip.id] for trip in trips if placed[trip.id].days]
    if not running:
        raise InputError(
            "no train runs on the weekdays from plugins.gtfs.start_date to end_date, so a GTFS "
            "feed would be empty. Give dates within the trains' operating days."
        )
    if resting := list(dict.fromkeys(trip.train.id for trip in placed.values() if not trip.days)):
        context.warn(f"The GTFS feed leaves out trains with no day in it: {listing(resting)}.")
    return running


def _stops(
    trips: Sequence[Trip], points: Sequence[Point], options: FeedOptions
) -> dict[str, _WrittenStop]:
    used = dict.fromkeys(stop.call.point for trip in trips for stop in trip.stops)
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
        p.id: _WrittenStop(
            p.id, " ".join((p.name or p.id).split()), f"{p.latitude:.6f}", f"{p.longitude:.6f}"
        )
        for p in stops
    }


def _trip_rows(
    trips: Sequence[Trip], service_ids: Mapping[DaySet, str], stops: Mapping[str, _WrittenStop]
) -> list[Row]:
    """A number must tell a day's trips apart, so the repetitions of one train get none."""
    rows: list[Row] = [
        ("route_id", "service_id", "trip_id", "trip_headsign", "block_id", "trip_short_name")
    ]
    for trip in trips:
        number = trip.train.number if trip.id == trip.train.id else None
        headsign = stops[trip.stops[-1].call.point].name
        rows.append((trip.route, service_ids[trip.days], trip.id, headsign, trip.block, number))
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def _stop_times(trip: Trip) -> Iterator[Row]:
    for number, (call, times) in enumerate(trip.stops, 1):
        shown = [clock(time + trip.shift) for time in times] if times else ["", ""]
        service = _ASK_THE_CREW if call.on_request else _REGULAR
        pickup = _NOT_AVAILABLE if call.stop_kind == "set-down" else service
        drop_off = _NOT_AVAILABLE if call.stop_kind == "pick-up" else service
        yield trip.id, *shown, call.point, number, int(bool(times)), pickup, drop_off


def _list_defaults(
    options: FeedOptions, period: float | None, trips: Sequence[Trip], context: Context
) -> None:
    hours = " to ".join(map(clock_text, options.hours))
    undated = any(trip.train.days is None for trip in trips)
    taken = {
        "timezone": f"is in the time zone {options.timezone}",
        "agency": f'calls its agency "{options.agency}"',
        "agency_url": f"gives {options.agency_url} as the agency's address",
        **(
            {"weekdays": "runs each train that has no operating days on every day"}
            if undated
            else {}
        ),
        **({"hours": f"repeats the timetable from {hours}"} if period else {}),
    }
    for key in (key for key in taken if key not in options.model_fields_set):
        context.assume(f"The GTFS feed {taken[key]} (plugins.gtfs.{key}).")
