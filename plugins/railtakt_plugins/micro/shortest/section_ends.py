"""Where track sections end.

They end at detectors. A main signal or a switch with no detector near it gets ends of its own, and
no section ends where a train would be foul of a switch.
"""

import math
from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import takewhile
from operator import itemgetter

import networkx as nx

from railtakt.model import Signal
from railtakt.toolkit.tracks.graph import Spot
from railtakt_plugins.micro.shortest.lineside import Lineside

NEAR_M = 300.0
"""A detector this near to a signal or a switch is taken to belong to it."""
_AT_SIGNAL_M = 50.0
"""A section that begins this shortly before a main signal is the first of that signal's block."""
_LEAST_CLEARANCE_M = 20.0
"""A detector or a signal nearer to a switch than this cannot mark its clearance point."""
SURVEYED_M = 1.0
"""A detector may miss the clearance point by this much."""
_OFF_JUNCTION_M = 0.1

_Run = list[tuple[int, float]]
"""Plain track: its arcs, and how far ahead each begins."""


class SectionEnds:
    def __init__(self, lineside: Lineside) -> None:
        self._lineside = lineside
        self._graph = graph = lineside.graph
        self._leg_counts = Counter(graph.node_ahead)
        self.on_edge: dict[int, list[float]] = defaultdict(list)
        """Metres from each edge's lower end, rising."""
        self.at_nodes: set[int] = set()
        self.signals = {arc: list(on_arc) for arc, on_arc in lineside.signals.items()}
        """As in `Lineside`, but each main signal at the place from which its block is reckoned."""
        self.too_near = 0
        """How many section ends and signals lay within a switch's clearance."""
        detectors = [
            self._toe_side(detector.track, detector.position) for detector in graph.layout.detectors
        ]
        for spot in filter(None, detectors):
            self._cut(spot)
        self.undetected_switches = graph.junctions.keys() - self._near_detectors()
        """The junctions with no detector near."""
        self.undetected_signals = self._cut_at_signals()
        """How many main signals have no detector near."""
        self.legs = [a ^ 1 for a, node in enumerate(graph.node_ahead) if node in graph.junctions]
        """The arcs that lead away from a junction."""
        for leg in sorted(self.legs, key=self.is_toe):
            self._clear(leg)
        self._draw_signals_back()

    def clearance(self, node: int) -> float:
        """Metres from a junction to its clearance points."""
        return self._stated_clearance(node) or self._lineside.defaults.clearance

    def has_given_clearance(self, node: int) -> bool:
        """Whether its switch gives it, or the project does where no detector marks it."""
        by_project = "clearance" in self._lineside.defaults.model_fields_set
        return bool(self._stated_clearance(node)) or (
            by_project and node in self.undetected_switches
        )

    def _stated_clearance(self, node: int) -> float:
        return max((switch.clearance or 0 for switch in self._graph.junctions[node]), default=0)

    def is_toe(self, leg: int) -> bool:
        """Whether all other legs of the junction branch from this one, which leads away from it."""
        graph = self._graph
        return len(graph.successors[leg ^ 1]) == self._leg_counts[graph.node_ahead[leg ^ 1]] - 1

    def _toe_side(self, track: str, position: float) -> Spot | None:
        """A detector's spot. One right at a switch lies on the leg from which the others branch."""
        spots = [self._graph.locate(track, position, up) for up in (True, False)]
        return max(
            filter(None, spots),
            key=lambda spot: len(self._graph.successors[spot.arc]),
            default=None,
        )

    def _cut(self, spot: Spot) -> None:
        graph = self._graph
        arc, offset = graph.turned(spot) if spot.arc & 1 else spot
        length = graph.length[arc]
        margin = min(_OFF_JUNCTION_M, length / 3)
        for node, distance in (
            (graph.node_ahead[arc ^ 1], offset),
            (graph.node_ahead[arc], length - offset),
        ):
            if distance < margin and node not in graph.junctions:
                self.at_nodes.add(node)
                return
        cuts, cut = self.on_edge[arc >> 1], round(min(max(offset, margin), length - margin), 3)
        index = bisect_left(cuts, cut)
        if cuts[index : index + 1] != [cut]:
            cuts.insert(index, cut)

    def _ends_on(
        self, run: _Run, within: float = math.inf
    ) -> Iterator[tuple[float, int, float | None]]:
        """How far ahead each end is, its arc, and its entry in `on_edge` unless it is a node.

        Ends that are further than `within` from the run's start may be left out.
        """
        for arc, ahead in run:
            length, cuts = self._graph.length[arc], self.on_edge.get(arc >> 1, [])
            start = length + ahead if arc & 1 else -ahead
            for cut in cuts[bisect_left(cuts, start - within) : bisect_left(cuts, start + within)]:
                yield ahead + (length - cut if arc & 1 else cut), arc, cut
            if self._graph.node_ahead[arc] in self.at_nodes:
                yield ahead + length, arc, None

    def _run(self, spot: Spot, metres: float) -> _Run:
        return list(takewhile(lambda step: step[1] <= metres, self._graph.plain_run(spot)))

    def _to_end(self, spot: Spot) -> float:
        """Metres to the next section end on plain track; infinite with none that is near."""
        ends = self._ends_on(self._run(spot, NEAR_M), NEAR_M + SURVEYED_M)
        return min((max(at, 0) for at, _, _ in ends if at > -0.01), default=math.inf)

    def _near_detectors(self) -> set[int]:
        """The nodes of the track graph that have a detector near."""
        graph = self._graph
        web: nx.MultiGraph[int] = nx.MultiGraph()
        web.add_node(-1)
        web.add_edges_from(((-1, node) for node in self.at_nodes), weight=0)
        for arc, node in enumerate(graph.node_ahead):
            length, offsets = graph.length[arc], self.on_edge.get(arc >> 1)
            if offsets:
                web.add_edge(-1, node, weight=min(offsets) if arc & 1 else length - max(offsets))
            elif arc & 1:
                web.add_edge(graph.node_ahead[arc ^ 1], node, weight=length)
        return set(nx.single_source_dijkstra_path_length(web, -1, cutoff=NEAR_M))

    def _main_signals(self) -> list[tuple[Spot, Signal]]:
        return [
            (Spot(arc, offset), signal)
            for arc, on_arc in self.signals.items()
            for offset, signal in on_arc
            if signal.is_main
        ]

    def _cut_at_signals(self) -> int:
        """End a section at each main signal with no detector near on plain track, and count
        them."""
        undetected = [
            (spot, signal)
            for spot, signal in self._main_signals()
            if min(self._to_end(spot), self._to_end(self._graph.turned(spot))) > NEAR_M
        ]
        for spot, _ in undetected:
            self._cut(spot)
        return len({signal.id for _, signal in undetected})

    def _clear(self, leg: int) -> None:
        """End a switch's section where a train on this leg is clear of the other legs."""
        graph, node = self._graph, self._graph.node_ahead[leg ^ 1]
        run = list(graph.plain_run(Spot(leg, 0)))
        if (reach := self._reach(run)) is None:
            return
        toe, undetected = self.is_toe(leg), node in self.undetected_switches
        least = reach if self.has_given_clearance(node) else min(reach, _LEAST_CLEARANCE_M)
        least = 0 if toe else least - SURVEYED_M
        facing = list(self._facing(run))
        foul = [(spot, signal) for at, spot, signal in facing if at < least]
        if undetected and not any(least <= at <= reach for at, _, _ in facing):
            self._remove(run, 0 if toe else reach - SURVEYED_M)
        elif self._remove(run, least) or foul:
            reach = min([reach, *(at for at, _, _ in self._ends_on(run))])
        else:
            return  # a detector or a signal marks the clearance point
        if foul or not undetected:
            self.too_near += 1
        if reach <= self._length(run) - (0 if self._meets_switch(run) else SURVEYED_M):
            self._cut(end := _along(run, reach))
            for spot, signal in foul:
                self._move(signal, spot, graph.turned(end))

    def _reach(self, run: _Run) -> float | None:
        """Metres along a leg to the clearance point, or half-way to the next switch if nearer.

        Where a leg leads into a toe, all trains over that switch pass both. With no detectors the
        section may then take it in, and the toe's own side sets no end: its reach is None.
        """
        leg, back, length = run[0][0], run[-1][0] ^ 1, self._length(run)
        node = self._graph.node_ahead[leg ^ 1]
        clearance = self.clearance(node)
        if not self._meets_switch(run):
            return clearance
        if self.is_toe(leg) and not self.is_toe(back) and length < 2 * clearance:
            return None
        takes_in = not self.is_toe(leg) and self.is_toe(back) and node in self.undetected_switches
        return clearance if takes_in else min(clearance, length / 2)

    def _length(self, run: _Run) -> float:
        return run[-1][1] + self._graph.length[run[-1][0]]

    def _meets_switch(self, run: _Run) -> bool:
        return self._graph.node_ahead[run[-1][0]] in self._graph.junctions

    def _facing(self, run: _Run) -> Iterator[tuple[float, Spot, Signal]]:
        """The main signals for trains that come the other way, and how far ahead each is."""
        for arc, ahead in run:
            for offset, signal in self.signals.get(arc ^ 1, ()):
                if signal.is_main:
                    yield ahead + self._graph.length[arc] - offset, Spot(arc ^ 1, offset), signal

    def _remove(self, run: _Run, within: float) -> bool:
        """Drop the ends that are nearer than this. False if there are none."""
        found = [(arc, cut) for at, arc, cut in self._ends_on(run) if at < within]
        for arc, cut in found:
            if cut is None:
                self.at_nodes.discard(self._graph.node_ahead[arc])
            elif cut in self.on_edge[arc >> 1]:
                self.on_edge[arc >> 1].remove(cut)
        return bool(found)

    def _draw_signals_back(self) -> None:
        """Move each main signal back to a section end just before it, so its block starts there."""
        for spot, signal in self._main_signals():
            back = self._graph.turned(spot)
            metres = self._to_end(back)
            if 0.01 < metres <= _AT_SIGNAL_M and metres < self._to_end(spot):
                run = self._run(back, metres)
                if not any(0 <= at <= metres for at in self._stops_on(run)):
                    self._move(signal, spot, self._graph.turned(_along(run, metres)))

    def _stops_on(self, run: _Run) -> Iterator[float]:
        """How far ahead each point's middle is."""
        return (ahead + at for arc, ahead in run for at, _ in self._lineside.marks.get(arc, ()))

    def _move(self, signal: Signal, old: Spot, new: Spot) -> None:
        self.signals[old.arc].remove((old.offset, signal))
        insort(self.signals.setdefault(new.arc, []), (new.offset, signal), key=itemgetter(0))


def _along(run: _Run, metres: float) -> Spot:
    arc, ahead = next(step for step in run[::-1] if step[1] <= metres)
    return Spot(arc, metres - ahead)
