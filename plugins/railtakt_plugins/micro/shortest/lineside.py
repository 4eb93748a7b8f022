"""What a train meets along each arc: signals, points, limits and gradients."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import KMH, Defaults, Formation, Platform, Signal, StopPost
from railtakt.toolkit.tracks.equipment import category_names, speed_categories, speed_limits_for
from railtakt.toolkit.tracks.graph import Spot, TrackGraph
from railtakt.toolkit.tracks.possible_ways import station_middles


@dataclass(frozen=True, eq=False)
class StationTrack:
    """One of a point's tracks. `middle` is the platform's, else the point's own."""

    point: str
    track: str
    middle: float
    platform: Platform | None
    posts: tuple[StopPost, ...]


class AlignmentPiece(NamedTuple):
    """A part of an arc with one limit, gradient and curvature. It begins at `offset`."""

    offset: float
    speed_limit: float
    gradient: float
    curvature: float
    held_limit: float
    """The lowest of the limits that hold until the tail has left them."""
    assumed: bool
    """Whether the limit is the project's default."""


class Lineside:
    def __init__(self, graph: TrackGraph, defaults: Defaults) -> None:
        self.graph = graph
        self.defaults = defaults
        self.signals: dict[int, list[tuple[float, Signal]]] = defaultdict(list)
        """The main and distant signals that face each arc, in order."""
        for signal in graph.layout.signals:
            if signal.is_main or signal.kind == "distant":
                for up in (True, False) if signal.direction is None else [signal.direction == "up"]:
                    if spot := graph.locate(signal.track, signal.position, up):
                        self.signals[spot.arc].append((spot.offset, signal))
        for signals in self.signals.values():
            signals.sort(key=lambda item: item[0])
        self.against = self._against()
        """The arcs that run against the direction that their track is meant for."""
        self.station_tracks = self._station_tracks()
        self.marks: dict[int, list[tuple[float, StationTrack]]] = {}
        """Where each arc passes a point."""
        for place in (track for tracks in self.station_tracks.values() for track in tracks):
            for spot in self.middles(place):
                self.marks.setdefault(spot.arc, []).append((spot.offset, place))
        self.mandatory_stops: dict[int, list[float]] = defaultdict(list)
        for track in graph.layout.tracks:
            for stop in track.mandatory_stops:
                for up in (True, False) if stop.direction is None else [stop.direction == "up"]:
                    if spot := graph.locate(track.id, stop.position, up):
                        self.mandatory_stops[spot.arc].append(spot.offset)
        self._categories = speed_categories(graph.layout)
        self._known_pieces: dict[frozenset[str], list[list[AlignmentPiece]]] = {}

    def categories(self, formation: Formation) -> frozenset[str]:
        """Those of the formation's categories that have speed limits of their own."""
        return self._categories & category_names(formation.categories)

    def pieces(self, categories: frozenset[str]) -> list[list[AlignmentPiece]]:
        """The pieces of each arc, with the speed limits for a train of these categories."""
        if categories not in self._known_pieces:
            arcs = range(len(self.graph.length))
            self._known_pieces[categories] = [self._pieces(arc, categories) for arc in arcs]
        return self._known_pieces[categories]

    def middles(self, place: StationTrack) -> list[Spot]:
        """The middle of a station track, running up and running down."""
        spot = self.graph.locate(place.track, place.middle)
        return [spot, self.graph.turned(spot)] if spot else []

    def _against(self) -> set[int]:
        """Where no main direction is given, it is the one that most of the main signals face."""
        graph, arcs = self.graph, range(len(self.graph.length))
        found = {a for a in arcs if graph.track_of(a).main_direction == ("up" if a & 1 else "down")}
        for first in (arc for arc in arcs if graph.node_ahead[arc ^ 1] in graph.junctions):
            run = [arc for arc, _ in graph.plain_run(Spot(first, 0))]
            facing, opposite = (
                sum(signal.is_main for arc in run for _, signal in self.signals.get(arc ^ back, ()))
                for back in (0, 1)
            )
            if 2 * facing < opposite and graph.node_ahead[run[-1]] in graph.junctions:
                found.update(arc for arc in run if graph.track_of(arc).main_direction is None)
        return found

    def _station_tracks(self) -> dict[str, list[StationTrack]]:
        layout = self.graph.layout
        by_length = sorted(layout.platforms, key=lambda platform: platform.end - platform.start)
        longest = {(platform.point, platform.track): platform for platform in by_length}
        posts = defaultdict(list)
        for post in layout.stop_posts:
            posts[post.point, post.track].append(post)
        found = defaultdict(list)
        for key, middle in station_middles(layout).items():
            if key[1] in self.graph.tracks:
                found[key[0]].append(
                    StationTrack(*key, middle, longest.get(key), tuple(posts[key]))
                )
        return found

    def _pieces(self, arc: int, categories: frozenset[str]) -> list[AlignmentPiece]:
        track, low, high = self.graph.edges[arc >> 1]
        against = "up" if arc & 1 else "down"
        limits, works = (
            [
                limit
                for limit in group
                if limit.direction != against and limit.start < high and limit.end > low
            ]
            for group in (speed_limits_for(track, categories), track.restrictions)
        )
        slopes = [
            gradient for gradient in track.gradients if gradient.start < high and gradient.end > low
        ]
        curves = [curve for curve in track.curves if curve.start < high and curve.end > low]
        ends = {
            end for span in (*limits, *works, *slopes, *curves) for end in (span.start, span.end)
        }
        cuts = [low, *sorted(end for end in ends if low + 1e-3 < end < high - 1e-3), high]
        pieces = []
        for begin, end in pairwise(cuts):
            at = (begin + end) / 2
            given = [limit.speed for limit in limits if limit.start <= at < limit.end]
            lowered = [limit.speed for limit in works if limit.start <= at < limit.end]
            held = [
                limit.speed
                for limit in (*limits, *works)
                if limit.start <= at < limit.end and not limit.head_only
            ]
            default = [] if given else [self.defaults.speed_limit * KMH]
            slope = next(
                (gradient.slope for gradient in slopes if gradient.start <= at < gradient.end), 0.0
            )
            pieces.append(
                AlignmentPiece(
                    offset=high - end if arc & 1 else begin - low,
                    speed_limit=min(given + default + lowered),
                    gradient=-slope if arc & 1 else slope,
                    curvature=next((1 / c.radius for c in curves if c.start <= at < c.end), 0.0),
                    held_limit=min(held + default, default=math.inf),
                    assumed=not given,
                )
            )
        return sorted(pieces)
