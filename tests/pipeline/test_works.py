"""Possessions, and keeping to a reference."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import railtakt
from railtakt import InputError, PluginError, hookimpl, save
from timetables import QUICK, calls, corridor, line, overlaps, project, project_file
from timetables import timetabled as with_usual_budget

timetabled = partial(with_usual_budget, budget={"work": 0.1, "threads": 1})
DOUBLE = corridor(("A", 0), ("B", 5), ("C", 10), ("D", 15))
SINGLE = corridor(("A", 0), ("B", 16, {"tracks": 2}), ("C", 32), tracks=1)
STOPPING = line("X", "A", "B", "C", "D", frequency=2)
CLOSED = [{"tracks": ["B-C/1"], "closed": True}]
SLOW = [{"tracks": ["B-C/1"], "speed_limit": 40, "stretch": [1000, 2000]}]


def tracks(result, train):
    path = result.plan.trajectories[train].run.path
    return {stretch.track for movement in path.movements for stretch in movement.stretches}


def changes(result, kind):
    return [row for row in result.evaluations["reference"].tables["changes"].rows if row[2] == kind]


@pytest.mark.parametrize("stretch", [{}, {"stretch": [2000, 2100]}])
def test_closing_one_of_two_tracks_gives_single_line_working(tmp_path, stretch):
    result = timetabled(tmp_path, DOUBLE, STOPPING, possessions=[CLOSED[0] | stretch])
    assert result.status == "ok"
    assert not overlaps(result.plan)
    for train in ("X-out-1", "X-back-2"):
        assert tracks(result, train) & {"B-C/1", "B-C/2"} == {"B-C/2"}
    assert "A-B/1" in tracks(result, "X-out-1")


@pytest.mark.parametrize(
    ("closed", "status"), [(["A-B/1"], "ok"), (["A-B/1", "A-B/2"], "infeasible")]
)
def test_a_train_that_enters_at_speed_has_its_tail_on_open_track(tmp_path, closed, status):
    entering = line("X", {"point": "B", "stop": False}, "C", both_directions=False)
    works = [{"tracks": closed, "closed": True}]
    long = {"Unit": {"length": 900}}
    result = timetabled(tmp_path, DOUBLE, entering, possessions=works, formations=long)
    assert result.status == status
    assert status != "ok" or "A-B/2" in tracks(result, "X-out-1")
    assert status == "ok" or "A-B/" in result.causes[1]


def test_single_line_working_passes_the_outside_check(tmp_path, shared):
    loaded = project(tmp_path, DOUBLE, STOPPING, possessions=CLOSED)
    save(railtakt.run(loaded), tmp_path / "out", loaded)
    command = [sys.executable, shared / "tools/check_result.py", tmp_path / "out"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "0 faults\n"


@pytest.mark.parametrize("stretch", [None, [1000, 2000]])
def test_temporary_limit_holds_over_its_stretch_and_the_trains_length(tmp_path, stretch):
    works = {"tracks": ["B-C/1", "B-C/2"], "speed_limit": 36} | (
        {"stretch": stretch} if stretch else {}
    )
    result = timetabled(tmp_path, DOUBLE, line("X", "A", "D", turns_at=[]), possessions=[works])
    (track,) = (one for one in result.scenario.infrastructure.tracks if one.id == "B-C/1")
    slow = result.plan.trajectories["X-out-1"].profile
    limited = np.flatnonzero(np.isclose(slow.limit, 10))
    metres = slow.position[limited[-1]] - slow.position[limited[0]]
    assert metres == pytest.approx((1000 if stretch else track.length) + 100, abs=50)
    assert slow.speed[limited].max() <= 10.01


def test_closing_a_loop_that_the_service_needs_exits_1_and_says_why(tmp_path, cli):
    service = line("X", "A", "B", "C", frequency=2, turns_at=[])
    assert timetabled(tmp_path, SINGLE, service).status == "ok"
    closed = [{"tracks": ["B/2"], "closed": True}]
    file = project_file(tmp_path, SINGLE, service, possessions=closed)
    done = cli("run", file, "--out", tmp_path / "out")
    assert done.code == 1
    assert 'On the single track between "A" and "C"' in done.out
    assert "Possessions close B/2." in done.out


BOTH = [{"tracks": ["C-D/1", "C-D/2"], "closed": True}]


def test_line_that_is_cut_off_is_a_result(tmp_path):
    result = timetabled(tmp_path, DOUBLE, STOPPING, line("Y", "A", "B"), possessions=BOTH)
    _, cause = result.causes
    assert result.proven
    assert result.status == "infeasible"
    assert 'Line "X" has no way between "A" and "D": it needs the closed track C-D/1' in cause


def test_optional_line_that_is_cut_off_is_cancelled_with_its_connections(tmp_path):
    lines = STOPPING | {"cancel_penalty": 1e6}, line("Y", "A", "B")
    connections = [{"from": "Y", "to": "X", "at": "B", "time": [120, 900], "going_to": "D"}]
    result = timetabled(tmp_path, DOUBLE, *lines, possessions=BOTH, connections=connections)
    assert (result.status, result.plan.schedule.cancelled) == ("cancelled", ("X",))
    assert {train.line for train in result.plan.trains} == {"Y"}
    assert 'The connection from "Y" to "X" at "B" is lost.' in result.causes


def test_line_with_no_way_even_without_the_closure_is_bad_input(tmp_path):
    backward = line("X", "B", {"point": "C", "stop": False}, "A")
    with pytest.raises(InputError, match="no way leads"):
        timetabled(tmp_path, DOUBLE, backward, possessions=CLOSED)


def test_router_that_ignores_a_closure_is_caught(tmp_path):
    usual = timetabled(tmp_path, DOUBLE, STOPPING).plan.trajectories

    class Heedless:
        @hookimpl(wrapper=True)
        def route(self):
            yield
            return {train: [one.run.path] for train, one in usual.items()}

    with pytest.raises(PluginError, match="over the closed track B-C/1"):
        timetabled(tmp_path, DOUBLE, STOPPING, possessions=CLOSED, observers=[Heedless()])


LINES = line("X", "A", "B", "C", "D", frequency=2, turns_at=[]), line("Y", "A", "D", turns_at=[])


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A timetable that no solver would pick again: its lines have no reason to run so slowly."""
    folder = tmp_path_factory.mktemp("earlier")
    loaded = project(folder, DOUBLE, *LINES, norms={"min_supplement": 12}, seed=7)
    result = railtakt.run(loaded)
    save(result, folder / "result", loaded)
    return result, str(folder / "result")


