"""`check` with tracks."""

import json

import numpy as np
import pytest

import railtakt
from check_cases import STATIONS, call, moved, stopping, train, valley, with_trains
from internals import stages_of
from railtakt import model as m
from railtakt.examples import write_example
from railtakt_plugins.formats.report.overview import verdict
from sketches import write_project, write_random_project
from timetables import outside_faults

QUICK = ("pipeline.evaluators=[feasibility,occupation]", "pipeline.write=[csv,railml]")
BACK = STATIONS[::-1]
STRICT_JUDGE = """
from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import Evaluation, Indicator


class Judge(Plugin):
    @hookimpl
    def evaluate(self):
        seats = Indicator(key="seats", label="Seats", value=80, norm="at least 90", met=False)
        return Evaluation(verdict="There are too few seats.", indicators=(seats,))
"""


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return valley(tmp_path_factory.mktemp("valley"), *QUICK)


def exported(project, folder):
    """A result, and the project that reads its railML."""
    result = railtakt.run(project)
    railtakt.save(result, folder / "result", project)
    (folder / "check.toml").write_text('inputs = ["result/timetable.railml"]\n')
    return result, railtakt.load(folder / "check.toml", QUICK)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    write_example("single-line", folder)
    return exported(railtakt.load(folder, [*QUICK, "pipeline.tuning=[energy]"]), folder)


def assert_same_plan(checked, result):
    assert (checked.status, checked.kpis["assessment_gaps"]) == ("ok", 0)
    assert not any("driven anew" in text for text in checked.assumptions)
    for name, before in result.plan.trajectories.items():
        after = checked.plan.trajectories[name]
        assert after.stairway.resources == before.stairway.resources
        assert after.stairway.start == pytest.approx(before.stairway.start, abs=1e-3)
        assert after.stairway.end == pytest.approx(before.stairway.end, abs=1e-3)
        assert after.profile.energy == pytest.approx(before.profile.energy, rel=1e-3)
    percent = [{a.name: a.percent for a in one.plan.occupations} for one in (checked, result)]
    assert percent[0] == pytest.approx(percent[1], abs=1e-3)


def shortfalls(result):
    return result.evaluations["check"].tables["shortfalls"].rows


def held(result, name, resource):
    claims = result.plan.trajectories[name].stairway
    rows = [row for row, one in enumerate(claims.resources) if one == resource]
    return claims.start[rows].min(), claims.end[rows].max()


def stand_of(result, name):
    """A resource under the train at its end."""
    one = result.plan.trajectories[name]
    return one.stairway.resources[np.flatnonzero(one.under_at_end())[-1]]


def test_a_tuned_result_checks_to_the_same_blocking_times_and_occupation(own):
    result, project = own
    assert any(m.Regime.COAST in one.profile.regime for one in result.plan.trajectories.values())
    assert_same_plan(railtakt.check(project), result)


@pytest.mark.parametrize("seed", range(3))
def test_a_result_on_a_random_network_checks_to_the_same_plan(tmp_path, seed):
    project = railtakt.load(write_random_project(tmp_path, seed), [*QUICK, "budget.work=0.2"])
    result, back = exported(project, tmp_path)
    assert result.status == "ok"
    assert_same_plan(railtakt.check(back), result)


def corridor(name, **kilometres):
    stations = [{"name": point, "km": km} for point, km in kilometres.items()]
    return {"name": name, "tracks": 1, "stations": stations}


def test_a_stated_reversal_is_kept_though_a_way_round_is_short(tmp_path):
    corridors = [corridor("Main", A=0, B=3, C=6), corridor("Loop", B=0, E=3, A=8)]
    sketch = {"corridors": corridors, "trains": {"Unit": {"length": 80}}}
    line = {"id": "R", "formation": "Unit", "stops": ["C", "B", "E"], "both_directions": False}
    project = write_project(tmp_path, sketch, period=3600, lines=[line])
    slow = 'speeds=[{tracks=["E-A/1"], speed_limit=10}]'
    result, back = exported(railtakt.load(project, [*QUICK, "pipeline.tuning=[]", slow]), tmp_path)
    assert len(result.plan.trajectories["R-out-1"].run.path.movements) == 2
    # Without the restriction, the way round is the cheaper one.
    checked = railtakt.check(with_trains(railtakt.load(project, QUICK), *back.scenario.timetable))
    assert (checked.status, checked.kpis["assessment_gaps"]) == ("ok", 0)


