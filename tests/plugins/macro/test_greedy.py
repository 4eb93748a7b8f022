import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks import brute_force, corridor, network_of, small_networks, solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import Budget, Event, Schedule
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.greedy.delays import Delays
from railtakt_plugins.macro.greedy.insertion_groups import InsertionGroups
from railtakt_plugins.macro.greedy.options import GreedyOptions
from railtakt_plugins.macro.greedy.paths import Paths


def arrivals(lines):
    return [Event(id=str(i), kind="arrival", line=line) for i, line in enumerate(lines)]


@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_the_path_of_one_line_is_the_cheapest_within_its_journey_limit(seed):
    chance = random.Random(seed)
    rows = [
        (i, i + 1, 2, 2 + chance.randint(1, 3), chance.randint(1, 4), Kind.RUN) for i in (1, 2, 3)
    ]
    rows.append((1, 4, 6, 6 + chance.randint(1, 4), 0, Kind.JOURNEY))
    for event in range(1, 5):
        lower = chance.randrange(10)
        rows.append((0, event, lower, lower + chance.randint(3, 7), 0, Kind.HEADWAY))
    rows.append((4, 0, 1, 9, 3, Kind.CONNECTION))
    network = network_of(10, rows, events=arrivals("ABBBB"))
    known = Incumbent(network, Effort(Budget(), print))
    times = np.array([3, -1, -1, -1, -1])
    cost = Paths(known, InsertionGroups(known), np.random.default_rng(1)).insert(
        (1, 2, 3, 4), times
    )
    if (least := brute_force(network)) is None:
        assert cost == np.inf
    else:
        assert not len(network.violated(Schedule(times=times)))
        assert cost == network.cost(Schedule(times=times)) == least


@settings(max_examples=12)
@given(small_networks(optional_lines=True, kinds=True) | small_networks())
def test_finds_a_schedule_exactly_where_brute_force_does(network):
    solution = solve("greedy", network, options={"starts": 12})
    if brute_force(network) is None:
        assert solution.status == "infeasible"
    else:
        assert not len(network.violated(solution.schedule))


def test_a_delay_is_absorbed_by_supplements_and_buffers():
    """10 late at the first event: 8 after the run, 5 for the follower, and 1 a period later."""
    rows = [(0, 1, 20, 25, 1, Kind.RUN), (1, 2, 4, 11, 0, Kind.HEADWAY)]
    network = network_of(60, rows, events=arrivals("AAB"))
    delays = Delays(network, GreedyOptions(scenarios=1), np.random.default_rng(1))
    delays.events, delays.steps = np.array([[0, 2]]), np.array([[10.0, 0]])
    spread = delays.spread(Schedule(times=[0, 22, 29]))
    assert spread == (10 + 8 + 5 + 1, 60 + 22 + 1, 0)


def test_the_robust_cost_keeps_two_trains_apart():
    network = network_of(60, [(0, 1, 3, 57, 0, Kind.HEADWAY)], events=arrivals("AB"), step=60)
    options = {"starts": 60, "scenarios": 100, "max_delay": "40min", "settling_weight": 0}
    times = solve("greedy", network, options=options).schedule.times
    assert 20 <= (times[1] - times[0]) % 60 <= 40


@pytest.mark.parametrize(("penalty", "cancelled"), [(0, "B"), (500, "C")])
def test_a_lost_connection_counts_against_a_cancellation(penalty, cancelled):
    rows = [(a, b, 25, 35, 0, Kind.HEADWAY) for a, b in [(0, 1), (0, 2), (1, 2)]]
    rows.append((0, 1, 25, 35, 0, Kind.CONNECTION))
    network = network_of(60, rows, events=arrivals("ABC"), cancel_penalties={"B": 100, "C": 200})
    options = {"starts": 30, "scenarios": 0, "missed_connection_penalty": penalty}
    assert solve("greedy", network, options=options).schedule.cancelled == (cancelled,)


def test_lines_on_a_quiet_corridor_run_at_their_least_times():
    network = corridor(lines=3, points=4)
    solution = solve("greedy", network, options={"starts": 10, "scenarios": 0})
    assert network.cost(solution.schedule) == 0
