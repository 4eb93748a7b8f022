"""The cheapest ways from the berths of one waypoint to those of the next.

The search is Dijkstra's, over the arcs of the track graph: pieces of track in one direction. A
source is the track under the train as it leaves, and a target the track under it on arrival.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.tracks.graph import TrackGraph, Way

_LEAST_LEG_M = 0.01
_BRANCH_M = 100.0
"""A slow branch costs the time that this distance takes at its limit."""


class Transitions:
    """Which arc leads on to which, and what a slow branch between them costs, as arrays."""

    def __init__(self, graph: TrackGraph) -> None:
        self.graph = graph
        counts = np.array([len(onward) for onward in graph.successors], dtype=np.int64)
        self.rows = np.cumsum([0, *counts], dtype=np.int32)
        self.heads = np.array([arc for onward in graph.successors for arc in onward], np.int32)
        limits = [limit for onward in graph.successors for limit in onward.values()]
        self.seconds = _BRANCH_M / np.array(limits, dtype=float)
        exists = np.arange(counts.max(initial=1)) < counts[:, None]
        onward, seconds = np.zeros(exists.shape, np.int64), np.full(exists.shape, np.inf)
        onward[exists], seconds[exists] = self.heads, self.seconds
        reverse = np.arange(len(counts)) ^ 1
        self.behind = onward[reverse] ^ 1
        """For each arc a row of those that lead into it, padded to one width."""
        self.seconds_from_behind = seconds[reverse]
        """What the branch from each of those arcs costs; infinite in the padding."""


class Trails(NamedTuple):
    """The predecessors that a search has recorded, from which its ways are read back."""

    starts: list[int]
    previous: NDArray[np.int32]
    """For each start and arc, the arc before it."""
    entries: IntArray
    """For each start and target, the arc from which the target is entered."""
    targets: Sequence[Way]

    def arcs(self, source: Way, target: int) -> tuple[int, ...]:
        """The arcs that the head enters on its way from a source to the target of this number."""
        if (straight := _straight_into(source, self.targets[target])) is not None:
            return straight
        row, backward = self.starts.index(source.arcs[-1]), []
        arc = int(self.entries[row, target])
        while arc != source.arcs[-1]:
            backward.append(arc)
            arc = int(self.previous[row, arc])
        return (*backward[::-1], *self.targets[target].arcs)


class LegSearch:
    """The cheapest ways, given the seconds for `running` over each arc and for `entering` it.

    `share` scales what a slow branch into each arc costs.
    """

    def __init__(
        self, transitions: Transitions, running: FloatArray, entering: FloatArray, share: FloatArray
    ) -> None:
        self._transitions, self._share = transitions, share
        self._running, self._entering, self._total = running, entering, running + entering
        heads = transitions.heads
        weights = self._total[heads] + transitions.seconds * share[heads]
        self._matrix = csr_array((weights, heads, transitions.rows), shape=(len(running),) * 2)

    def under(self, body: Way) -> float:
        """The cost of standing on these arcs. It is infinite if one of them is closed."""
        if any(self._running.item(arc) == math.inf for arc in body.arcs):
            return math.inf
        return float(sum(map(self._entering.item, body.arcs)))

    def between(
        self, sources: Sequence[Way], targets: Sequence[Way], margin: float
    ) -> tuple[FloatArray, Trails]:
        """The cost from each source to each target, and the trails to read the ways from.

        Costs that exceed the least by more than `margin` may be given as infinite.
        """
        starts = sorted({source.arcs[-1] for source in sources})
        rows = [starts.index(source.arcs[-1]) for source in sources]
        straight = self._straight(sources, targets)
        rests = np.subtract.outer([*map(self._rest, sources)], [*map(self._rest, targets)])
        limit = 1.5 * margin
        while True:
            reach, previous = dijkstra(
                self._matrix, indices=starts, return_predecessors=True, limit=limit
            )
            into, entries = self._into(targets, reach)
            costs = np.where(np.isnan(straight), into[rows], straight) + rests
            if costs.min() + margin <= limit or limit == math.inf:
                return costs, Trails(starts, previous, entries, targets)
            limit = costs.min() + margin

    def _into(self, targets: Sequence[Way], reach: FloatArray) -> tuple[FloatArray, IntArray]:
        """The cost from each start to the end of each target, and the arc before the target's
        first."""
        firsts = [target.arcs[0] for target in targets]
        behind = self._transitions.behind[firsts]
        branching = self._transitions.seconds_from_behind[firsts] * self._share[firsts, None]
        costs = reach[:, behind] + branching
        entries = behind[np.arange(len(targets)), costs.argmin(axis=2)]
        return costs.min(axis=2) + [self._over(target.arcs) for target in targets], entries

    def _straight(self, sources: Sequence[Way], targets: Sequence[Way]) -> FloatArray:
        """The costs where a source's head is on a target's own arcs already; else NaN."""
        costs = np.full((len(sources), len(targets)), np.nan)
        heads_on = defaultdict(list)
        for row, source in enumerate(sources):
            heads_on[source.arcs[-1]].append(row)
        for column, target in enumerate(targets):
            for row in (row for arc in target.arcs for row in heads_on.get(arc, ())):
                if (arcs := _straight_into(sources[row], target)) is not None:
                    costs[row, column] = self._over(arcs)
        return costs

    def _over(self, arcs: Sequence[int]) -> float:
        return float(sum(map(self._total.item, arcs)))

    def _rest(self, way: Way) -> float:
        """The cost of the last arc beyond the head; none on closed track, which is not entered."""
        arc = way.arcs[-1]
        seconds, length = self._running.item(arc), self._transitions.graph.length[arc]
        return seconds * (1 - way.end / length) if seconds < math.inf else 0.0


def _straight_into(source: Way, target: Way) -> tuple[int, ...] | None:
    """The arcs still to enter, where the head is on the target's own arcs already."""
    if source.arcs[-1] not in target.arcs:
        return None
    index = target.arcs.index(source.arcs[-1])
    behind = zip(source.arcs[::-1], target.arcs[index::-1], strict=False)
    ahead = target.arcs[index + 1 :]
    onward = ahead or target.end > source.end + _LEAST_LEG_M
    return (
        ahead
        if onward and all(source_arc == target_arc for source_arc, target_arc in behind)
        else None
    )
