"""A map in a project: its corrections, what results say of it, and its way into railML."""

import json

import pytest

import railtakt
from maps import Map, single_line
from railml_cases import said
from railtakt.toolkit.tracks.graph import TrackGraph

LINE = """
period = "60min"
inputs = ["map.osm"]
lines = [{ id = "R", formation = "generic-regional", stops = ["West", "Mühle", "East"] }]
pipeline = { solver = "greedy", tuning = [], evaluators = [] }
"""


def test_a_result_says_that_it_rests_on_assumed_signals_and_credits_the_map(tmp_path, cli):
    (tmp_path / "map.osm").write_text(single_line().xml(), "utf-8")
    (tmp_path / "project.toml").write_text(LINE, "utf-8")
    done = cli("run", tmp_path / "project.toml", "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert done.code == 0 and said(summary["warnings"], "verdict rests on", "assumed signals")
    assert said(summary["credits"], "© OpenStreetMap contributors")
    checked = cli("check", tmp_path / "out" / "timetable.railml", "--out", tmp_path / "check")
    for text in (done.out, checked.out, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert "This verdict rests on" in text and "OpenStreetMap contributors" in text


def test_railml_holds_all_of_the_map_but_the_ids_of_its_ways(tmp_path, cli):
    read = single_line().read(tmp_path)
    assert cli("convert", tmp_path / "map.osm", tmp_path / "map.xml").code == 0
    back = railtakt.load({"inputs": [str(tmp_path / "map.xml")]}).scenario
    assert (back.credits, back.ignored, back.warnings) == (read.credits, (), ())
    old, new = read.infrastructure, back.infrastructure
    assert set(new.signals) == set(old.signals) and set(new.switches) == set(old.switches)
    assert [(o.id, o.length, len(o.gradients)) for o in new.tracks] == [
        (o.id, o.length, len(o.gradients)) for o in old.tracks
    ]
    assert [(o.id, o.longitude) for o in new.points] == [(o.id, o.longitude) for o in old.points]


def test_corrections_count_metres_and_directions_along_the_way_that_they_name(tmp_path):
    drawn = Map()
    drawn.track(0, 100, 1500, maxspeed=100), drawn.track(2000, 1500, maxspeed=100)
    mapped = drawn.signal((100, 0))
    layout = drawn.project(
        tmp_path,
        signals=[
            {"remove": [mapped]},
            {"track": "w2", "position": 100, "direction": "up", "name": "S"},
        ],
        speeds=[{"tracks": ["w2"], "stretch": [0, 200], "direction": "up", "speed_limit": 36}],
        points=[{"name": "P", "track": "w2", "position": 400}],
    ).scenario.infrastructure
    assert [(o.id, round(o.position), o.direction) for o in layout.signals] == [("S", 1900, "down")]
    slow = [limit for limit in layout.tracks[0].speed_limits if limit.speed < 11]
    assert [(round(o.start), round(o.end), o.direction) for o in slow] == [(1800, 2000, "down")]
    assert round(layout.points[0].places[0].position) == 1600


@pytest.mark.parametrize("length", [0, 20])
def test_a_gap_is_reported_and_a_join_closes_it(tmp_path, length):
    drawn = Map()
    drawn.track(0, 900), drawn.track(900, 1000), drawn.track(1100, 1020), drawn.track(1100, 2000)
    assert said(drawn.read(tmp_path).warnings, "gap", "w2 and w3 (20 m)", "[[joins]]")
    joined = drawn.project(tmp_path, joins=[{"tracks": ["w2", "w3"], "length": length}])
    graph = TrackGraph(joined.scenario.infrastructure)
    (way,) = graph.ways(graph.locate("t1", 0), 9999)
    assert round(graph.distance(way)) == 1980 + length
    assert round(graph.position(way.head)) == 980


def test_faulty_corrections_are_reported_together(tmp_path):
    with pytest.raises(railtakt.InputError) as error:
        single_line().project(
            tmp_path,
            joins=[{"tracks": ["w1", "w3"]}],
            signals=[{"remove": ["n99"]}, {"track": "w3", "position": 900, "direction": "up"}],
        )
    assert said(error.value.problems, "joins 1", '"w3" is open at neither end')
    assert said(error.value.problems, "signals 1", 'no signal "n99"')
    assert said(error.value.problems, "signals 2", "before 900")
