"""A train that stands within a switch's clearance holds it, whichever section it stands in."""

import numpy as np
import pytest

import railtakt
from internals import stages_of
from layouts import Layout, collisions
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.runs import runs_of


def line(name, *stops, formation="200m", **keys):
    return {"id": name, "formation": formation, "stops": list(stops), **keys}


def crossover(room, flipped=()):
    """A 24 m crossover from track a into b, which ends so many metres past it at point B."""
    layout = Layout(flipped, a=4000, b=2024 + room, x=24)
    near, far = layout.switch("a", 2000, "up", "x", 0), layout.switch("b", 2024, "down", "x", 1)
    for position, way in ((600, "up"), (1800, "up"), (2400, "up")):
        layout.signal("a", position, way)
    for point, track, position in (("A", "a", 300), ("C", "a", 3700), ("D", "b", 300)):
        layout.point(point, track, position)
    layout.point("B", "b", 2024 + room - 10)
    layout.post("B", "b", 2024 + room, "up")
    return layout, near, far


def held_while_standing(layout, folder, *stops, signalling="three-aspect"):
    """At the second stop: what a train holds from its arrival until it could leave."""
    keys = {"pipeline": {"signalling": signalling}}
    project = layout.project(folder, line("R", *stops, both_directions=False), **keys)
    stages = stages_of(project)
    (run,) = runs_of(stages, itineraries_of(project.scenario, "project.toml"))
    stop = [visit.position for visit in run.path.visits if visit.stops][1]
    profile = run.fastest
    arrival, departed = profile.reaches(stop)[0], np.cumsum(profile.speed == 0) > 2
    if len(stops) > 2:
        profile = profile.replace(time=profile.time + 600 * departed)
    claims = stages.block(run, profile).standing_at_end().stairway
    held = (claims.start <= arrival) & (claims.end >= arrival + 30)
    return {claims.resources[row] for row in np.flatnonzero(held)}


@pytest.mark.parametrize("signalling", ["three-aspect", "moving-block"])
@pytest.mark.parametrize("stops", ["AB", "ABA"])
@pytest.mark.parametrize("flipped", ["", "x"])
def test_tail_on_a_short_crossover_holds_both_switches(tmp_path, signalling, stops, flipped):
    layout, near, far = crossover(room=190, flipped=flipped)
    assert {near, far} <= held_while_standing(layout, tmp_path, *stops, signalling=signalling)


@pytest.mark.parametrize(("room", "stops"), [(205, "AB"), (190, "DB")])
def test_train_on_the_track_alongside_leaves_the_other_switch_free(tmp_path, room, stops):
    layout, near, far = crossover(room)
    assert held_while_standing(layout, tmp_path, *stops) & {near, far} == {far}


@pytest.mark.parametrize("signalling", ["three-aspect", "etcs-2", "moving-block"])
def test_head_on_a_short_crossover_holds_both_switches(tmp_path, signalling):
    layout, near, far = crossover(room=500)
    layout.point("E", "x", 5)
    assert {near, far} <= held_while_standing(layout, tmp_path, "A", "E", signalling=signalling)


def test_clearance_reaches_past_the_next_switch_on_the_same_track(tmp_path):
    layout = Layout(m=2240, k=500, l=500)
    first, second = layout.switch("m", 2000, "up", "k", 0), layout.switch("m", 2030, "down", "l", 1)
    layout.point("A", "l", 250)
    layout.point("B", "m", 2200)
    layout.post("B", "m", 2240, "up")
    assert {first, second} <= held_while_standing(layout, tmp_path, "A", "B")


@pytest.mark.parametrize(("room", "status"), [(189, "infeasible"), (300, "ok")])
def test_no_train_passes_one_that_turns_foul_of_its_track(tmp_path, room, status):
    layout, _, _ = crossover(room)
    turning = line("R", "A", "B", turns_at=["B"], norms={"turnaround": [1000, 1000]})
    passing = line("S", "A", "C", both_directions=False, frequency=4)
    keys = {"pipeline": {"solver": "cp-sat", "tuning": [], "evaluators": []}}
    result = railtakt.run(layout.project(tmp_path, turning, passing, **keys))
    assert result.status == status
    assert not collisions(result)
