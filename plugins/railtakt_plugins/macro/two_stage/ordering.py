"""Stage 1: the orders with the least cycle time, among those that also fit the real period."""

import math
from collections.abc import Sequence

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, Schedule
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.groups import Groups
from railtakt_plugins._shared.periodic.links import merge
from railtakt_plugins._shared.periodic.sat.engine import PLAIN, search
from railtakt_plugins._shared.periodic.sat.first_schedule import FEW_LINKS
from railtakt_plugins.macro.two_stage.train_orders import TrainOrders
from railtakt_plugins.macro.two_stage.twin_model import Participants, TwinModel

WORK_OF_A_ROW = 4e-6
"""The work for each activity of setting up one trial of a cycle time."""
WORK_OF_AN_INSERTION = 0.4
TIME_FOR_BUFFERS = 0.15
"""The share of a time limit that is left to the second stage."""
AMBITION = 0.85
"""A rebuild first aims at this share of the best cycle time."""
FIRST_REBUILD = 1.5
"""The first rebuild may use this many times the budget, since half a rebuild is no use."""
ROOM = 1 / 120
"""The share of the period that a rebuild leaves between lines, for the second stage to widen."""
PATIENCE = 4
"""Rebuilds in a row that may fail before the whole network is searched."""


class Ordering:
    def __init__(self, first: TrainOrders, effort: Effort) -> None:
        self._best, self._rows, self._effort = first, first.compression, effort
        network, nodes = self._rows.network, self._rows.nodes
        self._links = merge(network, nodes, self._rows.among)
        self._groups = Groups(network, nodes, self._links, effort.budget.seed)
        self._roomy = merge(_with_room(network), nodes, self._rows.among)
        self._overtime = FIRST_REBUILD
        self._reserve = TIME_FOR_BUFFERS * (effort.budget.time_limit or 0)
        self._unplaced: list[int] = []

    def most_stable(self) -> TrainOrders:
        with self._effort.until_interrupted():
            failures = 0
            while len(self._links) > FEW_LINKS and failures < PATIENCE and self._has_budget():
                failures = 0 if self._offer(self._rebuild(failures)) else failures + 1
                self._overtime = 1
            self._overtime = 1
            self._descend()
        return self._best

    def _rebuild(self, failures: int) -> Schedule | None:
        """Insert the lines one by one at a shorter cycle time, which is eased if one does not fit.

        The lines already placed keep their orders but not their times, so they fit any longer
        cycle.
        """
        best = math.ceil(self._best.cycle_time) - 1
        stride = math.ceil(best * (1 - AMBITION) / 3 / (1 + failures))
        target, schedule, placed = max(best - 3 * stride, 1), self._best.schedule, list[int]()
        for group in self._groups.order(self._unplaced[:2]):
            placed.append(group)
            free = [group]
            while not (found := self._probe(schedule, target, placed, free, WORK_OF_AN_INSERTION)):
                self._unplaced.insert(0, group)
                if target >= best or not self._has_budget():
                    return None
                target = min(target + stride, best)
                free = self._groups.around(group, 1, placed)
            schedule = found
        return schedule

    def _descend(self) -> None:
        """Probe ever shorter cycle times, by smaller strides after each failure."""
        stride, everything = math.ceil(self._best.cycle_time / 12), range(len(self._groups))
        while self._has_budget():
            target = max(math.ceil(self._best.cycle_time) - stride, 1)
            work = self._effort.share(1 if stride == 1 else 0.25)
            if not self._offer(
                self._probe(self._best.schedule, target, everything, everything, work)
            ):
                if stride == 1:
                    return
                stride //= 2

    def _probe(
        self, near: Schedule, target: int, present: Sequence[int], free: Sequence[int], work: float
    ) -> Schedule | None:
        if not self._has_budget():
            return None
        effort, groups = self._effort, self._groups
        scope = Participants(groups.nodes(present), groups.nodes(free), groups.of_node)
        links = self._roomy if len(free) < len(groups) else self._links
        twin = TwinModel(self._rows, links, near, target, scope)
        effort.spent += WORK_OF_A_ROW * len(self._rows.among)
        seconds = max(effort.seconds_left() - self._reserve, 0)
        return search(
            twin, effort, work, max_time_in_seconds=seconds, cp_model_presolve=False, **PLAIN
        ).schedule

    def _offer(self, schedule: Schedule | None) -> bool:
        candidate = schedule and TrainOrders(self._rows, schedule)
        if not candidate or candidate.cycle_time >= self._best.cycle_time:
            return False
        self._best = candidate
        return True

    def _has_budget(self) -> bool:
        effort, steps = self._effort, self._best.cycle_time
        effort.detail = f"cycle time {steps * self._rows.network.step:,.0f} s"
        return steps > 1 and effort.allows(self._overtime) and effort.seconds_left() > self._reserve


def _with_room(network: EventNetwork) -> EventNetwork:
    rows, lines = network.activities, np.array([event.line or "" for event in network.events])
    between = (rows.kind == ActivityKind.HEADWAY) & (lines[rows.tail] != lines[rows.head])
    room = int(ROOM * network.period) * between
    return network.replace(
        activities=rows.replace(lower=rows.lower + room, upper=rows.upper - room)
    )
