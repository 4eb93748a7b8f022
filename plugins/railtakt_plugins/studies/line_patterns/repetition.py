"""Finding the period of a timetable, and the trains of one typical period."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railtakt.model import Train

_PERIODS_MIN = (5, 6, 7.5, 10, 12, 15, 20, 24, 30, 40, 45, 60, 90, 120, 180, 240)
_NEARLY_ALL = 0.97
"""A period will do if this share of the trains repeat in it that do so in the best period."""
_LEAST_SHARE = 0.3
"""A timetable in which fewer of the trains repeat has no period."""
_EXTRACT_S = 3 * 3600
"""A timetable whose trains all start within this time is an extract from a day."""


class StoppingPattern(NamedTuple):
    line: str
    points: tuple[str, ...]
    stops: tuple[bool, ...]

    @classmethod
    def of(cls, train: Train) -> "StoppingPattern":
        points, stops = zip(*((call.point, call.stops) for call in train.calls), strict=True)
        return cls(train.line, points, stops)

    def mirrored(self) -> "StoppingPattern":
        return self._replace(points=self.points[::-1], stops=self.stops[::-1])


Patterns = Mapping[StoppingPattern, Sequence[Train]]
"""The trains of each stopping pattern, in the order of their starts."""


def start_of(train: Train) -> float:
    times = (time for call in train.calls for time in (call.departure, call.arrival))
    return next(time for time in times if time is not None)


def _play(period: float, tolerance: float) -> float:
    return min(tolerance, period / 20)


def _repeating(trains: Sequence[Train], period: float, tolerance: float) -> list[Train]:
    """Those that another train follows or precedes by one period."""
    starts, play = [start_of(train) for train in trains], _play(period, tolerance)

    def has_train_at(time: float) -> bool:
        index = bisect_left(starts, time - play)
        return index < len(starts) and starts[index] <= time + play

    pairs = zip(trains, starts, strict=True)
    return [t for t, start in pairs if has_train_at(start - period) or has_train_at(start + period)]


def period_of(patterns: Patterns, tolerance: float) -> float | None:
    """The shortest period in which about as many trains repeat as in any; None if few do."""
    counts = {
        60.0 * minutes: sum(
            len(_repeating(own, 60 * minutes, tolerance)) for own in patterns.values()
        )
        for minutes in _PERIODS_MIN
    }
    most = max(counts.values())
    if most < _LEAST_SHARE * sum(map(len, patterns.values())):
        return None
    return next(period for period, count in counts.items() if count >= _NEARLY_ALL * most)


def typical_period(patterns: Patterns, period: float, tolerance: float) -> Patterns:
    """The repeating trains of the busiest period of the day.

    An extract may hold each line at other times, so there each pattern has its own busiest period.
    """
    repeating = {pattern: _repeating(own, period, tolerance) for pattern, own in patterns.items()}
    regular: Patterns = {pattern: own for pattern, own in repeating.items() if own} or patterns
    starts = [start_of(train) for own in patterns.values() for train in own]
    is_extract = max(starts) - min(starts) <= _EXTRACT_S
    groups = [{pattern: own} for pattern, own in regular.items()] if is_extract else [regular]
    typical: dict[StoppingPattern, Sequence[Train]] = {}
    for group in groups:
        typical |= _busiest(group, period, _play(period, tolerance))
    return typical


def _busiest(patterns: Patterns, period: float, play: float) -> Patterns:
    """The trains that start in the period with the most calls, without any early repetition."""
    starts = {pattern: [start_of(train) for train in own] for pattern, own in patterns.items()}

    def within(begin: float) -> Patterns:
        found = {}
        for pattern, times in starts.items():
            if (first := bisect_left(times, begin)) < len(times) and times[first] < begin + period:
                end = min(begin + period, times[first] + period - play - 1e-6)
                found[pattern] = patterns[pattern][first : bisect_left(times, end)]
        return found

    begins = sorted({time for times in starts.values() for time in times})
    return max(map(within, begins), key=_calls_in)


def _calls_in(patterns: Patterns) -> int:
    return sum(len(pattern.points) * len(trains) for pattern, trains in patterns.items())
