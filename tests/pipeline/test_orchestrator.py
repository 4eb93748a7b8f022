import numpy as np
import pytest

import railtakt
from sketches import write_random_project
from timetables import calls, corridor, gaps, line, overlaps, timetabled

ONE_WAY = {"both_directions": False}
TWO, FOUR, HALT = {"tracks": 2}, {"tracks": 4}, {"kind": "halt"}
SINGLE = corridor(("A", 0, TWO), ("Loop", 15, TWO), ("C", 30, TWO), tracks=1)
DOUBLE = corridor(("A", 0, FOUR), ("B", 6, FOUR), ("C", 12, FOUR))
WAITING = {"dwell": [35, 300], "max_journey_extension": 40, "max_occupation": 100}


def departures(result, series, index=0):
    trains = [train for train in result.plan.trains if train.id.startswith(series)]
    return np.sort([train.calls[index].departure % result.plan.period for train in trains])


def test_opposing_trains_cross_in_the_loop_on_different_tracks(tmp_path):
    result = timetabled(tmp_path, SINGLE, line("R", "A", "Loop", "C", frequency=2), norms=WAITING)
    assert result.status == "ok"
    assert not overlaps(result.plan)
    out, back = calls(result, "R-out-1")[1], calls(result, "R-back-1")[1]
    assert out.track != back.track
    # A trip takes over half the interval, so the trains meet, and the loop is the only place.
    assert calls(result, "R-out-1")[-1].arrival - calls(result, "R-out-1")[0].departure > 900


def test_too_many_trains_on_a_single_line_name_the_section(tmp_path):
    result = timetabled(tmp_path, SINGLE, line("R", "A", "Loop", "C", frequency=4, turns_at=[]))
    assert result.status == "infeasible"
    text = " ".join(result.causes)
    assert 'between "A" and "Loop"' in text or 'between "C" and "Loop"' in text


@pytest.mark.parametrize("frequency", [3, 7])
def test_trains_of_a_line_are_evenly_spaced_to_the_grid(tmp_path, frequency):
    result = timetabled(
        tmp_path, DOUBLE, line("R", "A", "B", "C", frequency=frequency, turns_at=[])
    )
    for series in ("R-out", "R-back"):
        assert np.diff(departures(result, series, 1)) == pytest.approx(3600 / frequency, abs=5)


def test_every_vehicle_turns_within_the_bounds_into_a_train_of_its_own(tmp_path):
    norms = {"turnaround": ["6min", "25min"]}
    result = timetabled(tmp_path, DOUBLE, line("R", "A", "C", frequency=2), norms=norms)
    trains = {train.id: train for train in result.plan.trains}
    assert sorted(train.next_trains[0] for train in trains.values()) == sorted(trains)
    for train in trains.values():
        arrival, departure = train.calls[-1], trains[train.next_trains[0]].calls[0]
        assert arrival.track == departure.track
        assert 359.9 <= (departure.departure - arrival.arrival) % 3600 <= 1500.1


def test_turnaround_longer_than_the_interval_takes_a_second_track(tmp_path):
    norms = {"turnaround": ["17min", "28min"], "max_occupation": 100}
    result = timetabled(tmp_path, DOUBLE, line("R", "A", "C", frequency=4), norms=norms)
    assert result.status == "ok"
    assert not overlaps(result.plan)
    assert len({calls(result, f"R-out-{n}")[-1].track for n in range(1, 5)}) > 1


@pytest.mark.parametrize(("feeders", "onward"), [(1, 3), (3, 1), (2, 2), (2, 3)])
def test_each_train_of_the_rarer_line_gets_its_connection(tmp_path, feeders, onward):
    lines = (
        line("X", "A", "B", frequency=feeders, **ONE_WAY),
        line("Y", "B", "C", frequency=onward, **ONE_WAY),
    )
    most = 840 if (feeders, onward) == (2, 3) else 240
    connections = [{"from": "X", "to": "Y", "at": "B", "time": [180, most]}]
    result = timetabled(tmp_path, DOUBLE, *lines, connections=connections)
    arrivals = [calls(result, f"X-out-{n + 1}")[-1].arrival for n in range(feeders)]
    waits = (departures(result, "Y") - np.array(arrivals)[:, None]) % 3600
    connects = (waits > 179.9) & (waits < most + 0.1)
    assert connects.any(axis=1 if feeders <= onward else 0).all()


