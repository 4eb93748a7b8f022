"""The precedence graph of trains: from their calls, and from any blocking times."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from railtakt.model import (
    ActivityKind,
    FloatArray,
    IntArray,
    Plan,
    Scenario,
    Train,
    Trajectory,
    Visit,
)
from railtakt.toolkit.conflicts.claims import Claims, buffers, joined, successions
from railtakt.toolkit.delays.from_norms import RunEvents, headway_arcs
from railtakt.toolkit.delays.graph import EventGraph, GraphEvent, Precedence
from railtakt.toolkit.headway_norms.rule import SectionRun
from railtakt.toolkit.headway_norms.sections import LineSections, sections_run
from railtakt.toolkit.timetable.calls import (
    DRIVING_S,
    handovers,
    point_names,
    transfers,
    visits_of,
    wait,
)


class TrainEvents:
    """Every timed arrival, departure and pass of a plan, train after train."""

    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self._plan, self._scenario = plan, scenario
        self._names = point_names(plan, scenario)
        self._nodes: list[GraphEvent] = []
        self._times: list[float] = []
        self._calls: list[int] = []
        """For each event, the index of its call in its train."""
        self._of_train: dict[str, range] = {}
        self._visits = {t.id: visits_of(t, plan.trajectories.get(t.id)) for t in plan.trains}
        self._least_times: dict[tuple[int, tuple[float, ...]], list[float]] = {}
        for train in plan.trains:
            first = len(self._nodes)
            self._add(train)
            self._of_train[train.id] = range(first, len(self._nodes))

    def journeys(self) -> EventGraph:
        """The graph with runs and dwells only."""
        return EventGraph.of(self._plan.period, self._nodes, self._times, self._runs_and_dwells)

    def graph(self, period: float | None) -> EventGraph:
        """The graph with every kind of arc. `period` is how often all the trains repeat."""
        arcs = [*self._runs_and_dwells, *self._turns(), *self._connections()]
        arcs += [*self._blocking(period), *self._headway_norms(period)]
        return EventGraph.of(period, self._nodes, self._times, arcs)

    @cached_property
    def _runs_and_dwells(self) -> list[Precedence]:
        return [arc for train in self._plan.trains for arc in self._journey(train)]

    def _add(self, train: Train) -> None:
        visits = self._visits[train.id]
        for index, call in enumerate(train.calls):
            place = (call.point, self._names.get(call.point, call.point))
            position = visits[index].position if index in visits else None
            times = {
                "arrival": call.arrival if index else None,
                "departure": call.departure if index < len(train.calls) - 1 else None,
            }
            if times["arrival"] is None and times["departure"] is None:
                only = call.arrival if call.departure is None else call.departure
                times["arrival" if index else "departure"] = only
            if not call.stops:
                leaving = times["departure"]
                times = {"pass": times["arrival"] if leaving is None else leaving}
            for kind, time in times.items():
                if time is not None:
                    label = f"{train.id}/{index}/{kind}"
                    self._nodes.append(
                        GraphEvent(label, kind, train.id, train.line, *place, position)
                    )
                    self._times.append(time)
                    self._calls.append(index)

    def _journey(self, train: Train) -> Iterator[Precedence]:
        norms, trajectory = self._scenario.service.norms, self._plan.trajectories.get(train.id)
        visits = self._visits[train.id]
        best = dict(zip(visits, self._fastest(trajectory, visits.values()), strict=True))
        for tail, head in pairwise(self._of_train[train.id]):
            here, there = self._calls[tail], self._calls[head]
            seconds = self._times[head] - self._times[tail]
            if here == there:
                kind, least = ActivityKind.DWELL, _least_dwell(train, here, visits.get(here))
                norm = min(norms.dwell[0], seconds)
            else:
                known = here in best and there in best
                kind, least = ActivityKind.RUN, best[there] - best[here] if known else None
                norm = seconds / (1 + norms.min_supplement / 100)
            buffer = seconds - (norm if least is None else least)
            yield Precedence(tail, head, kind, seconds, _settled(buffer), assumed=least is None)

    def _fastest(self, trajectory: Trajectory | None, visits: Iterable[Visit]) -> list[float]:
        """When the fastest run reaches the visits. Most trains share theirs with many others."""
        if trajectory is None:
            return []
        profile, positions = trajectory.run.fastest, tuple(visit.position for visit in visits)
        if (key := (id(profile), positions)) not in self._least_times:
            self._least_times[key] = profile.reaches(positions).tolist()
        return self._least_times[key]

    def _event(self, train: str, call: int, *, last: bool) -> int | None:
        """The first or the last event of a call."""
        events = [event for event in self._of_train[train] if self._calls[event] == call]
        return events[-1 if last else 0] if events else None

    def _turns(self) -> Iterator[Precedence]:
        for train, arrival, onward, departure in handovers(self._plan.trains):
            tail = self._event(train.id, arrival, last=False)
            head = self._event(onward.id, departure, last=True)
            if tail is not None and head is not None:
                driven = self._plan.trajectories.get(train.id)
                norms = driven.run.itinerary.norms if driven else self._scenario.service.norms
                seconds = wait(self._times[tail], self._times[head], self._plan.period)
                buffer = max(seconds - norms.turnaround[0], 0)
                yield Precedence(tail, head, ActivityKind.TURNAROUND, seconds, buffer)

    def _connections(self) -> Iterator[Precedence]:
        for transfer in transfers(self._plan, self._scenario):
            tail = self._event(transfer.feeder.id, transfer.arrival, last=False)
            head = self._event(transfer.onward.id, transfer.departure, last=True)
            if tail is not None and head is not None:
                yield Precedence(
                    tail,
                    head,
                    ActivityKind.CONNECTION,
                    transfer.seconds,
                    transfer.seconds - transfer.minimum,
                )

    def _blocking(self, period: float | None) -> Iterator[Precedence]:
        """A headway for each two claims in succession, between the events nearest to them."""
        plan, every = self._plan, Claims.of(self._plan)
        timed = np.array([bool(self._of_train.get(name)) for name in every.trains], dtype=bool)
        claims = joined(every.take(np.flatnonzero(timed[every.train])))
        if not len(claims):
            return
        pairs = successions(claims, period)
        pairs = pairs.where(
            (claims.train[pairs.first] != claims.train[pairs.second]) | (pairs.shift != 0)
        )
        tail, head = self._anchors(claims)
        later = pairs.shift.astype(float) * (period or 0.0)
        tail, head = self._forward(tail[pairs.first], head[pairs.second], later)
        buffer, times = buffers(plan, claims, pairs, period), np.array(self._times)
        seconds = times[head] + later - times[tail]
        order = np.lexsort((buffer, pairs.shift, head, tail))
        keys = np.column_stack((tail, head, pairs.shift))[order]
        for row in order[np.diff(keys, axis=0, prepend=-1).any(axis=1)].tolist():
            resource = claims.resources[claims.resource[pairs.first[row]]]
            yield Precedence(
                tail[row], head[row], ActivityKind.HEADWAY, seconds[row], buffer[row], resource
            )

    def _anchors(self, claims: Claims) -> tuple[IntArray, IntArray]:
        """For each claim, the event that decides its end and the event that has to wait for it."""
        release, entry = np.zeros((2, len(claims)), dtype=np.int64)
        order = np.argsort(claims.train, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(claims.train[order])) + 1):
            name = claims.trains[claims.train[rows[0]]]
            events, trajectory = self._of_train[name], self._plan.trajectories[name]
            times = np.array(self._times[events.start : events.stop])
            stands = np.diff(self._calls[events.start : events.stop]) == 0
            # What a train gives up while it stands follows from its arrival.
            turning_point = np.where(stands, times[1:], (times[1:] + times[:-1]) / 2)
            release[rows] = events.start + np.searchsorted(turning_point, claims.end[rows])
            entered = _entry_times(trajectory, claims.row[rows])
            nearest = np.searchsorted((times[1:] + times[:-1]) / 2, entered, "right")
            entry[rows] = np.where(np.isnan(entered), release[rows], events.start + nearest)
        return release, entry

    def _forward(
        self, tail: IntArray, head: IntArray, later: FloatArray
    ) -> tuple[IntArray, IntArray]:
        """The ends moved along their trains until no event waits for one that comes after it."""
        times = np.array(self._times)
        starts = np.zeros(len(times) + 1, dtype=bool)
        starts[[events.start for events in self._of_train.values()]] = starts[-1] = True
        while True:
            backward = times[head] + later < times[tail]
            advance = backward & ~starts[head + 1]
            retreat = backward & ~advance & ~starts[tail]
            if not (advance | retreat).any():
                return tail, head
            tail, head = tail - retreat, head + advance

    def _headway_norms(self, period: float | None) -> Iterable[Precedence]:
        driven = self._plan.trajectories
        if driven.keys() >= self._of_train.keys():
            return ()
        points, times = [node.point or "" for node in self._nodes], self._times
        runs = [
            RunEvents(
                SectionRun(name, points[a], points[b], times[a], times[b], name in driven), a, b
            )
            for name, events in self._of_train.items()
            for a, b in pairwise(events)
            if self._calls[a] != self._calls[b]
        ]
        sections = LineSections.of(self._scenario, sections_run(self._plan.trains), self._names)
        return headway_arcs(runs, sections, period)


def _least_dwell(train: Train, call: int, visit: Visit | None) -> float | None:
    """The path's dwell is longer than the stated one where the train has to change ends."""
    stated = train.calls[call].min_dwell
    return max(visit.dwell[0], stated or 0.0) if visit and visit.dwell else stated


def _settled(buffer: float) -> float:
    return max(buffer, 0) if buffer > -DRIVING_S else buffer


def _entry_times(trajectory: Trajectory, rows: IntArray) -> FloatArray:
    """When the head enters each of these claims; NaN if it never does."""
    begins = trajectory.stairway.from_position[rows]
    times = trajectory.profile.leaves(np.maximum(np.nan_to_num(begins), 0))
    return np.where(np.isnan(begins), np.nan, times)
