"""Alternatives by place: the other ways through one station, from line track to line track."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.micro.shortest.costs import NO_PLATFORM_S
from railtakt_plugins.micro.shortest.lineside import Lineside
from railtakt_plugins.micro.shortest.search import (
    BerthChoice,
    Layers,
    Step,
    UnreachableError,
    WaySearch,
    arcs_of,
)

_USUAL_SHARE = 0.01
"""The preferred way costs next to nothing, so that a detour returns to it as soon as it can."""
_MOST_WAYS = 48
"""The most ways through a station. Those that change only one of its three tracks come first."""


class DetourLimits(NamedTuple):
    """How much worse than the preferred way a detour may be, and how many there may be."""

    tracks: int
    """The other tracks that are looked for at each point, and on each line to or from it."""
    seconds: float
    wrong_way_metres: float
    berth_penalty: float


USUAL = DetourLimits(tracks=2, seconds=120, wrong_way_metres=1500, berth_penalty=0)
"""A train may run against the main direction through a station, but not along the line."""
ANY = DetourLimits(
    tracks=40, seconds=1200, wrong_way_metres=np.inf, berth_penalty=NO_PLATFORM_S - 1
)
"""Even so, no train that has a platform is sent to a track that has none."""


class Landmark(NamedTuple):
    """An arc of a way: at a point, or halfway to it from the point before."""

    point: str
    visit: int
    """How often the way has been at that point before."""
    on_approach: bool


class LandmarkPlace(NamedTuple):
    arc: int
    first: int
    """The waypoint before it."""
    last: int
    """The waypoint after it."""


class DetourSearch:
    """Finds detours for the trains of one circuit, under the costs with which it was routed."""

    def __init__(
        self,
        search: WaySearch,
        lineside: Lineside,
        costs: tuple[FloatArray, FloatArray],
        wrong_way_metres: FloatArray,
        limits: DetourLimits,
    ) -> None:
        """Set up the search. `costs` are those of running over each arc, and of entering it."""
        self._search, self._marks, self._length = search, lineside.marks, lineside.graph.length
        self._running, self._entering = costs
        self._wrong_way, self._limits = wrong_way_metres, limits

    def places(self, steps: Sequence[Step]) -> dict[Landmark, LandmarkPlace]:
        """The points of a way and the line between them, in order."""
        arcs = [(arc, 0) for arc in steps[0].choice.leaving.arcs]
        arcs += [(arc, number) for number, step in enumerate(steps[1:], 1) for arc in step.arcs]
        starts = np.cumsum([0, *(self._length[arc] for arc, _ in arcs)])
        marks = [
            (starts[index] + offset, place.point, index)
            for index, (arc, _) in enumerate(arcs)
            for offset, place in self._marks.get(arc, ())
        ]
        waypoints = [step.choice.berth.place.point for step in steps]
        found, visits, served, before = {}, Counter[str](), 0, None
        for position, point, index in sorted(marks):
            serves = served < len(steps) and waypoints[served] == point
            if not serves and (served in (0, len(steps)) or (before and before[1] == point)):
                continue
            if before:
                halfway = int(np.searchsorted(starts, (before[0] + position) / 2, "right")) - 1
                found[Landmark(point, visits[point], True)] = LandmarkPlace(
                    arcs[halfway][0], served - 1, served
                )
            around = max(served - 1, 0), min(served + serves, len(steps) - 1)
            found[Landmark(point, visits[point], False)] = LandmarkPlace(arcs[index][0], *around)
            visits[point] += 1
            served, before = served + serves, (position, point)
        return found

    def through(
        self, steps: list[Step], layers: Layers, wanted: Collection[Landmark]
    ) -> Iterator[list[Step]]:
        """The ways over each line track in, station track and line track out at these points."""
        places, seen = self.places(steps), [arcs_of(steps)]
        order, beside = list(places), dict[Landmark, list[int]]()
        for index in (n for n, landmark in enumerate(order) if landmark in wanted):
            around = [
                order[index],
                *order[max(index - 1, 0) : index],
                *order[index + 1 : index + 2],
            ]
            distinct = {places[landmark].arc: landmark for landmark in reversed(around)}.values()
            for landmark in (landmark for landmark in distinct if landmark not in beside):
                beside[landmark] = self._parallel_arcs(steps, layers, landmark, places[landmark])
            first, last = places[order[index]][1:]
            tracks = [beside[landmark] for landmark in distinct]
            for banned in islice(_all_but_one_of_each(tracks), _MOST_WAYS):
                way = self._around(steps, layers, first, last, banned)
                if way and arcs_of(way) not in seen:
                    seen.append(arcs_of(way))
                    yield way

    def has_loop(self, steps: list[Step], layers: Layers, point: Landmark) -> bool:
        """Whether a second track leaves the way before this point, and joins it after it."""
        places = self.places(steps)
        order, (arc, first, last) = list(places), places[point]
        index = order.index(point)
        way = self._around(steps, layers, first, last, [arc, arc ^ 1])
        line = {places[landmark].arc for landmark in order[max(index - 1, 0) : index + 2 : 2]}
        return (
            way is not None and line - {arc} <= arcs_of(way) and self._is_local(way, steps, point)
        )

    def _is_local(self, way: list[Step], usual: list[Step], point: Landmark) -> bool:
        before, after = self.places(usual), self.places(way)
        moved = [
            landmark
            for landmark in before
            if not landmark.on_approach and after.get(landmark) != before[landmark]
        ]
        return moved == [point]

    def nearest(self, usual: Sequence[Step], layers: Layers) -> list[Step] | None:
        """The way through these layers that leaves the usual one least."""
        return self._search_near(sorted(arcs_of(usual)), layers, ())

    def _parallel_arcs(
        self, steps: list[Step], layers: Layers, landmark: Landmark, place: LandmarkPlace
    ) -> list[int]:
        """The place's own arc, then those that take its place as one after another is closed."""
        arcs = [place.arc]
        while len(arcs) <= self._limits.tracks:
            way = self._around(steps, layers, place.first, place.last, arcs)
            if way is None or not (new := sorted(arcs_of(way) - arcs_of(steps) - set(arcs))):
                break
            there = self.places(way).get(landmark)
            arcs.append(
                there.arc if there and there.arc in new else max(new, key=self._length.__getitem__)
            )
        return arcs

    def _around(
        self, steps: list[Step], layers: Layers, first: int, last: int, banned: Sequence[int]
    ) -> list[Step] | None:
        """A way that avoids these arcs, and differs between two waypoints only if it can."""
        end = len(steps) - 1
        spans = ((max(first - more, 0), min(last + more, end)) for more in (0, 2, end))
        for begin, finish in dict.fromkeys(spans):
            open_layers = [
                layers[n] if begin < n < finish or n in (0, end) else [steps[n].choice]
                for n in range(begin, finish + 1)
            ]
            if way := self._cheapest(steps[begin : finish + 1], open_layers, banned):
                start = steps[begin]._replace(choice=way[0].choice)
                return [*steps[:begin], start, *way[1:], *steps[finish + 1 :]]
        return None

    def _cheapest(
        self, usual: list[Step], layers: Layers, banned: Sequence[int]
    ) -> list[Step] | None:
        """The nearest way without the banned arcs, or None if it or its berths exceed the
        limits."""
        known, limits = sorted(arcs_of(usual)), self._limits
        alike = [
            [
                choice
                for choice in layer
                if self._will_do(choice, step.choice) and not _on(choice, banned)
            ]
            for layer, step in zip(layers, usual, strict=True)
        ]
        if not all(alike) or not (way := self._search_near(known, alike, banned)):
            return None
        taken = sorted(arcs_of(way))
        loss = self._running[taken].sum() - self._running[known].sum()
        against = self._wrong_way[taken].sum() - self._wrong_way[known].sum()
        return way if loss <= limits.seconds and against <= limits.wrong_way_metres else None

    def _search_near(
        self, known: list[int], layers: Layers, banned: Sequence[int]
    ) -> list[Step] | None:
        running, entering = self._running.copy(), self._entering.copy()
        running[self._wrong_way > self._limits.wrong_way_metres] = np.inf
        running[known], entering[known] = self._running[known] * _USUAL_SHARE, 0
        running[list(banned)] = np.inf
        try:
            return self._search.cheapest(layers, running, entering)
        except UnreachableError:
            return None

    def _will_do(self, choice: BerthChoice, usual: BerthChoice) -> bool:
        is_as_good = choice.cost <= usual.cost + self._limits.berth_penalty
        return is_as_good and choice.reverses == usual.reverses


def _all_but_one_of_each(tracks: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """The arcs to close for each other combination of tracks, the fewest changes first."""
    picks = sorted(product(*map(range, map(len, tracks))), key=lambda pick: sum(map(bool, pick)))
    for pick in picks[1:]:
        kept = {arcs[number] for arcs, number in zip(tracks, pick, strict=True)}
        yield [arc for arcs in tracks for arc in arcs if arc not in kept]


def _on(choice: BerthChoice, arcs: Sequence[int]) -> bool:
    return any(arc in arcs for arc in (*choice.berth.body.arcs, *choice.leaving.arcs))
