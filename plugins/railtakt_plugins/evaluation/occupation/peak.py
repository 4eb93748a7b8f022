"""The peak of a day: the stretch of time in which an area's trains can close up least.

Trains that are cut out of a day and compressed alone lose their crossings with those before and
after, which makes an hourly pattern look fuller than it is. So the whole day stays in place, and
the free time of a stretch is the least sum of buffers on a chain of trains that leads from a
resource at its start to the same resource at its end. As in UIC 406 the chain is closed by a train
that runs the way of the first: else one tight crossing would fill a long and empty line. For a
pattern that repeats after the stretch, these chains are circuits of the periodic compression.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.conflicts.claims import Claims, successions
from railtakt_plugins._shared.delay_spread import Recovery

_TIE_S = 1e-3
"""Of peaks that differ by less, the earliest is reported."""


class Peak(NamedTuple):
    start: float
    seconds: float
    """The time that the trains of the peak need."""
    trains: tuple[str, ...]
    """The chain of trains that sets the figure, in order."""
    resources: tuple[str, ...]
    """Where each of its trains but the last touches the next."""


class _Closings(NamedTuple):
    """For the stretch that begins with each claim, one way to end its chain."""

    closing: IntArray
    """A claim on the same resource, by a train that has entered the area the same way."""
    last: IntArray
    """The claim up to which the chain goes on from there, along that resource."""
    idle: FloatArray
    """The free seconds that this adds."""


class _Chain(NamedTuple):
    free: float
    first: int
    closing: int
    last: int


def peak_of(claims: Claims, passage: IntArray, length: float, period: float | None) -> Peak:
    """The fullest stretch of `length` seconds. Claims of one `passage` move together."""
    if period:
        claims, passage = _unrolled(claims, passage, period)
    order = np.lexsort((claims.start, claims.resource))
    claims, passage = claims.take(order), passage[order]
    pairs = successions(claims, None)
    buffer = claims.gaps(pairs, None) + claims.spare[pairs.first]
    recovery = Recovery(passage.max() + 1, passage[pairs.first], passage[pairs.second], buffer)
    free, first, closing, last = _tightest(claims, passage, recovery, length)
    arcs = recovery.chain(passage[first], passage[closing], length)
    links = [*pairs.first[arcs], *range(closing, last)]
    return Peak(
        start=float(claims.start[first] % period if period else claims.start[first]),
        seconds=round(length - free, 6),
        trains=tuple(claims.trains[train] for train in claims.train[[*links, last]]),
        resources=tuple(claims.resources[resource] for resource in claims.resource[links]),
    )


def _unrolled(claims: Claims, passage: IntArray, period: float) -> tuple[Claims, IntArray]:
    """Three periods in a row, so that a peak may lie across the period's end."""
    count = int(passage.max()) + 1
    entered = np.full(count, np.inf)
    np.minimum.at(entered, passage, claims.start)
    rows, lap = np.tile(np.arange(len(claims)), 3), np.repeat(np.arange(3), len(claims))
    later = (lap - entered[passage[rows]] // period) * period
    copies = claims.take(rows)
    copies = replace(copies, start=copies.start + later, end=copies.end + later)
    return copies, passage[rows] + lap * count


def _tightest(claims: Claims, passage: IntArray, recovery: Recovery, length: float) -> _Chain:
    """One search from each passage, cut off at the least free time that is known so far."""
    order = np.lexsort((claims.start, passage))
    passages = np.split(order, np.flatnonzero(np.diff(passage[order])) + 1)
    entry = np.empty(len(claims), dtype=np.int64)
    for rows in passages:
        entry[rows] = claims.resource[rows[0]]
    endings, tightest = _closings(claims, entry, length), _Chain(length, 0, 0, 0)
    recovered = np.full(recovery.count, np.inf)
    for rows in passages:
        reached, seconds = recovery.within(passage[rows[0]], tightest.free)
        recovered[reached] = seconds
        for closing, last, idle in endings:
            free = recovered[passage[closing[rows]]] + idle[rows]
            if free.min() < tightest.free - _TIE_S:
                first = rows[free.argmin()]
                tightest = _Chain(float(free.min()), first, closing[first], last[first])
        recovered[reached] = np.inf
    return tightest


def _closings(claims: Claims, entry: IntArray, length: float) -> tuple[_Closings, _Closings]:
    """Two ways to close each chain: with the last train in the stretch, or the first after it.

    That train must have entered the area as the chain's first did. The claims are sorted by
    resource and start. Time by which a chain overruns counts as free.
    """
    end, released = claims.start + length, claims.end - claims.spare
    last, _ = _around(claims.resource, claims.start, length)
    closing, following = _around(
        claims.resource * len(claims.resources) + entry, claims.start, length
    )
    gaps = np.cumsum([0, *np.maximum(claims.start[1:] - released[:-1], 0)])
    idle = gaps[last] - gaps[closing] + np.maximum(end - released[last], 0)
    overrun = np.where(following == closing, np.inf, claims.start[following] - end)
    return _Closings(closing, last, idle), _Closings(following, following, overrun)


def _around(group: IntArray, start: FloatArray, length: float) -> tuple[IntArray, IntArray]:
    """For each claim, the last of its group to start within `length` of it, and the next if any."""
    order = np.lexsort((start, group))
    has_next = np.diff(group[order], append=-1) == 0
    groups_before = np.cumsum(~has_next) - ~has_next
    on_one_axis = start[order] + groups_before * (np.ptp(start) + length + 1)
    place = (np.searchsorted(on_one_axis, on_one_axis + length, "right") - 1)[np.argsort(order)]
    return order[place], order[place + has_next[place]]
