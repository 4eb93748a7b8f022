"""Random scheduled networks, and delay propagation by other means than the evaluators'."""

import random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from networks import network_of
from railtakt import model as m

Kind = m.ActivityKind
PERIOD = 60


def scheduled(seed, trains=3, links=6):
    """A plan with a network and a schedule only, and its (tail, head, minimum, periods crossed)."""
    chance = random.Random(seed)
    times, rows, lines = [], [], []
    for train in range(trains):
        times.append(chance.randrange(PERIOD))
        for kind in (Kind.RUN, Kind.DWELL, Kind.RUN):
            took = chance.randint(1, 80 if kind == Kind.RUN else 5)
            rows.append((len(times) - 1, len(times), took, took, 1, kind))
            times.append((times[-1] + took) % PERIOD)
        lines += [f"L{train}"] * 4
    for _ in range(links):
        tail, head = chance.sample(range(len(times)), 2)
        if took := (times[head] - times[tail]) % PERIOD:
            kind = chance.choice([Kind.HEADWAY, Kind.TURNAROUND, Kind.CONNECTION, Kind.SPACING])
            lower = max(took - chance.randint(0, 9), 1)
            rows.append((tail, head, lower, min(took + chance.randint(0, 9), PERIOD - 1), 1, kind))
    minimum = [max(row[2] - chance.randint(0, 4) * (row[5] == Kind.RUN), 1) for row in rows]
    arcs = []
    for (tail, head, lower, upper, _, kind), least in zip(rows, minimum, strict=True):
        crossed = -((times[head] - times[tail] - lower) // PERIOD)
        if kind != Kind.SPACING:
            arcs.append((tail, head, least, crossed))
        if kind == Kind.HEADWAY:
            arcs.append((head, tail, PERIOD - upper, 1 - crossed))
    network = network_of(PERIOD, rows, lines)
    network = network.replace(activities=network.activities.replace(minimum=minimum))
    return m.Plan(period=PERIOD, network=network, schedule=m.Schedule(times=times)), arcs


def simulated(times, arcs, event, delay, periods=30):
    """Each event's largest delay in any period, after one event is late once."""
    planned = np.add.outer(np.arange(periods) * PERIOD, times).astype(float)
    actual = planned.copy()
    actual[0, event] += delay
    while True:
        before = actual.copy()
        for tail, head, least, crossed in arcs:
            ready = actual[: periods - crossed, tail] + least
            actual[crossed:, head] = np.maximum(actual[crossed:, head], ready)
        if (before == actual).all():
            return (actual - planned).max(axis=0)


def linear_programme(planned, period, tail, head, least, crossed, extra, entry):
    """Equations 5.38 to 5.41 of the thesis: the delays by period and event.

    `extra` is by arc and period; `entry`, an event's least delay, is by event and period.
    """
    count, periods = len(planned), extra.shape[1]
    arc, lap = np.nonzero(np.add.outer(crossed, np.arange(periods)) < periods)
    rows, ones = np.arange(len(arc)), np.ones(len(arc))
    columns = np.r_[lap * count + tail[arc], (lap + crossed[arc]) * count + head[arc]]
    matrix = coo_array(
        (np.r_[ones, -ones], (np.r_[rows, rows], columns)), (len(arc), count * periods)
    )
    due = np.add.outer(np.arange(periods) * period, planned)
    bounds = np.column_stack(((due + entry.T).ravel(), np.full(due.size, np.inf)))
    found = linprog(np.ones(due.size), matrix, -(least[arc] + extra[arc, lap]), bounds=bounds)
    return found.x.reshape(due.shape) - due


def by_programme(graph, disturbances, extra):
    """The same for one of the plugin's scenarios, given by slot and period."""
    extra, arcs = np.vstack([extra, np.zeros(extra.shape[1])]), graph.binding
    columns = (graph.tail, graph.head, graph.minimum, graph.shift, extra[disturbances.arc_slot])
    entry = extra[disturbances.event_slot]
    return linear_programme(graph.time, graph.period, *(column[arcs] for column in columns), entry)
