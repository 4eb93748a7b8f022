"""The trips of one service day."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import Call, Train
from railtakt.toolkit.timetable.operating_days import DaySet


class StopTime(NamedTuple):
    """A passenger stop with the times that the feed gives: both of them, or neither."""

    call: Call
    times: tuple[float, float] | None


class Trip(NamedTuple):
    id: str
    train: Train
    stops: Sequence[StopTime]
    shift: float
    """Seconds to add to the times of its stops."""
    days: DaySet
    block: str = ""
    """Shared by trips that the same vehicles run one after another."""

    @property
    def route(self) -> str:
        return self.train.line or self.train.id

    @property
    def span(self) -> tuple[float, float]:
        """The trip's first departure and last arrival, in seconds."""
        timed = [stop.times for stop in (self.stops[0], self.stops[-1]) if stop.times]
        return timed[0][1] + self.shift, timed[-1][0] + self.shift


def public_stops(train: Train) -> list[StopTime]:
    """A train's passenger stops from the first with a time to the last, as GTFS needs."""
    calls = [call for call in train.calls if call.serves_passengers]
    times = _public_times(calls)
    timed = [index for index, pair in enumerate(times) if pair]
    if not timed:
        return []
    stops = [StopTime(call, pair) for call, pair in zip(calls, times, strict=True)]
    # Passengers do not ride before the first departure or after the last arrival.
    for index, kept in ((timed[0], 1), (timed[-1], 0)):
        if pair := times[index]:
            stops[index] = StopTime(calls[index], (pair[kept], pair[kept]))
    return stops[timed[0] : timed[-1] + 1]


def _public_times(calls: Sequence[Call]) -> list[tuple[float, float] | None]:
    """Each call's published times, or else the train's own, kept in order with the published
    ones."""
    actual = [time for call in calls for time in (call.arrival, call.departure)]
    published = [t for call in calls for t in (call.published_arrival, call.published_departure)]
    times, last_published, next_published = list(published), -math.inf, math.inf
    for index, (time, given) in enumerate(zip(actual, published, strict=True)):
        if given is not None:
            last_published = given
        elif time is not None:
            times[index] = max(time, last_published)
    # Rounding to minutes can put an arrival after the departure, which passengers must not miss.
    for index in reversed(range(len(times))):
        if (time := times[index]) is not None:
            times[index] = min(time, next_published)
            if published[index] is not None:
                next_published = min(time, next_published)
    both = (
        [t for t in pair if t is not None] for pair in zip(times[::2], times[1::2], strict=True)
    )
    return [(stated[0], stated[-1]) if stated else None for stated in both]


def repetitions(trip: Trip, period: float, hours: tuple[float, float]) -> Iterator[Trip]:
    """The repetitions of a periodic trip that begin within the hours, named by their departures."""
    start = trip.span[0]
    first, last = (math.ceil((time - start) / period) for time in hours)
    for lap in range(first, last):
        leaves = clock(start + lap * period).replace(":", "")
        yield trip._replace(id=f"{trip.id}-{leaves}", shift=lap * period)


def clock(seconds: float) -> str:
    """Seconds as HH:MM:SS. Hours count on past 24, as GTFS asks of a trip that runs over
    midnight."""
    minutes, second = divmod(math.floor(seconds + 0.5), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"
