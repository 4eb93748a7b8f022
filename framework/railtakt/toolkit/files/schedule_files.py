"""Timetable files of the macro level: one event and its time in each row."""

import re
from pathlib import Path

from railtakt.model import EventNetwork, InputError, Schedule
from railtakt.model.naming import listing, suggestion
from railtakt.toolkit.files.delimited import read_rows, without_heading
from railtakt.toolkit.files.spreadsheet import unguarded
from railtakt.toolkit.files.text import Assume
from railtakt.toolkit.files.unused import UnusedContent

_EXPONENT = re.compile(r"\d(\.\d+)?E\+\d\d", re.ASCII | re.IGNORECASE)
_COLUMNS = ("event", "time")


def read_schedule(
    file: Path,
    network: EventNetwork,
    assume: Assume | None = None,
    unused: UnusedContent | None = None,
) -> Schedule:
    """The times in a LinTim or TimPassLib timetable, or in events.csv. Every event needs one."""
    times: dict[str, int] = {}
    known = {event.id for event in network.events}
    comments = not any("#" in event for event in known)
    for row in without_heading(read_rows(file, comments, assume), _COLUMNS, unused):
        row.require(_COLUMNS)
        event = row.cells[0] if row.cells[0] in known else event_id(unguarded(row.cells[0]))
        if event not in known:
            near = "" if event.isdecimal() else suggestion(event, sorted(known), or_list=False)
            hint = near or " Name a timetable of this instance."
            row.fail(f"the instance has no event {event}.{hint}")
        if event in times:
            row.fail(f"event {event} has a time already. Keep one of its rows.")
        times[event] = row.whole(1, "time") % network.period
    if lacking := [event.id for event in network.events if event.id not in times]:
        raise InputError(f"{file}: no time for the events {listing(lacking)}. Add their rows.")
    return Schedule.model_validate({"times": [times[event.id] for event in network.events]})


def event_id(text: str) -> str:
    """One spelling for an id that is a whole number: 7 for 007, 7.0 and 7E+00."""
    digits = text.removesuffix(".0")
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return (digits.lstrip("0") or "0") if digits.isdecimal() else text


def write_schedule(file: Path, times: dict[str, int], heading: bool = True) -> None:
    """Write each event's time. `times` go by event id, in the instance's own unit."""
    lines = ["# event-id; time"] * heading + [f"{event}; {time}" for event, time in times.items()]
    file.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="")
