"""Runs that are shorter than the least running times which the timetable itself states."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railtakt.model import Train
from railtakt.toolkit.calls import DRIVING_S
from railtakt.toolkit.shortfalls import Shortfall


def short_runs(trains: Sequence[Train], names: Mapping[str, str]) -> Iterator[Shortfall]:
    """From each timed call to the next. `names` are those of the points."""
    for train in trains:
        if not any(call.min_run for call in train.calls):
            continue
        timed = [
            (index, times)
            for index, call in enumerate(train.calls)
            if (times := [time for time in (call.arrival, call.departure) if time is not None])
        ]
        for (first, before), (last, after) in pairwise(timed):
            calls = train.calls[first : last + 1]
            running = sum(call.min_run or 0 for call in calls[:-1])
            needed = running + sum(call.min_dwell or 0 for call in calls[1:-1] if call.stops)
            scheduled = after[0] - before[-1]
            if running and scheduled < needed - DRIVING_S:
                start, end = (names.get(call.point, call.point) for call in (calls[0], calls[-1]))
                yield Shortfall(train.id, "run", start, end, scheduled, needed)
