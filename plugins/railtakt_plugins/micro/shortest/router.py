"""Routing one circuit, given where the other trains run."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from railtakt.model import FloatArray, Formation, InputError, Itinerary, Path, Scenario
from railtakt.model.naming import listing
from railtakt.toolkit.tracks.equipment import needs_of
from railtakt.toolkit.tracks.graph import TrackGraph, Way
from railtakt_plugins.micro.shortest.berths import Berths
from railtakt_plugins.micro.shortest.circuits import Circuit
from railtakt_plugins.micro.shortest.costs import REVERSAL_S, Clashes, Costs, Role, UsedTrack
from railtakt_plugins.micro.shortest.detours import (
    ANY,
    USUAL,
    DetourSearch,
    Landmark,
    LandmarkPlace,
)
from railtakt_plugins.micro.shortest.lineside import Lineside
from railtakt_plugins.micro.shortest.long_trains import too_long
from railtakt_plugins.micro.shortest.main_directions import Flows, has_undirected_double_track
from railtakt_plugins.micro.shortest.movements import Movements
from railtakt_plugins.micro.shortest.paths import path_of
from railtakt_plugins.micro.shortest.resources import Resources
from railtakt_plugins.micro.shortest.search import (
    STATED_SHARE,
    BerthChoice,
    Layers,
    StatedWay,
    Step,
    UnreachableError,
    WaySearch,
    arcs_of,
)
from railtakt_plugins.micro.shortest.short_loops import waypoints_on_short_loops
from railtakt_plugins.micro.shortest.unsuitable_track import unsuitable_track
from railtakt_plugins.micro.shortest.waits import as_operational, with_wait

_AVOIDING = 10
"""An alternative shuns a station track as if the train had clashed with itself so many times."""
_MOST_TAILS = 256

Routing = list[list[Step]]
"""For each train of a circuit, a step for each of its waypoints."""


class Router:
    def __init__(self, scenario: Scenario) -> None:
        self.graph = TrackGraph(scenario.infrastructure)
        self._lineside = Lineside(self.graph, scenario.service.defaults)
        self.resources = Resources(self._lineside)
        self.movements = Movements(self._lineside, self.resources)
        self._berths = Berths(self._lineside, self.resources)
        self._costs = Costs(self._lineside, self.resources)
        self._search = WaySearch(self.graph)
        self._arcs_on: dict[str, list[int]] = defaultdict(list)
        for arc in range(len(self.graph.length)):
            self._arcs_on[self.graph.track_of(arc).id].append(arc)
        self._known_choices: dict[tuple[str, str | None, bool, float], list[BerthChoice]] = {}
        self._paths: dict[object, Path] = {}
        self._lacks_directions = has_undirected_double_track(self._lineside)
        self._directed_for: object = None

    def settle_directions(self, trains: Sequence[Itinerary]) -> bool:
        """Give double track with no main direction one that suits these trains, if there is any."""
        asked = {(train.line, train.series, train.waypoints) for train in trains}
        if self._lacks_directions and asked != self._directed_for:
            self._costs.set_wrong_way(())
            self._costs.set_wrong_way(Flows(self._lineside, self._way).wrong_way_arcs(trains))
            self._directed_for = asked
        return int(self._costs.wrong_way.sum()) > len(self._lineside.against)

    def _way(
        self, train: Itinerary, factor: FloatArray, entering: FloatArray
    ) -> tuple[list[int], float] | None:
        """The arcs of one train's cheapest way with their cost, or None if it has no way."""
        running = self._costs.running(train.formation, ()) * factor
        entering = entering + self._costs.entering({}, (), {})
        stated = [self._stated(waypoint.via) for waypoint in train.waypoints[:-1]]
        try:
            layers = list(self._layers(Circuit((train,), closed=False, copies=())))
            steps = self._search.cheapest(layers, running, entering, stated=stated)
        except (InputError, UnreachableError):
            return None
        arcs = [*steps[0].choice.leaving.arcs, *(arc for step in steps[1:] for arc in step.arcs)]
        return arcs, float((running + entering)[arcs].sum())

    def route(
        self,
        circuit: Circuit,
        traffic: Sequence[UsedTrack],
        clashes: Clashes,
        ends: tuple[BerthChoice, BerthChoice] | None = None,
    ) -> Routing:
        """The cheapest routing of a circuit. `ends`, if given, fixes its first and last berth."""
        layers = list(self._layers(circuit))
        if ends:
            layers[0], layers[-1] = [ends[0]], [ends[1]]
        running = self._running(circuit, traffic)
        entering = self._costs.entering(_all_roles(circuit), traffic, clashes)
        stated = [
            self._stated(waypoint.via)
            for train in circuit.trains
            for waypoint in train.waypoints[:-1]
        ]
        try:
            steps = self._search.cheapest(layers, running, entering, circuit.closed, stated)
        except UnreachableError as error:
            search = partial(self._search.cheapest, running=running, entering=entering)
            names = self.graph.layout.point_names
            overlong = too_long(circuit, error.layer, self._layers, search, names)
            unsuitable = unsuitable_track(circuit.trains, self.graph, partial(self._with, circuit))
            raise unsuitable or overlong or self._unreachable(circuit, error.layer) from None
        length = circuit.trains[0].formation.length
        for number in sorted(waypoints_on_short_loops(steps, length, self._lineside)):
            if reversals := [choice for choice in layers[number] if choice.reverses]:
                fewer = [*layers[:number], reversals, *layers[number + 1 :]]
                with suppress(UnreachableError):
                    way = self._search.cheapest(fewer, running, entering, circuit.closed, stated)
                    if not waypoints_on_short_loops(way, length, self._lineside):
                        steps = way
                        break
        routing = []
        for train in circuit.trains:
            routing.append(steps[: len(train.waypoints)])
            steps = steps[len(train.waypoints) - 1 :]
        return routing

    def _running(self, circuit: Circuit, traffic: Sequence[UsedTrack]) -> FloatArray:
        """The circuit's trains share their vehicles, so a track must suit each formation."""
        running = self._costs.running(circuit.trains[0].formation, traffic)
        for formation in {t.formation.id: t.formation for t in circuit.trains[1:]}.values():
            running[self._costs.track_factors(formation) == math.inf] = math.inf
        return running

    def _with(self, circuit: Circuit, formation: Formation) -> list[Step]:
        """The circuit's cheapest way if all its trains had this formation."""
        trains = tuple(train.replace(formation=formation) for train in circuit.trains)
        layers = list(self._layers(replace(circuit, trains=trains)))
        running, entering = self._costs.running(formation, ()), self._costs.entering({}, (), {})
        return self._search.cheapest(layers, running, entering, circuit.closed)

    def alternatives(self, train: Itinerary, steps: list[Step], most: int) -> list[list[Step]]:
        """Ways between the same two berths, each of which avoids those found before it."""
        alone = Circuit((train,), closed=False, copies=())
        avoided = {train.series: Counter({"": _AVOIDING})}
        found = [steps]
        for _ in range(most):
            taken = [use for way in found for use in self.uses(alone, [way])]
            (way,) = self.route(alone, taken, avoided, (steps[0].choice, steps[-1].choice))
            if any([new.arcs for new in way[1:]] == [s.arcs for s in old[1:]] for old in found):
                break
            found.append(way)
        return found[1:]

    def detours(
        self, circuit: Circuit, routing: Routing, traffic: Sequence[UsedTrack], most: int
    ) -> list[list[Path]]:
        """For each train, its other ways through the stations at which it asks for some."""
        found: list[list[Path]] = [[] for _ in routing]
        if not most or all(train.detours_at == () for train in circuit.trains):
            return found
        layers = list(self._layers(circuit))
        running = self._running(circuit, ())
        costs = running, self._costs.entering(_all_roles(circuit), traffic, {})
        wrong_way = self._costs.wrong_way_metres()
        for train, steps, paths in zip(circuit.trains, routing, found, strict=True):
            its_layers, layers = layers[: len(steps)], layers[len(steps) - 1 :]
            for limits in (USUAL._replace(tracks=most), ANY):
                search = DetourSearch(self._search, self._lineside, costs, wrong_way, limits)
                points = {
                    landmark: place
                    for landmark, place in search.places(steps).items()
                    if _asks_at(train, landmark, any_detour=limits is ANY)
                }
                paths += [
                    self.path(train, way) for way in search.through(steps, its_layers, points)
                ]
                for landmark, place in points.items() if train.may_wait else ():
                    paths += self._waits(train, search, steps, its_layers, landmark, place)
        return found

    def _waits(
        self,
        train: Itinerary,
        search: DetourSearch,
        steps: list[Step],
        layers: Layers,
        point: Landmark,
        place: LandmarkPlace,
    ) -> list[Path]:
        """The paths on which a train waits at this point, if it has a loop and the train fits."""
        after, is_waypoint = place.first, place.last - place.first == 2
        at_an_end = point.point in (train.waypoints[after].point, train.waypoints[place.last].point)
        waiting = None if at_an_end else with_wait(train, point.point, after, is_waypoint)
        if waiting is None or not search.has_loop(steps, layers, point):
            return []
        if scheduled := is_waypoint and train.waypoints[after + 1].dwell is not None:
            stopping = steps
        else:
            try:
                berths = [
                    choice for choice in self._choices(waiting, after + 1) if choice.berth.fits
                ]
            except InputError:
                return []
            berths = [berth._replace(cost=0) for berth in berths]  # it needs no platform
            layers = [*layers[: after + 1], berths, *layers[place.last :]]
            ends = [steps[after].choice], [steps[place.last].choice]
            usual = steps[after : place.last + 1]
            if not (way := berths and search.nearest(usual, [ends[0], berths, ends[1]])):
                return []
            stopping = [*steps[: after + 1], *way[1:], *steps[place.last + 1 :]]
        ways = [stopping, *search.through(stopping, layers, [point])]
        paths = [self.path(waiting, way) for way in ways]
        return paths if scheduled else [as_operational(path, waiting, after + 1) for path in paths]

    def path(self, train: Itinerary, steps: Sequence[Step]) -> Path:
        """The path for these steps. Trains that run alike share one, which is then driven once."""
        way = tuple((choice.berth, choice.leaving, arcs) for choice, arcs in steps[1:-1])
        ends = steps[0].choice.berth.place, steps[0].choice.leaving, steps[-1].choice.berth
        kind = self._lineside.categories(train.formation), needs_of(train.formation)
        key = train.waypoints, train.formation.length, kind, way, ends, steps[-1].arcs
        if key not in self._paths:
            body = self._at_start(train, steps[0].choice)
            assert body is not None
            self._paths[key] = path_of(train, steps, body, self.graph, self.movements)
        return self._paths[key]

    def _at_start(self, train: Itinerary, choice: BerthChoice) -> Way | None:
        """The track under a train. One that enters at speed needs open track behind its head."""
        if train.waypoints[0].dwell is not None:
            return choice.leaving
        graph = self.graph
        behind = graph.ways(graph.turned(choice.leaving.head), train.formation.length)
        ways = (
            way
            for way in islice(behind, _MOST_TAILS)
            if self._costs.is_open(way.arcs, train.formation)
        )
        return next(map(graph.reversed, ways), None)

    def uses(self, circuit: Circuit, routing: Routing) -> list[UsedTrack]:
        return [
            self._costs.use(train.series, arcs_of(steps), _roles(train, circuit))
            for train, steps in zip(circuit.trains, routing, strict=True)
        ]

    def _stated(self, tracks: Sequence[str]) -> StatedWay:
        lineside = self._lineside
        arcs = [arc for track in tracks for arc in self._arcs_on.get(track, ())]
        points = {place.point for arc in arcs for _, place in lineside.marks.get(arc, ())}
        at_points = (place for point in points for place in lineside.station_tracks[point])
        beside = [
            s.arc
            for place in at_points
            if place.track not in tracks
            for s in lineside.middles(place)
        ]
        return StatedWay(arcs, beside)

    def _layers(self, circuit: Circuit) -> Iterator[list[BerthChoice]]:
        """The ways to serve each waypoint of a circuit. Two trains that turn share one waypoint."""
        trains = circuit.trains
        if circuit.closed:
            yield self._turns(trains[-1], trains[0])
        else:
            yield [
                choice
                for choice in self._choices(trains[0], 0)
                if self._at_start(trains[0], choice)
            ]
        for train, onward in zip(trains, (*trains[1:], trains[0]), strict=True):
            last = len(train.waypoints) - 1
            for number in range(1, last):
                through = self._choices(train, number)
                stops = train.waypoints[number].dwell is not None
                # Where the way in and the way out are given, a reversal must not outweigh them.
                stated = train.waypoints[number - 1].via and train.waypoints[number].via
                penalty = REVERSAL_S * (STATED_SHARE if stated else 1)
                yield through + [self._reversing(choice, penalty) for choice in through if stops]
            turns = circuit.closed or train is not trains[-1]
            yield self._turns(train, onward) if turns else self._choices(train, last)

    def _choices(self, train: Itinerary, number: int) -> list[BerthChoice]:
        waypoint, length = train.waypoints[number], train.formation.length
        stops = waypoint.dwell is not None
        key = waypoint.point, waypoint.track, stops, length
        if key not in self._known_choices:
            try:
                berths = self._berths.at(waypoint, length)
            except InputError as error:
                raise error.at(f'line "{train.line}"') from None
            self._known_choices[key] = [
                BerthChoice(berth, berth.body, self._costs.standing(berth, length) if stops else 0)
                for berth in berths
            ]
        return self._known_choices[key]

    def _reversing(self, choice: BerthChoice, penalty: float) -> BerthChoice:
        return BerthChoice(choice.berth, self.graph.reversed(choice.leaving), choice.cost + penalty)

    def _turns(self, train: Itinerary, onward: Itinerary) -> list[BerthChoice]:
        allowed = {choice.berth.place for choice in self._choices(onward, 0)}
        arrivals = self._choices(train, len(train.waypoints) - 1)
        arrivals = [choice for choice in arrivals if choice.berth.place in allowed]
        runs_on = train.may_run_on or train.series == onward.series  # round a ring
        choices = [self._reversing(choice, 0) for choice in arrivals] + arrivals * runs_on
        if not choices:
            point = self.graph.layout.point_names[onward.waypoints[0].point]
            raise InputError(
                f'line "{train.line}": its trains turn at "{point}", so they must leave from the '
                "track on which they arrive. Pin one track, or leave the point out of turns_at."
            )
        return choices

    def _unreachable(self, circuit: Circuit, layer: int) -> InputError:
        legs = [(train, n) for train in circuit.trains for n in range(1, len(train.waypoints))]
        train, number = legs[layer - 1]
        names = self.graph.layout.point_names
        before, after = (
            f'"{names[waypoint.point]}"' + (f' track "{waypoint.track}"' if waypoint.track else "")
            for waypoint in train.waypoints[number - 1 : number + 1]
        )
        closed = [track.id for track in self.graph.layout.tracks if track.closures]
        return InputError(
            f'line "{train.line}": no way leads from {before} to {after}'
            + (f" with {listing(closed)} closed" if closed else "")
            + ". Trains reverse only at their stops: add a stop at which to reverse, "
            "or look for gaps in the tracks with `railtakt inspect`."
        )


def _asks_at(train: Itinerary, landmark: Landmark, any_detour: bool) -> bool:
    """Whether the train wants the usual detours there, or wants any."""
    asks = train.detours_at is None or landmark.point in train.detours_at
    return (
        asks and not landmark.on_approach and any_detour == (landmark.point in train.any_detour_at)
    )


def _roles(train: Itinerary, circuit: Circuit) -> dict[str, Role]:
    """Whether the train stops or turns at each point. It passes those that are not listed."""
    roles = {
        waypoint.point: Role.STOP for waypoint in train.waypoints if waypoint.dwell is not None
    }
    if train.turns_into:
        roles[train.waypoints[-1].point] = Role.TURN
    if circuit.closed or train is not circuit.trains[0]:
        roles[train.waypoints[0].point] = Role.TURN
    return roles


def _all_roles(circuit: Circuit) -> dict[str, Role]:
    return {p: role for train in circuit.trains for p, role in _roles(train, circuit).items()}
