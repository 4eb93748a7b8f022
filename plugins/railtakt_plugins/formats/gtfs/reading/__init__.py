"""Reading a GTFS Schedule feed as the timetable of a project."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_

from railtakt import model as m
from railtakt.model.naming import listing
from railtakt.toolkit.files.collector import collector_paused
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins._shared.imported_trains import days_within_reach
from railtakt_plugins.formats.gtfs.options import ReadingOptions
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles, feed_files
from railtakt_plugins.formats.gtfs.reading.placing import Placing, unique
from railtakt_plugins.formats.gtfs.reading.service_days import ServiceDays
from railtakt_plugins.formats.gtfs.reading.stations import Stations
from railtakt_plugins.formats.gtfs.reading.trips import ListedTrip, read_trips
from railtakt_plugins.formats.gtfs.reading.turns import Turns, turns_of


def read_feed(source: m.Source, options: ReadingOptions, others: m.Scenario) -> m.Scenario | None:
    """None if the source is no feed. `others` is what the project's other inputs hold."""
    with feed_files(source.path) as files, collector_paused():
        if files is None:
            return None
        if "timetable" not in source.use:
            return m.Scenario()
        return _read(files, source.date, options, others)


def _read(
    files: FeedFiles, date: datetime.date | None, options: ReadingOptions, others: m.Scenario
) -> m.Scenario:
    _warn_of_time_zones(files)
    services, stations = ServiceDays(files, date), Stations(files)
    trips = read_trips(files, options, services.of, stations)
    used = dict.fromkeys(stop.stop for trip in trips for stop in trip.stops)
    platforms = stations.platforms(used, options.radius)
    placing = Placing(trips, platforms, others.infrastructure, options, files)
    today = services.around(date)
    near = services.around(date, days_within_reach(trip.end for trip in trips)[-1])
    on_map = [trip for trip in trips if placing.stretches(trip)]
    _require_trains(files, on_map, services, date)
    kept = [trip for trip in on_map if trip.days & near]
    turns = turns_of(trips, today, files, lambda stop: platforms[stop].station.id)
    trains = _trains(kept, placing, turns, services, options, others)
    placing.report([trip for trip in trips if trip.days & today])
    _warn_of_coupled_trips(files, {trip: trains[trip] for trip in kept}, today)
    if date and (resting := sum(not trip.days & today for trip in trips)):
        files.ignore(f"{counted(resting, 'trip')} of other days than {date}")
    elif not date and len({trip.days for trip in kept}) > 1:
        span = services.span(reduce(or_, (trip.days for trip in kept)))
        files.warn(f"the trips of all days {span} are read. To work on one day, set `date`.")
    return m.Scenario(
        infrastructure=m.Infrastructure(points=tuple(placing.new_points)),
        timetable=tuple(train for trip in kept if trip.days & today for train in trains[trip]),
        adjacent_trains=tuple(t for trip in kept if not trip.days & today for t in trains[trip]),
        date=date,
        counts={"trains": len(trips)},
        assumptions=tuple(files.assumptions),
        warnings=(*files.warnings, *files.unread, *files.unused.warnings()),
        unread=tuple(files.unread),
        ignored=files.unused.ignored(),
    )


def _warn_of_time_zones(files: FeedFiles) -> None:
    zones = {zone for _, (zone, _) in files.rows("agency", (), ("agency_timezone", "agency_name"))}
    if len(zones := zones - {""}) > 1:
        files.warn(
            f"its agencies have different time zones ({listing(sorted(zones))}), which GTFS "
            "forbids. All times are taken to be on one clock."
        )


def _warn_of_coupled_trips(
    files: FeedFiles, trains: Mapping[ListedTrip, Sequence[m.Train]], days: DaySet
) -> None:
    """A feed lists the portions of one train as two trips, and does not say that they couple."""
    legs: dict[object, list[ListedTrip]] = defaultdict(list)
    pairs: dict[tuple[str, str], None] = {}
    for trip, own in trains.items():
        for start, end in (leg for train in own for leg in pairwise(train.calls)):
            if trip.days & days and start.departure is not None:
                alike = legs[start.point, start.departure, end.point, end.arrival]
                if other := next((o for o in alike[-20:] if o.days & trip.days & days), None):
                    pairs[other.id, trip.id] = None
                alike.append(trip)
    if pairs:
        shown = listing([" with ".join(pair) for pair in pairs])
        files.warn(
            f"some trips run a leg at the very same times ({shown}). If they run coupled, their "
            "conflicts are not real: leave one out with plugins.gtfs.without_trips."
        )


def _require_trains(
    files: FeedFiles,
    on_map: Sequence[ListedTrip],
    services: ServiceDays,
    date: datetime.date | None,
) -> None:
    if not on_map:
        raise m.InputError(
            f"{files.path}: no trip has two stops in a row on the map. Check that both cover one "
            'region, or match the stops under [plugins.gtfs.stops], as "STOP" = "POINT".',
            *files.warnings,
        )
    days = reduce(or_, (trip.days for trip in on_map))
    if not days & services.around(date):
        raise m.InputError(
            f"{files.path}: no train runs on {date}. Pick a date {services.span(days)}."
        )


def _trains(
    trips: Sequence[ListedTrip],
    placing: Placing,
    turns: Turns,
    services: ServiceDays,
    options: ReadingOptions,
    others: m.Scenario,
) -> Mapping[ListedTrip, list[m.Train]]:
    """A train for each stretch on the map. As in railML, "#2" marks the second stretch."""
    taken = {train.id for train in (*others.timetable, *others.adjacent_trains)}
    ids = {trip: [unique(trip.id, taken)] for trip in trips}
    trains: dict[ListedTrip, list[m.Train]] = {}
    for trip in trips:
        stretches = placing.stretches(trip)
        ids[trip] += [unique(f"{trip.id}#{n + 1}", taken) for n in range(1, len(stretches))]
        onward = dict.fromkeys(
            ids[later][0]
            for later in turns.get(trip, ())
            if later in ids and placing.stretches(later)[0].start == 0
        )
        trains[trip] = [
            m.Train(
                id=name,
                number=trip.number or None,
                line=trip.route.name,
                category=trip.route.category,
                calls=tuple(placing.calls(trip, stretch)),
                next_trains=tuple(onward) if stretch.stop == len(trip.stops) else (),
                days=services.operating_days(trip.days),
                times=options.times,
            )
            for name, stretch in zip(ids[trip], stretches, strict=True)
        ]
    return trains
