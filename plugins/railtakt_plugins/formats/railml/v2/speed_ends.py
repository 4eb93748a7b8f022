"""What a speed change means for the track behind it: which limit resumes, and which one ends."""

import math
from collections.abc import Iterable, Iterator, Mapping

from railtakt_plugins.formats.railml.v2.change_graph import ChangeGraph, Node

END = math.inf
"""The speed of a change that ends a restriction without naming the speed after it."""


def resumed_speeds(graph: ChangeGraph, changes: Mapping[Node, float]) -> dict[Node, float]:
    """For each change that is an `END`, the speed that held before its restriction, if any did."""
    reached = graph.spread(changes)
    beneath: dict[Node, tuple[float, ...]] = {}
    """At each node, the speed in force last, after the higher ones that it interrupted."""
    for end in (node for node, speed in changes.items() if speed == END):
        way, node = dict[Node, None](), end
        while node not in beneath and node not in way:
            way[node] = None
            node = next(
                (earlier for earlier in graph.before.get(node, ()) if earlier in reached), node
            )
        speeds = beneath.get(node, ())
        for node in reversed(way):
            if changes.get(node) == END:
                speeds = speeds[:-1]
            elif node in changes:
                speeds = (*(speed for speed in speeds if speed > changes[node]), changes[node])
            beneath[node] = speeds
    return {
        node: speeds[-1] for node, speeds in beneath.items() if changes.get(node) == END and speeds
    }


def speed_behind(graph: ChangeGraph, speeds: Mapping[Node, float], node: Node) -> float:
    """The speed with which a train comes to a node. `speeds` are those of the pieces of track."""
    return min((speeds.get(piece, END) for piece in _pieces_behind(graph, node)), default=END)


def ended_by(graph: ChangeGraph, speeds: Mapping[Node, float], rises: Iterable[Node]) -> set[Node]:
    """The pieces of track whose limit is lifted at one of these nodes."""
    ended: set[Node] = set()
    for rise in rises:
        limit, waiting = speed_behind(graph, speeds, rise), [rise]
        after = speeds.get(rise, END)
        while waiting and limit < after:
            for piece in _pieces_behind(graph, waiting.pop()):
                if speeds.get(piece) == limit and piece not in ended:
                    ended.add(piece)
                    waiting.append(piece)
    return ended


def _pieces_behind(graph: ChangeGraph, node: Node) -> Iterator[Node]:
    """The pieces of track that lead to a node, also across joints and switches."""
    met = [node]
    for end in met:
        piece = graph.piece_behind.get(end)
        if piece:
            yield piece
        met += [
            earlier
            for earlier in graph.before.get(end, ())
            if earlier != piece and earlier not in met
        ]
