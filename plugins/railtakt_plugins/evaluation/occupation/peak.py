"""The peak of a day: the stretch of time in which an area's trains can close up least.

Trains that are cut out of a day and compressed alone lose their crossings with those before and
after, which makes an hourly pattern look fuller than it is. So the whole day stays in place, and
the free time of a stretch is the least sum of buffers on a chain of trains that leads from a
resource at its start to the same resource at its end. For a pattern that repeats after that time,
these chains are the circuits that the periodic compression finds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.claims import Claims, successions
from railtakt.toolkit.delays.spread import Recovery

_TIE_S = 1e-3
"""Of peaks that differ by less, the earliest is reported."""


class Peak(NamedTuple):
    start: float
    seconds: float
    """That its trains need."""
    trains: tuple[str, ...]
    """The critical chain."""
    resources: tuple[str, ...]
    """Where each of its trains but the last touches the next."""


class _Ends(NamedTuple):
    """For the stretch that begins with each claim, the claims on its resource at its end."""

    last: IntArray
    """The last to begin within it."""
    idle: FloatArray
    """Seconds from the end of that one to the end of the stretch."""
    following: IntArray
    """The first to begin after it; `last` again if there is none."""


def peak_of(claims: Claims, passage: IntArray, length: float, period: float | None) -> Peak:
    """The fullest stretch of `length` seconds. Claims of one `passage` move together."""
    if period:
        claims, passage = _unrolled(claims, passage, period)
    order = np.lexsort((claims.start, claims.resource))
    claims, passage = claims.take(order), passage[order]
    pairs = successions(claims, None)
    buffer = claims.gaps(pairs, None) + claims.spare[pairs.first]
    recovery = Recovery(passage.max() + 1, passage[pairs.first], passage[pairs.second], buffer)
    free, first, last = _least_free(claims, passage, recovery, length)
    links = pairs.first[recovery.chain(passage[first], passage[last], length)]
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


def _least_free(
    claims: Claims, passage: IntArray, recovery: Recovery, length: float
) -> tuple[float, int, int]:
    """The least free seconds of any stretch, and the claims at the two ends of its chain."""
    ends, least = _ends(claims, length), (length, 0, 0)
    order = np.lexsort((claims.start, passage))
    recovered = np.full(recovery.count, np.inf)
    for own in np.split(order, np.flatnonzero(np.diff(passage[order])) + 1):
        reached, seconds = recovery.within(passage[own[0]], least[0])
        recovered[reached] = seconds
        last, following = ends.last[own], ends.following[own]
        within = recovered[passage[last]] + ends.idle[own]
        beyond = np.where(following == last, np.inf, recovered[passage[following]])
        recovered[reached] = np.inf
        for free, end in ((within, last), (beyond, following)):
            if free[best := free.argmin()] < least[0] - _TIE_S:
                least = float(free[best]), int(own[best]), int(end[best])
    return least


def _ends(claims: Claims, length: float) -> _Ends:
    """The claims are sorted by resource and start."""
    on_one_axis = claims.start + claims.resource * (np.ptp(claims.start) + length + 1)
    last = np.searchsorted(on_one_axis, on_one_axis + length, "right") - 1
    has_next = np.diff(claims.resource, append=-1) == 0
    idle = claims.start + length - (claims.end - claims.spare)[last]
    return _Ends(last, np.maximum(idle, 0), last + has_next[last])
