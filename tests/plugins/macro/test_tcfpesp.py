import random

import numpy as np
import pytest
from hypothesis import given, settings

from networks import brute_force, corridor, network_of, small_networks, solve
from railtakt.model import ActivityKind as Kind
from railtakt.model import Condition, InputError, Schedule, TrackChoice
from railtakt.toolkit.delays.from_network import network_graph
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.solution_faults import solution_faults
from railtakt_plugins._shared.delay_spread import delay_impacts
from railtakt_plugins.macro.tcfpesp.flexibility import weights_from
from track_choices import every_schedule, random_network

QUICKEST = {"delta_max": 0}
BUSY = corridor(lines=3, points=3, headway=80)


def platforms(trains, tracks, **fields):
    """Trains that each need a platform for over a third of the period."""
    pairs = [(a, b) for a in range(trains) for b in range(a)]
    rows = [Activity(*pair, 25, 35, Kind.HEADWAY, condition=n) for n, pair in enumerate(pairs)]
    lines = list("ABCDEFG"[:trains])
    return network_of(60, [], lines, **fields).replace(
        activities=table_of(rows),
        choices=[TrackChoice(line=line, tracks=list("123"[:tracks])) for line in lines],
        conditions=[Condition(same_track=pair) for pair in pairs],
    )


@pytest.fixture(scope="module")
def flexible():
    return solve("tcfpesp", BUSY, options={"first_delta_max": 10, "epsilon": 0.1}, work=0.3)


@pytest.mark.parametrize("seed", range(14))
def test_least_travel_time_and_widest_windows_equal_brute_force(seed):
    network = random_network(seed)
    costs, windows = every_schedule(network, widest=1).T
    quickest = solve("tcfpesp", network, options=QUICKEST)
    if not len(costs):
        assert quickest.status == "infeasible"
        return
    assert (quickest.status, network.cost(quickest.schedule)) == ("optimal", costs.min())
    rows = network.activities
    limit = costs.min() + 0.25 * (costs.min() + rows.weight @ rows.lower)
    widest = solve("tcfpesp", network, options={"delta_max": 1, "epsilon": 0.25, "rounds": 1})
    assert sum(widest.schedule.windows) == windows[costs <= limit].max()
    assert network.cost(widest.schedule) <= limit


@settings(max_examples=10)
@given(small_networks(optional_lines=True))
def test_cancellations_beside_a_track_choice_equal_brute_force(plain):
    network = plain.replace(choices=[TrackChoice(line="A", tracks=["1", "2"])])
    schedule = solve("tcfpesp", network, options=QUICKEST).schedule
    assert (schedule and network.cost(schedule)) == brute_force(plain)


def test_what_is_infeasible_on_one_track_is_solved_on_two():
    network = platforms(4, 2)
    assert solve("cp-sat", network.on_tracks()).status == "infeasible"
    assert sorted(solve("tcfpesp", network).schedule.tracks) == [0, 0, 1, 1]


def test_too_many_trains_for_all_tracks_are_named_or_cancelled():
    network = platforms(6, 2)
    core = list(solve("tcfpesp", network).core)
    assert len({*network.activities.tail[core], *network.activities.head[core]}) == 5
    optional = platforms(5, 2, cancel_penalties={"B": 9, "D": 5})
    assert solve("tcfpesp", optional).schedule.cancelled == ("D",)


def test_a_solver_that_does_not_choose_tracks_refuses_the_network():
    with pytest.raises(InputError, match="does not support track-choice"):
        solve("cp-sat", platforms(2, 2))


def test_any_times_within_the_windows_meet_every_activity(flexible):
    schedule, chance = flexible.schedule, random.Random(1)
    assert max(schedule.windows) > 2
    for _ in range(200):
        late = np.array([chance.choice([0, w, chance.randint(0, w)]) for w in schedule.windows])
        broken = BUSY.violated(Schedule(times=(schedule.times + late) % BUSY.period))
        assert set(BUSY.activities.kind[broken]) <= {Kind.SPACING}
        for row in (row for row in rows_of(BUSY.activities) if row.kind == Kind.SPACING):
            late[row.head] = late[row.tail]
        assert not len(BUSY.violated(Schedule(times=(schedule.times + late) % BUSY.period)))


def test_the_framework_rejects_windows_that_are_too_wide(flexible):
    wide = flexible.schedule.replace(windows=[w + 7 for w in flexible.schedule.windows])
    assert "within its windows" in next(solution_faults(flexible.replace(schedule=wide), BUSY))


@pytest.mark.parametrize(
    "damage", [{"times": [0]}, {"tracks": [0]}, {"windows": [1]}, {"cancelled": ["L0"]}], ids=str
)
def test_a_schedule_of_another_shape_is_a_fault_and_no_crash(flexible, damage):
    damaged = flexible.replace(schedule=flexible.schedule.replace(**damage))
    assert len(list(solution_faults(damaged, BUSY))) == 1


def test_rounds_go_on_while_they_help_and_the_best_is_kept(flexible):
    impacts = [value for key, value in flexible.figures.items() if key.endswith("impact_s")]
    assert impacts[1] < impacts[0]
    assert impacts[:-1] == sorted(impacts[:-1], reverse=True)
    kept = delay_impacts(network_graph(BUSY, flexible.schedule), 180).caused.sum()
    assert kept == pytest.approx(min(impacts))
    assert flexible.figures["best_round"] == 1 + impacts.index(min(impacts))
    assert flexible.figures["round_1_mean_window_s"] <= 10


def test_weights_follow_equation_10():
    assert weights_from(np.array([0, 30, 50, 100.0]), 2, 0.4).tolist() == [0, 0, 0.25, 1]
    assert not weights_from(np.zeros(3), 1, 0).any()


def test_windows_go_only_to_the_named_points():
    schedule = solve("tcfpesp", BUSY, options={"points": ["P1"], "rounds": 1}, work=0.1).schedule
    assert {e.point for e, w in zip(BUSY.events, schedule.windows, strict=True) if w} == {"P1"}
    with pytest.raises(InputError, match='no point "P9"'):
        solve("tcfpesp", BUSY, options={"points": ["P9"]})


def test_a_tightened_schedule_moves_only_as_far_as_it_must():
    network = network_of(60, [(0, 1, 12, 50, 0, Kind.HEADWAY), (1, 2, 5, 30, 1, Kind.RUN)], "ABB")
    start = Schedule(times=[0, 12, 30], windows=[2, 2, 2])
    assert solve("tcfpesp", network, start).schedule == start.replace(times=[0, 14, 30])
