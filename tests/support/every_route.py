"""Looking for a timetable of a random sketch by trying its routes, one combination at a time.

This checks route choice, and so uses none of it. Each train is pinned to a track at every station
and between them, and the plain network of those routes is solved. A schedule counts only once its
trains have been driven, and are free of conflicts by brute force.
"""

import math
import random
import time
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

import railtakt
from internals import stages_of
from railtakt.model import ActivityKind, Budget, Plan, Waypoint
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.realisation import Realiser
from railtakt.pipeline.runs import runs_of
from railtakt.toolkit.network.event_times import late_arrivals
from timetables import overlaps

BARE = {
    "budget": {"work": 0.02, "threads": 1, "remedy_trials": 0},
    "pipeline": {"tuning": [], "evaluators": []},
}
_BUDGET = Budget(work=0.3, most_work=3, first_only=True)
_MOST_TO_PRUNE = 50_000
"""Among more combinations than this, cores rule out too small a share to be worth their time."""
_MOST_ROUNDS = 6
"""Of driving a schedule and tightening its network, on one combination."""


class Finding(NamedTuple):
    plan: Plan | None
    """A conflict-free one, if any was found."""
    tried: int
    """The combinations that were solved."""
    exhausted: str | None
    """`train` if no combination is left; `direction` if none in which a series keeps together."""


class Examined(NamedTuple):
    status: str
    status_reordered: str
    proven: bool
    rerouted: bool
    overlaps: int
    seconds: float
    """Of the processor, for the run as written."""
    finding: Finding | None

    @property
    def refuted(self):
        return self.status == "infeasible" and self.finding.plan is not None

    def in_brief(self):
        finding = self.finding and self.finding._replace(plan=self.finding.plan is not None)
        return self._replace(finding=finding, seconds=round(self.seconds, 2))


def examine(sketch, folder, most, as_control=False):
    """Run a `RandomProject` in two orders, and search its routes if it is refused.

    With `as_control`, they are also searched if route choice found a timetable.
    """

    def loaded(own):
        return railtakt.load(own.write(folder, **BARE))

    project, started = loaded(sketch), time.process_time()
    result = railtakt.run(project)
    seconds, other = time.process_time() - started, railtakt.run(loaded(sketch.reordered()))
    rerouted, finding = any(done.action == "reroute" for done in result.rounds), None
    if result.status == "infeasible":
        finding = search_every_route(loaded(_refused_among(sketch, result, loaded)), most)
    elif as_control and rerouted and result.status == "ok":
        finding = search_every_route(project, most)
    faults = sum(len(overlaps(one.plan)) for one in (result, other) if one.status == "ok")
    return Examined(result.status, other.status, result.proven, rerouted, faults, seconds, finding)


def _refused_among(sketch, result, loaded):
    """Only the lines that the refusal names, if those are refused by themselves too."""
    lines = [line["id"] for line in sketch.keys["lines"]]
    named = [line for line in lines if any(f'"{line}"' in cause for cause in result.causes)]
    if 0 < len(named) < len(lines):
        fewer = sketch.with_only(named)
        return fewer if railtakt.run(loaded(fewer)).status == "infeasible" else sketch
    return sketch


class _Way(NamedTuple):
    """A train's way through a station, or along the line from one station to the next."""

    tracks: tuple[str, ...]
    waits: bool = False


