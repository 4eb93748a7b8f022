"""The ways in which a requested train can run: its routes, each at its supplements."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import InputError, IntArray, Itinerary, Path, Plan, Run, Target, Trajectory
from railtakt.toolkit.conflicts.claims import Claims
from railtakt.toolkit.motion.targets import least_dwells, targets_through
from railtakt.toolkit.network.steps import steps_up
from railtakt_plugins.studies.saturation.existing_trains import ExistingTrains, claims_of
from railtakt_plugins.studies.saturation.requests import PLACE, TrainRequest

_WRONG_LINE_M = 1000.0
"""Another platform must not cost more running against the main direction than this."""


class RouteVariant(NamedTuple):
    """A requested train on one route, at one supplement."""

    request: TrainRequest
    supplement: float
    trajectory: Trajectory
    """The train's run if it enters at time 0."""
    claims: Claims
    blocked: IntArray
    """For each of the request's entry times, its collisions with the trains that are there."""
    route: int = 1
    """Its place among the request's routes, the roomiest first."""

    @property
    def room(self) -> tuple[int, int]:
        """Higher for more free entry times and, with none, for a nearer miss."""
        return int((self.blocked == 0).sum()), -int(self.blocked.min())


class RouteVariants:
    """Routes and drives the requested trains, and finds the entry times that are free."""

    def __init__(self, base: Plan, existing: ExistingTrains, routes: int, context: Context) -> None:
        self._base, self._existing, self._most, self._context = base, existing, routes, context
        layout = context.scenario.infrastructure
        self._main = {track.id: track.main_direction for track in layout.tracks}
        self._platforms: dict[str, dict[str, None]] = {}
        for platform in layout.platforms:
            self._platforms.setdefault(platform.point, {})[platform.track] = None
        for point in layout.points:
            self._platforms.setdefault(point.id, dict.fromkeys(at.track for at in point.places))
        self._known: dict[object, list[Trajectory]] = {}

    def of(self, requests: Sequence[TrainRequest]) -> Iterator[list[RouteVariant]]:
        """All are routed together, so that opposing trains take different tracks at a loop."""
        alike: dict[object, Itinerary] = {}
        for request in requests:
            alike.setdefault(_way(request), request.itinerary)
        try:
            paths = self._paths(list(alike.values()), self._most - 1)
        except InputError as error:
            raise error.at(PLACE) from None
        for number, request in enumerate(requests):
            train = request.itinerary
            self._context.progress("extra paths", number, len(requests), train.line)
            for sentence in train.formation.assumptions():
                self._context.assume(sentence)
            try:
                routes = self._routes(request, paths[alike[_way(request)].train])
            except InputError as error:
                raise error.at(f'{PLACE}, train "{train.line}"') from None
            yield [
                variant._replace(route=n) for n, route in enumerate(routes, 1) for variant in route
            ]

    def _paths(self, trains: Sequence[Itinerary], others: int) -> dict[str, Sequence[Path]]:
        return dict(self._context.call("routing", itineraries=trains, alternatives=others))

    def _routes(self, request: TrainRequest, paths: Sequence[Path]) -> list[list[RouteVariant]]:
        """The routes with most room. Other platforms are tried, as the router sees no times."""
        routes = [self._driven(request, path) for path in paths]
        if self._base.trains or len(routes) < self._most:
            routes += self._at_other_platforms(request, routes[0])
        distinct: dict[object, list[RouteVariant]] = {}
        for route in sorted(routes, key=_room, reverse=True):
            movements = route[0].trajectory.run.path.movements
            distinct.setdefault(tuple(movement.stretches for movement in movements), route)
        return list(distinct.values())[: self._most]

    def _at_other_platforms(
        self, request: TrainRequest, best: list[RouteVariant]
    ) -> Iterator[list[RouteVariant]]:
        """Try each platform of each stop in turn. The best at one stop is kept for the next."""
        train, usual = request.itinerary, best[0].trajectory.run.path
        waypoints = list(train.waypoints)
        for number, waypoint in enumerate(train.waypoints):
            if waypoint.track or waypoint.dwell is None:
                continue
            for track in self._platforms[waypoint.point]:
                if any(visit.track == track for visit in best[0].trajectory.run.path.visits):
                    continue
                pinned = [
                    *waypoints[:number],
                    waypoint.replace(track=track),
                    *waypoints[number + 1 :],
                ]
                try:
                    (path,) = self._paths([train.replace(waypoints=pinned)], 0)[train.train]
                    route = self._driven(request, path) if self._as_good(path, usual) else None
                except InputError:  # no way leads there, or the train stalls on it
                    continue
                if route:
                    yield route
                    if _room(route) > _room(best):
                        best, waypoints = route, pinned

    def _as_good(self, path: Path, usual: Path) -> bool:
        wrong, allowed = self._wrong_line(path), self._wrong_line(usual) + _WRONG_LINE_M
        return len(path.movements) <= len(usual.movements) and wrong <= allowed

    def _wrong_line(self, path: Path) -> float:
        return sum(
            abs(stretch.end - stretch.start)
            for movement in path.movements
            for stretch in movement.stretches
            if self._main[stretch.track] == ("down" if stretch.start < stretch.end else "up")
        )

    def _driven(self, request: TrainRequest, path: Path) -> list[RouteVariant]:
        """Requests that differ only in their times are driven once."""
        train = request.itinerary
        key = id(path), train.formation.id, request.supplements, train.norms
        if key not in self._known:
            arguments = {"path": path, "formation": train.formation, "targets": None}
            fastest = self._context.call("running_time", **arguments)
            run = Run(itinerary=train, path=path, fastest=fastest)
            self._known[key] = [self._at(run, percent) for percent in request.supplements]
        variants = []
        for supplement, trajectory in zip(request.supplements, self._known[key], strict=True):
            claims = claims_of(trajectory)
            blocked = self._existing.blocked(claims, request.buffer, request.entries)
            variants.append(RouteVariant(request, supplement, trajectory, claims, blocked))
        return variants

    def _at(self, run: Run, supplement: float) -> Trajectory:
        """Drive with this supplement and the least dwells, rounded up to the resolution."""
        step = self._context.scenario.service.resolution
        wanted = run.fastest.duration * (1 + supplement / 100) + least_dwells(run)[1:-1].sum()
        arrival = steps_up(wanted, step) * step
        ends = {
            0: Target(arrival=0, departure=0),
            len(run.path.visits) - 1: Target(arrival=arrival, departure=arrival),
        }
        trajectory = self._context.realise(run, targets_through(run, ends))
        return trajectory.standing_at_start().standing_at_end()


def _way(request: TrainRequest) -> object:
    return request.itinerary.waypoints, request.itinerary.formation.id


def _room(route: Sequence[RouteVariant]) -> tuple[int, int]:
    return max(variant.room for variant in route)
