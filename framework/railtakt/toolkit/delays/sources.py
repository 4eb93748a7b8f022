"""The precedence graphs of any plan, from the best data that it has."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from railtakt.model import ActivityKind, Norms, Plan, Scenario
from railtakt.toolkit.delays.from_network import network_graph
from railtakt.toolkit.delays.from_trains import TrainEvents
from railtakt.toolkit.delays.graph import EventGraph


class PlanGraphs:
    """Builds each graph on first use. Plugins get it by `context.shared(PlanGraphs, plan)`."""

    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self._plan, self._scenario = plan, scenario
        self._by_period: dict[float | None, EventGraph] = {}

    @cached_property
    def journeys(self) -> EventGraph:
        """A graph with every run and dwell, and perhaps nothing else."""
        return self._of_network or self._train_events.journeys()

    def precedences(
        self, assume: Callable[[str], None] | None = None, repeat_after: float | None = None
    ) -> EventGraph | None:
        """From the blocking times if there are any, else from the network, else from the calls.

        It is None if no event waits for another. `assume` is told which norms stand in for missing
        data. With `repeat_after`, a plan that has no period is followed by itself that much later.
        """
        period = self._plan.period or repeat_after
        if period not in self._by_period:
            self._by_period[period] = self._of_network or self._train_events.graph(period)
        graph = self._by_period[period]
        if assume:
            for sentence in _assumptions(graph, self._scenario.service.norms):
                assume(sentence)
        return graph if len(graph.tail) else None

    @cached_property
    def _train_events(self) -> TrainEvents:
        return TrainEvents(self._plan, self._scenario)

    @cached_property
    def _of_network(self) -> EventGraph | None:
        """The scheduled network's graph, unless blocking times or a day's own calls say more."""
        plan = self._plan
        if plan.trajectories or (plan.trains and plan.period is None):
            return None
        if plan.network is None or plan.schedule is None:
            return None
        return network_graph(plan.network, plan.schedule)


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