def search_every_route(project, most):
    """Solves at most so many combinations, first by direction and then by train."""
    routes, tried, exhausted = _PinnedRoutes(project), 0, None
    has_series = len({train.series for train in routes.trains}) < len(routes.trains)
    for unit, limit in (("direction", most // 2), ("train", most))[not has_series :]:
        combinations = _Combinations(routes, by_train=has_series and unit == "train")
        detail = "points" if combinations.count <= _MOST_TO_PRUNE else "none"
        while combination := combinations.draw():
            if tried >= limit:
                break
            tried += 1
            plan, places = routes.timetable(*combination, combinations.by_train, detail)
            if plan:
                return Finding(plan, tried, None)
            combinations.rule_out(places)
        else:
            exhausted = exhausted if combinations.undecided else unit
    return Finding(None, tried, exhausted)


class _PinnedRoutes:
    """A train's places are numbered: its stations are even, and the lines between them odd."""

    def __init__(self, project):
        self._stages, layout = stages_of(project), project.scenario.infrastructure
        self.trains = itineraries_of(project.scenario, self._stages.place)
        self._track_ids = [track.id for track in layout.tracks]
        self._throats = [track for track in self._track_ids if "/a" in track or "/b" in track]
        self._lengths = {track.id: track.length for track in layout.tracks}
        self._station_tracks = {p.id: [one.track for one in p.places] for p in layout.points}
        self._points = {
            run.itinerary.series: [visit.point for visit in run.path.visits]
            for run in runs_of(self._stages, self.trains)
        }
        with_switches = {track.partition("/")[0] for track in self._throats}
        self._stations = {
            series: [n for n, point in enumerate(points) if point in with_switches]
            for series, points in self._points.items()
        }
        self.ways = {train.series: list(self._ways(train)) for train in self.trains}
        """For each series, its ways at each place."""
        self._runs = {}

    def _ways(self, train):
        points, stations = self._points[train.series], self._stations[train.series]
        stops = {waypoint.point for waypoint in train.waypoints if waypoint.dwell}
        for station, following in pairwise([*stations, None]):
            point = points[station]
            passes = 0 < station < len(points) - 1 and point not in stops
            tracks = self._station_tracks[point]
            fitting = [track for track in tracks if self._lengths[track] >= train.formation.length]
            waits = [_Way((track,), True) for track in fitting if passes and train.may_wait]
            yield [_Way((track,)) for track in tracks] + waits
            if following is not None:
                yield self._line_tracks(points[station : following + 1])

    def _line_tracks(self, points):
        names = {f"{a}-{b}" for pair in pairwise(points) for a, b in (pair, pair[::-1])}
        by_number = defaultdict(list)
        for track in self._track_ids:
            name, _, number = track.partition("/")
            if name in names:
                by_number[number].append(track)
        return [_Way(tuple(tracks)) for tracks in by_number.values()]

    def timetable(self, ways, onward, by_train, core_detail):
        """A plan, or else the places of a core, which may be empty. Neither if it is undecided."""
        stages, runs = self._stages, []
        for number, train in enumerate(self.trains):
            run = self._run(train, ways[train.train])
            asked = train.replace(
                waypoints=run.itinerary.waypoints,
                timed=self._points[train.series],
                turns_into=onward.get(train.train, train.turns_into),
                route_group=number * by_train,
            )
            runs.append(run.replace(itinerary=asked))
        network = stages.call("aggregation", runs=runs, cautious=False)
        budget = _BUDGET.replace(core_detail=core_detail)
        for _ in range(_MOST_ROUNDS):
            solution = stages.call("solver", "cp-sat", network=network, budget=budget, start=None)
            if solution.status == "infeasible":
                return None, self._places_of(network, solution.core)
            if solution.schedule is None:
                break
            plan = Realiser(stages, runs).plan(network, solution.schedule)
            overfull = any(area.exceeded for area in plan.occupations)
            if not (plan.conflicts or overlaps(plan) or late_arrivals(plan) or overfull):
                return plan, None
            network = stages.call("conflict_resolution", network=network, plan=plan)
        return None, None

    def _run(self, train, ways):
        if (key := (train.series, *ways)) not in self._runs:
            alone = train.replace(waypoints=list(self._waypoints(train, ways)), turns_into=None)
            (run,) = runs_of(self._stages, [alone])
            taken = {one.track for movement in run.path.movements for one in movement.stretches}
            assert all(track in taken for way in ways for track in way.tracks), (ways, taken)
            waits = {way.tracks[0] for way in ways if way.waits}
            visits = [visit.replace(operational=visit.track in waits) for visit in run.path.visits]
            self._runs[key] = run.replace(path=run.path.replace(visits=visits))
        return self._runs[key]

    def _waypoints(self, train, ways):
        points, stations = self._points[train.series], self._stations[train.series]
        asked = {waypoint.point: waypoint.dwell for waypoint in train.waypoints}
        for visit, point in enumerate(points):
            place, dwell, track = self._place(train.series, visit), asked.get(point), None
            if visit in stations:
                (track,) = ways[place].tracks
                if ways[place].waits:
                    dwell = train.norms.dwell[0], train.may_wait
                elif dwell and 0 < visit < len(points) - 1:
                    dwell = dwell[0], max(dwell[1], train.may_wait)
            # The throats are stated too, or the router would rather leave the stated line track.
            via = (*ways[place | 1].tracks, *self._throats) if visit < len(points) - 1 else ()
            yield Waypoint(point=point, dwell=dwell, track=track, via=via)

    def _place(self, series, visit):
        stations = self._stations[series]
        return 2 * sum(station < visit for station in stations) - (visit not in stations)

    def _places_of(self, network, core):
        """For each event of the core, its train's places from the station before to the next."""
        rows, events, places = network.activities, network.events, set()
        series = {train.train: train.series for train in self.trains}
        for row in core:
            ends = rows.tail[row], rows.head[row]
            for event in (events[n] for end in ends for n in events[end].stands_for or [end]):
                own = range(len(self.ways[series[event.train]]))
                if event.visit is not None and rows.kind[row] != ActivityKind.JOURNEY:
                    place = self._place(series[event.train], event.visit)
                    own = [n for n in own if abs(n - place) <= 2 - place % 2]
                places |= {(event.train, n) for n in own}
        return places


class _Combinations:
    """Those that have not been ruled out, drawn at random with a leaning to sensible ones."""

    def __init__(self, routes, by_train):
        self.by_train, self.undecided = by_train, False
        self._routes, self._model, self._rng = routes, cp_model.CpModel(), random.Random(1)
        self._takes, self._turns, self._drawn, shared = {}, defaultdict(dict), {}, {}
        for train in routes.trains:
            for place, ways in enumerate(routes.ways[train.series]):
                if (key := (train.train if by_train else train.series, place)) not in shared:
                    shared[key] = {way: self._model.new_bool_var("") for way in ways}
                    self._model.add_exactly_one(shared[key].values())
                self._takes[train.train, place] = shared[key]
        self._choices, self.count = shared, math.prod(map(len, shared.values()))
        self._add_turns()

    def _add_turns(self):
        """Each train turns into one of its own, which leaves from the track that it arrives on."""
        trains, feeders = self._routes.trains, defaultdict(list)
        series = {train.train: train.series for train in trains}
        for train in (train for train in trains if train.turns_into):
            last = len(self._routes.ways[train.series]) - 1
            partners = [name for name in series if series[name] == series[train.turns_into]]
            for partner in partners if self.by_train else [train.turns_into]:
                turns = self._turns[train.train, last][partner] = self._model.new_bool_var("")
                feeders[partner].append(turns)
                for way, arrives in self._takes[train.train, last].items():
                    self._model.add(arrives == self._takes[partner, 0][way]).only_enforce_if(turns)
        for options in (*(own.values() for own in self._turns.values()), *feeders.values()):
            self._model.add_exactly_one(options)

    def draw(self):
        """Each train's ways, and the train that it turns into. None once none is left."""
        self._model.clear_hints()
        for literal in self._wished():
            self._model.add_hint(literal, True)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.cp_model_presolve = 1, False
        if solver.solve(self._model) == cp_model.INFEASIBLE:
            return None
        ways, onward, self._drawn = defaultdict(list), {}, defaultdict(list)
        for (train, place), options in self._takes.items():
            way = next(way for way, literal in options.items() if solver.value(literal))
            ways[train].append(way)
            self._drawn[train, place].append(options[way])
        for (train, place), options in self._turns.items():
            onward[train] = next(name for name, literal in options.items() if solver.value(literal))
            self._drawn[train, place].append(options[onward[train]])
        return ways, onward

    def _wished(self):
        """Mostly, a train avoids the tracks that opposing trains have drawn, and does not wait."""
        rng, taken, wished = self._rng, defaultdict(list), []
        trains = {
            train.train if self.by_train else train.series: train for train in self._routes.trains
        }
        waiting = rng.choice([0.1, 0.3, 1])
        for name, train in rng.sample(list(trains.items()), len(trains)):
            ends = [waypoint.point for waypoint in train.waypoints]
            direction, last = ends[0] < ends[-1], len(self._routes.ways[train.series]) - 1
            for place, ways in enumerate(self._routes.ways[train.series]):
                weights = [
                    (waiting if way.waits else 1)
                    * 0.05 ** sum(place in (0, last) or d != direction for d in taken[way.tracks])
                    for way in ways
                ]
                (way,) = rng.choices(ways, weights)
                if place != last or not train.turns_into:  # there the next train's track counts
                    taken[way.tracks].append(direction)
                    wished.append(self._choices[name, place][way])
        return wished + [rng.choice(list(own.values())) for own in self._turns.values()]

    def rule_out(self, places):
        """All that agree with the last one at these places. With none given, only that one."""
        self.undecided |= places is None
        drawn = (
            literal for place in sorted(places or self._drawn) for literal in self._drawn[place]
        )
        self._model.add_bool_or([~literal for literal in drawn])
