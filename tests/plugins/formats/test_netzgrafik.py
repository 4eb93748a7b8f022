"""Reading, checking, solving and writing the Netzgrafik-Editor's files."""

import json
import random

import pytest

from drawings import CLOCK_KEYS, Board, editor_faults, section_conflicts, stamp, without_times
from railtakt.model import Call, Infrastructure, InputError, Point, Scenario, Train
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.jobs.macro_stage import open_instance, solve
from railtakt.pipeline.loading.project import load_any
from railtakt.testing._suite import built
from railtakt_plugins.formats.netzgrafik.document import document_of
from railtakt_plugins.formats.netzgrafik.new_drawing import new_drawing_of
from railtakt_plugins.formats.netzgrafik.options import DrawingOptions
from railtakt_plugins.formats.netzgrafik.reading import scenario_of
from railtakt_plugins.formats.netzgrafik.retiming import retimed
from railtakt_plugins.formats.netzgrafik.runs import runs_of

SAMPLES = ("frequencies", "luzern", "olten-luzern", "swiss-long-distance-2024")


def read(data, **options):
    return scenario_of(json.dumps(data), "drawing.json", DrawingOptions(**options))


def minutes(scenario, name):
    (train,) = (one for one in scenario.timetable if one.id == name)
    times = (time for call in train.calls for time in (call.arrival, call.departure))
    return [time / 60 for time in times if time is not None]


def settings(options):
    return [f"plugins.netzgrafik.{key}={value}" for key, value in options.items()]


def checked(board, folder, **options):
    return assess(
        load_any(board.save(folder), ["pipeline.evaluators=[]", *settings(options)]).stages()
    )


def solved(board, folder, solver=None, **options):
    """The result, and the drawing with its times; that must break nothing when read again."""
    stages = open_instance(
        board.save(folder), solver=solver, work=0.3, threads=1, overrides=settings(options)
    )
    result = solve(stages)
    if result.status != "ok":
        return result, None
    text = retimed(json.dumps(board.data), result.plan.network, result.plan.schedule)
    data = json.loads(text)
    again = read(data, **stages.settings.plugins.get("netzgrafik", {}))
    assert not len(again.network.violated(again.schedule))
    assert not list(editor_faults(data))
    return result, data


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_has_the_editors_own_hours_and_is_written_back_unchanged(shared, name):
    text = (shared / "data" / "netzgrafik" / f"{name}.json").read_text("utf-8")
    data = json.loads(text)
    sections = {section["id"]: section for section in data["trainrunSections"]}
    for way in (way for run in runs_of(document_of(data, name)) for way in run.served):
        stamps = (sections[leg.section.id][key] for leg in way.legs for key in leg.keys)
        assert way.times == [60 * one["consecutiveTime"] for one in stamps]
    scenario = scenario_of(text, name, DrawingOptions())
    counts = scenario.inventory()
    assert (counts["points"], counts["lines"]) == (len(data["nodes"]), len(data["trainruns"]))
    assert retimed(text, scenario.network, scenario.schedule) == text


def test_sections_join_in_any_order_and_a_passed_node_gets_no_dwell():
    board = Board()
    board.run("AbCD", 50, every=30)
    board.sections.reverse()
    scenario = read(board.data)
    assert minutes(scenario, "R1-out-1") == [50, 60, 60, 70, 71, 81]
    assert [call.stops for call in scenario.timetable[0].calls] == [True, False, True, True]
    assert len(scenario.timetable) == 4
    assert any("double track" in sentence for sentence in scenario.assumptions)


def test_file_without_ports_reads_alike():
    board = Board()
    board.run("AbCD", 7)
    whole = read(board.data).timetable
    board.sections[:] = [board.sections[n] for n in (2, 0, 1)]
    for node in board.nodes.values():
        del node["ports"], node["transitions"]
    assert read(board.data).timetable == whole


def test_odd_two_hourly_run_longer_than_the_period():
    board = Board()
    board.run("ABC", 5, travel=70, every=120, offset=60)
    scenario = read(board.data)
    assert minutes(scenario, "R1-out-1") == [65, 135, 136, 206]
    assert minutes(scenario, "R1-back-1") == [34, 104, 105, 175]  # 240 less the way out


