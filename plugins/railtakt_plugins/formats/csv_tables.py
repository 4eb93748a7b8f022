"""The result as CSV tables, for scripts and spreadsheets. docs/results.md gives the columns."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import EventNetwork, Plan, Regime, Result, Schedule
from railtakt.toolkit.files.spreadsheet import cell, write_csv

Row = tuple[str | float | None, ...]

DECIMALS = 3
"""Rounding to milliseconds cannot make blocking times that touch overlap by a hundredth."""

COLUMNS = {
    "trains": ("train", "line", "formation", "length_m", "next_train"),
    "timetable": ("train", "point", "track", "position_m", "arrival_s", "departure_s", "stops"),
    "profiles": ("train", "position_m", "time_s", "speed_mps", "limit_mps", "regime"),
    "blocking": ("train", "resource", "from_m", "to_m", "start_s", "end_s"),
    "conflicts": ("resource", "first_train", "second_train", "overlap_s"),
    "events": ("event", "time"),
}


class CsvTables(Plugin):
    """Writes trains, timetable, profiles, blocking times, conflicts and evaluators' tables."""

    @hookimpl
    def write(self, result: Result, folder: Path) -> None:
        plan, is_instance = result.plan, result.scenario.network is not None
        if is_instance and plan.network and plan.schedule:
            write_csv(
                folder / "events.csv", COLUMNS["events"], _events(plan.network, plan.schedule)
            )
        if plan.trains or not is_instance:
            _write_plan(result, folder)
        for evaluator, evaluation in result.evaluations.items():
            for key, table in evaluation.tables.items():
                write_csv(_table_file(folder, evaluator, key), table.columns, table.rows)


def _write_plan(result: Result, folder: Path) -> None:
    tables = {
        "trains": _trains(result),
        "timetable": _timetable(result),
        "blocking": _blocking(result.plan),
        "conflicts": _conflicts(result.plan),
    }
    for name, rows in tables.items():
        write_csv(folder / f"{name}.csv", COLUMNS[name], rows)
    _write_profiles(result.plan, folder / "profiles.csv")


def _events(network: EventNetwork, schedule: Schedule) -> Iterator[Row]:
    for event, time in zip(network.events, schedule.times.tolist(), strict=True):
        yield event.id, None if event.line in schedule.cancelled else time


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS)


def _trains(result: Result) -> Iterator[Row]:
    formations = {one.id: one for one in result.scenario.rolling_stock.formations}
    for train in result.plan.trains:
        driven = result.plan.trajectories.get(train.id)
        known = driven.run.itinerary.formation if driven else formations.get(train.formation or "")
        length = _rounded(known.length) if known else None
        formation = train.formation or (known.id if known else None)
        yield train.id, train.line, formation, length, ";".join(train.next_trains)


def _timetable(result: Result) -> Iterator[Row]:
    network = result.plan.network
    names = (network.point_names if network else {}) | result.scenario.infrastructure.point_names
    for train in result.plan.trains:
        for call in train.calls:
            numbers = map(_rounded, (call.position, call.arrival, call.departure))
            yield train.id, names.get(call.point, call.point), call.track, *numbers, call.stops


def _blocking(plan: Plan) -> Iterator[Row]:
    for train, trajectory in plan.trajectories.items():
        claims = trajectory.stairway
        columns = (claims.from_position, claims.to_position, claims.start, claims.end)
        rows = np.column_stack(columns).round(DECIMALS).tolist()
        for resource, numbers in zip(claims.resources, rows, strict=True):
            yield train, resource, *numbers


def _conflicts(plan: Plan) -> Iterator[Row]:
    for conflict in plan.conflicts:
        yield conflict.resource, conflict.first, conflict.second, _rounded(conflict.overlap)


def _write_profiles(plan: Plan, file: Path) -> None:
    """One formatting operation for each train, because there can be a million rows."""
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(COLUMNS["profiles"]) + "\n")
        for train, trajectory in plan.trajectories.items():
            profile = trajectory.profile
            start = cell(train).replace("%", "%%") + f",%.{DECIMALS}f" * 4
            lines = {regime.value: f"{start},{regime.name.lower()}\n" for regime in Regime}
            template = "".join([lines[regime] for regime in profile.regime.tolist()])
            table = np.column_stack((profile.position, profile.time, profile.speed, profile.limit))
            stream.write(template % tuple((table.round(DECIMALS) + 0.0).ravel().tolist()))


def _table_file(folder: Path, evaluator: str, key: str) -> Path:
    """`EVALUATOR-TABLE.csv`, in letters that every file system takes, and never another's name."""
    name = evaluator if key == evaluator else f"{evaluator}-{key}"
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "table"
    files = (folder / (f"{stem}-{n}.csv" if n > 1 else f"{stem}.csv") for n in count(1))
    return next(file for file in files if not file.exists())
