"""Reading a log of the times at which trains occupied and released track."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, InputError
from railtakt.toolkit.files.delimited import Row, below_header, is_number, read_each, read_rows
from railtakt.toolkit.files.text import Assume
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.studies.calibration.log_times import (
    CLOCK,
    DAY_S,
    DateOrder,
    date_order,
    open_date,
    seconds_in,
)

_COLUMNS = ("run", "occupied_s|occupied", "released_s|released")
_PLACES = ("position_m", "resource")
_RUN, _OCCUPIED, _RELEASED, _POSITION, _RESOURCE = range(5)
_SHORTEST_RUN_S = 0.5


class LoggedRun(NamedTuple):
    """One row for each place, in the order of the file. A time that is missing is NaN."""

    name: str
    places: tuple[float | str, ...]
    """Positions in m, or resource names."""
    occupied: FloatArray
    released: FloatArray


class Log(NamedTuple):
    file: Path
    by_resource: bool
    runs: list[LoggedRun]


def read_log(file: Path, assume: Assume | None = None, unused: UnusedContent | None = None) -> Log:
    every = read_rows(file, comments=False, assume=assume)
    rows = below_header(
        [row for row in every if not _is_remark(row)], file, _COLUMNS, _PLACES, unused
    )
    if not rows:
        raise InputError(f"{file}: it has no rows below its heading. Add the observed runs.")
    if not any(row.cells[_POSITION] or row.cells[_RESOURCE] for row in rows):
        raise InputError(f"{file}: its rows have no place. Fill a column position_m or resource.")
    by_resource = not any(row.cells[_POSITION] for row in rows)
    if unused and not by_resource and any(row.cells[_RESOURCE] for row in rows):
        # Resources would show each run's direction and tracks, which positions do not.
        unused.note(Unused(file.name, key='the column "resource"'), "beside position_m")
    entries: dict[str, list[tuple[float | str, float, float]]] = defaultdict(list)
    order = _date_order(rows)
    read = read_each(rows, lambda row: _entry(row, by_resource, order))
    for row, entry in zip(rows, read, strict=True):
        entries[row.cells[_RUN]].append(entry)
    on_the_clock = {row.cells[_RUN] for row in rows if CLOCK.fullmatch(row.cells[_OCCUPIED])}
    runs = [_run(name, of_run, name in on_the_clock) for name, of_run in entries.items()]
    _require_seconds(runs, file)
    return Log(file, by_resource, runs)


def _is_remark(row: Row) -> bool:
    """A run may be called #12, so a remark is a line that has a # and nothing like a time."""
    timed = any(is_number(cell) or CLOCK.search(cell) for cell in row.cells[1:])
    return row.cells[0].startswith("#") and not timed


def _entry(row: Row, by_resource: bool, order: DateOrder) -> tuple[float | str, float, float]:
    noun, column = ("resource", _RESOURCE) if by_resource else ("position", _POSITION)
    if not (row.cells[_RUN] and row.cells[column]):
        row.fail(f"it has no {noun if row.cells[_RUN] else 'run'}. Give one in every row.")
    place = row.cells[column] if by_resource else row.number(column, noun)
    occupied = seconds_in(row, _OCCUPIED, "occupied", order)
    return place, occupied, seconds_in(row, _RELEASED, "released", order)


def _date_order(rows: list[Row]) -> DateOrder:
    """Only the times within a run count, so the order may stay open unless a run has two dates."""
    times = [(row, row.cells[column]) for row in rows for column in (_OCCUPIED, _RELEASED)]
    if order := date_order(text for _, text in times):
        return order
    dates: dict[str, tuple[int, int]] = {}
    for row, text in times:
        if (day := open_date(text)) and dates.setdefault(row.cells[_RUN], day) != day:
            row.fail(
                f'the date in "{text}" is ambiguous: the day or the month may come first. '
                "Write it like 2027-03-01T07:31:05."
            )
    return "day first"


def _require_seconds(runs: list[LoggedRun], file: Path) -> None:
    """A spreadsheet counts times in days, which shows where a cell has lost its format."""
    times = (run.occupied[~np.isnan(run.occupied)] for run in runs)
    spans = [float(np.ptp(of_run)) for of_run in times if len(of_run) > 1]
    if 0 < max(spans, default=0) < _SHORTEST_RUN_S:
        raise InputError(
            f"{file}: no run takes as much as {_SHORTEST_RUN_S:g} s, so its times seem to be in "
            "days, as a spreadsheet stores them. Format those cells as hh:mm:ss, and save it again."
        )


def _run(name: str, entries: list[tuple[float | str, float, float]], clock: bool) -> LoggedRun:
    """Rows that repeat another exactly count once. Clock times may run through midnight."""
    distinct = {repr(entry): entry for entry in entries}.values()
    times = np.array([entry[1:] for entry in distinct])
    if clock and np.nanmax(times) - np.nanmin(times) > DAY_S / 2:
        times[times < DAY_S / 2] += DAY_S
    return LoggedRun(name, tuple(entry[0] for entry in distinct), times[:, 0], times[:, 1])
