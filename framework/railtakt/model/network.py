"""The macro level: a periodic event scheduling problem (PESP) and its solutions."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import repeat
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from railtakt.model.base import (
    FloatArray,
    IntArray,
    Model,
    NonNegative,
    Positive,
    require_equal_lengths,
)

CANCELLATION = "cancellation"
"""What a solver lists under `supports` to be given networks with `cancel_penalties`."""
TRACK_CHOICE = "track-choice"
"""Likewise for networks with `choices`."""


class Event(Model):
    id: str
    kind: Literal["arrival", "departure", "pass", "auxiliary"] = "auxiliary"
    """An auxiliary event splits a wide activity, or stands for a partner."""
    line: str | None = None
    train: str | None = None
    point: str | None = None
    visit: int | None = None
    """Its index in the train's path."""
    stands_for: tuple[int, ...] = ()
    """Events of which this one must coincide with any one. `MATCH` activities enforce that."""


class ActivityKind(IntEnum):
    """A solver may ignore the kind: every activity is the same constraint."""

    OTHER = 0
    RUN = 1
    DWELL = 2
    TURNAROUND = 3
    CONNECTION = 4
    HEADWAY = 5
    """The head follows the tail by `lower`, and the next tail follows it by `period - upper`."""
    SPACING = 6
    """Keeps the trains of a series evenly apart."""
    JOURNEY = 7
    """Limits a train's journey, or a part of it."""
    MATCH = 8
    """Keeps a stand-in event out of one gap between the events that it stands for."""
    SLOT = 9
    """Holds an event within a time of day, or of the period. Its tail is the clock event."""
    DEPENDENCY = 10
    COUPLING = 11
    """Keeps the order of portions that couple or split."""
    SYMMETRY = 12
    HUB = 13


class TrackChoice(Model):
    """The tracks, at a station or on a section, of which some trains take one."""

    line: str | None = None
    trains: tuple[str, ...] = ()
    place: str = ""
    """The name of the station or section."""
    event: int | None = None
    """The event with which the first of the trains enters it, where there is no micro level."""
    tracks: Annotated[tuple[str, ...], Field(min_length=1)]
    costs: tuple[NonNegative, ...] = ()
    """One for each track, where some are preferred."""
    detours: tuple[tuple[tuple[str, int], ...], ...] = ()
    """For each track, the trains that leave their paths, each with an index in `alternatives`."""
    part: SkipJsonSchema[int | None] = Field(default=None, exclude=True)
    """The part of those alternatives that is taken, counted by stations; None for all of each."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(
            self, "tracks", *(n for n in ("costs", "detours") if getattr(self, n))
        )
        return self


class Condition(Model):
    """The choices under which an activity holds. All that it states must be so."""

    same_track: tuple[int, int] | None = None
    """Two choices that fall on tracks of the same name."""
    taking: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """Choices, each with the indices of some of its tracks, on one of which it falls."""

    @property
    def choices(self) -> tuple[int, ...]:
        return (*(self.same_track or ()), *(choice for choice, _ in self.taking))

    def met(self, choices: Sequence[TrackChoice], tracks: Sequence[int]) -> bool:
        names = {choices[choice].tracks[tracks[choice]] for choice in self.same_track or ()}
        return len(names) <= 1 and all(tracks[choice] in among for choice, among in self.taking)


class Activities(Model):
    """One row for each activity. Bounds are in steps; they may be negative or exceed the period.

    A schedule meets a row if (time[head] - time[tail] - lower) mod period <= upper - lower. That
    remainder is the activity's slack, and costs its weight for each step.
    """

    tail: IntArray
    head: IntArray
    lower: IntArray
    upper: IntArray
    weight: FloatArray
    kind: IntArray
    minimum: FloatArray
    """The steps that the activity takes when a train is late: `lower` without supplements."""
    resources: tuple[tuple[str, ...], ...] = ()
    """What each headway protects. Empty as a whole where there is no micro level."""
    condition: IntArray = Field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """An index into the network's `conditions`, or -1 for none. Empty as a whole if all are -1."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        columns = ["tail", "head", "lower", "upper", "weight", "kind", "minimum"]
        optional = [name for name in ("resources", "condition") if len(getattr(self, name))]
        require_equal_lengths(self, *columns, *optional)
        return self

    def __len__(self) -> int:
        return len(self.tail)

    def only(self, rows: IntArray) -> "Activities":
        """The activities with these indices."""
        columns = {
            name: column[rows]
            for name, column in self
            if isinstance(column, np.ndarray) and len(column)
        }
        resources = [self.resources[row] for row in rows.tolist()] if self.resources else ()
        return self.replace(**columns, resources=resources)

    def in_step(self) -> NDArray[np.bool_]:
        """Which activities tie two events that share one window, and move through it together."""
        even = (self.kind == ActivityKind.SPACING) & (self.lower == self.upper)
        return np.asarray(even | (self.kind == ActivityKind.MATCH) | (self.tail == self.head))


