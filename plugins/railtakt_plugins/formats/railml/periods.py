"""What the operating periods of railML 2 and the validities of railML 3 have in common."""

import datetime
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress

from railtakt.model import OperatingDays
from railtakt.toolkit.files.xml import Element
from railtakt.toolkit.timetable.operating_days import Calendar, DaySet
from railtakt_plugins.formats.railml.notes import Notes

_USUAL_DATE = datetime.date(2025, 1, 1)
_REAL_DATES = range(datetime.date(1902, 1, 1).toordinal(), datetime.date(2900, 1, 1).toordinal())
"""Any other date, such as 1900-01-01 or 9999-12-31, only stands for an open end."""
_REACH_DAYS = 15 * 365
"""A date this far from the day asked for, or from the file's date nearest 2025, is an open end."""


class Periods(ABC):
    """The days of each operating period that a file names, in a calendar that holds them all."""

    def __init__(
        self, stating: Sequence[Element], date: datetime.date | None, notes: Notes
    ) -> None:
        """Lay out the calendar. `stating` hold the file's dates, and `date` is the day asked
        for."""
        self.notes, self.date = notes, date
        self.calendar = _calendar_for(stating, date)
        self._days: dict[str, DaySet | None] = {}
        self._models: dict[DaySet, OperatingDays] = {}

    @abstractmethod
    def read(self, name: str) -> DaySet | None:
        """The days of one period; None if the file does not give them."""

    def days(self, name: str | None) -> DaySet | None:
        if name and name not in self._days:
            self._days[name] = self.read(name)
        return self._days[name] if name else None

    def operating_days(self, days: DaySet) -> OperatingDays:
        if days not in self._models:
            calendar = self.calendar
            self._models[days] = calendar.operating_days(days)
            last = calendar.first + calendar.length - 1
            if self._models[days].start and days & ~calendar.between(calendar.first + 7, last - 7):
                template = "operating periods with no first or last day are read from {} to {}."
                ends = map(datetime.date.fromordinal, (calendar.first, last))
                self.notes.assume(None, template, *ends)
        return self._models[days]

    def lacks_first_day(self, element: Element, mask_key: str, date_key: str) -> None:
        """Report a mask with no first day: refuse it if a date is asked for, else run it daily."""
        remedy = f"its {mask_key} has no first day. Give it a {date_key}."
        if self.date:
            self.notes.refuse(element, remedy)
        else:
            self.notes.warn(element, f"{remedy} Until then, its trains run daily.")


def mask_of(element: Element, key: str) -> str:
    """A bit mask, in which anything but a 1 is a day without service."""
    return re.sub("[^1]", "0", element.get(key, "").strip())


def _calendar_for(stating: Sequence[Element], date: datetime.date | None) -> Calendar:
    elements = [element for parent in stating for element in parent.iter("{*}*")]
    masks = [
        text
        for element in elements
        for key, text in element.items()
        if key in ("bitMask", "bitmask")
    ]
    dates = {day for element in elements for day in _dates(element) if day in _REAL_DATES}
    if dates or date:
        wanted = (date or _USUAL_DATE).toordinal()
        centre = wanted if date else min(dates, key=lambda day: abs(day - wanted))
        dates = {centre, *(day for day in dates if abs(day - centre) <= _REACH_DAYS)}
        # A mask runs on from its first day, and the file need not state its last.
        dates.add(max(dates) + min(max(map(len, masks), default=0), _REACH_DAYS))
    return Calendar.around(dates)


def _dates(element: Element) -> Iterator[int]:
    """The dates in an element's attributes. A faulty one is reported only where it is needed."""
    for key, text in element.items():
        if str(key).endswith("Date"):
            with suppress(ValueError):
                yield datetime.date.fromisoformat(str(text).strip()[:10]).toordinal()
