"""Each system's headway on a plain line against its closed form, and the cells of moving block."""

from collections import defaultdict

import numpy as np
import pytest

from railtakt import PluginError, hookimpl
from railtakt.model import (
    Alignment,
    Formation,
    Movement,
    Path,
    PathSignal,
    Profile,
    Section,
    Stretch,
    Visit,
)
from railtakt_plugins.micro.etcs_2 import Etcs2
from railtakt_plugins.micro.four_aspect import FourAspect
from railtakt_plugins.micro.moving_block import MovingBlock
from railtakt_plugins.micro.three_aspect import ThreeAspect
from timetables import corridor, line, overlaps, timetabled

LENGTH, BRAKING = 300, 0.5
TIMES = {"setup": 9, "sight": 7, "reaction": 3, "release": 4}
FIXED_S = sum(TIMES.values())
SYSTEMS = ["three-aspect", "four-aspect", "etcs-2", "moving-block"]


class Notes(list):
    assume = list.append


def plain_line(block, stop=None, blocks=12):
    end = blocks * block
    movement = Movement(
        start=0,
        end=end,
        alignment=Alignment(
            boundaries=[-LENGTH, end], speed_limit=[99], gradient=[0], curvature=[0]
        ),
        stretches=[Stretch(track="T", start=1000 - LENGTH, end=1000 + end)],
        sections=[
            Section(resource=f"B{n}", start=max(n * block, -LENGTH), end=(n + 1) * block)
            for n in range(-1, blocks + 1)
        ],
        signals=[
            PathSignal(id=f"S{n}", position=n * block, is_main=True) for n in range(blocks + 1)
        ],
    )
    visits = [Visit(point=str(x), track="T", position=x, dwell=None) for x in (0, end)]
    if stop:
        visits.insert(1, Visit(point="Halt", track="T", position=stop, dwell=(60, 60)))
    return Path(visits=visits, movements=[movement])


def driven(path, speed, stop=None):
    """At one speed; to and from a stop of 60 s at the braking rate."""
    x = np.arange(0, path.length + 1, 10.0)
    if stop:
        x = np.r_[x[x <= stop], x[x >= stop]]
    v = np.minimum(speed, np.sqrt(2 * BRAKING * np.abs(x - stop)) if stop else np.inf + x)
    seconds = np.where(np.diff(x) > 0, 2 * np.diff(x) / np.maximum(v[1:] + v[:-1], 1e-9), 60)
    t = np.r_[0, np.cumsum(seconds)]
    return Profile(position=x, time=t, speed=v, limit=v + 1, regime=np.ones(len(x), int))


def stairway(system, path, profile, **options):
    plugin = system(system.Options(**TIMES, **options))
    return plugin.block(path, profile, Formation(id="F", length=LENGTH, braking=BRAKING), Notes())


def headway(system, block, speed, **options):
    """Between two like trains it is the longest blocking time."""
    path = plain_line(block)
    claims = stairway(system, path, driven(path, speed), **options)
    return (claims.end - claims.start).max()


@pytest.mark.parametrize(("block", "speed"), [(1500, 30), (1000, 20), (2200, 45)])
def test_headway_on_a_plain_line_matches_the_closed_form(block, speed):
    braking = speed**2 / (2 * BRAKING)
    for system, metres in (
        (ThreeAspect, block + block),
        (FourAspect, 2 * block + block),
        (Etcs2, braking + block),
    ):
        assert headway(system, block, speed) == pytest.approx(FIXED_S + (metres + LENGTH) / speed)
    ideal = FIXED_S + (braking + LENGTH) / speed
    assert ideal <= headway(MovingBlock, block, speed) <= ideal + 50 / speed + 1e-6


def test_smaller_cells_and_a_safety_margin_enter_the_moving_block_headway():
    expected = FIXED_S + (900 + 120 + 20 + LENGTH) / 30
    assert headway(MovingBlock, 1500, 30, cell_length=20, overlap=120) == pytest.approx(expected)


