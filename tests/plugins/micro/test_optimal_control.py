import csv
import math
from itertools import groupby

import numpy as np
import pytest

from motion_cases import (
    checked_work,
    driven_train,
    line,
    random_line,
    real_train,
    simple_train,
    targets_with,
)
from railtakt import model as m
from railtakt.pipeline.jobs.single_run import Extent, load_run
from railtakt.toolkit.motion import energy
from railtakt.toolkit.motion.energy import KWH, recovery_of
from railtakt.toolkit.motion.targets import stretched_targets
from railtakt_plugins._shared.motion.windows import fixed_passing_times
from railtakt_plugins.micro.newton.cruising import timed_profile
from railtakt_plugins.micro.optimal_control.optimiser import EnergyOptimiser

HILLS = [(0, 40, 0), (3000, 40, 25), (5000, 20, -5), (6000, 40, -25), (9000, 35, 3)]


def runs(path, train, supplement, windows=(), recovery=0.0):
    """The cruising run and the optimal one, with a supplement in seconds."""
    way = driven_train(path, train)
    fastest = way.fastest()
    targets = stretched_targets(path, fastest, 1 + supplement / fastest.duration)
    reference, _ = timed_profile(way, targets)
    optimiser = EnergyOptimiser(way, reference, recovery)
    profile = optimiser.profile(windows)
    assert not optimiser.unsolved
    assert profile.duration == pytest.approx(fastest.duration + supplement, abs=1e-3)
    return reference, profile


def net_energy(way, profile):
    return energy.net_energy(way.formation, *way.work(profile))


def regimes(profile):
    return [m.Regime(regime).name for regime, _ in groupby(profile.regime)]


def test_constant_resistance_matches_the_closed_form():
    """Full effort to 25 m/s, coasting to 20 m/s, then braking."""
    path, train = line([0, 625 / 1.9 + 2250 + 400]), simple_train(resistance=(5000, 0, 0))
    supplement = 25 / 0.95 + 100 + 40 - driven_train(path, train).fastest().duration
    _, profile = runs(path, train, supplement)
    assert profile.energy == pytest.approx(100_000 * 625 / 1.9, rel=1e-4)
    assert regimes(profile) == ["ACCELERATE", "COAST", "BRAKE", "STAND"]


def test_braking_begins_at_the_speed_that_optimal_control_theory_gives():
    """On the level, U = V - φ(V)/φ'(V) with φ(v) = v·R(v) and V the cruising speed."""
    path, train = line([0, 40_000], [(0, 50, 0)]), real_train()
    _, profile = runs(path, train, 400)
    assert regimes(profile) == ["ACCELERATE", "CRUISE", "COAST", "BRAKE", "STAND"]
    hold, power = profile.speed_at(15_000)[0], np.poly1d([*train.resistance[::-1], 0])
    brakes_at = profile.speed[profile.regime == m.Regime.BRAKE][0]
    assert brakes_at == pytest.approx(hold - power(hold) / power.deriv()(hold), rel=0.02)


def test_the_train_coasts_before_each_restriction():
    path = line(
        [0, 15_000], [(0, 40, 0), (5000, 15, 0), (5500, 40, 0), (10_000, 15, 0), (10_500, 40, 0)]
    )
    assert regimes(runs(path, real_train(), 40)[1]).count("COAST") == 3


@pytest.mark.parametrize("supplement", [0.02, 0.3, 30, 3000])
@pytest.mark.parametrize("sections", [HILLS, [(0, 30, -20)]], ids=["hills", "fall"])
def test_it_converges_for_any_supplement(sections, supplement):
    path, train = line([0, 12_000], sections), real_train()
    reference, profile = runs(path, train, supplement)
    assert checked_work(profile, path, train) == pytest.approx(profile.energy, rel=2e-3, abs=1e4)
    assert profile.energy < reference.energy


def test_a_fall_with_time_to_spare_takes_no_energy_and_is_run_steadily():
    _, profile = runs(line([0, 12_000], [(0, 30, -20)]), real_train(), 300)
    assert profile.energy < 1e-3 * KWH
    assert regimes(profile) == ["COAST", "CRUISE", "BRAKE", "STAND"]


