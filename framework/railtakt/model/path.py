"""A train's way over the tracks.

A position here is the distance in metres that the leading end has travelled since the first point.
It is negative under the train at its start, and it keeps rising through a reversal.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from railtakt.model.base import Bounds, FloatArray, Model, NonNegative, require_equal_lengths
from railtakt.model.intention import Slot
from railtakt.model.rolling_stock import Formation
from railtakt.model.service import Norms


class Waypoint(Model):
    """A point that a train must serve or pass."""

    point: str
    dwell: Bounds | None
    """None for a pass."""
    track: str | None = None
    """The id, name or code of a pinned track."""
    via: tuple[str, ...] = ()
    """The ids of tracks to take on to the next waypoint. They need not be all of the way."""
    arrives: Slot | None = None
    """For the first train of the series; under a period, for any one of its trains."""
    departs: Slot | None = None


class Sharing(Model):
    """A train's part in a coupling or a split at its last stop."""

    waiting: tuple[str, ...] = ()
    """The portions that arrive before this one, in order, and couple with it."""
    splits_off: tuple[str, ...] = ()
    """The portions that leave with its vehicles, in order, before the one that it turns into."""
    time: Bounds
    """From the last arrival to the first departure."""
    apart: Bounds
    """Between two portions."""


class Itinerary(Model):
    """What one train is asked to do, before it has a path."""

    train: str
    line: str
    series: str
    """The line in one direction. Its trains keep the same times, each shifted by its `offset`."""
    offset: float = 0
    """Seconds after the first train of the series."""
    formation: Formation
    waypoints: Annotated[tuple[Waypoint, ...], Field(min_length=2)]
    turns_into: str | None = None
    """The train that leaves from where this one ends. Another of its series may take its place."""
    sharing: Sharing | None = None
    """Makes the turn a coupling or a split, into that very train."""
    may_run_on: bool = False
    """Whether that train may also leave in the same direction."""
    norms: Norms = Field(default_factory=Norms)
    weight: NonNegative = 1
    timed: tuple[str, ...] = ()
    """Points at which the service asks something of its times, so that it needs events there."""
    may_wait: float = 0
    """The most seconds that it may stand at each place where it can be crossed or overtaken."""
    route_group: int = 0
    """A solver that chooses routes gives the trains of a series with one number the same route."""
    detours_at: tuple[str, ...] | None = None
    """The points at which routing is asked for alternatives `by_place`; None for all."""
    spare_at: tuple[tuple[str, float], ...] = ()
    """Points at which it is to keep further seconds from other trains, because they are full."""
    any_detour_at: tuple[str, ...] = ()
    """Those at which it asks for every way, also one that is slow or against the main direction."""

    @property
    def splits_off(self) -> tuple[str, ...]:
        return self.sharing.splits_off if self.sharing else ()


class Clash(Model):
    """Two trains that could not share these resources; routing should keep them apart."""

    trains: tuple[str, str]
    resources: tuple[str, ...]


class Alignment(Model):
    """All that physics sees of a way: values that are constant between successive boundaries."""

    boundaries: FloatArray
    """Rising positions, one more than there are values."""
    speed_limit: FloatArray
    """In m/s, of the track itself: not yet held for the train's length."""
    gradient: FloatArray
    """Rise over length in the direction of travel."""
    curvature: FloatArray
    """One over the radius in m; 0 on straight track."""
    tail_limit: FloatArray | None = None
    """In m/s, what still binds a train whose head has run on; None if `speed_limit` does."""
    mandatory_stops: tuple[float, ...] = ()
    """The positions at which the head must come to a halt, with no dwell."""

    @property
    def held_limit(self) -> FloatArray:
        """The limits that hold until the tail has left them."""
        return self.speed_limit if self.tail_limit is None else self.tail_limit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(self, "speed_limit", "held_limit", "gradient", "curvature")
        if len(self.boundaries) != len(self.speed_limit) + 1:
            raise ValueError("there must be one more boundary than values")
        return self


class Stretch(Model):
    """A run along one track between two of its own positions; `end` is lower when running down."""

    track: str
    start: float
    end: float


class Section(Model):
    """Where a resource lies along a movement."""

    resource: str
    start: float
    end: float
    has_switch: bool = False


class PathSignal(Model):
    """A main or distant signal that faces the train."""

    id: str
    position: float
    is_main: bool
    overlap: tuple[str, ...] | None = None
    """The resources of the safety overlap behind it, where a route defines one."""


class Movement(Model):
    """A part of a path with no reversal: the head runs from `start` to `end`."""

    start: float
    end: float
    alignment: Alignment
    """From the tail at the start to `end`."""
    stretches: tuple[Stretch, ...] = ()
    """From the tail at the start to `end`."""
    sections: tuple[Section, ...] = ()
    """From the tail at the start, and on past `end` through the block and any overlap.

    They overlap where a standing train fouls a switch that it does not run over.
    """
    signals: tuple[PathSignal, ...] = ()
    """In order, up to the first main signal at or past `end`."""


class Visit(Model):
    """A point on a path."""

    point: str
    track: str
    position: float
    dwell: Bounds | None
    """None for a pass."""
    operational: bool = False
    """Whether it stops only to be crossed or overtaken, under its line's `may_wait`."""

    @property
    def stops(self) -> bool:
        return self.dwell is not None

    @property
    def asked_to_stop(self) -> bool:
        """Whether it is one of the stops in the train's itinerary."""
        return self.stops and not self.operational


class Path(Model):
    visits: Annotated[tuple[Visit, ...], Field(min_length=2)]
    """Every point on the way. The first is at 0, and each reversal is at a stop."""
    movements: Annotated[tuple[Movement, ...], Field(min_length=1)]
    start_speed: NonNegative | None = None
    """In m/s, where the first visit is a pass; None for as fast as the line allows."""
    end_speed: NonNegative | None = None
    """Likewise at the last visit."""

    @property
    def length(self) -> float:
        return self.movements[-1].end
