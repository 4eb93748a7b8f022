"""On which days the trains of railML 2 run."""

from collections.abc import Mapping, Sequence
from functools import cache

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.clock import day_number
from railtakt_plugins.formats.railml.elements import each, within
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.trains import Calendar


def read_calendar(
    parts: Sequence[Element], own_days: Mapping[str, Element], notes: Notes
) -> Calendar:
    """`own_days` are references to a period that add dates of their own."""
    periods = _Periods(parts, own_days, notes)
    return Calendar(cache(periods.runs), cache(periods.overlap))


class _Periods:
    def __init__(
        self, parts: Sequence[Element], own_days: Mapping[str, Element], notes: Notes
    ) -> None:
        self.notes, self.own_days = notes, own_days
        self.years = {one.get("id"): one for one in within(parts, "*/timetablePeriod")}
        self.periods = {one.get("id"): one for one in within(parts, "*/operatingPeriod")}

    def runs(self, name: str | None, day: int) -> bool:
        """A train whose days are not given runs every day."""
        if (reference := self.own_days.get(name or "")) is not None:
            if (special := self._special(reference, day)) is not None:
                return special
            return self._within(reference, day) and self.runs(reference.get("ref"), day)
        if name not in self.periods:
            if name:
                template = 'the operating period "{}" is not in the file; its trains run daily.'
                self.notes.warn(None, template, name)
            return True
        period = self.periods[name]
        year = self._year(period)
        day -= int(self.notes.number(period, "dayOffset", "any") or 0)
        if mask := period.get("bitMask", "").strip():
            start = self._mask_start(period, year, len(mask))
            if start is not None:
                marked = 0 <= day - start < len(mask) and mask[day - start] == "1"
                return marked and self._within(period, day)
            if not len(period):
                self.notes.refuse(period, "its bitMask has no first day. Give it a startDate.")
        return self._by_rules(period, year, day)

    def overlap(self, one: str | None, other: str | None) -> bool:
        names = [self._referred(one), self._referred(other)]
        if one == other or not all(name in self.periods for name in names):
            return True
        period = self.periods[names[0]]
        start = self._date(period, "startDate") or self._date(self._year(period), "startDate")
        dated = names != [one, other] or any(self.periods[name].get("bitMask") for name in names)
        if start is None and dated:
            return True
        days = range(start or 1, (start or 1) + max(len(period.get("bitMask", "")), 400))
        return any(self.runs(one, day) and self.runs(other, day) for day in days)

    def _referred(self, name: str | None) -> str | None:
        return self.own_days[name].get("ref") if name and name in self.own_days else name

    def _year(self, period: Element) -> Element | None:
        only = next(iter(self.years.values())) if len(self.years) == 1 else None
        return self.years.get(period.get("timetablePeriodRef"), only)

    def _mask_start(self, period: Element, year: Element | None, days: int) -> int | None:
        """A mask covers the timetable period, unless it is as long as the period's own dates."""
        start, end = self._date(period, "startDate"), self._date(period, "endDate")
        if start and end and end - start + 1 == days:
            return start
        return self._date(year, "startDate") or start

    def _special(self, parent: Element, day: int) -> bool | None:
        """Whether a special service adds the day or takes it away; None if none names it."""
        for special in each(parent, "specialService"):
            single = self._date(special, "singleDate")
            if single == day or (single is None and self._within(special, day)):
                return special.get("type") != "exclude"
        return None

    def _by_rules(self, period: Element, year: Element | None, day: int) -> bool:
        if (special := self._special(period, day)) is not None:
            return special
        if not (self._within(period, day) and self._within(year, day)):
            return False
        weeks = list(each(period, "operatingDay"))
        if not weeks:
            return all(one.get("type") == "exclude" for one in each(period, "specialService"))
        holidays = {self._date(one, "holidayDate") for one in each(year, "holidays/holiday")}
        return any(self._in_week(week, holidays, day) for week in weeks if self._within(week, day))

    def _in_week(self, week: Element, holidays: set[int | None], day: int) -> bool:
        number = self.notes.number
        deviances = [
            one
            for one in each(week, "operatingDayDeviance")
            if day - int(number(one, "holidayOffset", "any") or 0) in holidays
        ]
        rule = min(deviances, key=lambda one: number(one, "ranking") or 0, default=week)
        code = rule.get("operatingCode", "").strip()
        if len(code) != 7 or code.strip("01"):
            self.notes.refuse(rule, 'operatingCode="{}" must be like 1111100.', code[:40])
            return False
        return code[(day - 1) % 7] == "1"  # Day 1 was a Monday.

    def _within(self, element: Element | None, day: int) -> bool:
        start, end = self._date(element, "startDate"), self._date(element, "endDate")
        return (start or day) <= day <= (end or day)

    def _date(self, element: Element | None, key: str) -> int | None:
        return day_number(element, key, self.notes)
