"""A section in one direction, and how the sections of a train run join up at the nodes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from railtakt.model import InputError
from railtakt_plugins.formats.netzgrafik.document import (
    HOUR,
    DrawingDocument,
    DrawnNode,
    DrawnTime,
    PortPair,
    Side,
    TrainrunSection,
    TravelTime,
)


class DirectedSection(NamedTuple):
    section: TrainrunSection
    side: Side
    """The end at which it begins."""

    @property
    def back(self) -> "DirectedSection":
        return DirectedSection(self.section, "target" if self.side == "source" else "source")

    @property
    def start(self) -> int:
        return self.section.node(self.side)

    @property
    def end(self) -> int:
        return self.back.start

    @property
    def keys(self) -> tuple[str, str]:
        """The keys of the leg's departure and arrival in the file."""
        return f"{self.side}Departure", f"{self.back.side}Arrival"

    @property
    def stamps(self) -> tuple[DrawnTime, DrawnTime]:
        """The drawn times of the leg's departure and arrival."""
        section = self.section
        if self.side == "source":
            return section.source_departure, section.target_arrival
        return section.target_departure, section.source_arrival

    @property
    def symmetric(self) -> tuple[bool, bool]:
        """Whether the opposite direction mirrors its departure, and its arrival."""
        flags = self.section.source_symmetry, self.section.target_symmetry
        return flags if self.side == "source" else flags[::-1]

    @property
    def travel(self) -> TravelTime:
        """The stated travel time, or the drawn one where the two differ only by rounding."""
        stated, drawn = self._stated, self.drawn
        return (
            stated.model_copy(update={"time": drawn}) if abs(drawn - stated.time) == 1 else stated
        )

    @property
    def drawn(self) -> int:
        """Seconds from departure to arrival, with the whole hours of its travel time."""
        departure, arrival = self.stamps
        return (arrival.time - departure.time) % HOUR + self._stated.time // HOUR * HOUR

    @property
    def _stated(self) -> TravelTime:
        backward = self.section.backward_travel_time if self.side == "target" else None
        return backward or self.section.travel_time

    def __hash__(self) -> int:
        return hash((self.section.id, self.side))


class Onward(NamedTuple):
    leg: DirectedSection
    stops: bool
    """Whether the train stops before that leg, as opposed to a non-stop transit."""


def dwell(arriving: DirectedSection, leaving: DirectedSection) -> int:
    return (leaving.stamps[0].time - arriving.stamps[1].time) % HOUR


def transitions(document: DrawingDocument) -> dict[DirectedSection, Onward]:
    """The leg that follows each leg, except the last of a direction."""
    ported = any(node.ports for node in document.nodes)
    onward: dict[DirectedSection, Onward] = {}
    for first, second, stops in _drawn(document) if ported else _inferred(document):
        onward[first.back], onward[second.back] = Onward(second, stops), Onward(first, stops)
    return onward


def linked(
    node: DrawnNode, links: tuple[PortPair, ...] | None, sections: dict[int, TrainrunSection]
) -> Iterator[tuple[DirectedSection, DirectedSection, PortPair]]:
    """For each link, the legs that leave the node through its two ports."""
    ports = {port.id: sections.get(port.trainrun_section_id) for port in node.ports or ()}

    def leaving(port: int) -> DirectedSection:
        section = ports.get(port)
        if section is None or node.id not in (section.source_node_id, section.target_node_id):
            raise InputError(
                f'node "{node.betriebspunkt_name}": a transition or connection uses the port '
                f"{port}, at which no section ends. Draw it again in the editor."
            )
        return DirectedSection(section, "source" if section.source_node_id == node.id else "target")

    for link in links or ():
        yield leaving(link.port1_id), leaving(link.port2_id), link


def _drawn(document: DrawingDocument) -> Iterator[tuple[DirectedSection, DirectedSection, bool]]:
    sections = {section.id: section for section in document.trainrun_sections}
    taken: set[DirectedSection] = set()
    for node in document.nodes:
        for first, second, link in linked(node, node.transitions, sections):
            same_run = first.section.trainrun_id == second.section.trainrun_id
            if first == second or taken & {first, second} or not same_run:
                raise InputError(
                    f'node "{node.betriebspunkt_name}": the transition between the sections '
                    f"{first.section.id} and {second.section.id} must join two sections of one "
                    "train run that have no other there. Draw it again in the editor."
                )
            taken |= {first, second}
            yield first, second, not link.is_non_stop_transit


def _inferred(document: DrawingDocument) -> Iterator[tuple[DirectedSection, DirectedSection, bool]]:
    """The transitions of a file with no ports. A train is taken to stop where it has a dwell."""
    chains: dict[int, list[list[DirectedSection]]] = defaultdict(list)
    for section in document.trainrun_sections:
        of_run, chain = chains[section.trainrun_id], [DirectedSection(section, "source")]
        if before := next(
            (known for known in reversed(of_run) if known[-1].end == chain[0].start), None
        ):
            of_run.remove(before)
            yield before[-1].back, chain[0], dwell(before[-1], chain[0]) > 0
            chain = before + chain
        if after := next((known for known in of_run if known[0].start == chain[-1].end), None):
            of_run.remove(after)
            yield chain[-1].back, after[0], dwell(chain[-1], after[0]) > 0
            chain += after
        of_run.append(chain)
