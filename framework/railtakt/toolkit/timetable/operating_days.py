"""Arithmetic on operating days, and moving a train in time."""

import datetime
from collections.abc import Iterable
from typing import Self

from railtakt.model import Call, OperatingDays, Train

DAY_S = 86_400
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MARGIN_DAYS = 366
"""How far a calendar reaches beyond the first and the last date that it is made for."""
_ANY_MONDAY = datetime.date(2024, 1, 1).toordinal()
_TIMES = ("arrival", "departure", "published_arrival", "published_departure")

DaySet = int
"""Some days of a `Calendar`: bit n stands for its day n. Combine them with `&`, `|` and `~`."""


class Calendar:
    """A stretch of days. Dates are given as ordinals, as from `date.toordinal()`."""

    def __init__(self, first: int, last: int) -> None:
        self.first, self.length = first, last - first + 1
        self.every_day: DaySet = (1 << self.length) - 1

    @classmethod
    def around(cls, dates: Iterable[int]) -> Self:
        """With a year to spare at each end. Without dates, it begins on a Monday."""
        known = list(dates) or [_ANY_MONDAY + _MARGIN_DAYS]
        latest = datetime.date.max.toordinal()
        return cls(max(min(known) - _MARGIN_DAYS, 1), min(max(known) + _MARGIN_DAYS, latest))

    def between(self, start: int | None, end: int | None) -> DaySet:
        """From `start` to `end`, both included. None leaves that end open."""
        low = 0 if start is None else max(start - self.first, 0)
        high = self.length if end is None else min(end - self.first + 1, self.length)
        return (1 << high) - (1 << low) if low < high else 0

    def weekly(self, week: str) -> DaySet:
        """`week` has seven digits from Monday on, such as "1111100"."""
        monday = self.first - (self.first - 1) % 7
        return self.masked(monday, week * (self.length // 7 + 2))

    def masked(self, start: int, mask: str) -> DaySet:
        """`mask` has a 1 or a 0 for each day from `start` on."""
        inside = mask[max(self.first - start, 0) :]
        return int(inside[::-1] or "0", 2) << max(start - self.first, 0) & self.every_day

    def day_set(self, days: OperatingDays | None) -> DaySet:
        """A train whose days are not given runs every day."""
        if days is None:
            return self.every_day
        if days.start is None:
            return self.weekly(days.mask)
        return self.masked(days.start.toordinal(), days.mask)

    def operating_days(self, days: DaySet) -> OperatingDays:
        """Days that repeat weekly through the whole calendar are taken to do so for ever."""
        mask = self.mask(days)
        week = mask[(1 - self.first) % 7 :][:7]
        if days == self.weekly(week):
            return OperatingDays(mask=week)
        return OperatingDays(mask=mask.strip("0"), start=self.first_of(days))

    def mask(self, days: DaySet) -> str:
        """A 1 or a 0 for each day of the calendar."""
        return f"{days:0{self.length}b}"[::-1]

    def first_of(self, days: DaySet) -> datetime.date:
        return datetime.date.fromordinal(self.first + (days & -days).bit_length() - 1)

    def later(self, days: DaySet, count: int) -> DaySet:
        """Each day moved by `count` days. The first and the last week repeat beyond the ends."""
        for _ in range(count):
            days = (days << 1 | days >> 6 & 1) & self.every_day
        for _ in range(-count):
            days = days >> 1 | (days >> (self.length - 7) & 1) << (self.length - 1)
        return days

    def alike_days(self, sets: Iterable[DaySet]) -> list[DaySet]:
        """The calendar divided into groups of days that none of the sets tells apart."""
        groups = [self.every_day]
        for days in set(sets):
            groups = [part for group in groups for part in (group & days, group & ~days) if part]
        return sorted(groups, key=lambda group: group & -group)


def dates_of(trains: Iterable[Train]) -> list[int]:
    """The first and the last date of each train's operating days, as ordinals."""
    dated = {(train.days.start, len(train.days.mask)) for train in trains if train.days}
    return [
        start.toordinal() + offset for start, days in dated if start for offset in (0, days - 1)
    ]


def shifted_call(call: Call, seconds: float) -> Call:
    times = {key: getattr(call, key) for key in _TIMES}
    return call.model_copy(
        update={key: time + seconds for key, time in times.items() if time is not None}
    )


def counted_from_earlier_day(train: Train, days: int) -> Train:
    """The same runs, with the times counted from a midnight that is `days` days earlier.

    A train at 08:00 on Saturdays is also one at 32:00 on Fridays.
    """
    if not days:
        return train
    calls = [shifted_call(call, days * DAY_S) for call in train.calls]
    if (runs_on := train.days) and runs_on.start:
        runs_on = runs_on.replace(start=runs_on.start - datetime.timedelta(days))
    elif runs_on:
        runs_on = runs_on.replace(mask=runs_on.mask[days % 7 :] + runs_on.mask[: days % 7])
    return train.replace(calls=calls, days=runs_on)
