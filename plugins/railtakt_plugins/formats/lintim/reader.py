"""From the files of an instance to its event network and its OD matrix."""

from collections.abc import Sequence
from pathlib import Path

from railtakt.model import ActivityKind, Demand, Event, EventNetwork, InputError, Scenario
from railtakt.model.limits import MOST_PASSENGERS
from railtakt.model.naming import listing, shortened
from railtakt.toolkit.files.delimited import Row, read_each, read_rows, without_heading
from railtakt.toolkit.files.schedule_files import event_id
from railtakt.toolkit.files.text import Assume
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt.toolkit.network.activity_list import Activity, bounds_in, table_of
from railtakt_plugins.formats.lintim.config import Config, read_config
from railtakt_plugins.formats.lintim.files import Files
from railtakt_plugins.formats.lintim.header import require_usual_order, without_added_columns

USUAL_PERIOD = 60
KINDS = {
    "drive": ActivityKind.RUN,
    "wait": ActivityKind.DWELL,
    "change": ActivityKind.CONNECTION,
    "headway": ActivityKind.HEADWAY,
    "sync": ActivityKind.SPACING,
    "turnaround": ActivityKind.TURNAROUND,
}
_EVENT = ("id", "type", "stop", "line", "passengers", "direction", "repetition")
_ACTIVITY = ("id", "type", "from", "to", "lower", "upper", "passengers")
_OD = ("origin", "destination", "customers")


def read_instance(files: Files, period: int | None) -> Scenario:
    warnings: list[str] = []
    assumptions: list[str] = []
    assume, unused = assumptions.append, UnusedContent()
    config = read_config(files, warnings, assume, unused)
    if not (period or config.period):
        assumptions.append(
            f"No config file gives {files.activities.name} a period_length; it is taken as "
            f"{USUAL_PERIOD} (plugins.lintim.period)."
        )
    events = _events(_rows(files.events, _EVENT, assume, unused))
    rows = _rows(files.activities, _ACTIVITY, assume, unused)
    index = {event.id: number for number, event in enumerate(events)}
    if unknown := sorted({_type(row) for row in rows if row.cells[1:]} - KINDS.keys()):
        warnings.append(
            f"{files.activities}: activities of type {listing(unknown)} are kept as constraints "
            "that carry no passengers."
        )
    network = EventNetwork(
        period=period or config.period or USUAL_PERIOD,
        step=config.step,
        events=events,
        activities=table_of(read_each(rows, lambda row: _activity(row, index, files.events))),
        point_names=_stop_names(files.stops, assume) if files.stops else {},
    )
    demand = None
    if files.od:
        journeys = _rows(files.od, _OD, assume, unused)
        demand = _demand(journeys, config)
        warnings += _unserved_stops(journeys, network, files.events)
        if network.activities.weight.any():
            weights = Unused(files.activities.name, key="the column of passengers")
            unused.note(
                weights, "the OD matrix counts in its place, unless plugins.lintim.od=false"
            )
    elif not network.activities.weight.any():
        warnings.append(
            f"{files.activities}: with no weights and no OD matrix, every timetable costs 0."
        )
    if files.timetable:
        times = Unused(files.timetable.name, key="all times", matters=False)
        unused.note(times, "name the file with --start or --evaluate")
    return Scenario(
        network=network,
        demand=demand,
        assumptions=tuple(assumptions),
        warnings=(*warnings, *unused.warnings()),
        ignored=unused.ignored(),
    )


def _rows(file: Path, columns: Sequence[str], assume: Assume, unused: UnusedContent) -> list[Row]:
    require_usual_order(file, columns)
    if not (rows := without_heading(read_rows(file, assume=assume), columns, unused)):
        raise InputError(f"{file}: it has no rows. Name a complete instance.")
    return without_added_columns(rows, columns, unused)


def _type(row: Row) -> str:
    """The row's type, without the quotes that a spreadsheet leaves in the cell."""
    return row.cells[1].strip('" ').lower()


