"""Reading GTFS feeds. The expected values follow from the synthetic feed and the reference."""

import datetime
import random
import zipfile
from contextlib import suppress

import pytest

from feeds import FEED, mutated, read, read_with, runs, small_map, write_zip
from railtakt import check, load
from railtakt.model import InputError, OperatingDays
from railtakt.pipeline.jobs.conversion import convert
from railtakt_plugins.formats.gtfs import Gtfs

MONDAY = datetime.date(2027, 3, 1)
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"


@pytest.fixture
def feed(tmp_path):
    return lambda **changes: write_zip(tmp_path / "feed.zip", **changes)


def options(**keys):
    return {"plugins": {"gtfs": keys}}


def trips_over(**stops):
    """The files for trips that call at these stops, ten minutes apart."""
    return {
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,week,{name}\n" for name in stops),
        "stop_times": TIMES
        + "".join(
            f"{name},8:{n}0:00,8:{n}0:00,{stop},{n}\n"
            for name, own in stops.items()
            for n, stop in enumerate(own.split())
        ),
    }


def test_rail_trips_become_trains_with_their_days_stops_and_turns(feed):
    scenario = read(feed())
    assert runs(scenario) == {
        "out": [
            ("W", None, "6:50"),
            ("A", "7:00", "7:02"),
            ("B", "7:10", "7:11"),
            ("C", "7:20", None),
        ],
        "back": [("C", None, "7:40"), ("B", "7:49", "7:50"), ("A", "8:00", None)],
        "night": [("A", None, "23:55"), ("|B", "24:03", "24:03"), ("C", "24:12", None)],
    }
    out, back, night = scenario.timetable
    assert (out.number, out.line, out.category, out.times) == ("4701", "RE 1", "RE", "published")
    assert out.days == OperatingDays(start=MONDAY, mask="110110011111")
    assert night.days == OperatingDays(start=datetime.date(2027, 3, 6), mask="1")
    assert (out.next_trains, back.next_trains) == (("back",), ())
    assert (out.calls[1].track, out.calls[1].published_departure) == ("1", 7 * 3600 + 120)
    assert out.calls[2].stop_kind == "set-down" and back.calls[1].on_request
    assert any("1 route of type 3" in sentence for sentence in scenario.ignored)
    assert list(runs(read(feed(), **options(route_types=[3])))) == ["coach"]


def test_a_folder_and_a_nested_archive_read_alike(feed, tmp_path):
    (tmp_path / "loose").mkdir()
    with zipfile.ZipFile(tmp_path / "nested.zip", "w") as archive:
        for name, text in FEED.items():
            (tmp_path / "loose" / f"{name}.txt").write_text(text, "utf-8-sig", newline="\r\n")
            archive.writestr(f"export/{name}.txt", text)
    assert read(tmp_path / "loose").timetable == read(feed()).timetable
    assert read(tmp_path / "nested.zip").timetable == read(feed()).timetable


def test_a_date_picks_its_trains_and_keeps_those_of_the_night_before(feed):
    scenario = read(feed(), date="2027-03-08")
    assert list(runs(scenario)) == ["out", "back"]
    assert [train.id for train in scenario.adjacent_trains] == ["night"]
    with pytest.raises(InputError, match=r"no train runs on 2027-03-03.*2027-03-01 to 2027-03-12"):
        read(feed(), date="2027-03-03")


def test_frequencies_repeat_a_trip_until_before_their_end(feed):
    rows = "trip_id,start_time,end_time,headway_secs\nback,09:00:00,10:00:00,1800\n"
    found = runs(read(feed(frequencies=rows)))
    assert [name for name in found if "back" in name] == ["back-090000", "back-093000"]
    assert found["back-093000"] == [("C", None, "9:30"), ("B", "9:39", "9:40"), ("A", "9:50", None)]


def test_stops_match_by_position_then_by_name_and_trips_are_cut_at_the_edge(feed):
    scenario = read(feed(), small_map())  # The feed may come first.
    out, back, _ = scenario.timetable
    assert runs(scenario)["out"] == [
        ("a", "7:00", "7:02"),
        ("b", "7:10", "7:11"),
        ("c", "7:20", None),
    ]
    assert (out.calls[0].track, back.calls[-1].track) == ("A/1", "A/2")
    assert len(scenario.infrastructure.points) == 3


def test_a_namesake_far_away_is_no_match_unless_the_user_says_so(feed):
    elsewhere = small_map(Celle=(52.6, 10.1))
    scenario = read(elsewhere, feed())
    assert [call[0] for call in runs(scenario)["out"]] == ["a", "b"]
    assert scenario.timetable[0].next_trains == ()
    assert any('"Celle Station" lie over 3 km' in warning for warning in scenario.warnings)
    chosen = read(elsewhere, feed(), **options(stops={"Celle Station": "Celle", "A": ""}))
    assert [call[0] for call in runs(chosen)["out"]] == ["b", "c"]
    with pytest.raises(InputError, match='Did you mean "Celle Station"'):
        read(elsewhere, feed(), **options(stops={"Cele Station": "Celle"}))


def test_a_trip_that_leaves_the_map_and_comes_back_is_two_trains(feed):
    scenario = read(small_map(), feed(**trips_over(loop="A1 B N C B", far="W N", touch="W A1")))
    points = {name: [call[0] for call in calls] for name, calls in runs(scenario).items()}
    assert points == {"loop": ["a", "b"], "loop#2": ["c", "b"]}
    assert any("1 trip wholly outside the map" in sentence for sentence in scenario.ignored)
    assert any('leave the map for "Nordheim"' in warning for warning in scenario.warnings)


