"""Timing points that lie at one position, such as a junction and the station that holds it.

No way leads from one of them to the other. So the router is asked only for one, and the train
passes the others as it reaches or leaves that one.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from railtakt.model import Infrastructure, Itinerary, Location, Path, Track, Visit, Waypoint
from railtakt.model.naming import matches
from railtakt.toolkit.timetable.calls import served_visits

SAME_POSITION_M = 0.5
"""Points that are no further apart on one track lie at one position."""
APART_M = 0.002
"""The visits of a path must rise, so those of points at one position are set this far apart."""

Paths = Mapping[str, Sequence[Path]]


class _Passed(NamedTuple):
    """A pass that the router is not asked for."""

    point: str
    host: int
    """The number of the routed waypoint at its position."""
    places_after: int
    """How many waypoints after the host it is listed; negative if it comes before."""
    tracks: Mapping[str, str]
    """Its own track for each track of the host."""


class _Request(NamedTuple):
    waypoints: tuple[Waypoint, ...]
    """The waypoints that the router is asked for."""
    passed: list[_Passed]


class CoincidentPoints:
    def __init__(self, layout: Infrastructure) -> None:
        self._layout = layout

    def shared_tracks(self, first: Waypoint, second: Waypoint) -> dict[str, str]:
        """Where two waypoints lie at one position: the second's track for each track of the
        first."""
        if first.point == second.point:
            return {}
        return {
            here.track: there.track
            for here in self._locations(first)
            for there in self._locations(second)
            if _near(here, there)
            or any(_near(here, a) and _near(there, b) for a, b in self._links.get(here.track, ()))
        }

    def routed(
        self,
        route: Callable[[Sequence[Itinerary]], Paths],
        trains: Sequence[Itinerary],
        warn: Callable[[str], None],
    ) -> Paths:
        """The paths from `route`, with a visit for each pass that shares another's position."""
        requests: dict[tuple[Waypoint, ...], _Request] = {}
        for train in trains:
            if train.waypoints not in requests:
                requests[train.waypoints] = self._request(train, warn)
        if all(len(request.waypoints) == len(asked) for asked, request in requests.items()):
            return route(trains)
        paths = dict(route([t.replace(waypoints=requests[t.waypoints].waypoints) for t in trains]))
        completed: dict[object, Path] = {}
        for train in trains:
            keys = [(id(path), train.waypoints) for path in paths[train.train]]
            for key, path in zip(keys, paths[train.train], strict=True):
                if key not in completed:
                    completed[key] = _with_passes(path, requests[train.waypoints])
            paths[train.train] = [completed[key] for key in keys]
        return paths

    def _request(self, train: Itinerary, warn: Callable[[str], None]) -> _Request:
        waypoints = list(train.waypoints)
        while self._ends_at_its_last_stop(waypoints):
            names, passed = self._layout.point_names, waypoints.pop()
            warn(
                f'Line "{train.line}" ends with its stop at "{names[waypoints[-1].point]}", '
                f'because "{names[passed.point]}" lies at the same position.'
            )
        routed: list[Waypoint] = []
        passes, hosts = [], self._hosts(waypoints)
        hosting = sorted(set(hosts))
        for number, (waypoint, host) in enumerate(zip(waypoints, hosts, strict=True)):
            if host == number:
                routed.append(waypoint)
                continue
            tracks = self.shared_tracks(waypoints[host], waypoint)
            passes.append(_Passed(waypoint.point, hosting.index(host), number - host, tracks))
            routed[-1] = routed[-1].replace(via=(*routed[-1].via, *waypoint.via))
        for passing in passes:
            if len(passing.tracks) == 1:
                routed[passing.host] = routed[passing.host].replace(
                    track=next(iter(passing.tracks))
                )
        return _Request(tuple(routed), passes)

    def _ends_at_its_last_stop(self, waypoints: Sequence[Waypoint]) -> bool:
        """Whether only passes at the position of its last stop follow that stop."""
        last = next((n for n in range(len(waypoints) - 1, 0, -1) if waypoints[n].dwell), None)
        if last is None or last == len(waypoints) - 1:
            return False
        return all(self.shared_tracks(waypoints[last], later) for later in waypoints[last + 1 :])

    def _hosts(self, waypoints: Sequence[Waypoint]) -> list[int]:
        """For each waypoint, the one that is routed in its place. Stops and ends are always
        routed."""
        last = len(waypoints) - 1
        hosts = list(range(last + 1))
        passes = [number for number in range(1, last) if waypoints[number].dwell is None]
        for number in reversed(passes):
            host = hosts[number + 1]
            is_routed = host == last or waypoints[host].dwell is not None
            if is_routed and self.shared_tracks(waypoints[host], waypoints[number]):
                hosts[number] = host
        for number in passes:
            host = hosts[number - 1]
            if hosts[number] == number and self.shared_tracks(waypoints[host], waypoints[number]):
                hosts[number] = host
        return hosts

    def _locations(self, waypoint: Waypoint) -> list[Location]:
        """Where a waypoint's point lies, on the tracks that the waypoint allows."""
        found = self._by_point.get(waypoint.point, [])
        if waypoint.track is None:
            return found
        return [place for place in found if self._is_named(place.track, waypoint.track)]

    def _is_named(self, track: str, name: str) -> bool:
        return track == name or bool(matches(self._tracks.get(track, ()), name))

    @cached_property
    def _tracks(self) -> dict[str, list[Track]]:
        return {track.id: [track] for track in self._layout.tracks}

    @cached_property
    def _by_point(self) -> dict[str, list[Location]]:
        found = {point.id: list(point.places) for point in self._layout.points}
        for platform in self._layout.platforms:
            middle = Location(track=platform.track, position=(platform.start + platform.end) / 2)
            found.setdefault(platform.point, []).append(middle)
        for post in self._layout.stop_posts:
            found.setdefault(post.point, []).append(post)
        return found

    @cached_property
    def _links(self) -> dict[str, list[tuple[Location, Location]]]:
        """The two ends of each joint and branch, by the track of the first."""
        found: dict[str, list[tuple[Location, Location]]] = defaultdict(list)
        branches = (link for switch in self._layout.switches for link in switch.links)
        for link in (*self._layout.joints, *branches):
            found[link.one.track].append((link.one, link.other))
            found[link.other.track].append((link.other, link.one))
        return found


