"""How far one delay spreads: shortest paths over the buffers, cut off where it has died out."""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from railtakt.model import FloatArray, IntArray, Plan
from railtakt.toolkit.conflicts.claims import Claims, buffers, joined, successions
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.jit import kernel


class Recovery:
    """Recovery times in a graph of buffers. A negative buffer counts as none."""

    def __init__(self, count: int, tail: IntArray, head: IntArray, buffer: FloatArray) -> None:
        self._order = order = np.argsort(tail, kind="stable")
        self.count = count
        self._first = np.searchsorted(tail[order], np.arange(count + 1))
        self.leaders = np.unique(tail)
        """The nodes that an arc leaves."""
        self._head, self._buffer = head[order], np.maximum(buffer[order], 0.0)
        self._scratch = np.full(count, np.inf)

    @classmethod
    def of_events(cls, graph: EventGraph) -> Self:
        arcs = graph.binding
        return cls(len(graph.events), graph.tail[arcs], graph.head[arcs], graph.buffer[arcs])

    def within(self, sources: ArrayLike, delay: float) -> tuple[IntArray, FloatArray]:
        """The nodes that a delay at the sources reaches, and the seconds recovered on the way.

        They come nearest first, sources included. The work grows only with their number.
        """
        starts = np.array(sources, dtype=np.int64, ndmin=1)
        return _search(self._first, self._head, self._buffer, starts, float(delay), self._scratch)

    def chain(self, source: int, target: int, delay: float) -> IntArray:
        """The arcs, in order, over which a delay at the source reaches the target least damped."""
        reached, seconds = self.within(source, delay)
        rank, recovered = np.full(self.count, self.count), np.full(self.count, np.inf)
        rank[reached], recovered[reached] = np.arange(len(reached)), seconds
        tail = np.repeat(np.arange(self.count), np.diff(self._first))
        on_the_way = (recovered[tail] + self._buffer == recovered[self._head]) & (
            rank[tail] < rank[self._head]
        )
        into = dict(zip(self._head[on_the_way], np.flatnonzero(on_the_way), strict=True))
        arcs = []
        while target != source:
            arcs.append(into[target])
            target = tail[arcs[-1]]
        return self._order[np.array(arcs[::-1], dtype=np.int64)]


class Impacts(NamedTuple):
    """Delay impacts, one for each event of a graph, in seconds to the power of the exponent."""

    caused: FloatArray
    """The delay that each event causes at all the others: its cumulative delay impact."""
    suffered: FloatArray
    """The delay that each event takes on from all the others."""
    reached: IntArray
    """How many other events each event delays."""


def delay_impacts(graph: EventGraph, delay: float, exponent: float = 1) -> Impacts:
    """Wüst's measure: over all other events, max(delay - recovery time, 0) ** exponent."""
    recovery, count = Recovery.of_events(graph), len(graph.events)
    found = Impacts(np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int64))
    for source in np.flatnonzero(graph.counted):
        events, recovered = recovery.within(source, delay)
        knocked_on = graph.counted[events] & (events != source)
        impact = (delay - recovered[knocked_on]) ** exponent
        found.caused[source], found.reached[source] = impact.sum(), len(impact)
        found.suffered[events[knocked_on]] += impact
    return found


class TrainBuffers:
    """The least buffer between trains that follow each other, each train moving as a whole."""

    def __init__(self, plan: Plan) -> None:
        self._claims = claims = joined(Claims.of(plan))
        self._pairs = successions(claims, plan.period)
        self._buffer = buffers(plan, claims, self._pairs, plan.period)
        self._numbers = {name: number for number, name in enumerate(claims.resources)}
        self.trains = claims.trains

    def on(self, resources: Iterable[str] | None = None) -> Recovery:
        """The buffers on these resources, or on all, as a graph whose nodes index `trains`."""
        claims, pairs, buffer = self._claims, self._pairs, self._buffer
        if resources is not None:
            numbers = [self._numbers[name] for name in resources if name in self._numbers]
            inside = np.isin(claims.resource[pairs.first], numbers)
            pairs, buffer = pairs.where(inside), buffer[inside]
        tail, head = claims.train[pairs.first], claims.train[pairs.second]
        order = np.lexsort((buffer, head, tail))
        least = order[np.diff((tail * len(self.trains) + head)[order], prepend=-1) != 0]
        return Recovery(len(self.trains), tail[least], head[least], buffer[least])


class KnockOns(NamedTuple):
    """Seconds of secondary delay, with a row for each primary delay and a column for each train."""

    caused: FloatArray
    suffered: FloatArray


def knock_on(recovery: Recovery, primary_delays: Sequence[float]) -> KnockOns:
    """Delorme's measure: each train in turn is late, and the others keep their routes and order."""
    delays = np.array(primary_delays, dtype=float)[:, None]
    found = KnockOns(*np.zeros((2, len(delays), recovery.count)))
    for source in recovery.leaders:
        trains, recovered = recovery.within(source, delays.max())
        secondary = np.maximum(delays - recovered[1:], 0)
        found.caused[:, source] = secondary.sum(axis=1)
        found.suffered[:, trains[1:]] += secondary
    return found


@kernel
def _search(
    first: IntArray,
    head: IntArray,
    buffer: FloatArray,
    sources: IntArray,
    limit: float,
    best: FloatArray,
) -> tuple[IntArray, FloatArray]:
    """Dijkstra's search. `best` is infinite on entry, and is left so."""
    queue = [(0.0, source) for source in sources]
    heapq.heapify(queue)
    for source in sources:
        best[source] = 0.0
    reached = []
    while queue:
        distance, node = heapq.heappop(queue)
        if distance == best[node]:
            reached.append(node)
            for arc in range(first[node], first[node + 1]):
                onward = distance + buffer[arc]
                if onward < limit and onward < best[head[arc]]:
                    best[head[arc]] = onward
                    heapq.heappush(queue, (onward, head[arc]))
    nodes, distances = np.empty(len(reached), dtype=np.int64), np.empty(len(reached))
    for index, node in enumerate(reached):
        nodes[index], distances[index] = node, best[node]
        best[node] = np.inf
    return nodes, distances
