"""Times of day, durations and dates, as XML Schema spells them."""

import datetime
import re

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.notes import Notes

DAY = 86400.0
MOST_DAYS = 366
_TIME = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(Z|([+-])(\d\d):?([0-5]\d)?)?", re.ASCII
)
_DURATION = re.compile(
    r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,8}(?:\.\d*)?)S)?)?"
)


class TimeReader:
    """Reads the times of one file, in the first time zone that the file names."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._zone: int | None = None
        self._seen: dict[str, float] = {}

    def seconds(self, element: Element, key: str, day_key: str) -> float | None:
        """A time attribute with its day offset, as seconds from the midnight that begins day 0."""
        text = element.get(key)
        if not text:
            return None
        seconds = self._seen.get(text)
        if seconds is None and (seconds := self._parse(element, key, text)) is None:
            return None
        if element.get(day_key) in (None, "0"):
            return seconds
        days = self._notes.number(element, day_key, "any") or 0
        if abs(days) > MOST_DAYS or days % 1:
            self._notes.refuse(element, f"{day_key} must be a whole number up to {MOST_DAYS}.")
        return seconds + days * DAY

    def _parse(self, element: Element, key: str, text: str) -> float | None:
        found = _TIME.fullmatch(text.strip())
        if not found or int(found[1]) >= 48:
            template = f'{key}="{{}}" is no time of day. Write it like 07:08:30.'
            self._notes.refuse(element, template, text[:40])
            return None
        hours, minutes, rest, zone, sign, zone_hours, zone_minutes = found.groups("")
        seconds = int(hours) * 3600 + int(minutes) * 60 + float(rest.replace(",", ".") or 0)
        if zone:
            ahead = (int(zone_hours or 0) * 60 + int(zone_minutes or 0)) * int(f"{sign}60")
            self._zone = ahead if self._zone is None else self._zone
            if ahead != self._zone:
                template = "times are in several zones; all are given in the first, UTC{:+g}."
                self._notes.assume(None, template, self._zone / 3600)
            seconds += self._zone - ahead
        self._seen[text] = seconds
        return seconds


def duration(element: Element, key: str, notes: Notes, signed: bool = False) -> float | None:
    """An attribute such as PT1M30S, in seconds."""
    text = (element.get(key) or "").strip()
    if not text:
        return None
    found = _DURATION.fullmatch(text)
    if not found or (found[1] and not signed):
        notes.refuse(element, f'{key}="{{}}" is no duration. Write it like PT1M30S.', text[:40])
        return None
    units = zip(found.groups("0")[1:], (DAY, 3600, 60, 1), strict=True)
    return sum(float(amount) * unit for amount, unit in units) * (-1 if found[1] else 1)


def day_number(element: Element | None, key: str, notes: Notes) -> int | None:
    """A date as its ordinal, without any time zone."""
    text = "" if element is None else element.get(key, "").strip()
    if element is None or not text:
        return None
    try:
        return datetime.date.fromisoformat(text[:10]).toordinal()
    except ValueError:
        notes.refuse(element, f'{key}="{{}}" is no date. Write it like 2025-12-31.', text[:40])
        return None
