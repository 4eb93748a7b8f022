"""The parts of the editor's JSON that bear on a timetable. Its minutes become whole seconds."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

from railtakt.model import InputError
from railtakt.model.naming import normal, spelt_as, validated

HOUR = 3600
_LONGEST_MIN = 7 * 24 * 60
Side = Literal["source", "target"]


def _seconds(minutes: object) -> int:
    try:
        if isinstance(minutes, bool) or not isinstance(minutes, int | float | str):
            raise ValueError
        value = float(minutes)
    except (ValueError, OverflowError):
        raise ValueError(f"{json.dumps(minutes)} is no number of minutes") from None
    if not abs(value) <= _LONGEST_MIN:
        raise ValueError(f"{minutes} minutes is not within a week")
    return round(value * 60)


def _duration(minutes: object) -> int:
    if (seconds := _seconds(minutes)) < 0:
        raise ValueError(f"{minutes} minutes is negative")
    return seconds


_Time = Annotated[int, BeforeValidator(_seconds)]
_Span = Annotated[int, BeforeValidator(_duration)]
_Text = Annotated[str, BeforeValidator(lambda given: normal(" ".join(str(given or "").split())))]


class _Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, alias_generator=to_camel, defer_build=True
    )


class _Entry(_Part):
    id: int


class Stamp(_Part):
    time: _Time
    lock: bool | None = False


class Travel(_Part):
    time: _Span
    lock: bool | None = False


class Port(_Entry):
    trainrun_section_id: int


class Link(_Part):
    """A transition or a connection."""

    port1_id: int
    port2_id: int
    is_non_stop_transit: bool | None = False


class StopTime(_Part):
    haltezeit: _Span = 0


class Node(_Entry):
    betriebspunkt_name: _Text = ""
    full_name: _Text = ""
    position_x: float = 0
    position_y: float = 0
    ports: tuple[Port, ...] | None = None
    transitions: tuple[Link, ...] | None = None
    connections: tuple[Link, ...] | None = None
    resource_id: int | None = None
    perronkanten: Annotated[int, Field(ge=0)] | None = None
    connection_time: _Span | None = None
    trainrun_category_haltezeiten: dict[str, StopTime] | None = None

    def stop_time(self, category: str) -> int | None:
        """The least dwell of the trains with this `fachCategory`, if the node has one."""
        times = self.trainrun_category_haltezeiten or {}
        given = times.get(category) or times.get(spelt_as(category, times))
        return given.haltezeit if given else None


class Section(_Entry):
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: Stamp
    source_arrival: Stamp
    target_departure: Stamp
    target_arrival: Stamp
    travel_time: Travel
    backward_travel_time: Travel | None = None
    source_symmetry: bool = True
    target_symmetry: bool = True
    number_of_stops: int | None = 0
    resource_id: int | None = None

    def node(self, side: Side) -> int:
        return self.source_node_id if side == "source" else self.target_node_id


class Trainrun(_Entry):
    name: _Text = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: Literal["round_trip", "one_way"] | None = None


class Category(_Entry):
    """Older files lack the norms; the defaults are those that the editor fills in."""

    short_name: _Text = ""
    fach_category: str = ""
    section_headway: _Span | None = None
    node_headway_stop: _Span | None = None
    node_headway_non_stop: _Span | None = None
    minimal_turnaround_time: _Span = 480

    def headway(self, given: int | None) -> int:
        usual = 180 if self.short_name in ("G", "GEX") else 120
        return usual if given is None else given


class Frequency(_Entry):
    frequency: _Span
    offset: _Time = 0


class TimeCategory(_Entry):
    weekday: tuple[int, ...] | None = None
    day_time_interval: tuple[Any, ...] | None = None

    @property
    def always(self) -> bool:
        return not self.day_time_interval and (self.weekday is None or len(self.weekday) >= 7)


class Resource(_Part):
    """The editor's own count of the tracks of a node or a section."""

    id: int | None = None
    capacity: float | None = None


class Metadata(_Part):
    trainrun_categories: tuple[Category, ...]
    trainrun_frequencies: tuple[Frequency, ...]
    trainrun_time_categories: tuple[TimeCategory, ...] = ()


class Document(_Part):
    nodes: tuple[Node, ...]
    trainrun_sections: tuple[Section, ...]
    trainruns: tuple[Trainrun, ...]
    metadata: Metadata
    resources: tuple[Resource, ...] | None = None


def document_of(data: Any, place: str) -> Document:
    """Every id in it is unique, and every reference leads somewhere."""
    document = validated(Document, data, place)
    if problems := list(_problems(document)):
        raise InputError(*problems).at(place)
    return document


def _problems(document: Document) -> Iterator[str]:
    lists = {
        "node": document.nodes,
        "section": document.trainrun_sections,
        "train run": document.trainruns,
        "category": document.metadata.trainrun_categories,
        "frequency": document.metadata.trainrun_frequencies,
    }
    ids = {noun: Counter(entry.id for entry in entries) for noun, entries in lists.items()}
    for noun, counts in ids.items():
        for twice in (one for one, count in counts.items() if count > 1):
            yield f"more than one {noun} has the id {twice}. Give each its own."
    references: list[tuple[str, str, int]] = []
    names = {node.id: node.betriebspunkt_name for node in document.nodes}
    for section in document.trainrun_sections:
        owner, start, end = f"section {section.id}", section.source_node_id, section.target_node_id
        references += [(owner, "node", start), (owner, "node", end)]
        references.append((owner, "train run", section.trainrun_id))
        if start == end:
            yield (
                f'{owner} leads from the node "{names.get(start, start)}" to itself. '
                "Delete it, or draw a node on the loop."
            )
    for run in document.trainruns:
        owner = f"train run {run.id}"
        references += [(owner, "category", run.category_id), (owner, "frequency", run.frequency_id)]
    for owner, noun, wanted in references:
        if wanted not in ids[noun]:
            yield f"{owner} refers to the {noun} {wanted}, which is not in the file. Add it."
