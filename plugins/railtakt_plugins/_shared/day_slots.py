"""Slot propagation: when each event of a day can happen (Caimi et al., section 4.1).

The network of a day is PESP under a period so long that nothing comes round again. Each activity
then either bounds the time between two events, or excludes one stretch of it, as a headway does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railtakt.model import EventNetwork, IntArray
from railtakt.toolkit.network.clock import clock_of

_FAR = 2**40
"""Steps that stand for no bound."""


@dataclass(frozen=True)
class Slots:
    """For each event, its earliest and its latest step after the clock event."""

    earliest: IntArray
    latest: IntArray
    core: tuple[int, ...] = ()
    """Activities that leave an event no time at all. The slots then mean nothing."""

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which events have a slot."""
        return (self.earliest > -_FAR // 2) & (self.latest < _FAR // 2)

    def reach(self, tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray]:
        """The least and the most steps by which each head can follow its tail."""
        return self.earliest[head] - self.latest[tail], self.latest[head] - self.earliest[tail]


def excludes(network: EventNetwork) -> NDArray[np.bool_]:
    """Which activities forbid the differences between `upper - period` and `lower`, and no more."""
    rows = network.activities
    return 2 * (rows.upper - rows.lower) >= network.period


def propagate(network: EventNetwork) -> Slots:
    """The narrowest slots that follow from the activities which bound a difference.

    Nothing passes between an optional line and any other, since that line may not run.
    """
    rows, clock = network.activities, clock_of(network)
    names = [
        event.line if event.line in network.cancel_penalties else "" for event in network.events
    ]
    owner = np.unique(np.array(names, dtype=str), return_inverse=True)[1]
    certain = (owner[rows.tail] == owner[rows.head]) | (rows.tail == clock)
    if len(rows.condition):  # nor do those that hold only on some tracks
        certain &= rows.condition < 0
    used = np.flatnonzero(~excludes(network) & certain)
    tail, head = np.r_[rows.tail[used], rows.head[used]], np.r_[rows.head[used], rows.tail[used]]
    most = np.r_[rows.upper[used], -rows.lower[used]]
    after = _Distances(len(names), clock, tail, head, most)
    before = _Distances(len(names), clock, head, tail, most)
    while after.shorten() | before.shorten():
        if (room := after.steps + before.steps).min() < 0:
            event = int(room.argmin())
            arcs = {*after.trail(event), *before.trail(event)}
            core = sorted({int(used[arc % len(used)]) for arc in arcs})
            return Slots(-before.steps, after.steps, tuple(core))
    return Slots(-before.steps, after.steps)


class _Distances:
    """The shortest paths from one event, by the Bellman-Ford method."""

    def __init__(
        self, count: int, origin: int | None, tail: IntArray, head: IntArray, length: IntArray
    ) -> None:
        self._tail, self._head, self._length = tail, head, length
        self.steps = np.full(count, _FAR, dtype=np.int64)
        self._last_arc = np.full(count, -1, dtype=np.int64)
        if origin is not None:
            self.steps[origin] = 0

    def shorten(self) -> bool:
        """Relax every arc once. Returns False if no distance changed."""
        start = self.steps[self._tail]
        offer = start + self._length
        better = np.flatnonzero((start < _FAR) & (offer < self.steps[self._head]))
        np.minimum.at(self.steps, self._head[better], offer[better])
        best = better[offer[better] == self.steps[self._head[better]]]
        self._last_arc[self._head[best]] = best
        return bool(len(better))

    def trail(self, event: int) -> Iterator[int]:
        """The arcs that set an event's distance, back to the origin or once round a cycle."""
        seen = set()
        while event not in seen and (arc := int(self._last_arc[event])) >= 0:
            seen.add(event)
            yield arc
            event = int(self._tail[arc])
