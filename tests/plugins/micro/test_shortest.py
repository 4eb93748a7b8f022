import pytest

from internals import stages_of
from layouts import Layout
from railtakt import InputError
from railtakt.model import Location, Route
from railtakt.pipeline.itineraries import itineraries_of
from timetables import UNIT, corridor, line, project

TWO = {"tracks": 2}
DOUBLE = corridor(("A", 0, {"tracks": 4}), ("B", 5, {"tracks": 4}), ("C", 10, {"tracks": 4}))


def routed(folder, sketch, *lines, alternatives=0, **keys):
    loaded = project(folder, sketch, *lines, **keys)
    trains = itineraries_of(loaded.scenario, "project.toml")
    return stages_of(loaded).call(
        "routing", itineraries=trains, clashes=(), alternatives=alternatives
    )


def tracks(path):
    return [visit.track for visit in path.visits]


def test_trains_keep_to_their_main_direction(tmp_path):
    paths = routed(tmp_path, DOUBLE, line("R", "A", "C"))
    for train, wanted in (("R-out-1", "A-B/1"), ("R-back-1", "A-B/2")):
        assert wanted in [one.track for one in paths[train][0].movements[0].stretches]


def test_passed_points_are_visited_at_their_distance(tmp_path):
    (path,) = routed(tmp_path, DOUBLE, line("R", "A", "C"))["R-out-1"]
    assert [(visit.point, visit.stops) for visit in path.visits] == [
        ("A", True),
        ("B", False),
        ("C", True),
    ]
    assert path.length == pytest.approx(10_000, abs=20)


def test_pinned_track_is_used(tmp_path):
    paths = routed(tmp_path, DOUBLE, line("R", "A", {"point": "B", "track": "4"}, "C"))
    assert [tracks(paths[train][0])[1] for train in ("R-out-1", "R-back-1")] == ["B/4", "B/4"]


def test_unknown_pinned_track_lists_the_choices(tmp_path):
    with pytest.raises(InputError, match=r'no track "9" at "B".*1, 2, 3, 4'):
        routed(tmp_path, DOUBLE, line("R", "A", {"point": "B", "track": "9"}, "C"))


def test_turning_pair_shares_its_track_and_other_lines_take_another(tmp_path):
    paths = routed(tmp_path, DOUBLE, line("R", "A", "C"), line("S", "A", "C"))
    arrives, leaves = tracks(paths["R-out-1"][0])[-1], tracks(paths["R-back-1"][0])[0]
    assert arrives == leaves != tracks(paths["S-out-1"][0])[-1]


def test_stopping_train_leaves_the_through_track_to_a_passing_one(tmp_path):
    paths = routed(tmp_path, DOUBLE, line("R", "A", "B", "C"), line("IC", "A", "C"))
    assert tracks(paths["R-out-1"][0])[1] != tracks(paths["IC-out-1"][0])[1]


def test_stop_takes_a_track_with_a_platform(tmp_path):
    sketch = corridor(("A", 0, TWO), ("B", 5, {"tracks": 4, "platforms": [1, 4]}), ("C", 10, TWO))
    paths = routed(tmp_path, sketch, line("R", "A", "B", "C"))
    assert [tracks(paths[train][0])[1] for train in ("R-out-1", "R-back-1")] == ["B/1", "B/4"]


def test_reversal_starts_a_movement_with_the_tail_ahead(tmp_path):
    (path,) = routed(tmp_path, DOUBLE, line("R", "A", "C", "B", both_directions=False))["R-out-1"]
    there, back = path.movements
    assert there.end == back.start
    assert back.sections[0].start == pytest.approx(back.start - UNIT["length"])
    assert back.end - back.start == pytest.approx(5000, abs=20)


def test_closed_track_is_avoided(tmp_path):
    closed = [{"tracks": ["A-B/1"], "closed": True}]
    (path,) = routed(tmp_path, DOUBLE, line("R", "A", "C"), possessions=closed)["R-out-1"]
    used = [stretch.track for stretch in path.movements[0].stretches]
    assert "A-B/2" in used
    assert "A-B/1" not in used


def test_alternatives_differ_and_keep_the_ends(tmp_path):
    first, *others = routed(tmp_path, DOUBLE, line("R", "A", "B", "C"), alternatives=2)["R-out-1"]
    assert others
    for other in others:
        assert tracks(other)[::2] == tracks(first)[::2]
        assert other.movements[0].stretches != first.movements[0].stretches


def with_route(folder, track, position):
    """A route whose overlap ends here. The line forks past its exit; the train runs straight."""
    layout = Layout(m=6000, k=2000)
    entry, exit_ = layout.signal("m", 1000, "up"), layout.signal("m", 3000, "up")
    switch = layout.switch("m", 3100, "up", "k", 0)
    layout.point("A", "m", 500)
    layout.point("B", "m", 5500)
    loaded = layout.project(folder, line("R", "A", "B", formation="100m", both_directions=False))
    stages, end = stages_of(loaded), Location(track=track, position=position)
    routes = [Route(id="r", entry=entry, exit=exit_, overlap_end=end)]
    infrastructure = loaded.scenario.infrastructure.replace(routes=routes)
    stages.scenario = loaded.scenario.replace(infrastructure=infrastructure)
    trains = itineraries_of(stages.scenario, "project.toml")
    (path,) = stages.call("routing", itineraries=trains)["R-out-1"]
    return path.movements[0].signals[1].overlap, switch, " ".join(stages.assumptions)


def test_overlap_of_a_route_may_leave_the_trains_way(tmp_path):
    overlap, switch, assumed = with_route(tmp_path, "k", 100)
    assert overlap == ("m:3000-3050", switch, "k:50-2000")
    assert "overlap" not in assumed


def test_overlap_that_ends_out_of_reach_is_listed_as_an_assumption(tmp_path):
    overlap, _, assumed = with_route(tmp_path, "m", 2000)
    assert overlap is None
    assert "overlap of route" in assumed
