"""The contracted network as arcs, and a basis of its cycles."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import IntArray
from railtakt_plugins._shared.periodic.forest import Forest, spanning
from railtakt_plugins._shared.periodic.links import NodeLink, Ramp, differences
from railtakt_plugins._shared.periodic.residues import Residues
from railtakt_plugins.macro.cycle_milp.option_values import Basis

Cycle = list[tuple[int, int]]
"""Arcs, each with 1 if it points along the cycle and -1 if against."""


class Arc(NamedTuple):
    """A plain activity between nodes. A span of -1 can never be met."""

    tail: int
    head: int
    lower: int
    span: int
    weight: float

    def slack(self, times: IntArray, period: int) -> int:
        return int(times[self.head] - times[self.tail] - self.lower) % period


class CycleBasis:
    """The fundamental cycles of a minimum spanning forest.

    Of several arcs between two nodes only the narrowest takes part in that. Each other one forms a
    cycle with it alone, which keeps the basis integral and its bounds as tight as they can be.
    """

    def __init__(
        self, links: Sequence[NodeLink], times: IntArray, period: int, basis: Basis
    ) -> None:
        """`times` are the nodes' in a first schedule, which some bases are built from."""
        self.arcs: list[Arc] = []
        self.cycles: list[Cycle] = []
        main = [self._add(sorted(_arcs(link), key=lambda arc: arc.span)) for link in links]
        ends = [(arc.tail, arc.head) for arc in self.arcs]
        main.sort(key=lambda index: _length(self.arcs[index], basis, times, period))
        tree = spanning(len(times), ends, main)
        self.forest = Forest(len(times), ends, tree)
        for index in sorted(set(main) - set(tree)):
            tail, head = ends[index]
            self.cycles.append([(index, 1), *self.forest.path(head, tail)])

    def _add(self, parallel: list[Arc]) -> int:
        main = len(self.arcs)
        self.arcs += parallel
        for index, arc in enumerate(parallel[1:], main + 1):
            self.cycles.append([(index, 1), (main, -1 if arc.tail == parallel[0].tail else 1)])
        return main


def _arcs(link: NodeLink) -> Iterator[Arc]:
    """A link's arcs: one for each cost, and one for each forbidden range that those leave open."""
    period, ends = link.allowed.period, (link.tail, link.head)
    if not link.allowed:
        yield Arc(*ends, 0, -1, 0)
        return
    enforced = Residues.between(0, period, period)
    for ramp in link.ramps:
        enforced &= differences(ramp, period)
        tail, head = ends[:: ramp.sign]
        yield Arc(tail, head, ramp.lower, ramp.span, ramp.weight)
    windows = link.allowed.windows
    for (_, before), (after, _) in zip(windows[-1:] + windows[:-1], windows, strict=True):
        around = Ramp(1, after, (before - after) % period, 0)
        if enforced & differences(around, period) != enforced:
            yield Arc(*ends, around.lower, around.span, 0)


def _length(arc: Arc, basis: Basis, times: IntArray, period: int) -> int:
    slack = arc.slack(times, period)
    lengths = {"span": arc.span, "lower": arc.lower, "scheduled": arc.lower + slack, "slack": slack}
    measure = basis.removeprefix("period-minus-")
    return lengths[basis] if measure == basis else period - lengths[measure]
