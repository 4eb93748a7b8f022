"""Small searches in which a few lines move while all the others keep their times."""

from collections.abc import Sequence

import numpy as np

from railtakt.model import Schedule, Solution
from railtakt_plugins._shared.periodic.groups import Groups
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.links import merge
from railtakt_plugins._shared.periodic.sat.engine import QUICK, search
from railtakt_plugins._shared.periodic.sat.formulation import Formulation

WORK_OF_A_MOVE = 0.12
"""The most that is spent for each line that moves."""
WORK_OF_AN_ACTIVITY = 3e-6


class Neighbourhoods:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._network, self._nodes = best, best.network, best.nodes
        self.groups = Groups(best.network, best.nodes, best.links, best.effort.budget.seed)
        self._group = self.groups.of_node[best.nodes.node]
        owners = zip(self.groups.of_node.tolist(), best.nodes.owner, strict=True)
        self._optional = {group: line for group, line in owners if line is not None}
        self._stands_in = np.array([bool(e.stands_for) for e in best.network.events], dtype=bool)

    def construct(self, tries: int, overtime: float) -> Schedule | None:
        """Insert one line after another, within `overtime` times the budget's work.

        A line that found no room goes first in the next try, and optional lines go last.
        """
        unplaced: list[int] = []
        empty = Schedule(times=np.zeros(len(self._network.events), dtype=np.int64))
        for _ in range(tries):
            order = self.groups.order(unplaced)
            built = self._fill(empty, order, overtime)
            if isinstance(built, Schedule):
                return built
            if built == order[0]:
                break
            unplaced.insert(0, built)
        return None

    def rebuild(self, schedule: Schedule, free: Sequence[int]) -> Schedule | None:
        """Take these groups out and insert them afresh, unless that is going to cost more."""
        shifts = np.zeros(len(self.groups), dtype=np.int64)
        shifts[free] = self.groups.chance.integers(self._network.period, size=len(free))
        moved = schedule.replace(
            times=(schedule.times + shifts[self._group]) % self._network.period
        )
        built = self._fill(moved, self.groups.order(among=free), 1)
        return built if isinstance(built, Schedule) else None

    def costly(self, schedule: Schedule) -> int:
        """A random group, favouring those whose activities and cancellation cost most."""
        network, rows = self._network, self._network.activities
        costs = np.abs(rows.weight) * network.slack(schedule) * network.in_force(schedule)
        odds = np.zeros(len(self.groups))
        for ends in (rows.tail, rows.head):
            np.add.at(odds, self._group[ends], costs)
        for group, line in self._optional.items():
            odds[group] += network.cancel_penalties[line] * (line in schedule.cancelled)
        odds += odds.mean() / 4 + 1e-9
        return int(self.groups.chance.choice(len(odds), p=odds / odds.sum()))

    def move(
        self, schedule: Schedule, free: Sequence[int], present: Sequence[int] | None = None
    ) -> Solution:
        """The cheapest times for the `free` groups among the `present` ones, by default all."""
        network, rows, effort = self._network, self._network.activities, self._best.effort
        moving = np.isin(self._group, free)
        lines = {self._optional.get(group) for group in free}
        penalties = {line: cost for line, cost in network.cancel_penalties.items() if line in lines}
        cancelled = tuple(line for line in schedule.cancelled if line not in penalties)
        holds = network.in_force(schedule.replace(cancelled=cancelled))
        if present is not None:
            there = moving | np.isin(self._group, present)
            holds &= there[rows.tail] & there[rows.head]
        for near, far in ((rows.tail, rows.head), (rows.head, rows.tail)):
            moving[far[holds & moving[near] & self._stands_in[far]]] = True
        held = np.setdiff1d(np.arange(len(self._nodes)), self._nodes.node[moving])
        loose = ~np.isin(self._nodes.node, held)
        among = np.flatnonzero(holds & (loose[rows.tail] | loose[rows.head]))
        nodes = self._nodes.holding(held, self._nodes.node_times(schedule.times))
        formulation = Formulation(nodes, merge(network, nodes, among), penalties, schedule)
        effort.spent += WORK_OF_AN_ACTIVITY * (len(among) + len(network.events))
        found = search(formulation, effort, WORK_OF_A_MOVE * len(free), **QUICK)
        if found.schedule is None:
            return found
        both = (*cancelled, *found.schedule.cancelled)
        return found.replace(schedule=found.schedule.replace(cancelled=tuple(sorted(both))))

    def _fill(self, schedule: Schedule, order: list[int], overtime: float) -> Schedule | int:
        """Insert these groups in turn. Returns the schedule, or the group that failed or cost too
        much."""
        placed = sorted(set(range(len(self.groups))) - set(order))
        for group in sorted(order, key=self._optional.__contains__):
            larger = self._insert(schedule, group, placed, overtime)
            placed.append(group)
            if larger is None or self._cost(larger, placed) > self._best.cost:
                return group
            schedule = larger
        return schedule

    def _insert(
        self, schedule: Schedule, group: int, placed: list[int], overtime: float
    ) -> Schedule | None:
        for free in self.groups.attempts(group, placed):
            if not self._best.effort.allows(overtime):
                break
            if larger := self.move(schedule, free, placed).schedule:
                return larger
        return None

    def _cost(self, schedule: Schedule, present: Sequence[int]) -> float:
        """The weighted slack among these groups."""
        rows, there = self._network.activities, np.isin(self._group, present)
        holds = there[rows.tail] & there[rows.head] & self._network.in_force(schedule)
        return float(rows.weight[holds] @ self._network.slack(schedule)[holds])