@pytest.mark.parametrize("solver", ["cp-sat", "greedy", "cycle-milp", "two-stage"])
def test_nothing_changes_without_a_reason(tmp_path, earlier, solver):
    pipeline = QUICK["pipeline"] | {"solver": solver}
    reference = {"result": earlier[1], "fixed": ["A"]}
    result = timetabled(tmp_path, DOUBLE, *LINES, reference=reference, pipeline=pipeline)
    assert result.status == "ok"
    assert result.evaluations["reference"].tables["changes"].rows == ()


def test_solver_that_picks_tracks_keeps_the_earlier_ones(tmp_path, earlier):
    """It has events at more points, whose times are rounded to the resolution."""
    pipeline = QUICK["pipeline"] | {"solver": "tcfpesp"}
    result = timetabled(tmp_path, DOUBLE, *LINES, reference=earlier[1], pipeline=pipeline)
    assert (result.status, result.kpis["rerouted_trains"]) == ("ok", 0)
    assert result.kpis["max_shift_s"] <= 2.5


def test_point_that_had_no_event_is_held_to_the_resolution(tmp_path, earlier):
    reference = {"result": earlier[1], "fixed": ["B"]}
    result = timetabled(tmp_path, DOUBLE, *LINES, reference=reference, possessions=SLOW)
    assert result.status == "ok"
    for train in ("X-out-1", "X-back-2", "Y-out-1"):
        new, old = (
            {call.point: call for call in calls(one, train)} for one in (result, earlier[0])
        )
        assert new["B"].departure == pytest.approx(old["B"].departure, abs=5)


