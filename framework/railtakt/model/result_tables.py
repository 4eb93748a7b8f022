"""The rows of a result's tables. docs/results.md explains their columns."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from railtakt.model.plan import Plan
from railtakt.model.scenario import Scenario
from railtakt.model.trajectory import Regime

Row = tuple[str | bool | int | float | None, ...]

DECIMALS = 3
"""Rounding to milliseconds cannot make blocking times that touch overlap by a hundredth."""
PROFILE_COLUMNS = ("train", "position_m", "time_s", "speed_mps", "limit_mps", "regime")


class PlanTable(NamedTuple):
    """A table that is worked out from the plan when it is asked for."""

    title: str
    columns: tuple[str, ...]
    rows: Callable[[Plan, Scenario], Iterator[Row]]


def plan_tables(plan: Plan, scenario: Scenario) -> dict[str, PlanTable]:
    """The tables that this plan has, by name. A bare event network has only its events."""
    is_instance = scenario.network is not None
    events = {"events": _EVENTS} if is_instance and plan.network and plan.schedule else {}
    if any(train.number for train in plan.trains):
        return events | _TRAIN_TABLES | {"trains": _NUMBERED_TRAINS}
    return events | (_TRAIN_TABLES if plan.trains or not is_instance else {})


def table_name(evaluator: str, key: str, taken: Collection[str]) -> str:
    """`EVALUATOR-TABLE`, in letters that every file system takes, and never another's name."""
    name = evaluator if key == evaluator else f"{evaluator}-{key}"
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "table"
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    used = {earlier.casefold() for earlier in taken}
    return next(name for name in names if name.casefold() not in used)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS)


def _events(plan: Plan, _: Scenario) -> Iterator[Row]:
    if plan.network and plan.schedule:
        for event, time in zip(plan.network.events, plan.schedule.times.tolist(), strict=True):
            yield event.id, None if event.line in plan.schedule.cancelled else time


def _trains(plan: Plan, scenario: Scenario) -> Iterator[Row]:
    formations = {formation.id: formation for formation in scenario.rolling_stock.formations}
    for train in plan.trains:
        driven = plan.trajectories.get(train.id)
        known = driven.run.itinerary.formation if driven else formations.get(train.formation or "")
        length = _rounded(known.length) if known else None
        formation = train.formation or (known.id if known else None)
        yield train.id, train.line, formation, length, ";".join(train.next_trains)


def _numbered_trains(plan: Plan, scenario: Scenario) -> Iterator[Row]:
    for row, train in zip(_trains(plan, scenario), plan.trains, strict=True):
        yield *row, train.number


def _timetable(plan: Plan, scenario: Scenario) -> Iterator[Row]:
    names = (plan.network.point_names if plan.network else {}) | scenario.infrastructure.point_names
    for train in plan.trains:
        for call in train.calls:
            numbers = map(_rounded, (call.position, call.arrival, call.departure))
            yield train.id, names.get(call.point, call.point), call.track, *numbers, call.stops


def _profiles(plan: Plan, _: Scenario) -> Iterator[Row]:
    regimes = {regime.value: regime.name.lower() for regime in Regime}
    for train, trajectory in plan.trajectories.items():
        profile = trajectory.profile
        columns = (profile.position, profile.time, profile.speed, profile.limit)
        rows = (np.column_stack(columns).round(DECIMALS) + 0.0).tolist()
        for numbers, regime in zip(rows, profile.regime.tolist(), strict=True):
            yield train, *numbers, regimes[regime]


def _blocking(plan: Plan, _: Scenario) -> Iterator[Row]:
    for train, trajectory in plan.trajectories.items():
        claims = trajectory.stairway
        columns = (claims.from_position, claims.to_position, claims.start, claims.end)
        rows = np.column_stack(columns).round(DECIMALS).tolist()
        for resource, (begin, end, *times) in zip(claims.resources, rows, strict=True):
            yield train, resource, *((None, None) if math.isnan(begin) else (begin, end)), *times


def _conflicts(plan: Plan, _: Scenario) -> Iterator[Row]:
    for conflict in plan.conflicts:
        yield conflict.resource, conflict.first, conflict.second, _rounded(conflict.overlap)


_EVENTS = PlanTable("Events", ("event", "time"), _events)
_TRAIN_TABLES = {
    "trains": PlanTable(
        "Trains", ("train", "line", "formation", "length_m", "next_train"), _trains
    ),
    "timetable": PlanTable(
        "Timetable",
        ("train", "point", "track", "position_m", "arrival_s", "departure_s", "stops"),
        _timetable,
    ),
    "profiles": PlanTable("Speed profiles", PROFILE_COLUMNS, _profiles),
    "blocking": PlanTable(
        "Blocking times", ("train", "resource", "from_m", "to_m", "start_s", "end_s"), _blocking
    ),
    "conflicts": PlanTable(
        "Conflicts", ("resource", "first_train", "second_train", "overlap_s"), _conflicts
    ),
}
_NUMBERED_TRAINS = PlanTable(
    "Trains", (*_TRAIN_TABLES["trains"].columns, "number"), _numbered_trains
)