def _events(rows: list[Row]) -> tuple[Event, ...]:
    events: dict[str, Event] = {}
    for row in rows:
        row.require(_EVENT, optional=3)
        event = _event(row)
        if events.setdefault(event.id, event) is not event:
            row.fail(f"a second event has the id {event.id}. Give each its own.")
    return tuple(events.values())


def _event(row: Row) -> Event:
    """The event in a row. TimPassLib has no passengers, and early LinTim no direction either."""
    kind, line = _type(row), event_id(row.cells[3])
    if kind not in ("arrival", "departure"):
        row.fail(f'the type "{row.cells[1]}" is unknown. Write "arrival" or "departure".')
    if len(row.cells) == len(_EVENT) and row.cells[4].strip('" ') in ("<", ">"):
        row.fail("it has a field after its direction and its repetition. Remove that column.")
    run: Sequence[str] = row.cells[-2:] if len(row.cells) > 5 else ()
    fields = {"id": str(row.whole(0, "id", 0)), "kind": kind, "point": event_id(row.cells[2])}
    train = line + "".join(map(event_id, run)) if run else None
    return Event.model_validate(fields | {"line": line, "train": train})


def _activity(row: Row, index: dict[str, int], events: Path) -> Activity:
    row.require(_ACTIVITY, optional=1)
    tail, head = str(row.whole(2, "from event")), str(row.whole(3, "to event"))
    for end in (tail, head):
        if end not in index:
            row.fail(f"{events.name} has no event {end}. Add it, or correct the activity.")
    lower, upper = bounds_in(row, 4)
    kind = KINDS.get(_type(row), ActivityKind.OTHER)
    if lower < 0 and kind in (ActivityKind.RUN, ActivityKind.DWELL):
        row.fail(f"a {row.cells[1]} cannot take {lower}. Give it a lower bound of 0 or more.")
    most = MOST_PASSENGERS
    weight = row.number(6, "number of passengers", -most, most) if len(row.cells) > 6 else 0
    return Activity(index[tail], index[head], lower, upper, kind, weight)


def _demand(rows: list[Row], config: Config) -> Demand:
    pairs: dict[tuple[str, str], float] = {}
    for row in rows:
        row.require(_OD)
        if not all(row.cells):
            row.fail("a stop is missing. Give an origin, a destination and the customers.")
        pair = event_id(row.cells[0]), event_id(row.cells[1])
        if customers := row.number(2, "number of customers", 0, MOST_PASSENGERS):
            pairs[pair] = pairs.get(pair, 0) + customers
    return Demand.model_validate(
        {
            "origin": [origin for origin, _ in pairs],
            "destination": [destination for _, destination in pairs],
            "passengers": list(pairs.values()),
            "change_penalty": config.change_penalty * config.step,
        }
    )


def _unserved_stops(journeys: list[Row], network: EventNetwork, events: Path) -> list[str]:
    """A warning if passengers of the OD matrix begin or end at a stop that has no event."""
    served = {event.point for event in network.events}
    lines: dict[str, int] = {}
    passengers = 0.0
    for row in journeys:
        unknown = [stop for stop in map(event_id, row.cells[:2]) if stop not in served]
        if unknown and (customers := row.number(2, "number of customers")):
            passengers += customers
            for stop in unknown:
                lines.setdefault(stop, row.line)
    if not lines:
        return []
    stops = listing([f"{shortened(stop)} (line {line})" for stop, line in lines.items()])
    return [
        f"{journeys[0].file.name}: {passengers:g} passengers are left out, because {events.name} "
        f"has no event at the stops {stops}. Correct these ids, or add the lines that serve them."
    ]


def _stop_names(file: Path, assume: Assume) -> dict[str, str]:
    rows = without_heading(read_rows(file, assume=assume))
    return {event_id(row.cells[0]): row.cells[2] for row in rows if len(row.cells) > 2}
