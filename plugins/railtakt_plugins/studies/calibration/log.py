"""Reading a log of the times at which trains occupied and released track."""

import math
import re
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, InputError
from railtakt.toolkit.files.delimited import Row, below_header, is_number, read_each, read_rows
from railtakt.toolkit.files.text import Assume

_COLUMNS = ("run", "occupied_s|occupied", "released_s|released")
_PLACES = ("position_m", "resource")
_RUN, _OCCUPIED, _RELEASED, _POSITION, _RESOURCE = range(5)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s*([AP]M)?", re.ASCII | re.I)
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)
_MISSING = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_DAY_S = 86_400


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


def read_log(file: Path, assume: Assume | None = None) -> Log:
    every = read_rows(file, comments=False, assume=assume)
    rows = below_header(
        [row for row in every if not _is_remark(row)], file, _COLUMNS, _PLACES, assume
    )
    if not rows:
        raise InputError(f"{file}: it has no rows below its heading. Add the observed runs.")
    if not any(row.cells[_POSITION] or row.cells[_RESOURCE] for row in rows):
        raise InputError(f"{file}: its rows have no place. Fill a column position_m or resource.")
    by_resource = not any(row.cells[_POSITION] for row in rows)
    entries: dict[str, list[tuple[float | str, float, float]]] = defaultdict(list)
    for row, entry in zip(rows, read_each(rows, lambda row: _entry(row, by_resource)), strict=True):
        entries[row.cells[_RUN]].append(entry)
    on_the_clock = {row.cells[_RUN] for row in rows if _CLOCK.fullmatch(row.cells[_OCCUPIED])}
    runs = [_run(name, own, name in on_the_clock) for name, own in entries.items()]
    return Log(file, by_resource, runs)


def _is_remark(row: Row) -> bool:
    """A run may be called #12, so a remark is a line that has a # and nothing like a time."""
    timed = any(is_number(cell) or _CLOCK.search(cell) for cell in row.cells[1:])
    return row.cells[0].startswith("#") and not timed


def _entry(row: Row, by_resource: bool) -> tuple[float | str, float, float]:
    noun, column = ("resource", _RESOURCE) if by_resource else ("position", _POSITION)
    if not (row.cells[_RUN] and row.cells[column]):
        row.fail(f"it has no {noun if row.cells[_RUN] else 'run'}. Give one in every row.")
    place = row.cells[column] if by_resource else row.number(column, noun)
    return place, _time(row, _OCCUPIED, "occupied"), _time(row, _RELEASED, "released")


def _time(row: Row, column: int, name: str) -> float:
    text = row.cells[column]
    if text.lower() in _MISSING:
        return math.nan
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
        return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if ":" not in text:
        return row.number(column, f"{name} time")
    try:
        moment = datetime.fromisoformat(text if _DATED.match(text) else "")
    except ValueError:
        row.fail(f'the {name} time "{text}" is unclear. Write 07:31:05 or 2027-03-01T07:31:05.')
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _run(name: str, entries: list[tuple[float | str, float, float]], clock: bool) -> LoggedRun:
    """Rows that repeat another exactly count once. Clock times may run through midnight."""
    distinct = {repr(entry): entry for entry in entries}.values()
    times = np.array([entry[1:] for entry in distinct])
    if clock and np.nanmax(times) - np.nanmin(times) > _DAY_S / 2:
        times[times < _DAY_S / 2] += _DAY_S
    return LoggedRun(name, tuple(entry[0] for entry in distinct), times[:, 0], times[:, 1])
