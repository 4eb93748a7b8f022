"""Reading a schedule: times along each train, the partners that it picked, and what ran late."""

from collections.abc import Mapping

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, FloatArray, IntArray, Plan, Schedule
from railtakt.toolkit.network.activity_list import Activity, rows_of

_ON_TIME_S = 0.5
"""A train that is driven to within this of its scheduled time keeps it."""


def unrolled(network: EventNetwork, schedule: Schedule) -> FloatArray:
    """Each event's seconds, running on past the period along its train's runs and dwells."""
    rows = network.activities
    along = np.flatnonzero(np.isin(rows.kind, (ActivityKind.RUN, ActivityKind.DWELL)))
    durations = (rows.lower + network.slack(schedule))[along].tolist()
    heads = rows.head[along].tolist()
    onward = dict(zip(rows.tail[along].tolist(), zip(heads, durations, strict=True), strict=True))
    steps = schedule.times.tolist()
    for event in onward.keys() - set(heads):
        while event in onward:
            head, duration = onward.pop(event)
            steps[head], event = steps[event] + duration, head
    return np.asarray(np.array(steps) * network.step)


def completed_times(network: EventNetwork, given: Mapping[int, int]) -> IntArray:
    """Times for all events, from those of some.

    An event between two that have times follows the one before it, as late as the next one needs.
    A stand-in takes the time of the first partner that its train or its connection can reach.
    """
    times, period, rows = dict(given), network.period, list(rows_of(network.activities))
    chained = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.TURNAROUND)
    onward = {row.tail: row for row in rows if row.kind in chained}
    for event in given:
        legs: list[Activity] = []
        while event in onward and (not legs or event not in times) and len(legs) < len(onward):
            legs.append(onward[event])
            event = legs[-1].head
        if legs:
            time, least = times[legs[0].tail], sum(leg.lower for leg in legs)
            ends = [
                times[end] for end in (event, *network.events[event].stands_for) if end in times
            ]
            slack = min(((end - time - least) % period for end in ends), default=0)
            for leg in legs:
                taken = min(slack, leg.upper - leg.lower)
                time, slack = time + leg.lower + taken, slack - taken
                times.setdefault(leg.head, time)
    for row in (row for row in rows if row.kind == ActivityKind.CONNECTION):
        for end, far_end, sign in ((row.head, row.tail, 1), (row.tail, row.head, -1)):
            partners = [
                times[partner] for partner in network.events[end].stands_for if partner in times
            ]
            if partners and far_end in times:
                waits = [(sign * (time - times[far_end]) - row.lower) % period for time in partners]
                times.setdefault(end, partners[waits.index(min(waits))])
    steps = [times.get(index, 0) % period for index in range(len(network.events))]
    return np.array(steps, dtype=np.int64)


def pinned(network: EventNetwork, schedule: Schedule) -> EventNetwork:
    """The network with each stand-in's activities moved to the event that it coincides with."""
    rows, times = network.activities, schedule.times
    actual = np.arange(len(network.events))
    for index, event in enumerate(network.events):
        actual[index] = next((e for e in event.stands_for if times[e] == times[index]), index)
    tail, head = actual[rows.tail], actual[rows.head]
    moved = (tail != rows.tail) | (head != rows.head)
    of_stand_ins = np.isin(rows.kind, (ActivityKind.MATCH, ActivityKind.SPACING)) | (tail == head)
    keep = np.flatnonzero(~(moved & of_stand_ins))
    return network.replace(activities=rows.replace(tail=tail, head=head).only(keep))


def turns(network: EventNetwork) -> dict[str, str]:
    """The train that each train turns into, in a pinned network."""
    rows, events = network.activities, network.events
    turning = rows.kind == ActivityKind.TURNAROUND
    onward = dict(zip(rows.tail[turning].tolist(), rows.head[turning].tolist(), strict=True))
    found = {}
    for arrival in sorted(onward.keys() - set(onward.values())):
        event = arrival
        while event in onward:
            event = onward.pop(event)
        if (train := events[arrival].train) and (following := events[event].train):
            found[train] = following
    return found


def late_arrivals(plan: Plan) -> dict[int, float]:
    """The arrival events that physics does not let a train keep, with the seconds that it lacks."""
    if plan.network is None or plan.schedule is None:
        return {}
    seconds, late = unrolled(plan.network, plan.schedule), {}
    calls = {train.id: train.calls for train in plan.trains}
    for index, event in enumerate(plan.network.events):
        if event.kind == "arrival" and event.train in calls and event.visit is not None:
            driven = calls[event.train][event.visit].arrival
            if driven is not None and driven > seconds[index] + _ON_TIME_S:
                late[index] = float(driven - seconds[index])
    return late
