"""The best published times, by branch and bound from the last stop backwards.

The problem is equation 3.15 of Bešinović 2017.
The values at a stop depend only on the times from there on, so a node of the search is one stage
of the dynamic programme, shared by all timetables that end alike.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from railtakt.model import FloatArray
from railtakt_plugins.tuning.corridor.dynamic_programme import DynamicProgramme, PublishedTimes

StopTimes = tuple[PublishedTimes, ...]
InOrder = Callable[[int, PublishedTimes, PublishedTimes], bool]
"""Whether a stop, by its number, may have these times when the next has those."""

_BETTER = 1e-9


class BestTimes(NamedTuple):
    timetable: StopTimes
    cost: float
    proven: bool
    """False if the nodes ran out: then no change at one stop, or two neighbours, improves it."""


def best_timetable(
    programme: DynamicProgramme, weights: FloatArray, in_order: InOrder, max_nodes: int
) -> BestTimes:
    search = _BranchAndBound(programme, weights, in_order, max_nodes)
    search.branch(programme.at_target(), ())
    if not search.proven:
        search.descend()
    return BestTimes(search.best, search.cost, search.proven)


class _BranchAndBound:
    def __init__(
        self, programme: DynamicProgramme, weights: FloatArray, in_order: InOrder, max_nodes: int
    ) -> None:
        self._programme, self._weights, self._in_order = programme, weights, in_order
        self._nodes_left = max_nodes
        self.best: StopTimes = ()
        self.cost, self.proven = math.inf, True

    def branch(self, arriving: FloatArray, chosen: StopTimes) -> None:
        """`chosen` holds the times of the last stops, and `arriving` the values at their first."""
        programme = self._programme
        halt = len(programme.halts) - len(chosen) - 1
        leaving = programme.run(halt + 1, arriving, programme.weights)[0]
        if halt < 0:
            self._offer(chosen, float(self._weights @ leaving[:, 0]))
            return
        children = []
        for times in reversed(programme.halts[halt].choices):
            if not chosen or self._in_order(halt, times, chosen[0]):
                values = programme.stop(halt, leaving, times)
                children.append((programme.bound(halt, values, self._weights), times, values))
        self._nodes_left -= len(children)
        for bound, times, values in sorted(children, key=lambda child: round(child[0], 9)):
            if bound >= self.cost - _BETTER:
                return
            if self._nodes_left <= 0 and self.best:
                self.proven = False
                return
            self.branch(values, (times, *chosen))

    def descend(self) -> None:
        """Move one stop's times, or two neighbours' together, for as long as that helps."""
        while any(
            self._offer(timetable, float(self._weights @ self._programme.solve(timetable).expected))
            for timetable in self._neighbours()
        ):
            pass

    def _neighbours(self) -> Iterator[StopTimes]:
        halts = self._programme.halts
        for width in (1, 2):
            for first in range(len(halts) - width + 1):
                for move in (1, -1):
                    times = list(self.best)
                    for n in range(first, first + width):
                        place = halts[n].choices.index(times[n]) + move
                        times[n] = halts[n].choices[min(max(place, 0), len(halts[n].choices) - 1)]
                    if all(self._in_order(n, *times[n : n + 2]) for n in range(len(times) - 1)):
                        yield tuple(times)

    def _offer(self, timetable: StopTimes, cost: float) -> bool:
        if better := cost < self.cost - _BETTER:
            self.best, self.cost = timetable, cost
        return better
