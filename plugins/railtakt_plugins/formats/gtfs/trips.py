"""The trips of one service day."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import Call, Train

DAY_S = 86_400


class Trip(NamedTuple):
    id: str
    train: Train
    stops: Sequence[Call]
    shift: float
    """Seconds to add to the times of its stops."""

    @property
    def route(self) -> str:
        return self.train.line or self.train.id


def public_stops(train: Train) -> list[Call]:
    """From the first stop with a time to the last, since GTFS needs times at both ends."""
    stops = [call for call in train.calls if call.serves_passengers]
    timed = [n for n, call in enumerate(stops) if times_of(call)]
    return stops[timed[0] : timed[-1] + 1] if timed else []


def times_of(call: Call) -> list[float]:
    return [time for time in (call.arrival, call.departure) if time is not None]


def trips_of(
    train: Train, stops: Sequence[Call], period: float | None, hours: tuple[float, float]
) -> Iterator[Trip]:
    """The train itself; under a period, each of its repetitions that begins within the hours."""
    start = times_of(stops[0])[-1]
    if period is None:
        yield Trip(train.id, train, stops, DAY_S * max(math.ceil(-start / DAY_S), 0))
        return
    first, last = (math.ceil((time - start) / period) for time in hours)
    for lap in range(first, last):
        leaves = clock(start + lap * period).replace(":", "")
        yield Trip(f"{train.id}-{leaves}", train, stops, lap * period)


def clock(seconds: float) -> str:
    """Hours count on past 24, as GTFS asks of a trip that runs over midnight."""
    minutes, second = divmod(math.floor(seconds + 0.5), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"
