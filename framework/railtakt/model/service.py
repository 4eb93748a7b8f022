"""What the planner asks for, as the project file states it."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from railtakt.model.base import Bounds, Duration, Model
from railtakt.model.intention import (
    ClockTime,
    Coupling,
    Dependency,
    Hub,
    Interval,
    Projection,
    Repetition,
    Slot,
    Symmetry,
)
from railtakt.model.limits import MOST_STEPS
from railtakt.model.naming import NORMAL, Name
from railtakt.model.quantities import (
    Count,
    InMetres,
    Kmh,
    Metres,
    Penalty,
    Percent,
    Percentage,
    Period,
    Resolution,
    Weight,
)


class Norms(Model):
    """Design rules for every line."""

    min_supplement: Percent = 5
    """Percent of the minimum running time that is added to it at least."""
    max_supplement: Percent = 30
    """The most percent by which a leg may be slowed."""
    max_journey_extension: Percent = 20
    """Percent by which a train's whole journey may exceed its minimum."""
    dwell: Bounds = (35, 120)
    """The least and the most seconds at a stop."""
    turnaround: Bounds = (300, 3300)
    """The least and the most seconds from a train's last arrival until its vehicles leave again."""
    reversal: Duration | None = None
    """The least seconds at a stop where a train changes ends within its run; else its dwell."""
    min_buffer: Duration = 0
    """The least seconds between two trains' blocking times."""
    max_occupation: Annotated[Percentage, Field(gt=0, le=100)] = 75
    """Percent of the period, for each corridor and station."""

    @model_validator(mode="after")
    def _supplements_in_order(self) -> Self:
        if self.min_supplement > self.max_supplement:
            raise ValueError(
                f"min_supplement ({self.min_supplement:g}) exceeds "
                f"max_supplement ({self.max_supplement:g})"
            )
        return self


