"""Writing any event network, and a schedule of it, as LinTim files."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from railtakt.model import ActivityKind, Demand, EventNetwork, Schedule
from railtakt.model.naming import listing
from railtakt.toolkit.files.schedule_files import write_schedule
from railtakt.toolkit.network.activity_list import rows_of
from railtakt_plugins.formats.lintim.reader import KINDS

_TYPES = {kind: name for name, kind in KINDS.items()}
"""Any other kind is written as sync, LinTim's constraint that carries no passengers."""
_REPETITION = re.compile(r".*([<>])(\d+)")


def units_a_step(network: EventNetwork) -> int:
    """How many LinTim time units make a step. A minute must be whole units, so 45 s is 3 of 15
    s."""
    return _steps_a_minute(network).denominator


def _steps_a_minute(network: EventNetwork) -> Fraction:
    return Fraction(60 / network.step).limit_denominator(1_000_000)


def write_timetable(
    network: EventNetwork, schedule: Schedule, folder: Path, timpass: bool = False, units: int = 1
) -> None:
    """Write Timetable-periodic.tim, and with `timpass` also TimPassLib's Timetable.csv.

    `units` is how many of the file's time units make one step.
    """
    ids = _numbers(event.id for event in network.events)
    timed = zip(network.events, (schedule.times * units).tolist(), strict=True)
    times = {ids[event.id]: time for event, time in timed if event.line not in schedule.cancelled}
    write_schedule(folder / "Timetable-periodic.tim", times)
    if timpass:
        write_schedule(folder / "Timetable.csv", times, heading=False)


def write_network(
    network: EventNetwork, demand: Demand | None, folder: Path, warn: Callable[[str], None]
) -> None:
    """Write the network's constraints and weights, in time units that divide a minute."""
    if (units := units_a_step(network)) > 1:
        warn(
            f"LinTim needs whole time units in a minute, so each step of {network.step:g} s is "
            f"written as {units} units of {network.step / units:g} s."
        )
    if demand and demand.change_time is not None:
        from railtakt.toolkit.timetable.passengers import PassengerRouter

        network, demand = PassengerRouter(network, demand).weighted(), None
        warn("The OD matrix is written as weights on the activities that its passengers use.")
    if network.cancel_penalties:
        optional = listing(list(network.cancel_penalties))
        warn(f"LinTim has no optional lines, so these must run in the files: {optional}.")
    events = network.events
    named = (*demand.origin, *demand.destination) if demand else ()
    stops = _numbers([*(event.point for event in events), *named])
    lines, ids = _numbers(event.line for event in events), _numbers(event.id for event in events)
    heading = "event-id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
    _table(folder / "Events-periodic.giv", heading, _events(network, ids, stops, lines))
    heading = "activity-id; type; from-event; to-event; lower-bound; upper-bound; passengers"
    _table(folder / "Activities-periodic.giv", heading, _activities(network, ids))
    _table(folder / "Config.cnf", "setting-name; setting-value", _settings(network, demand, warn))
    names = ((n, _text(p), _text(network.point_names.get(p, p)), 0, 0) for p, n in stops.items())
    _table(folder / "Stop.giv", "stop-id; short-name; long-name; x-coordinate; y-coordinate", names)
    _table(folder / "Line-Names.giv", "line-id; name", ((n, _text(x)) for x, n in lines.items()))
    if demand:
        pairs = zip(demand.origin, demand.destination, demand.passengers.tolist(), strict=True)
        rows = ((stops[origin], stops[to], _number(count)) for origin, to, count in pairs)
        _table(folder / "OD.giv", "left-stop-id; right-stop-id; customers", rows)


def _numbers(ids: Iterable[str | None]) -> dict[str, str]:
    """A positive number for each id, as LinTim needs. Ids that are all such numbers are kept."""
    known = list(dict.fromkeys(name or "" for name in ids))
    if all(re.fullmatch(r"[1-9][0-9]{0,8}", name) for name in known):
        return {name: name for name in known}
    return {name: str(number) for number, name in enumerate(known, 1)}


def _events(
    network: EventNetwork, ids: dict[str, str], stops: dict[str, str], lines: dict[str, str]
) -> Iterator[Sequence[object]]:
    runs = _runs(network)
    for event in network.events:
        kind = "arrival" if event.kind == "arrival" else "departure"
        stop, line = stops[event.point or ""], lines[event.line or ""]
        yield ids[event.id], f'"{kind}"', stop, line, 0, *runs.get(event.train or "", (">", 1))


def _runs(network: EventNetwork) -> dict[str, tuple[str, int]]:
    """Each train's direction, which is > if it starts as its line's first does, and its number."""
    starts: dict[str | None, str | None] = {}
    counts: dict[tuple[str | None, str], int] = defaultdict(int)
    runs: dict[str, tuple[str, int]] = {}
    for event in network.events:
        if not event.train or event.train in runs:
            continue
        if event.visit is None and (parts := _REPETITION.fullmatch(event.train)):
            runs[event.train] = parts[1], int(parts[2])
            continue
        direction = ">" if starts.setdefault(event.line, event.point) == event.point else "<"
        counts[event.line, direction] += 1
        runs[event.train] = direction, counts[event.line, direction]
    return runs


def _activities(network: EventNetwork, ids: dict[str, str]) -> Iterator[Sequence[object]]:
    """The activities' rows. Negative bounds are raised by whole periods, which changes no slack."""
    units = units_a_step(network)
    for number, row in enumerate(rows_of(network.activities), 1):
        tail, head = ids[network.events[row.tail].id], ids[network.events[row.head].id]
        raised = row.lower % network.period - row.lower if row.lower < 0 else 0
        kind = _TYPES.get(row.kind, _TYPES[ActivityKind.SPACING])
        bounds = (row.lower + raised) * units, (row.upper + raised) * units
        yield number, f'"{kind}"', tail, head, *bounds, _number(row.weight)


def _settings(
    network: EventNetwork, demand: Demand | None, warn: Callable[[str], None]
) -> Iterator[Sequence[object]]:
    """The settings of the config file, as the whole numbers that LinTim expects."""
    units = units_a_step(network)
    unit, seconds = network.step / units, demand.change_penalty if demand else 0
    if abs((penalty := round(seconds / unit)) * unit - seconds) > 1e-6:
        warn(f"The change penalty of {seconds:g} s is rounded to {penalty * unit:g} s for LinTim.")
    yield "period_length", network.period * units
    yield "time_units_per_minute", _steps_a_minute(network).numerator
    yield "ean_change_penalty", penalty


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _text(name: str) -> str:
    """A name in quotes, without the semicolons and # at which LinTim would cut it."""
    return '"' + (re.sub(r'[;#"\s]+', " ", name).strip() or "none") + '"'


def _table(file: Path, heading: str, rows: Iterable[Sequence[object]]) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        stream.write(f"# {heading}\n")
        stream.writelines("; ".join(map(str, row)) + "\n" for row in rows)
