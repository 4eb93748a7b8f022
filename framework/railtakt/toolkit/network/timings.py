"""Which arrivals and departures a demand of the line plan is about, and which events they are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from railtakt.model import ActivityKind, Event, InputError, Run, Scenario
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.steps import Warn, on_grid
from railtakt.toolkit.timetable.calls import served_visits

Kind = Literal["arrival", "departure"]


class Side(NamedTuple):
    """The arrivals, or the departures, of the trains of one series at one of their calls."""

    kind: Kind
    calls: list[tuple[Run, int]]
    """Each train with the index of its visit."""

    @property
    def line(self) -> str:
        return self.calls[0][0].itinerary.line

    def point(self, later: int = 0) -> str:
        """The point of the call, or the point `later` visits after it."""
        run, visit = self.calls[0]
        return run.path.visits[visit + later].point


class Timed(NamedTuple):
    event: int
    offset: int
    """The steps by which its train follows the first of the series."""

    @classmethod
    def of(cls, event: int, run: Run, step: float) -> "Timed":
        return cls(event, round(run.itinerary.offset / step))


def spacing(timed: Sequence[Timed]) -> Iterator[Activity]:
    """Activities that keep these events as far apart as their offsets, even on different paths."""
    for before, after in pairwise(timed):
        gap = after.offset - before.offset
        yield Activity(before.event, after.event, gap, gap, ActivityKind.SPACING)


class Calls:
    """Finds the event of a train's arrival or departure. A pass is both."""

    def __init__(self, events: Sequence[Event], scenario: Scenario) -> None:
        self._step, self._names = scenario.service.resolution, scenario.infrastructure.point_names
        self._events: dict[object, int]
        self._events = {(event.train, event.visit, event.kind): n for n, event in enumerate(events)}

    def has(self, run: Run, visit: int, kind: Kind) -> bool:
        return self._key(run, visit, kind) in self._events

    def event(self, run: Run, visit: int, kind: Kind) -> int:
        if not self.has(run, visit, kind):
            raise InputError(
                f'the aggregation gives line "{run.itinerary.line}" no {kind} at '
                f'"{self._names[run.path.visits[visit].point]}", where the project asks for a '
                'time. Use aggregation = "blocking-times".'
            )
        return self._events[self._key(run, visit, kind)]

    def timed(self, side: Side) -> list[Timed]:
        """The events of these calls, in the order of their trains' offsets."""
        found = (
            Timed.of(self.event(run, visit, side.kind), run, self._step)
            for run, visit in side.calls
        )
        return sorted(found, key=lambda timed: timed.offset)

    def _key(self, run: Run, visit: int, kind: Kind) -> tuple[str, int, str]:
        key = run.itinerary.train, visit, kind
        return key if key in self._events else (run.itinerary.train, visit, "pass")


def by_series(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """The trains of each series, in the order of their offsets."""
    series = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.itinerary.offset):
        series[run.itinerary.series].append(run)
    return dict(series)


def sides_at(
    runs: Sequence[Run], kind: Kind, point: str, beyond: str | None = None, passes: bool = False
) -> list[Side]:
    """The calls at a point, for each series and each time that it stops, or with `passes` visits.

    `beyond` keeps the trains that come from that point, or those that go on to it.
    """
    calls = defaultdict(list)
    for run in runs:
        visits = run.path.visits
        there = (
            n
            for n, visit in enumerate(visits)
            if visit.point == point and (passes or visit.asked_to_stop)
        )
        for time, index in enumerate(there):
            rest = visits[:index] if kind == "arrival" else visits[index + 1 :]
            if any(beyond in (None, visit.point) for visit in rest):
                calls[run.itinerary.series, time].append((run, index))
    return [Side(kind, of_series) for of_series in calls.values()]


def side_at_waypoint(series: Sequence[Run], kind: Kind, waypoint: int) -> Side:
    visits = (served_visits(run.path, run.itinerary.waypoints)[waypoint] for run in series)
    return Side(kind, list(zip(series, visits, strict=True)))


def stated_slots(
    runs: Sequence[Run], step: float, warn: Warn
) -> Iterator[tuple[Side, tuple[int, int]]]:
    """The calls for which the line plan gives a slot, each with its earliest and latest step."""
    for series in by_series(runs).values():
        train = series[0].itinerary
        for number, waypoint in enumerate(train.waypoints):
            slots: dict[Kind, tuple[float, float] | None]
            slots = {"arrival": waypoint.arrives, "departure": waypoint.departs}
            for kind, slot in slots.items():
                if slot:
                    bounds = on_grid(slot, step, f'Line "{train.line}": a slot', warn)
                    yield side_at_waypoint(series, kind, number), bounds
