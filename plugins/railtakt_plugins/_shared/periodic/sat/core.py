"""Shrink an infeasible network to a few activities that contradict each other."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railtakt.model import ActivityKind, EventNetwork, IntArray, Schedule
from railtakt_plugins._shared.periodic.contraction import contract
from railtakt_plugins._shared.periodic.effort import OVERTIME, Effort
from railtakt_plugins._shared.periodic.links import merge
from railtakt_plugins._shared.periodic.sat.engine import DECIDING, Searchable, search
from railtakt_plugins._shared.periodic.sat.formulation import Formulation
from railtakt_plugins._shared.periodic.tracks.formulation import Formulation as TrackFormulation
from railtakt_plugins._shared.periodic.tracks.scope import blank, whole

_OF_ONE_LINE = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.SPACING, ActivityKind.MATCH)
"""Kinds that say how a line runs, and not what it clashes with."""
_LEAST_WORK_OF_A_PROOF = 0.2
_KEEP = -1
"""The label of an activity that is not to be dropped."""


class Core:
    """Drops activities of an infeasible network, for as long as the rest is infeasible.

    It drops whole lines, then the clashes at each point, then single activities, and stops where
    the budget's `core_detail` says. Optional lines go at once, since they can always be cancelled.
    """

    def __init__(
        self, network: EventNetwork, effort: Effort, almost: Schedule | None = None
    ) -> None:
        """A schedule that `almost` holds shows where to look first, and saves some searches."""
        self._network, self._effort = network, effort
        self._breaches = [network.violated(almost)] if almost else []
        """For each schedule seen, the activities that it breaks."""
        rows, events = network.activities, network.events
        optional = np.array([e.line in network.cancel_penalties for e in events], dtype=bool)
        self._kept = np.flatnonzero(~optional[rows.tail] & ~optional[rows.head])
        self._conditional = (
            rows.condition >= 0 if len(rows.condition) else np.zeros(len(rows), bool)
        )
        lines = np.unique([event.line or "" for event in events], return_inverse=True)[1]
        lines[[event.line is None for event in events]] = _KEEP
        self._lines = lines[rows.tail], lines[rows.head]
        self._clashes = ~np.isin(rows.kind, _OF_ONE_LINE)
        self._work_of_a_proof = max(_LEAST_WORK_OF_A_PROOF, 2 * effort.spent)

    def find(self) -> tuple[int, ...]:
        """The clashing activities, then the runs and dwells that join them up."""
        if self._effort.budget.core_detail == "none":
            return ()
        self._effort.renew_overtime()
        with self._effort.until_interrupted():
            self._narrow()
        return tuple(sorted(self._kept.tolist(), key=lambda index: not self._clashes[index]))

    def lies_among_suspects(self, work: float) -> bool:
        """Whether the lines that break an activity in `almost` have no schedule among themselves.

        That is far quicker to show than the same for a whole network that is nearly full.
        """
        self._work_of_a_proof, before = work, len(self._kept)
        self._keep_suspects()
        return len(self._kept) < before

    def holds_on_any_track(self, work: float) -> bool:
        """Whether there is no schedule even without the activities that depend on the tracks."""
        self._work_of_a_proof, before = work, len(self._kept)
        self._drop_together([True], self._conditional, self._conditional)
        return len(self._kept) < before

    def _narrow(self) -> None:
        rows, detail = self._network.activities, self._effort.budget.core_detail
        impossible = (rows.upper < rows.lower) & ~self._conditional
        if impossible[self._kept].any():
            self._kept = self._kept[impossible[self._kept]][:1]
            return
        self._drop_together([True], self._conditional, self._conditional)
        self._drop_lines()
        if detail == "lines":
            return
        self._drop_places()
        self._kept = self._without_loose_ends(self._kept)
        if detail == "points":
            return
        each, on_any_track = np.arange(len(rows)), self._conditional[self._kept].any()
        # Where tracks are chosen, the headways and the limits of a leg are too many to try singly.
        of_tracks = np.isin(rows.kind, (ActivityKind.HEADWAY, ActivityKind.TURNAROUND))
        single = self._clashes & ~(on_any_track & (of_tracks | self._conditional))
        self._drop(self._kept[single[self._kept]], each, each)
        self._kept = self._without_loose_ends(self._kept)
        if not on_any_track:
            self._drop(self._kept[~self._clashes[self._kept]], each, each)

    def _keep_suspects(self) -> None:
        at_tail, at_head = self._lines
        for broken in self._breaches[:1]:
            suspects = np.r_[at_tail[broken], at_head[broken], _KEEP]
            self._drop_together(np.setdiff1d(np.r_[at_tail, at_head], suspects), *self._lines)

    def _drop_lines(self) -> None:
        self._keep_suspects()
        self._drop(np.concatenate([end[self._kept] for end in self._lines]), *self._lines)

    def _drop_places(self) -> None:
        """All headways go first if they can, because a clash without them is the plainer cause."""
        rows, events = self._network.activities, self._network.events
        self._drop_together([ActivityKind.HEADWAY], rows.kind, rows.kind)
        points = np.unique([event.point or "" for event in events], return_inverse=True)[1]
        labelled = self._clashes & (~self._conditional | (rows.kind == ActivityKind.HEADWAY))
        ends = [
            np.where(labelled, points[end] * len(ActivityKind) + rows.kind, _KEEP)
            for end in (rows.tail, rows.head)
        ]
        self._drop(np.r_[ends[0][self._kept], ends[1][self._kept]], *ends)

    def _drop(self, labels: ArrayLike, at_tail: IntArray, at_head: IntArray) -> None:
        """Try to do without these labels, by halves. An activity goes with either of its two."""
        pending = [np.setdiff1d(labels, _KEEP)]
        while pending:
            dropped = pending.pop()
            if not self._drop_together(dropped, at_tail, at_head) and len(dropped) > 1:
                pending += np.array_split(dropped, 2)

    def _drop_together(
        self, labels: ArrayLike, at_tail: NDArray[Any], at_head: NDArray[Any]
    ) -> bool:
        """False if the rest has a schedule without them. With no work left, nothing is dropped."""
        kept = self._kept
        rest = kept[~np.isin(at_tail[kept], labels) & ~np.isin(at_head[kept], labels)]
        if len(rest) == len(kept) or not self._effort.allows(OVERTIME):
            return True
        self._effort.detail = f"no timetable; narrowing down {len(kept)} requirements"
        if infeasible := self._is_infeasible(rest):
            self._kept = rest
        return infeasible

    def _is_infeasible(self, activities: IntArray) -> bool:
        activities = self._without_loose_ends(activities)
        if not len(activities):
            return False
        if any(not np.isin(broken, activities).any() for broken in self._breaches):
            return False
        work = min(self._work_of_a_proof, self._effort.work_left(OVERTIME))
        found = search(self._formulation(activities), self._effort, work, **DECIDING)
        if found.schedule:
            self._breaches.append(self._network.violated(found.schedule))
        return found.status == "infeasible"

    def _formulation(self, activities: IntArray) -> Searchable:
        network = self._network
        if self._conditional[activities].any():
            return TrackFormulation(
                network, whole(network, activities), blank(network), hinted=False
            )
        nodes = contract(network, activities)
        return Formulation(nodes, merge(network, nodes, activities), {}, costs=False)

    def _without_loose_ends(self, activities: IntArray) -> IntArray:
        """An activity whose event has no other can always be met."""
        rows = self._network.activities
        while True:
            tail, head = rows.tail[activities], rows.head[activities]
            degree = np.bincount(np.concatenate([tail, head]))
            inner = (degree[tail] > 1) & (degree[head] > 1)
            if inner.all():
                return activities
            activities = activities[inner]
