"""A result's trains in the one form that the diagrams draw, with or without tracks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, floor
from statistics import median

import numpy as np

from railtakt import model as m
from railtakt.toolkit.conflicts.claims import Claims
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.timetable.calls import point_names, visits_of
from railtakt_plugins.formats.report.style import DASHES, LINE_COLOURS, Json

PointPair = frozenset[str]
"""Two points that follow each other on some train's way."""
FIRST_VIEW_S = 2 * 3600
"""How much of a long timetable a diagram shows before the reader pans or zooms."""


@dataclass(frozen=True)
class Journey:
    """A train as the diagrams draw it, with an entry for each point at which it has a time."""

    id: str
    line: str
    points: tuple[str, ...]
    arrival: m.FloatArray
    departure: m.FloatArray
    stops: tuple[bool, ...]
    tracks: tuple[str | None, ...]
    position: m.FloatArray
    """Metres along the train's route, or NaN where that is not known."""
    trajectory: m.Trajectory | None = None

    def claim_at(self, call: int) -> int | None:
        """The row of the claim on the section where the train stands or passes at a call."""
        if not self.trajectory:
            return None
        claims, length = self.trajectory.stairway, self.trajectory.run.itinerary.formation.length
        at = self.position[call] - self.stops[call] * length / 2
        rows = np.flatnonzero((claims.from_position <= at) & (at <= claims.to_position))
        return int(rows[0]) if len(rows) else None


class ReportTimetable:
    def __init__(self, result: m.Result) -> None:
        self.result = result
        self.plan = plan = result.plan
        self.period = plan.period
        self._names = point_names(plan, result.scenario)
        trains = plan.trains or tuple(_scheduled_trains(result))
        known = plan.trajectories
        self.driven = {
            train.id: _driven(train, known[train.id]) for train in trains if train.id in known
        }
        """The part of each train's journey that is on known tracks."""
        found = (
            (None if is_on_tracks(train, plan) else _stated(train)) or self.driven.get(train.id)
            for train in trains
        )
        self.journeys = {journey.id: journey for journey in found if journey}
        lines = dict.fromkeys(journey.line for journey in self.journeys.values())
        self.lines = {line: number for number, line in enumerate(lines)}

    def name(self, point: str) -> str:
        return self._names.get(point, point)

    def pen(self, line: str) -> Json:
        """A line's colour; once the colours run out they come again with other dashes."""
        lap, number = divmod(self.lines[line], len(LINE_COLOURS))
        return {"color": LINE_COLOURS[number], "dash": DASHES[lap % len(DASHES)]}

    def shifts(self, start: float, end: float) -> list[float]:
        """The multiples of the period that bring some of a time span into the period."""
        if not self.period:
            return [0.0]
        first = floor(start / self.period)
        return [-lap * self.period for lap in range(first, max(ceil(end / self.period), first + 1))]

    def first_view(self, times: list[float]) -> tuple[float, float]:
        """The period, or the busiest two hours of a long timetable with events at these times."""
        start, end = (0.0, self.period) if self.period else (min(times) - 60, max(times) + 60)
        if not self.is_long:
            return start, end
        ordered = np.sort(np.mod(times, self.period) if self.period else times)
        within = np.searchsorted(ordered, ordered + FIRST_VIEW_S) - np.arange(len(ordered))
        start = float(ordered[within.argmax()]) // 600 * 600
        return start, start + FIRST_VIEW_S

    @cached_property
    def is_long(self) -> bool:
        """Whether it is too long to be read in one diagram."""
        times = [
            t
            for journey in self.journeys.values()
            for t in (journey.departure[0], journey.arrival[-1])
        ]
        return bool((self.period or max(times) - min(times)) > 1.5 * FIRST_VIEW_S)

    @cached_property
    def claims(self) -> Claims:
        return Claims.of(self.plan)

    @cached_property
    def conflicts(self) -> dict[str, list[m.Conflict]]:
        """Each train's conflicts, where both trains have blocking times."""
        found: dict[str, list[m.Conflict]] = {}
        for conflict in self.plan.conflicts:
            trains = {conflict.first, conflict.second}
            for train in trains if conflict.first_claim >= 0 else ():
                found.setdefault(train, []).append(conflict)
        return found

    @cached_property
    def importance(self) -> Counter[str]:
        """For each point: how much a label matters, by the trains that stop, begin and end."""
        counts: Counter[str] = Counter()
        for journey in self.journeys.values():
            counts.update(
                point for point, stops in zip(journey.points, journey.stops, strict=True) if stops
            )
            counts.update((journey.points[0], journey.points[-1]) * 3)
        return counts

    @cached_property
    def lengths(self) -> dict[PointPair, float]:
        """Metres for each leg, or NaN if no train on it has positions."""
        found: dict[PointPair, list[float]] = {}
        for journey in self.journeys.values():
            for ends, metres in zip(
                pairwise(journey.points), np.diff(journey.position), strict=True
            ):
                found.setdefault(frozenset(ends), []).extend([float(metres)] * int(metres > 0))
        return {
            leg: median(measured) if measured else np.nan
            for leg, measured in found.items()
            if len(leg) == 2
        }

    @cached_property
    def running_times(self) -> dict[PointPair, float]:
        """The median seconds for each leg, which stand in for lengths that are not known."""
        found: dict[PointPair, list[float]] = {}
        for journey in self.journeys.values():
            seconds = (journey.arrival[1:] - journey.departure[:-1]).tolist()
            for ends, running in zip(pairwise(journey.points), seconds, strict=True):
                found.setdefault(frozenset(ends), []).append(max(running, 10.0))
        return {leg: median(times) for leg, times in found.items()}


