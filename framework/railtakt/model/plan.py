"""A timetable with everything known about it. Times are seconds from the start of the period."""

from typing import Literal

from pydantic import Field

from railtakt.model.base import Model, NonNegative
from railtakt.model.network import EventNetwork, Schedule
from railtakt.model.timetable import Train
from railtakt.model.trajectory import Trajectory

TOUCHING_S = 0.005
"""Blocking times that overlap by no more than this only touch."""


class Conflict(Model):
    """Two claims on one resource at one time. `first` is the train that is nearer to leading."""

    resource: str
    first: str
    second: str
    overlap: float
    """Seconds for which both hold the resource."""
    first_claim: int
    """The row in the first train's stairway; -1 for a headway norm, where there are no tracks."""
    second_claim: int
    shortfall: float
    """Seconds by which the second claim must start later; more than `overlap` if they nest."""


class Occupation(Model):
    """How much of the period an area needs when its trains are pushed together."""

    name: str
    kind: Literal["corridor", "station"]
    points: tuple[str, ...]
    """The station, or the corridor's ends."""
    resources: tuple[str, ...]
    seconds: float
    """The time that its trains need when they are pushed together."""
    percent: float
    """That time as a share of the period."""
    limit: float
    """The norm for `percent`."""
    critical_trains: tuple[str, ...] = ()
    """The chain of trains that sets the figure, in order."""
    critical_resources: tuple[str, ...] = ()
    """Where each of them touches the next; the last touches the first, except in a peak."""
    peak: tuple[float, float] | None = None
    """The start and the end of the time that is measured, where that is only a day's peak."""

    @property
    def exceeded(self) -> bool:
        return self.percent > self.limit + 1e-6


class Finding(Model):
    """A fault that a criterion has found in a plan."""

    cause: str
    """One sentence for the planner."""
    status: Literal["conflicts", "infeasible", "unstable"] = "infeasible"
    """That of a result which still has this fault, and no graver one."""
    size: NonNegative = 1
    """How bad it is. Of two plans that fall short, the loop keeps that with the smaller sum."""


class Plan(Model):
    """A timetable with its trains' paths, blocking times, conflicts and occupations."""

    period: float | None
    """The seconds after which it repeats; None for a timetable that does not."""
    trains: tuple[Train, ...] = ()
    trajectories: dict[str, Trajectory] = Field(default_factory=dict)
    """Each train's run and blocking times, by its id; none for a train that has no tracks."""
    network: EventNetwork | None = None
    """The event network, with each stand-in event tied to the partner that was picked."""
    schedule: Schedule | None = None
    conflicts: tuple[Conflict, ...] = ()
    occupations: tuple[Occupation, ...] = ()

    @property
    def acceptable(self) -> bool:
        """Whether the plan has no conflict, and no occupation above its limit."""
        return not self.conflicts and not any(area.exceeded for area in self.occupations)


class ReferenceTimetable(Model):
    """An earlier timetable, with what the project file's `[reference]` asks of the new one."""

    plan: Plan
    fixed_points: tuple[str, ...] = ()
    """The ids of the points at which every train keeps its times."""
    fixed_trains: tuple[str, ...] = ()
    """The trains that keep all their times."""
    tolerance: NonNegative = 0
    """Seconds by which a fixed time may still move."""
    max_shift: NonNegative | None = None
    """Seconds by which any other time may move; None for no limit."""
