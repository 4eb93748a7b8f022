"""Trains and their times, as a timetable publishes them."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from railtakt.model.base import FloatArray, IntArray, Model

StopKind = Literal["passenger", "set-down", "pick-up", "operational"]


class Portion(Model):
    """A part of a train that couples or splits, such as one multiple unit."""

    id: str
    goes_on_as: tuple[str, ...] = ()
    """The ids that these vehicles have as a portion of the next train, or of this one later on."""


class Call(Model):
    """A train at a point.

    It has no arrival where it begins and no departure where it ends, unless it is known to stand
    there. Any other time that is None is one that the input does not give.
    """

    point: str
    arrival: float | None = None
    departure: float | None = None
    stops: bool = True
    track: str | None = None
    """The track's id; or a name such as "3", from a file that does not hold the tracks."""
    position: float | None = None
    min_dwell: float | None = None
    """The least seconds at this stop, where the input gives them."""
    via: tuple[str, ...] = ()
    """The tracks on to the next call, where the input gives them."""
    stop_kind: StopKind = "passenger"
    """What a stop is for. Passengers may only alight at a "set-down" stop, and only board at a
    "pick-up" stop. An "operational" stop, such as a wait for a crossing, is not for passengers."""
    on_request: bool = False
    """Whether the train stops only when a passenger asks. Its times allow for the stop."""
    published_arrival: float | None = None
    """The arrival that passengers are told, where the input gives one."""
    published_departure: float | None = None
    """The departure that passengers are told, where the input gives one."""
    min_run: float | None = None
    """The least seconds that the run to the next call takes, where the input gives them."""
    portions: tuple[Portion, ...] = ()
    """The portions with which the train leaves, from its front to its rear, where the input gives
    their order here. It holds until another call gives one, and each reversal turns it round."""

    @property
    def serves_passengers(self) -> bool:
        """Whether passengers can board or alight here."""
        return self.stops and self.stop_kind != "operational"


class Trace(Model):
    """How a file says that a train is driven: rows with constant acceleration between them."""

    position: FloatArray
    time: FloatArray
    """Seconds from the first departure."""
    speed: FloatArray
    regime: IntArray


class OperatingDays(Model):
    """The days on which a train runs. Its times count from the midnight that begins each."""

    mask: Annotated[str, Field(pattern=r"^0*1[01]*$")]
    """A 1 for each day on which it runs, and a 0 for each other day."""
    start: datetime.date | None = None
    """The mask's first day. Without it, the mask is Monday to Sunday and holds for every week."""

    @model_validator(mode="after")
    def _a_week_without_a_start(self) -> Self:
        if self.start is None and len(self.mask) != 7:
            raise ValueError('without a start, the mask needs seven digits, such as "1111100"')
        return self


class Train(Model):
    """One run of a train, with its times at each point."""

    id: str
    line: str
    formation: str | None = None
    """The formation's id."""
    calls: tuple[Call, ...]
    """Its points in order. Their times run on past the end of the period."""
    next_trains: tuple[str, ...] = ()
    """The trains that its vehicles turn, couple or split into.

    A portion may join a train, or leave it, at a stop in the middle of that train's run.
    """
    days: OperatingDays | None = None
    """The days on which it runs; None where the input does not give them."""
    on_request: bool = False
    """Whether its path is reserved, but it runs only when it is ordered."""
    number: str | None = None
    """The number that the railway knows it by, such as "4701". Several trains may share one."""
    category: str | None = None
    """Its kind of service, such as "ICE" or "freight"."""
    times: Literal["exact", "published"] = "exact"
    """With "published", its calls hold only the times that passengers are told. These say where
    the train is to within a minute."""
    trace: SkipJsonSchema[Trace | None] = Field(default=None, exclude=True, repr=False)
    """Only as read. It is unverified, so a result holds the profile in its place."""
