"""Tracks and what stands beside them. Positions are metres from a track's begin."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from railtakt.model.base import Model, NonNegative, Positive
from railtakt.model.naming import Named
from railtakt.model.quantities import Gauges, Voltages

Direction = Literal["up", "down"]
"""A direction on a track. `up` runs toward higher positions."""


class Span(Model):
    """A part of one track, with `start` below `end`."""

    start: float
    end: float


class SpeedLimit(Span):
    """A limit on a part of a track. Where several overlap the lowest holds.

    On track with no limit, the project's default holds.
    """

    speed: Positive
    """In m/s."""
    direction: Direction | None = None
    """The direction in which it holds; None for both."""
    head_only: bool = False
    """It ends for a train when the head has left it, and not only when the tail has."""
    categories: tuple[str, ...] = ()
    """If any are given, it holds only for trains of these categories, such as "freight" or
    "tilting", and for them it takes the place of the limits that name none."""


class MandatoryStop(Model):
    """A place at which every train must halt, such as before an open level crossing."""

    position: float
    direction: Direction | None = None
    """The direction of the trains that must halt; None for both."""


class Gradient(Span):
    """A part of a track that rises or falls evenly."""

    slope: float
    """Rise over length when running up: 0.01 is 10 ‰."""


class Curve(Span):
    """A part of a track with a constant radius."""

    radius: Positive


class Equipment(Span):
    """How a part of a track is signalled, electrified and gauged. What is left out is not known.

    Where several overlap, the last that states a value holds.
    """

    signalling: str | None = None
    """The signalling plugin that gives the blocking times here, such as "etcs-2"."""
    electrified: bool | None = None
    voltages: tuple[Positive, ...] = ()
    """In V, where it is electrified."""
    gauges: tuple[Positive, ...] = ()
    """In m, such as 1.435; several for mixed gauge."""


class TrackAlias(Span):
    """A part of a track under the name that its source has for it, such as a map's way "w123".

    A project's corrections may use that name, and then count metres and directions along it.
    """

    name: str
    offset: float = 0
    """Metres from the begin of what is so named to the nearer end of this part."""
    is_reversed: bool = False
    """Whether what is so named points against the track."""


class Track(Named):
    """A length of track. Its positions are metres from its begin."""

    length: NonNegative
    kind: Literal["main", "secondary", "siding"] = "main"
    main_direction: Direction | None = None
    speed_limits: tuple[SpeedLimit, ...] = ()
    gradients: tuple[Gradient, ...] = ()
    """The gradients do not overlap, and track without one is level."""
    curves: tuple[Curve, ...] = ()
    restrictions: tuple[SpeedLimit, ...] = ()
    """Temporary limits. They only ever lower the speed, even below the default."""
    closures: tuple[Span, ...] = ()
    mandatory_stops: tuple[MandatoryStop, ...] = ()
    equipment: tuple[Equipment, ...] = ()
    aliases: tuple[TrackAlias, ...] = ()


class Location(Model):
    """A position on a track."""

    track: str
    position: float


class Port(Location):
    """One side of a location: a train that comes in through the port runs on toward `side`."""

    side: Direction


class Link(Model):
    """Trains can pass between two ports, either way. Running on along a track needs no link.

    A joint links (A, its length, down) with (B, 0, up). A branch that leaves A at 500 m for trains
    running up links (A, 500, down) with (B, 0, up).
    """

    one: Port
    other: Port
    speed_limit: Positive | None = None
    """In m/s, for a train on the link, such as over a switch's branch."""


class Switch(Named, Location):
    """A switch or crossing. Its links and its own location count as one place."""

    kind: Literal["switch", "crossing", "single-slip", "double-slip"] = "switch"
    links: tuple[Link, ...] = ()
    clearance: Positive | None = None
    """Metres to the clearance point on each leg."""


class Signal(Named, Location):
    """A signal of any kind. Only a main signal ends a block."""

    direction: Direction | None
    """The direction of the trains that it faces; None for both."""
    kind: Literal["main", "distant", "combined", "shunting", "other"] = "main"
    function: str | None = None
    """Such as home, exit or blocking; for display."""
    is_assumed: bool = False
    """Whether a reader placed it by a rule, because its file lacks signals here."""

    @property
    def is_main(self) -> bool:
        """Whether it ends a block."""
        return self.kind in ("main", "combined")


class Detector(Named, Location):
    """An axle counter or the joint of two track circuits."""


class Platform(Named, Span):
    """The part of a track that lies along a platform edge."""

    point: str
    track: str


class StopPost(Named, Location):
    """A board at which the head of a train stops."""

    point: str
    direction: Direction | None = None
    train_length: Positive | None = None
    """The longest train that it is meant for."""
    aligns: Literal["head", "middle", "tail"] = "head"


class Point(Named):
    """A station, halt or junction: a place where a timetable gives times."""

    description: str | None = None
    kind: Literal["station", "halt", "junction", "other"] = "station"
    places: tuple[Location, ...] = ()
    """Its middle on each of its tracks. Platforms and stop posts place it as well."""
    latitude: float | None = None
    longitude: float | None = None


class Route(Named):
    """An interlocking route between two signals."""

    entry: str
    exit: str
    overlap_end: Location | None = None
    """How far past the exit signal the safety overlap reaches."""
    speed_limit: Positive | None = None
    """In m/s, from the entry signal over the route's switches."""


class Infrastructure(Model):
    """The tracks, how they are joined, and all that stands beside them."""

    tracks: tuple[Track, ...] = ()
    joints: tuple[Link, ...] = ()
    """Links that belong to no switch."""
    switches: tuple[Switch, ...] = ()
    signals: tuple[Signal, ...] = ()
    detectors: tuple[Detector, ...] = ()
    points: tuple[Point, ...] = ()
    platforms: tuple[Platform, ...] = ()
    stop_posts: tuple[StopPost, ...] = ()
    routes: tuple[Route, ...] = ()

    @cached_property
    def point_names(self) -> dict[str, str]:
        """What users read for each point id: the name where it is unique, else the id."""
        uses = Counter(word for point in self.points for word in {point.id, point.name})
        return {
            point.id: point.name if point.name and uses[point.name] == 1 else point.id
            for point in self.points
        }


class EquipmentData(Model):
    """A track's equipment in the units that planners write. What is left out stays as it is."""

    signalling: Annotated[str, Field(min_length=1)] | None = None
    """The signalling plugin that holds here, such as "etcs-2"."""
    electrified: bool | None = None
    """Whether electric trains can run here. Giving `voltages` implies it."""
    voltages: Voltages | None = None
    """In V, of the contact line."""
    gauges: Gauges | None = None
    """In mm; several for mixed gauge."""

    @model_validator(mode="after")
    def _no_voltage_without_a_line(self) -> Self:
        if self.voltages and self.electrified is False:
            raise ValueError("track that is not electrified has no voltages")
        return self

    def in_si(self) -> dict[str, Any]:
        """The values that are given, as `Equipment` takes them."""
        values = self.model_dump(include=set(EquipmentData.model_fields), exclude_none=True)
        if self.gauges:
            values["gauges"] = tuple(gauge / 1000 for gauge in self.gauges)
        return values | ({"electrified": True} if self.voltages else {})
