"""How far each event of a corridor can move before it meets a neighbour's blocking times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray, Plan
from railtakt.toolkit.claims import Claims, joined, neighbours
from railtakt_plugins.tuning.corridor.corridors import Passage


class Bandwidth(NamedTuple):
    """Seconds for each event of a passage; the least over its trains."""

    earlier: FloatArray
    later: FloatArray


class _Moments(NamedTuple):
    """The starts, or the ends, of one train's claims that fall within a passage."""

    passage: Passage
    pairs: IntArray
    """The pair of successive claims that each belongs to."""
    since: FloatArray
    """Seconds after the passage's first event."""


def bandwidths(plan: Plan, passages: Sequence[Passage]) -> dict[Passage, Bandwidth]:
    """The time between two claims, less the least buffer, is halved if both of them can move."""
    claims = joined(Claims.of(plan))
    first, second, slack = _slack(plan, claims)
    starts = list(_within(passages, claims, second, claims.start[second]))
    ends = list(_within(passages, claims, first, claims.end[first]))
    movers = np.zeros(len(slack))
    for moments in (*starts, *ends):
        movers[moments.pairs] += 1
    slack = slack / np.maximum(movers, 1)
    found = {one: Bandwidth(*np.full((2, len(one.times)), np.inf)) for one in passages}
    for passage, pairs, since in starts:
        _limit(found[passage].earlier, passage.times, since, slack[pairs])
    for passage, pairs, since in ends:
        _limit(found[passage].later, passage.times, since, slack[pairs])
    return found


def _within(
    passages: Sequence[Passage], claims: Claims, rows: IntArray, moments: FloatArray
) -> Iterator[_Moments]:
    """`rows` has one claim of each pair, and `moments` its time."""
    by_train: dict[str, list[int]] = defaultdict(list)
    for pair, train in enumerate(claims.train[rows].tolist()):
        by_train[claims.trains[train]].append(pair)
    for passage in passages:
        for name, start in passage.starts.items():
            pairs = np.array(by_train[name], dtype=np.int64)
            since = moments[pairs] - start
            inside = (since > 0) & (since < passage.times[-1])
            yield _Moments(passage, pairs[inside], since[inside])


def _slack(plan: Plan, claims: Claims) -> tuple[IntArray, IntArray, FloatArray]:
    """Successive claims of two trains on a resource, and the seconds by which they may close up."""
    pairs = neighbours(plan, claims)
    norms = np.array([one.run.itinerary.norms.min_buffer for one in plan.trajectories.values()])
    buffer = np.maximum(norms[claims.train[pairs.first]], norms[claims.train[pairs.second]])
    return pairs.first, pairs.second, np.maximum(claims.gaps(pairs, plan.period) - buffer, 0)


def _limit(room: FloatArray, times: FloatArray, since: FloatArray, slack: FloatArray) -> None:
    """A moment moves with the events around it, of which the corridor's ends stay put."""
    moves = np.interp(since, times, np.r_[0, np.ones(len(times) - 2), 0])
    after = np.searchsorted(times, since)
    for events in (after - 1, after):
        np.minimum.at(room, events, slack / np.maximum(moves, 1e-9))
