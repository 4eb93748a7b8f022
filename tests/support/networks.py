"""Event networks for the tests of every solver: builders, random ones, and brute force."""

import itertools
import random

import numpy as np
from hypothesis import strategies as st

from railtakt.model import Activities, Budget, Event, EventNetwork, Scenario
from railtakt.model import ActivityKind as Kind
from railtakt.model.settings import Settings
from railtakt.pipeline.stages import Stages


def network_of(period, rows, lines=None, **fields):
    """Rows are (tail, head, lower, upper[, weight[, kind]]); `lines` names each event's line."""
    full = [(*row, *(0, Kind.OTHER)[len(row) - 4 :]) for row in rows]
    tail, head, lower, upper, weight, kind = zip(*full, strict=True) if full else [()] * 6
    lines = lines or [None] * (max(tail + head, default=-1) + 1)
    fields.setdefault("events", [Event(id=str(i), line=line) for i, line in enumerate(lines)])
    activities = Activities(
        tail=tail, head=head, lower=lower, upper=upper, weight=weight, kind=kind, minimum=lower
    )
    return EventNetwork(period=period, activities=activities, **fields)


def only(network, indices):
    """The network with just these activities."""
    rows = network.activities
    columns = ("tail", "head", "lower", "upper", "weight", "kind", "minimum")
    kept = Activities(**{name: getattr(rows, name)[list(indices)] for name in columns})
    return network.replace(activities=kept)


def solve(name, network, start=None, options=None, observers=(), **budget):
    """A solver's answer, by way of the registry and the framework's verification."""
    settings = Settings(inputs=["none"], plugins={name: options or {}})
    stages = Stages(settings, "test", Scenario(), observers)
    budget = Budget(**({"work": 2} | budget))
    return stages.call("solver", name, network=network, budget=budget, start=start)


def brute_force(network):
    """The least cost over all times and cancellations, or None if there is no schedule."""
    rows, period, count = network.activities, network.period, len(network.events)
    times = np.array([(0, *rest) for rest in itertools.product(range(period), repeat=count - 1)])
    slack = (times[:, rows.head] - times[:, rows.tail] - rows.lower) % period
    costs = []
    for choice in itertools.product([False, True], repeat=len(network.cancel_penalties)):
        cancelled = list(itertools.compress(network.cancel_penalties, choice))
        runs = np.array([event.line not in cancelled for event in network.events])
        holds = runs[rows.tail] & runs[rows.head]
        met = (slack <= rows.upper - rows.lower)[:, holds].all(axis=1)
        if met.any():
            penalties = sum(network.cancel_penalties[line] for line in cancelled)
            costs.append((slack[met] @ (rows.weight * holds)).min() + penalties)
    return min(costs, default=None)


@st.composite
def small_networks(draw, optional_lines=False, kinds=False):
    """Small enough for `brute_force`, with loops, parallels, and bounds outside the period."""
    chance = random.Random(draw(st.integers(0, 2**32)))
    period, count = chance.randint(4, 10), chance.randint(2, 5)
    rows = []
    for _ in range(chance.randint(count - 1, 2 * count + 1)):
        tail, head = chance.sample(range(count), 2) if chance.random() < 0.96 else (0, 0)
        lower = chance.randint(-period, 2 * period)
        span = chance.choice([0, 1, 2, period // 2, period - 3, period - 2, period - 2, period + 1])
        weight, kind = chance.choice([0, 0, 1, 2, 5, 0.25]), chance.choice(list(Kind))
        rows.append((tail, head, lower, lower + span, weight, kind if kinds else Kind.OTHER))
    lines = [chance.choice("ABC") for _ in range(count)]
    optional = sorted(set(lines) - {"A"}) if optional_lines else []
    penalties = {line: chance.choice([0, 3, 50]) for line in optional}
    return network_of(period, rows, lines, cancel_penalties=penalties)


def corridor(lines=4, points=6, frequency=2, headway=24, period=720, seed=1, **fields):
    """Synthetic lines of different speeds on one track, which may overtake only at the points."""
    chance = random.Random(seed)
    events, rows, legs = [], [], [[] for _ in range(points - 1)]
    for line, copy in itertools.product(range(lines), range(frequency)):
        if copy == 0:
            runs = [chance.randint(30, 36) + 8 * (line % 2) for _ in legs]
        for point, run in enumerate(runs):
            here = len(events)
            for kind, visit in (("departure", point), ("arrival", point + 1)):
                names = {"line": f"L{line}", "train": f"L{line}.{copy}", "point": f"P{visit}"}
                events.append(Event(id=str(len(events)), kind=kind, visit=visit, **names))
            rows.append((here, here + 1, run, run + 6, 1, Kind.RUN))
            if point:
                rows.append((here - 1, here, 7, 24, 1, Kind.DWELL))
            for event in (here, here + 1) if copy else ():
                gap = period // frequency
                rows.append((event - 2 * len(legs), event, gap, gap, 0, Kind.SPACING))
            for other, end in itertools.product(legs[point], (0, 1)):
                rows.append((other + end, here + end, headway, period - headway, 0, Kind.HEADWAY))
            legs[point].append(here)
    return network_of(period, rows, events=events, step=5, **fields)


def lintim_test(shared):
    """LinTim's own test instance, whose least weighted slack is 1,030."""
    table = np.loadtxt(
        shared / "data/lintim/Activities-periodic.giv", delimiter=";", usecols=range(2, 7)
    )
    return network_of(60, [(int(t) - 1, int(h) - 1, int(a), int(b), w) for t, h, a, b, w in table])