def test_custom_frequencies_set_the_period():
    board = Board()
    board.run("AB", 3, every=40)
    board.run("CD", 3, every=7.5, direction="one_way")
    scenario = read(board.data)
    assert (scenario.service.period, len(scenario.timetable)) == (7200, 2 * 3 + 16)


@pytest.mark.parametrize("way", ["ABCA", "ABCBD"])
def test_run_that_visits_a_node_twice(tmp_path, way):
    board = Board()
    board.run(way, 3, dwell=3)
    _, data = solved(board, tmp_path)
    (train,) = (one for one in read(data).timetable if one.id == "R1-out-1")
    assert "".join(call.point for call in train.calls) == way
    assert {call.departure - call.arrival for call in train.calls[1:-1]} == {60}


def test_closed_ring_keeps_its_round(tmp_path):
    board = Board()
    first, *_, last = board.run("ABCA", 3, travel=18, dwell=2, direction="one_way")
    board.link("A", last, first)
    _, data = solved(board, tmp_path)
    times = minutes(read(data), "R1-out-1")
    assert 1 <= 60 - (times[-1] - times[0]) <= 4


def test_headway_and_overtaking_are_conflicts_and_touching_is_not(tmp_path):
    for leaves, travel, status in [(8, 20, "ok"), (7, 20, "conflicts"), (10, 8, "conflicts")]:
        board = Board()
        board.run("AB", 5, travel=20, direction="one_way")
        board.run("AB", leaves, travel=travel, direction="one_way")
        result = checked(board, tmp_path)
        assert (result.status, len(result.plan.conflicts)) == (status, int(status != "ok"))
        assert checked(board, tmp_path, section_tracks=4).status == "ok"


def test_opposing_trains_conflict_only_on_single_track(tmp_path):
    board = Board()
    board.run("AB", 25)
    assert checked(board, tmp_path).status == "ok"
    single = {"sections": '[{points=["B","A"],tracks=1}]'}
    assert checked(board, tmp_path, **single).plan.conflicts[0].resource == "A – B"
    _, data = solved(board, tmp_path, turnaround_weight=0, **single)
    assert data["trainrunSections"][0]["sourceDeparture"]["time"] in (17, 33)


def test_section_that_is_given_only_a_headway_keeps_its_tracks(tmp_path):
    board = Board()
    board.run("AB", 25)
    options = {"section_tracks": 1, "sections": '[{points=["A","B"],headway=90}]'}
    assert checked(board, tmp_path, **options).status == "conflicts"


def test_fraction_of_a_stop_time_holds_the_track_where_a_one_way_run_begins(tmp_path):
    board = Board(platforms=1)
    board.run("AB", 10, direction="one_way")
    board.run("AC", 13, direction="one_way")  # the node headway and the stop time later
    assert checked(board, tmp_path).status == "ok"
    for stop in board.nodes["A"]["trainrunCategoryHaltezeiten"].values():
        stop["haltezeit"] = 1.5
    assert checked(board, tmp_path).status == "conflicts"


def test_turning_trains_hold_their_platforms(tmp_path):
    board = Board(platforms=1)
    board.run("AB", 10, locked=True)  # at B from :20 to :40
    board.run("CB", 15, locked=True)  # from :25 to :35
    assert [one.resource for one in checked(board, tmp_path).plan.conflicts] == ["B"]
    assert solved(board, tmp_path)[0].status == "infeasible"
    assert checked(board, tmp_path, platforms="{B=2}").status == "ok"


def test_trains_are_moved_apart_where_platforms_run_short(tmp_path):
    board = Board(platforms=2)
    for way in ("AB", "CB", "DB"):
        board.run(way, 15)  # all three at B from :25 to :35
    assert len(checked(board, tmp_path).plan.conflicts) == 1
    result, _ = solved(board, tmp_path)
    trains = {train.id: train for train in result.plan.trains}
    stays = [
        (train.calls[-1].arrival, trains[train.next_trains[0]].calls[0].departure)
        for train in trains.values()
        if train.calls[-1].point == "B"
    ]
    for now in range(0, 3600, 60):
        assert sum((now - a) % 3600 < (d - a) % 3600 + 120 for a, d in stays) <= 2


