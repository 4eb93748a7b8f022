"""Where engineering works lie between the points, also on track that no train uses any more."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from railtakt import model as m
from railtakt.model.naming import matches
from railtakt_plugins.formats.report.corridors import DiagramCorridor

if TYPE_CHECKING:
    import networkx as nx

Spot = tuple[str, float]
STATION_M = 1500
"""How far a station's tracks may reach from its middle."""


class Works(NamedTuple):
    label: str
    closed: bool
    distances: tuple[dict[str, float], dict[str, float]]
    """From each of its two ends, the metres along the tracks to every point."""

    def along(self, corridor: DiagramCorridor) -> tuple[float, float] | None:
        """The extent of the works on the corridor, or None if they are on another line."""
        ends = [at for from_end in self.distances if (at := _place(from_end, corridor)) is not None]
        return (min(ends), max(ends)) if len(ends) == 2 else None


def works_of(scenario: m.Scenario) -> list[Works]:
    infrastructure, spans = scenario.infrastructure, []
    for possession in scenario.service.possessions:
        effect = "closed" if possession.closed else f"{possession.speed_limit:g} km/h"
        for key in possession.tracks:
            for track in matches(infrastructure.tracks, key):
                start, end = possession.stretch or (0.0, track.length)
                ends = (track.id, start), (track.id, min(end, track.length))
                spans.append((f"{key}: {effect}", possession.closed, ends))
    if not spans:
        return []
    graph = _track_graph(infrastructure, [spot for *_, ends in spans for spot in ends])

    def distances(spot: Spot) -> dict[str, float]:
        import networkx as nx

        reached, found = nx.single_source_dijkstra_path_length(graph, spot), dict[str, float]()
        for point, place in _places(infrastructure):
            if place in reached:
                found[point] = min(reached[place], found.get(point, reached[place]))
        return found

    return [Works(label, shut, (distances(a), distances(b))) for label, shut, (a, b) in spans]


def _places(infrastructure: m.Infrastructure) -> Iterator[tuple[str, Spot]]:
    for point in infrastructure.points:
        yield from ((point.id, (place.track, place.position)) for place in point.places)
    for platform in infrastructure.platforms:
        yield platform.point, (platform.track, (platform.start + platform.end) / 2)
    for post in infrastructure.stop_posts:
        yield post.point, (post.track, post.position)


def _track_graph(infrastructure: m.Infrastructure, spots: list[Spot]) -> "nx.Graph[Spot]":
    import networkx as nx

    graph: nx.Graph[Spot] = nx.Graph()
    graph.add_nodes_from([*spots, *(spot for _, spot in _places(infrastructure))])
    for link in (
        *infrastructure.joints,
        *(x for switch in infrastructure.switches for x in switch.links),
    ):
        graph.add_edge(*((port.track, port.position) for port in (link.one, link.other)), weight=0)
    cuts = defaultdict(list)
    for track, position in sorted(graph):
        cuts[track].append(position)
    for track, positions in cuts.items():
        for start, end in pairwise(positions):
            graph.add_edge((track, start), (track, end), weight=end - start)
    return graph


def _place(distances: dict[str, float], corridor: DiagramCorridor) -> float | None:
    """Where on the corridor a spot with these distances to its points lies, if near enough."""
    stops = zip(corridor.points, corridor.at.tolist(), strict=True)
    candidates = []
    for (before, start), (after, end) in pairwise(stops):
        if corridor.measured and before in distances and after in distances:
            behind, ahead = distances[before], distances[after]
            share = min(max(0.5 + (behind - ahead) / 2000 / (end - start), 0), 1)
            candidates.append(
                (behind + ahead - 1000 * (end - start), start + share * (end - start))
            )
    detour, at = min(candidates, default=(2.0 * STATION_M, None))
    return at if detour < STATION_M else None
