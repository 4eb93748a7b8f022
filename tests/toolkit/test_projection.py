"""Slots, projection and roll-out on small intentions, against brute force over the whole day."""

import random
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from railtakt.model import ActivityKind as Kind
from railtakt.model import Budget, Event, EventNetwork, Schedule
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt.toolkit.network.clock import CLOCK
from railtakt_plugins._shared.day_slots import propagate
from railtakt_plugins.strategies.day_projection.periods import Day
from railtakt_plugins.strategies.day_projection.projection import Projection
from stairways import stages_for

LONG = 100_000
stages = cache(stages_for)


class Intention:
    """Lines over one track, in steps of a minute."""

    def __init__(self):
        self.events, self.rows, self.lines = [CLOCK], [], []

    def line(self, interval, repetitions, slot, run, weight=1):
        name, trains = f"L{len(self.lines)}", []
        for number in range(repetitions):
            trains.append((len(self.events), len(self.events) + 1))
            for visit, kind in enumerate(("departure", "arrival")):
                keys = {"line": name, "train": f"{name}-{number}", "visit": visit, "kind": kind}
                self.events.append(Event(id=str(len(self.events)), **keys))
            self.rows.append(Activity(*trains[-1], *run, Kind.RUN, weight))
        for before, after in pairwise(trains):
            ends = zip(before, after, strict=True)
            self.rows += [Activity(*pair, interval, interval, Kind.SPACING) for pair in ends]
        self.rows.append(Activity(0, trains[0][0], *slot, Kind.SLOT))
        self.lines.append((interval, slot, run, trains))
        return trains

    def network(self, headway):
        trains = [train for *_, own in self.lines for train in own]
        headways = [
            Activity(*ends, headway, LONG - headway, Kind.HEADWAY)
            for one, other in combinations(trains, 2)
            for ends in zip(one, other, strict=True)
        ]
        rows = table_of(self.rows + headways)
        return EventNetwork(period=LONG, step=60, events=self.events, activities=rows)

    def timetables(self):
        """Every choice of a departure and a running time for each line."""
        ranges = [range(low, high + 1) for _, *both, _ in self.lines for low, high in both]
        choices = np.array(list(product(*ranges)))
        times = np.zeros((len(choices), len(self.events)), dtype=int)
        for number, (interval, _, _, trains) in enumerate(self.lines):
            for repetition, (departure, arrival) in enumerate(trains):
                times[:, departure] = choices[:, 2 * number] + repetition * interval
                times[:, arrival] = times[:, departure] + choices[:, 2 * number + 1]
        return times


def random_intention(seed):
    chance, asked = random.Random(seed), Intention()
    for _ in range(3):
        start, run = chance.randrange(25), chance.randint(3, 6)
        slot, interval = (start, start + chance.randint(2, 7)), chance.choice([8, 12, 12, 24])
        asked.line(interval, chance.randint(1, 4), slot, (run, run + 2), chance.randint(1, 3))
    for (one, slot, run, feeders), (other, later, _, onward) in pairwise(asked.lines):
        least = later[0] - slot[1] - run[0] + chance.randint(0, 4)
        for (m, (_, arrival)), (n, (departure, _)) in product(*map(enumerate, (feeders, onward))):
            if m * one == n * other:
                asked.rows.append(
                    Activity(arrival, departure, least, least + 6, Kind.CONNECTION, 2)
                )
    return asked


def feasible_costs(network, times):
    rows = network.activities
    slack = (times[:, rows.head] - times[:, rows.tail] - rows.lower) % network.period
    feasible = (slack <= rows.upper - rows.lower).all(axis=1)
    return np.where(feasible, slack @ rows.weight, np.inf)


def day_of(network):
    return Day.of(network, propagate(network))


def solved(day, period, solver="cp-sat"):
    projection, budget = Projection(day, period), Budget(work=1 if solver == "cp-sat" else 0.05)
    found = stages().call("solver", solver, network=projection.network, budget=budget, start=None)
    return projection.rolled_out(found)


def test_the_projected_optimum_is_that_of_the_whole_day():
    smaller = feasible = 0
    for seed in range(16):
        asked = random_intention(seed)
        network = asked.network(headway=2)
        best = feasible_costs(network, asked.timetables()).min()
        if propagate(network).core:
            assert best == np.inf
            continue
        day = day_of(network)
        for period in (day.smallest_period(), day.whole_period()):
            solution = solved(day, period)
            assert solution.status == ("infeasible" if best == np.inf else "optimal")
            if solution.schedule:
                assert not len(network.violated(solution.schedule))
                assert network.cost(solution.schedule) == best
        feasible += best < np.inf
        smaller += len(Projection(day, day.smallest_period()).network.events) < len(network.events)
    assert min(feasible, smaller) >= 6


@pytest.mark.parametrize("seed", range(8))
def test_under_every_exact_period_each_timetable_keeps_its_feasibility_and_cost(seed):
    asked = random_intention(seed)
    network, times = asked.network(headway=2), asked.timetables()
    slots = propagate(network)
    within = ((times >= slots.earliest) & (times <= slots.latest)).all(axis=1)
    costs = feasible_costs(network, times)
    assert np.isinf(costs[~within | bool(slots.core)]).all()
    day = Day.of(network, slots)
    for period in filter(day.exact, () if slots.core else range(4, 50, 2)):
        projection = Projection(day, period)
        first = projection.projected(Schedule(times=np.arange(len(network.events))))
        members = [int(event.id) if event.line else 0 for event in projection.network.events]
        assert (first.times == np.array(members) % period).all()
        projected = feasible_costs(projection.network, times[within][:, members])
        assert (projected == costs[within]).all()


def test_slots_narrow_in_both_directions():
    asked = Intention()
    ((departure, arrival),) = asked.line(60, 1, slot=(10, 30), run=(20, 25))
    asked.rows.append(Activity(0, arrival, 45, 70, Kind.SLOT))
    slots = propagate(asked.network(2))
    assert (slots.earliest[departure], slots.latest[departure]) == (20, 30)
    assert (slots.earliest[arrival], slots.latest[arrival]) == (45, 55)


@pytest.mark.parametrize(
    ("interval", "repetitions", "classes"), [(40, 9, 3), (40, 2, 2), (120, 4, 1)]
)
def test_a_line_has_a_class_for_each_minute_that_it_takes(interval, repetitions, classes):
    asked = Intention()
    asked.line(interval, repetitions, slot=(0, 5), run=(10, 12))
    rows = Projection(day_of(asked.network(2)), 60).network.activities
    runs = rows.kind == Kind.RUN
    assert runs.sum() == classes
    assert rows.weight[runs].sum() == repetitions


def test_a_headway_that_would_part_trains_which_never_meet_breaks_assumption_2():
    asked = Intention()
    asked.line(60, 1, slot=(0, 35), run=(10, 10))
    asked.line(60, 1, slot=(30, 65), run=(10, 10))
    day = day_of(asked.network(2))
    assert not len(day.too_wide(60))
    assert len(day.overreaching(60))
    assert day.smallest_period() == 120


@pytest.mark.parametrize("solver", ["anneal", "cycle-milp", "greedy"])
def test_any_solver_takes_a_projection(solver):
    asked = Intention()
    asked.line(40, 5, slot=(300, 320), run=(10, 12))
    asked.line(60, 3, slot=(300, 310), run=(11, 14))
    network = asked.network(3)
    day = day_of(network)
    assert not len(network.violated(solved(day, day.smallest_period(), solver).schedule))
