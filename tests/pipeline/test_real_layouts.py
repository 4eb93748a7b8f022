"""Whole runs over layouts with the shapes and the gaps of real railML exports."""

from itertools import pairwise

import numpy as np
import pytest

import railtakt
from internals import stages_of
from layouts import Layout, collisions
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.runs import runs_of

CROSSING = {
    "period": 900,
    "norms": {"turnaround": [60, 800], "dwell": [30, 300], "max_occupation": 100},
}
"""Too short a period for one vehicle, so that trains must cross at B."""


def line(name, stops, formation="200m", **keys):
    return {"id": name, "formation": formation, "stops": list(stops), **keys}


def passing(point):
    return {"point": point, "stop": False}


def solved(layout, folder, *lines, **keys):
    result = railtakt.run(layout.project(folder, *lines, **keys))
    assert result.status == "ok", result.causes
    assert not collisions(result)
    return result


def paths(layout, folder, *lines, **keys):
    project = layout.project(folder, *lines, **keys)
    runs = runs_of(stages_of(project), itineraries_of(project.scenario, "project.toml"))
    return [run.path for run in runs]


def single_line(signal=60, detector=None, marked="ml", flipped=()):
    """The loop's exit signals and detectors are so many metres from its switches."""
    layout = Layout(flipped, m=12000, l=600)
    layout.switch("m", 5700, "up", "l", 0)
    layout.switch("m", 6300, "down", "l", 1)
    for track, begin in (("m", 5700), ("l", 0)):
        layout.signal(track, begin + signal, "down")
        layout.signal(track, begin + 600 - signal, "up")
        for position in () if detector is None else (detector, 600 - detector):
            layout.detector(track, begin + position)
        if track in marked:
            layout.point("B", track, begin + 300)
    for position, way in ((600, "up"), (5500, "up"), (6500, "down"), (11400, "down")):
        layout.signal("m", position, way)
    layout.point("A", "m", 300)
    layout.point("C", "m", 11700)
    return layout


@pytest.mark.parametrize("detector", [None, 0, 5, -5])
def test_blocking_time_on_a_plain_line_of_joined_tracks(tmp_path, detector):
    layout = Layout(["1", "2"], **{str(number): 3000 for number in range(4)})
    for number in range(4):
        if number:
            layout.join(str(number - 1), 1, str(number), 0)
        for position in (1500, 3000):
            layout.signal(str(number), position, "up")
            if detector is not None:
                track, at = divmod(3000 * number + position + detector - 1, 3000)
                if track < 4:
                    layout.detector(str(track), at + 1)
    layout.point("A", "0", 500)
    layout.point("B", "3", 2000)
    through = line("R", map(passing, "AB"), "300m", both_directions=False)
    result = solved(layout, tmp_path, through, norms={"min_supplement": 0})
    claims = result.plan.trajectories["R-out-1"].stairway
    late = max(detector or 0, 0) / 30
    assert (claims.end - claims.start)[2:-1] == pytest.approx(
        24 + 50 + 50 + 10 + 2 + late, abs=0.01
    )


@pytest.mark.parametrize(
    "shape", [{}, {"flipped": "l"}, {"signal": 0}, {"detector": 65}, {"marked": "m"}], ids=str
)
def test_a_lines_own_trains_cross_on_a_loop_with_no_main_direction(tmp_path, shape):
    result = solved(single_line(**shape), tmp_path, line("R", "ABC"), **CROSSING)
    assert {train.calls[1].track for train in result.plan.trains} == {"m", "l"}


def test_loop_is_of_use_with_detectors_only_outside_the_station(tmp_path):
    layout = single_line()
    for position in (5500, 6500):
        layout.detector("m", position)
    solved(layout, tmp_path, line("R", "ABC"), **CROSSING)


def test_outward_train_gives_way_to_a_pinned_return(tmp_path):
    stops = ["A", {"point": "B", "track_back": "m"}, "C"]
    assert [p.visits[1].track for p in paths(single_line(), tmp_path, line("R", stops))] == [
        "l",
        "m",
    ]


@pytest.mark.parametrize(("signal", "detector"), [(0, None), (5, None), (0, 0), (60, 5)])
def test_switch_reaches_its_clearance_points_past_nearer_signals(tmp_path, signal, detector):
    layout = single_line(signal, detector)
    layout.post("B", "l", 598, "up")
    stops = ["A", {"point": "B", "track": "l"}, "C"]
    (path,) = paths(layout, tmp_path, line("R", stops, both_directions=False))
    start = path.movements[0].stretches[0].start + 200
    entry, exit_ = (one for one in path.movements[0].sections if one.has_switch)
    assert (start + entry.end, start + exit_.start) == pytest.approx((5750, 6250))
    assert path.visits[1].position < exit_.start


