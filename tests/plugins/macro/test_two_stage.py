from itertools import combinations
from typing import get_args

import pytest
from hypothesis import given, settings

from networks import brute_force, corridor, network_of, small_networks, solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import Schedule
from railtakt_plugins.macro.two_stage.essential_headways import essential_headways
from railtakt_plugins.macro.two_stage.objective import Objective


def one_track(headway, count):
    """Trains at one point; `headway(a, b)` is the least time by which b follows a."""
    pairs = combinations(range(count), 2)
    return [(a, b, headway(a, b), 60 - headway(b, a), 0, Kind.HEADWAY) for a, b in pairs]


def test_essential_headways_of_the_worked_example():
    pairs = [(1, 2), (1, 3), (1, 5), (2, 3), (2, 4), (3, 4), (3, 5), (4, 5)]
    found = essential_headways(pairs, [None, 0, 7, 5, 11, 19], 28)
    assert set(found) == {(1, 3), (2, 3), (2, 4), (4, 5), (1, 5)}


def test_fast_and_slow_trains_are_bundled():
    rows = one_track(lambda a, b: 10 if a % 2 > b % 2 else 3, 6)
    alternating = Schedule(times=[0, 10, 20, 30, 40, 50])
    figures = solve("two-stage", network_of(60, rows), alternating).figures
    assert figures["macro_min_cycle_time_s"] == pytest.approx(5 * 3 + 10)
    assert figures["macro_min_buffer_s"] == (60 - 25) // 6


def test_the_spacing_of_a_series_shrinks_with_the_cycle_time():
    rows = [*one_track(lambda a, b: 4, 3), (0, 1, 30, 30, 0, Kind.SPACING)]
    figures = solve("two-stage", network_of(60, rows, step=10)).figures
    assert figures["macro_min_cycle_time_s"] == pytest.approx(2 * (4 + 4) * 10)


def test_a_vehicles_round_trip_does_not_shrink():
    rows = [(0, 1, 10, 10, 1, Kind.RUN), (2, 3, 10, 10, 1, Kind.RUN)]
    rows += [(1, 2, 5, 25, 0, Kind.TURNAROUND), (3, 0, 5, 25, 0, Kind.TURNAROUND)]
    assert solve("two-stage", network_of(60, rows)).figures["macro_min_cycle_time_s"] == 30


def test_orders_that_fit_only_the_short_cycle_are_not_taken():
    """Two vehicles could repeat this round trip every 10, but it cannot stretch to twice 60."""
    rows = [(0, 1, 10, 25, 0, Kind.TURNAROUND), (1, 0, 10, 55, 0, Kind.TURNAROUND)]
    assert solve("two-stage", network_of(60, rows)).figures["macro_min_cycle_time_s"] == 20


def test_half_buffer_puts_a_train_midway_between_two_others():
    rows = [(0, 1, 4, 50, 0, Kind.HEADWAY)]
    times = solve("two-stage", network_of(60, rows), options={"objective": "HalfBuffer"})
    assert (times.schedule.times[1] - times.schedule.times[0]) % 60 == 27


@pytest.mark.parametrize(("buffer_weight", "dwell"), [(0.1, 2), (5, 12)])
def test_max_buffer_lengthens_a_dwell_only_if_the_buffer_is_worth_more(buffer_weight, dwell):
    rows = [(0, 1, 2, 12, 1, Kind.DWELL), (0, 1, 1, 59, 0, Kind.HEADWAY), (1, 0, 28, 58)]
    options = {"objective": "MaxBuffer", "buffer_weight": buffer_weight}
    times = solve("two-stage", network_of(60, rows), options=options).schedule.times
    assert (times[1] - times[0]) % 60 == dwell


def test_max_min_has_the_largest_smallest_buffer():
    network = corridor(lines=3, points=3)
    answers = {
        objective: solve("two-stage", network, options={"objective": objective}, work=0.05)
        for objective in get_args(Objective)
    }
    rows, smallest = network.activities, {}
    for objective, answer in answers.items():
        assert not len(network.violated(answer.schedule))
        slack = network.slack(answer.schedule)
        buffers = slack.clip(max=rows.upper - rows.lower - slack)[rows.kind == Kind.HEADWAY]
        smallest[objective] = buffers.min() * network.step
        assert answer.figures["macro_min_buffer_s"] == smallest[objective]
    assert smallest["MaxMin"] == smallest["MaxMin+"] == max(smallest.values()) > 0
    costs = {objective: network.cost(answer.schedule) for objective, answer in answers.items()}
    assert costs["MaxMin+"] <= costs["MaxMin"]
    assert costs["HalfBuffer+"] <= costs["HalfBuffer"]


@settings(max_examples=12)
@given(small_networks(optional_lines=True, kinds=True))
def test_finds_a_schedule_exactly_where_brute_force_does(network):
    solution = solve("two-stage", network, work=0.05)
    if brute_force(network) is None:
        assert solution.status == "infeasible"
    else:
        assert not len(network.violated(solution.schedule))
        assert 0 <= solution.figures["macro_min_cycle_time_s"] <= network.period
