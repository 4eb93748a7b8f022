"""How far each event of a corridor can move before it meets a neighbour's blocking times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray, Plan
from railtakt.toolkit.conflicts.claims import Claims, joined, neighbours
from railtakt_plugins.tuning.corridor.corridors import CorridorRun


class Bandwidth(NamedTuple):
    """The seconds by which each event of a corridor may move; the least over its trains."""

    earlier: FloatArray
    later: FloatArray


class _Moments(NamedTuple):
    """The starts, or the ends, of one train's claims that fall within a corridor."""

    corridor: CorridorRun
    pairs: IntArray
    """The pair of successive claims that each belongs to."""
    since: FloatArray
    """Seconds after the corridor's first event."""


def bandwidths(plan: Plan, corridors: Sequence[CorridorRun]) -> dict[CorridorRun, Bandwidth]:
    """The time between two claims, less the least buffer, is halved if both of them can move."""
    claims = joined(Claims.of(plan))
    first, second, slack = _slack(plan, claims)
    starts = list(_within(corridors, claims, second, claims.start[second]))
    ends = list(_within(corridors, claims, first, claims.end[first]))
    movers = np.zeros(len(slack))
    for moments in (*starts, *ends):
        movers[moments.pairs] += 1
    slack = slack / np.maximum(movers, 1)
    found = {
        corridor: Bandwidth(*np.full((2, len(corridor.times)), np.inf)) for corridor in corridors
    }
    for corridor, pairs, since in starts:
        _limit(found[corridor].earlier, corridor.times, since, slack[pairs])
    for corridor, pairs, since in ends:
        _limit(found[corridor].later, corridor.times, since, slack[pairs])
    return found


def _within(
    corridors: Sequence[CorridorRun], claims: Claims, rows: IntArray, moments: FloatArray
) -> Iterator[_Moments]:
    """`rows` has one claim of each pair, and `moments` its time."""
    by_train: dict[str, list[int]] = defaultdict(list)
    for pair, train in enumerate(claims.train[rows].tolist()):
        by_train[claims.trains[train]].append(pair)
    for corridor in corridors:
        for name, start in corridor.starts.items():
            pairs = np.array(by_train[name], dtype=np.int64)
            since = moments[pairs] - start
            inside = (since > 0) & (since < corridor.times[-1])
            yield _Moments(corridor, pairs[inside], since[inside])


def _slack(plan: Plan, claims: Claims) -> tuple[IntArray, IntArray, FloatArray]:
    """Successive claims of two trains on a resource, and the seconds by which they may close up."""
    pairs = neighbours(plan, claims)
    runs = [trajectory.run for trajectory in plan.trajectories.values()]
    norms = np.array([run.itinerary.norms.min_buffer for run in runs])
    buffer = np.maximum(norms[claims.train[pairs.first]], norms[claims.train[pairs.second]])
    return pairs.first, pairs.second, np.maximum(claims.gaps(pairs, plan.period) - buffer, 0)


def _limit(room: FloatArray, times: FloatArray, since: FloatArray, slack: FloatArray) -> None:
    """A moment moves with the events around it, of which the corridor's ends stay put."""
    moves = np.interp(since, times, np.r_[0, np.ones(len(times) - 2), 0])
    after = np.searchsorted(times, since)
    for events in (after - 1, after):
        np.minimum.at(room, events, slack / np.maximum(moves, 1e-9))
