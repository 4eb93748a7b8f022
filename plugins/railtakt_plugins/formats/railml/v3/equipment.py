"""Electrification, gauge and train protection, which railML 3 gives as sections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import equipment
from railtakt_plugins.formats.railml.elements import each, first, flag, within
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.v3.locations import Locator


def read_equipment(root: Element, functional: Sequence[Element], locator: Locator) -> None:
    layout, found = locator.network.layout, defaultdict[str, list[m.Equipment]](list)
    for element, values in _sections(root, functional, locator.network.notes):
        for stretch in locator.stretches(element) if values else ():
            part = m.Equipment(start=stretch.start, end=stretch.end, **values)
            for earlier in found[stretch.track]:  # Two gauges at one place are mixed gauge.
                if part.gauges and (earlier.start, earlier.end) == (part.start, part.end):
                    part = part.replace(gauges=tuple(dict.fromkeys(earlier.gauges + part.gauges)))
            found[stretch.track].append(part)
    for track, parts in found.items():
        layout.tracks[track]["equipment"] = equipment.flattened(parts, layout.length(track))


def _sections(
    root: Element, functional: Sequence[Element], notes: Notes
) -> Iterator[tuple[Element, dict[str, Any]]]:
    systems = {system.get("id"): system for system in each(root, "common/*/electrificationSystem")}
    for section in within(functional, "electrifications/electrificationSection"):
        if not flag(section, "isInsulatedSection"):  # Trains coast through a neutral section.
            refs = [ref.get("ref") for ref in each(section, "electrificationSystemRef")]
            referred = [
                systems.get(ref) for ref in (*refs, section.get("electrificationSystemRef"))
            ]
            voltages = [
                notes.quantity(system, "voltage") for system in referred if system is not None
            ]
            yield section, equipment.electrification(section.get("contactLineType"), voltages)
    for section in within(functional, "trackGauges/trackGauge"):
        if gauges := equipment.gauge(section, "nominalGauge", notes):
            yield section, {"gauges": gauges}
    for element in within(functional, "trainProtectionElements/trainProtectionElement"):
        if first(element, "linearLocation", "areaLocation") is not None:
            yield element, equipment.signalling(element, notes)
