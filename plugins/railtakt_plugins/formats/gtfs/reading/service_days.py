"""The days of each service, from `calendar.txt` and `calendar_dates.txt`."""

import datetime
from functools import cache

from railtakt.model import InputError, OperatingDays
from railtakt.toolkit.timetable.operating_days import Calendar, DaySet
from railtakt_plugins.formats.gtfs.options import WEEKDAYS
from railtakt_plugins.formats.gtfs.reading.files import FeedFiles
from railtakt_plugins.formats.gtfs.reading.values import day, whole

_HORIZON_DAYS = 15 * 366
"""How far a feed is read to each side, since "for ever" is often written as the year 9999."""


class ServiceDays:
    def __init__(self, files: FeedFiles, date: datetime.date | None) -> None:
        if not (files.has("calendar") or files.has("calendar_dates")):
            raise InputError(
                f"{files.path}: the GTFS feed has neither calendar.txt nor calendar_dates.txt, so "
                "its trips have no days. Add one of them."
            )
        weeks, exceptions = _weeks(files), _exceptions(files)
        starts = [start for _, start, _ in weeks.values()] + [on for _, on in exceptions]
        ends = [end for *_, end in weeks.values()] + starts
        middle = date.toordinal() if date else sorted(starts or [1])[len(starts) // 2]
        first = max(min(starts, default=middle), middle - _HORIZON_DAYS)
        last = min(max(ends, default=middle), middle + _HORIZON_DAYS)
        if (first, last) != (min(starts, default=middle), max(ends, default=middle)):
            around = datetime.date.fromordinal(middle)
            files.assume(f"only the 15 years to each side of {around} are read.")
        self.calendar = calendar = Calendar.around((min(first, middle), max(last, middle)))
        weekly = cache(calendar.weekly)
        self.of: dict[str, DaySet] = {
            service: weekly(week) & calendar.between(max(start, first), min(end, last))
            for service, (week, start, end) in weeks.items()
        }
        """The days of each service, by its id."""
        for (service, on), added in exceptions.items():
            days, one = self.of.get(service, 0), calendar.between(max(on, first), min(on, last))
            self.of[service] = days | one if added else days & ~one
        self._known: dict[DaySet, OperatingDays] = {}

    def around(self, date: datetime.date | None, reach: int = 0) -> DaySet:
        """The date and `reach` days to each side; without a date, all days."""
        if date is None:
            return self.calendar.every_day
        return self.calendar.between(date.toordinal() - reach, date.toordinal() + reach)

    def operating_days(self, days: DaySet) -> OperatingDays:
        if days not in self._known:
            mask = self.calendar.mask(days).strip("0")
            self._known[days] = OperatingDays(mask=mask, start=self.calendar.first_of(days))
        return self._known[days]

    def span(self, days: DaySet) -> str:
        """Such as "from 2027-01-04 to 2027-12-11"."""
        last = 1 << days.bit_length() - 1
        return f"from {self.calendar.first_of(days)} to {self.calendar.first_of(last)}"


def _weeks(files: FeedFiles) -> dict[str, tuple[str, int, int]]:
    """For each service its weekdays, its first day and its last."""
    weeks: dict[str, tuple[str, int, int]] = {}
    columns = ("service_id", *WEEKDAYS, "start_date", "end_date")
    for line, (service, *flags, start, end) in files.rows("calendar", columns):
        try:
            week = "".join(str(whole(*pair, 1)) for pair in zip(flags, WEEKDAYS, strict=True))
            if day(end) < day(start):
                raise ValueError(f"it ends on {end}, before it starts on {start}. Correct one.")
            if weeks.setdefault(service, own := (week, day(start), day(end))) != own:
                raise ValueError(f'an earlier row has other days for "{service}". Keep one.')
        except ValueError as error:
            raise files.error("calendar", line, str(error)) from None
    return weeks


def _exceptions(files: FeedFiles) -> dict[tuple[str, int], bool]:
    """Whether a service is added on a day, or else removed."""
    exceptions: dict[tuple[str, int], bool] = {}
    columns = ("service_id", "date", "exception_type")
    for line, (service, date, kind) in files.rows("calendar_dates", columns):
        try:
            if kind not in ("1", "2"):
                raise ValueError(f'the exception_type is "{kind[:20]}". Write 1 or 2.')
            if exceptions.setdefault((service, day(date)), kind == "1") != (kind == "1"):
                raise ValueError(f'"{service}" is both added and removed on {date}. Keep one.')
        except ValueError as error:
            raise files.error("calendar_dates", line, str(error)) from None
    return exceptions
