"""What the diagrams take from evaluators' tables. A table is known by its columns."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from railtakt import model as m
from railtakt.toolkit.network.event_times import unrolled
from railtakt_plugins.formats.report.diagrams.network_map import Colouring
from railtakt_plugins.formats.report.diagrams.time_distance import WINDOWS, Band
from railtakt_plugins.formats.report.style import heading
from railtakt_plugins.formats.report.timetable import Journey, PointPair, ReportTimetable

Record = dict[str, Any]
ON_THE_MAP = ("mean_delay_s", "impact_s")


def records(table: m.Table | None, *needed: str) -> list[Record]:
    """A table's rows as dicts by column name. There are none if a needed column is missing."""
    if table is None or not set(needed) <= set(table.columns):
        return []
    rows = (dict(zip(table.columns, row, strict=False)) for row in table.rows)
    return [row for row in rows if all(row.get(key) is not None for key in needed)]


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _tables(result: m.Result) -> Iterator[m.Table]:
    return (
        table for evaluation in result.evaluations.values() for table in evaluation.tables.values()
    )


def bands(timetable: ReportTimetable) -> dict[str, Band]:
    """The schedule's windows and the simulated delays, by the legend's word for each."""
    sources = {WINDOWS: _windows(timetable.plan), "Delay, 90%": _delays(timetable.result)}
    found: dict[str, Band] = {}
    for title, events in sources.items():
        by_train: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for train, time, seconds in events:
            if train in timetable.journeys:
                by_train[train].append((time, seconds))
        if by_train:
            found[title] = {
                train: _at_calls(timetable, timetable.journeys[train], of_train)
                for train, of_train in by_train.items()
            }
    return found


def _windows(plan: m.Plan) -> Iterator[tuple[str, float, float]]:
    if plan.network and plan.schedule and any(plan.schedule.windows):
        times = unrolled(plan.network, plan.schedule).tolist()
        for event, time, steps in zip(
            plan.network.events, times, plan.schedule.windows, strict=True
        ):
            if event.train and event.kind != "auxiliary":
                yield event.train, time, steps * plan.network.step


def _delays(result: m.Result) -> Iterator[tuple[str, float, float]]:
    for table in _tables(result):
        for row in records(table, "train", "time_s", "p90_delay_s"):
            if is_number(row["time_s"]) and is_number(row["p90_delay_s"]):
                yield row["train"], row["time_s"], row["p90_delay_s"]


def _at_calls(
    timetable: ReportTimetable, journey: Journey, events: list[tuple[float, float]]
) -> m.FloatArray:
    """A value at every arrival and departure, interpolated from the times and values of events."""
    times, values = np.array(events, dtype=float).T
    start, end = journey.departure[0], journey.arrival[-1]
    if timetable.period and (times.min() < start - 60 or times.max() > end + 60):
        times = (times - start + 60) % timetable.period + start - 60
    order = np.argsort(times, kind="stable")
    planned = np.column_stack((journey.arrival, journey.departure))
    return np.asarray(np.interp(planned, times[order], values[order]))


def _points_by_name(timetable: ReportTimetable) -> dict[str, str]:
    return {timetable.name(point): point for leg in timetable.lengths for point in leg}


def colourings(timetable: ReportTimetable) -> Iterator[Colouring]:
    points = _points_by_name(timetable)
    for table in (table for table in _tables(timetable.result) if "train" not in table.columns):
        for column in ON_THE_MAP:
            rows = [row for row in records(table, "point", column) if is_number(row[column])]
            if values := {points[r["point"]]: r[column] for r in rows if r["point"] in points}:
                title = "Delay impact (s)" if column == "impact_s" else heading(column)
                yield Colouring(title, values, {}, max(values.values()) or 1)


def critical_circuit(timetable: ReportTimetable) -> set[PointPair]:
    """The legs that the critical circuit runs over, and its other steps as legs of one point."""
    found = timetable.result.evaluations.get("max-plus")
    points, legs = _points_by_name(timetable), set[PointPair]()
    for row in records(found.tables.get("circuit") if found else None, "from_point", "to_point"):
        ends = [points[row[key]] for key in ("from_point", "to_point") if row[key] in points]
        legs.update(frozenset([point]) for point in ends)
        journey = timetable.journeys.get(row.get("from_train", ""))
        if journey and row.get("activity") == "run" and set(ends) <= set(journey.points) and ends:
            first, last = sorted(journey.points.index(point) for point in (ends[0], ends[-1]))
            legs.update(map(frozenset, pairwise(journey.points[first : last + 1])))
        elif frozenset(ends) in timetable.lengths:
            legs.add(frozenset(ends))
    return legs
