"""The tracks that suit given times best."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from railtakt.model import EventNetwork, IntArray, Schedule

_WORK_FOR_FEWEST, _WORK_FOR_NONE = 0.1, 1.0
"""CP-SAT's deterministic seconds for a group of trains: to find the fewest clashes, and none."""


class TrackRequest(NamedTuple):
    """A train that needs one of `tracks` at a station or on a section, from `time` on."""

    place: str
    time: float
    tracks: Sequence[str]
    last_resort: str | None = None
    """One of the tracks, which it takes only to avoid a clash."""


def best_tracks(
    network: EventNetwork, schedule: Schedule, penalties: Mapping[int, int] | None = None
) -> tuple[int, ...]:
    """For each of the network's track choices, the track that `assign_tracks` picks.

    `penalties` count some conditions more than once. Only `same_track` conditions are looked at.
    """
    requests = [
        TrackRequest(choice.place, schedule.times[choice.event or 0], choice.tracks)
        for choice in network.choices
    ]
    clashes = {
        pair: (penalties or {}).get(index, 1)
        for index in _broken_conditions(network, schedule).tolist()
        if (pair := network.conditions[index].same_track)
    }
    return tuple(assign_tracks(requests, clashes))


def assign_tracks(
    requests: Sequence[TrackRequest], clashes: Mapping[tuple[int, int], int], fewest: bool = True
) -> list[int]:
    """For each request, the index of its track. As few clashing pairs as possible share one.

    `clashes` has the pairs of requests that are too close for one track, each with a penalty.
    Without `fewest`, trains that cannot all be kept apart keep a first guess, which is quicker.
    """
    graph: nx.Graph[int] = nx.Graph()
    for pair, penalty in clashes.items():
        graph.add_edge(*pair, penalty=penalty)
    picked = _in_turn(requests, graph)
    for group in nx.connected_components(graph):
        names = {index: requests[index].tracks[picked[index]] for index in group}
        if any(names[first] == names[second] for first, second in graph.edges(group)):
            members = sorted(group)
            if not (fewest and _search(requests, graph, members, picked, may_clash=True)):
                _search(requests, graph, members, picked, may_clash=False)
            _leave_last_resorts(requests, graph, members, picked)
    return picked


def _broken_conditions(network: EventNetwork, schedule: Schedule) -> IntArray:
    """The conditions under which these times break an activity, whatever tracks are taken."""
    rows = network.activities
    if not len(rows.condition):
        return rows.condition
    broken = network.slack(schedule) > rows.upper - rows.lower
    return np.unique(rows.condition[broken & (rows.condition >= 0)])


def _in_turn(requests: Sequence[TrackRequest], graph: "nx.Graph[int]") -> list[int]:
    """As trains come, each takes the free track that has been free longest, which leaves room."""
    picked, taken = [0] * len(requests), dict[int, str]()
    last_use: dict[tuple[str, str], int] = defaultdict(lambda: -1)
    for turn, index in enumerate(sorted(range(len(requests)), key=lambda n: requests[n].time)):
        request, rivals = requests[index], graph.adj.get(index, {})
        drawbacks = [
            (
                sum(taken.get(rival) == name for rival in rivals),
                name == request.last_resort,
                last_use[request.place, name],
            )
            for name in request.tracks
        ]
        picked[index] = drawbacks.index(min(drawbacks))
        taken[index] = request.tracks[picked[index]]
        last_use[request.place, taken[index]] = turn
    return picked


def _search(
    requests: Sequence[TrackRequest],
    graph: "nx.Graph[int]",
    group: Sequence[int],
    picked: list[int],
    may_clash: bool,
) -> bool:
    """Replace the tracks `picked` for one group by those of least penalty, or with no clash.

    Return whether it is settled if the group can do without a clash.
    """
    from ortools.sat.python import cp_model

    model, costs = cp_model.CpModel(), []
    takes = {n: {name: model.new_bool_var("") for name in requests[n].tracks} for n in group}
    for index, options in takes.items():
        model.add_exactly_one(options.values())
        for number, literal in enumerate(options.values()):
            model.add_hint(literal, number == picked[index])
    for first, second in graph.edges(group):
        shared = [model.new_bool_var("")] if may_clash else []
        costs += [graph[first][second]["penalty"] * literal for literal in shared]
        for name in (name for name in takes[first] if name in takes[second]):
            model.add_bool_or(~takes[first][name], ~takes[second][name], *shared)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0
    solver.parameters.max_deterministic_time = _WORK_FOR_FEWEST if may_clash else _WORK_FOR_NONE
    solver.parameters.catch_sigint_signal = False  # or CP-SAT would swallow a Ctrl-C
    if (status := solver.solve(model)) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for index, options in takes.items():
            picked[index] = list(map(solver.boolean_value, options.values())).index(True)
    return status == cp_model.OPTIMAL or solver.best_objective_bound > 0


def _leave_last_resorts(
    requests: Sequence[TrackRequest],
    graph: "nx.Graph[int]",
    group: Sequence[int],
    picked: list[int],
) -> None:
    """Move each train off its last resort, if another of its tracks is free."""
    for index in group:
        request = requests[index]
        if request.tracks[picked[index]] == request.last_resort:
            avoided = {request.last_resort, *(requests[n].tracks[picked[n]] for n in graph[index])}
            free = (number for number, name in enumerate(request.tracks) if name not in avoided)
            picked[index] = next(free, picked[index])
