"""The fields of a feed. Each function raises a `ValueError` that says what to write."""

import datetime
import re
from functools import lru_cache

from railtakt.model.limits import LONGEST_RUN_S
from railtakt.model.naming import shortened

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_WHOLE = re.compile(r"(\d{1,15})(?:\.0*)?", re.ASCII)
_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)", re.ASCII)


@lru_cache(maxsize=2**17)
def seconds(text: str) -> int | None:
    """From the midnight that begins the service day; None for an empty field."""
    if not text:
        return None
    if found := _TIME.fullmatch(text):
        time = 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
        if time <= LONGEST_RUN_S:
            return time
    raise ValueError(f'"{shortened(text)}" is no time. Write it like 07:05:00 or 25:35:00.')


@lru_cache(maxsize=2**12)
def whole(text: str, column: str, most: float = 1e15, empty: int | None = None) -> int:
    if not text and empty is not None:
        return empty
    if (found := _WHOLE.fullmatch(text)) and int(found[1]) <= most:
        return int(found[1])
    wanted = f"a whole number from 0 to {most}" if most < 1e15 else "a whole number"
    raise ValueError(f'the {column} is "{shortened(text)}". Write {wanted}.')


@lru_cache(maxsize=2**12)
def day(text: str) -> int:
    """A date as its ordinal."""
    try:
        year, month, number = map(int, found.groups() if (found := _DATE.fullmatch(text)) else ())
        return datetime.date(year, month, number).toordinal()
    except ValueError:
        raise ValueError(f'"{shortened(text)}" is no date. Write it like 20270131.') from None


def degrees(text: str, column: str, most: int) -> float | None:
    if not text:
        return None
    try:
        if abs(value := float(text.replace(",", "."))) <= most:
            return value
    except ValueError:
        pass
    raise ValueError(f'the {column} is "{shortened(text)}". Write degrees from -{most} to {most}.')
