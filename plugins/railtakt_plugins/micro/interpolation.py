"""Estimating the times that a timetable leaves out, where there are no tracks to drive on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Call, Train

_RunningTimes = dict[frozenset[str], float]
"""The usual seconds between each two neighbouring points."""


class Interpolation(Plugin):
    """Gives a stop its least dwell, and divides a run as the other trains divide it."""

    @hookimpl
    def estimate(self, trains: Sequence[Train], context: Context) -> list[Train]:
        lacking = {train.id for train in trains if any(map(_lacks_a_time, train.calls[1:-1]))}
        if not lacking:
            return list(trains)
        context.assume(
            "Without tracks, a time that the timetable lacks is estimated: a stop lasts its least "
            "dwell, and a run is divided as other trains divide it, or else evenly."
        )
        usual = _usual_running_times(trains)
        return [_estimated(train, usual) if train.id in lacking else train for train in trains]


def _lacks_a_time(call: Call) -> bool:
    return call.arrival is None or call.departure is None


def _stretches(calls: Sequence[Call]) -> Iterator[tuple[int, int, float, float]]:
    """From each timed call to the next: both indices, the departure and the arrival."""
    timed = [(n, times) for n, call in enumerate(calls) if (times := _both_times(call))]
    for (first, (_, left)), (last, (reached, _)) in pairwise(timed):
        yield first, last, left, reached


def _both_times(call: Call) -> tuple[float, float] | None:
    dwell = (call.min_dwell or 0) * call.stops
    if call.arrival is None:
        return None if call.departure is None else (call.departure - dwell, call.departure)
    return call.arrival, call.arrival + dwell if call.departure is None else call.departure


def _sections(calls: Sequence[Call]) -> list[frozenset[str]]:
    return [frozenset((start.point, end.point)) for start, end in pairwise(calls)]


def _usual_running_times(trains: Sequence[Train]) -> _RunningTimes:
    """For each section, the median of the trains that have stated times nearest to its ends."""
    seen: dict[frozenset[str], dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        for first, last, left, reached in _stretches(train.calls):
            for section in _sections(train.calls[first : last + 1]):
                seen[section][last - first].append(max(reached - left, 1) / (last - first))
    return {section: median(by_span[min(by_span)]) for section, by_span in seen.items()}


def _estimated(train: Train, usual: _RunningTimes) -> Train:
    calls, end = list(train.calls), len(train.calls) - 1
    for first, last, left, reached in _stretches(train.calls):
        # An estimate never runs ahead of a stated time, however long the least dwell is.
        before, after = calls[first], calls[last]
        if after.arrival is None:
            reached = max(reached, left)
        elif before.departure is None:
            left = min(left, reached)
        if before.departure is None:
            calls[first] = before.replace(departure=left)
        if after.arrival is None:
            latest = reached if after.departure is None else after.departure
            calls[last] = after.replace(arrival=min(reached, latest))
        dwells = np.array([(c.min_dwell or 0.0) * c.stops for c in calls[first + 1 : last]])
        running = np.cumsum([usual[section] for section in _sections(calls[first : last + 1])])
        dwells *= min(max(reached - left, 0) / max(dwells.sum(), 1e-9), 1)
        moving = running[:-1] / running[-1] * (reached - left - dwells.sum())
        for number, leaves, dwell in zip(
            range(first + 1, end),
            (left + moving + np.cumsum(dwells)).tolist(),
            dwells,
            strict=False,
        ):
            calls[number] = calls[number].replace(arrival=leaves - dwell, departure=leaves)
    return train.replace(calls=calls)
