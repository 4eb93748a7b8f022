"""What the readers of feeds and of tables both do to their trains."""

import datetime
from collections.abc import Iterable
from typing import Any

from railtakt.model import Call, OperatingDays
from railtakt.toolkit.timetable.operating_days import DAY_S


def timed_call(
    published: bool, arrival: float | None, departure: float | None, stops: bool, **fields: Any
) -> Call:
    """Published times also stand in for the train's own, until exact ones are fitted to them."""
    if published and stops:
        fields |= {"published_arrival": arrival, "published_departure": departure}
    return Call(arrival=arrival, departure=departure, stops=stops, **fields)


def runs_on(days: OperatingDays | None, date: datetime.date, days_later: int = 0) -> bool:
    """A train whose days are not given runs every day."""
    if days is None:
        return True
    if days.start is None:
        return days.mask[(date.weekday() + days_later) % 7] == "1"
    index = (date - days.start).days + days_later
    return 0 <= index < len(days.mask) and days.mask[index] == "1"


def days_within_reach(times: Iterable[float]) -> range:
    """The days around a date whose trains may meet its own, if trains run at these times."""
    reach = int(max(times, default=0) // DAY_S) + 1
    return range(-reach, reach + 1)
