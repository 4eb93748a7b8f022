"""Network stability: the max-plus eigenvalue, its critical circuit, and recovery times."""

from collections import defaultdict
from typing import Annotated

import numpy as np
from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Duration, Evaluation, Model, Plan, Table
from railtakt.model.naming import listing
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.timetable.calls import window
from railtakt_plugins._shared.delay_spread import Recovery
from railtakt_plugins._shared.max_plus import CriticalCircuit, critical_circuits, strong_components

_PAUSE_S = 86400
"""A timetable with no period is repeated after this pause. The result does not depend on it."""


class MaxPlus(Plugin):
    """The shortest period in which the timetable could run, with its orders and minimum times."""

    class Options(Model):
        max_recovery_time: Annotated[Duration, Field(gt=0)] = 600
        """Longer recovery times are not looked for."""

    options: Options

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        span = window(plan)
        graph = context.shared(PlanGraphs, plan).precedences(context.assume, span + _PAUSE_S)
        if graph is None or graph.period is None:
            return None
        period = span if plan.trains and plan.period is None else graph.period
        circuits = _circuits(graph, graph.period)
        cycle_time = circuits[0].cycle_time if circuits else 0.0
        by_event = _event_recovery(graph, self.options.max_recovery_time)
        least = min((row[-1] for row in by_event.rows if isinstance(row[-1], float)), default=None)
        return Evaluation(
            verdict=_verdict(graph, circuits, period),
            indicators=(
                indicator("min_cycle_time_s", "Minimum cycle time", cycle_time, at_most=period),
                indicator("stability_margin_s", "Stability margin", period - cycle_time),
                indicator(
                    "network_occupation_percent", "Network occupation", 100 * cycle_time / period
                ),
                indicator("min_recovery_time_s", "Smallest recovery time between trains", least),
            ),
            tables={
                "components": _component_table(graph, circuits, period),
                "circuit": _circuit_table(graph, circuits),
                "events": by_event,
                "lines": _line_recovery(graph, self.options.max_recovery_time),
            },
        )


def _circuits(graph: EventGraph, period: float) -> list[CriticalCircuit]:
    """The critical circuit of each strong component that has one, the longest cycle time first."""
    arcs = np.flatnonzero(graph.binding)
    component = strong_components(len(graph.events), graph.tail[arcs], graph.head[arcs])
    arcs = arcs[component[graph.tail[arcs]] == component[graph.head[arcs]]]
    columns = graph.tail[arcs], graph.head[arcs]
    best: dict[int, CriticalCircuit] = {}
    for circuit in critical_circuits(*columns, graph.buffer[arcs], graph.shift[arcs], period):
        in_graph = arcs[circuit.arcs]
        in_graph = np.roll(in_graph, -int(graph.tail[in_graph].argmin()))
        best.setdefault(component[graph.tail[in_graph[0]]], circuit._replace(arcs=in_graph))
    return list(best.values())


def _named(graph: EventGraph, circuit: CriticalCircuit) -> tuple[list[str], list[str]]:
    """The circuit's lines, and the stations at which it passes from one train to another."""
    events = [graph.events[event] for event in graph.tail[circuit.arcs]]
    changes = ~np.isin(graph.kind[circuit.arcs], (ActivityKind.RUN, ActivityKind.DWELL))
    lines = dict.fromkeys(event.line for event in events)
    stations = dict.fromkeys(e.station for e, there in zip(events, changes, strict=True) if there)
    return list(filter(None, lines)), list(filter(None, stations))


def _verdict(graph: EventGraph, circuits: list[CriticalCircuit], period: float) -> str:
    if not circuits:
        return "No chain of waiting comes back to where it began, so every delay dies out."
    cycle_time, (lines, stations) = circuits[0].cycle_time, _named(graph, circuits[0])
    margin = period - cycle_time
    state = "stable" if margin > 1e-3 else "critical" if margin > -1e-3 else "unstable"
    what = listing(lines) if lines else graph.events[graph.tail[circuits[0].arcs[0]]].who
    where = f" at {listing(stations)}" if stations else ""
    return (
        f"The timetable is {state}: it needs {cycle_time:.0f} s of its {period:.0f} s, "
        f"set by the circuit through {what}{where}."
    )


def _component_table(graph: EventGraph, circuits: list[CriticalCircuit], period: float) -> Table:
    rows = [
        (
            n,
            circuit.cycle_time,
            period - circuit.cycle_time,
            circuit.periods,
            *map(listing, _named(graph, circuit)),
        )
        for n, circuit in enumerate(circuits, 1)
    ]
    columns = "component cycle_time_s stability_margin_s periods lines points"
    return table("The critical circuit of each component", columns, rows)


def _circuit_table(graph: EventGraph, circuits: list[CriticalCircuit]) -> Table:
    minimum, rows = graph.minimum, []
    for arc in circuits[0].arcs if circuits else ():
        tail, head = graph.events[graph.tail[arc]], graph.events[graph.head[arc]]
        ends = (cell for end in (tail, head) for cell in (end.who, end.kind, end.station))
        rows.append((graph.activity(arc), *ends, graph.resource[arc] or None, minimum[arc]))
    columns = "activity from_train from_event from_point to_train to_event to_point resource"
    return table("The critical circuit", f"{columns} minimum_s", rows)


def _event_recovery(graph: EventGraph, horizon: float) -> Table:
    """How late each event may be before it delays another train, or its own next period."""
    arcs = np.flatnonzero(graph.binding)
    along_train = np.isin(arcs, np.concatenate([arcs[:0], *graph.journeys]))
    count = len(graph.events)
    # Backwards along the trains, from one more node that stands for all the others.
    origin = np.where(along_train, graph.head[arcs], count)
    events, seconds = Recovery(count + 1, origin, graph.tail[arcs], graph.buffer[arcs]).within(
        count, horizon
    )
    recovery = np.full(count + 1, np.nan)
    recovery[events] = seconds
    rows = [(*graph.row(event), recovery[event]) for event in graph.listed]
    return table("Recovery time to the next train", f"{graph.COLUMNS} recovery_time_s", rows)


def _line_recovery(graph: EventGraph, horizon: float) -> Table:
    members: dict[str, list[int]] = defaultdict(list)
    for number, event in enumerate(graph.events):
        if event.line and graph.counted[number]:
            members[event.line].append(number)
    names, line = list(members), np.full(len(graph.events), -1)
    for index, events in enumerate(members.values()):
        line[events] = index
    recovery, rows = Recovery.of_events(graph), []
    for index, name in enumerate(names):
        reached, seconds = recovery.within(members[name], horizon)
        reached_lines, first = np.unique(line[reached], return_index=True)
        rows += [
            (name, names[reached_line], time)
            for reached_line, time in zip(reached_lines, seconds[first], strict=True)
            if reached_line not in (-1, index)
        ]
    return table("Recovery times between lines", "from_line to_line recovery_time_s", rows)
