"""Carries each speed or gradient change on to the next, across joints and onto branches."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from railtakt.model import Direction
from railtakt_plugins.formats.railml.layout import OPPOSITE, LayoutDraft

Node = tuple[str, float, Direction]
"""A train on a track, at a position, with a heading."""
Edges = dict[Node, list[Node]]


class ChangeGraph:
    """The tracks as a directed graph, cut at every link and at every change."""

    def __init__(
        self, layout: LayoutDraft, changes: Iterable[tuple[str, float]], onto_branches: bool = True
    ) -> None:
        cuts = {track: {0.0, layout.length(track)} for track in layout.tracks}
        for track, position in changes:
            cuts[track].add(position)
        self._through: Edges = defaultdict(list)
        self._branches: Edges = defaultdict(list)
        branches = [link for switch in layout.switches for link in switch.links if onto_branches]
        for links, edges in ((layout.joints, self._through), (branches, self._branches)):
            for link in links:
                for out, into in ((link.one, link.other), (link.other, link.one)):
                    cuts[out.track].add(out.position)
                    leaving = (out.track, out.position, OPPOSITE[out.side])
                    edges[leaving].append((into.track, into.position, into.side))
        self.cuts = {track: sorted(positions) for track, positions in cuts.items()}
        self.piece_behind: dict[Node, Node] = {}
        """Where a train came on to the piece of track that ends at each node."""
        for track, start, end in self.pieces():
            self._through[track, start, "up"].append((track, end, "up"))
            self._through[track, end, "down"].append((track, start, "down"))
            self.piece_behind[track, end, "up"] = track, start, "up"
            self.piece_behind[track, start, "down"] = track, end, "down"
        self.before: Edges = defaultdict(list)
        """The nodes that lead to each node, with those on the through track first."""
        for edges in (self._through, self._branches):
            for node, following in edges.items():
                for after in following:
                    self.before[after].append(node)

    def pieces(self) -> Iterator[tuple[str, float, float]]:
        for track, positions in self.cuts.items():
            for start, end in pairwise(positions):
                yield track, start, end

    def spread(self, changes: Mapping[Node, float]) -> dict[Node, float]:
        """The value that holds from each node on.

        Where ways merge, the through track keeps its value. Track that only branches lead to
        takes the lowest of theirs.
        """
        reached = self._flood(changes, set())
        fed = {after for node in reached for after in self._through.get(node, ())}
        return reached | self._flood(changes, fed)

    def spread_sections(
        self, changes: Mapping[str, Mapping[float, float]], signed: bool
    ) -> Iterator[tuple[str, float, float, float]]:
        """Track, start, end and value, for changes that describe the track above them both ways.

        A `signed` value, such as a slope, changes its sign with the heading.
        """
        turned = -1.0 if signed else 1.0
        seeds: dict[Node, float] = {}
        for track, of_track in changes.items():
            value = math.inf
            for position in self.cuts[track]:
                if value != math.inf or position in of_track:
                    # Nothing spreads backward from a track's first change.
                    seeds[track, position, "down"] = value if value == math.inf else value * turned
                    value = seeds[track, position, "up"] = of_track.get(position, value)
        values = self.spread(seeds)
        for track, start, end in self.pieces():
            value = values.get((track, start, "up"), math.inf)
            if (track, start, "up") not in seeds and value == math.inf:
                value = values.get((track, end, "down"), math.inf) * turned
            if math.isfinite(value):
                yield track, start, end, value

    def _flood(self, changes: Mapping[Node, float], barred: set[Node]) -> dict[Node, float]:
        """Carry the values on, the lowest first so that it wins. No branch enters a `barred`
        node."""
        values = dict(changes)
        for origin, value in sorted(changes.items(), key=lambda change: change[1]):
            waiting = [origin]
            while waiting:
                node = waiting.pop()
                turning = [
                    branch for branch in self._branches.get(node, ()) if branch not in barred
                ]
                for after in (*self._through.get(node, ()), *turning):
                    if after not in values:
                        values[after] = value
                        waiting.append(after)
        return values
