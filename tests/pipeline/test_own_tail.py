"""A train that is longer than the loop on which it turns runs into its own tail."""

import pytest

import railtakt
from layouts import Layout
from railtakt import model as m


def balloon(loop, signal=None, detector=None):
    """A line from A to a switch, where a loop through B leaves it and comes back."""
    layout = Layout(stem=3000, loop=loop)
    layout.join("stem", 1, "loop", 0)
    layout.switch("stem", 3000, "up", "loop", 1)
    layout.point("A", "stem", 1000, platform=800)
    layout.point("B", "loop", loop / 2)
    layout.signal("stem", 2500, "up")
    layout.signal("stem", 2000, "down")
    if signal:
        layout.signal("loop", signal, "up")
        layout.signal("loop", loop - signal, "down")
    if detector:
        layout.detector("stem", detector)
    return layout


def built_and_checked(folder, layout, length, **keys):
    stops = ["A", {"point": "B", "stop": False}, "A"]
    service = {"id": "R", "formation": f"{length}m", "stops": stops, "both_directions": False}
    project = layout.project(folder, service, **keys)
    calls = [m.Call(point="A", departure=0), m.Call(point="B", stops=False)]
    calls.append(m.Call(point="A", arrival=900))
    given = m.Train(id="R-out-1", line="R", formation=f"{length}m", calls=calls)
    timetable = railtakt.load({"inputs": [project.scenario.replace(timetable=[given])], **keys})
    return railtakt.run(project), railtakt.check(timetable)


@pytest.mark.parametrize("detector", [None, 2900])
@pytest.mark.parametrize(("loop", "fits"), [(250, False), (390, False), (410, True)])
def test_a_loop_holds_its_length_less_both_clearances(tmp_path, loop, fits, detector):
    for result in built_and_checked(tmp_path, balloon(loop, detector=detector), 300):
        assert result.status == ("ok" if fits else "conflicts")
        if not fits:
            assert [(c.first, c.second) for c in result.plan.conflicts] == [("R-out-1", "R-out-1")]
            assert f"it is 300 m long, and the loop holds {loop - 100} m" in result.causes[0]


@pytest.mark.parametrize(
    ("signal", "signalling", "status"),
    [(700, "three-aspect", "conflicts"), (800, "three-aspect", "ok"), (700, "moving-block", "ok")],
)
def test_the_tail_must_be_clear_while_the_head_waits_at_the_signal_of_the_loop(
    tmp_path, signal, signalling, status
):
    """The tail of a 700 m train is clear of the switch once its head is 750 m into the loop."""
    pipeline = {"signalling": signalling, "tuning": [], "evaluators": []}
    results = built_and_checked(tmp_path, balloon(1200, signal), 700, pipeline=pipeline)
    assert [result.status for result in results] == [status, status]


@pytest.mark.parametrize(
    ("layout", "length", "reverses"),
    [(balloon(390), 300, True), (balloon(410), 300, False), (balloon(1200, 700), 700, True)],
)
def test_a_train_that_stops_on_a_loop_which_is_too_short_reverses_there(
    tmp_path, layout, length, reverses
):
    stops = ["A", "B", "A"]
    service = {"id": "R", "formation": f"{length}m", "stops": stops, "both_directions": False}
    result = railtakt.run(layout.project(tmp_path, service))
    assert result.status == "ok"
    assert len(result.plan.trajectories["R-out-1"].run.path.movements) == 1 + reverses
