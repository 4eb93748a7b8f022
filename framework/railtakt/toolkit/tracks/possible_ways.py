"""Every way that a train could take through its waypoints, whatever a router prefers.

A train reverses only at its stops, keeps to pinned tracks, and keeps off closed track. Its length
is ignored, so some of these ways may be impossible for it, but no possible way is missing.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import networkx as nx

from railtakt.model import Formation, Infrastructure, Waypoint
from railtakt.model.naming import matches
from railtakt.toolkit.tracks.equipment import barred_edges, needs_of
from railtakt.toolkit.tracks.graph import Spot, TrackGraph


def station_middles(layout: Infrastructure) -> dict[tuple[str, str], float]:
    """By point and track, the middle of the longest platform, else the point's own position."""
    middles = {(post.point, post.track): post.position for post in layout.stop_posts}
    middles |= {(point.id, at.track): at.position for point in layout.points for at in point.places}
    by_length = sorted(layout.platforms, key=lambda platform: platform.end - platform.start)
    for platform in by_length:
        middles[platform.point, platform.track] = (platform.start + platform.end) / 2
    return middles


class _Node(NamedTuple):
    """A train on one leg: at the waypoint that begins or ends it, or at the end of an arc."""

    leg: int
    kind: Literal["departure", "end of arc", "arrival"]
    spot: Spot


_FIRST, _LAST = _Node(-1, "departure", Spot(-1, 0)), _Node(-1, "arrival", Spot(-1, 0))


class Reach(NamedTuple):
    """Metres from the start of a leg, on its shortest and on its longest way."""

    least: float
    most: float
    """Infinite if the leg can run round a ring."""


class Ways:
    """The ways of one train. Leg `n` leads from waypoint `n` to the next."""

    def __init__(self, graph: TrackGraph, steps: "nx.DiGraph[_Node]") -> None:
        self._graph, self._steps = graph, steps
        self._legs: dict[int, list[_Node]] = defaultdict(list)
        for node in steps:
            self._legs[node.leg].append(node)

    def __bool__(self) -> bool:
        """False if no way leads through all the waypoints."""
        return bool(self._legs[0])

    def arcs(self, leg: int) -> frozenset[int]:
        """The arcs that lie on some way of this leg. `arc >> 1` is the edge of each."""
        return frozenset(node.spot.arc for node in self._legs[leg])

    def spots(self, waypoint: int) -> frozenset[Spot]:
        """The middles of the station tracks at which the train can reach this waypoint."""
        leg, kind = (waypoint - 1, "arrival") if waypoint else (0, "departure")
        return frozenset(node.spot for node in self._legs[leg] if node.kind == kind)

    def can_avoid(self, edges: Collection[int]) -> bool:
        """Whether some way touches none of these edges."""
        touching = [node for node in self._steps if node.spot.arc >> 1 in edges]
        return bool(nx.has_path(nx.restricted_view(self._steps, touching, []), _FIRST, _LAST))

    @cached_property
    def unavoidable(self) -> list[tuple[int, ...]]:
        """In order, the runs of successive arcs that every way takes without leaving them.

        The first and the last run may begin or end within an arc, and so may one at a reversal.
        """
        if not self:
            return []
        before, passed = nx.immediate_dominators(self._steps, _FIRST), [_LAST]
        while passed[-1] != _FIRST:
            passed.append(before[passed[-1]])
        runs: list[list[_Node]] = []
        for last, node in pairwise(passed[:0:-1]):
            joins = self._steps.in_degree(node) > 1 or node.spot.arc == last.spot.arc ^ 1
            if joins or not runs:
                runs.append([])
            runs[-1].append(node)
        return [arcs for run in runs if (arcs := self._whole_arcs(run))]

    def _whole_arcs(self, run: Sequence[_Node]) -> tuple[int, ...]:
        """Without an arc at either end that some way takes only a part of."""
        arcs = [arc for arc, _ in groupby(node.spot.arc for node in run)]
        earlier, later = list(self._steps.pred[run[0]]), list(self._steps.succ[run[-1]])
        starts_within = len(earlier) > 1 and any(node.kind != "end of arc" for node in earlier)
        ends_within = len(later) > 1 and run[-1].kind != "end of arc"
        return tuple(arcs[int(starts_within) : len(arcs) - ends_within])

    def arc_ends(self, leg: int) -> dict[int, Reach]:
        """How far along the leg each of its arcs ends."""
        found: dict[int, Reach] = {}
        for node, (least, most) in self._distances(leg).items():
            rest = self._graph.length[node.spot.arc] - node.spot.offset
            known = found.get(node.spot.arc, Reach(math.inf, 0))
            found[node.spot.arc] = Reach(
                min(known.least, least + rest), max(known.most, most + rest)
            )
        return found

    def length(self, leg: int) -> Reach:
        """From the middle of one station track to the middle of the next."""
        ends = [reach for node, reach in self._distances(leg).items() if node.kind == "arrival"]
        return Reach(min(reach.least for reach in ends), max(reach.most for reach in ends))

    def _distances(self, leg: int) -> dict[_Node, Reach]:
        steps = self._steps.subgraph(self._legs[leg])
        starts = [node for node in self._legs[leg] if node.kind == "departure"]
        least = nx.multi_source_dijkstra_path_length(steps, starts, weight="metres")
        most = dict.fromkeys(steps, math.inf)
        if nx.is_directed_acyclic_graph(steps):
            for node in nx.topological_sort(steps):
                inward = steps.pred[node].items()
                most[node] = max((most[last] + step["metres"] for last, step in inward), default=0)
        return {node: Reach(least[node], most[node]) for node in self._legs[leg]}


