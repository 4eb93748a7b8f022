"""The cheapest way through some waypoints: dynamic programming over their berths."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt.toolkit.tracks.graph import TrackGraph, Way
from railtakt_plugins.micro.shortest.berths import Berth
from railtakt_plugins.micro.shortest.legs import LegSearch, Transitions

_MARGIN_S = 1500.0
"""The first attempt ignores ways that cost this much more than the best."""
STATED_SHARE = 1e-5
_BESIDE_STATED_S = 300.0


class BerthChoice(NamedTuple):
    """One way to serve a waypoint."""

    berth: Berth
    leaving: Way
    """The berth's body, or its reverse."""
    cost: float

    @property
    def reverses(self) -> bool:
        return self.leaving != self.berth.body


class Step(NamedTuple):
    choice: BerthChoice
    arcs: tuple[int, ...]
    """The arcs that the head enters on its way from the last waypoint."""


def arcs_of(steps: Sequence[Step]) -> set[int]:
    """All the arcs that a train stands on or runs over."""
    return {*steps[0].choice.leaving.arcs, *(arc for step in steps[1:] for arc in step.arcs)}


Layers = Sequence[Sequence[BerthChoice]]
"""For each waypoint, the ways to serve it."""


class StatedWay(NamedTuple):
    """What a timetable says of a leg's way."""

    arcs: list[int]
    """The arcs to be taken, which cost next to nothing."""
    beside: list[int]
    """The other tracks of the points on them."""


class UnreachableError(Exception):
    """No way leads to the layer of this number."""

    def __init__(self, layer: int) -> None:
        self.layer = layer


class WaySearch:
    def __init__(self, graph: TrackGraph) -> None:
        self._transitions = Transitions(graph)

    def cheapest(
        self,
        layers: Layers,
        running: FloatArray,
        entering: FloatArray,
        closed: bool = False,
        stated: Sequence[StatedWay] = (),
    ) -> list[Step]:
        """The cheapest way that takes one choice from each layer, which is one waypoint's choices.

        If `closed`, the last must leave as the first does. `stated` has an entry for each leg, or
        none.
        """
        usual = LegSearch(self._transitions, running, entering, np.ones(len(running)))

        def legs(number: int) -> LegSearch:
            if not (stated and stated[number].arcs):
                return usual
            share = np.ones(len(running))
            share[stated[number].arcs] = STATED_SHARE
            penalties = entering * share
            penalties[stated[number].beside] += _BESIDE_STATED_S
            return LegSearch(self._transitions, running * share, penalties, share)

        try:
            return _chain(layers, legs, closed, _MARGIN_S)
        except UnreachableError:
            return _chain(layers, legs, closed, math.inf)


def _chain(
    layers: Layers, legs: Callable[[int], LegSearch], closed: bool, margin: float
) -> list[Step]:
    """The cheapest steps through the layers, by dynamic programming.

    `cost[i, j]` is the least from choice i of the first layer to choice j of the current one.
    """
    if not layers[0]:
        raise UnreachableError(1)
    cost = np.full((len(layers[0]),) * 2, np.inf)
    start = legs(0)
    np.fill_diagonal(cost, [choice.cost + start.under(choice.leaving) for choice in layers[0]])
    history = []
    for number, layer in enumerate(layers[1:], 1):
        near = np.isfinite(cost) & (cost <= cost.min(axis=1, keepdims=True) + margin)
        alive = np.flatnonzero(near.any(axis=0))
        if not len(alive):
            raise UnreachableError(number)
        sources = [layers[number - 1][index].leaving for index in alive.tolist()]
        bodies = [choice.berth.body for choice in layer]
        between, trails = legs(number - 1).between(sources, bodies, margin)
        totals = cost[:, alive, None] + between + [choice.cost for choice in layer]
        cost = totals.min(axis=1)
        history.append((alive[totals.argmin(axis=1)], trails))
        if cost.min() == np.inf:
            raise UnreachableError(number)
    if closed:
        closes = [[last.leaving == first.leaving for last in layers[-1]] for first in layers[0]]
        cost = np.where(closes, cost, np.inf)
        if cost.min() == np.inf:
            raise UnreachableError(len(layers) - 1)
    first, index = map(int, np.unravel_index(cost.argmin(), cost.shape))
    steps = []
    for number in range(len(layers) - 1, 0, -1):
        came_from, trails = history[number - 1]
        before = int(came_from[first, index])
        arcs = trails.arcs(layers[number - 1][before].leaving, index)
        steps.append(Step(layers[number][index], arcs))
        index = before
    return [Step(layers[0][first], ()), *steps[::-1]]
