"""GTFS feeds, as an independent library reads them."""

import datetime
import random

import pygtfs
import pytest

from drawings import Board
from railtakt.model import Call, InputError, OperatingDays, Point, Train
from railtakt.model.naming import validated
from railtakt.testing._suite import built
from railtakt_plugins.formats.gtfs.feed import tables, write_feed
from railtakt_plugins.formats.gtfs.options import FeedOptions

DATES = {"start_date": "2027-01-04", "end_date": "2027-06-30"}
POINTS = [Point(id=name, latitude=47 + n / 10, longitude=8) for n, name in enumerate("ABC")]


def sets(**options):
    return [part for k, v in options.items() for part in ("--set", f"plugins.gtfs.{k}={v}")]


def opened(file):
    feed = pygtfs.Schedule(":memory:")
    pygtfs.append_feed(feed, str(file))
    return feed


class Notes(list):
    warn = assume = list.append


def test_every_trip_and_stop_time_of_a_result_is_read(cli, tmp_path):
    result, file = built(), tmp_path / "feed.zip"
    (tmp_path / "result").mkdir()
    (tmp_path / "result" / "result.json").write_text(result.model_dump_json(), "utf-8")
    options = sets(**DATES, hours='["22:00","25:00"]', weekdays="[monday]", timezone="Asia/Tokyo")
    assert cli("convert", tmp_path / "result", file, *options).code == 0
    feed = opened(file)
    found = sorted(
        (
            trip.route_id,
            [
                (one.stop_id, one.arrival_time.total_seconds(), one.departure_time.total_seconds())
                for one in sorted(trip.stop_times, key=lambda one: one.stop_sequence)
            ],
        )
        for trip in feed.trips
    )
    wanted = []
    for train in result.plan.trains:
        first, *between, last = (call for call in train.calls if call.stops)
        calls = [
            (first.point, first.departure, first.departure),
            *((call.point, call.arrival, call.departure) for call in between),
            (last.point, last.arrival, last.arrival),
        ]
        for hour in (22, 23, 24):
            shift = 3600 * (hour - first.departure // 3600)
            rows = [(point, round(a + shift), round(d + shift)) for point, a, d in calls]
            wanted.append((train.line, rows))
    assert len(found) == 12 and found == sorted(wanted)
    (service,) = feed.services
    assert (service.monday, service.tuesday) == (True, False)
    assert service.end_date == datetime.date(2027, 6, 30)
    assert sorted(stop.stop_lat for stop in feed.stops) == [52.0, 52.045, 52.09, 52.135]
    assert feed.agencies[0].agency_timezone == "Asia/Tokyo"


def test_missing_dates_and_coordinates_are_named_and_can_be_given(cli, tmp_path):
    board = Board()
    board.run("AbC", 50)
    board.nodes["A"]["fullName"] = 'Zürich, "HB"'
    drawing, file = board.save(tmp_path), tmp_path / "feed.zip"
    outcome = cli("convert", drawing, file)
    assert outcome.code == 2 and "plugins.gtfs.start_date" in outcome.err
    outcome = cli("convert", drawing, file, *sets(**DATES, coordinates="{A=[47.4,8.5]}"))
    assert outcome.code == 2 and 'every stop, and "C" have none' in outcome.err
    assert not file.exists()
    places = "{A=[47.4,8.5],C=[47.5,8.7]}"
    assert cli("convert", drawing, file, *sets(**DATES, coordinates=places)).code == 0
    feed = opened(file)
    assert {stop.stop_name for stop in feed.stops} == {'Zürich, "HB"', "C"}
    assert len(feed.trips) == 2 * 19
    last = max(one.arrival_time for one in feed.stop_times)
    assert last == datetime.timedelta(hours=24, minutes=10)


def test_day_timetable_runs_past_midnight_and_omissions_are_warned_of():
    night = [Call(point="A", departure=86_100), Call(point="B"), Call(point="C", arrival=90_030.4)]
    passing = [Call(point=name, departure=60, stops=False) for name in "AB"]
    trains = [Train(id="N", line="N", calls=night), Train(id="G", line="G", calls=passing)]
    feed = tables(trains, None, POINTS, FeedOptions(**DATES), notes := Notes())
    assert feed["stop_times"][1:] == [
        ("N", "23:55:00", "23:55:00", "A", 1, 1, 0, 0),
        ("N", "", "", "B", 2, 0, 0, 0),
        ("N", "25:00:30", "25:00:30", "C", 3, 1, 0, 0),
    ]
    assert "leaves out G" in notes[0]


@pytest.mark.parametrize(
    ("stop", "pickup_and_drop_off"),
    [
        ({}, [(0, 0)]),
        ({"stop_kind": "operational"}, []),
        ({"stop_kind": "set-down"}, [(1, 0)]),
        ({"stop_kind": "pick-up"}, [(0, 1)]),
        ({"on_request": True}, [(3, 3)]),
        ({"stop_kind": "set-down", "on_request": True}, [(1, 3)]),
    ],
)
def test_feed_says_who_may_board_and_alight(stop, pickup_and_drop_off):
    middle = Call(point="B", arrival=300, departure=360, **stop)
    calls = [Call(point="A", departure=0), middle, Call(point="C", arrival=600)]
    trains = [Train(id="R", line="R", calls=calls)]
    feed = tables(trains, None, POINTS, FeedOptions(**DATES), Notes())
    assert [row[-2:] for row in feed["stop_times"] if row[3] == "B"] == pickup_and_drop_off


def shuttle(name, points, start, then=(), **more):
    calls = [Call(point=points[0], departure=start), Call(point=points[1], arrival=start + 600)]
    return Train(id=name, line="R", calls=calls, next_trains=then, **more)


def feed_of(*trains, period=None, **options):
    return tables(trains, period, POINTS, FeedOptions(**DATES | options), Notes())


@pytest.mark.parametrize(
    ("published", "shown"),
    [
        ({"published_departure": 360}, ("00:05:30", "00:06:00")),
        ({"published_departure": 300}, ("00:05:00", "00:05:00")),
        ({"published_arrival": 420}, ("00:07:00", "00:07:00")),
        ({"published_arrival": 420, "published_departure": 360}, ("00:06:00", "00:06:00")),
    ],
)
def test_published_times_go_before_the_trains_own(published, shown):
    middle = Call(point="B", arrival=330, departure=400, **published)
    calls = [Call(point="A", departure=0), middle, Call(point="C", arrival=600)]
    assert feed_of(Train(id="R", line="R", calls=calls))["stop_times"][2][1:3] == shown


def test_weekdays_are_a_calendar_and_trains_on_request_are_left_out():
    feed = feed_of(
        shuttle("R", "AB", 0, days=OperatingDays(mask="1111100")),
        shuttle("X", "AB", 0, on_request=True),
    )
    assert feed["calendar"][1:] == [("service", 1, 1, 1, 1, 1, 0, 0, "20270104", "20270630")]
    assert "calendar_dates" not in feed and [row[2] for row in feed["trips"][1:]] == ["R"]


@pytest.mark.parametrize("seed", range(3))
def test_trips_leave_at_the_moments_at_which_their_trains_do(tmp_path, seed):
    rng, first = random.Random(seed), datetime.datetime(2027, 1, 1)
    trains, wanted = [], set()
    for name in "PQRS":
        start, mask = rng.randrange(-86_400, 172_800), f"1{rng.getrandbits(39):039b}"
        days = OperatingDays(mask=mask, start=first.date())
        trains.append(shuttle(name, "AB", start, days=days))
        moments = (first + datetime.timedelta(n, start) for n in range(40) if mask[n] == "1")
        wanted |= {(name, one) for one in moments if "01-04" <= f"{one:%m-%d}" <= "01-31"}
    write_feed(feed_of(*trains, end_date="2027-01-31"), tmp_path / "feed.zip")
    feed, found = opened(tmp_path / "feed.zip"), set()
    services = {service.service_id: service for service in feed.services}
    special = {(one.service_id, one.date): one.exception_type for one in feed.service_exceptions}
    for trip in feed.trips:
        for day in (first + datetime.timedelta(n) for n in range(3, 31)):
            usual = getattr(services[trip.service_id], f"{day:%A}".lower())
            if special.get((trip.service_id, day.date()), 1 if usual else 2) == 1:
                found.add((trip.trip_id, day + min(one.departure_time for one in trip.stop_times)))
    assert found == wanted


def blocks(feed):
    return {row[2]: row[4] for row in feed["trips"][1:]}


def test_a_block_follows_the_vehicles_but_cannot_fork():
    weekdays, weekend = OperatingDays(mask="1111100"), OperatingDays(mask="0000011")
    feed = feed_of(
        shuttle("P", "AB", 0, then=["Q", "R", "S"]),
        shuttle("Q", "BC", 700, days=weekdays),
        shuttle("R", "BA", 800, days=weekdays),
        shuttle("S", "BC", 900, days=weekend),
    )
    assert blocks(feed) == {"P": "P", "Q": "P", "R": "", "S": "P"}


def test_under_a_period_each_vehicle_has_its_own_block():
    trains = shuttle("P", "AB", 0, then=["Q"]), shuttle("Q", "BA", 300, then=["P"])
    feed = feed_of(*trains, period=1800, hours=["06:00", "07:30"])
    assert blocks(feed) == {
        "P-060000": "P-060000",
        "Q-063500": "P-060000",
        "P-070000": "P-060000",
        "Q-060500": "Q-060500",
        "P-063000": "Q-060500",
        "Q-070500": "Q-060500",
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end_date": "2026-12-31"}, "is before start_date"),
        ({"end_date": "31.12.2027"}, "is no date"),
        ({"end_date": 20270105, "weekdays": ["sunday"]}, "none of the weekdays"),
        ({"timezone": "Europe/Zuerich"}, 'Did you mean "Europe/Zurich"'),
    ],
)
def test_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        validated(FeedOptions, DATES | options, "plugins.gtfs")
