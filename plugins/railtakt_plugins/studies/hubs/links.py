"""The runs between stations, and the kinds of hub that their running times can join."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from railtakt.model import Run
from railtakt.toolkit.motion.targets import fastest_times


class TimeToFit(NamedTuple):
    """What a link lacks to join two hubs: seconds to lose, or else to wait. Both 0 if it fits."""

    lose: float
    """The seconds by which it must be faster; infinite if no running time is short enough."""
    wait: float


class HubLink(NamedTuple):
    """A line's run from one station to a later one."""

    line: str
    start: str
    end: str
    between: tuple[str, ...]
    """The chosen stations at which it stops on the way."""
    seconds: float
    """The least running time that the norms allow."""
    fits: tuple[TimeToFit, TimeToFit]
    """What it lacks to join hubs of the same kind, and to join hubs of opposite kinds."""

    @property
    def parities(self) -> list[int]:
        """0 if it can join hubs of the same kind, 1 if of opposite kinds."""
        return [parity for parity, fit in enumerate(self.fits) if not fit.lose]


class Takt(NamedTuple):
    """How often trains meet at the hubs, and the time to change there, in seconds."""

    period: float
    interval: float
    """From one meeting at a hub to the next."""
    change: tuple[float, float]
    """From any arrival at a hub to any departure."""


def links_of(runs: Sequence[Run], stations: Collection[str], takt: Takt) -> list[HubLink]:
    """For each line and direction, from each of the stations to each later one."""
    series: dict[str, list[Run]] = {}
    for run in runs:
        series.setdefault(run.itinerary.series, []).append(run)
    fed = {run.itinerary.turns_into for run in runs}
    return [
        link
        for trains in series.values()
        for link in _links(trains, trains[0].itinerary.train in fed, stations, takt)
    ]


def _links(
    series: Sequence[Run], is_fed: bool, stations: Collection[str], takt: Takt
) -> Iterator[HubLink]:
    """A line that runs more often than the hubs meet has more trains to offer."""
    run = series[0]
    visits, meetings = run.path.visits, round(takt.period / takt.interval)
    spacing = takt.period / math.lcm(len(series), meetings)
    stops = [n for n, visit in enumerate(visits) if visit.stops and visit.point in stations]
    for first, last in combinations(stops, 2):
        least, most = _running_times(run, first, last)
        standing = sum(max(_least_stand(run, n, is_fed), takt.change[0]) for n in (first, last)) / 2
        times = least + standing, most + takt.change[1]
        same, opposite = (_fit(times, least, at, spacing) for at in (0, takt.interval / 2))
        between = tuple(visits[n].point for n in stops if first < n < last)
        ends = visits[first].point, visits[last].point
        yield HubLink(run.itinerary.line, *ends, between, least, (same, opposite))


def _least_stand(run: Run, visit: int, is_fed: bool) -> float:
    """Seconds that the vehicles must spend at a stop. Half of them count on each side of a hub."""
    train, visits = run.itinerary, run.path.visits
    if 0 < visit < len(visits) - 1:
        return (visits[visit].dwell or (0, 0))[0]
    return train.norms.turnaround[0] if (train.turns_into if visit else is_fed) else 0


def _running_times(run: Run, first: int, last: int) -> tuple[float, float]:
    """The least and the most seconds from one stop to another. Only a stated dwell can stretch."""
    norms, fastest = run.itinerary.norms, fastest_times(run)

    def least_of(start: int, end: int, supplement: float) -> float:
        dwells = sum(visit.dwell[0] for visit in run.path.visits[start + 1 : end] if visit.dwell)
        return float(fastest[end] - fastest[start]) * (1 + supplement / 100) + dwells

    stated = [v.dwell for v in run.path.visits[first + 1 : last] if v.dwell != norms.dwell]
    waiting = sum(dwell[1] - dwell[0] for dwell in stated if dwell)
    least, whole = least_of(first, last, norms.min_supplement), len(fastest) - 1
    longest = least_of(0, whole, 0) * (1 + norms.max_journey_extension / 100)
    spare = max(longest - least_of(0, whole, norms.min_supplement), 0)
    return least, min(least_of(first, last, norms.max_supplement) + waiting, least + spare)


def _fit(times: tuple[float, float], running: float, apart: float, spacing: float) -> TimeToFit:
    """`times` must hold the time between two meetings, which is `apart` modulo `spacing`."""
    shortest, longest = times
    meeting = apart + math.ceil((shortest - apart) / spacing - 1e-9) * spacing
    if meeting <= longest:
        return TimeToFit(0, 0)
    excess = shortest - (meeting - spacing)
    return TimeToFit(excess if excess < running else math.inf, meeting - longest)