def test_speed_restriction_moves_only_the_trains_that_pass_it(tmp_path, earlier):
    reference = {"result": earlier[1], "fixed": ["A"]}
    result = timetabled(tmp_path, DOUBLE, *LINES, reference=reference, possessions=SLOW)
    assert result.status == "ok"
    assert {row[0] for row in changes(result, "time")} == {"X-out-1", "X-out-2", "Y-out-1"}
    assert not changes(result, "track") + changes(result, "route")
    for train in ("X-out-1", "Y-out-1"):
        new, old = calls(result, train), calls(earlier[0], train)
        assert new[0].departure == pytest.approx(old[0].departure)
        (row,) = (row for row in changes(result, "time") if (row[0], row[3]) == (train, "D"))
        assert row[4] == pytest.approx(new[-1].arrival - old[-1].arrival, abs=0.1)


def test_least_change_is_the_time_that_the_restriction_takes(tmp_path):
    """With no slack anywhere and its start held, a train is late by just what it loses."""
    alone = line("X", "A", "D", both_directions=False)
    loaded = project(tmp_path, DOUBLE, alone)
    before = railtakt.run(loaded)
    save(before, tmp_path / "before", loaded)
    reference = {"result": "before", "fixed": ["A"]}
    after = timetabled(tmp_path, DOUBLE, alone, reference=reference, possessions=SLOW)
    old, new = (one.plan.trajectories["X-out-1"].run.fastest.duration for one in (before, after))
    late = calls(after, "X-out-1")[-1].arrival - calls(before, "X-out-1")[-1].arrival
    assert late == pytest.approx(1.05 * (new - old), abs=5)


def test_reference_and_fixed_departures_share_one_clock(tmp_path, earlier):
    """A new line that must leave just when Y did takes its place, and Y gives way."""
    leaves = calls(earlier[0], "Y-out-1")[0].departure
    new = line("Z", "A", "D", both_directions=False, departs=round(leaves))
    result = timetabled(tmp_path, DOUBLE, *LINES, new, reference=earlier[1])
    assert calls(result, "Z-out-1")[0].departure == pytest.approx(leaves)
    assert [row[0] for row in changes(result, "added")] == ["Z-out-1"]
    assert "Y-out-1" in {row[0] for row in changes(result, "time")}
    assert result.kpis["max_shift_s"] < 600


def test_table_lists_changed_tracks_and_cancelled_trains(tmp_path, earlier):
    result = timetabled(tmp_path, DOUBLE, LINES[0], reference=earlier[1], possessions=CLOSED)
    assert result.status == "ok"
    assert {row[0] for row in changes(result, "cancelled")} == {"Y-out-1", "Y-back-1"}
    rerouted = changes(result, "route")
    assert {row[0] for row in rerouted} == {"X-out-1", "X-out-2"}
    assert all("B-C/1" in row[6] and "B-C/2" in row[7] for row in rerouted)


def test_fixed_points_that_cannot_be_kept_are_named(tmp_path, earlier):
    reference = {"result": earlier[1], "fixed": ["A", "D"]}
    crawl = [{"tracks": ["B-C/1"], "speed_limit": 30}]
    budget = QUICK["budget"] | {"remedy_trials": 0}
    keys = {"reference": reference, "possessions": crawl, "budget": budget}
    result = timetabled(tmp_path, DOUBLE, *LINES, **keys)
    assert result.status == "infeasible"
    assert any('keeps the times of the reference at "A", "D"' in one for one in result.causes)


@pytest.mark.parametrize(
    ("keys", "more", "words"),
    [
        ({}, {"result": "nowhere"}, "reference: .*nowhere.*Name a result folder"),
        ({}, {"fixed": ["Z"]}, 'reference: no point "Z"'),
        ({"period": "30min"}, {}, "a period of 3600 s"),
    ],
)
def test_unusable_reference_is_bad_input(tmp_path, earlier, keys, more, words):
    with pytest.raises(InputError, match=words):
        timetabled(tmp_path, DOUBLE, *LINES, reference={"result": earlier[1]} | more, **keys)
