"""Where a train can stand at a point, or pass it."""

from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from railtakt.model import InputError, Waypoint
from railtakt.model.naming import matches, suggestion
from railtakt.toolkit.tracks.graph import Spot, Way
from railtakt_plugins.micro.shortest.lineside import Lineside, StationTrack
from railtakt_plugins.micro.shortest.resources import Resources

_MARGIN_M = 1.0
"""A standing train keeps this far from a signal or the end of its resource."""
_MOST_WAYS = 8


class Berth(NamedTuple):
    place: StationTrack
    body: Way
    """From the tail to the head; of no length for a pass."""
    fits: bool = True
    """False if the train stands on a switch or past a signal."""
    posted: bool = True
    """False if no stop post says where to stop."""
    usual: bool = True
    """False if the train stands aside, so that it can draw on to another point close by."""


class Berths:
    def __init__(self, lineside: Lineside, resources: Resources) -> None:
        self._lineside = lineside
        self._resources = resources
        self._graph = lineside.graph

    def at(self, waypoint: Waypoint, length: float) -> list[Berth]:
        """The berths for a train of this length, on every track allowed and in both directions."""
        places = self._places(waypoint)
        if waypoint.dwell is None:
            return [
                Berth(place, Way((spot.arc,), spot.offset, spot.offset))
                for place in places
                for spot in self._lineside.middles(place)
            ]
        berths = [berth for place in places for berth in self._standing(place, length)]
        if not berths:
            raise InputError(f"no track at {self._name(waypoint)} holds a train of {length:g} m.")
        return berths

    def _name(self, waypoint: Waypoint) -> str:
        return f'"{self._graph.layout.point_names[waypoint.point]}"'

    def _places(self, waypoint: Waypoint) -> list[StationTrack]:
        places = self._lineside.station_tracks.get(waypoint.point)
        if not places:
            raise InputError(
                f"point {self._name(waypoint)} lies on no track. "
                "Place it under [[points]] in the project file."
            )
        if waypoint.track is None:
            return places
        tracks = [self._graph.tracks[place.track] for place in places]
        pinned = {track.id for track in matches(tracks, waypoint.track)}
        if not pinned:
            hint = suggestion(waypoint.track, [track.name or track.id for track in tracks])
            raise InputError(f'no track "{waypoint.track}" at {self._name(waypoint)}.{hint}')
        return [place for place in places if place.track in pinned]

    def _standing(self, place: StationTrack, length: float) -> Iterator[Berth]:
        for middle in self._lineside.middles(place):
            ahead, behind = self._room(middle), self._room(self._graph.turned(middle))
            posted = self._post(place, middle, length)
            wanted = length / 2 if posted is None else posted
            fits = ahead + behind >= length
            head = min(max(wanted, length - behind), ahead)
            for body in islice(self._bodies(middle, head, length), _MOST_WAYS):
                yield Berth(place, body, fits, posted is not None)
            if self._has_neighbour(place, middle, length):
                for aside in sorted({0.0, min(length, ahead)} - {head}):
                    for body in islice(self._bodies(middle, aside, length), _MOST_WAYS):
                        yield Berth(place, body, aside + behind >= length, False, usual=False)

    def _has_neighbour(self, place: StationTrack, middle: Spot, length: float) -> bool:
        """Whether another point is so near that the train's usual stop may be the same for both."""
        for spot in (middle, self._graph.turned(middle)):
            for arc, ahead in takewhile(lambda step: step[1] < length, self._graph.plain_run(spot)):
                for offset, neighbour in self._lineside.marks.get(arc, ()):
                    if neighbour.point != place.point and 0 <= ahead + offset < length:
                        return True
        return False

    def _post(self, place: StationTrack, middle: Spot, length: float) -> float | None:
        """Metres from the middle to the head, at the first stop post for so long a train."""
        against, sign = ("up", -1) if middle.arc & 1 else ("down", 1)
        posts = [post for post in place.posts if post.direction != against]
        fitting = [post for post in posts if (post.train_length or length) >= length]
        if not fitting:
            return None
        post = min(fitting, key=lambda p: (p.train_length or float("inf"), -sign * p.position))
        lead = {"head": 0, "middle": length / 2, "tail": length}[post.aligns]
        return sign * (post.position - place.middle) + lead

    def _room(self, spot: Spot) -> float:
        """Metres that a head may stand past a spot: short of signals, switches and track ends."""
        graph, resources = self._graph, self._resources
        limits = []
        for arc, ahead in graph.plain_run(spot):
            limits += [
                ahead + offset - _MARGIN_M
                for offset, signal in resources.ends.signals.get(arc, ())
                if signal.is_main and ahead + offset >= 0
            ]
            limits += [
                ahead + part.start - _MARGIN_M
                for part in resources.parts[arc]
                if part.resource in resources.with_switch
                and ahead + part.start > 0
                and part.resource != self._resource_at(spot)
            ]
        end, node = ahead + graph.length[arc], graph.node_ahead[arc]
        if node in graph.junctions and not limits:
            end -= resources.ends.clearance(node)
        return max(min([end, *limits]), 0.0)

    def _resource_at(self, spot: Spot) -> str:
        parts = self._resources.parts[spot.arc]
        return next((part for part in parts if part.end >= spot.offset), parts[-1]).resource

    def _bodies(self, middle: Spot, head: float, length: float) -> Iterator[Way]:
        """The ways under a train. With too little track behind it, it stands further on."""
        graph = self._graph
        if head >= 0:
            front = graph.turned(next(graph.ways(middle, head)).head)
        else:
            front = next(graph.ways(graph.turned(middle), -head)).head
        backward = list(islice(graph.ways(front, length), 4 * _MOST_WAYS))
        whole = [graph.reversed(way) for way in backward if graph.distance(way) > length - 1e-6]
        if whole:
            yield from whole
        else:
            tail = graph.turned(max(backward, key=graph.distance).head)
            yield from (w for w in graph.ways(tail, length) if graph.distance(w) > length - 1e-6)
