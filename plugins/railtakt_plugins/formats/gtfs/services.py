"""The days on which trips run, as `calendar.txt` and `calendar_dates.txt`."""

import datetime
from collections.abc import Iterable, Iterator

from railtakt.toolkit.timetable.operating_days import Calendar, DaySet
from railtakt_plugins.formats.gtfs.options import WEEKDAYS, FeedOptions

_ADDED, _REMOVED = 1, 2


class Services:
    """One service for each set of days: its usual weekdays, and the dates that differ."""

    def __init__(self, options: FeedOptions) -> None:
        self._ends = options.dates()
        first, last = (date.toordinal() for date in self._ends)
        self.calendar = Calendar.around((first, last))
        self._span = self.calendar.between(first, last)
        self._week = "".join(str(int(day in options.weekdays)) for day in WEEKDAYS)
        self.offered = self._span & self.calendar.weekly(self._week)
        """The days that the feed covers."""
        self._ids: dict[DaySet, str] = {}

    def name_all(self, day_sets: Iterable[DaySet]) -> dict[DaySet, str]:
        for number, days in enumerate(dict.fromkeys(day_sets), 1):
            self._ids[days] = f"service-{number}" if number > 1 else "service"
        return self._ids

    def weeks(self) -> Iterator[tuple[object, ...]]:
        for days, name in self._ids.items():
            yield name, *map(int, self._usual_week(days)), *map(_text, self._ends)

    def exceptions(self) -> Iterator[tuple[object, ...]]:
        for days, name in self._ids.items():
            differing = days ^ (self._span & self.calendar.weekly(self._usual_week(days)))
            while day := differing & -differing:
                yield name, _text(self.calendar.first_of(day)), _ADDED if day & days else _REMOVED
                differing ^= day

    def _usual_week(self, days: DaySet) -> str:
        """The weekdays on most of which the service runs."""
        if days == self.offered:
            return self._week
        weekdays = (self._span & self.calendar.weekly(f"{1 << 6 - n:07b}") for n in range(7))
        return "".join(
            str(int(2 * (dates & days).bit_count() > dates.bit_count())) for dates in weekdays
        )


def _text(date: datetime.date) -> str:
    return date.isoformat().replace("-", "")