def test_the_first_train_of_a_day_starts_where_the_result_had_it(tmp_path):
    """Too long for its platform, it stands elsewhere after a turn than for a fresh start."""
    main = corridor("Main", A=0, B=3, C=6, D=9)
    main["stations"][1]["kind"] = "halt"
    sketch = {"corridors": [main], "trains": {"Long": {"length": 500}}}
    line = {"id": "R", "formation": "Long", "stops": ["B", "C"], "departs": "06:00"}
    project = write_project(tmp_path, sketch, lines=[line | {"interval": 3600, "repetitions": 2}])
    result, back = exported(railtakt.load(project, [*QUICK, "pipeline.tuning=[]"]), tmp_path)
    checked = railtakt.check(back)
    for name, before in result.plan.trajectories.items():
        after = checked.plan.trajectories[name]
        assert after.profile.position[-1] == pytest.approx(before.profile.position[-1])
    assert checked.status == "ok"


def test_a_train_moved_onto_another_is_named_with_resource_and_overlap(own):
    result, project = own
    editor = railtakt.Editor(project)
    first, second = editor.trains["R1-out-1"], editor.trains["R1-out-2"]
    editor.shift(second.id, first.calls[0].departure + 10 - second.calls[0].departure)
    checked = editor.result()
    claims = result.plan.trajectories[first.id].stairway
    row = int(np.nanargmin(np.abs(claims.from_position - 4000)))
    (found,) = [
        one
        for one in checked.plan.conflicts
        if (one.resource, one.first, one.second) == (claims.resources[row], first.id, second.id)
    ]
    assert found.overlap == pytest.approx(claims.end[row] - claims.start[row] - 10, abs=0.5)
    assert checked.status == "conflicts"
    assert any(first.id in text and second.id in text for text in checked.causes)


def test_an_edited_time_redrives_only_the_runs_beside_it(own):
    result, project = own
    editor = railtakt.Editor(project)
    first, *_ = editor.trains.values()
    calls = list(first.calls)
    calls[-1] = calls[-1].replace(arrival=calls[-1].arrival + 20)
    editor.replace(first.replace(calls=calls))
    checked = editor.result()
    before, after = (one.plan.trajectories[first.id].profile for one in (result, checked))
    early = np.linspace(0, calls[-2].position, 40)
    assert after.reaches(early) == pytest.approx(before.reaches(early), abs=1e-3)
    assert after.time[-1] == pytest.approx(calls[-1].arrival, abs=1e-3)


@pytest.mark.parametrize("change", ["power=500", "braking=0.2", "max_speed=60"])
def test_a_given_profile_is_not_believed_of_a_weaker_train(own, change):
    project = railtakt.load(
        stages_of(own[1]).folder / "check.toml", [*QUICK, f"formations.Railcar.{change}"]
    )
    checked = railtakt.check(project)
    assert checked.status != "ok"
    assert checked.kpis["unrealisable_running_times"] > 0


@pytest.mark.parametrize("factor", [{"power": 0.96}, {"mass": 1.04}, {"braking": 0.98}])
def test_a_given_profile_is_dropped_for_a_slightly_weaker_train(own, factor):
    stock = own[1].scenario.rolling_stock
    weaker = [
        formation.replace(**{key: getattr(formation, key) * factor[key] for key in factor})
        for formation in stock.formations
    ]
    trains, changed = own[1].scenario.timetable, stock.replace(formations=weaker)
    checked = railtakt.check(with_trains(own[1], *trains, rolling_stock=changed))
    assert any("driven anew" in text for text in checked.assumptions)


def test_the_period_of_the_file_gives_way_to_trains_hours_apart(own):
    trains = [moved(one, 3 * 3600 * n) for n, one in enumerate(own[1].scenario.timetable)]
    checked = railtakt.check(with_trains(own[1], *trains))
    assert (checked.plan.period, checked.plan.conflicts) == (None, ())


