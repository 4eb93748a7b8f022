"""The bounds that refuse a project before any solver runs."""

import re

import numpy as np
import pytest

import railtakt
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.project import load
from railtakt.pipeline.refusal import verdict
from railtakt.pipeline.refusal.bounds import broken_bound
from railtakt.pipeline.refusal.bounds.passages import least_passage
from railtakt.pipeline.refusal.bounds.running_times import leg_times
from railtakt.pipeline.refusal.bounds.traffic import Traffic
from railtakt.pipeline.runs import runs_of
from railtakt.toolkit.timetable.calls import served_visits
from random_sketches import random_project
from timetables import QUICK, UNIT, corridor, line, project_file, timetabled

TWO, FOUR, HALT = {"tracks": 2}, {"tracks": 4}, {"kind": "halt"}
PLAIN = corridor(("A", 0, TWO), ("B", 20, TWO), tracks=1)
DOUBLE = corridor(("A", 0, TWO), ("H", 3, HALT), ("B", 6, TWO))


def routed(file):
    stages = load(file).stages()
    return stages, runs_of(stages, itineraries_of(stages.scenario, stages.place))


def causes(folder, sketch, *lines, **keys):
    """Those of the bound that the project breaks, as one text; empty if it breaks none."""
    bound = broken_bound(*routed(project_file(folder, sketch, *lines, **keys)))
    return " ".join(bound.causes) if bound else ""


def seconds(text, after):
    minutes, rest = re.search(after + r" (?:(\d+) min)? ?(?:(\d+) s)?", text).groups()
    return 60 * int(minutes or 0) + int(rest or 0)


def test_a_refusal_by_a_bound_is_proven_and_calls_no_solver(tmp_path):
    result = timetabled(tmp_path, PLAIN, line("R", "A", "B", frequency=60))
    assert (result.status, result.proven, result.rounds) == ("infeasible", True, ())
    assert "solver" not in result.timings
    assert result.causes[0] == "No timetable exists, on any route."
    assert result.causes[1].startswith("The 2 tracks at")
    assert "lines.R.frequency = 60" in result.causes[2]


def test_opposing_trains_need_the_running_time_between_loops_within_their_interval(tmp_path):
    text = causes(tmp_path, PLAIN, line("R", "A", "B", frequency=4, turns_at=[]))
    # The 20 km less the two half stations take about 570 s at 120 km/h; signalling adds 20 s.
    assert 560 < seconds(text, "needs at least") < 620
    assert seconds(text, "leaves them") == 900
    assert not causes(tmp_path, PLAIN, line("R", "A", "B", frequency=2, turns_at=[]))


@pytest.mark.parametrize(("block_length", "refused"), [(12000, True), (1500, False)])
def test_a_line_that_follows_another_over_a_single_track_adds_its_headway(
    tmp_path, block_length, refused
):
    """The four trains of "R" take turns, for 50 min. Two more that follow at 7 min do not fit."""
    sketch = corridor(("A", 0, FOUR), ("B", 24, FOUR), tracks=1, block_length=block_length)
    lines = line("R", "A", "B", frequency=2, turns_at=[]), line("X", "A", "B", turns_at=[])
    text = causes(tmp_path, sketch, *lines)
    assert ("lines.X.frequency = 1), which change its direction at least 4" in text) == refused
    assert bool(text) == refused
    assert not causes(tmp_path, sketch, lines[0])


def test_trains_that_all_run_one_way_follow_each_other_on_a_single_track(tmp_path):
    assert not causes(tmp_path, PLAIN, line("R", "A", "B", frequency=6, both_directions=False))


def test_an_optional_line_breaks_no_bound(tmp_path):
    assert not causes(tmp_path, PLAIN, line("R", "A", "B", frequency=60, cancel_penalty=100))


def test_only_the_lines_that_overload_the_track_are_named(tmp_path):
    text = causes(tmp_path, PLAIN, line("Rare", "A", "B"), line("R", "A", "B", frequency=60))
    assert "lines.R." in text
    assert "Rare" not in text


@pytest.mark.parametrize(("track_length", "fits"), [(250, False), (700, True)])
def test_a_loop_that_neither_train_fits_into_is_no_crossing_place(tmp_path, track_length, fits):
    loop = ("Loop", 15, TWO | {"track_length": track_length, "platform_length": 200})
    sketch = corridor(("A", 0, {"tracks": 2, "track_length": 700}), loop, ("B", 36), tracks=1)
    sketch["trains"] = {"Unit": UNIT | {"length": 600}}
    ends = [{"point": point, "stop": False} for point in "AB"]
    text = causes(tmp_path, sketch, line("F", *ends, frequency=2))
    assert ('cannot cross at "Loop", where no track holds a train of 600 m' in text) != fits
    assert bool(text) != fits


