"""Alternatives by place: ways that leave the preferred one at a single station or section."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.micro.shortest.lineside import Lineside
from railtakt_plugins.micro.shortest.search import (
    Choice,
    Layers,
    Search,
    Step,
    UnreachableError,
    arcs_of,
)

_MOST_LOSS_S = 120.0
_MOST_AGAINST_M = 1500.0
"""A detour may run against the main direction through a station, but not along the line."""
_USUAL_SHARE = 0.01
"""The preferred way costs next to nothing, so that a detour returns to it as soon as it can."""


class DetourSearch:
    """For the trains of one circuit, given the costs with which it was routed."""

    def __init__(
        self,
        search: Search,
        lineside: Lineside,
        running: FloatArray,
        entering: FloatArray,
        most: int,
    ) -> None:
        self._search, self._marks, self._most = search, lineside.marks, most
        self._length, self._running, self._entering = lineside.graph.length, running, entering
        self._against = _metres_against(lineside)

    def along(self, steps: list[Step], layers: Layers) -> Iterator[list[Step]]:
        """One train's detours. A waypoint whose layer has one choice keeps it."""
        found: list[set[int]] = []
        for first, last, arc in self._places(steps):
            if arc in self._marks or all(arc in arcs for arcs in found):
                for way in self._in_turn(steps, layers, first, last, arc):
                    if arcs_of(way) not in found:
                        found.append(arcs_of(way))
                        yield way

    def at_turn(
        self, arriving: list[Step], layer: Sequence[Choice], leaving: list[Step]
    ) -> Iterator[tuple[list[Step], list[Step]]]:
        """The ways of both trains for each other track that they can turn on."""
        usual = [*arriving[-2:], leaving[1]]
        tracks = {usual[1].choice.berth.place.track}
        for _ in range(self._most):
            others = [one for one in layer if one.berth.place.track not in tracks]
            way = self._cheapest(usual, [[usual[0].choice], others, [usual[2].choice]])
            if way is None:
                return
            tracks.add(way[1].choice.berth.place.track)
            yield [*arriving[:-1], way[1]], [way[1], way[2], *leaving[2:]]

    def _places(self, steps: list[Step]) -> Iterator[tuple[int, int, int]]:
        """An arc at each point and in each section, after the waypoints on either side of it."""
        for number, (choice, arcs) in enumerate(steps):
            body = choice.berth.body.arcs
            if number:
                entered = [arc for arc in arcs if arc not in body] or list(arcs)
                for at_point, run in groupby(entered, lambda arc: arc in self._marks):
                    own = list(run)
                    for arc in own if at_point else [max(own, key=self._length.__getitem__)]:
                        yield number - 1, number, arc
            marked = [arc for arc in body if arc in self._marks] or body
            yield max(number - 1, 0), min(number + 1, len(steps) - 1), marked[0]

    def _in_turn(
        self, steps: list[Step], layers: Layers, first: int, last: int, arc: int
    ) -> Iterator[list[Step]]:
        """Ways around an arc, each of which also avoids what the ones before took in its place."""
        banned, ends = [arc], (0, len(steps) - 1)
        for _ in range(self._most):
            way = self._around(steps, layers, first, last, banned)
            if way is None and (first, last) != ends and len(banned) == 1:
                first, last = ends
                way = self._around(steps, layers, first, last, banned)
            if way is None or not (new := sorted(arcs_of(way) - arcs_of(steps))):
                return
            yield way
            banned.append(max(new, key=self._standing_in_for(arc)))

    def _standing_in_for(self, arc: int) -> Callable[[int], tuple[bool, float]]:
        points = {place.point for _, place in self._marks.get(arc, ())}
        return lambda other: (
            any(place.point in points for _, place in self._marks.get(other, ())),
            self._length[other],
        )

    def _around(
        self, steps: list[Step], layers: Layers, first: int, last: int, banned: list[int]
    ) -> list[Step] | None:
        open_layers = [
            layers[n] if first < n < last or n in (0, len(steps) - 1) else [steps[n].choice]
            for n in range(first, last + 1)
        ]
        way = self._cheapest(steps[first : last + 1], open_layers, banned)
        if way is None:
            return None
        return [
            *steps[:first],
            steps[first]._replace(choice=way[0].choice),
            *way[1:],
            *steps[last + 1 :],
        ]

    def _cheapest(
        self, usual: list[Step], layers: Layers, banned: Sequence[int] = ()
    ) -> list[Step] | None:
        """None unless it is nearly as quick, and its berths are as good."""
        known = sorted(arcs_of(usual))
        running, entering = self._running.copy(), self._entering.copy()
        running[self._against > _MOST_AGAINST_M] = np.inf
        running[known], entering[known] = self._running[known] * _USUAL_SHARE, 0
        running[list(banned)] = np.inf
        alike = [
            [one for one in layer if _as_good(one, step.choice) and not _on(one, banned)]
            for layer, step in zip(layers, usual, strict=True)
        ]
        if not all(alike):
            return None
        try:
            way = self._search.cheapest(alike, running, entering)
        except UnreachableError:
            return None
        taken = sorted(arcs_of(way))
        loss = self._running[taken].sum() - self._running[known].sum()
        against = self._against[taken].sum() - self._against[known].sum()
        return way if loss <= _MOST_LOSS_S and against <= _MOST_AGAINST_M else None


def _on(choice: Choice, arcs: Sequence[int]) -> bool:
    return any(arc in arcs for arc in choice.berth.body.arcs)


def _as_good(one: Choice, usual: Choice) -> bool:
    reverses = [choice.leaving != choice.berth.body for choice in (one, usual)]
    return reverses[0] == reverses[1] and one.cost <= usual.cost


def _metres_against(lineside: Lineside) -> FloatArray:
    """The length of each arc that runs against its track's main direction, else 0."""
    lengths = lineside.graph.length
    return np.where([arc in lineside.against for arc in range(len(lengths))], lengths, 0.0)