def test_trains_hours_apart_conflict_only_under_a_stated_period(line, tmp_path):
    trains = [stopping(line, f"A{n}", 7200 * n) for n in range(2)]
    assert railtakt.check(with_trains(line, *trains)).status == "ok"
    hourly = valley(tmp_path, *QUICK, "period=3600")
    assert railtakt.check(with_trains(hourly, *trains)).status == "conflicts"


def test_short_runs_and_dwells_are_reported_with_their_shortfall_and_left_unchanged(line):
    calls = [call(line, "Aldwick", None, 0), call(line, "Birchley", 100, 110, min_dwell=45)]
    given = train("A", *calls, call(line, "Mill Cross", 900))
    result = railtakt.check(with_trains(line, given))
    run = result.plan.trajectories["A"].run
    least = run.fastest.reaches(run.path.visits[1].position)[0]
    assert least > 6200 / (100 / 3.6)
    found = {row[1]: row[-1] for row in shortfalls(result)}
    assert found == pytest.approx({"run": least - 100, "dwell": 35}, abs=0.01)
    assert result.status == "infeasible"
    times = [[(c.arrival, c.departure) for c in one.calls] for one in (given, *result.plan.trains)]
    assert times[0] == times[1]


def test_untimed_points_share_the_supplement_and_a_pass_stays_a_pass(line):
    calls = [call(line, name, stops=name != "Dunmere") for name in STATIONS]
    calls[0], calls[-1] = calls[0].replace(departure=0), calls[-1].replace(arrival=1800)
    result = railtakt.check(with_trains(line, train("A", *calls)))
    (timed,), one = result.plan.trains, result.plan.trajectories["A"]
    least = one.run.fastest.reaches([c.position for c in timed.calls])
    assert timed.calls[1].arrival == pytest.approx(least[1] / least[-1] * (1800 - 2 * 35))
    assert timed.calls[1].departure - timed.calls[1].arrival == pytest.approx(35)
    assert timed.calls[3].arrival == timed.calls[3].departure
    assert one.profile.speed_at(timed.calls[3].position)[0] > 10
    assert result.status == "ok"


@pytest.mark.parametrize(("track", "status"), [(1, "conflicts"), (2, "ok"), (None, "ok")])
def test_trains_cross_only_on_different_tracks(line, track, status):
    out = stopping(line, "A", 0, dwell=200, tracks={"Mill Cross": 1})
    back = stopping(line, "B", 0, BACK, dwell=200, tracks={"Mill Cross": track})
    assert railtakt.check(with_trains(line, out, back)).status == status


def test_the_stated_tracks_between_two_calls_are_taken(line):
    for loop in m.find(line.scenario.infrastructure.points, "Mill Cross", "point").places:
        calls = call(line, "Birchley", None, 0, via=[loop.track]), call(line, "Dunmere", 900)
        path = railtakt.check(with_trains(line, train("A", *calls))).plan.trajectories["A"].run.path
        assert path.visits[1].track == loop.track


def test_a_turning_train_holds_its_track_until_it_leaves(line):
    there = {"Eastfell": 1}
    out, back = stopping(line, "A", 0, tracks=there, then=["B"]), stopping(line, "B", 5000, BACK)
    visitor = stopping(line, "C", 1500, tracks=there)
    result = railtakt.check(with_trains(line, out, back, visitor))
    stand = stand_of(result, "A")
    assert held(result, "A", stand)[1] == pytest.approx(held(result, "B", stand)[0])
    assert {(one.first, one.second) for one in result.plan.conflicts} <= {("A", "C"), ("C", "A")}
    assert result.status == "conflicts"


def test_a_turn_below_the_norm_is_a_shortfall(line):
    out, back = stopping(line, "A", 0, then=["B"]), stopping(line, "B", 1860 + 100, BACK)
    (row,) = shortfalls(railtakt.check(with_trains(line, out, back)))
    assert row == ("A", "turnaround", "Eastfell", "Eastfell", "B", 100, 300, 200)


