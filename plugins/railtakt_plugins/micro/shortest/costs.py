"""What routing minimises: running time, plus penalties in seconds for what planners avoid."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Formation, IntArray
from railtakt.toolkit.tracks.equipment import barred_edges, needs_of
from railtakt_plugins.micro.shortest.berths import Berth
from railtakt_plugins.micro.shortest.lineside import AlignmentPiece, Lineside
from railtakt_plugins.micro.shortest.resources import Resources

REVERSAL_S = 900.0
_NOT_FITTING_S = 400.0
_ASIDE_S = 100.0
NO_PLATFORM_S = 500.0
_SHORT_PLATFORM_S = 250.0
_CLASHING_RESOURCE_S = 40.0
_MOST_FOR_SHARING_S = 400.0
"""A station's penalties level off here, so that they never send a train round another way."""
_KIND_FACTOR = {"main": 1.0, "secondary": 1.1, "siding": 1.5}
_WRONG_DIRECTION_FACTOR = 2.0
_WRONG_DIRECTION_S = 30.0
"""However short a piece of the opposite running line is, a train on it blocks the trains there."""
_RUNNING_LINE_M = 800.0
"""A shorter track is a station's, or a lane of its throat, which turning trains must cross."""
_OPPOSED_FACTOR = 1.3
_SHARING_S = np.array([[0, 60, 250], [60, 15, 250], [250, 250, 250]])
"""The penalty for taking the station track of a train that runs the same way, by their roles."""
_OPPOSING_S = np.array([[200, 200, 250], [200, 200, 250], [250, 250, 250]])
"""The penalty for taking the station track of a train that runs the other way, by their roles."""
_URGENCY = 3
"""Each clash with a train adds this many times the penalty for sharing a track with it."""


class Role(IntEnum):
    """What a train does at a point."""

    PASS = 0
    STOP = 1
    TURN = 2


Clashes = Mapping[str, Counter[str]]
"""For each series that a circuit has clashed with, how often on each resource."""


class UsedTrack(NamedTuple):
    """The track that a routed train uses, as the routing of other trains sees it."""

    series: str
    arcs: IntArray
    at_points: IntArray
    """Those of its arcs that have a point on them."""
    roles: IntArray
    """Its role on each of these."""
    own: bool = False
    """Of the circuit that is being routed: only the trains in the other direction heed it."""

    def on_its_way(self) -> "UsedTrack":
        """This use as its own circuit sees it, without the tracks on which the trains turn."""
        kept = self.roles != Role.TURN
        return self._replace(at_points=self.at_points[kept], roles=self.roles[kept], own=True)


