"""The chains of points along which time–distance diagrams are drawn."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from railtakt.model import FloatArray
from railtakt_plugins.formats.report.timetable import Journey, PointPair, ReportTimetable

OVERLAPPING = 8
"""Up to this many corridors are offered even if others show all their legs."""


@dataclass(frozen=True)
class DiagramCorridor:
    name: str
    points: tuple[str, ...]
    at: FloatArray
    """Kilometres from the first point, or minutes of running if not `measured`."""
    measured: bool
    legs: frozenset[PointPair]
    """The legs that lie on it: its own, and those of trains that list only some of its points."""

    def runs(self, journey: Journey) -> Iterator[tuple[slice, FloatArray]]:
        """Each part of the journey that lies on the corridor, with its places along it."""
        known = dict(zip(self.points, self.at.tolist(), strict=True))
        legs = enumerate(map(frozenset, pairwise(journey.points)))
        for on_it, group in groupby(legs, lambda leg: leg[1] in self.legs):
            if on_it:
                numbers = [number for number, _ in group]
                calls = slice(numbers[0], numbers[-1] + 2)
                yield calls, np.array([known[point] for point in journey.points[calls]])


def corridors_of(timetable: ReportTimetable) -> list[DiagramCorridor]:
    """The corridors to draw: the trains' routes that no longer one contains, busiest first."""
    routes = Counter(
        part for journey in timetable.journeys.values() for part in _simple(journey.points)
    )
    traffic = Counter(leg for route in routes.elements() for leg in _legs(route))
    found: list[DiagramCorridor] = []
    for route in sorted(routes, key=lambda route: -len(route)):
        route_legs = set(_legs(route))
        if not any(route_legs <= corridor.legs for corridor in found):
            found.append(_corridor(timetable, route))
    found.sort(key=lambda corridor: -sum(traffic[leg] for leg in _legs(corridor.points)))
    shown: set[PointPair] = set()
    kept = []
    for corridor in found:
        if len(found) <= OVERLAPPING or corridor.legs - shown:
            kept.append(corridor)
            shown |= corridor.legs
    chains = [corridor.points for corridor in kept]
    return [replace(corridor, name=_name(timetable, corridor.points, chains)) for corridor in kept]


def skipped_legs(timetable: ReportTimetable) -> dict[PointPair, list[PointPair]]:
    """For each leg that leaves out points of a corridor, the legs that it runs over."""
    found = {}
    for corridor in corridors_of(timetable):
        for leg in corridor.legs.difference(_legs(corridor.points)):
            first, last = sorted(map(corridor.points.index, leg))
            found[leg] = _legs(corridor.points[first : last + 1])
    return found


def _legs(points: tuple[str, ...]) -> list[PointPair]:
    return list(map(frozenset, pairwise(points)))


def _corridor(timetable: ReportTimetable, points: tuple[str, ...]) -> DiagramCorridor:
    its_legs = _legs(points)
    metres = np.cumsum([0.0, *(timetable.lengths[leg] for leg in its_legs)])
    seconds = np.cumsum([0.0, *(timetable.running_times[leg] for leg in its_legs)])
    rows = {point: row for row, point in enumerate(points)}

    def lies_on_it(leg: PointPair) -> bool:
        """Whether a leg between two corridor points follows it, going by its length or its time."""
        first, last = sorted(rows[point] for point in leg)
        length, time = metres[last] - metres[first], seconds[last] - seconds[first]
        if np.isfinite(error := abs(timetable.lengths[leg] - length)):
            return bool(error <= 0.25 * length + 1000)
        return bool(0.6 * time - 60 <= timetable.running_times[leg] <= 1.5 * time + 120)

    express_legs = (leg for leg in timetable.lengths if leg <= rows.keys() and lies_on_it(leg))
    measured = bool(np.isfinite(metres).all())
    at = metres / 1000 if measured else seconds / 60
    return DiagramCorridor("", points, at, measured, frozenset((*its_legs, *express_legs)))


def _simple(points: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """A route cut into parts that visit no point twice."""
    part: list[str] = []
    for point, _ in groupby(points):
        if point in part:
            yield tuple(part)
            part = part[-1:]
        part.append(point)
    if len(part) > 1:
        yield tuple(part)


def _name(
    timetable: ReportTimetable, points: tuple[str, ...], chains: list[tuple[str, ...]]
) -> str:
    ends = {points[0], points[-1]}
    name = f"{timetable.name(points[0])} – {timetable.name(points[-1])}"
    alike = [chain for chain in chains if chain != points and {chain[0], chain[-1]} == ends]
    if not alike:
        return name
    distinct = [point for point in points if not any(point in chain for chain in alike)]
    if not distinct:
        return f"{name} ({chains.index(points) + 1})"
    return (
        f"{name} via {timetable.name(max(distinct, key=lambda point: timetable.importance[point]))}"
    )
