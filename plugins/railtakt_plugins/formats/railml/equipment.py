"""Electrification, gauge and train protection, in the words that railML 2 and 3 share."""

import re
from collections.abc import Sequence
from typing import Any

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt.toolkit.tracks.equipment import equipment_along
from railtakt_plugins.formats.railml.notes import Notes

_CAB_SIGNALLING = re.compile(r"(ETCS|ERTMS)[\W_]*(L|Level|Niveau)?[\W_]*[23](?!\d)|LZB|TVM", re.I)


def electrification(kind: str | None, voltages: Sequence[float | None]) -> dict[str, Any]:
    """The fields of an `Equipment`, for a kind of contact line such as "overhead" or "none"."""
    if (kind or "").strip().lower() == "none":
        return {"electrified": False}
    known = tuple(dict.fromkeys(filter(None, voltages)))
    return {"electrified": True, "voltages": known} if known or kind else {}


def gauge(element: Element, key: str, notes: Notes) -> tuple[float, ...]:
    """In m. Files give it in m or in mm, and no gauge is between 10 mm and 10 m."""
    value = notes.quantity(element, key)
    return (value / 1000 if value > 10 else value,) if value else ()


def signalling(element: Element, notes: Notes) -> dict[str, Any]:
    """Cab signalling is `etcs-2`. Any other train protection leaves the project's default."""
    system = element.get("trainProtectionSystem", "")
    by_radio = "etcs" in system.lower() and element.get("medium") == "radio"
    if not (by_radio or _CAB_SIGNALLING.search(system)):
        return {}
    notes.assume(element, 'its "{}" is taken as the signalling etcs-2.', system)
    return {"signalling": "etcs-2"}


def flattened(parts: Sequence[m.Equipment], length: float) -> tuple[m.Equipment, ...]:
    """The parts of one track, cut so that none overlap, and joined where neighbours agree."""
    found: list[m.Equipment] = []
    for part in equipment_along(m.Track(id="", length=length, equipment=tuple(parts))):
        if found and found[-1].replace(start=found[-1].end, end=part.end) == part:
            found[-1] = found[-1].replace(end=part.end)
        elif part != m.Equipment(start=part.start, end=part.end):
            found.append(part)
    return tuple(found)
