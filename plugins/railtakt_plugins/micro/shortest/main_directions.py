"""A direction of running for double track whose data gives none.

Where both tracks are signalled both ways, nothing says which is whose. Each line is then laid over
the tracks in turn, with as few changes of track as it can, and away from trains that come the other
way. A track that all its trains use in one direction takes that as its main direction.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from networkx.utils import UnionFind

from railtakt.model import FloatArray, Itinerary
from railtakt.toolkit.tracks.graph import Spot, TrackGraph
from railtakt_plugins.micro.shortest.lineside import Lineside

_OPEN_LINE_M = 800.0
"""Track that runs this far without a switch is taken to be open line, unless it is a loop."""
_LONGEST_LOOP_M = 1600.0
"""Track that leaves a station and comes back to it is a loop if it is no longer than this."""
_CHANGE_OF_TRACK_S = 30.0
_OPPOSED_FACTOR = 4.0
_OPPOSED_S = 120.0
"""For each piece of track on which a train would face another."""
_PASSES = 2
"""In the second pass, each line knows where all the others run."""

TrainArcs = list[int]
"""The arcs of a train, in order."""
FindWay = Callable[[Itinerary, FloatArray, FloatArray], tuple[TrainArcs, float] | None]
"""A train's cheapest way and its cost, given the seconds for running over and entering each arc."""


def has_undirected_double_track(lineside: Lineside) -> bool:
    """Whether stretches of open line with no main direction lie side by side between stations."""
    graph, long_runs = lineside.graph, []
    joined: UnionFind[int] = UnionFind()
    firsts = (arc for arc in range(len(graph.length)) if _begins_run(graph, arc))
    for run in ([arc for arc, _ in graph.plain_run(Spot(first, 0))] for first in firsts):
        if run[0] > run[-1] ^ 1:  # each run is found from both of its ends
            continue
        ends = graph.node_ahead[run[0] ^ 1], graph.node_ahead[run[-1]]
        length = sum(graph.length[arc] for arc in run)
        if length < _OPEN_LINE_M:
            joined.union(*ends)
        elif not any({arc, arc ^ 1} & lineside.against for arc in run):
            long_runs.append((*ends, length))
    open_line = [
        (start, end)
        for start, end, length in long_runs
        if joined[start] != joined[end] or length > _LONGEST_LOOP_M
    ]
    for start, end in open_line:
        if joined[start] == joined[end]:
            return True
        joined.union(start, end)
    return False


def _begins_run(graph: TrackGraph, arc: int) -> bool:
    return graph.node_ahead[arc ^ 1] in graph.junctions or not graph.successors[arc ^ 1]


class Flows:
    """The ways of the lines that have been laid over the tracks so far."""

    def __init__(self, lineside: Lineside, find_way: FindWay) -> None:
        self._lineside, self._find_way = lineside, find_way
        graph = lineside.graph
        self._ways: dict[str, list[TrainArcs]] = {}
        self._changes = np.zeros(len(graph.length))
        for arc, onward in enumerate(graph.successors):
            branches = [
                following
                for following in onward
                if graph.track_of(following) is not graph.track_of(arc)
            ]
            if graph.node_ahead[arc] in graph.junctions and len(onward) > 1:
                self._changes[branches] = _CHANGE_OF_TRACK_S

    def wrong_way_arcs(self, trains: Sequence[Itinerary]) -> frozenset[int]:
        """The arcs that run against the direction that these trains give their track."""
        lines: dict[str, dict[str, Itinerary]] = {}
        for train in trains:
            lines.setdefault(train.line, {}).setdefault(train.series, train)
        longest_first = sorted(lines, key=lambda line: (-_calls(lines[line]), line))
        for line in longest_first * _PASSES:
            self._lay(
                line, sorted(lines[line].values(), key=lambda train: train.waypoints[0].point)
            )
        used = set(self._arcs())
        ways = (way for of_line in self._ways.values() for way in of_line)
        return frozenset(arc ^ 1 for way in ways for arc in self._one_way_line(way, used))

    def _arcs(self) -> list[int]:
        return [arc for ways in self._ways.values() for way in ways for arc in way]

    def _lay(self, line: str, directions: Sequence[Itinerary]) -> None:
        """Route a line's directions one after the other, in whichever order costs less."""
        self._ways.pop(line, None)
        taken = self._arcs()
        outcomes = [self._in_turn(order, taken) for order in (directions, directions[::-1])]
        self._ways[line] = min(outcomes, key=lambda outcome: outcome[1])[0]

    def _in_turn(
        self, trains: Sequence[Itinerary], taken: TrainArcs
    ) -> tuple[list[TrainArcs], float]:
        opposed = np.zeros(len(self._changes), dtype=bool)
        opposed[np.array(taken, dtype=np.int64) ^ 1] = True
        ways, total = [], 0.0
        for train in trains:
            factor = np.where(opposed, _OPPOSED_FACTOR, 1.0)
            if found := self._find_way(train, factor, self._changes + _OPPOSED_S * opposed):
                ways.append(found[0])
                total += found[1]
                opposed[np.array(found[0]) ^ 1] = True
        return ways, total

    def _one_way_line(self, way: TrainArcs, used: set[int]) -> Iterator[int]:
        """The arcs that no train faces, where they lead from one point to another.

        That leaves out the loops of a single line, which either direction may use.
        """
        faced = [-1, *(place for place, arc in enumerate(way) if arc ^ 1 in used), len(way)]
        for before, after in pairwise(faced):
            arcs, marks = way[before + 1 : after], self._lineside.marks
            points = {place.point for arc in arcs for _, place in marks.get(arc, ())}
            longest = max((self._lineside.graph.length[arc] for arc in arcs), default=0)
            if len(points) > 1 or longest > _LONGEST_LOOP_M:
                yield from (arc for arc in arcs if arc not in self._lineside.against)


def _calls(directions: dict[str, Itinerary]) -> int:
    return sum(len(train.waypoints) for train in directions.values())
