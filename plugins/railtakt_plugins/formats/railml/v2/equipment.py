"""Electrification, gauge and train protection, which railML 2 gives as changes along a track."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import equipment
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag, within
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.speeds import merged
from railtakt_plugins.formats.railml.v2.change_graph import ChangeGraph
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction

_Values = dict[str, Any]


def _electrification(element: Element, notes: Notes) -> _Values:
    if flag(element, "isolatedSection"):  # Trains coast through a neutral section.
        return {"electrified": True}
    return equipment.electrification(element.get("type"), [notes.quantity(element, "voltage")])


def _gauge(element: Element, notes: Notes) -> _Values:
    return {"gauges": gauges} if (gauges := equipment.gauge(element, "value", notes)) else {}


def _signalling(element: Element, notes: Notes) -> _Values:
    if plugin := element.get(f"{EXTENSION}signalling"):
        element.get("trainProtectionSystem")
        return {"signalling": plugin}
    return equipment.signalling(element, notes)


_KINDS: dict[str, Callable[[Element, Notes], _Values]] = {
    "trainProtection": _signalling,
    "electrification": _electrification,
    "gauge": _gauge,
}


def read_equipment(
    parts: Sequence[Element], tracks: Sequence[TrackElement], layout: LayoutDraft
) -> None:
    """A change holds until the next, also across joints, but not onto the branch of a switch."""
    groups = {group.get("id"): group for group in within(parts, "*/infraAttributes")}
    found: dict[str, list[m.Equipment]] = defaultdict(list)
    for kind, read in _KINDS.items():
        changes: dict[str, dict[float, _Values]] = defaultdict(dict)
        for track in tracks:
            for position, element in _changes(track, kind, groups):
                values = read(element, layout.notes)
                if (end := layout.notes.number(element, f"{EXTENSION}end")) is not None:
                    found[track.id].append(m.Equipment(start=position, end=end, **values))
                else:
                    changes[track.id][position] = _joined(changes[track.id].get(position), values)
        for name, part in _spread(changes, layout):
            found[name].append(part)
    for name, of_track in found.items():
        layout.tracks[name]["equipment"] = equipment.flattened(
            _with_joined_spans(of_track), layout.length(name)
        )


def _changes(
    track: TrackElement, kind: str, groups: dict[str | None, Element]
) -> list[tuple[float, Element]]:
    """Each with the position above which it holds. An attribute group holds from the begin."""
    path = f"trackElements/{kind}Changes/{kind}Change"
    located = ((track.locate(element), element) for element in each(track.element, path))
    placed = [(location.position, element) for location, element in located if location]
    placed.sort(key=lambda change: change[0])
    changes = [change for change in placed if direction(change[1]) != "down"]
    if not changes:  # A change for trains that run down describes the track below it.
        below = [0.0, *(position for position, _ in placed)]
        changes = [(start, element) for start, (_, element) in zip(below, placed, strict=False)]
    if changes and changes[0][0] == 0:
        return changes
    refs = [ref.get("ref") for ref in each(track.element, "infraAttrGroupRefs/infraAttrGroupRef")]
    referred = (
        groups[ref] for ref in (track.element.get("infraAttrGroupRef"), *refs) if ref in groups
    )
    return [*((0.0, element) for element in within(referred, kind)), *changes]


def _joined(earlier: _Values | None, values: _Values) -> _Values:
    """Two changes at one place give a track two voltages, two gauges or a second system."""
    both = {**(earlier or {}), **values}
    for key in ("voltages", "gauges"):
        if earlier and key in earlier:
            both[key] = tuple(dict.fromkeys((*earlier[key], *values.get(key, ()))))
    return both


def _with_joined_spans(parts: Sequence[m.Equipment]) -> tuple[m.Equipment, ...]:
    spans: dict[tuple[float, float], _Values] = {}
    for part in parts:
        key = part.start, part.end
        spans[key] = _joined(spans.get(key), part.model_dump(exclude_defaults=True))
    return tuple(m.Equipment(**values) for _, values in sorted(spans.items()))


def _spread(
    changes: dict[str, dict[float, _Values]], layout: LayoutDraft
) -> Iterator[tuple[str, m.Equipment]]:
    distinct: list[_Values] = []
    for values in (values for of_track in changes.values() for values in of_track.values()):
        if values not in distinct:
            distinct.append(values)
    if not any(distinct):
        return
    numbered = {
        track: {position: float(distinct.index(values)) for position, values in of_track.items()}
        for track, of_track in changes.items()
    }
    places = ((track, position) for track, of_track in changes.items() for position in of_track)
    pieces = defaultdict(list)
    graph = ChangeGraph(layout, places, onto_branches=False)
    for track, start, end, number in graph.spread_sections(numbered, signed=False):
        pieces[track].append((start, end, number))
    for track, of_track in pieces.items():
        for start, end, number in merged(of_track):
            if values := distinct[int(number)]:
                yield track, m.Equipment(start=start, end=end, **values)
