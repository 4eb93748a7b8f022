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
from railtakt.toolkit.calls import point_names
from railtakt_plugins.evaluation.occupation.options import Corridor, OccupationOptions
from railtakt_plugins.evaluation.occupation.parallel_tracks import ParallelTracks
from railtakt_plugins.evaluation.occupation.single_track import section_ends
from railtakt_plugins.evaluation.occupation.ways import Way


class Area(NamedTuple):
    name: str
    kind: Literal["corridor", "station"]
    points: tuple[str, ...]
    resources: tuple[str, ...]
    given: Corridor | None = None
    along: frozenset[str] = frozenset()
    """All points of a corridor, its ends included."""


def areas_of(
    plan: Plan, options: OccupationOptions, parallel: ParallelTracks, context: Context
) -> list[Area]:
    """The corridors, then the stations."""
    alike = {
        (one.stairway.resources, *((v.point, v.position) for v in one.run.path.visits)): one
        for one in plan.trajectories.values()
    }
    ways = [Way(trajectory, options.station_reach) for trajectory in alike.values()]
    neighbours: dict[str, set[str]] = defaultdict(set)
    for one, other in (leg for way in ways for leg in pairwise(way.points)):
        neighbours[one].add(other)
        neighbours[other].add(one)
    nodes = {point for point, beside in neighbours.items() if len(beside) != 2}
    nodes.update(section_ends(ways, parallel), *(way.ends for way in ways))
    names = {point: point for point in neighbours} | point_names(plan, context.scenario)
    own = list(_given(options.corridors, ways, names, context))
    # A derived corridor is cut where a named one ends, so that what is left of it is still judged.
    nodes.update(*(area.points for area in own if area.resources))
    derived = [
        area
        for area in _corridors(ways, nodes, names)
        if not any(area.along <= named.along for named in own)
    ]
    stations = _stations(ways, nodes.union(*(way.switched for way in ways)), names)
    return [area for area in (*own, *derived, *stations) if area.resources]


def _stations(ways: list[Way], points: set[str], names: dict[str, str]) -> Iterator[Area]:
    found: dict[str, list[str]] = defaultdict(list)
    for way in ways:
        for visit, point in enumerate(way.points):
            if point in points:
                found[point] += way.at_station(visit)
    for point, resources in found.items():
        yield Area(names[point], "station", (point,), _once(resources))


def _corridors(ways: list[Way], nodes: set[str], names: dict[str, str]) -> Iterator[Area]:
    found: dict[tuple[str, ...], list[str]] = {}
    for way in ways:
        for first, last in pairwise(i for i, point in enumerate(way.points) if point in nodes):
            points = tuple(way.points[first : last + 1])
            key = points[::-1] if points[::-1] in found else points
            found.setdefault(key, []).extend(way.between(first, last))
    parallel = Counter(frozenset((points[0], points[-1])) for points in found)
    for points, resources in found.items():
        name = f"{names[points[0]]} – {names[points[-1]]}"
        if parallel[frozenset((points[0], points[-1]))] > 1 and len(points) > 2:
            name += f" via {names[points[1]]}"
        ends = points[0], points[-1]
        yield Area(name, "corridor", ends, _once(resources), along=frozenset(points))


def _given(
    corridors: Iterable[Corridor], ways: list[Way], names: dict[str, str], context: Context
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
        on_it, ends = _points_along(points, ways), (points[0], points[-1])
        resources = [resource for way in ways for resource in way.along(on_it, ends)]
        if not resources:
            context.warn(f'No trains run along corridor "{name}", so it has no occupation.')
        yield Area(name, "corridor", ends, _once(resources), corridor, frozenset(on_it))


def _points_along(points: list[str], ways: list[Way]) -> set[str]:
    """All that lie between successive ones: on any train's way, else on the shortest."""
    import networkx as nx

    lines: nx.Graph[str] = nx.Graph(leg for way in ways for leg in pairwise(way.points))
    found: set[str] = set()
    for ends in pairwise(points):
        direct = set()
        for way in ways:
            calls = [visit for visit, point in enumerate(way.points) if point in ends]
            for first, last in pairwise(calls):
                if way.points[first] != way.points[last]:
                    direct.update(way.points[first : last + 1])
        if not direct and all(end in lines for end in ends) and nx.has_path(lines, *ends):
            direct.update(nx.shortest_path(lines, *ends))
        found |= direct
    return found


def _once(names: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
