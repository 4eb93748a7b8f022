"""Which lines may leave their preferred routes, where, and how far.

Offering every way to every train would make a problem that no solver could finish. So the latitude
starts from nothing, and grows only where a solver has shown that trains are in each other's way.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import Event, EventNetwork, Itinerary, Plan, Run, Trajectory
from railtakt.model.network import CoreDetail
from railtakt.pipeline.routes.train_orders import CrowdedOrder, crowded_order
from railtakt.toolkit.motion.targets import nearest_visits

_SHORT_LINE = 12
"""A line with no more points than this is offered other routes at all of them at once."""

_FEW_TRAINS = 6

Spots = Mapping[str, set[str]]
"""For each line, the points at which its trains clash or may take another route."""


class _Spare(NamedTuple):
    """Seconds between two trains in an over-occupied area."""

    enough: float
    """With these, the trains that set its occupation would keep its limit."""
    least: float
    """A little more than they had, which rules out the routes that they took."""


class Latitude:
    def __init__(self, preferred: Sequence[Run]) -> None:
        self._preferred = preferred
        self.everywhere: dict[str, set[str]] = defaultdict(set)
        """Each line with all the points of its preferred paths."""
        for run in preferred:
            self.everywhere[run.itinerary.line].update(visit.point for visit in run.path.visits)
        trains = Counter((run.itinerary.line, run.itinerary.series) for run in preferred)
        self._frequency = {line: count for (line, _), count in trains.items()}
        self._trains = Counter(run.itinerary.line for run in preferred)
        self.points: dict[str, set[str]] = defaultdict(set)
        """Where each line may take other tracks, stretch its dwell, or wait."""
        self._groups: dict[str, int] = defaultdict(lambda: 1)
        """Among how many routes the trains of each line take turns."""
        self._any_detour: dict[str, set[str]] = defaultdict(set)
        """Where each line may also take slow ways, or run against the main direction."""
        self._spare: dict[str, dict[str, _Spare]] = defaultdict(dict)
        self._settles_for_less = False
        self.crowded_orders: list[CrowdedOrder] = []
        """Those in which a single track has been over-occupied."""

    def relieve(self, plan: Plan) -> Spots:
        """Ask for routes that leave the plan's over-occupied areas the spare time that they lack.

        The time that an area must keep free is shared among the trains that set its occupation.
        On a single track, their order is ruled out instead.
        """
        spots: dict[str, set[str]] = defaultdict(set)
        for area in (area for area in plan.occupations if area.exceeded):
            if order := crowded_order(area, plan):
                self.crowded_orders.append(order)
                for line, points in self.everywhere.items():
                    if points.issuperset(order.ends):
                        spots[line].update(order.ends)
                continue
            chain = area.critical_trains
            links = zip(chain, (*chain[1:], *chain[:1]), strict=True)
            ending = (train for train in plan.trains if train.calls[-1].point in area.points)
            turns = {(train.id, onward) for train in ending for onward in train.next_trains}
            gaps = max(sum(link not in turns for link in links), 1)
            share = area.seconds / area.percent / gaps
            spare = _Spare(share * (100 - area.limit), share * max(101 - area.percent, 0))
            for trajectory in (plan.trajectories[train] for train in chain):
                line = trajectory.run.itinerary.line
                for point in _points_near(trajectory, area.critical_resources):
                    spots[line].add(point)
                    self._spare[line][point] = max(self._spare[line].get(point, spare), spare)
        return spots

    def widen(self, spots: Spots) -> bool:
        """Take the next step for the lines that clash at these points. False if none is left.

        The first gives them the usual detours. Later ones let their trains take turns on several
        routes, and take any detour. Lines with few trains take turns at once, and in a project with
        few trains take any detour too. The last step asks for less spare time in over-occupied
        areas.
        """
        opened = self._extend(self.points, spots)
        if opened and sum(self._trains[line] for line in spots) > _FEW_TRAINS:
            return True
        alternated = self._alternate(spots)
        if opened and len(self._preferred) > _FEW_TRAINS:
            return True
        if opened | alternated | self._extend(self._any_detour, spots):
            return True
        before, self._settles_for_less = self._settles_for_less, any(self._spare.values())
        return self._settles_for_less and not before

    def _extend(self, opened: dict[str, set[str]], spots: Spots) -> bool:
        before = sum(map(len, opened.values()))
        for line, points in spots.items():
            whole = len(self.everywhere[line]) <= _SHORT_LINE
            opened[line] |= self.everywhere[line] if whole else points
        return sum(map(len, opened.values())) > before

    def _alternate(self, lines: Iterable[str]) -> bool:
        """The next number of routes that goes evenly into each line's frequency."""
        together = [line for line in lines if self._groups[line] < self._frequency[line]]
        for line in together:
            counts = range(self._groups[line] + 1, self._frequency[line] + 1)
            self._groups[line] = next(n for n in counts if self._frequency[line] % n == 0)
        return bool(together)

    def detail_needed(self) -> CoreDetail:
        """What a solver must say of a clash, for the latitude to grow in the right place."""
        is_long = (len(points) > _SHORT_LINE for points in self.everywhere.values())
        return "points" if any(is_long) else "lines"

    def open_everywhere(self) -> None:
        """Give all lines the usual detours at all their points."""
        self._extend(self.points, self.everywhere)

    def lines_affected(self) -> set[str]:
        """Those that come to a point at which some line may take other tracks."""
        opened = {point for points in self.points.values() for point in points}
        return {line for line, points in self.everywhere.items() if points & opened}

    def itineraries(self, margin: float = 0) -> list[Itinerary]:
        """All trains, each saying where it wants alternatives. `margin` adds spare time there."""
        numbers, trains = Counter[str](), []
        for train in (run.itinerary for run in self._preferred):
            points = tuple(sorted(self.points[train.line]))
            spare = dict.fromkeys(points, margin) if margin else {}
            for point, asked in sorted(self._spare[train.line].items()):
                spare[point] = margin + (asked.least if self._settles_for_less else asked.enough)
            trains.append(
                train.replace(
                    detours_at=points,
                    spare_at=list(spare.items()),
                    any_detour_at=tuple(sorted(self._any_detour[train.line])),
                    route_group=numbers[train.series] % self._groups[train.line],
                )
            )
            numbers[train.series] += 1
        return trains


