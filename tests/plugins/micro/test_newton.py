import math
from types import SimpleNamespace

import numpy as np
import pytest

from motion_cases import (
    checked_work,
    driven_train,
    line,
    movement,
    random_line,
    real_train,
    simple_train,
    targets_with,
)
from railtakt import model as m
from railtakt_plugins._shared.motion.point_mass import point_mass_forces
from railtakt_plugins.micro.newton import Newton
from railtakt_plugins.micro.newton.cruising import timed_profile


def drive(path, train, targets=None, warnings=None):
    context = SimpleNamespace(
        warn=([] if warnings is None else warnings).append, forces=point_mass_forces
    )
    return Newton().drive(path, train, targets, context)


def at(*times):
    return [None if t is None else m.Target(arrival=t, departure=t) for t in times]


def test_fastest_run_matches_the_closed_form():
    profile = drive(line([0, 6000]), simple_train())
    assert profile.duration == pytest.approx(6000 / 30 + 30 / 2 + 30)
    assert profile.energy == pytest.approx(100_000 * 30**2 / 2)


@pytest.mark.parametrize("metres", [0.01, 1, 30, 600])
def test_a_short_leg_brakes_before_it_reaches_the_limit(metres):
    assert drive(line([0, metres]), simple_train()).duration == pytest.approx(math.sqrt(6 * metres))


def test_air_resistance_matches_the_closed_form():
    path = line([0, 3000], [(0, 50, 0)], passes={1})
    profile = drive(path, simple_train(resistance=(0, 0, 50)))
    terminal = math.sqrt(100_000 / 50)
    assert profile.duration == pytest.approx(terminal * math.acosh(math.exp(1.5)), rel=2e-4)


def test_speed_limit_holds_until_the_tail_has_passed():
    profile = drive(line([0, 5000], [(0, 10, 0), (1000, 30, 0)]), simple_train(length=400))
    assert profile.speed_at([1400, 1550]) == pytest.approx([10, 20])


def test_a_run_that_begins_and_ends_with_a_pass_does_so_at_speed():
    path = line([0, 3000], passes={0, 1})
    assert drive(path, simple_train()).duration == pytest.approx(100)
    assert drive(path, simple_train(), at(0, 110)).duration == pytest.approx(110)


def test_a_reversal_changes_the_alignment_and_is_marked():
    movements = [movement(0, 3000, [(0, 30, 0)]), movement(3000, 5000, [(2900, 10, 0)])]
    profile = drive(line([0, 3000, 5000], movements=movements), simple_train(length=100))
    assert profile.duration == pytest.approx(145 + 215)
    assert profile.position[profile.regime == m.Regime.REVERSE].tolist() == [3000]


def test_a_stop_of_zero_seconds_has_two_rows():
    profile = drive(line([0, 3000, 6000]), simple_train(), at(0, 160, 320))
    assert profile.time[profile.position == 3000] == pytest.approx([160, 160])


@pytest.mark.parametrize("passes", [(), {1}, {2}, {1, 2}])
def test_two_points_may_share_a_place(passes):
    path = line([0, 3000, 3000, 6000], passes=passes)
    targets = targets_with(path, drive(path, simple_train()), 1.1, dwell=0)
    assert drive(path, simple_train(), targets).time[-1] == pytest.approx(targets[-1].arrival)


def test_a_stall_gives_position_gradient_and_forces():
    path = line([0, 9000], [(0, 20, 0), (1000, 20, 150)])
    metres = 1000 + 20**2 / 2 / (0.15 * m.GRAVITY - 1)
    with pytest.raises(m.InputError, match=rf"at {metres:.0f} m.*150.0 ‰.*147 kN.*100 kN"):
        drive(path, simple_train())


def test_a_slow_train_still_takes_a_run_at_a_steep_rise():
    path = line([0, 9000], [(0, 30, 0), (3000, 30, 150), (3400, 30, 0)])
    assert drive(path, simple_train(), at(0, 1500)).duration == pytest.approx(1500)


def test_a_supplement_lowers_the_cruising_speed():
    profile = drive(line([0, 6000]), simple_train(), at(0, 6000 / 20 + 10 + 20))
    assert profile.speed.max() == pytest.approx(20)


def test_a_late_train_runs_its_fastest_and_never_leaves_early():
    profile = drive(line([0, 3000, 6000, 9000]), simple_train(), at(0, 100, 300, 400))
    assert profile.leaves([3000, 6000, 9000]) == pytest.approx([145, 300, 445])


def test_crawling_is_reported():
    warnings = []
    drive(line([0, 3000]), simple_train(), at(0, 200), warnings)
    assert not warnings
    drive(line([0, 3000]), simple_train(), at(0, 900), warnings)
    assert '"P0" to "P1"' in warnings[0]


def test_a_train_that_cannot_slow_down_to_its_cruising_speed_is_not_said_to_crawl():
    path = line([0, 1000], [(0, 40, 0)], passes={0, 1}, start_speed=40)
    profile, crawls = timed_profile(driven_train(path, simple_train(braking=0.01)), at(0, 45))
    assert profile.speed.min() > 39
    assert not crawls


def test_times_do_not_drift_over_many_legs():
    path = line(np.arange(201) * 900.0, passes=set(range(1, 200, 3)))
    targets = targets_with(path, drive(path, real_train()), 1.07)
    reached = drive(path, real_train(), targets).reaches(np.arange(201) * 900.0)
    assert reached == pytest.approx([target.arrival for target in targets], abs=0.01)


@pytest.mark.parametrize("seed", range(60))
def test_random_runs_obey_physics_and_keep_their_times(seed):
    rng = np.random.default_rng(seed)
    path, train = random_line(rng), real_train()
    fastest = drive(path, train)
    targets = targets_with(path, fastest, rng.choice([1, 1.001, 1.07, 1.3, 3]))
    profile = drive(path, train, targets)
    for run in (fastest, profile):
        assert checked_work(run, path, train) == pytest.approx(run.energy, rel=2e-3, abs=1e3)
    places = [visit.position for visit in path.visits]
    assert profile.reaches(places) == pytest.approx([one.arrival for one in targets], abs=0.1)


@pytest.mark.parametrize("seed", range(40))
def test_stops_are_kept_even_where_passes_cannot_be(seed):
    rng = np.random.default_rng(seed)
    path, train = random_line(rng), real_train()
    targets = targets_with(path, drive(path, train), rng.uniform(1, 1.5, len(path.visits) - 1))
    profile = drive(path, train, targets)
    checked_work(profile, path, train)
    for visit, target in zip(path.visits, targets, strict=True):
        if visit.stops:
            assert profile.reaches(visit.position) == pytest.approx(target.arrival, abs=0.1)


def test_a_train_with_no_slack_before_a_pass_does_not_creep_up_to_its_stop():
    path, train = line([0, 3000, 3400], passes=[1]), simple_train()
    _, passing, arrival = drive(path, train).reaches([0, 3000, 3400])
    profile = drive(path, train, at(0, passing, arrival + 3))
    assert profile.reaches([3000, 3400]) == pytest.approx([passing, arrival + 3], abs=0.1)
    assert profile.speed[1:-1].min() > 0.99
