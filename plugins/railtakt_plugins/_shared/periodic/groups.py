"""The nodes of each line, for searches that move a few lines at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from railtakt.model import EventNetwork, IntArray
from railtakt_plugins._shared.periodic.contraction import Contraction
from railtakt_plugins._shared.periodic.links import NodeLink
from railtakt_plugins._shared.periodic.timeline import Timeline

_PRICED = 30
"""A link with a cost ties two groups like so many that leave them no choice."""
_COMPANIONS = (1, 1, 2, 2, 3)
"""How many other groups make room for one that does not fit, attempt by attempt."""


class Groups:
    """The nodes grouped by line. Events with no line are grouped by their narrow links."""

    def __init__(
        self, network: EventNetwork, nodes: Contraction, links: Sequence[NodeLink], seed: int
    ) -> None:
        self.chance = np.random.default_rng(seed % 2**31)
        roots = Timeline(nodes, links, np.zeros(len(nodes), dtype=np.int64)).forest.root
        lines = (network.events[event].line for event in nodes.leader)
        number: dict[str | int, int] = {}
        keys = (root if line is None else line for line, root in zip(lines, roots, strict=True))
        self.of_node = np.array([number.setdefault(k, len(number)) for k in keys], dtype=np.int64)
        self._ties: list[dict[int, float]] = [{} for _ in number]
        for link in links:
            tail_group, head_group = int(self.of_node[link.tail]), int(self.of_node[link.head])
            tightness = (1 - len(link.allowed) / nodes.period) ** 2 + _PRICED * bool(link.ramps)
            for group, partner in (
                ((tail_group, head_group), (head_group, tail_group))
                if tail_group != head_group
                else ()
            ):
                self._ties[group][partner] = self._ties[group].get(partner, 0) + tightness

    def __len__(self) -> int:
        return len(self._ties)

    def nodes(self, groups: Sequence[int]) -> IntArray:
        return np.flatnonzero(np.isin(self.of_node, groups))

    def around(self, group: int, count: int, among: Sequence[int] | None = None) -> list[int]:
        """This group and up to `count` random others, favouring those that restrict it most."""
        chosen, ties = [group], np.zeros(len(self))
        eligible = np.ones(len(self), bool) if among is None else np.isin(range(len(self)), among)
        for _ in range(count):
            for partner, tightness in self._ties[chosen[-1]].items():
                ties[partner] += tightness
            eligible[chosen[-1]] = False
            if not (odds := ties * eligible).any():
                break
            chosen.append(int(self.chance.choice(len(self), p=odds / odds.sum())))
        return chosen

    def order(self, first: Sequence[int] = (), among: Sequence[int] | None = None) -> list[int]:
        """An order of insertion: `first`, then roughly the group that those before it restrict
        most."""
        order = list(dict.fromkeys(first))
        urgency = np.array([sum(ties.values()) / 4 for ties in self._ties]) + 1e-9
        luck = self.chance.uniform(0.3, 1, len(self))
        luck[np.setdiff1d(range(len(self)), range(len(self)) if among is None else among)] = 0
        luck[order] = 0
        for place in range(len(order) + np.count_nonzero(luck)):
            if place == len(order):
                order.append(int(np.argmax(urgency * luck)))
                luck[order[-1]] = 0
            for partner, tightness in self._ties[order[place]].items():
                urgency[partner] += tightness
        return order

    def attempts(self, group: int, placed: Sequence[int]) -> Iterator[list[int]]:
        """The groups to move in each attempt to add one: it alone, then with ever more
        neighbours."""
        tried = []
        for count in (0, *_COMPANIONS):
            if set(free := self.around(group, count, placed)) not in tried:
                tried.append(set(free))
                yield free