def test_each_objective_is_best_by_its_own_measure():
    path, train = line([0, 12_000], HILLS), real_train(efficiency=0.9, regeneration=0.8)
    way = driven_train(path, train)
    wheel, net = (runs(path, train, 90, (), share)[1] for share in (0, recovery_of(train)))
    assert wheel.energy < net.energy
    assert net_energy(way, net) < net_energy(way, wheel)


def test_net_energy_matches_the_closed_form():
    way = driven_train(line([0, 6000]), simple_train(efficiency=0.8, regeneration=0.5))
    assert net_energy(way, way.fastest()) == pytest.approx(45e6 / 0.8 - 45e6 * 0.5)


def test_windows_bound_time_and_speed():
    path, train, places = line([0, 12_000]), real_train(), np.arange(4000, 8001, 500)
    reference, free = runs(path, train, 60)
    assert (reference.reaches(places) - free.reaches(places)).min() > 5
    _, held = runs(path, train, 60, [m.DrivingWindow(4000, 8000, earlier=5)])
    assert (reference.reaches(places) - held.reaches(places)).max() == pytest.approx(5, abs=1e-3)
    _, slowed = runs(path, train, 60, [m.DrivingWindow(4000, 8000, no_faster=True)])
    assert np.all(slowed.speed_at(places) <= reference.speed_at(places) + 1e-9)
    assert free.energy < min(held.energy, slowed.energy) < reference.energy


@pytest.mark.parametrize("passes", [(), {1}, {1, 2}])
def test_two_points_may_share_a_place(passes):
    path = line([0, 3000, 3000, 6000], passes=passes)
    reference, profile = runs(path, real_train(), 30)
    assert profile.energy < reference.energy


@pytest.mark.parametrize("seed", range(15))
def test_energy_never_rises_with_more_time(seed):
    path = random_line(np.random.default_rng(seed))
    way = driven_train(line([0, path.length], movements=path.movements), real_train())
    factors = np.array([1, 1.001, 1.01, 1.03, 1.07, 1.15, 1.3, 2, 4])
    supplements = way.fastest().duration * (factors - 1)
    energies = [runs(way.path, way.formation, seconds)[1].energy for seconds in supplements]
    assert energies[0] == pytest.approx(way.fastest().energy)
    assert np.all(np.diff(energies) < 1e-4 * KWH)


@pytest.mark.parametrize(
    ("seed", "power"),
    # The weak train takes its rises at full effort, where that falls most steeply with speed.
    [*((seed, 3e6) for seed in range(40)), *((seed, 1.2e6) for seed in (1, 70, 145, 370, 517))],
)
def test_random_runs_keep_their_times_obey_physics_and_beat_cruising(seed, power):
    rng = np.random.default_rng(seed)
    path, train = random_line(rng), real_train(power=power)
    way, places = driven_train(path, train), [visit.position for visit in path.visits]
    targets = targets_with(path, way.fastest(), rng.choice([1.001, 1.07, 1.3, 3]))
    reference, _ = timed_profile(way, targets)
    optimiser = EnergyOptimiser(way, reference)
    profile = optimiser.profile(fixed_passing_times(places))
    assert not optimiser.unsolved
    checked_work(reference, path, train)
    assert profile.energy <= reference.energy
    assert checked_work(profile, path, train) == pytest.approx(profile.energy, rel=2e-3, abs=1e4)
    assert profile.reaches(places) == pytest.approx(reference.reaches(places), abs=1e-3)
    assert profile.leaves(places) == pytest.approx(reference.leaves(places), abs=1e-3)
    assert math.isclose(profile.speed[-1], reference.speed[-1])


def test_ttobench_cases_are_within_a_hundredth_of_the_reference_energy(shared):
    data = shared / "data/ttobench"
    with (data / "optimal-energy.csv").open(newline="") as file:
        cases = list(csv.DictReader(file))
    assert len(cases) == 9
    for case in cases:
        files = data / "NL_Intercity_VIRM6.json", data / f"{case['track']}.json"
        run, seconds = load_run(*files, Extent(0, 1, 1, 1)), float(case["trip_time_s"])
        profile = run.economical(seconds)
        assert profile.duration == pytest.approx(seconds, abs=0.1)
        assert profile.energy / KWH == pytest.approx(float(case["energy_kwh"]), rel=0.01)
        recomputed = checked_work(profile, run.path, run.formation)
        assert recomputed == pytest.approx(profile.energy, rel=1e-3)