def _near(first: Location, second: Location) -> bool:
    return first.track == second.track and abs(first.position - second.position) <= SAME_POSITION_M


def _with_passes(path: Path, request: _Request) -> Path:
    """The path with a visit for each pass that the router was not asked for.

    The head of a standing train is past the point at which it stops, so the router may have listed
    such a pass itself. If that is on the right side of the stop, the pass keeps its position.
    """
    if not request.passed:
        return path
    served = [path.visits[number] for number in served_visits(path, request.waypoints)]
    visits = list(path.visits)
    for number, group in groupby(request.passed, lambda passing: passing.host):
        passes, host = list(group), served[number]
        around = served[max(number - 1, 0) : number + 2]
        start, end = around[0].position, around[-1].position
        points = {host.point, *(passing.point for passing in passes)}
        between = (v for v in visits if start < v.position < end and v is not host)
        listed = [visit for visit in between if visit.point in points]
        visits = [visit for visit in visits if visit not in listed]
        positions = [visit.position for visit in listed]
        before = max(
            (at + APART_M for at in positions if at < host.position), default=host.position
        )
        after = min((at - APART_M for at in positions if at > host.position), default=host.position)
        for point, _, places_after, tracks in passes:
            position = (before if places_after < 0 else after) + places_after * APART_M
            track = tracks.get(host.track, host.track)
            visits.append(Visit(point=point, track=track, position=position, dwell=None))
    return path.replace(visits=sorted(visits, key=lambda visit: visit.position))
