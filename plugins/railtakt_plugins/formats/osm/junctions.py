"""Which moves a train can make where plain tracks meet, from their angles and the node's tags."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.elements import MapElements, Tags
from railtakt_plugins.formats.osm.geometry import bearing, turn
from railtakt_plugins.formats.osm.notes import Doubt, Notes
from railtakt_plugins.formats.osm.plain_track import Leg, PlainTrack

_BEARING_OVER_M = 3.0
"""A leg's bearing is taken to its first node that is at least this far away."""
_RANK = {"running line": 0, "siding": 1, "crossover": 2, "yard": 2}
_Kind = Literal["switch", "crossing", "single-slip", "double-slip"]
_Pair = tuple[Leg, Leg]


class Move(NamedTuple):
    """Trains can pass between two legs, either way."""

    legs: _Pair
    is_straight: bool
    speed_limit: float | None


class Junction(NamedTuple):
    node: int
    kind: _Kind
    legs: list[Leg]
    moves: list[Move]


class Junctions:
    def __init__(self, tracks: list[PlainTrack], elements: MapElements, notes: Notes) -> None:
        self._elements, self._notes = elements, notes
        legs = defaultdict(list)
        for track in tracks:
            for leg in (Leg(track, False), Leg(track, True)):
                legs[leg.node].append(leg)
        self.bearings = {leg: self._bearing(leg) for own in legs.values() for leg in own}
        """The bearing in which each leg leaves its node."""
        self.at_node = {node: self._junction(node, own) for node, own in sorted(legs.items())}
        """Every node at which plain track ends, even if nothing follows there."""
        self.onward: dict[Leg, list[Leg]] = {leg: [] for leg in self.bearings}
        """The legs by which a train can leave that arrives by this one."""
        self.straight: dict[Leg, Leg] = {}
        """The one of them that is no diverging move, where there is one."""
        for junction in self.at_node.values():
            for move in junction.moves:
                for arriving, leaving in (move.legs, move.legs[::-1]):
                    self.onward[arriving].append(leaving)
                    if move.is_straight:
                        self.straight[arriving] = leaving

    def merges(self, leg: Leg) -> bool:
        """Whether a train that leaves its track here runs into the way of another track."""
        return 0 < len(self.onward[leg]) < len(self.at_node[leg.node].legs) - 1

    def through_lines(self, tracks: list[PlainTrack]) -> Iterator[list[Leg]]:
        """These tracks, strung together by straight moves. Each goes by the leg at its far end."""
        left = dict.fromkeys(tracks)
        for track in tracks:
            if track in left:
                del left[track]
                ahead, behind = (self._follow(Leg(track, end), left) for end in (True, False))
                yield [*(leg.opposite for leg in reversed(behind)), Leg(track, True), *ahead]

    def _follow(self, leg: Leg, left: dict[PlainTrack, None]) -> list[Leg]:
        found = []
        while (following := self.straight.get(leg)) and following.track in left:
            del left[following.track]
            found.append(leg := following.opposite)
        return found

    def _bearing(self, leg: Leg) -> float:
        track, degrees = leg.track, self._elements.degrees
        order = range(len(track.nodes))[:: -1 if leg.is_end else 1]
        far = (i for i in order if abs(track.positions[i] - leg.position()) >= _BEARING_OVER_M)
        return bearing(degrees[leg.node], degrees[track.nodes[next(far, order[-1])]])

    def _turn(self, pair: _Pair) -> float:
        return turn(self.bearings[pair[0]], self.bearings[pair[1]])

    def _junction(self, node: int, legs: list[Leg]) -> Junction:
        own = self._elements.node_tags.get(node, {})
        legs = sorted(legs, key=self.bearings.__getitem__)
        sharpest = self._elements.options.sharpest_turn
        pairs = [pair for pair in combinations(legs, 2) if abs(self._turn(pair)) <= sharpest]
        kind: _Kind = "switch"
        if len(legs) == 2 and own.get("railway") == "buffer_stop":
            return Junction(node, kind, legs, [])
        across = [(legs[0], legs[2]), (legs[1], legs[3])] if len(legs) == 4 else []
        if across and all(pair in pairs for pair in across):
            straight = across
            kind, curves = self._slips(node, own, [pair for pair in pairs if pair not in across])
        else:
            straight = self._straightest(pairs, own)
            curves = [pair for pair in pairs if pair not in straight]
            if own.get("railway") == "railway_crossing":
                kind, curves = "crossing", []
        passable = {leg for pair in (*straight, *curves) for leg in pair}
        is_stranded = any(leg.track.role != "yard" for leg in legs if leg not in passable)
        is_fork_without_toe = len(legs) == 2 and abs(self._turn((legs[0], legs[1]))) > 135
        if len(legs) > 1 and is_stranded and not is_fork_without_toe and kind != "crossing":
            self._notes.add(Doubt.NO_WAY_THROUGH, f"n{node}")
        limits = [tags.speed(own.get(f"railway:maxspeed:{m}")) for m in ("straight", "diverging")]
        if own.get("railway:switch") == "wye":
            limits[0] = limits[0] or limits[1]
        moves = [Move(pair, True, limits[0]) for pair in straight]
        return Junction(node, kind, legs, moves + [Move(pair, False, limits[1]) for pair in curves])

    def _straightest(self, pairs: list[_Pair], own: Tags) -> list[_Pair]:
        """The moves that keep to their track: no two share a leg.

        The switch's `turnout_side` decides, then the more important track, then the lesser turn.
        """
        side = {"left": -1, "right": 1}.get(own.get("railway:turnout_side", ""))
        if side and len(pairs) == 2 and (toes := set(pairs[0]) & set(pairs[1])):
            toe = toes.pop()
            facing = [pair if pair[0] == toe else (pair[1], pair[0]) for pair in pairs]
            return [pairs[side * self._turn(facing[0]) > side * self._turn(facing[1])]]

        def rank(pair: _Pair) -> tuple[int, bool, float]:
            importance = sum(_RANK[tags.role(leg.part.way.tags)] for leg in pair)
            return importance, pair[0].part.way is not pair[1].part.way, abs(self._turn(pair))

        chosen: list[_Pair] = []
        for pair in sorted(pairs, key=rank):
            if not any(leg in other for other in chosen for leg in pair):
                chosen.append(pair)
        return chosen

    def _slips(self, node: int, own: Tags, curves: list[_Pair]) -> tuple[_Kind, list[_Pair]]:
        """What two tracks that cross are, and which of the curves between them exist."""
        stated = own.get("railway:switch")
        is_slip = own.get("railway") == "switch" or stated in ("single_slip", "double_slip")
        if not (is_slip and curves):
            if curves and own.get("railway") != "railway_crossing":
                self._notes.add(Doubt.UNTAGGED_CROSSING, f"n{node}")
            return "crossing", []
        if stated == "single_slip":
            self._notes.add(Doubt.SINGLE_SLIP, f"n{node}")
            return "single-slip", []
        if stated != "double_slip":
            self._notes.add(Doubt.UNTYPED_SLIP, f"n{node}")
        return "double-slip", curves
