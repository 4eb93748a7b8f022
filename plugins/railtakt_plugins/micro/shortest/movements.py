"""A way over the graph, described along the train's own positions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import Alignment, Formation, Movement, PathSignal, Route, Section, Stretch
from railtakt.toolkit.tracks.alignment import tail_limit
from railtakt.toolkit.tracks.graph import Spot, Way
from railtakt_plugins.micro.shortest.fouling import fouled_parts
from railtakt_plugins.micro.shortest.lineside import Lineside, StationTrack
from railtakt_plugins.micro.shortest.resources import Resources, ResourceSpan

LONGEST_OVERLAP_M = 1000.0
_TOLERANCE_M = 1e-4
_SWITCH_BLADE_M = 1.0
"""A branch's limit holds for this far, and so until the whole train is over the switch."""

_MOST_OVERLAP_WAYS = 64

_Placed = Sequence[tuple[int, float]]
"""Arcs, each with the position at which it begins."""


class Stand(NamedTuple):
    """The positions of a train's two ends at a stop."""

    tail: float
    head: float


class Movements:
    def __init__(self, lineside: Lineside, resources: Resources) -> None:
        self._lineside = lineside
        self._resources = resources
        self._graph = lineside.graph
        self._fouled = fouled_parts(self._graph, resources)
        self._routes: dict[tuple[str, str], list[Route]] = defaultdict(list)
        for route in self._graph.layout.routes:
            self._routes[route.entry, route.exit].append(route)
        self.without_limit: dict[str, None] = {}
        """The tracks on which a train ran under the default speed limit."""
        self.without_overlap: dict[str, None] = {}
        """The routes that a train took and whose overlap ends out of reach."""

    def along(
        self,
        way: Way,
        tail: float,
        start: float,
        end: float,
        stands: Sequence[Stand],
        formation: Formation,
    ) -> Movement:
        """The movement over a way that runs from the tail at the start to the head at the end."""
        run = self._placed(way.arcs, tail - way.start)
        beyond = self._extended(run, end)
        sections = list(self._sections(beyond, tail))
        signals, routes = self._signals(beyond, tail, end)
        limits = [*self._branch_limits(run), *_route_limits(routes, sections)]
        return Movement(
            start=start,
            end=end,
            alignment=self._alignment(run, limits, tail, end, formation),
            stretches=tuple(self._stretches(way)),
            sections=tuple(_widened(sections, self._fouled_at(stands, run), tail)),
            signals=tuple(signals),
        )

    def passed(self, way: Way, tail: float) -> list[tuple[float, StationTrack]]:
        """The points that the way's arcs lead through, in order."""
        marks = [
            (begin + offset, place)
            for arc, begin in self._placed(way.arcs, tail - way.start)
            for offset, place in self._lineside.marks.get(arc, ())
        ]
        return sorted(marks, key=lambda mark: mark[0])

    def _placed(self, arcs: Sequence[int], begin: float) -> list[tuple[int, float]]:
        begins = accumulate((self._graph.length[arc] for arc in arcs), initial=begin)
        return list(zip(arcs, begins, strict=False))

    def _extended(self, run: _Placed, end: float) -> _Placed:
        """The arcs continued straight on, through the last block and any overlap behind it."""
        graph, extended, seen = self._graph, list(run), set()
        reach = np.inf
        while True:
            arc, begin = extended[-1]
            for offset, signal in self._resources.ends.signals.get(arc, ()):
                if signal.is_main and begin + offset >= end - _TOLERANCE_M:
                    reach = min(reach, begin + offset + LONGEST_OVERLAP_M)
            seen.add(arc)
            onward = next(
                (following for following in graph.successors[arc] if following not in seen), None
            )
            if onward is None or begin + graph.length[arc] >= reach:
                return extended
            extended.append((onward, begin + graph.length[arc]))

    def _sections(self, run: _Placed, tail: float) -> Iterator[Section]:
        spans: list[tuple[float, float, str]] = []
        for arc, begin in run:
            for start, end, resource in self._resources.parts[arc]:
                if spans and spans[-1][2] == resource:
                    spans[-1] = spans[-1][0], begin + end, resource
                elif begin + end > tail + _TOLERANCE_M:
                    spans.append((max(begin + start, tail), begin + end, resource))
        for start, end, resource in spans:
            has_switch = resource in self._resources.with_switch
            yield Section(resource=resource, start=start, end=end, has_switch=has_switch)

    def _fouled_at(self, stands: Sequence[Stand], run: _Placed) -> Iterator[ResourceSpan]:
        """Where the train is foul of a switch while it stands, by its own positions."""
        for arc, begin in run:
            for start, end, resource in self._fouled.get(arc, ()):
                low, high = begin + start + _TOLERANCE_M, begin + end - _TOLERANCE_M
                if any(stand.tail < high and low < stand.head for stand in stands):
                    yield ResourceSpan(begin + start, begin + end, resource)

    def _signals(
        self, run: _Placed, tail: float, end: float
    ) -> tuple[list[PathSignal], list[tuple[float, float, Route]]]:
        """The signals, and the interlocking routes between them."""
        signals: list[PathSignal] = []
        routes: list[tuple[float, float, Route]] = []
        entry: PathSignal | None = None
        for arc, begin in run:
            for offset, signal in self._resources.ends.signals.get(arc, ()):
                if (position := begin + offset) < tail:
                    continue
                known = self._routes.get((entry.id, signal.id), []) if entry else []
                routes += [(entry.position, position, route) for route in known if entry]
                overlap = self._overlap(Spot(arc, offset), known)
                met = PathSignal(
                    id=signal.id, position=position, is_main=signal.is_main, overlap=overlap
                )
                signals.append(met)
                if signal.is_main:
                    entry = met
                    if position >= end - _TOLERANCE_M:
                        return signals, routes
        return signals, routes

    def _overlap(self, signal: Spot, routes: Sequence[Route]) -> tuple[str, ...] | None:
        """The resources from a signal to where its route's overlap ends."""
        graph = self._graph
        ends = [
            spot
            for route in routes
            if (end := route.overlap_end)
            for up in (True, False)
            if (spot := graph.locate(end.track, end.position, up))
        ]
        for way in islice(graph.ways(signal, LONGEST_OVERLAP_M), _MOST_OVERLAP_WAYS if ends else 0):
            run = self._placed(way.arcs, -way.start)
            for end_arc, offset in ends:
                for reach in (begin + offset for arc, begin in run if arc == end_arc):
                    if reach >= 0:
                        sections = self._sections(run, 0)
                        return tuple(
                            section.resource for section in sections if section.start < reach - 0.5
                        )
        self.without_overlap |= dict.fromkeys(route.id for route in routes if route.overlap_end)
        return None

    def _branch_limits(self, run: _Placed) -> Iterator[tuple[float, float, float]]:
        for (arc, _), (onward, begin) in pairwise(run):
            if (limit := self._graph.successors[arc][onward]) < np.inf:
                yield begin, begin + _SWITCH_BLADE_M, limit

    def _alignment(
        self,
        run: _Placed,
        limits: Sequence[tuple[float, float, float]],
        tail: float,
        end: float,
        formation: Formation,
    ) -> Alignment:
        rows, pieces = [], self._lineside.pieces(self._lineside.categories(formation))
        for arc, begin in run:
            for piece in pieces[arc]:
                rows.append((begin + piece.offset, *piece[1:5]))
                if piece.assumed:
                    self.without_limit[self._graph.track_of(arc).id] = None
        table = np.array(rows)
        cuts = np.unique(np.round([*table[:, 0], *(x for limit in limits for x in limit[:2])], 4))
        cuts = np.array([tail, *cuts[(cuts > tail + 1e-3) & (cuts < end - 1e-3)], end])
        middles = (cuts[:-1] + cuts[1:]) / 2
        values = table[np.maximum(np.searchsorted(table[:, 0], middles) - 1, 0), 1:]
        for begin, finish, limit in limits:
            within = (middles > begin) & (middles < finish)
            for column in (0, 3):
                values[within, column] = np.minimum(values[within, column], limit)
        changes = np.r_[True, (values[1:] != values[:-1]).any(axis=1)]
        return Alignment(
            boundaries=cuts[np.r_[changes, True]],
            speed_limit=values[changes, 0],
            gradient=values[changes, 1],
            curvature=values[changes, 2],
            tail_limit=tail_limit(values[changes, 0], values[changes, 3]),
            mandatory_stops=tuple(
                begin + offset
                for arc, begin in run
                for offset in self._lineside.mandatory_stops.get(arc, ())
                if tail <= begin + offset <= end
            ),
        )

    def _stretches(self, way: Way) -> Iterator[Stretch]:
        graph = self._graph
        spans: list[tuple[str, float, float]] = []
        for index, arc in enumerate(way.arcs):
            start = graph.position(Spot(arc, 0 if index else way.start))
            last = index == len(way.arcs) - 1
            end = graph.position(Spot(arc, way.end if last else graph.length[arc]))
            track = graph.track_of(arc).id
            runs_on = index and arc - way.arcs[index - 1] == (-2 if arc & 1 else 2)
            if runs_on and spans[-1][0] == track:
                start = spans.pop()[1]
            spans.append((track, start, end))
        return (Stretch(track=t, start=a, end=b) for t, a, b in spans if a != b)


def _widened(
    sections: Sequence[Section], fouled: Iterable[ResourceSpan], tail: float
) -> list[Section]:
    """The sections, with that of each fouled switch extended over the track that fouls it."""
    widened = list(sections)
    for start, end, resource in fouled:
        touching = [
            section
            for section in widened
            if section.resource == resource
            and section.start <= end + _TOLERANCE_M
            and section.end >= start - _TOLERANCE_M
        ]
        widened = [section for section in widened if section not in touching]
        widened.append(
            Section(
                resource=resource,
                start=max(min([start, *(section.start for section in touching)]), tail),
                end=max([end, *(section.end for section in touching)]),
                has_switch=True,
            )
        )
    return sorted(widened, key=lambda section: section.start)


def _route_limits(
    routes: Sequence[tuple[float, float, Route]], sections: Sequence[Section]
) -> Iterator[tuple[float, float, float]]:
    """The speed limits of routes: from the entry signal over the switches, or else to the exit."""
    for entry, exit_, route in routes:
        if route.speed_limit:
            ends = [s.end for s in sections if s.has_switch and s.end > entry and s.start < exit_]
            yield entry, min(max(ends, default=exit_), exit_), route.speed_limit
