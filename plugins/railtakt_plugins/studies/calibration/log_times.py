"""The times of an occupation log, as recorders and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Literal

from railtakt.toolkit.files.delimited import Row

DateOrder = Literal["day first", "month first"]

DAY_S = 86_400
CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s*([AP]M)?", re.ASCII | re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)
_DATE = re.compile(r"(\d{1,4})([-./ ])(\d\d?|[a-z]{3,9})\2(\d{1,4}),?\s+", re.ASCII | re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MISSING = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_FIRST_DAY = date(1970, 1, 1)


def open_date(text: str) -> tuple[int, int] | None:
    """The first two numbers of a date such as 03/04/2027, whose form leaves their order open."""
    found = _DATE.match(text)
    if found and found[2] != "." and len(found[1]) < 3 and found[3].isdecimal():
        return int(found[1]), int(found[3])
    return None


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """What a day after the 12th shows, if there is one."""
    for first, second in filter(None, map(open_date, texts)):
        if max(first, second) > 12:
            return "day first" if first > 12 else "month first"
    return None


def seconds_in(row: Row, column: int, name: str, order: DateOrder) -> float:
    """A plain number, a clock time from midnight, or a date and time from 1970. NaN if missing."""
    text = row.cells[column]
    if text.lower() in _MISSING:
        return math.nan
    if ":" not in text:
        return row.number(column, f"{name} time")
    try:
        if _ISO.match(text):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if dated := _DATE.match(text):
            days = (_day(dated, order) - _FIRST_DAY).days
            return days * DAY_S + _since_midnight(text[dated.end() :])
        return _since_midnight(text)
    except ValueError:
        row.fail(f'the {name} time "{text}" is unclear. Write 07:31:05 or 2027-03-01T07:31:05.')


def _day(dated: re.Match[str], order: DateOrder) -> date:
    first, last, middle = int(dated[1]), int(dated[4]), dated[3].lower()
    month = int(middle) if middle.isdecimal() else _MONTHS.index(middle[:3]) + 1
    if len(dated[1]) == 4:
        return date(first, month, last)
    year = last + 2000 * (last < 100)
    if order == "month first" and open_date(dated[0]):
        return date(year, first, month)
    return date(year, month, first)


def _since_midnight(text: str) -> float:
    if not (clock := CLOCK.fullmatch(text)):
        raise ValueError(text)
    hours = int(clock[1]) % 12 + 12 * (clock[4].upper() == "PM") if clock[4] else int(clock[1])
    return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
