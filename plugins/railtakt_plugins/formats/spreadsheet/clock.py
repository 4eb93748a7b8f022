"""Times as people write them in a cell."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from railtakt.model.naming import shortened
from railtakt.toolkit.timetable.operating_days import DAY_S

_PASS_MARKS = "|¦│┃｜↓↑"
_PASS_WORDS = ("pass", "durch", "durchfahrt", "passage", "door", "doorkomst", "i", "l")
_NOTHING = re.compile(r"[-–—−.…·<>⌇~ ]*|-+:-+|n/?a|null|nan|none", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<hours>\d{1,3})(?:[:.,]| ?[hu] ?| )(?P<minutes>\d\d)"
    r"(?:[:.](?P<seconds>\d\d(?:[.,]\d{1,9})?)|(?P<half>½))?"
    r"(?: ?(?P<noon>[ap])\.?(?:m\.?)?| ?(?:uhr|uur|h))?(?: ?\(?\+(?P<days>\d)d?\)?)?",
    re.ASCII,
)
_DATED = re.compile(r"(\d{4})-(\d\d)-(\d\d)[ t](.+?)(?:z|[+-]\d\d:\d\d)?", re.ASCII)
_DAY_FIRST = re.compile(r"^(\d\d)\.(\d\d)\.(\d{4}),? ", re.ASCII)
"""A date such as 01.03.2027. With slashes, the day and the month could not be told apart."""
_DECIMAL = re.compile(r"(\d{1,5})(?:[.,](\d+))?", re.ASCII)
_TWO_TIMES = re.compile(r"(\d+[:.h]\d\d\S*?)(?: ?[/–-] ?| )(\d+[:.h]\d\d\S*)", re.ASCII)
_LIKE_A_TIME = re.compile(r"(?<![\d.])\d{1,2}(?:[:.,hu]| h )\d\d|^\d\d? \d\d$", re.ASCII)


class Entry(NamedTuple):
    """What one cell says of a train at a station."""

    times: tuple[float, ...] = ()
    """Seconds from midnight: none, one, or an arrival and a departure."""
    passes: bool = False
    on_request: bool = False


def _standard(text: str) -> str:
    return _DAY_FIRST.sub(r"\3-\2-\1 ", text.casefold())


def looks_like_a_time(text: str) -> bool:
    return bool(_LIKE_A_TIME.search(text[:40]))


def is_blank(text: str) -> bool:
    return bool(_NOTHING.fullmatch(text))


def is_pass(text: str) -> bool:
    return bool(text) and (not text.strip(_PASS_MARKS) or text.casefold() in _PASS_WORDS)


class Clock:
    """Reads the times of one table. What a bare number means follows from all of its cells."""

    def __init__(self, texts: Iterable[str]) -> None:
        distinct = set(map(_standard, set(texts)))
        numbers = [found for text in distinct if (found := _DECIMAL.fullmatch(text))]
        decimals = [found[2] for found in numbers if found[2]]
        has_hours = any(2 < int(found[1]) <= 366 for found in numbers)
        self._fractions = not has_hours and any(len(digits) > 2 for digits in decimals)
        """Whether numbers are Excel's fractions of a day, and not hours and minutes."""
        self._dotted = any(len(digits) == 2 for digits in decimals)
        """Whether 7.1 and 7 may be 7.10 and 7.00, from which a spreadsheet dropped the zeros."""
        self._compact = not decimals and not any(map(looks_like_a_time, distinct))
        self._first_serial = min((int(n[1]) for n in numbers if int(n[1]) > 366), default=0)
        dates = (found for text in distinct if (found := _DATED.fullmatch(text)))
        self._first_date = min((found.group(1, 2, 3) for found in dates), default=None)
        self._known: dict[str, Entry | None] = {}

    def read(self, text: str) -> Entry | None:
        """None if the train is not there. Text that is no time is a `ValueError`."""
        if text not in self._known:
            self._known[text] = self._entry(text)
        return self._known[text]

    def _entry(self, written: str) -> Entry | None:
        if is_blank(written):
            return None
        if is_pass(written):
            return Entry(passes=True)
        text = _standard(written)
        passes, on_request = text[0] in _PASS_MARKS, text[0] in "x×"
        text = text[passes or on_request :].strip()
        both = None if _DATED.fullmatch(text) else _TWO_TIMES.fullmatch(text[:60])
        try:
            times = tuple(map(self._seconds, both.groups() if both else [text]))
        except ValueError:
            raise ValueError(
                f'"{shortened(written)}" is no time. Write it like 7:05 or 7:05:30; | is a pass.'
            ) from None
        return Entry(times, passes, on_request)

    def _seconds(self, text: str) -> float:
        if (dated := _DATED.fullmatch(text)) and self._first_date:
            date, first = (
                datetime.date(*map(int, parts))
                for parts in (dated.group(1, 2, 3), self._first_date)
            )
            return self._within_a_week((date - first).days * DAY_S + self._seconds(dated[4]))
        if number := _DECIMAL.fullmatch(text):
            whole, digits = int(number[1]), number[2] or ""
            if self._fractions:
                days = whole - self._first_serial * (whole > 366) + float(f"0.{digits}")
                return self._within_a_week(round(days * DAY_S))
            if not digits and (self._compact or len(text) in (3, 4)):
                text = f"{whole // 100}:{whole % 100:02d}"
            elif self._dotted:
                text = f"{whole}:{digits:0<2}"
        if not (clock := _CLOCK.fullmatch(text)):
            raise ValueError
        hours, minutes = int(clock["hours"]), int(clock["minutes"])
        seconds = 30 if clock["half"] else float((clock["seconds"] or "0").replace(",", "."))
        if minutes > 59 or seconds >= 60 or hours > (12 if clock["noon"] else 71):
            raise ValueError
        if clock["noon"]:
            hours = hours % 12 + 12 * (clock["noon"] == "p")
        return int(clock["days"] or 0) * DAY_S + 3600 * hours + 60 * minutes + seconds

    @staticmethod
    def _within_a_week(seconds: float) -> float:
        if seconds > 8 * DAY_S:
            raise ValueError
        return seconds