def is_on_tracks(train: m.Train, plan: m.Plan) -> bool:
    """Whether a train has blocking times from its first call to its last."""
    return visits_of(train, plan.trajectories.get(train.id)).keys() >= {0, len(train.calls) - 1}


def _driven(train: m.Train, trajectory: m.Trajectory) -> Journey:
    """The part of a train's journey that is on tracks, at the timetable's times."""
    visits, profile = trajectory.run.path.visits, trajectory.profile
    position = np.array([visit.position for visit in visits])
    points, stops, tracks = zip(*((v.point, v.stops, v.track) for v in visits), strict=True)
    arrival, departure = profile.reaches(position), profile.leaves(position)
    rows = {id(visit): row for row, visit in enumerate(visits)}
    for index, visit in visits_of(train, trajectory).items():
        call = train.calls[index]
        if given := [time for time in (call.arrival, call.departure) if time is not None]:
            arrival[rows[id(visit)]], departure[rows[id(visit)]] = given[0], given[-1]
    return Journey(
        train.id, train.line, points, arrival, departure, stops, tracks, position, trajectory
    )


def _stated(train: m.Train) -> Journey | None:
    calls = [call for call in train.calls if (call.arrival, call.departure) != (None, None)]
    if len(calls) < 2:
        return None
    points, stops, tracks = zip(*((c.point, c.stops, c.track) for c in calls), strict=True)
    rows: m.FloatArray = np.array([(c.arrival, c.departure, c.position) for c in calls], float)
    came, left, at = rows[:, 0], rows[:, 1], rows[:, 2]
    arrival: m.FloatArray = np.where(np.isnan(came), left, came)
    departure: m.FloatArray = np.where(np.isnan(left), came, left)
    return Journey(train.id, train.line, points, arrival, departure, stops, tracks, at)


def _scheduled_trains(result: m.Result) -> Iterator[m.Train]:
    """The trains that a bare schedule implies, where its events say at which points they are."""
    if not (result.plan.network and result.plan.schedule):
        return
    graph, seen = PlanGraphs(result.plan, result.scenario).journeys, Counter[str]()
    for arcs in graph.journeys:
        events = [graph.events[event] for event in (graph.tail[arcs[0]], *graph.head[arcs])]
        times = graph.time[graph.tail[arcs[0]]] + np.cumsum([0, *graph.duration[arcs]])
        calls: list[m.Call] = []
        for event, time in zip(events, times.tolist(), strict=True):
            if calls and calls[-1].point == event.point:
                calls[-1] = calls[-1].replace(departure=time)
            elif event.point:
                calls.append(m.Call(point=event.point, arrival=time, stops=event.kind != "pass"))
        seen[name := graph.train_of(arcs)] += 1
        name += f" ({seen[name]})" * (seen[name] > 1)
        yield m.Train(id=name, line=events[0].line or name, calls=tuple(calls))
