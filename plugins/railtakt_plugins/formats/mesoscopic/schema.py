"""A railway as points and sections with a number of tracks, and the lines that run over it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from railtakt.model import Bounds, Connection, Duration, Model
from railtakt.model.naming import Name, respelt
from railtakt.model.quantities import Count, Penalty, Percent, Resolution, Weight
from railtakt.model.service import require_on_the_grid

_Count = Annotated[Count, Field(ge=1, le=100)]
_Margin = Annotated[Duration, Field(gt=0)]
_Numbers = Annotated[
    tuple[_Count, ...], BeforeValidator(lambda given: [given] if isinstance(given, int) else given)
]


class MesoNorms(Model):
    headway: _Margin = 180
    """Between trains that follow each other on one track of a section, at both its ends."""
    crossing_margin: _Margin = 60
    """On one track of a section, from an arrival to the departure of an opposing train."""
    reoccupation: _Margin = 120
    """On one track of a point, from a departure to the next arrival."""
    min_supplement: Percent = 5
    """Percent of a running time that is given as one number."""
    max_supplement: Percent = 30
    dwell: Bounds = (35, 120)
    turnaround: Bounds = (300, 3300)

    @model_validator(mode="after")
    def _supplements_in_order(self) -> Self:
        if self.min_supplement > self.max_supplement:
            raise ValueError("min_supplement exceeds max_supplement")
        return self


class MesoPoint(Model):
    name: Name
    tracks: _Count | None = None
    """Any train may take any of them. None for as many as are needed."""
    reoccupation: _Margin | None = None


class MesoSection(Model):
    """The line between two neighbouring points."""

    points: tuple[Name, Name]
    tracks: _Count = 2
    """The lower half is for trains from the first point, and a middle track is for both ways."""
    both_ways: bool = False
    """Whether any train may take any track."""
    headway: _Margin | None = None
    crossing_margin: _Margin | None = None


class MesoStop(Model):
    """A point on a line. A bare name will do for the first."""

    point: Name
    run: Duration | Bounds | None = Field(default=None, union_mode="left_to_right")
    """From the point before: the minimum running time, or the least and the most to schedule."""
    run_back: Duration | Bounds | None = Field(default=None, union_mode="left_to_right")
    """To the point before; by default the same."""
    stop: bool = True
    dwell: Bounds | None = None
    track: _Numbers = ()
    """The numbers of the tracks that the line may take here; by default all."""
    track_back: _Numbers = ()

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"point": data} if isinstance(data, str) else data


class MesoLine(Model):
    id: Name
    stops: Annotated[tuple[MesoStop, ...], Field(min_length=2)]
    """Every point on the way."""
    frequency: Annotated[Count, Field(ge=1, le=120)] = 1
    both_directions: bool = True
    turns_at: tuple[Name, ...] | None = None
    """Ends at which the vehicles turn; by default both, and none for one direction."""
    turnaround: Bounds | None = None
    headway: _Margin | None = None
    """Behind its trains, where that is more than the section's."""
    weight: Weight = 1
    cancel_penalty: Penalty | None = None


class Mesoscopic(Model):
    period: Annotated[Duration, Field(ge=1, le=86400)]
    resolution: Resolution = 5
    norms: MesoNorms = Field(default_factory=MesoNorms)
    points: Annotated[tuple[MesoPoint, ...], Field(min_length=2)]
    sections: tuple[MesoSection, ...] = ()
    """Neighbours that are not listed have one track for each direction."""
    lines: Annotated[tuple[MesoLine, ...], Field(min_length=1)]
    connections: tuple[Connection, ...] = ()

    @model_validator(mode="after")
    def _period_on_the_grid(self) -> Self:
        require_on_the_grid(self.period, self.resolution)
        return self

    def with_own_spellings(self) -> Self:
        """This model with every mention of a point or a line spelt as in its definition."""
        points, ids = [point.name for point in self.points], [line.id for line in self.lines]
        lines = tuple(
            respelt(line, ["turns_at"], points).model_copy(
                update={"stops": tuple(respelt(stop, ["point"], points) for stop in line.stops)}
            )
            for line in self.lines
        )
        sections = tuple(respelt(section, ["points"], points) for section in self.sections)
        connections = tuple(
            respelt(
                respelt(connection, ["from_line", "to_line"], ids),
                ["at", "coming_from", "going_to"],
                points,
            )
            for connection in self.connections
        )
        changes = {"lines": lines, "sections": sections, "connections": connections}
        return self.model_copy(update=changes)
