"""All the activities between two nodes become one link, with one domain and one cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtakt.model import EventNetwork, FloatArray, IntArray
from railtakt_plugins._shared.periodic.contraction import Contraction
from railtakt_plugins._shared.periodic.residues import Residues


class Ramp(NamedTuple):
    """A cost of `weight` for each step of the slack (sign * difference - lower) mod period."""

    sign: int
    lower: int
    span: int
    """The most slack that is allowed."""
    weight: float


@dataclass(frozen=True)
class NodeLink:
    """What is asked of the difference time[head] - time[tail], with tail <= head.

    A link from a node to itself has the difference 0: it is a constant cost, or a contradiction.
    """

    tail: int
    head: int
    allowed: Residues
    ramps: tuple[Ramp, ...]
    activities: tuple[int, ...]

    def costs(self) -> FloatArray:
        """The cost of each difference in [0, period), allowed or not."""
        return ramp_costs(self.ramps, self.allowed.period)


def ramp_costs(ramps: Iterable[Ramp], period: int) -> FloatArray:
    """The summed cost of the ramps for each time difference in [0, period)."""
    steps = np.arange(period)
    costs = (ramp.weight * ((ramp.sign * steps - ramp.lower) % period) for ramp in ramps)
    return np.asarray(sum(costs, np.zeros(period)), dtype=np.float64)


def merge(
    network: EventNetwork, nodes: Contraction, among: IntArray | None = None
) -> list[NodeLink]:
    """The links of all activities, or of those in `among`. Links that never matter are left out."""
    chosen = np.arange(len(network.activities)) if among is None else among
    return merge_each(network, nodes, [chosen])[0]


def merge_each(
    network: EventNetwork, nodes: Contraction, sets: Sequence[IntArray]
) -> list[list[NodeLink]]:
    """As `merge`, for each of these sets of activities by itself."""
    rows, period = network.activities, network.period
    chosen = np.concatenate([np.zeros(0, dtype=np.int64), *sets])
    number = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
    tail, head = nodes.node[rows.tail[chosen]], nodes.node[rows.head[chosen]]
    moved = nodes.shift[rows.tail[chosen]] - nodes.shift[rows.head[chosen]]
    lower = (rows.lower[chosen] + moved) % period
    span = np.minimum(rows.upper[chosen] - rows.lower[chosen], period - 1)
    weight = rows.weight[chosen]
    most_slack = np.where(tail == head, -lower % period, period - 1)
    matters = (most_slack > span) | ((weight != 0) & (most_slack > 0))
    sign = np.where(tail <= head, 1, -1)
    ends = np.minimum(tail, head), np.maximum(tail, head)
    columns = (
        column[matters].tolist() for column in (number, *ends, chosen, sign, lower, span, weight)
    )
    parallel: list[dict[tuple[int, int], dict[int, Ramp]]] = [{} for _ in sets]
    for set_number, low_node, high_node, index, *ramp in zip(*columns, strict=True):
        parallel[set_number].setdefault((low_node, high_node), {})[index] = Ramp(*ramp)
    return [[_link(*pair, ramps, period) for pair, ramps in of_set.items()] for of_set in parallel]


def differences(ramp: Ramp, period: int) -> Residues:
    """The differences that keep the ramp's slack within its span."""
    least = ramp.lower if ramp.sign > 0 else -ramp.lower - ramp.span
    return Residues.between(least, least + ramp.span, period)


def _link(tail: int, head: int, activities: dict[int, Ramp], period: int) -> NodeLink:
    allowed = Residues.between(0, period, period)
    weights: dict[tuple[int, int, int], float] = {}
    for ramp in activities.values():
        allowed &= differences(ramp, period)
        if ramp.weight:
            weights[ramp[:3]] = weights.get(ramp[:3], 0) + ramp.weight
    ramps = tuple(Ramp(*shape, weight) for shape, weight in weights.items())
    return NodeLink(tail, head, allowed, ramps, tuple(activities))