class Stop(Model):
    """A point that a line serves, or must pass. A bare name is a stop with the usual dwell."""

    model_config = Model.model_config | {"coerce_numbers_to_str": True}

    point: str
    """The point's id, name or code."""
    stop: bool = True
    """False to pass the point at speed."""
    dwell: Bounds | None = None
    """The least and the most seconds here, in place of `norms.dwell`."""
    track: str | None = None
    """The track to use, in both directions unless `track_back` is given."""
    track_back: str | None = None
    """The track for the return direction."""
    arrives: Slot | None = None
    """When the first outward train arrives; under a period, any one of them."""
    departs: Slot | None = None
    """When that train departs."""
    arrives_back: Slot | None = None
    """When the first train back arrives; under a period, any one of them."""
    departs_back: Slot | None = None
    """When that train back departs."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"point": data} if isinstance(data, str) else data


class Line(Model):
    """Trains that run alike over a list of stops, at even intervals."""

    id: Annotated[str, Field(min_length=1, pattern=r"^[^;]*$"), NORMAL]
    """Its trains are named after it. It cannot hold a semicolon."""
    formation: str
    """The id, name or code of the trains' formation."""
    category: str | None = None
    """Its train category, such as "freight", for the speed limits that name one."""
    stops: Annotated[tuple[Stop, ...], Field(min_length=2)]
    frequency: Annotated[Count, Field(ge=1, le=1000)] = 1
    """Trains a period in each direction, evenly spaced."""
    interval: Interval | None = None
    """Without a period: from one train to the next. Leave it out for a single train."""
    repetitions: Repetition | None = None
    """Without a period: the trains in each direction."""
    until: ClockTime | None = None
    """In place of `repetitions`: the last outward train's slot begins no later than this."""
    departs: Slot | None = None
    """When the first train leaves the first stop; under a period, any one train."""
    departs_back: Slot | None = None
    """When the first train back leaves the last stop; under a period, any one train."""
    both_directions: bool = True
    """False to run only in the order of `stops`."""
    turns_at: tuple[str, ...] | None = None
    """Ends at which the vehicles turn; by default both, and none for one direction."""
    may_wait: Duration = 0
    """The most that a train stands at each loop, to be crossed or overtaken, where it must."""
    weight: Weight = 1
    """The cost of a second of extra running or dwell time, for each train."""
    norms: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[norms]` that differ for this line."""
    cancel_penalty: Penalty | None = None
    """Makes the line optional: dropping it costs as much as this many weighted seconds."""


class LinePlan(Model):
    """The lines that a timetable follows."""

    period: Period | None
    """None for a timetable that does not repeat."""
    lines: Annotated[tuple[Line, ...], Field(min_length=1)]
    trains: tuple[str, ...]
    """The ids of the timetable's trains that the lines stand for: those of one typical period."""


class Connection(Model):
    """A change of trains between two lines. Each train of the less frequent one gets a partner."""

    model_config = Model.model_config | {"serialize_by_alias": True}

    from_line: Name = Field(alias="from")
    """The line that arrives."""
    to_line: Name = Field(alias="to")
    """The line that leaves."""
    at: Name
    """The point at which both stop."""
    time: Bounds
    """The least and the most seconds from the arrival to the departure."""
    coming_from: Name | None = None
    """With `going_to`, picks the directions; by default all that arrive and leave."""
    going_to: Name | None = None
    """A point that the leaving train reaches afterwards."""
    from_repetition: Repetition | None = None
    """With `to_repetition`, the first two trains that connect; only without a period."""
    to_repetition: Repetition | None = None
    """The number of the leaving line's train, from 1."""
    weight: Weight = 0.5
    """The cost of a second above the least time."""


class Possession(Model):
    """Engineering works: closed tracks or a temporary speed limit."""

    tracks: Annotated[tuple[str, ...], Field(min_length=1)]
    """The tracks' ids, names or codes."""
    closed: bool = False
    """Whether the tracks are closed. Give this or `speed_limit`."""
    speed_limit: Kmh | None = None
    """In km/h."""
    stretch: tuple[Metres, Metres] | None = None
    """Metres from each track's begin; by default the whole track."""

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.closed == (self.speed_limit is not None):
            raise ValueError("give either closed = true or a speed_limit")
        if self.stretch and self.stretch[0] >= self.stretch[1]:
            raise ValueError("the stretch must begin before it ends")
        return self


class Defaults(Model):
    """What is assumed where the infrastructure is silent."""

    speed_limit: Kmh = 80
    """In km/h, on track with no limit."""
    clearance: Annotated[InMetres, Field(ge=1, le=1000)] = 50
    """Metres from a switch to its clearance point."""


class LineSection(Model):
    """The line between two neighbouring points."""

    points: tuple[str, str]
    """Its two ends, in either order."""
    tracks: Annotated[Count, Field(ge=1, le=100)] = 2
    """The number of tracks, of both directions together."""
    headway: Duration | None = None
    """This section's headway, in place of the one for all sections."""


class Headways(Model):
    """The norms that stand in for blocking times: for trains without tracks, and for the CUI."""

    headway: Duration = 180
    """The least seconds between trains that follow each other on one track."""
    crossing_margin: Duration = 60
    """On single track, from an arrival to the departure of the opposing train."""
    sections: tuple[LineSection, ...] = ()
    """The sections that differ. Any other has one track each way."""


class Service(Model):
    """The line plan and the rules that it is timetabled under."""

    period: Period | None = None
    """The time after which the timetable repeats. Leave it out for one that does not."""
    resolution: Resolution = 5
    """Seconds in one step of the macro level."""
    projection: Projection = "auto"
    """Without a period: the one that the solver works in. By default the smallest that is exact."""
    norms: Norms = Field(default_factory=Norms)
    headways: Headways = Field(default_factory=Headways)
    defaults: Defaults = Field(default_factory=Defaults)
    lines: tuple[Line, ...] = ()
    connections: tuple[Connection, ...] = ()
    dependencies: tuple[Dependency, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    symmetry: Symmetry | None = None
    hubs: tuple[Hub, ...] = ()
    possessions: tuple[Possession, ...] = ()

    @model_validator(mode="after")
    def _period_on_the_grid(self) -> Self:
        if self.period:
            require_on_the_grid(self.period, self.resolution)
        return self


def require_on_the_grid(period: float, resolution: float) -> None:
    """Raise `ValueError` unless the period is a whole number of steps, and not too many."""
    steps = period / resolution
    if abs(steps - round(steps)) > 1e-9:
        raise ValueError(
            f"the period ({period:g} s) is no multiple of the resolution ({resolution:g} s)"
        )
    if round(steps) > MOST_STEPS:
        raise ValueError(
            f"the period has {steps:,.0f} steps of {resolution:g} s, and the limit is "
            f"{MOST_STEPS:,}. Raise the resolution"
        )
