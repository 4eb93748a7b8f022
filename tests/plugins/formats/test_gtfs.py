"""GTFS feeds, as an independent library reads them."""

import datetime

import pygtfs
import pytest

from drawings import Board
from railtakt.model import Call, InputError, Point, Train
from railtakt.model.naming import validated
from railtakt.testing._suite import built
from railtakt_plugins.formats.gtfs.feed import tables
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
