"""Where the layout has a second track beside a train's own, whether or not any train uses it."""

import heapq
from collections import defaultdict
from functools import cached_property

from railtakt.model import Infrastructure, Location, Path
from railtakt.toolkit.tracks.graph import TrackGraph

_LONGEST_DETOUR = 1.5
"""A second track is at most this many times as long as the first. A longer way is another line."""


class ParallelTracks:
    def __init__(self, layout: Infrastructure) -> None:
        self.layout = layout

    def at_point(self, path: Path, visit: int) -> bool:
        """Whether a train could run through this intermediate point on another open track."""
        before, here, after = path.visits[visit - 1 : visit + 2]
        on_its_track = [place for place in self._places[here.point] if place.track == here.track]
        metres = after.position - before.position
        return bool(on_its_track) and self._can_avoid(
            on_its_track[0], before.point, after.point, metres
        )

    def is_only_track(self, path: Path, visit: int, position: float) -> bool:
        """Whether every train from this visit's point to the next must pass this position."""
        here, after = path.visits[visit : visit + 2]
        place, metres = _location(path, position), after.position - here.position
        return place is not None and not self._can_avoid(place, here.point, after.point, metres)

    @cached_property
    def _graph(self) -> TrackGraph:
        return TrackGraph(self.layout)

    @cached_property
    def _places(self) -> dict[str, list[Location]]:
        """Where each point lies on its tracks: by its platforms, its places and its stop posts."""
        places: dict[str, list[Location]] = defaultdict(list)
        for platform in self.layout.platforms:
            middle = (platform.start + platform.end) / 2
            places[platform.point].append(Location(track=platform.track, position=middle))
        for point in self.layout.points:
            places[point.id] += point.places
        for post in self.layout.stop_posts:
            places[post.point].append(post)
        return places

    def _can_avoid(self, place: Location, origin: str, destination: str, metres: float) -> bool:
        """Whether a way with no reversal joins two points, `metres` apart, and misses `place`."""
        graph = self._graph
        targets = self._edges_at(self._places[destination])
        seen = {2 * edge + down for edge in self._edges_at([place]) for down in (0, 1)}
        origins = self._edges_at(self._places[origin])
        queue = sorted((0.0, 2 * edge + down) for edge in origins for down in (0, 1))
        while queue:
            distance, arc = heapq.heappop(queue)
            if arc in seen or self._is_closed(arc >> 1):
                continue
            if arc >> 1 in targets:
                return True
            seen.add(arc)
            distance += 0 if arc >> 1 in origins else graph.length[arc]
            if distance <= _LONGEST_DETOUR * metres:
                for onward in graph.successors[arc]:
                    heapq.heappush(queue, (distance, onward))
        return False

    def _edges_at(self, places: list[Location]) -> set[int]:
        spots = (self._graph.locate(place.track, place.position) for place in places)
        return {spot.arc >> 1 for spot in spots if spot is not None}

    def _is_closed(self, edge: int) -> bool:
        track, low, high = self._graph.edges[edge]
        return any(closure.start < (low + high) / 2 < closure.end for closure in track.closures)


def _location(path: Path, position: float) -> Location | None:
    """The track under a position of the path; None if the path does not list its tracks."""
    movement = next(movement for movement in path.movements if position <= movement.end)
    to_end = movement.end - position
    for stretch in reversed(movement.stretches):
        length = abs(stretch.end - stretch.start)
        if to_end <= length:
            back = to_end if stretch.end > stretch.start else -to_end
            return Location(track=stretch.track, position=stretch.end - back)
        to_end -= length
    return None
