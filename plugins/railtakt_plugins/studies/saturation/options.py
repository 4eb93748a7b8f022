"""What the project file may say about the trains to add."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from railtakt.model import Bounds, Duration, Model, Stop
from railtakt.model.naming import NORMAL, Name
from railtakt.model.quantities import Count, Percent, Percentage

STOP_TIMES = ("arrives", "departs", "arrives_back", "departs_back")


class Candidate(Model):
    """A train that may be added, or several alike. What it leaves out comes from `like`."""

    id: Annotated[str, Field(min_length=1, pattern=r"^[^;]*$"), NORMAL] | None = None
    """By default the id of the line in `like`, with a plus sign."""
    like: Name | None = None
    """A line of the project, whose formation, stops, directions and norms it takes."""
    formation: str | None = None
    """Its id, name or code."""
    stops: Annotated[tuple[Stop, ...], Field(min_length=2)] | None = None
    """As for a line. `entry` takes the place of their `arrives` and `departs`."""
    both_directions: bool | None = None
    """By default as for `like`, and else one direction."""
    norms: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[norms]` that differ for this train."""
    type: Name | None = None
    """Trains are counted by it, such as "freight"; by default the id."""
    required: bool = False
    """It comes before every optional train, and the result is `infeasible` without it."""
    count: Annotated[Count, Field(ge=1)] | None = None
    """Trains in each direction; by default one if it is required, and else as many as fit."""
    entry: Bounds | None = None
    """The first and the last time to leave the first point; by default the whole period."""
    preferred: Duration | None = None
    """The entry time to keep nearest to."""
    supplements: Annotated[tuple[Percent, ...], Field(min_length=1)] | None = None
    """Percent of running time to choose among; by default the norms' least."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.like is None and not (self.id and self.formation and self.stops):
            raise ValueError("give like, or else an id, a formation and stops")
        if any(getattr(stop, key) for stop in self.stops or () for key in STOP_TIMES):
            raise ValueError("its stops cannot have times. Give the train an entry")
        return self

    @property
    def name(self) -> str:
        return self.id or f"{self.like}+"


class SaturationOptions(Model):
    trains: tuple[Candidate, ...] = ()
    """The trains to add; by default as many as fit like each line of the project."""
    grid: Annotated[Duration, Field(ge=1)] = 30
    """The step between two entry times."""
    routes: Annotated[Count, Field(ge=1, le=16)] = 1
    """How many routes each train may choose among."""
    priority: tuple[Name, ...] = ()
    """Types to fill up first, in this order. All others count together after them."""
    max_occupation: Annotated[Percentage, Field(gt=0, le=100)] | None = None
    """Percent of a corridor or station at which to stop adding; by default there is no limit."""
    timetables: Annotated[Count, Field(ge=1, le=500)] = 5
    """How many different saturated timetables to look for."""
    pick: Annotated[Count, Field(ge=1)] = 1
    """The number of the one to write in full; the best is 1."""
