"""Choosing routes and times together, with ever more latitude where trains clash."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import (
    ActivityKind,
    Budget,
    Clash,
    Condition,
    EventNetwork,
    Path,
    Plan,
    Run,
    Solution,
)
from railtakt.pipeline.routes.chosen import Moments, moments_of, schedule_at
from railtakt.pipeline.routes.latitude import Latitude, Spots, spots_of
from railtakt.pipeline.routes.proof import covers_every_way, eased
from railtakt.pipeline.routes.train_orders import CrowdedOrder, without_orders
from railtakt.pipeline.runs import network_of, paths_of
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.strategy_chain import scheduled
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.tracks.places import Places

_LARGE_NETWORK = 5000
"""Activities. If so large a network is too hard for the solver, more latitude will not help."""
_MOST_QUESTIONS = 6
_MOST_RULED_OUT = 2
"""How often routes that failed are only ruled out, before the latitude grows."""


class Attempt(NamedTuple):
    """A network with track choices, the runs that it was made from, and a solver's answer."""

    runs: list[Run]
    network: EventNetwork
    solution: Solution
    whole: bool
    """Whether it holds all lines, and not only those that the choices can affect."""


class RouteChoice:
    def __init__(self, stages: Stages, preferred: Sequence[Run]) -> None:
        self.latitude = Latitude(preferred)
        self.last: Attempt | None = None
        self._stages, self._preferred = stages, preferred
        self._candidates: dict[str, dict[object, Path]] = defaultdict(dict)
        """For each series, the paths that routing has offered so far."""
        self._clashes: list[Clash] = []
        self._questions_left = _MOST_QUESTIONS
        self._moments: Moments = {}
        """The times of the last plan, from which the search for other routes starts."""
        self._ruled_out: list[Condition] = []
        """Choices within the present latitude whose plain network had no schedule after all."""

    def everywhere(self, budget: Budget) -> Attempt | None:
        """With the usual detours at every point. None if no routes allow a schedule."""
        self.latitude.open_everywhere()
        return self._search(self.offered(), budget)

    def instead_of(self, failed: Attempt, plan: Plan | None, budget: Budget) -> Attempt | None:
        """Other routes than these, whose network has no schedule. None if none were found.

        `plan` is the last one that was driven on them, if any.
        """
        if plan and plan.network and plan.schedule:
            self._moments = moments_of(plan.network, plan.schedule, failed.runs)
        asked = self.latitude.itineraries(), len(self.latitude.crowded_orders)
        spots = plan and self.latitude.relieve(plan)
        spots = spots or self._learn(failed.runs, failed.network, failed.solution)
        asks_more = asked != (self.latitude.itineraries(), len(self.latitude.crowded_orders))
        last = self.last
        known = all(points <= self.latitude.points[line] for line, points in spots.items())
        if known and asks_more:
            return self._search(self._with_candidates(), budget)
        if last and last.solution.schedule and known and len(self._ruled_out) < _MOST_RULED_OUT:
            tracks, choices = last.solution.schedule.tracks, enumerate(last.network.choices)
            taking = [(n, (tracks[n],)) for n, choice in choices if choice.line in spots]
            if taking:
                self._ruled_out.append(Condition(taking=tuple(taking)))
                return self._search(self._with_candidates(), budget)
        if not self.latitude.widen(spots):
            return None
        return self._search(self.offered(), budget)

    def settled_orders(self) -> list[CrowdedOrder]:
        """The orders that are ruled out, each with the way out of it that was last chosen."""
        orders, schedule = self.latitude.crowded_orders, self.last and self.last.solution.schedule
        if not (orders and schedule):
            return []
        ways = schedule.tracks[-len(orders) :]
        return [order._replace(way_out=way) for order, way in zip(orders, ways, strict=True)]

    def explained(self, failed: Attempt, budget: Budget) -> tuple[Attempt, bool]:
        """The failure with its smallest core, and whether that holds on every route there is."""
        network, periodic = failed.network, self._stages.scenario.service.period is not None
        lines = (
            spots_of(network, failed.solution.core, failed.runs).keys() or self.latitude.everywhere
        )
        network, budget = _among(network, lines, periodic), budget.replace(core_detail="activities")
        runs = [run for run in failed.runs if run.itinerary.line in lines]
        provable = not self._ruled_out and covers_every_way(runs, self._stages.scenario)
        for own in (eased(network, runs), network) if provable else (network,):
            solution = scheduled(self._stages, own, budget, None, failed.runs)
            if solution.status == "infeasible":
                return failed._replace(network=network, solution=solution), own is not network
        return failed, False

    def _search(self, runs: list[Run], budget: Budget) -> Attempt | None:
        while True:
            network, whole = self._network(runs)
            self._stages.progress("route choice")
            start = schedule_at(self._moments, network, runs) if self._moments else None
            own = budget.replace(core_detail=self.latitude.detail_needed())
            solution = scheduled(self._stages, network, own, start, runs)
            self.last = Attempt(runs, network, solution, whole)
            if solution.schedule:
                return self.last
            spots, before = self._learn(runs, network, solution), _on_offer(runs)
            if solution.status == "timeout" and len(network.activities) > _LARGE_NETWORK:
                return None
            while _on_offer(runs) == before:
                if solution.interrupted or not (self.latitude.widen(spots) or self._asks_again()):
                    return None
                runs = self.offered()

    def _asks_again(self) -> bool:
        """A router that offers no alternatives may still find other paths, as clashes add up."""
        self._questions_left -= 1
        return self._questions_left >= 0

    def _learn(self, runs: Sequence[Run], network: EventNetwork, solution: Solution) -> Spots:
        """Where the trains are in each other's way; everywhere, if the solver does not say."""
        core, nearest = solution.core, solution.nearest
        if nearest:
            self._moments = moments_of(network, nearest, runs)
            core = core or tuple(network.violated(nearest).tolist())
        self._clashes += _clashes(self._stages, runs, network, core)
        return spots_of(network, core, runs) or self.latitude.everywhere

    def offered(self) -> list[Run]:
        """The runs with all the ways that the latitude allows."""
        stages, trains, self._ruled_out = self._stages, self.latitude.itineraries(), []
        most = max(stages.settings.budget.alternatives, 1)
        for train, paths in zip(trains, paths_of(stages, trains, self._clashes, most), strict=True):
            if len(paths) > 1:
                self._questions_left = 0
            if train.detours_at:
                self._candidates[train.series] |= {_way(path): path for path in paths}
        return self._with_candidates()

    def _with_candidates(self) -> list[Run]:
        """Once routes have failed, the network was too hopeful, so its headways get a margin."""
        runs, margin = [], len(self._ruled_out) * self._stages.scenario.service.resolution
        for run, train in zip(self._preferred, self.latitude.itineraries(margin), strict=True):
            own, candidates = _way(run.path), self._candidates[train.series]
            points = (v.point for v in run.path.visits if v.point in (train.detours_at or ()))
            runs.append(
                run.replace(
                    itinerary=train.replace(timed=(*train.timed, *_in_all(points, candidates))),
                    alternatives=[path for way, path in candidates.items() if way != own],
                )
            )
        return runs

    def _network(self, runs: Sequence[Run]) -> tuple[EventNetwork, bool]:
        """The network of the lines that the choices can affect, and whether that is every line."""
        network = network_of(self._stages, runs, cautious=False)
        network = without_orders(network, runs, self.latitude.crowded_orders)
        for condition in self._ruled_out:
            network = _ruling_out(network, condition)
        if len(lines := self.latitude.lines_affected()) == len(self.latitude.everywhere):
            return network, True
        return _among(network, lines, self._stages.scenario.service.period is not None), False


