"""Dividing the track that trains use into stations and corridors.

A corridor ends where lines meet or part, and where a train begins, ends or reverses. Single
track is also divided at each crossing station. A station reaches to its outermost switches.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import InputError, Plan, find
from railtakt.toolkit.timetable.calls import point_names
from railtakt_plugins.evaluation.occupation.divided_path import DividedPath
from railtakt_plugins.evaluation.occupation.options import NamedCorridor, OccupationOptions
from railtakt_plugins.evaluation.occupation.parallel_tracks import ParallelTracks
from railtakt_plugins.evaluation.occupation.single_track import section_ends


class Area(NamedTuple):
    """A corridor or a station, with the resources that are compressed together."""

    name: str
    kind: Literal["corridor", "station"]
    points: tuple[str, ...]
    resources: tuple[str, ...]
    given: NamedCorridor | None = None
    along: frozenset[str] = frozenset()
    """All points of a corridor, its ends included."""


def areas_of(
    plan: Plan, options: OccupationOptions, parallel: ParallelTracks, context: Context
) -> list[Area]:
    """All areas that the plan's trains use: the corridors, then the stations."""
    alike = {
        (
            trajectory.stairway.resources,
            *((v.point, v.position) for v in trajectory.run.path.visits),
        ): trajectory
        for trajectory in plan.trajectories.values()
    }
    paths = [DividedPath(trajectory, options.station_reach) for trajectory in alike.values()]
    neighbours: dict[str, set[str]] = defaultdict(set)
    for start, end in (leg for path in paths for leg in pairwise(path.points)):
        neighbours[start].add(end)
        neighbours[end].add(start)
    nodes = {point for point, beside in neighbours.items() if len(beside) != 2}
    nodes.update(section_ends(paths, parallel), *(path.ends for path in paths))
    names = {point: point for point in neighbours} | point_names(plan, context.scenario)
    stated = list(_given(options.corridors, paths, names, context))
    # A derived corridor is cut where a named one ends, so that what is left of it is still judged.
    nodes.update(*(area.points for area in stated if area.resources))
    derived = [
        area
        for area in _corridors(paths, nodes, names)
        if not any(area.along <= named.along for named in stated)
    ]
    stations = _stations(paths, nodes.union(*(path.switched for path in paths)), names)
    return [area for area in (*stated, *derived, *stations) if area.resources]


def _stations(paths: list[DividedPath], points: set[str], names: dict[str, str]) -> Iterator[Area]:
    found: dict[str, list[str]] = defaultdict(list)
    for path in paths:
        for visit, point in enumerate(path.points):
            if point in points:
                found[point] += path.at_station(visit)
    for point, resources in found.items():
        yield Area(names[point], "station", (point,), _once(resources))


def _corridors(paths: list[DividedPath], nodes: set[str], names: dict[str, str]) -> Iterator[Area]:
    found: dict[tuple[str, ...], list[str]] = {}
    for path in paths:
        for first, last in pairwise(i for i, point in enumerate(path.points) if point in nodes):
            points = tuple(path.points[first : last + 1])
            key = points[::-1] if points[::-1] in found else points
            found.setdefault(key, []).extend(path.between(first, last))
    parallel = Counter(frozenset((points[0], points[-1])) for points in found)
    for points, resources in found.items():
        name = f"{names[points[0]]} – {names[points[-1]]}"
        if parallel[frozenset((points[0], points[-1]))] > 1 and len(points) > 2:
            name += f" via {names[points[1]]}"
        ends = points[0], points[-1]
        yield Area(name, "corridor", ends, _once(resources), along=frozenset(points))


def _given(
    corridors: Iterable[NamedCorridor],
    paths: list[DividedPath],
    names: dict[str, str],
    context: Context,
) -> Iterator[Area]:
    known = context.scenario.infrastructure.points
    for number, corridor in enumerate(corridors, 1):
        try:
            points = [
                key if key in names else find(known, key, "point").id for key in corridor.points
            ]
        except InputError as error:
            raise error.at(f"plugins, occupation, corridors {number}") from None
        name = corridor.name or f"{names[points[0]]} – {names[points[-1]]}"
        on_it, ends = _points_along(points, paths), (points[0], points[-1])
        resources = [resource for path in paths for resource in path.along(on_it, ends)]
        if not resources:
            context.warn(f'No trains run along corridor "{name}", so it has no occupation.')
        yield Area(name, "corridor", ends, _once(resources), corridor, frozenset(on_it))


def _points_along(points: list[str], paths: list[DividedPath]) -> set[str]:
    """All points between these successive points: on any train's way, else on the shortest."""
    import networkx as nx

    lines: nx.Graph[str] = nx.Graph(leg for path in paths for leg in pairwise(path.points))
    found: set[str] = set()
    for ends in pairwise(points):
        direct = set()
        for path in paths:
            calls = [visit for visit, point in enumerate(path.points) if point in ends]
            for first, last in pairwise(calls):
                if path.points[first] != path.points[last]:
                    direct.update(path.points[first : last + 1])
        if not direct and all(end in lines for end in ends) and nx.has_path(lines, *ends):
            direct.update(nx.shortest_path(lines, *ends))
        found |= direct
    return found


def _once(names: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