def test_vehicles_may_run_on_as_another_train(line):
    first = stopping(line, "A", 0, STATIONS[:3], then=["B"])
    result = railtakt.check(with_trains(line, first, stopping(line, "B", 960, STATIONS[2:])))
    stand = stand_of(result, "A")
    assert held(result, "A", stand)[1] == pytest.approx(held(result, "B", stand)[0])
    assert result.status == "ok"


def portions(line):
    stock = line.scenario.rolling_stock
    pair = stock.formations[0].replace(id="Pair", name=None, length=130)
    ends = STATIONS[:3], BACK[:3]
    return {
        "coupling": [
            stopping(line, "A", 0, ends[0], then=["C"]),
            stopping(line, "B", 200, ends[1], then=["C"]),
            stopping(line, "C", 1500, STATIONS[2:], formation="Pair"),
        ],
        "splitting": [
            stopping(line, "A", 0, ends[0], formation="Pair", then=["B", "C"]),
            stopping(line, "B", 1300, BACK[2:]),
            stopping(line, "C", 1100, STATIONS[2:]),
        ],
        "joining on the way": [
            stopping(line, "A", 0, dwell=400, formation="Pair"),
            stopping(line, "B", 400, ends[1], then=["A"]),
        ],
        "leaving on the way": [
            stopping(line, "A", 0, dwell=400, formation="Pair", then=["B"]),
            stopping(line, "B", 1900, BACK[2:]),
        ],
    }, stock.replace(formations=(*stock.formations, pair))


@pytest.mark.parametrize(
    "case", ["coupling", "splitting", "joining on the way", "leaving on the way"]
)
def test_portions_share_one_track_without_a_conflict(line, case):
    cases, stock = portions(line)
    result = railtakt.check(with_trains(line, *cases[case], rolling_stock=stock))
    meeting = call(line, "Mill Cross").point
    tracks = {c.track for one in result.plan.trains for c in one.calls if c.point == meeting}
    assert (result.status, len(tracks), result.warnings) == ("ok", 1, ())


def test_portions_pass_the_outside_checker(line, shared, tmp_path):
    cases, stock = portions(line)
    for trains in cases.values():
        result = railtakt.check(with_trains(line, *trains, rolling_stock=stock))
        railtakt.save(result, tmp_path / "out", line)
        assert not outside_faults(tmp_path / "out")


def test_a_train_on_a_closed_track_is_named_and_the_others_are_assessed(line, tmp_path):
    shut = call(line, "Mill Cross", track=2).track
    project = valley(tmp_path, *QUICK, f'possessions=[{{tracks=["{shut}"], closed=true}}]')
    trains = [stopping(line, f"A{n}", 4000 * n, tracks={"Mill Cross": n}) for n in (1, 2)]
    result = railtakt.check(with_trains(project, *trains))
    assert (result.status, list(result.plan.trajectories)) == ("infeasible", ["A1"])
    assert result.causes[0].startswith("A2 cannot run")
    assert len(result.plan.trains) == 2


def test_a_run_beyond_the_tracks_is_assessed_on_them_and_not_called_conflict_free(line):
    inside = stopping(line, "A", 1000, formation=None)
    calls = [
        m.Call(point="Far", departure=0),
        inside.calls[0].replace(arrival=700),
        *inside.calls[1:],
    ]
    result = railtakt.check(with_trains(line, inside.replace(calls=calls)))
    one = result.plan.trajectories["A"]
    assert one.stairway.start[one.under_at_start()] == pytest.approx(700)
    assert len(result.plan.trains[0].calls) == 6
    assert "could not be assessed" in result.evaluations["feasibility"].verdict
    assert any("not assessed in full for A" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"track": "99"}, "a track that the inputs lack"),
        ({"via": ["nowhere"]}, "a track that the inputs lack"),
        ({"track": None}, "leaves tracks open"),
        ({"arrival": None}, "leaves times open"),
        ({"point": "Nowhere"}, "lie on no track"),
    ],
)
def test_a_train_that_is_not_assessed_as_given_leaves_conflicts_open(own, change, reason):
    first, *others = own[1].scenario.timetable
    calls = [one.replace(**change) if n == 1 else one for n, one in enumerate(first.calls)]
    result = railtakt.check(with_trains(own[1], first.replace(calls=calls), *others))
    found = result.evaluations["check"]
    assert any(row[0] == first.id and reason in row[1] for row in found.tables["gaps"].rows)
    assert result.kpis["fully_assessed_trains"] == len(others)
    assert found.verdict.startswith("There may be conflicts")
    assert "conflict-free" not in verdict(result)


