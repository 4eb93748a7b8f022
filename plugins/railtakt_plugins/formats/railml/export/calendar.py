"""The trains' operating days, as `<timetablePeriods>` and `<operatingPeriods>`."""

import datetime
from collections.abc import Sequence

from railtakt.model import OperatingDays, Train
from railtakt.toolkit.timetable.operating_days import Calendar, dates_of
from railtakt_plugins.formats.railml.export.document import Ids
from railtakt_plugins.formats.railml.export.markup import Element, add


def write_operating_periods(
    timetable: Element, trains: Sequence[Train], ids: Ids
) -> dict[OperatingDays | None, str]:
    """Write a period for each set of days, and return its id."""
    used = list(dict.fromkeys(train.days for train in trains if train.days))
    dated, undated = ids.new("dates"), ids.new("any_week")
    if dates := dates_of(trains):
        start, end = (
            datetime.date.fromordinal(day).isoformat() for day in (min(dates), max(dates))
        )
        add(timetable, "timetablePeriods/timetablePeriod", id=dated, startDate=start, endDate=end)
    if any(days.start is None for days in used):
        add(timetable, "timetablePeriods/timetablePeriod", id=undated)
    names: dict[OperatingDays | None, str] = {}
    for days in used:
        name = names[days] = ids.new("days")
        path = "operatingPeriods/operatingPeriod"
        if days.start is None:
            period = add(timetable, path, id=name, timetablePeriodRef=undated)
            add(period, "operatingDay", operatingCode=days.mask)
        else:
            year = Calendar(min(dates), max(dates))
            mask = year.mask(year.day_set(days))
            add(timetable, path, id=name, timetablePeriodRef=dated, bitMask=mask)
    return names
