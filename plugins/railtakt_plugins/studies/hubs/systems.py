"""Which stations can be hubs together: the bipartite test of Liebchen, Möhring and Wagner."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx
from ortools.sat.python import cp_model

from railtakt_plugins.studies.hubs.links import HubLink

Kinds = dict[str, int]
"""For each hub, 0 if it is a zero hub and 1 if it is a half hub."""


def odd_cycle(links: Sequence[HubLink]) -> list[HubLink]:
    """The shortest ring that changes the kind of hub an odd number of times; empty with none.

    It is a way from a station as a zero hub to the same station as a half hub.
    """
    graph: nx.Graph[tuple[str, int]] = nx.Graph()
    for link in (link for link in links if len(link.parities) == 1):
        for kind in (0, 1):
            graph.add_edge((link.start, kind), (link.end, kind ^ link.parities[0]), link=link)
    ends = [((station, 0), (station, 1)) for station, kind in graph if not kind]
    ways = [nx.shortest_path(graph, *pair) for pair in ends if nx.has_path(graph, *pair)]
    shortest = min(ways, key=len) if ways else []
    return [graph.edges[edge]["link"] for edge in pairwise(shortest)]


def largest_systems(
    stations: Sequence[str], links: Sequence[HubLink], most: int
) -> Iterator[Kinds]:
    """Up to `most` of the largest sets of hubs. Earlier stations are preferred, as zero hubs."""
    model, count = cp_model.CpModel(), len(stations)
    hub, half = ({name: model.new_bool_var("") for name in stations} for _ in range(2))
    for link in links:
        adjacent = [hub[link.start], hub[link.end], *(~hub[name] for name in link.between)]
        if 0 not in link.parities:
            model.add(half[link.start] != half[link.end]).only_enforce_if(adjacent)
        if 1 not in link.parities:
            model.add(half[link.start] == half[link.end]).only_enforce_if(adjacent)
    size = sum(hub.values())
    liking = sum((count - n) * (count * hub[name] - half[name]) for n, name in enumerate(stations))
    model.maximize(2 * count**3 * size + liking)  # one more hub outweighs any liking
    for _ in range(most):
        if (solver := _solved(model)) is None:
            return
        found = {name: solver.value(half[name]) for name in stations if solver.value(hub[name])}
        yield found
        model.add(size == len(found))
        model.add_bool_or([~hub[name] for name in found])


def least_upgrade(stations: Sequence[str], links: Sequence[HubLink]) -> Kinds | None:
    """The kinds under which all are hubs and the links lose least time in sum, if there are any."""
    model = cp_model.CpModel()
    half, losses = {name: model.new_bool_var("") for name in stations}, []
    model.add(half[stations[0]] == 0)
    for link in links:
        opposite = model.new_bool_var("")
        model.add(half[link.start] != half[link.end]).only_enforce_if(opposite)
        model.add(half[link.start] == half[link.end]).only_enforce_if(~opposite)
        for taken, fit in zip((1 - opposite, opposite), link.fits, strict=True):
            if math.isinf(fit.lose):
                model.add(taken == 0)
            else:
                losses.append(math.ceil(fit.lose) * taken)
    model.minimize(sum(losses))
    solver = _solved(model)
    return {name: solver.value(half[name]) for name in stations} if solver else None


def _solved(model: cp_model.CpModel) -> cp_model.CpSolver | None:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver if solver.solve(model) == cp_model.OPTIMAL else None
