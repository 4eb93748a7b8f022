"""The precedence graph of any plan, from the best data that it has."""

from collections.abc import Callable

import numpy as np

from railtakt.model import ActivityKind, Norms, Plan, Scenario
from railtakt.toolkit.delays.from_network import network_graph
from railtakt.toolkit.delays.from_trains import TrainEvents
from railtakt.toolkit.delays.graph import EventGraph


def _macro_graph(plan: Plan) -> EventGraph | None:
    """That of the scheduled network, unless blocking times or a day's own calls say more."""
    if plan.trajectories or (plan.trains and plan.period is None):
        return None
    return network_graph(plan.network, plan.schedule) if plan.network and plan.schedule else None


def journey_graph(plan: Plan, scenario: Scenario) -> EventGraph:
    """A graph with every run and dwell, and perhaps nothing else."""
    return _macro_graph(plan) or TrainEvents(plan, scenario).journeys()


def event_graph(
    plan: Plan,
    scenario: Scenario,
    assume: Callable[[str], None] | None = None,
    repeat_after: float | None = None,
) -> EventGraph | None:
    """From the blocking times if there are any, else from the network, else from the calls.

    It is None if no event waits for another. `assume` is told which norms stand in for missing
    data. With `repeat_after`, a plan that has no period is followed by itself that much later.
    """
    graph = _macro_graph(plan) or TrainEvents(plan, scenario).graph(plan.period or repeat_after)
    if assume:
        for sentence in _assumptions(graph, scenario.service.norms):
            assume(sentence)
    return graph if len(graph.tail) else None


def _assumptions(graph: EventGraph, norms: Norms) -> list[str]:
    sentences = {
        ActivityKind.RUN: "A run without tracks is taken to hold a supplement of "
        f"{norms.min_supplement:g}% (norms.min_supplement).",
        ActivityKind.DWELL: "A stop without a minimum dwell can shrink to "
        f"{norms.dwell[0]:g} s (norms.dwell).",
        ActivityKind.HEADWAY: "Trains without tracks pass delay on by the norms of [headways], "
        "or by their planned distance where that is less.",
        ActivityKind.OTHER: "An activity of no known kind passes delay on, from tail to head.",
    }
    guessed = graph.kind[graph.assumed | (graph.kind == ActivityKind.OTHER)]
    return [sentence for kind, sentence in sentences.items() if kind in guessed]


def caveat(graph: EventGraph) -> str:
    """A sentence, with a space in front, for a verdict that counts shortfalls as no buffer."""
    if np.any(graph.buffer[graph.binding] < 0):
        return " The timetable has conflicts or times too short to keep, so real delays are larger."
    return ""
