"""What follows from the trains' calls alone: the time they span, and their connections."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from railtakt.model import Connection, Path, Plan, Scenario, Train, Trajectory, Visit, Waypoint
from railtakt.model.naming import matches

HOUR_S = 3600.0
LONGEST_PEAK_S = 4 * HOUR_S
"""A timetable that is any longer is a day, which has a peak of its own."""
DRIVING_S = 0.5
"""Trains keep their times only to a fraction of a second; a smaller shortfall is none."""


class Handover(NamedTuple):
    """Where vehicles go on in another train: both trains, each with the index of its call."""

    train: Train
    arrival: int
    onward: Train
    departure: int


class Transfer(NamedTuple):
    """A connection between two trains, each with the index of its call."""

    feeder: Train
    arrival: int
    onward: Train
    departure: int
    seconds: float
    minimum: float


def window(plan: Plan) -> float:
    """The period, or with none the whole hours that the timetable takes from first to last."""
    if plan.period:
        return plan.period
    times = [
        time
        for train in plan.trains
        for call in train.calls
        for time in (call.arrival, call.departure)
        if time is not None
    ]
    span = max(times, default=0) - min(times, default=0)
    return max(math.ceil((span - DRIVING_S) / HOUR_S), 1) * HOUR_S


def point_names(plan: Plan, scenario: Scenario) -> dict[str, str]:
    """What users read for each point id."""
    return (plan.network.point_names if plan.network else {}) | scenario.infrastructure.point_names


def wait(arrival: float, departure: float, period: float | None, least: float = 0) -> float:
    """Seconds until the departure; under a period, until the first that leaves time for `least`."""
    if not period:
        return departure - arrival
    return (departure - arrival - least + DRIVING_S) % period + least - DRIVING_S


def visits_of(train: Train, trajectory: Trajectory | None) -> dict[int, Visit]:
    """The visit for each call that has one. A path may pass points that the calls leave out.

    A train may come to a point twice, so calls that have positions are matched by those.
    """
    visits = trajectory.run.path.visits if trajectory else ()
    placed = any(call.position is not None for call in train.calls)
    keys = [(visit.point, visit.position if placed else None) for visit in visits]
    found, start = {}, 0
    for index, call in enumerate(train.calls if visits else ()):
        with suppress(ValueError):
            start = keys.index((call.point, call.position), start) + 1
            found[index] = visits[start - 1]
    return found


def served_visits(path: Path, waypoints: Sequence[Waypoint]) -> list[int]:
    """The index of the visit that serves each waypoint. A path may also pass other points."""
    visits, last = iter(enumerate(path.visits)), len(path.visits) - 1
    asked = [(waypoint.point, waypoint.dwell is not None) for waypoint in waypoints[:-1]]
    served = [
        next((n for n, v in visits if (v.point, v.asked_to_stop) == wanted), last)
        for wanted in asked
    ]
    return [*served, last]


def handovers(trains: Iterable[Train]) -> Iterator[Handover]:
    """A portion may also join a train, or leave it, in the middle of that train's run."""
    named = {train.id: train for train in trains if train.calls}
    for train in named.values():
        for onward in (named[name] for name in train.next_trains if name in named):
            before, after = ([call.point for call in partner.calls] for partner in (train, onward))
            if before[-1] in after:
                arrival, departure = len(before) - 1, after.index(before[-1])
                if departure < len(after) - 1:
                    yield Handover(train, arrival, onward, departure)
                    continue
            if after[0] in before[1:]:
                yield Handover(train, len(before) - 1 - before[::-1].index(after[0]), onward, 0)
            else:
                yield Handover(train, len(before) - 1, onward, 0)


def transfers(plan: Plan, scenario: Scenario) -> list[Transfer]:
    """The project's connections that the plan makes: for each arrival the first train each way."""
    found: dict[tuple[str, int, str, str], Transfer] = {}
    for connection in scenario.service.connections:
        for transfer in _candidates(plan, scenario, connection):
            key = (
                transfer.feeder.id,
                transfer.arrival,
                transfer.onward.line,
                transfer.onward.calls[-1].point,
            )
            if key not in found or transfer.seconds < found[key].seconds:
                found[key] = transfer
    return list(found.values())


def _candidates(plan: Plan, scenario: Scenario, connection: Connection) -> Iterator[Transfer]:
    def ids(name: str | None) -> set[str]:
        known = scenario.infrastructure.points
        return {name, *(point.id for point in matches(known, name))} if name else set()

    here, origins, goals = ids(connection.at), ids(connection.coming_from), ids(connection.going_to)
    stops = [
        (train, index, call)
        for train in plan.trains
        if train.line in (connection.from_line, connection.to_line)
        for index, call in enumerate(train.calls)
        if call.stops and call.point in here
    ]
    departures = [
        (train, index, call.departure)
        for train, index, call in stops
        if train.line == connection.to_line and call.departure is not None
        if not goals or any(later.point in goals for later in train.calls[index + 1 :])
    ]
    least, most = connection.time
    for feeder, arrival, call in stops:
        if feeder.line != connection.from_line or call.arrival is None:
            continue
        if origins and not any(earlier.point in origins for earlier in feeder.calls[:arrival]):
            continue
        for onward, departure, time in departures:
            seconds = wait(call.arrival, time, plan.period, least)
            if onward is not feeder and least - DRIVING_S <= seconds <= most + DRIVING_S:
                yield Transfer(feeder, arrival, onward, departure, seconds, min(least, seconds))
