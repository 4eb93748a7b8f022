"""The precedence graph of an event network under a schedule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, Schedule
from railtakt.toolkit.delays.graph import EventGraph, GraphEvent, Precedence

_PLANNING_ONLY = (
    ActivityKind.SPACING,
    ActivityKind.JOURNEY,
    ActivityKind.MATCH,
    ActivityKind.SLOT,
    ActivityKind.DEPENDENCY,
    ActivityKind.SYMMETRY,
    ActivityKind.HUB,
)
"""They shape a timetable, but pass on no delay."""


def network_graph(network: EventNetwork, schedule: Schedule) -> EventGraph:
    """Its `given` indexes the network's events. It leaves out stand-ins and cancelled lines."""
    kept = [
        index
        for index, event in enumerate(network.events)
        if event.line not in schedule.cancelled and _partner(network, schedule, index) == index
    ]
    numbers = {index: number for number, index in enumerate(kept)}
    number = [numbers.get(_partner(network, schedule, i), -1) for i in range(len(network.events))]
    events = [
        GraphEvent(
            e.id, e.kind, e.train, e.line, e.point, network.point_names.get(e.point or "", e.point)
        )
        for e in (network.events[index] for index in kept)
    ]
    arcs = list(_arcs(network, schedule, number))
    times = schedule.times[kept] * network.step
    graph = EventGraph.of(network.period * network.step, events, times, arcs)
    return replace(graph, given=np.array(kept, dtype=np.int64)[graph.given])


def _partner(network: EventNetwork, schedule: Schedule, index: int) -> int:
    """The event that a stand-in coincides with; any other event is its own."""
    times, events = schedule.times, network.events
    running = (i for i in events[index].stands_for if events[i].line not in schedule.cancelled)
    return next((partner for partner in running if times[partner] == times[index]), index)


def _arcs(network: EventNetwork, schedule: Schedule, number: list[int]) -> Iterator[Precedence]:
    rows, period, step = network.activities, network.period, network.step
    slack, span = network.slack(schedule), rows.upper - rows.lower
    # A broken activity is too short, not almost a period long, if that is the smaller breach.
    slack = np.where(period - slack < slack - span, slack - period, slack)
    free = (rows.kind == ActivityKind.CONNECTION) | (rows.kind == ActivityKind.OTHER)
    free &= span >= period - 1
    wanted = network.in_force(schedule) & ~np.isin(rows.kind, _PLANNING_ONLY)
    for row in np.flatnonzero(wanted & (~free | (rows.weight > 0))).tolist():
        tail, head = number[rows.tail[row]], number[rows.head[row]]
        kind, steps = ActivityKind(rows.kind[row]), int(rows.lower[row] + slack[row])
        resource = rows.resources[row][0] if rows.resources and rows.resources[row] else ""
        buffer = (steps - float(rows.minimum[row])) * step
        yield Precedence(tail, head, kind, steps * step, buffer, resource, binding=not free[row])
        if kind == ActivityKind.HEADWAY:
            buffer = float(rows.upper[row] - steps) * step
            yield Precedence(head, tail, kind, (period - steps) * step, buffer, resource)
