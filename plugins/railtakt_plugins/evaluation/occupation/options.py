"""What the project file may say about corridors and limits."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from railtakt.model import Duration, Model
from railtakt.model.quantities import Metres, Percentage
from railtakt.toolkit.timetable.calls import LONGEST_PEAK_S

TrafficType = Literal["suburban", "high-speed", "mixed"]
OccupationPercent = Annotated[Percentage, Field(gt=0, le=100)]

UIC_LIMITS: dict[TrafficType, tuple[float, float]] = {
    "suburban": (85, 70),
    "high-speed": (75, 60),
    "mixed": (75, 60),
}
"""Percent of a peak period and of a day, as UIC 406 recommends."""


class Limits(NamedTuple):
    """The most percent that an area may be occupied."""

    peak: float
    day: float


class NamedCorridor(Model):
    """A corridor of the planner's own. It replaces the derived ones over the same track."""

    points: Annotated[tuple[str, ...], Field(min_length=2)]
    """Its ends, and between them any points that are needed to tell the way."""
    name: str | None = None
    """By default it is named after its two ends."""
    traffic: TrafficType | None = None
    """The type that sets its limits."""
    max_occupation: OccupationPercent | None = None
    """Percent of a peak and of a day alike, in place of the limits of its type."""


class OccupationOptions(Model):
    corridors: tuple[NamedCorridor, ...] = ()
    """Each is compressed as a whole, in place of the derived corridors over its track."""
    traffic: TrafficType | None = None
    """The type of every corridor that names none. With no type, `norms.max_occupation` holds."""
    max_occupation_by_traffic: dict[TrafficType, tuple[OccupationPercent, OccupationPercent]] = (
        Field(default_factory=dict)
    )
    """Percent of a peak and of a day, in place of those that UIC 406 recommends."""
    max_station_occupation: OccupationPercent | None = None
    """In percent; by default `norms.max_occupation`."""
    station_reach: Annotated[Metres, Field(gt=0)] = 1200
    """Metres from a point within which a switch belongs to it."""
    keep_connections: bool = False
    """Hold a station's limit against the figure in which connecting trains move as one."""
    peak: Annotated[Duration, Field(ge=600, le=LONGEST_PEAK_S)] = 3600
    """The length of the peak that is looked for in a day."""
    operating_time: Annotated[Duration, Field(gt=0)] | None = None
    """What a timetable with no period is measured against; by default the whole hours it spans."""

    def corridor_limits(self, corridor: NamedCorridor | None, norm: float) -> Limits:
        if corridor and corridor.max_occupation:
            return Limits(corridor.max_occupation, corridor.max_occupation)
        if traffic := (corridor and corridor.traffic) or self.traffic:
            return Limits(*(UIC_LIMITS | self.max_occupation_by_traffic)[traffic])
        return Limits(norm, norm)

    def station_limits(self, norm: float) -> Limits:
        limit = self.max_station_occupation or norm
        return Limits(limit, limit)
