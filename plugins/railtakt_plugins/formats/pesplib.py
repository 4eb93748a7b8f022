"""PESPlib instances: one activity in each row, and nothing known about the events."""

import re
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import (
    ActivityKind,
    Event,
    EventNetwork,
    InputError,
    Model,
    Result,
    Scenario,
    Source,
)
from railtakt.model.limits import MOST_INSTANCE_STEPS, MOST_PASSENGERS
from railtakt.model.quantities import Count
from railtakt.toolkit.files.delimited import (
    Row,
    is_number,
    read_each,
    read_rows,
    split_rows,
    without_heading,
)
from railtakt.toolkit.files.schedule_files import write_schedule
from railtakt.toolkit.files.text import opening
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt.toolkit.network.activity_list import Activity, bounds_in, table_of

COLUMNS = ("id", "from", "to", "lower", "upper", "weight")
USUAL_PERIOD = 60
_SIZES = re.compile(r"(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})", re.ASCII)
"""The first line of some copies: the number of activities, that of events, and the period."""


class _Sizes(NamedTuple):
    line: int
    events: int
    period: int


class PespLib(Plugin):
    """Reads PESPlib instances, and writes a schedule as timetable.txt."""

    class Options(Model):
        period: Annotated[Count, Field(gt=0, le=MOST_INSTANCE_STEPS)] | None = None
        """In the file's time unit. By default what its first line says, else 60."""

    options: Options

    @hookimpl
    def read(self, source: Source) -> Scenario | None:
        if not _recognised(source.path):
            return None
        assumed: list[str] = []
        unused = UnusedContent()
        rows, sizes = _without_sizes(read_rows(source.path, assume=assumed.append), unused)
        period = self.options.period or (sizes and sizes.period)
        if not period:
            assumed.append(
                f"{source.path.name} states no period; it is taken as {USUAL_PERIOD} minutes "
                "(plugins.pesplib.period)."
            )
        network = _network(rows, period or USUAL_PERIOD)
        if sizes and sizes.events != len(network.events):
            where = f"line {sizes.line}; the activities name {len(network.events)}"
            unused.note(Unused(source.path.name, key=f"a count of {sizes.events} events"), where)
        return Scenario(
            network=network,
            assumptions=tuple(assumed),
            warnings=unused.warnings(),
            ignored=unused.ignored(),
        )

    @hookimpl
    def write(self, result: Result, folder: Path) -> None:
        network, schedule = result.plan.network, result.plan.schedule
        if network and schedule:
            timed = zip(network.events, schedule.times.tolist(), strict=True)
            times = {
                event.id: time for event, time in timed if event.line not in schedule.cancelled
            }
            write_schedule(folder / "timetable.txt", times)


def _recognised(path: Path) -> bool:
    """Whether one of the file's first rows is six numbers, or a header of the six columns."""
    try:
        rows = list(split_rows(opening(path)[:4096], path))[:8]
    except InputError:
        return False
    for row in rows:
        titles = {cell.casefold() for cell in row.cells}
        if titles.issuperset(COLUMNS) and "type" not in titles:  # LinTim's activities have a type.
            return True
    return any(len(row.cells) == len(COLUMNS) and all(map(is_number, row.cells)) for row in rows)


def _without_sizes(rows: list[Row], unused: UnusedContent) -> tuple[list[Row], _Sizes | None]:
    """The activities, and what the first line says if it gives the sizes."""
    if not (sizes := _SIZES.fullmatch(" ".join(rows[0].cells))):
        return without_heading(rows, COLUMNS, unused), None
    count, events, period = map(int, sizes.groups())
    activities = without_heading(rows[1:], COLUMNS, unused)
    if count != len(activities):
        rows[0].fail(
            f"it announces {count} activities, but {len(activities)} follow. "
            "Complete the file, or correct the number."
        )
    if not 0 < period <= MOST_INSTANCE_STEPS:
        rows[0].fail(f"the period is {period}. Keep it from 1 to {MOST_INSTANCE_STEPS}.")
    return activities, _Sizes(rows[0].line, events, period)


def _network(rows: list[Row], period: int) -> EventNetwork:
    read = read_each(rows, _activity)
    ids = sorted({end for activity in read for end in (activity.tail, activity.head)})
    index = {event: number for number, event in enumerate(ids)}
    return EventNetwork(
        period=period,
        step=60,
        events=tuple(Event(id=str(event)) for event in ids),
        activities=table_of(a._replace(tail=index[a.tail], head=index[a.head]) for a in read),
    )


def _activity(row: Row) -> Activity:
    row.require(COLUMNS)
    tail, head = row.whole(1, "from event", 0), row.whole(2, "to event", 0)
    weight = row.number(5, "weight", -MOST_PASSENGERS, MOST_PASSENGERS)
    return Activity(tail, head, *bounds_in(row, 3), ActivityKind.OTHER, weight)