def test_a_halt_that_the_map_lacks_does_not_cut_the_trip(feed):
    scenario = read(small_map(Bueren=None), feed())
    assert [call[0] for call in runs(scenario)["back"]] == ["c", "B", "a"]


def test_a_block_turns_into_the_next_trip_of_the_day(feed):
    files = {
        "trips": "route_id,service_id,trip_id,block_id\n"
        "r,all,1,v\nr,week,2,v\nr,week,3,v\nr,all,4,v\n",
        "calendar": FEED["calendar"] + "all,1,1,1,1,1,1,1,20270301,20270314\n",
        "stop_times": TIMES
        + "".join(
            f"{n},{n}:00:00,,{'CB'[n % 2]},1\n{n},{n}:30:00,,{'BC'[n % 2]},2\n" for n in range(1, 5)
        ),
    }

    def turns(date):
        return [train.next_trains for train in read(feed(**files), date=date).timetable]

    assert turns("2027-03-01") == [("2",), ("3",), ("4",), ()]
    assert turns("2027-03-06") == [("4",), ()]
    files["transfers"] = "from_trip_id,to_trip_id,transfer_type\n1,4,5\n"
    assert turns("2027-03-01") == [("4",), ("3",), (), ()]


def test_without_a_map_headway_norms_judge_and_trains_go_by_their_numbers(feed):
    rows = "x,8:00:00,,B,1\nx,8:10:00,,C,2\ny,8:01:00,,B,1\ny,8:11:00,,C,2\n"
    trips = "route_id,service_id,trip_id,trip_short_name\nr,week,x,11\nr,week,y,13\n"
    file = feed(trips=trips, stop_times=TIMES + rows)
    result = check(load({"inputs": [file], "pipeline": {"evaluators": []}}))
    assert result.status == "conflicts"
    assert result.causes[0].startswith("13 runs 120 s too soon after 11")
    assert {(c.first, c.second) for c in result.plan.conflicts} == {("x", "y")}


def test_trips_at_the_same_times_get_a_warning_and_can_be_left_out(feed):
    file = feed(**trips_over(front="A1 B C", rear="A1 B N"))
    assert any("front with rear" in warning for warning in read(file).warnings)
    assert list(runs(read(file, **options(without_trips=["rear"])))) == ["front"]


def test_our_own_export_reads_back_the_same(feed, tmp_path):
    stop_times = FEED["stop_times"].replace("B,2,1,1", "B,2,0,1")  # A feed gets no passes.
    stops = FEED["stops"].replace(",A,1\n", ",A,\n").replace(",A,2a", ",A,")  # nor platforms
    first = feed(stop_times=stop_times, stops=stops)
    dates = ["plugins.gtfs.start_date=2027-03-01", "plugins.gtfs.end_date=2027-03-14"]
    convert(first, tmp_path / "again.zip", overrides=dates)
    before, after = read(first), read(tmp_path / "again.zip")
    assert after.timetable == before.timetable
    assert after.infrastructure == before.infrastructure


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("stop_times", "07:11:00", "7.11", r'stop_times.txt, line 5: "7.11" is no time'),
        ("stop_times", "W,1", "X,1", r'stop_times.txt, line 2: stops.txt has no stop "X"'),
        ("stop_times", "stop_id", "stopid", r'line 1: no column "stop_id". Is it "stopid"'),
        ("stops", "47.3", "473", r'stops.txt, line 8: the stop_lat is "473"'),
        (
            "stops",
            '"Aach, Hauptbahnhof",47.0,8.0,1,,',
            "Aach, Hbf,47,8,1,,9",
            r"stops.txt, line 3: it has 8 fields",
        ),
        ("trips", "r,fair", "q,fair", r'trips.txt, line 4: routes.txt has no route "q"'),
        ("calendar", "20270314", "20270231", r'calendar.txt, line 2: "20270231" is no date'),
        ("routes", "RE 1,2", "RE 1,0", r"only 1 route of type 0, 1 route of type 3"),
    ],
)
def test_errors_name_the_file_and_the_line(feed, table, old, new, message):
    with pytest.raises(InputError, match=message):
        read(feed(**{table: FEED[table].replace(old, new)}))


def test_a_trip_that_goes_back_in_time_is_left_out_as_a_gap(feed):
    scenario = read(feed(stop_times=FEED["stop_times"].replace("07:49:00", "07:39:00")))
    assert list(runs(scenario)) == ["out", "night"]
    assert 'line 7: trip "back" is left out' in scenario.unread[0]


def test_a_feed_past_a_limit_is_refused(feed):
    with pytest.raises(InputError, match="200 times its packed size"):
        read(feed(stop_times=FEED["stop_times"] + "\n" * 5_000_000))
    rows = "trip_id,start_time,end_time,headway_secs\n" + "out,0:00:00,160:00:00,30\n" * 30
    with pytest.raises(InputError, match="limit of 500,000 trips"):
        read(feed(frequencies=rows))


def test_mutated_feeds_give_a_result_or_an_input_error(feed, rounds=200):
    rng, layout, results = random.Random(19), small_map(), 0
    files = FEED | {
        "frequencies": "trip_id,start_time,end_time,headway_secs\nnight,9:00:00,9:30:00,900\n",
        "transfers": "from_trip_id,to_trip_id,transfer_type\nout,back,4\n",
    }
    for number in range(rounds):
        name = rng.choice(list(files))
        file = feed(**files | {name: mutated(files[name].encode(), rng)})
        if number % 4 == 0:
            file.write_bytes(mutated(file.read_bytes(), rng))
        with suppress(InputError):
            results += bool(read_with(Gtfs, file, layout if number % 2 else None))
    assert 0.1 < results / rounds < 0.9