class PossibleWays:
    """Finds the ways of trains on one layout, and remembers them."""

    def __init__(self, graph: TrackGraph, barred: Iterable[int] = ()) -> None:
        """No way leads over closed track, or over the `barred` edges."""
        self.graph = graph
        self._middles: dict[str, dict[str, float]] = defaultdict(dict)
        for (point, track), middle in station_middles(graph.layout).items():
            if track in graph.tracks:
                self._middles[point][track] = middle
        self._closed = {
            number
            for number, (track, low, high) in enumerate(graph.edges)
            if any(span.start < (low + high) / 2 < span.end for span in track.closures)
        }
        self._closed.update(barred)
        self._by_needs: dict[object, PossibleWays] = {}
        self._reached: dict[frozenset[int], set[int]] = {}
        self._known: dict[tuple[Waypoint, ...], Ways] = {}

    def open_to(self, formation: Formation) -> "PossibleWays":
        """Those of the ways whose electrification and gauge suit the formation."""
        if (needs := needs_of(formation)) not in self._by_needs:
            barred = barred_edges(self.graph, formation)
            self._by_needs[needs] = PossibleWays(self.graph, barred) if barred else self
        return self._by_needs[needs]

    def through(self, waypoints: Sequence[Waypoint]) -> Ways:
        """For the ways between two waypoints alone, pass just those two."""
        key = tuple(waypoints)
        if key not in self._known:
            self._known[key] = Ways(self.graph, self._steps(key))
        return self._known[key]

    def _spots(self, waypoint: Waypoint) -> list[Spot]:
        """The middle of each track that the waypoint allows, in both directions."""
        graph, middles = self.graph, self._middles[waypoint.point]
        tracks = [graph.tracks[track] for track in middles]
        allowed = tracks if waypoint.track is None else matches(tracks, waypoint.track)
        upward = [graph.locate(track.id, middles[track.id]) for track in allowed]
        usable = [spot for spot in upward if spot and spot.arc >> 1 not in self._closed]
        return [*usable, *map(graph.turned, usable)]

    def _reached_from(self, spots: Iterable[Spot]) -> set[int]:
        key = frozenset(spot.arc for spot in spots)
        if key not in self._reached:
            reached, queue = set(key), list(key)
            for arc in queue:
                for onward in self.graph.successors[arc]:
                    if onward not in reached and onward >> 1 not in self._closed:
                        reached.add(onward)
                        queue.append(onward)
            self._reached[key] = reached
        return self._reached[key]

    def _steps(self, waypoints: Sequence[Waypoint]) -> "nx.DiGraph[_Node]":
        """A graph whose paths from `_FIRST` to `_LAST` are the ways. It has no other nodes."""
        steps: nx.DiGraph[_Node] = nx.DiGraph()
        steps.add_nodes_from((_FIRST, _LAST))
        spots = [self._spots(waypoint) for waypoint in waypoints]
        steps.add_edges_from((_FIRST, _Node(0, "departure", spot)) for spot in spots[0])
        for leg, (starts, ends) in enumerate(pairwise(spots)):
            steps.add_weighted_edges_from(self._leg(leg, starts, ends), weight="metres")
            for spot in ends:
                leaving = [spot, self.graph.turned(spot)] if waypoints[leg + 1].dwell else [spot]
                onward = [_Node(leg + 1, "departure", departure) for departure in leaving]
                for node in onward if leg + 2 < len(spots) else [_LAST]:
                    steps.add_edge(_Node(leg, "arrival", spot), node)
        used = nx.descendants(steps, _FIRST) & nx.ancestors(steps, _LAST) | {_FIRST, _LAST}
        steps.remove_nodes_from([node for node in steps if node not in used])
        return steps

    def _leg(
        self, leg: int, starts: Sequence[Spot], ends: Sequence[Spot]
    ) -> Iterator[tuple[_Node, _Node, float]]:
        graph = self.graph
        # A way run backwards is a way, so the arcs that lead to the ends are reverses of these.
        backward = self._reached_from(ends)
        arcs = {arc for arc in self._reached_from(starts) if arc ^ 1 in backward}

        def ahead_of(spot: Spot) -> Iterator[tuple[_Node, float]]:
            on_arc = [end for end in ends if end.arc == spot.arc and end.offset >= spot.offset]
            yield from ((_Node(leg, "arrival", end), end.offset - spot.offset) for end in on_arc)
            length = graph.length[spot.arc]
            yield _Node(leg, "end of arc", Spot(spot.arc, length)), length - spot.offset

        for start in starts:
            yield from ((_Node(leg, "departure", start), *step) for step in ahead_of(start))
        for arc in sorted(arcs):
            node = _Node(leg, "end of arc", Spot(arc, graph.length[arc]))
            for onward in sorted(arcs.intersection(graph.successors[arc])):
                yield from ((node, *step) for step in ahead_of(Spot(onward, 0)))