def test_contradicting_connections_are_named(tmp_path):
    lines = line("X", "A", "B", **ONE_WAY), line("Y", "B", "C", **ONE_WAY)
    both = [{"from": "X", "to": "Y", "at": "B", "time": time} for time in ([60, 120], [600, 660])]
    result = timetabled(tmp_path, DOUBLE, *lines, connections=both)
    assert result.status == "infeasible"
    assert result.causes[1:] == (
        'The connection from "X" to "Y" at "B" '
        "(connections.1.time = 1 min to 2 min, connections.2.time = 10 min to 11 min).",
        "These times miss each other by 8 min.",
    )


def test_a_network_that_no_round_was_left_for_is_not_called_infeasible(tmp_path):
    stops = ({"point": "A", "departs": 0}, {"point": "Loop", "dwell": [35, 900]}, "C")
    lines = line("X", *stops, **ONE_WAY), line("Y", *stops, **ONE_WAY)
    result = timetabled(tmp_path, SINGLE, *lines, budget={"max_iterations": 1, "work": 0.3})
    assert result.status == "timeout"
    assert "budget.max_iterations" in result.causes[0]


def test_a_train_that_turns_into_itself_holds_its_track_until_it_leaves(tmp_path):
    result = timetabled(tmp_path, DOUBLE, line("X", "A", "B", "A", turns_at=["A"], **ONE_WAY))
    assert result.status == "ok"
    (own,) = result.plan.trajectories.values()
    taken = own.stairway.start[own.under_at_start()].min() + 3600
    assert own.stairway.end[own.under_at_end()] == pytest.approx(taken)


def test_trains_keep_the_least_buffer(tmp_path):
    lines = line("X", "A", "B", **ONE_WAY), line("Y", "A", "B", "C", **ONE_WAY)
    hurry = [{"from": "X", "to": "Y", "at": "B", "time": [0, 900]}]
    result = timetabled(tmp_path, DOUBLE, *lines, connections=hurry, norms={"min_buffer": 90})
    assert 90 <= min(gaps(result.plan))[0] < 96


def test_optional_line_that_does_not_fit_is_cancelled(tmp_path):
    extra = line("Extra", "A", "C", frequency=4, turns_at=[], cancel_penalty=1000)
    result = timetabled(tmp_path, SINGLE, line("R", "A", "Loop", "C"), extra)
    assert result.status == "cancelled"
    assert {train.line for train in result.plan.trains} == {"R"}
    assert result.causes == ('Line "Extra" is cancelled.',)


def test_run_longer_than_the_period_keeps_counting(tmp_path):
    sketch = corridor(("A", 0), ("B", 30, HALT), ("C", 60))
    result = timetabled(tmp_path, sketch, line("R", "A", "B", "C", **ONE_WAY), period="10min")
    first, _, last = calls(result, "R-out-1")
    assert 1800 * 1.05 < last.arrival - first.departure < 1800 * 1.2
    assert not overlaps(result.plan)


def test_stop_of_zero_seconds(tmp_path):
    result = timetabled(tmp_path, DOUBLE, line("R", "A", {"point": "B", "dwell": 0}, "C"))
    call = calls(result, "R-out-1")[1]
    assert result.status == "ok"
    assert call.stops
    assert call.departure - call.arrival == pytest.approx(0, abs=0.1)


def test_route_that_visits_a_point_twice(tmp_path):
    result = timetabled(tmp_path, DOUBLE, line("R", "A", "B", "C", "B", "A", **ONE_WAY))
    assert result.status == "ok"
    assert [call.point for call in calls(result, "R-out-1")] == list("ABCBA")
    assert not overlaps(result.plan)


def test_run_that_begins_and_ends_with_a_pass_does_so_at_speed(tmp_path):
    ends = [{"point": point, "stop": False} for point in "BC"]
    sketch = corridor(("A", 0), ("B", 6, HALT), ("C", 12, HALT), ("D", 18))
    result = timetabled(tmp_path, sketch, line("F", *ends, **ONE_WAY))
    assert result.plan.trajectories["F-out-1"].profile.speed.min() > 25


def test_same_seed_gives_the_same_timetable(tmp_path):
    lines = line("R", "A", "B", "C", frequency=2), line("IC", "A", "C")
    one, other = (timetabled(tmp_path, DOUBLE, *lines).plan.trains for _ in range(2))
    assert one == other


def test_every_ok_result_on_random_sketches_is_free_of_overlaps(tmp_path):
    quick = ["budget.work=0.2", "budget.max_iterations=3", "pipeline.evaluators=[]"]
    ok = 0
    for seed in range(10, 22):
        overlap = f"plugins.three-aspect.overlap={seed % 3 * 100}"
        file = write_random_project(tmp_path, seed)
        result = railtakt.run(railtakt.load(file, [*quick, overlap]))
        if result.status == "ok":
            ok += 1
            assert not overlaps(result.plan), seed
    assert ok >= 8