def test_turn_longer_than_the_hour_needs_two_platforms(tmp_path):
    board = Board(platforms=1)
    board.run("AB", 19)  # 2 minutes at B are too few, so it stays for 62
    assert checked(board, tmp_path).status == "conflicts"
    assert checked(board, tmp_path, platforms="{B=2}").status == "ok"


def test_short_stop_and_wrong_travel_time_are_found_and_mended(tmp_path):
    board = Board()
    first, _ = board.run("ABC", 5, dwell=0)
    first["travelTime"]["time"] = 12
    causes = " ".join(checked(board, tmp_path).causes)
    assert "is 0 s, and must be 60 to 360 s" in causes and "is 600 s, and must be 720" in causes
    times = minutes(read(solved(board, tmp_path)[1]), "R1-out-1")
    assert [time - times[0] for time in times] == [0, 12, 13, 23]
    assert "dwell" not in " ".join(checked(board, tmp_path, stop_times="drawn").causes)


@pytest.mark.parametrize("solver", [None, "cp-sat"])
def test_free_run_makes_room_for_a_locked_one(tmp_path, solver):
    board = Board()
    board.run("ABC", 10, locked=True)
    board.run("ABC", 11)
    _, data = solved(board, tmp_path, solver, turnaround_weight=0)
    assert data["trainrunSections"][:2] == board.sections[:2]
    assert data["trainrunSections"][2]["sourceDeparture"]["time"] == 13
    assert without_times(data) == without_times(board.data)


def test_locked_conflict_names_the_runs_and_can_be_unlocked(tmp_path):
    board = Board()
    board.run("AB", 10, locked=True)
    board.run("AB", 11, locked=True)
    result, _ = solved(board, tmp_path)
    assert 'Trains of "R1" and "R2" share the track at "A – B".' in result.causes
    assert solved(board, tmp_path, unlock="[R2]")[0].status == "ok"


def test_connection_that_is_just_missed_is_made_as_short_as_allowed(tmp_path):
    board = Board()
    (feeder,), (onward,) = board.run("AB", 5, locked=True), board.run("BC", 17, every=30)
    board.link("B", feeder, onward, "connections")
    assert "The connection from" in checked(board, tmp_path).causes[0]
    _, data = solved(board, tmp_path)
    assert data["trainrunSections"][1]["sourceDeparture"]["time"] == 15 + 4


def test_asymmetric_run_moves_one_direction_alone(tmp_path):
    board = Board()
    board.run("AB", 10, locked=True, direction="one_way")
    (section,) = board.run("AB", 11)
    section |= {"sourceSymmetry": False, "targetSymmetry": False, "sourceArrival": stamp(51)}
    section["backwardTravelTime"] = stamp(12, True)
    _, data = solved(board, tmp_path)
    assert [data["trainrunSections"][1][key]["time"] for key in CLOCK_KEYS] == [13, 23, 39, 51]


@pytest.mark.parametrize("seed", range(5))
def test_random_drawings_agree_with_brute_force_and_read_back_as_solved(tmp_path, seed):
    chance, board = random.Random(seed), Board(platforms=9)
    for _ in range(3):
        board.run(
            chance.choice(["ABC", "AbC", "DCB", "CB"]),
            chance.choice([0, 1, 2, 58, 59]),
            travel=chance.choice([6, 13, 19]),
            dwell=chance.randint(1, 4),
            every=chance.choice([60, 120, 120, 40]),
            offset=chance.choice([0, 60]),
            direction=chance.choice(["one_way", "round_trip"]),
        )
    chance.shuffle(board.sections)
    drawn = checked(board, tmp_path)
    found = {frozenset((one.first, one.second)) for one in drawn.plan.conflicts}
    assert found == section_conflicts(drawn.plan.trains, round(drawn.plan.period), 180)
    result, data = solved(board, tmp_path)
    assert result.status == "ok"
    again = read(data)
    assert not section_conflicts(again.timetable, round(again.service.period), 180)
    assert _repeating(again.timetable) == _repeating(result.plan.trains)


def _repeating(trains):
    """Every synthetic frequency repeats within two hours."""
    return {
        (train.line, call.point, *(time is None or time % 7200 for time in times))
        for train in trains
        for call in train.calls
        for times in [(call.arrival, call.departure)]
    }