def test_a_train_that_the_reader_leaves_out_leaves_conflicts_open(own, tmp_path):
    text = (stages_of(own[1]).folder / "result/timetable.railml").read_text(encoding="utf-8")
    faulty = '<trains><train id="lost" type="operational"/>'
    (tmp_path / "t.xml").write_text(text.replace("<trains>", faulty), encoding="utf-8")
    (tmp_path / "project.toml").write_text('inputs = ["t.xml"]')
    result = railtakt.check(railtakt.load(tmp_path, QUICK))
    assert (result.status, result.kpis["assessment_gaps"]) == ("ok", 1)
    assert "could not be read" in verdict(result)


def test_a_run_is_held_against_its_minimum_after_a_trip_off_the_tracks(line):
    away = call(line, "Aldwick", None, 0), m.Call(point="Far", arrival=300, departure=400)
    back = call(line, "Aldwick", 700, 800), call(line, "Birchley", 900)
    (row,) = shortfalls(railtakt.check(with_trains(line, train("A", *away, *back))))
    assert row[:4] == ("A", "run", "Aldwick", "Birchley")


def test_the_command_exits_by_the_status_and_refuses_a_project_with_no_timetable(own, cli):
    folder = stages_of(own[1]).folder
    quick = [word for one in QUICK for word in ("--set", one)]
    assert cli("check", folder / "check.toml", "--out", folder / "checked", *quick).code == 0
    assert json.loads((folder / "checked/summary.json").read_text())["period_s"] == 3600
    assert m.Result.load(folder / "checked").status == "ok"
    refused = cli("check", folder, "--out", folder / "none")
    assert refused.code == 2
    assert "no timetable" in refused.err


def test_the_first_line_gives_gaps_and_unmet_indicators_and_strict_fails_on_each(own, cli):
    folder = stages_of(own[1]).folder
    text = (folder / "result/timetable.railml").read_text(encoding="utf-8")
    lost = text.replace("<trains>", '<trains><train id="lost" type="operational"/>')
    (folder / "lost.xml").write_text(lost, encoding="utf-8")
    (folder / "judge.py").write_text(STRICT_JUDGE)
    gap, unmet = 'inputs=["lost.xml"]', 'pipeline.evaluators=["judge.py:Judge"]'
    for changes, begins, strict in (
        ([], "The status is ok. Every train", 0),
        ([gap], "The status is ok, but the assessment has 1 gap. ", 1),
        ([unmet], 'The status is ok, but 1 indicator is not met ("Seats"). ', 1),
        ([gap, unmet], "The status is ok, but the assessment has 1 gap, and 1 indicator is", 1),
    ):
        flags = [word for change in (*QUICK, *changes) for word in ("--set", change)]
        command = "check", folder / "check.toml", "--out", folder / "strict", *flags
        outcome = cli(*command)
        assert (outcome.code, outcome.out[: len(begins)]) == (0, begins)
        assert cli(*command, "--strict").code == strict


def test_an_unknown_point_and_an_unknown_formation_are_named(line):
    given = stopping(line, "A", 0, formation="Railbus")
    given = given.replace(calls=[*given.calls, m.Call(point="Westfell", arrival=2400)])
    result = railtakt.check(with_trains(line, given))
    assert 'Trains call at the points "Westfell", which are not in the files.' in result.warnings
    assert 'Trains have the formations "Railbus", which are not in the files.' in result.warnings
    assert {"Westfell", "Railbus"} <= {
        r[2] for r in result.evaluations["check"].tables["gaps"].rows
    }
