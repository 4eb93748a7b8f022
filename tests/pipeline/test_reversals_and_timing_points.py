"""Trains that change ends within their run, and timing points that lie at one position."""

import pytest

import railtakt
from check_cases import with_trains
from layouts import Layout
from railtakt import model as m
from timetables import calls, corridor, line, project, timetabled

BRANCH = corridor(("A", 0), ("M", 5, {"kind": "halt"}), ("B", 10), tracks=1)
THERE_AND_HALF_BACK = line("R", "A", "B", "M", both_directions=False)


def dwell_at_the_reversal(result):
    (call,) = (call for call in calls(result, "R-out-1") if call.point == "B")
    return call.departure - call.arrival


def test_a_reversal_takes_the_time_to_change_ends(tmp_path):
    result = timetabled(tmp_path, BRANCH, THERE_AND_HALF_BACK, norms={"reversal": "4min"})
    assert result.status == "ok"
    assert dwell_at_the_reversal(result) == pytest.approx(240, abs=0.5)
    assert not any("norms.reversal" in text for text in result.assumptions)


def test_without_the_norm_a_reversal_takes_the_dwell_and_that_is_listed(tmp_path):
    result = timetabled(tmp_path, BRANCH, THERE_AND_HALF_BACK)
    assert dwell_at_the_reversal(result) == pytest.approx(35, abs=0.5)
    assert any('"R" at "B"' in text and "norms.reversal" in text for text in result.assumptions)


def short_times(folder, *trains, tracks=True, **norms):
    """The activity and the lacking seconds of each shortfall. A call is (point, *times)."""
    loaded = project(folder, BRANCH, THERE_AND_HALF_BACK, norms=norms, period=None)
    given = [
        m.Train(
            id=name,
            line=name,
            formation="Unit",
            calls=[m.Call(point=p, arrival=a, departure=d, min_dwell=30) for p, a, d in stops],
            next_trains=onward,
        )
        for name, stops, *onward in trains
    ]
    layout = {} if tracks else {"infrastructure": m.Infrastructure()}
    result = railtakt.check(with_trains(loaded, *given, **layout))
    rows = result.evaluations["check"].tables["shortfalls"].rows
    assert (result.status == "ok") == (not rows)
    return [(row[1], round(row[-1])) for row in rows]


@pytest.mark.parametrize(("tracks", "activity"), [(True, "dwell"), (False, "reverse")])
def test_a_stated_least_dwell_does_not_replace_the_time_to_change_ends(tmp_path, tracks, activity):
    there_and_back = "R", [("A", None, 0), ("B", 600, 640), ("A", 1300, None)]
    assert short_times(tmp_path, there_and_back, tracks=tracks) == []
    assert short_times(tmp_path, there_and_back, tracks=tracks, reversal=240) == [(activity, 200)]


def test_a_turn_needs_its_time_though_the_two_trains_call_at_different_points(tmp_path):
    express = "X", [("A", None, 0), ("B", 600, None)], "S"
    stopper = "S", [("B", None, 640), ("M", 1000, 1040), ("A", 1400, None)]
    assert short_times(tmp_path, express, stopper) == [("turnaround", 260)]


def test_a_train_needs_the_time_to_change_ends_where_it_drops_a_portion(tmp_path):
    whole = "R", [("A", None, 0), ("B", 600, 640), ("M", 1000, None)], "P"
    portion = "P", [("B", None, 1500), ("M", 1900, None)]
    assert short_times(tmp_path, whole, portion, reversal=240) == [("reverse", 200)]


def straight_line(folder, *lines, across_a_joint=False, **keys):
    """A, then P and Q both 2 km further on, then B after another 2 km."""
    layout = Layout(west=2500, east=2500)
    layout.join("west", 1, "east", 0)
    layout.point("A", "west", 500)
    layout.point("P", "east", 0)
    layout.point("Q", *(("west", 2500) if across_a_joint else ("east", 0)))
    layout.point("B", "east", 2000)
    return layout.project(folder, *lines, **keys)


def passing(point):
    return {"point": point, "stop": False}


@pytest.mark.parametrize("across_a_joint", [False, True])
@pytest.mark.parametrize(
    "middle", [(passing("P"), passing("Q")), ("P", passing("Q")), (passing("P"), "Q")]
)
def test_a_line_runs_through_points_at_one_position(tmp_path, middle, across_a_joint):
    route = {"id": "R", "formation": "100m", "stops": ["A", *middle, "B"]}
    options = {"blocking-times": {"points": ["P", "Q"]}}
    project = straight_line(tmp_path, route, across_a_joint=across_a_joint, plugins=options)
    result = railtakt.run(project)
    assert result.status == "ok"
    assert [call.point for call in calls(result, "R-out-1")] == list("APQB")
    assert [call.point for call in calls(result, "R-back-1")] == list("BQPA")
    _, first, second, _ = calls(result, "R-out-1")
    if not second.stops:
        assert second.arrival == pytest.approx(first.departure, abs=0.5)


@pytest.mark.parametrize(
    ("first", "second"),
    [((200, 200), (200, 200)), ((200, 260), (260, 260))],
)
def test_check_assesses_points_at_one_position(tmp_path, first, second):
    times = {"A": (None, 0), "P": first, "Q": second, "B": (460, None)}
    stated = [
        m.Call(point=point, arrival=arrival, departure=departure, stops=arrival != departure)
        for point, (arrival, departure) in times.items()
    ]
    train = m.Train(id="T", line="T", formation="100m", calls=stated)
    result = railtakt.check(with_trains(straight_line(tmp_path), train))
    assert (result.status, result.causes) == ("ok", ())
    assert [visit.point for visit in result.plan.trajectories["T"].run.path.visits] == list("APQB")
