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


class _JsonObject(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, alias_generator=to_camel, defer_build=True
    )


class _Identified(_JsonObject):
    id: int


class DrawnTime(_JsonObject):
    time: _Time
    lock: bool | None = False


class TravelTime(_JsonObject):
    time: _Span
    lock: bool | None = False


class NodePort(_Identified):
    trainrun_section_id: int


class PortPair(_JsonObject):
    """A transition or a connection."""

    port1_id: int
    port2_id: int
    is_non_stop_transit: bool | None = False


class CategoryStopTime(_JsonObject):
    haltezeit: _Span = 0


class DrawnNode(_Identified):
    betriebspunkt_name: _Text = ""
    full_name: _Text = ""
    position_x: float = 0
    position_y: float = 0
    ports: tuple[NodePort, ...] | None = None
    transitions: tuple[PortPair, ...] | None = None
    connections: tuple[PortPair, ...] | None = None
    resource_id: int | None = None
    perronkanten: Annotated[int, Field(ge=0)] | None = None
    connection_time: _Span | None = None
    trainrun_category_haltezeiten: dict[str, CategoryStopTime] | None = None

    def stop_time(self, category: str) -> int | None:
        """The least dwell of the trains with this `fachCategory`, if the node has one."""
        times = self.trainrun_category_haltezeiten or {}
        given = times.get(category) or times.get(spelt_as(category, times))
        return given.haltezeit if given else None


class TrainrunSection(_Identified):
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: DrawnTime
    source_arrival: DrawnTime
    target_departure: DrawnTime
    target_arrival: DrawnTime
    travel_time: TravelTime
    backward_travel_time: TravelTime | None = None
    source_symmetry: bool = True
    target_symmetry: bool = True
    number_of_stops: int | None = 0
    resource_id: int | None = None

    def node(self, side: Side) -> int:
        return self.source_node_id if side == "source" else self.target_node_id


class Trainrun(_Identified):
    name: _Text = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: Literal["round_trip", "one_way"] | None = None


class Category(_Identified):
    """A train category. Older files lack its norms, so the defaults are the editor's."""

    short_name: _Text = ""
    fach_category: str = ""
    section_headway: _Span | None = None
    node_headway_stop: _Span | None = None
    node_headway_non_stop: _Span | None = None
    minimal_turnaround_time: _Span = 480

    def headway(self, given: int | None) -> int:
        usual = 180 if self.short_name in ("G", "GEX") else 120
        return usual if given is None else given


class Frequency(_Identified):
    frequency: _Span
    offset: _Time = 0


class TimeCategory(_Identified):
    weekday: tuple[int, ...] | None = None
    day_time_interval: tuple[Any, ...] | None = None

    @property
    def always(self) -> bool:
        return not self.day_time_interval and (self.weekday is None or len(self.weekday) >= 7)


class Resource(_JsonObject):
    """The editor's own count of the tracks of a node or a section."""

    id: int | None = None
    capacity: float | None = None


class Metadata(_JsonObject):
    trainrun_categories: tuple[Category, ...]
    trainrun_frequencies: tuple[Frequency, ...]
    trainrun_time_categories: tuple[TimeCategory, ...] = ()


class DrawingDocument(_JsonObject):
    nodes: tuple[DrawnNode, ...]
    trainrun_sections: tuple[TrainrunSection, ...]
    trainruns: tuple[Trainrun, ...]
    metadata: Metadata
    resources: tuple[Resource, ...] | None = None


def document_of(data: Any, place: str) -> DrawingDocument:
    """The parsed drawing. Refuses ids that are used twice and references that lead nowhere."""
    document = validated(DrawingDocument, data, place)
    if problems := list(_problems(document)):
        raise InputError(*problems).at(place)
    return document


def _problems(document: DrawingDocument) -> Iterator[str]:
    lists = {
        "node": document.nodes,
        "section": document.trainrun_sections,
        "train run": document.trainruns,
        "category": document.metadata.trainrun_categories,
        "frequency": document.metadata.trainrun_frequencies,
    }
    ids = {noun: Counter(entry.id for entry in entries) for noun, entries in lists.items()}
    for noun, counts in ids.items():
        for twice in (id_ for id_, count in counts.items() if count > 1):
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
