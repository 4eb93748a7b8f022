"""A timetable as a precedence graph: each event waits for the minimum times that lead to it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from railtakt.model import ActivityKind, FloatArray, IntArray

_LONGEST_TIE = 20


class GraphEvent(NamedTuple):
    """An event. `station` is the name of its `point`; what the input does not give is None."""

    id: str
    kind: str
    train: str | None
    line: str | None
    point: str | None
    station: str | None
    position: float | None = None
    """Metres along the train's path, if it has tracks."""

    @property
    def who(self) -> str:
        """The train's id; where the input names no trains, the line and the event's id."""
        return self.train or (f"{self.line}, " if self.line else "") + f"event {self.id}"


class Precedence(NamedTuple):
    """An arc: `head` waits for `tail`. It has its scheduled seconds, and those it can lose."""

    tail: int
    head: int
    kind: ActivityKind
    duration: float
    buffer: float
    resource: str = ""
    assumed: bool = False
    """Whether its minimum is a norm that stands in for missing data."""
    binding: bool = True
    """False for a change of trains that nobody waits for."""


@dataclass(frozen=True)
class EventGraph:
    """Events in the order of their times, and arcs in columns like those of `Precedence`."""

    COLUMNS: ClassVar[str] = "train line point event time_s"
    """The names of the columns that `row` fills."""

    period: float | None
    events: tuple[GraphEvent, ...]
    time: FloatArray
    """Each event's time in seconds, within the period if there is one."""
    clock: FloatArray
    """Each event's time as the timetable gives it, which runs on past the period's end."""
    given: IntArray
    """Each event's index in the list that the graph was made from."""
    tail: IntArray
    head: IntArray
    kind: IntArray
    duration: FloatArray
    buffer: FloatArray
    """The seconds that each arc can lose; negative if it has less than its minimum."""
    shift: IntArray
    """The period boundaries that the arc crosses."""
    resource: tuple[str, ...]
    assumed: NDArray[np.bool_]
    binding: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        period: float | None,
        events: list[GraphEvent],
        times: Iterable[float],
        arcs: list[Precedence],
    ) -> Self:
        def column(field: str, dtype: type) -> NDArray[Any]:
            index = Precedence._fields.index(field)
            return np.array([arc[index] for arc in arcs], dtype=dtype)

        time = clock = np.fromiter(times, dtype=float)
        tail, head = column("tail", int), column("head", int)
        duration, shift = column("duration", float), np.zeros(len(arcs), dtype=int)
        if period:
            time = clock % period
            shift = np.rint((time[tail] + duration - time[head]) / period).astype(int)
        depth, tied = np.zeros(len(time), dtype=int), (time[tail] == time[head]) & (shift == 0)
        for _ in range(_LONGEST_TIE):
            np.maximum.at(depth, head[tied], depth[tail[tied]] + 1)
        order = np.lexsort((depth, time))
        number = np.argsort(order)
        return cls(
            period=period,
            events=tuple(events[index] for index in order),
            time=time[order],
            clock=clock[order],
            given=order,
            tail=number[tail],
            head=number[head],
            kind=column("kind", int),
            duration=duration,
            buffer=column("buffer", float),
            shift=shift,
            resource=tuple(arc.resource for arc in arcs),
            assumed=column("assumed", bool),
            binding=column("binding", bool),
        )

    @property
    def minimum(self) -> FloatArray:
        return self.duration - self.buffer

    @cached_property
    def counted(self) -> NDArray[np.bool_]:
        """The events whose delay matters: all but auxiliary ones, unless there are no others."""
        real = np.array([event.kind != "auxiliary" for event in self.events], dtype=bool)
        return real if real.any() else ~real

    @cached_property
    def listed(self) -> IntArray:
        """The counted events, train after train as they were given."""
        order = np.argsort(self.given)
        return order[self.counted[order]]

    def row(self, event: int) -> tuple[str | float | None, ...]:
        """The cells that identify an event in a table."""
        node = self.events[event]
        return node.who, node.line, node.station, node.kind, self.clock[event]

    @cached_property
    def journeys(self) -> list[IntArray]:
        """For each train its runs and dwells, as arcs in order."""
        return [np.array(arcs) for arcs in self._chains()]

    def _chains(self) -> Iterator[list[int]]:
        along_trains = np.flatnonzero(np.isin(self.kind, (ActivityKind.RUN, ActivityKind.DWELL)))
        onward = dict(zip(self.tail[along_trains].tolist(), along_trains.tolist(), strict=True))
        heads: list[int] = self.head.tolist()
        reached = {heads[arc] for arc in onward.values()}
        # A ring has no first event, so any that is left may start one.
        for event in sorted(onward, key=lambda event: (event in reached, self.given[event])):
            chain = []
            while event in onward:
                chain.append(onward.pop(event))
                event = heads[chain[-1]]
            if chain:
                yield chain

    @cached_property
    def journey_of(self) -> IntArray:
        """The journey of each event; an event on none has a number of its own, after theirs."""
        number = len(self.journeys) + np.arange(len(self.events))
        for index, arcs in enumerate(self.journeys):
            number[self.tail[arcs]] = number[self.head[arcs]] = index
        return number

    def train_of(self, journey: IntArray) -> str:
        """A journey's name, also where the input names only lines."""
        return self.events[int(self.tail[journey[0]])].who

    def activity(self, arc: int) -> str:
        """What an arc is, in a word."""
        return str(ActivityKind(self.kind[arc]).name.lower().replace("other", "activity"))
