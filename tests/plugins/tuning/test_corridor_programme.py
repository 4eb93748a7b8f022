"""The corridor's dynamic programme and its search, against simulation and enumeration."""

import math
from itertools import product

import numpy as np
import pytest

from railtakt_plugins.tuning.corridor.branch_and_bound import best_timetable
from railtakt_plugins.tuning.corridor.dwells import observed, parametric
from railtakt_plugins.tuning.corridor.dynamic_programme import (
    DynamicProgramme,
    IntermediateStop,
    Interstation,
    PublishedTimes,
)
from railtakt_plugins.tuning.corridor.options import Excess


def random_corridor(seed, stops=3, choices=4, supplements=(4, 12), dwells=4):
    rng, step = np.random.default_rng(seed), 1 + seed % 2
    legs, halts = [], []
    for number in range(stops + 1):
        energy = rng.uniform(5, 30) / (
            1 + np.arange(rng.integers(*supplements)) / rng.uniform(2, 9)
        )
        earliest = rng.uniform(-5, 4 * number + 2)
        legs.append(Interstation(energy, earliest, earliest + rng.uniform(2, 25)))
    for number in range(stops):
        leaves = rng.uniform(-3, 3) + 4 * number + rng.uniform(2, 5) * np.arange(choices)
        times = tuple(PublishedTimes(one - 2, one) for one in leaves.tolist())
        halts.append(
            IntermediateStop(rng.dirichlet(np.ones(dwells)), times, rng.uniform(-9, 5 * number + 3))
        )
    return DynamicProgramme(legs, halts, rng.uniform(4, 9) * stops, step, rng.uniform(0.1, 2, 3))


def driven(corridor, timetable, supplement, dwells):
    """One run: energy, delay at the target and delay at the stops."""
    state, energy, delay = 0, 0.0, 0.0
    for number, leg in enumerate(corridor.legs):
        steps = supplement(number, state)
        state, energy = state + steps, energy + leg.energy[steps]
        if number < len(timetable):
            delay += max(state * corridor.step - timetable[number].arrival, 0)
            state += dwells[number]
            while state * corridor.step < max(
                timetable[number].departure, corridor.halts[number].earliest
            ):
                state += 1
    return np.array([energy, max(state * corridor.step - corridor.due, 0), delay])


def over_all_dwells(corridor, timetable, supplement):
    return sum(
        math.prod(halt.chances[n] for halt, n in zip(corridor.halts, dwells, strict=True))
        * driven(corridor, timetable, supplement, dwells)
        for dwells in product(*(range(len(halt.chances)) for halt in corridor.halts))
    )


def any_order(*_):
    return True


@pytest.mark.parametrize("seed", range(10))
def test_expected_values_are_those_of_driving_the_policy_through_every_dwell(seed):
    corridor = random_corridor(seed)
    timetable = [halt.choices[(seed + n) % 4] for n, halt in enumerate(corridor.halts)]
    policy = corridor.solve(timetable)
    simulated = over_all_dwells(corridor, timetable, lambda leg, at: policy.supplements[leg][at])
    assert policy.expected == pytest.approx(simulated)


@pytest.mark.parametrize("seed", range(4))
def test_no_other_policy_costs_less(seed):
    bounded = random_corridor(seed, stops=1, supplements=(3, 4), dwells=2)
    legs = [Interstation(leg.energy) for leg in bounded.legs]
    corridor = DynamicProgramme(legs, bounded.halts, 3, bounded.step, bounded.weights)
    timetable = corridor.halts[0].choices[:1]
    costs = [
        corridor.weights
        @ over_all_dwells(corridor, timetable, lambda leg, at, rule=rule: rule[leg * (1 + at % 4)])
        for rule in product(range(3), repeat=5)
    ]
    assert corridor.weights @ corridor.solve(timetable).expected == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_what_enumeration_finds(seed):
    corridor = random_corridor(seed)
    weights = corridor.weights if seed % 4 < 2 else np.random.default_rng(seed).uniform(0, 3, 3)
    costs = {
        one: weights @ corridor.solve(one).expected
        for one in product(*(halt.choices for halt in corridor.halts))
    }
    found = best_timetable(corridor, weights, any_order, 400)
    assert found.proven
    assert found.cost == pytest.approx(min(costs.values())) == costs[found.timetable]


def test_a_search_that_runs_out_of_nodes_says_so_and_ends_at_a_local_optimum():
    corridor, weights = random_corridor(0, stops=5), np.array([3, 0.1, 0.1])
    found = best_timetable(corridor, weights, any_order, 1)
    assert not found.proven
    for number, halt in enumerate(corridor.halts):
        place = halt.choices.index(found.timetable[number])
        for other in halt.choices[max(place - 1, 0) : place + 2]:
            changed = (*found.timetable[:number], other, *found.timetable[number + 1 :])
            assert weights @ corridor.solve(changed).expected >= found.cost - 1e-9


@pytest.mark.parametrize("kind", ["gamma", "lognormal"])
def test_a_parametric_dwell_has_its_mean_and_deviation(kind):
    least, chances = parametric(30, Excess(distribution=kind, mean=20, deviation=8), 1)
    seconds = least + np.arange(len(chances))
    assert (chances.sum(), chances @ seconds) == pytest.approx((1, 50), rel=1e-3)
    assert math.sqrt(chances @ (seconds - 50) ** 2) == pytest.approx(8, rel=0.01)


def test_observed_dwells_keep_their_frequencies():
    least, chances = observed([34, 30, 30, 32], 2)
    assert (least, chances.tolist()) == (30, [0.5, 0.25, 0.25])
