"""Trains and their times, as a timetable publishes them."""

from typing import Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from railtakt.model.base import FloatArray, IntArray, Model

StopKind = Literal["passenger", "set-down", "pick-up", "operational"]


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
    """In seconds, where the input gives one."""
    via: tuple[str, ...] = ()
    """The tracks on to the next call, where the input gives them."""
    stop_kind: StopKind = "passenger"
    """What a stop is for. Passengers may only alight at a "set-down" stop, and only board at a
    "pick-up" stop. An "operational" stop, such as a wait for a crossing, is not for passengers."""
    on_request: bool = False
    """Whether the train stops only when a passenger asks. Its times allow for the stop."""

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


class Train(Model):
    id: str
    line: str
    formation: str | None = None
    """The formation's id."""
    calls: tuple[Call, ...]
    """Their times run on past the end of the period."""
    next_trains: tuple[str, ...] = ()
    """The trains that its vehicles turn, couple or split into.

    A portion may join a train, or leave it, at a stop in the middle of that train's run.
    """
    trace: SkipJsonSchema[Trace | None] = Field(default=None, exclude=True, repr=False)
    """Only as read. It is unverified, so a result holds the profile in its place."""