def _points_near(trajectory: Trajectory, resources: Sequence[str]) -> set[str]:
    claims, path = trajectory.stairway, trajectory.run.path
    positions = claims.from_position[np.isin(claims.resources, resources)]
    visits = nearest_visits(path, positions[~np.isnan(positions)])
    return {path.visits[visit].point for visit in visits}


def spots_of(network: EventNetwork, core: Iterable[int], runs: Sequence[Run]) -> Spots:
    """For each event of the core, its line's points from the event before it to the one after."""
    rows, events = network.activities, network.events
    visits = {run.itinerary.train: run.path.visits for run in runs}
    spots: dict[str, set[str]] = defaultdict(set)
    for index in sorted({int(end[row]) for row in core for end in (rows.tail, rows.head)}):
        index = (events[index].stands_for or [index])[0]
        if (train := events[index].train) in visits and (line := events[index].line):
            first, last = (_next_visit(events, index, step) for step in (-1, 1))
            spots[line].update(visit.point for visit in visits[train][first : last + 1])
    return spots


def _next_visit(events: Sequence[Event], index: int, step: int) -> int:
    """The visit of the same train's event before (-1) or after (1) this one, at another point."""
    own = events[index]
    found = own.visit
    while 0 <= (index := index + step) < len(events) and events[index].train == own.train:
        if (visit := events[index].visit) is not None and visit != own.visit:
            return visit
    if found is None and step > 0:  # an event within the turn at its end
        return _next_visit(events, index - 1, -1)
    return found or 0
