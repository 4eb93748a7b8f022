"""On which days the trains of railML 2 run."""

import datetime
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from railtakt.toolkit.files.xml import Element
from railtakt.toolkit.timetable.operating_days import DaySet
from railtakt_plugins.formats.railml.clock import MOST_DAYS, day_number
from railtakt_plugins.formats.railml.elements import each, within
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.periods import Periods, mask_of


class OperatingPeriods(Periods):
    def __init__(
        self,
        parts: Sequence[Element],
        own_days: Mapping[str, Element],
        date: datetime.date | None,
        notes: Notes,
    ) -> None:
        """Collect the periods. `own_days` are references to a period that add dates of their
        own."""
        self._own_days = own_days
        self._years = {year.get("id"): year for year in within(parts, "*/timetablePeriod")}
        self._periods = {period.get("id"): period for period in within(parts, "*/operatingPeriod")}
        stating = [*self._years.values(), *self._periods.values(), *own_days.values()]
        super().__init__(stating, date, notes)

    def read(self, name: str) -> DaySet | None:
        if (reference := self._own_days.get(name)) is not None:
            referred = self.days(reference.get("ref"))
            days = self.calendar.every_day if referred is None else referred
            return self._with_special_services(reference, days & self._span(reference))
        if (period := self._periods.get(name)) is None:
            template = 'the operating period "{}" is not in the file; its trains run daily.'
            self.notes.warn(None, template, name)
            return None
        if (stated := self._stated_days(period)) is None:
            return None
        return self.calendar.later(stated, self._offset(period, "dayOffset"))

    def _stated_days(self, period: Element) -> DaySet | None:
        only = next(iter(self._years.values())) if len(self._years) == 1 else None
        year = self._years.get(period.get("timetablePeriodRef"), only)
        if mask := mask_of(period, "bitMask"):
            if (start := self._mask_start(period, year, len(mask))) is not None:
                return self.calendar.masked(start, mask) & self._span(period)
            if not len(period):
                self.lacks_first_day(period, "bitMask", "startDate")
                return None
        if weeks := list(each(period, "operatingDay")):
            days = reduce(or_, (self._week(week, year) & self._span(week) for week in weeks))
        elif all(special.get("type") == "exclude" for special in each(period, "specialService")):
            days = self.calendar.every_day
        else:
            days = 0
        return self._with_special_services(period, days & self._span(period) & self._span(year))

    def _mask_start(self, period: Element, year: Element | None, days: int) -> int | None:
        """The first day of a mask: the timetable period's, unless the mask fits its own dates."""
        start, end = self._date(period, "startDate"), self._date(period, "endDate")
        if start and end and end - start + 1 == days:
            return start
        return self._date(year, "startDate") or start

    def _with_special_services(self, parent: Element, days: DaySet) -> DaySet:
        """The days with special services added or removed. Of several for one day, the first
        holds."""
        for special in reversed(list(each(parent, "specialService"))):
            single = self._date(special, "singleDate")
            named = self.calendar.between(single, single) if single else self._span(special)
            days = days & ~named if special.get("type") == "exclude" else days | named
        return days

    def _week(self, week: Element, year: Element | None) -> DaySet:
        """The days of an `<operatingDay>`. Around holidays, the deviance of lowest rank holds."""
        days = self._weekly(week)
        deviances = list(each(week, "operatingDayDeviance"))
        deviances.sort(key=lambda deviance: self.notes.number(deviance, "ranking") or 0)
        for deviance in reversed(deviances):
            offset, deviating = self._offset(deviance, "holidayOffset"), 0
            for holiday in each(year, "holidays/holiday"):
                if date := self._date(holiday, "holidayDate"):
                    deviating |= self.calendar.between(date + offset, date + offset)
            days = days & ~deviating | self._weekly(deviance) & deviating
        return days

    def _weekly(self, rule: Element) -> DaySet:
        code = rule.get("operatingCode", "").strip()
        if len(code) != 7 or code.strip("01"):
            self.notes.refuse(rule, 'operatingCode="{}" must be like 1111100.', code[:40])
            return 0
        return self.calendar.weekly(code)

    def _offset(self, element: Element, key: str) -> int:
        days = int(self.notes.number(element, key, "any") or 0)
        if abs(days) > MOST_DAYS:
            self.notes.refuse(element, f"{key} must be a whole number up to {MOST_DAYS}.")
            return 0
        return days

    def _span(self, element: Element | None) -> DaySet:
        start, end = self._date(element, "startDate"), self._date(element, "endDate")
        return self.calendar.between(start, end)

    def _date(self, element: Element | None, key: str) -> int | None:
        return day_number(element, key, self.notes)