def _on_offer(runs: Sequence[Run]) -> object:
    """A key that changes whenever these runs would give the solver other routes to choose from."""
    return [(len(run.alternatives), run.itinerary.replace(any_detour_at=())) for run in runs]


def _way(path: Path) -> object:
    """A key that two paths share if they take the same track and make the same stops."""
    sections = tuple(
        section.resource for movement in path.movements for section in movement.sections
    )
    return sections, tuple((round(visit.position), visit.dwell) for visit in path.visits)


def _in_all(points: Iterable[str], candidates: dict[object, Path]) -> list[str]:
    """Those of these points that lie on every candidate path."""
    visited = [{visit.point for visit in path.visits} for path in candidates.values()]
    return [point for point in points if all(point in own for own in visited)]


def _among(network: EventNetwork, lines: Collection[str], periodic: bool) -> EventNetwork:
    """The network with the activities of these lines only.

    In a whole-day plan the other lines lose only their headways, since time slots depend on the
    rest of their activities.
    """
    rows = network.activities
    inside = np.array([event.line is None or event.line in lines for event in network.events])
    kept = inside[rows.tail] & inside[rows.head]
    if not periodic:
        kept |= rows.kind != ActivityKind.HEADWAY
    return network.replace(activities=rows.only(np.flatnonzero(kept)))


def _ruling_out(network: EventNetwork, condition: Condition) -> EventNetwork:
    """The network with these track choices forbidden, by an activity that no times can meet."""
    line = network.choices[condition.choices[0]].line
    event = next(index for index, event in enumerate(network.events) if event.line == line)
    never = Activity(event, event, 1, 0, ActivityKind.JOURNEY, condition=len(network.conditions))
    return network.replace(
        activities=table_of([*rows_of(network.activities), never]),
        conditions=(*network.conditions, condition),
    )


def _clashes(
    stages: Stages, runs: Sequence[Run], network: EventNetwork, core: Iterable[int]
) -> list[Clash]:
    """One for each two lines that have a headway in the core, for a router that heeds them."""
    rows, events = network.activities, network.events
    trains: dict[frozenset[str | None], tuple[str, str]] = {}
    resources: dict[frozenset[str | None], set[str]] = defaultdict(set)
    for row in core:
        if rows.kind[row] == ActivityKind.HEADWAY and rows.resources:
            ends = [events[index] for index in (rows.tail[row], rows.head[row])]
            one, other = (events[end.stands_for[0]] if end.stands_for else end for end in ends)
            if one.train and other.train:
                lines = frozenset((one.line, other.line))
                trains.setdefault(lines, (one.train, other.train))
                resources[lines].update(rows.resources[row])
    clashing = {train for pair in trains.values() for train in pair}
    driven = (stages.block(run, run.fastest) for run in runs if run.itinerary.train in clashing)
    section = Places.of(driven, {}).track_section
    return [
        Clash(trains=pair, resources=tuple(sorted(set(map(section, resources[lines])))))
        for lines, pair in trains.items()
    ]