class Costs:
    def __init__(self, lineside: Lineside, resources: Resources) -> None:
        self._lineside = lineside
        graph = lineside.graph
        self._metres = np.array(graph.length)
        self._factor = np.array([self._track_factor(arc) for arc in range(len(graph.length))])
        self.set_wrong_way(())
        self._paces: dict[frozenset[str], FloatArray] = {}
        self._factors: dict[object, FloatArray] = {(): self._factor}
        self._arcs_of: dict[str, list[int]] = defaultdict(list)
        for arc, parts in enumerate(resources.parts):
            for part in parts:
                self._arcs_of[part.resource].append(arc)
        self._arcs_at: dict[str, list[int]] = defaultdict(list)
        for arc, marks in lineside.marks.items():
            self._arcs_at[marks[0][1].point].append(arc)

    def _track_factor(self, arc: int) -> float:
        track, low, high = self._lineside.graph.edges[arc >> 1]
        if any(
            closure.start < high - 0.01 and closure.end > low + 0.01 for closure in track.closures
        ):
            return float("inf")
        return _KIND_FACTOR[track.kind]

    def set_wrong_way(self, arcs: Collection[int]) -> None:
        """Mark these arcs as against their track's direction, beside those that the data names."""
        self.wrong_way = np.zeros(len(self._metres), dtype=bool)
        self.wrong_way[[*self._lineside.against, *arcs]] = True
        lengths = np.repeat([edge.track.length for edge in self._lineside.graph.edges], 2)
        self._on_wrong_line = self.wrong_way & (lengths > _RUNNING_LINE_M)

    def wrong_way_metres(self) -> FloatArray:
        """The length of each arc that runs against its track's direction, else 0."""
        return np.asarray(self._metres * self.wrong_way)

    def is_open(self, arcs: Sequence[int], formation: Formation) -> bool:
        return bool(np.isfinite(self.track_factors(formation)[list(arcs)]).all())

    def track_factors(self, formation: Formation) -> FloatArray:
        """For each arc; infinite where it is closed, or where the formation cannot use it."""
        if (needs := needs_of(formation)) not in self._factors:
            factors = self._factors[needs] = self._factor.copy()
            factors.reshape(-1, 2)[list(barred_edges(self._lineside.graph, formation))] = np.inf
        return self._factors[needs]

    def _pace(self, formation: Formation) -> FloatArray:
        """The seconds over each arc at its speed limits."""
        if (categories := self._lineside.categories(formation)) not in self._paces:
            by_arc = enumerate(self._lineside.pieces(categories))
            self._paces[categories] = np.array([self._least_time(*own) for own in by_arc])
        return self._paces[categories]

    def _least_time(self, arc: int, pieces: Sequence[AlignmentPiece]) -> float:
        ends = [*(piece.offset for piece in pieces[1:]), self._lineside.graph.length[arc]]
        return sum((end - p.offset) / p.speed_limit for p, end in zip(pieces, ends, strict=True))

    def _by_arc(self, roles: Mapping[str, Role]) -> IntArray:
        by_arc = np.full(len(self._metres), Role.PASS, dtype=np.int64)
        for point, role in roles.items():
            by_arc[self._arcs_at[point]] = role
        return by_arc

    def use(self, series: str, arcs: set[int], roles: Mapping[str, Role]) -> UsedTrack:
        """The record of a train that runs over these arcs. `roles` says what it does at each
        point."""
        at_points = np.array([arc for arc in arcs if arc in self._lineside.marks], dtype=np.int64)
        return UsedTrack(series, np.array(list(arcs)), at_points, self._by_arc(roles)[at_points])

    def running(self, formation: Formation, traffic: Sequence[UsedTrack]) -> FloatArray:
        """The cost of running over each arc, which is higher where another train comes the other
        way."""
        seconds = np.maximum(self._pace(formation), self._metres / formation.max_speed)
        seconds *= self.track_factors(formation)
        seconds[self.wrong_way] *= _WRONG_DIRECTION_FACTOR
        if traffic:
            seconds[np.concatenate([use.arcs for use in traffic]) ^ 1] *= _OPPOSED_FACTOR
        return np.asarray(seconds)

    def entering(
        self, roles: Mapping[str, Role], traffic: Sequence[UsedTrack], clashes: Clashes
    ) -> FloatArray:
        """The penalty for entering each arc, for sharing it with others. `roles` are by point."""
        sharing = self._sharing(roles, traffic, clashes)
        levelled = _MOST_FOR_SHARING_S * sharing / (sharing + _MOST_FOR_SHARING_S)
        wrong_way = _WRONG_DIRECTION_S * self._on_wrong_line
        return np.asarray(levelled + wrong_way + self._clashing(traffic, clashes))

    def _sharing(
        self, roles: Mapping[str, Role], traffic: Sequence[UsedTrack], clashes: Clashes
    ) -> FloatArray:
        """Penalties for sharing a station track with trains that may cross, overtake or turn
        there."""
        seconds = np.zeros_like(self._metres)
        if not traffic:
            return seconds
        sizes = [len(use.at_points) for use in traffic]
        most = {series: max(met.values(), default=0) for series, met in clashes.items()}
        urgency = np.repeat([1 + _URGENCY * most.get(use.series, 0) for use in traffic], sizes)
        foreign = np.repeat([not use.own for use in traffic], sizes)
        arcs = np.concatenate([use.at_points for use in traffic])
        both = self._by_arc(roles)[arcs], np.concatenate([use.roles for use in traffic])
        np.add.at(seconds, arcs, (foreign * urgency * _SHARING_S[both]).astype(float))
        np.add.at(seconds, arcs ^ 1, (urgency * _OPPOSING_S[both]).astype(float))
        return seconds

    def _clashing(self, traffic: Sequence[UsedTrack], clashes: Clashes) -> FloatArray:
        """Penalties for the resources of earlier clashes. Those of a long stretch share one."""
        seconds = np.zeros_like(self._metres)
        for use in traffic:
            if met := clashes.get(use.series):
                taken = {*(use.arcs ^ 1).tolist(), *(() if use.own else use.arcs.tolist())}
                for resource, count in met.items():
                    arcs = [arc for arc in self._arcs_of[resource] if arc in taken]
                    seconds[arcs] += count * _CLASHING_RESOURCE_S / max(len(met) / 4, 1)
        return seconds

    def standing(self, berth: Berth, length: float) -> float:
        place = berth.place
        penalty = (0 if berth.fits else _NOT_FITTING_S) + (0 if berth.usual else _ASIDE_S)
        if place.platform:
            short = place.platform.end - place.platform.start < length - 0.5
            return penalty + (_SHORT_PLATFORM_S if short else 0)
        beside = self._lineside.station_tracks[place.point]
        return penalty + (NO_PLATFORM_S if any(track.platform for track in beside) else 0)