def test_four_aspect_looks_further_back_where_two_blocks_are_short_of_braking_distance():
    assert headway(FourAspect, 400, 30) == pytest.approx(FIXED_S + (4 * 400 + LENGTH) / 30)


@pytest.mark.parametrize(("system", "resource"), [(Etcs2, "B3"), (MovingBlock, "T@5500")])
def test_cab_signalling_claims_past_a_stop_only_as_the_train_gathers_speed(system, resource):
    # From rest at the braking rate, the braking distance equals the distance run: 100 m of 200.
    path = plain_line(1500, stop=4300)
    profile = driven(path, 30, stop=4300)
    claims = stairway(system, path, profile)
    expected = profile.leaves(4300)[0] + np.sqrt(2 * 100 / BRAKING) - 9 - 7 - 3
    assert claims.start[claims.resources.index(resource)] == pytest.approx(expected)


@pytest.mark.parametrize(("system", "resource"), [(Etcs2, "B3"), (MovingBlock, "T@5500")])
def test_overlap_past_a_stop_is_given_up_while_the_train_stands(system, resource):
    path = plain_line(1500, stop=4480)
    profile = driven(path, 30, stop=4480)
    claims, arrival = stairway(system, path, profile, overlap=100), profile.reaches(4480)[0]
    rows = zip(claims.start, claims.end, claims.resources, strict=True)
    approach, onward = sorted((start, end) for start, end, name in rows if name == resource)
    assert approach[0] < arrival - 60
    assert approach[1] == pytest.approx(arrival + 4)
    assert onward[0] > arrival + 30


SINGLE = corridor(("A", 0), ("B", 3.33), ("C", 6.1), tracks=1)


def under(system, tmp_path, *lines, **keys):
    pipeline = {"signalling": system, "evaluators": [], "tuning": []}
    return timetabled(tmp_path, SINGLE, *lines, pipeline=pipeline, **keys)


@pytest.mark.parametrize("system", SYSTEMS[1:])
def test_trains_cross_turn_and_reverse_under_each_system(tmp_path, system):
    shuttle = line("Y", "A", "B", "A", both_directions=False)
    result = under(system, tmp_path, line("X", "A", "B", "C"), shuttle)
    assert result.status == "ok"
    assert not overlaps(result.plan)


def test_cells_are_short_and_the_same_both_ways_while_switches_stay_whole(tmp_path):
    plan = under("moving-block", tmp_path, line("X", "A", "C")).plan
    lengths = defaultdict(list)
    for trajectory in plan.trajectories.values():
        claims, path = trajectory.stairway, trajectory.run.path
        switches = {s.resource: s for s in path.movements[0].sections if s.has_switch}
        rows = zip(claims.resources, claims.from_position, claims.to_position, strict=True)
        for name, start, end in rows:
            if name in switches:
                assert (start, end) == (switches[name].start, switches[name].end)
            elif start > 0 and end < path.length - 100:
                assert end - start <= 50 + 1e-6
                lengths[name].append(end - start)
    both_ways = [own for own in lengths.values() if len(own) == 2]
    assert sum(own[0] for own in both_ways) > 4000
    assert all(own[0] == pytest.approx(own[1]) for own in both_ways)


def test_cause_says_where_a_cell_lies(tmp_path):
    result = under("moving-block", tmp_path, line("X", "A", "C", turns_at=[]), period=400)
    assert result.status == "infeasible"
    assert " between " in " ".join(result.causes)


def test_cell_released_under_the_train_is_caught(tmp_path):
    class Hasty:
        @hookimpl(wrapper=True)
        def block(self):
            claims = yield
            is_cell = np.array(["@" in name for name in claims.resources])
            return claims.replace(end=claims.end - 5 * is_cell)

    with pytest.raises(PluginError, match=r"does not hold \S+@\d+ while the train is on it"):
        under("moving-block", tmp_path, line("X", "A", "B", "A"), observers=[Hasty()])