def test_commands_take_the_file_and_leave_a_best_drawing_alone(cli, tmp_path):
    board = Board()
    board.run("ABC", 5)
    file, out = board.save(tmp_path), tmp_path / "out"
    counts = json.loads(cli("inspect", file, "--json").out)["counts"]
    assert (counts["points"], counts["lines"], counts["trains"]) == (4, 1, 2)
    light = ["--set", "pipeline.write=[netzgrafik]", "--set", "pipeline.evaluators=[]"]
    assert cli("check", file, "--out", out, *light).code == 0
    (tmp_path / "project.toml").write_text('inputs = ["drawing.json"]')
    assert cli("solve", tmp_path / "project.toml", "--out", out, "--work", 0.1, *light).code == 0
    assert cli("convert", out, tmp_path / "again.json").code == 0
    for written in (out / "netzgrafik.json", tmp_path / "again.json"):
        assert written.read_text() == file.read_text()


def test_built_timetable_is_drawn_to_a_tenth_of_a_minute():
    result, notes = built(), []
    context = type("Context", (), {"assume": notes.append, "warn": notes.append})
    scenario = read(json.loads(new_drawing_of(result.plan.trains, 3600, result.scenario, context)))

    def ends(trains):
        return sorted((t.line, t.calls[0].departure, t.calls[-1].arrival) for t in trains)

    for drawn, own in zip(ends(scenario.timetable), ends(result.plan.trains), strict=True):
        assert drawn[0] == own[0] and drawn[1:] == pytest.approx(own[1:], abs=3)


def test_a_drawing_joins_a_run_that_comes_back_and_keeps_points_of_one_code_apart():
    calls = [
        Call(point=point, arrival=600 * n, departure=600 * n + 60 * (n != 3), stops=n != 3)
        for n, point in enumerate("ABCAD")
    ]
    points = [Point(id=name, code=code) for name, code in zip("ABCD", "AXXD", strict=True)]
    scenario, notes = Scenario(infrastructure=Infrastructure(points=points)), []
    context = type("Context", (), {"assume": notes.append, "warn": notes.append})
    data = json.loads(
        new_drawing_of([Train(id="L", line="L", calls=calls)], 3600, scenario, context)
    )
    assert [node["betriebspunktName"] for node in data["nodes"]] == ["A", "X", "X-2", "D"]
    node = data["nodes"][0]
    sections = {port["id"]: port["trainrunSectionId"] for port in node["ports"]}
    (joint,) = node["transitions"]
    assert sorted(sections.values()) == [0, 2, 3] and joint["isNonStopTransit"]
    assert (sections[joint["port1Id"]], sections[joint["port2Id"]]) == (2, 3)
    (train,) = read(data).timetable
    assert [call.point for call in train.calls] == ["A", "X", "X-2", "A", "D"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda board: board.sections[0].update(targetNodeId=65), 'node "A" to itself'),
        (lambda board: board.sections[0].update(targetNodeId=1), "the node 1, which is not"),
        (lambda board: board.sections[1].update(id=0), "more than one section has the id 0"),
        (lambda board: board.sections[0]["travelTime"].update(time=-1), "is negative"),
        (lambda board: board.sections[0]["sourceArrival"].update(time=None), "no number"),
        (lambda board: board.frequencies[0].update(frequency=0), "under a minute"),
        (lambda board: board.frequencies[0].update(frequency=59), "after 59 hours"),
        (lambda board: board.nodes["B"]["ports"].pop(), "at which no section ends"),
        (lambda board: board.link("B", *board.sections), "must join two sections"),
    ],
)
def test_bad_drawing_is_named(damage, message):
    board = Board()
    board.run("ABC", 5)
    damage(board)
    with pytest.raises(InputError, match=f"drawing.json.*{message}"):
        read(board.data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"platforms": {"X": 2}}, 'no node "X"'),
        ({"sections": [{"points": ["A", "C"]}]}, "no section joins A and C"),
        ({"sections": [{"points": ["A", "B"]}, {"points": ["B", "A"]}]}, "listed twice"),
        ({"unlock": ["R11"]}, 'Did you mean "R1"'),
    ],
)
def test_override_that_fits_nothing_is_named(options, message):
    board = Board()
    board.run("ABC", 5)
    with pytest.raises(InputError, match=message):
        read(board.data, **options)
