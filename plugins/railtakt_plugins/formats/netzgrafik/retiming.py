"""Writes a schedule's times into a drawing, and leaves all else as it was."""

import json
import re
from collections.abc import Sequence
from typing import Any

from railtakt.model import EventNetwork, InputError, Schedule
from railtakt.toolkit.files.text import parse_json
from railtakt.toolkit.network.clock import on_the_clock
from railtakt_plugins.formats.netzgrafik.document import HOUR, document_of
from railtakt_plugins.formats.netzgrafik.runs import RunDirection, runs_of

_PLACE = "the drawing"


def retimed(text: str, network: EventNetwork, schedule: Schedule) -> str:
    """The drawing's text with the schedule's times. It is unchanged if no time has moved."""
    data = parse_json(text, _PLACE)
    sections = {int(section["id"]): section for section in data["trainrunSections"]}
    steps = on_the_clock(network, schedule).times.tolist()
    times = {e.id: round(n * network.step) for e, n in zip(network.events, steps, strict=True)}
    period, moved = round(network.period * network.step), set()
    for run in runs_of(document_of(data, _PLACE)):
        shifts = {way: _shifts(way, times, period) for way in run.served}
        if not any(shift for of_way in shifts.values() for shift in of_way):
            continue
        moved.add(run.trainrun.id)
        first = run.served[0]
        shifts.setdefault(run.opposite(first), [-shift for shift in reversed(shifts[first])])
        for way in (first, run.opposite(first)):
            _move(way, shifts[way], sections, used=way in run.served)
    if not moved:
        return text
    for run in runs_of(document_of(data, _PLACE)):
        for way in (run.forward, run.backward) if run.trainrun.id in moved else ():
            _count_on(way, sections)
    return _laid_out_like(text, data)


def minutes(seconds: float) -> float:
    """Seconds as minutes. Whole minutes have no decimal point, as the editor writes them."""
    return round(seconds / 60) if seconds % 60 == 0 else round(seconds / 60, 10)


def _shifts(way: RunDirection, times: dict[str, int], period: int) -> list[int]:
    """The seconds by which each event is later than drawn."""
    if not times.keys() >= set(way.ids):
        raise InputError("the schedule is not one of this drawing. Solve the drawing again.")
    shifts: list[int] = []
    for index, (name, drawn) in enumerate(zip(way.ids, way.times, strict=True)):
        if index == 0:
            earliest = drawn - period // 2
        else:
            leg = way.legs[(index - 1) // 2]
            least = min(leg.travel.time, leg.drawn) if index % 2 else 0
            earliest = way.times[index - 1] + shifts[-1] + least
        shifts.append((times[name] - earliest) % period + earliest - drawn)
    return shifts


def _move(way: RunDirection, shifts: Sequence[int], sections: dict[int, Any], used: bool) -> None:
    for leg, leaves, arrives in zip(way.legs, shifts[::2], shifts[1::2], strict=True):
        section = sections[leg.section.id]
        for key, stamp, shift in zip(leg.keys, leg.stamps, (leaves, arrives), strict=True):
            if shift % HOUR:
                section[key]["time"] = minutes((stamp.time + shift) % HOUR)
        travel = max(leg.drawn + arrives - leaves, 0)
        if travel == leg.travel.time or not (used or arrives != leaves):
            continue
        key = "travelTime"
        if leg.side == "target" and (leg.section.backward_travel_time or not all(leg.symmetric)):
            key = "backwardTravelTime"
        if not (all(leg.symmetric) or section.get("backwardTravelTime")):
            section["backwardTravelTime"] = dict(section["travelTime"])
        section[key]["time"] = minutes(travel)


def _count_on(way: RunDirection, sections: dict[int, Any]) -> None:
    """Update the `consecutiveTime` of each event: the minutes from midnight that the editor
    caches."""
    stamps = (sections[leg.section.id][key] for leg in way.legs for key in leg.keys)
    for stamp, time in zip(stamps, way.times, strict=True):
        if "consecutiveTime" in stamp:
            stamp["consecutiveTime"] = minutes(time)


def _laid_out_like(text: str, data: Any) -> str:
    indent = re.match(r"\s*\{\n([ \t]*)", text)
    layout: dict[str, Any] = {"indent": indent[1]} if indent else {"separators": (",", ":")}
    escaped = text.isascii() or bool(re.search(r"\\ud[89a-f]", text, re.IGNORECASE))
    return json.dumps(data, ensure_ascii=escaped, **layout) + "\n" * text.endswith("\n")