class Schedule(Model):
    times: IntArray
    """For each event, its step in [0, period)."""
    cancelled: tuple[str, ...] = ()
    """Optional lines that do not run. No activity that touches their events holds."""
    tracks: tuple[int, ...] = ()
    """For each of the network's `choices`, the index of the track taken; by default the first."""
    windows: tuple[int, ...] = ()
    """For each event, the steps by which it may be later, whatever the others do; by default 0.

    The trains of a series stay evenly spaced only if they are later alike.
    """


class EventNetwork(Model):
    """Find times that meet every activity, at the least weighted slack.

    An activity whose upper bound is below its lower one makes the network infeasible.
    """

    period: Annotated[int, Field(gt=0)]
    """In steps."""
    step: Positive = 1
    """Seconds in one step."""
    events: tuple[Event, ...]
    activities: Activities
    cancel_penalties: dict[str, NonNegative] = Field(default_factory=dict)
    """The optional lines, each with the cost of cancelling it."""
    point_names: dict[str, str] = Field(default_factory=dict)
    choices: tuple[TrackChoice, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @model_validator(mode="after")
    def _events_exist(self) -> Self:
        ends = np.concatenate([self.activities.tail, self.activities.head])
        if len(ends) and (ends.min() < 0 or ends.max() >= len(self.events)):
            raise ValueError("an activity refers to an event that does not exist")
        return self

    @model_validator(mode="after")
    def _choices_exist(self) -> Self:
        rows = self.activities
        if ((rows.condition < -1) | (rows.condition >= len(self.conditions))).any():
            raise ValueError("an activity refers to a condition that does not exist")
        if any(
            not 0 <= n < len(self.choices)
            for condition in self.conditions
            for n in condition.choices
        ):
            raise ValueError("a condition refers to a choice that does not exist")
        return self

    def slack(self, schedule: Schedule) -> IntArray:
        """The steps by which each activity exceeds its lower bound."""
        rows = self.activities
        return (schedule.times[rows.head] - schedule.times[rows.tail] - rows.lower) % self.period

    def in_force(self, schedule: Schedule) -> NDArray[np.bool_]:
        """Which activities hold, given what the schedule cancels and the tracks that it takes."""
        runs = np.array([event.line not in schedule.cancelled for event in self.events], dtype=bool)
        holds = runs[self.activities.tail] & runs[self.activities.head]
        return np.asarray(holds & self._met(schedule.tracks))

    def _met(self, tracks: Sequence[int]) -> NDArray[np.bool_]:
        if not len(self.activities.condition):
            return np.ones(len(self.activities), dtype=bool)
        tracks = tracks or [0] * len(self.choices)
        met = [condition.met(self.choices, tracks) for condition in self.conditions]
        return np.array([*met, True])[self.activities.condition]

    def on_tracks(self, tracks: Sequence[int] = ()) -> "EventNetwork":
        """The plain network that is left once each choice is made, as in `Schedule.tracks`."""
        rows = self.activities.only(np.flatnonzero(self._met(tracks))).replace(condition=[])
        return self.replace(activities=rows, choices=(), conditions=())

    def violated(self, schedule: Schedule) -> IntArray:
        """The indices of the activities that the schedule breaks, anywhere within its windows."""
        rows, slack = self.activities, self.slack(schedule)
        span = rows.upper - rows.lower
        broken = slack > span
        if schedule.windows:
            early, late = (np.array(schedule.windows)[end] for end in (rows.tail, rows.head))
            narrow = (span < self.period - 1) & ((slack < early) | (slack + late > span))
            broken |= np.where(rows.in_step(), early != late, narrow)
        return np.flatnonzero(broken & self.in_force(schedule))

    def cost(self, schedule: Schedule) -> float:
        """Weighted slack, plus the penalties of cancelled lines and the costs of tracks."""
        costs = self.activities.weight * self.slack(schedule)
        return float(costs[self.in_force(schedule)].sum()) + self.cost_of_choices(schedule)

    def cost_of_choices(self, schedule: Schedule) -> float:
        """The penalties of cancelled lines and the costs of tracks."""
        penalties = sum(self.cancel_penalties[line] for line in schedule.cancelled)
        for choice, track in zip(self.choices, schedule.tracks or repeat(0), strict=False):
            if choice.costs and choice.line not in schedule.cancelled:
                penalties += choice.costs[track]
        return penalties

    def needs(self) -> frozenset[str]:
        """What a solver must support, beyond plain PESP, to take this network."""
        asked = {CANCELLATION: self.cancel_penalties, TRACK_CHOICE: self.choices}
        return frozenset(name for name, given in asked.items() if given)


class Demand(Model):
    """An OD matrix: one row for each pair of points, with its passengers in a period."""

    origin: tuple[str, ...]
    destination: tuple[str, ...]
    passengers: FloatArray
    change_penalty: NonNegative = 0
    """Seconds that each change of train adds to a journey."""
    change_time: NonNegative | None = None
    """The least seconds for a change between any two trains that stop at one point.

    With None, passengers change only along the network's own connections.
    """

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_equal_lengths(self, "origin", "destination", "passengers")
        return self


OVERTIME = 10
"""With no schedule at all, a solver may use this many times its work."""
CoreDetail = Literal["none", "lines", "points", "activities"]


class Budget(Model):
    """When a solver stops. With no time limit, equal budgets give equal results."""

    work: Positive | None = None
    """Counted by the solver, in units of about one second on one core."""
    time_limit: Positive | None = None
    """Seconds on the clock."""
    most_work: SkipJsonSchema[Positive | None] = Field(default=None, exclude=True)
    """What may be used in all while there is no schedule yet; by default ten times `work`."""
    first_only: SkipJsonSchema[bool] = Field(default=False, exclude=True)
    """Whether any schedule will do, so that the solver need not improve it."""
    core_detail: SkipJsonSchema[CoreDetail] = Field(default="activities", exclude=True)
    """How far a solver need narrow down what makes a network infeasible."""
    seed: int = 1
    threads: Annotated[int, Field(ge=1)] = 1


class Solution(Model):
    """A solver's answer."""

    status: Literal["optimal", "feasible", "infeasible", "timeout"]
    """`infeasible` is a proof; `timeout` means that the budget ran out with no schedule."""
    schedule: Schedule | None = None
    bound: float | None = None
    """No schedule costs less."""
    core: tuple[int, ...] = ()
    """If infeasible: a few activities that contradict each other."""
    nearest: SkipJsonSchema[Schedule | None] = Field(default=None, exclude=True)
    """If there is no schedule: times that break few activities, which shows where trains clash."""
    causes: SkipJsonSchema[tuple[str, ...]] = Field(default=(), exclude=True)
    """If infeasible: what a strategy's own requirements add to the core, in railway words."""
    figures: dict[str, float] = Field(default_factory=dict)
    """What else the solver measured; they join the result's indicators."""
    interrupted: bool = False
    """Ctrl-C ended the search, so the caller should not begin another."""
