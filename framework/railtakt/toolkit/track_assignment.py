"""The tracks that suit given times best."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from railtakt.model import EventNetwork, IntArray, Schedule

_WORK = 0.1
"""For each place, in CP-SAT's deterministic seconds."""


def _clashes(network: EventNetwork, schedule: Schedule) -> IntArray:
    """The conditions under which these times break an activity, whatever tracks are taken."""
    rows = network.activities
    if not len(rows.condition):
        return rows.condition
    broken = network.slack(schedule) > rows.upper - rows.lower
    return np.unique(rows.condition[broken & (rows.condition >= 0)])


def best_tracks(
    network: EventNetwork, schedule: Schedule, penalties: Mapping[int, int] | None = None
) -> tuple[int, ...]:
    """Tracks under which few pairs of clashing trains share one; none, if that can be found.

    `penalties` count some conditions more than once. Only `same_track` conditions are looked at.
    """
    graph: nx.Graph[int] = nx.Graph()
    for index in _clashes(network, schedule).tolist():
        if pair := network.conditions[index].same_track:
            graph.add_edge(*pair, penalty=(penalties or {}).get(index, 1))
    tracks = _in_turn(network, schedule, graph)
    for group in nx.connected_components(graph):
        names = {choice: network.choices[choice].tracks[tracks[choice]] for choice in group}
        if any(names[one] == names[other] for one, other in graph.edges(group)):
            _search(network, graph, sorted(group), tracks)
    return tuple(tracks)


def _in_turn(network: EventNetwork, schedule: Schedule, graph: "nx.Graph[int]") -> list[int]:
    """As trains come, each takes the free track that has been free longest, which leaves room."""
    tracks, taken = [0] * len(network.choices), dict[int, str]()
    last_use: dict[tuple[str, str], int] = defaultdict(lambda: -1)
    entries = [schedule.times[choice.event or 0] for choice in network.choices]
    for turn, index in enumerate(np.argsort(entries, kind="stable").tolist()):
        choice, rivals = network.choices[index], graph.adj.get(index, {})
        merits = [
            (sum(taken.get(rival) == name for rival in rivals), last_use[choice.place, name])
            for name in choice.tracks
        ]
        tracks[index] = merits.index(min(merits))
        taken[index] = choice.tracks[tracks[index]]
        last_use[choice.place, taken[index]] = turn
    return tracks


def _search(
    network: EventNetwork, graph: "nx.Graph[int]", group: Sequence[int], tracks: list[int]
) -> None:
    from ortools.sat.python import cp_model

    model, costs = cp_model.CpModel(), []
    takes = {n: {name: model.new_bool_var("") for name in network.choices[n].tracks} for n in group}
    for choice, options in takes.items():
        model.add_exactly_one(options.values())
        for number, literal in enumerate(options.values()):
            model.add_hint(literal, number == tracks[choice])
    for one, other in graph.edges(group):
        shared = model.new_bool_var("")
        costs.append(graph[one][other]["penalty"] * shared)
        for name in (name for name in takes[one] if name in takes[other]):
            model.add_bool_or(~takes[one][name], ~takes[other][name], shared)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0
    solver.parameters.max_deterministic_time = _WORK
    solver.parameters.catch_sigint_signal = False  # or CP-SAT would swallow a Ctrl-C
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for choice, options in takes.items():
            tracks[choice] = [solver.boolean_value(one) for one in options.values()].index(True)
