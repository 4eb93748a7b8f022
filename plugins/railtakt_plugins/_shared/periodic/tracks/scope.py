"""What one search may change: everything, a few lines, or only the times."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import EventNetwork, IntArray, Schedule
from railtakt_plugins._shared.periodic.contraction import Contraction, contract


class Scope(NamedTuple):
    nodes: Contraction
    rows: IntArray
    """The activities that count."""
    reorder: NDArray[np.bool_]
    """The nodes that may change their order with others."""
    choices: Sequence[int]
    optional: Sequence[str]
    """The lines that may be cancelled or brought back."""


def whole(network: EventNetwork, rows: IntArray | None = None) -> Scope:
    """The scope in which everything may change, under all activities or only these rows."""
    rows = np.arange(len(network.activities)) if rows is None else rows
    condition = network.activities.condition
    nodes = contract(network, rows[condition[rows] < 0] if len(condition) else rows)
    choices, optional = range(len(network.choices)), list(network.cancel_penalties)
    return Scope(nodes, rows, np.ones(len(nodes), dtype=bool), choices, optional)


def blank(network: EventNetwork) -> Schedule:
    """Hints for a search that has no schedule to go on from."""
    times = np.zeros(len(network.events), dtype=np.int64)
    return Schedule(times=times, tracks=(0,) * len(network.choices))


class Lines:
    """The network's lines by number, and the scopes in which a few of them move.

    Events that have no line, or whose line has no activity, count as one more line.
    """

    def __init__(self, network: EventNetwork, seed: int) -> None:
        self.whole = whole(network)
        self.chance = np.random.default_rng(seed % 2**31)
        self._network, self._nodes = network, self.whole.nodes
        rows = network.activities
        active = {network.events[event].line for event in np.union1d(rows.tail, rows.head).tolist()}
        lines = [event.line if event.line in active else None for event in network.events]
        self.names = list(dict.fromkeys(lines))
        number = {name: index for index, name in enumerate(self.names)}
        self.of_event = np.array([number[line] for line in lines], dtype=np.int64)
        self._of_choice = np.array([number.get(c.line, 0) for c in network.choices], dtype=np.int64)
        self._stands_in = np.array([bool(e.stands_for) for e in network.events], dtype=bool)
        ends = self.of_event[rows.tail], self.of_event[rows.head]
        tightness = np.clip(1 - (rows.upper - rows.lower + 1) / network.period, 0, 1)
        ties = np.zeros((len(self), len(self)))
        np.add.at(ties, ends, tightness + 10 * (rows.weight != 0))
        self._ties = (ties + ties.T) * (1 - np.eye(len(self)))

    def __len__(self) -> int:
        return len(self.names)

    def around(self, line: int, count: int, among: Collection[int] | None = None) -> list[int]:
        """This line and up to `count` random others, favouring those that restrict it most."""
        odds = self._ties[line] * (1 if among is None else np.isin(range(len(self)), list(among)))
        if not (count := min(count, int(np.count_nonzero(odds)))):
            return [line]
        return [line, *self.chance.choice(len(self), count, False, odds / odds.sum()).tolist()]

    def order(self, first: Sequence[int]) -> list[int]:
        """An order of insertion: `first`, then roughly the most restricted, and optional lines
        last."""
        urgency = self._ties.sum(axis=1) * self.chance.uniform(0.5, 1, len(self))
        order = dict.fromkeys([*first, *np.argsort(-urgency).tolist()])
        return sorted(order, key=lambda line: self.names[line] in self._network.cancel_penalties)

    def reordering(self, schedule: Schedule, free: Collection[int]) -> Scope:
        """The scope in which all times may change, but only the free lines' orders and tracks."""
        reorder = np.zeros(len(self._nodes), dtype=bool)
        reorder[self._nodes.node[np.isin(self.of_event, list(free))]] = True
        rows = np.flatnonzero(self._running(schedule.cancelled))
        return Scope(self._nodes, rows, reorder, self._choices_of(free), ())

    def at_its_times(self, schedule: Schedule) -> Scope:
        """The scope in which only the tracks may change."""
        every = np.arange(len(self._nodes))
        nodes = self._nodes.holding(every, self._nodes.node_times(schedule.times))
        rows = np.flatnonzero(self._running(schedule.cancelled))
        return Scope(nodes, rows, np.ones(1, dtype=bool), self.whole.choices, ())

    def on_detours(self, schedule: Schedule) -> list[int]:
        """The lines that pay for some of their tracks."""
        taken = zip(self._network.choices, schedule.tracks, strict=True)
        paying = [bool(choice.costs and choice.costs[track]) for choice, track in taken]
        return list(map(int, np.unique(self._of_choice[paying])))

    def moving(
        self, schedule: Schedule, free: Collection[int], placed: Collection[int] | None = None
    ) -> Scope:
        """The scope in which only the free lines change. With `placed`, all further lines are
        absent."""
        network, rows, node = self._network, self._network.activities, self._nodes.node
        optional = [n for line in free if (n := self.names[line]) and n in network.cancel_penalties]
        counts = self._running([line for line in schedule.cancelled if line not in optional])
        if placed is not None:
            there = np.isin(self.of_event, [*free, *placed])
            counts &= there[rows.tail] & there[rows.head]
        moves = np.isin(self.of_event, list(free))
        for near, far in ((rows.tail, rows.head), (rows.head, rows.tail)):
            moves[far[counts & moves[near] & self._stands_in[far]]] = True
        moves = np.isin(node, node[moves])
        held = np.setdiff1d(np.arange(len(self._nodes)), node[moves])
        nodes = self._nodes.holding(held, self._nodes.node_times(schedule.times))
        among = np.flatnonzero(counts & (moves[rows.tail] | moves[rows.head]))
        reorder = np.ones(len(nodes), dtype=bool)
        return Scope(nodes, among, reorder, self._choices_of(free), optional)

    def _choices_of(self, lines: Collection[int]) -> list[int]:
        return [int(choice) for choice in np.flatnonzero(np.isin(self._of_choice, list(lines)))]

    def _running(self, cancelled: Collection[str]) -> NDArray[np.bool_]:
        runs = np.array([name not in cancelled for name in self.names], dtype=bool)[self.of_event]
        return np.asarray(runs[self._network.activities.tail] & runs[self._network.activities.head])
