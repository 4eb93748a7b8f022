"""Routing an OD matrix over an event network: every passenger takes a shortest journey.

A journey runs from a departure at the origin to an arrival at the destination. The wait for the
first train does not count, as in TimPassLib.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railtakt.model import (
    ActivityKind,
    Demand,
    Event,
    EventNetwork,
    FloatArray,
    IntArray,
    Schedule,
    Train,
)
from railtakt.model.naming import listing
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of

_TIE = 1e-6
"""Steps added for each change, so that of equally short journeys the most direct is taken."""
_CELLS = 4_000_000
"""The most entries of a distance table at a time, which bounds the memory."""
_DAY_S = 86_400


@dataclass(frozen=True)
class PassengerFlows:
    """Where the passengers go."""

    steps: FloatArray
    """For each row of the demand, its journey with the change penalties; infinite with none."""
    changes: IntArray
    load: FloatArray
    """The passengers on each of the router's `legs`."""


class PassengerRouter:
    """The legs that passengers can use: runs, dwells and changes."""

    def __init__(self, network: EventNetwork, demand: Demand) -> None:
        self.network, self.demand = network, demand
        rows, events = network.activities, network.events
        kinds = [ActivityKind.RUN, ActivityKind.DWELL]
        kinds += [ActivityKind.CONNECTION] if demand.change_time is None else []
        self._rows = np.flatnonzero(np.isin(rows.kind, kinds))
        """The activities behind the first legs. The other legs are changes that it lacks."""
        of_trains = np.column_stack([rows.tail, rows.head, rows.lower])[self._rows]
        added = np.array(list(_changes(network, demand.change_time)), np.int64).reshape(-1, 3)
        self._tail, self._head, self.lower = np.concatenate([of_trains, added]).T
        self.is_change = np.concatenate(
            [rows.kind[self._rows] == ActivityKind.CONNECTION, np.ones(len(added), bool)]
        )
        # After the events come a node to start from, and then one to end at, for each point.
        points = dict.fromkeys((*demand.origin, *demand.destination))
        starts = {point: len(events) + number for number, point in enumerate(points)}
        self._size = len(events) + 2 * len(points)
        self._origin = np.array([starts[point] for point in demand.origin], np.int64)
        self._end = np.array([starts[point] for point in demand.destination], np.int64)
        self._travels = self._origin != self._end
        self._end += len(points)
        doors = [
            (starts[e.point], index)
            if e.kind == "departure"
            else (index, starts[e.point] + len(points))
            for index, e in enumerate(events)
            if e.point in starts and e.kind in ("arrival", "departure")
        ]
        self._doors = np.array(doors, np.int64).reshape(-1, 2).T

    def durations(self, schedule: Schedule) -> FloatArray:
        """Each leg's steps; infinite where a line is cancelled."""
        times, events = schedule.times, self.network.events
        slack = (times[self._head] - times[self._tail] - self.lower) % self.network.period
        gone = np.array([event.line in schedule.cancelled for event in events], bool)
        return np.where(gone[self._tail] | gone[self._head], np.inf, self.lower + slack)

    def route(self, durations: FloatArray) -> PassengerFlows:
        """The shortest journeys, with the legs taking these steps."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        penalty = self.demand.change_penalty / self.network.step
        cost = np.maximum(durations, 0) + self.is_change * penalty
        tail, head = np.concatenate([[self._tail, self._head], self._doors], axis=1)
        cost, change = (np.pad(c, (0, self._doors.shape[1])) for c in (cost, self.is_change))
        order = np.lexsort((cost, head, tail))
        order = order[np.isfinite(cost[order])]
        keys, cheapest = np.unique((tail * self._size + head)[order], return_index=True)
        arcs = order[cheapest]
        ends = tail[arcs].astype(np.int32), head[arcs].astype(np.int32)
        graph = csr_array(((cost + _TIE * change)[arcs], ends), shape=(self._size, self._size))
        steps, changes = np.zeros(len(self._origin)), np.zeros(len(self._origin), np.int64)
        load, origins = np.zeros(len(cost)), np.unique(self._origin)
        for batch in np.array_split(origins, 1 + len(origins) * self._size // _CELLS):
            pairs = np.flatnonzero(np.isin(self._origin, batch) & self._travels)
            if not len(pairs):
                continue
            _, before = dijkstra(graph, indices=batch, return_predecessors=True)
            tree, node = np.searchsorted(batch, self._origin[pairs]), self._end[pairs]
            steps[pairs[before[tree, node] < 0]] = np.inf
            while (going := before[tree, node] >= 0).any():
                pairs, tree, node = pairs[going], tree[going], node[going]
                previous = before[tree, node].astype(np.int64)
                arc = arcs[np.searchsorted(keys, previous * self._size + node)]
                steps[pairs] += cost[arc]
                changes[pairs] += change[arc]
                load += np.bincount(arc, self.demand.passengers[pairs], len(load))
                node = previous
        return PassengerFlows(steps, changes, load[: len(durations)])

    def ideal(self) -> PassengerFlows:
        """With every leg at its lower bound. No timetable gives shorter journeys."""
        return self.route(self.lower.astype(np.float64))

    def travel_time(self, flows: PassengerFlows) -> float:
        """The steps of all passengers who have a journey."""
        served = np.isfinite(flows.steps)
        return float(flows.steps[served] @ self.demand.passengers[served])

    def stranded(self, flows: PassengerFlows) -> float:
        """The passengers who have no journey."""
        return float(self.demand.passengers[~np.isfinite(flows.steps)].sum())

    def stranded_warning(self, flows: PassengerFlows) -> str | None:
        demand, names = self.demand, self.network.point_names
        lost = np.flatnonzero(~np.isfinite(flows.steps) & (demand.passengers > 0)).tolist()
        ends = ((demand.origin[row], demand.destination[row]) for row in lost)
        pairs = [" to ".join(f'"{names.get(point, point)}"' for point in pair) for pair in ends]
        if not pairs:
            return None
        return (
            f"No trains take {self.stranded(flows):g} passengers from {listing(pairs, 3)}; "
            "the travel time leaves them out."
        )

    def weighted(self, load: FloatArray | None = None) -> EventNetwork:
        """The network whose cost is the slack of these passengers; by default the ideal ones.

        It has the same events, and the same activities first. A project's own weights stay, as
        further passengers, and the changes in use follow as activities that any schedule meets.
        """
        network, first_change = self.network, len(self._rows)
        load = self.ideal().load if load is None else load
        if self.demand.change_time is None:
            carried = np.bincount(self._rows, load, len(network.activities))
            return network.replace(activities=network.activities.replace(weight=carried))
        seconds = load * network.step
        weight = network.activities.weight.copy()
        weight[self._rows] += seconds[:first_change]
        used = first_change + np.flatnonzero(load[first_change:])
        columns = (c[used].tolist() for c in (self._tail, self._head, self.lower, seconds))
        changes = (
            Activity(tail, head, least, least + network.period - 1, ActivityKind.CONNECTION, cost)
            for tail, head, least, cost in zip(*columns, strict=True)
        )
        rows = rows_of(network.activities.replace(weight=weight))
        penalties = dict(network.cancel_penalties)
        for line in penalties:
            # Cancelling a line must not pay by making its passengers' slack vanish.
            its = np.array([event.line == line for event in network.events])
            penalties[line] += float(
                seconds[its[self._tail] | its[self._head]].sum() * network.period
            )
        return network.replace(activities=table_of([*rows, *changes]), cancel_penalties=penalties)


def _changes(network: EventNetwork, seconds: float | None) -> Iterator[tuple[int, int, int]]:
    """From each arrival to each other train's departure at its point, with the least steps."""
    if seconds is None:
        return
    least, events = int(np.ceil(seconds / network.step - 1e-6)), network.events
    departures = defaultdict(list)
    for index, event in enumerate(events):
        if event.kind == "departure" and event.point:
            departures[event.point].append(index)
    for tail, event in enumerate(events):
        for head in departures[event.point] if event.kind == "arrival" and event.point else ():
            if events[head].train != event.train:
                yield tail, head, least


def network_of_trains(
    trains: Sequence[Train], period: float | None, point_names: dict[str, str]
) -> tuple[EventNetwork, Schedule]:
    """The stops of a timetable to the second. One that has no period repeats on the next day."""
    events: list[Event] = []
    times: list[int] = []
    legs: list[Activity] = []
    for train in trains:
        first = len(events)
        for call in (call for call in train.calls if call.stops):
            for kind, time in (("arrival", call.arrival), ("departure", call.departure)):
                if time is None:
                    continue
                here = len(events)
                names = {"line": train.line, "train": train.id, "point": call.point}
                events.append(Event.model_validate({"id": str(here), "kind": kind, **names}))
                times.append(max(round(time), times[-1]) if here > first else round(time))
                if here > first:
                    seconds = times[-1] - times[-2]
                    legs.append(Activity(here - 1, here, seconds, seconds, ActivityKind.RUN))
    steps = max(round(period or _DAY_S), 1)
    network = EventNetwork(
        period=steps, events=tuple(events), activities=table_of(legs), point_names=point_names
    )
    return network, Schedule(times=np.array(times, np.int64) % steps)