def test_switch_within_the_clearance_of_another_shares_its_resource(tmp_path):
    layout = Layout(m=3000, l=600, k=500)
    layout.switch("m", 2000, "up", "l", 0)
    layout.switch("l", 20, "up", "k", 0)
    layout.point("A", "m", 300)
    layout.point("B", "k", 300)
    (path,) = paths(layout, tmp_path, line("R", "AB", both_directions=False))
    (switches,) = (one for one in path.movements[0].sections if one.has_switch)
    assert switches.end - switches.start == pytest.approx(50 + 20 + 50)


def test_trains_keep_to_the_track_that_is_signalled_for_them(tmp_path):
    layout = Layout(a=9000, b=7000)
    layout.switch("a", 1000, "up", "b", 0)
    layout.switch("a", 8000, "down", "b", 1)
    for position in (1500, 3000, 4500):
        layout.signal("b", position, "up")
        layout.signal("a", 1000 + position, "down")
    layout.point("A", "a", 300)
    layout.point("B", "a", 8700)
    out, back = paths(layout, tmp_path, line("R", "AB"))
    assert [one.track for one in out.movements[0].stretches] == ["a", "b", "a"]
    assert [one.track for one in back.movements[0].stretches] == ["a"]


def ring():
    layout = Layout(r=9000)
    layout.join("r", 1, "r", 0)
    for number, point in enumerate("ABC"):
        layout.point(point, "r", 1000 + 3000 * number, platform=200)
        layout.signal("r", 1200 + 3000 * number, "up")
    return layout


def test_ring_line_runs_on_without_reversing(tmp_path):
    (path,) = paths(ring(), tmp_path, line("R", "ABCA", both_directions=False, turns_at=["A"]))
    assert [(one.start, one.end) for one in path.movements] == [(0, 9000)]


def test_block_that_leads_back_to_the_berth_does_not_clash_with_the_turn(tmp_path):
    solved(ring(), tmp_path, line("R", "ABCA"))


def test_long_train_serves_stops_that_lie_before_one_signal(tmp_path):
    layout = Layout(m=3000)
    for number, point in enumerate("ABC"):
        layout.point(point, "m", 1000 + 100 * number, platform=80)
    layout.signal("m", 1150, "up")
    solved(layout, tmp_path, line("R", "ABC", "700m", both_directions=False))


def test_line_keeps_its_own_buffer_from_a_line_without_one(tmp_path):
    one_way = {"stops": "ABC", "both_directions": False}
    lines = line("R", **one_way, norms={"min_buffer": 220}), line("S", **one_way)
    result = solved(single_line(), tmp_path, *lines, period=1100, norms={"max_occupation": 100})
    one, other = (trajectory.stairway for trajectory in result.plan.trajectories.values())
    shared = np.equal.outer(one.resources, other.resources)
    gaps = (other.start - one.end[:, None])[shared], (one.start[:, None] - other.end)[shared]
    assert (np.concatenate(gaps) % 1100).min() >= 219.5


def test_rounding_past_the_most_supplement_is_reported(tmp_path):
    layout = Layout(m=1000)
    layout.point("A", "m", 300)
    layout.point("B", "m", 400)
    result = solved(layout, tmp_path, line("R", "AB", "40m"), resolution=60)
    assert any("over max_supplement" in warning for warning in result.warnings)


def test_tuning_keeps_the_supplement_that_rounding_moved_to_an_earlier_run(tmp_path):
    layout = Layout(m=9000)
    for point, position in zip("ABCD", (300, 2000, 4000, 5700), strict=True):
        layout.point(point, "m", position)
    stops = ["A", "B", {"point": "C", "dwell": [0, 0]}, "D"]
    keys = {"resolution": 15, "pipeline": {"tuning": ["corridor"], "evaluators": []}}
    plan = solved(layout, tmp_path, line("R", stops, both_directions=False), **keys).plan
    (train,), (trajectory,) = plan.trains, plan.trajectories.values()
    running = sum(b.arrival - a.departure for a, b in pairwise(train.calls))
    assert running >= 1.05 * trajectory.run.fastest.duration - 0.1
