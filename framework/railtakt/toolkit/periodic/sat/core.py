"""Shrink an infeasible network to a few activities that contradict each other."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from railtakt.model import ActivityKind, EventNetwork, IntArray, Schedule
from railtakt.toolkit.periodic.contraction import contract
from railtakt.toolkit.periodic.effort import OVERTIME, Effort
from railtakt.toolkit.periodic.links import merge
from railtakt.toolkit.periodic.sat.engine import PLAIN, Searchable, search
from railtakt.toolkit.periodic.sat.formulation import Formulation

_OF_ONE_LINE = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.SPACING, ActivityKind.MATCH)
"""Kinds that say how a line runs, and not what it clashes with."""
_LEAST_WORK_OF_A_PROOF = 0.2
KEEP = -1
"""The label of an activity that is not to be dropped."""


class Narrowing(ABC):
    """Drops activities of an infeasible network, for as long as the rest is infeasible.

    Optional lines go at once, since they can always be cancelled.
    """

    def __init__(
        self, network: EventNetwork, effort: Effort, almost: Schedule | None = None
    ) -> None:
        """A schedule that `almost` holds saves the search of any part in which it does."""
        self.network, self._effort = network, effort
        self._breaches = [network.violated(almost)] if almost else []
        """For each schedule seen, the activities that it breaks."""
        rows, events = network.activities, network.events
        optional = np.array([e.line in network.cancel_penalties for e in events], dtype=bool)
        self.kept = np.flatnonzero(~optional[rows.tail] & ~optional[rows.head])
        self.clashes = ~np.isin(rows.kind, _OF_ONE_LINE)
        self.lines = np.unique([event.line or "" for event in events], return_inverse=True)[1]
        self.points = np.unique([event.point or "" for event in events], return_inverse=True)[1]
        self._work_of_a_proof = max(_LEAST_WORK_OF_A_PROOF, 2 * effort.spent)

    @abstractmethod
    def narrow(self) -> None:
        """Call `drop` for ever smaller parts."""

    def essential(self, activities: IntArray) -> IntArray:
        """Those that decide whether all of them can be met."""
        return activities

    @abstractmethod
    def formulation(self, activities: IntArray) -> Searchable:
        """Of these activities alone, with no objective."""

    def find(self) -> tuple[int, ...]:
        """The clashing activities, then the runs and dwells that join them up."""
        with self._effort.until_interrupted():
            self.narrow()
        return tuple(sorted(self.kept.tolist(), key=lambda index: not self.clashes[index]))

    def drop(self, labels: ArrayLike, at_tail: IntArray, at_head: IntArray) -> None:
        """Try to do without these labels, by halves. An activity goes with either of its two."""
        pending = [np.setdiff1d(labels, KEEP)]
        while pending and self._effort.allows(OVERTIME):
            self._effort.detail = f"no timetable; narrowing down {len(self.kept)} requirements"
            dropped, kept = pending.pop(), self.kept
            rest = kept[~np.isin(at_tail[kept], dropped) & ~np.isin(at_head[kept], dropped)]
            if len(rest) == len(kept) or self._infeasible(rest):
                self.kept = rest
            elif len(dropped) > 1:
                pending += np.array_split(dropped, 2)

    def _infeasible(self, activities: IntArray) -> bool:
        activities = self.essential(activities)
        if any(not np.isin(broken, activities).any() for broken in self._breaches):
            return False
        work = min(self._work_of_a_proof, self._effort.work_left(OVERTIME))
        found = search(self.formulation(activities), self._effort, work, **PLAIN)
        if found.schedule:
            self._breaches.append(self.network.violated(found.schedule))
        return found.status == "infeasible"


class Core(Narrowing):
    """Drops whole lines, then the clashes at each point, then single activities."""

    def narrow(self) -> None:
        rows = self.network.activities
        if len(impossible := self.kept[rows.upper[self.kept] < rows.lower[self.kept]]):
            self.kept = impossible[:1]
            return
        self.drop(self.lines, self.lines[rows.tail], self.lines[rows.head])
        at_ends = (np.where(self.clashes, self.points[end], KEEP) for end in (rows.tail, rows.head))
        self.drop(self.points, *at_ends)
        each = np.arange(len(rows))
        self.drop(self.kept[self.clashes[self.kept]], each, each)
        self.kept = self.essential(self.kept)
        self.drop(self.kept[~self.clashes[self.kept]], each, each)

    def formulation(self, activities: IntArray) -> Formulation:
        nodes = contract(self.network, activities)
        return Formulation(nodes, merge(self.network, nodes, activities), {}, costs=False)

    def essential(self, activities: IntArray) -> IntArray:
        """Without the loose ends, which can always be met."""
        rows = self.network.activities
        while True:
            tail, head = rows.tail[activities], rows.head[activities]
            degree = np.bincount(np.concatenate([tail, head]))
            inner = (degree[tail] > 1) & (degree[head] > 1)
            if inner.all():
                return activities
            activities = activities[inner]
