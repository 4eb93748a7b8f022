"""The `anneal` solver, kept from handing small networks to CP-SAT."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks import brute_force, corridor, lintim_test, network_of, small_networks, solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import Budget, Schedule
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.anneal.cuts import mixed
from railtakt_plugins.macro.anneal.kernels import Heat
from railtakt_plugins.macro.anneal.landscape import Landscape
from railtakt_plugins.macro.anneal.replica import Replica


@pytest.fixture(scope="module", autouse=True)
def no_network_is_small():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("railtakt_plugins.macro.anneal.search.EXACT_LINKS", 0)
        yield


def replica_of(network, seed=0):
    landscape = Landscape(Incumbent(network, Effort(Budget(), lambda *_: None)))
    return Replica(landscape, np.random.SeedSequence(seed))


def lines_with_changes(period, seed, lines=5, length=6):
    """Paths of narrow activities, joined by weighted changes that any schedule meets."""
    chance, rows = random.Random(seed), []
    for line, stop in itertools.product(range(lines), range(length - 1)):
        event, lower = line * length + stop, chance.randint(1, 2 * period)
        span = chance.randint(0, period // 8)
        rows.append((event, event + 1, lower, lower + span, chance.randint(1, 9)))
    for _ in range(3 * lines):
        one, other = (n * length + chance.randrange(length) for n in chance.sample(range(lines), 2))
        rows.append((one, other, 3, period + 2, chance.randint(1, 5)))
    return network_of(period, rows)


@given(small_networks(optional_lines=True))
def test_it_agrees_with_brute_force_on_small_networks(network):
    solution, least = solve("anneal", network, work=0.02), brute_force(network)
    if least is None:
        assert solution.status == "infeasible"
    else:
        assert network.cost(solution.schedule) == pytest.approx(least)


@pytest.mark.parametrize("period", [7, 60, 65, 130])
def test_one_frozen_move_gives_a_line_its_best_times(period):
    """Event 0 stands for everything else; the line 1-2-3 has changes and a headway to it."""
    chance, third = random.Random(period), period // 3
    rows = [(1, 2, 5, 5 + min(third, 6), 2), (2, 3, period + 1, period + 3, 1)]
    rows += [
        (0, event, low := chance.randrange(period), low + period - 1, 3) for event in (1, 2, 3)
    ]
    rows += [(0, 2, third // 2, period - third // 2, 0, Kind.HEADWAY)]
    network = network_of(period, rows)
    near = [
        (0, t, t + 5 + a, t + 6 + a + b) for t in range(period) for a in range(7) for b in range(3)
    ]
    schedules = (Schedule(times=np.array(times) % period) for times in near)
    least = min(network.cost(one) for one in schedules if not len(network.violated(one)))
    replica = replica_of(network)
    replica.level_penalties(1e4)
    replica.move(Heat(0, 1e4, 1e4, 1, 1, 0), sweeps=2)
    assert replica.standing().breaches == 0
    assert network.cost(replica.schedule()) == least


def test_a_move_draws_times_by_their_boltzmann_weights():
    triangle = [(a, b, 0, 3, 1) for a, b in [(0, 1), (1, 2), (2, 0)]]
    network = network_of(4, triangle)
    every = [Schedule(times=(0, *rest)) for rest in itertools.product(range(4), repeat=2)]
    costs = np.array([network.cost(one) for one in every])
    expected = np.average(costs, weights=np.exp(-costs / 2))
    replica, seen = replica_of(network), []
    for _ in range(1500):
        replica.move(Heat(2, 1, 1, 1, 1, 0.4), sweeps=3)
        seen.append(replica.slack_cost())
    assert np.mean(seen) == pytest.approx(expected, abs=0.25)


@given(st.integers(0, 999), st.sampled_from([24, 60, 720]))
def test_frozen_moves_never_raise_the_cost_and_lose_none_to_the_reduction(seed, period):
    network = lines_with_changes(period, seed)
    replica, frozen = replica_of(network, seed), Heat(0, 1e5, 1e5, 1, 1, 0.4)
    replica.level_penalties(1e5)
    replica.move(frozen, sweeps=6)
    costs, offsets = [], set()
    for _ in range(4):
        replica.move(frozen, sweeps=1)
        assert not len(network.violated(replica.schedule()))
        costs.append(network.cost(replica.schedule()))
        offsets.add(costs[-1] - replica.slack_cost())
    assert costs == sorted(costs, reverse=True)
    assert len(offsets) == 1


@given(st.integers(0, 999))
def test_the_cut_finds_the_best_set_to_move_by_one_step(seed):
    chance, start = random.Random(seed), np.arange(6, dtype=np.int32) * 5
    pairs = itertools.combinations(range(6), 2)
    lowers = [(a, b, 5 * (b - a) - chance.randint(0, 2)) for a, b in pairs]
    network = network_of(60, [(a, b, low, low + 3, chance.randint(-5, 5)) for a, b, low in lowers])
    moved = (Schedule(times=start + step) for step in itertools.product((0, 1), repeat=6))
    least = min(network.cost(one) for one in moved if not len(network.violated(one)))
    every = np.ones(len(lowers), dtype=bool)
    better = mixed(replica_of(network).landscape.assessor, start, start + 1, every, every)
    assert network.cost(Schedule(times=start if better is None else better)) == least


def test_it_reaches_the_optimum_of_lintims_test(shared):
    network = lintim_test(shared)
    assert network.cost(solve("anneal", network, work=0.1).schedule) == 1030


def test_it_packs_a_corridor_that_has_almost_no_room():
    network = corridor(lines=10, points=4, headway=31)
    assert not len(network.violated(solve("anneal", network, work=0.3).schedule))


def test_it_cancels_only_the_cheapest_line_when_one_must_go():
    penalties = {f"L{line}": 1e5 + 1e4 * abs(line - 2) for line in range(6)}
    network = corridor(lines=6, points=3, headway=61, cancel_penalties=penalties)
    assert solve("anneal", network, work=0.3).schedule.cancelled == ("L2",)


def test_threads_give_the_same_schedule_every_time():
    network = lines_with_changes(60, seed=1, lines=12)
    first, second = (solve("anneal", network, work=0.2, threads=2) for _ in "12")
    assert first == second


def test_a_start_is_never_made_worse():
    network = lines_with_changes(60, seed=2, lines=20)
    start = solve("anneal", network, work=0.15).schedule
    again = solve("anneal", network, start, work=0.002, seed=5).schedule
    assert network.cost(again) <= network.cost(start)


def test_a_network_with_symmetry_goes_to_another_solver():
    network = network_of(60, [(0, 1, 5, 9, 1, Kind.SYMMETRY)], list("AB"))
    solution = solve("anneal", network, options={"symmetry_solver": "greedy"}, work=0.02)
    assert solution == solve("greedy", network, work=0.02) != solve("cp-sat", network, work=0.02)