def test_the_tracks_of_a_terminus_are_taken_together(tmp_path):
    """Six turnarounds of 21 min need 126 min, and two tracks have 120. One of 15 min fits."""
    service = line("R", "A", "B", frequency=6, turns_at=["B"])
    text = causes(tmp_path, DOUBLE, service, norms={"turnaround": ["21min", "25min"]})
    assert 'The 2 tracks at "B"' in text
    assert 126 * 60 < seconds(text, "at least") < 140 * 60
    assert "norms.turnaround = 21 min to 25 min" in text
    assert not causes(tmp_path, DOUBLE, service, norms={"turnaround": ["15min", "25min"]})


def test_the_tracks_of_a_double_line_are_taken_together(tmp_path):
    """One block of 2 km takes a minute, so that one track carries under 60 trains an hour."""
    sketch = corridor(("A", 0, {"tracks": 8}), ("B", 10, {"tracks": 8}), block_length=2000)
    ends = [{"point": point, "stop": False} for point in "AB"]
    assert 'The 2 tracks between "A" and "B"' in causes(
        tmp_path, sketch, line("R", *ends, frequency=60)
    )
    # The router overloads one track here, but some trains could take the other.
    assert not causes(tmp_path, sketch, line("R", *ends, frequency=45, both_directions=False))


@pytest.mark.parametrize(("most", "refused"), [("6min", True), ("20min", False)])
def test_a_round_trip_must_take_a_whole_number_of_intervals(tmp_path, most, refused):
    """Two journeys of 11 to 15 min and two turnarounds of 5 to 6 min cannot fill the hour."""
    text = causes(tmp_path, PLAIN, line("R", "A", "B"), norms={"turnaround": ["5min", most]})
    assert bool(text) == refused
    if refused:
        assert seconds(text, "takes") < 33 * 60 < 38 * 60 < seconds(text, " to") < 3600
        assert "norms.turnaround = 5 min to 6 min" in text


@pytest.mark.parametrize("signalling", ["three-aspect", "four-aspect", "etcs-2", "moving-block"])
def test_no_run_of_a_timetable_beats_the_least_times(tmp_path, signalling):
    pipeline = QUICK["pipeline"] | {"signalling": signalling}
    sketch = corridor(("A", 0, TWO), ("H", 3, HALT), ("L", 7, TWO), ("B", 12, TWO), tracks=1)
    file = project_file(tmp_path, sketch, line("R", "A", "H", "L", "B"), pipeline=pipeline)
    traffic = Traffic(*routed(file))
    plan, compared = railtakt.run(railtakt.load(file)).plan, 0
    for series in traffic.series:
        actual = plan.trajectories[series.train.train]
        path, claims = actual.run.path, actual.stairway
        held = dict(zip(claims.resources, claims.end - claims.start, strict=True))
        for arcs in traffic.ways(series).unavoidable:
            (part,) = traffic.parts_on(series.run.path, arcs)
            for hold in least_passage(traffic.stages, series.train, series.run.path, part)[0]:
                assert 0.3 * held[hold.resource] < hold.end - hold.start < held[hold.resource]
                compared += 1
        visits = [path.visits[n].position for n in served_visits(path, series.train.waypoints)]
        fastest = np.diff(actual.run.fastest.reaches(visits))
        quickest, slowest = leg_times(traffic, series)
        assert (quickest < fastest).all()
        assert (fastest < slowest).all()
    assert compared > 10


def test_no_bound_refuses_a_random_project_for_which_a_timetable_is_found(tmp_path, monkeypatch):
    monkeypatch.setattr(verdict, "broken_bound", lambda *_: None)
    refused = 0
    for seed in range(16):
        file = random_project(seed).write(
            tmp_path,
            period="20min",
            budget={"work": 0.02, "threads": 1, "max_iterations": 3, "remedy_trials": 0},
            pipeline=QUICK["pipeline"],
        )
        if broken_bound(*routed(file)):
            refused += 1
            assert railtakt.run(railtakt.load(file)).status not in ("ok", "unstable"), seed
    assert 4 <= refused < 16
