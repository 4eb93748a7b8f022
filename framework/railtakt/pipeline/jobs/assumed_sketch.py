"""A sketch of double track through a timetable's stations, for inputs that hold no tracks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx

from railtakt.model import KMH, Infrastructure, Point, Train
from railtakt.toolkit.files.toml_text import as_toml

_HEADING = """\
# Synthetic: `railtakt init --from` has assumed these tracks, because its files held none.
# Distances are straight lines, or follow from running times where stations have no coordinates.
"""
_EARTH_RADIUS_KM = 6371
_MEAN_SPEED = 50 * KMH
"""For the distance between stations with no coordinates."""
_LEAST_KM = {0: 0.45, 1: 0.9, 2: 1.4}
"""The room that the sketch needs between two points, by how many of them have switches."""


def assumed_sketch(trains: Sequence[Train], layout: Infrastructure) -> str:
    """The sketch's text. Where trains end or lines meet there is a station, elsewhere a halt."""
    points, names = {point.id: point for point in layout.points}, layout.point_names
    graph = _neighbours(trains)
    ends = {train.calls[end].point for train in trains for end in (0, -1)}
    stations = ends | {point for point in graph if graph.degree[point] != 2}
    corridors = []
    for number, chain in enumerate(_corridors(graph, trains), 1):
        stations |= {chain[0], chain[-1]}
        legs = [
            max(_kilometres(a, b, points, graph), _LEAST_KM[len({a, b} & stations)])
            for a, b in pairwise(chain)
        ]
        entries = [
            _entry(points.get(point), names.get(point, point), km, point in stations)
            for point, km in zip(chain, accumulate(legs, initial=0.0), strict=True)
        ]
        corridors.append({"name": f"Line {number}", "tracks": 2, "speed": 160, "stations": entries})
    return _HEADING + as_toml({"sketch": 1, "corridors": corridors})


def _neighbours(trains: Sequence[Train]) -> "nx.Graph[str]":
    """Points that follow each other, without the legs on which a train skips another's stops."""
    graph: nx.Graph[str] = nx.Graph()
    for train in trains:
        for here, there in pairwise(train.calls):
            if here.point != there.point:
                left, reached = here.departure, there.arrival or there.departure
                known = graph.get_edge_data(here.point, there.point, {}).get("seconds", math.inf)
                seconds = math.inf if left is None or reached is None else reached - left
                graph.add_edge(here.point, there.point, seconds=min(known, seconds))
    for _, _, leg in graph.edges(data=True):
        leg["seconds"] = max(leg["seconds"], 30) if leg["seconds"] < math.inf else 120
    for first, last, leg in sorted(graph.edges(data=True), key=lambda edge: -edge[2]["seconds"]):
        graph.remove_edge(first, last)
        reach = nx.single_source_dijkstra_path_length(graph, first, 2.5 * leg["seconds"], "seconds")
        if last not in reach:
            graph.add_edge(first, last, **leg)
    return graph


def _corridors(graph: "nx.Graph[str]", trains: Sequence[Train]) -> Iterator[list[str]]:
    """Each leg once. A branch runs the same way as the corridor on which its trains come."""
    built: set[tuple[str, str]] = set()
    patterns = dict.fromkeys(tuple(call.point for call in train.calls) for train in trains)
    ways = [
        [
            leg
            for a, b in pairwise(stops)
            for leg in pairwise(nx.shortest_path(graph, a, b, "seconds"))
        ]
        for stops in patterns
        if len(set(stops)) > 1
    ]
    for legs in sorted(ways, key=len, reverse=True):
        if sum(((b, a) in built) - ((a, b) in built) for a, b in legs) > 0:
            legs = [(b, a) for a, b in legs[::-1]]
        chain: list[str] = []
        for a, b in legs:
            if built.isdisjoint({(a, b), (b, a)}):
                built.add((a, b))
                chain += [b] if chain else [a, b]
            elif chain:
                yield chain
                chain = []
        if chain:
            yield chain


def _kilometres(a: str, b: str, points: Mapping[str, Point], graph: "nx.Graph[str]") -> float:
    places = [(p.latitude, p.longitude) for name in (a, b) if (p := points.get(name))]
    known = [
        (math.radians(y), math.radians(x)) for y, x in places if y is not None and x is not None
    ]
    if len(known) < 2:
        return float(graph.edges[a, b]["seconds"] * _MEAN_SPEED / 1000)
    (y1, x1), (y2, x2) = known
    return _EARTH_RADIUS_KM * math.hypot(y2 - y1, (x2 - x1) * math.cos((y1 + y2) / 2))


def _entry(point: Point | None, name: str, km: float, is_station: bool) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "km": round(km, 2)}
    entry |= {"tracks": 4} if is_station else {"kind": "halt"}
    if point and point.latitude is not None and point.longitude is not None:
        entry |= {"latitude": round(point.latitude, 6), "longitude": round(point.longitude, 6)}
    return entry
