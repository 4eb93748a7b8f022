"""Robustness by Monte Carlo simulation of delay propagation."""

from collections.abc import Iterator

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Evaluation, Indicator, Plan, Table
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.reporting.tables import indicator, table, totals
from railtakt_plugins.evaluation.monte_carlo.observed import excess_shares
from railtakt_plugins.evaluation.monte_carlo.simulation import (
    DelayStatistics,
    SimulationOptions,
    simulate,
)

_NORMAL_95 = 1.96


class MonteCarlo(Plugin):
    """Disturbs the timetable at random, and lets the delays spread and be absorbed."""

    Options = SimulationOptions
    options: SimulationOptions

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        options = self.options
        if (graph := context.shared(PlanGraphs, plan).precedences(context.assume)) is None:
            return None
        if "disturbances" not in options.model_fields_set:
            context.assume(
                "Disturbances are exponential, with means of 30 s at a train's start, 10 s at a "
                "stop and 3% of a running time (plugins.monte-carlo.disturbances)."
            )
        files = dict.fromkeys(rule.running_times for rule in options.disturbances)
        observed = {file: excess_shares(file, plan, context) for file in files if file is not None}
        outcome = simulate(graph, options, context, observed)
        indicators = tuple(_indicators(graph, outcome))
        figures = {figure.key: figure.value for figure in indicators}
        verdict = (
            f"In {options.scenarios} scenarios the mean delay is {figures['mean_delay_s']:.1f} ± "
            f"{figures['mean_delay_ci95_s']:.1f} s, and {figures['punctuality_percent']:.1f}% "
            f"of arrivals are at most {options.punctual_within:g} s late."
        )
        if outcome.unsettled:
            verdict += (
                f" In {outcome.unsettled} of them delays last until the simulation ends, "
                "so the settling time is a lower bound."
            )
        if (graph.buffer[graph.binding] < 0).any():
            verdict += " Conflicts or times too short to keep cause part of that delay."
        tables = _tables(graph, outcome)
        return Evaluation(verdict=verdict, indicators=indicators, tables=tables)


def _indicators(graph: EventGraph, outcome: DelayStatistics) -> Iterator[Indicator]:
    means = outcome.total / (outcome.periods * graph.counted.sum())
    margin = _NORMAL_95 * means.std(ddof=1) / np.sqrt(len(means))
    arrivals = np.array([event.kind == "arrival" for event in graph.events])
    punctual = outcome.punctual[arrivals if arrivals.any() else graph.counted].mean()
    yield indicator("mean_delay_s", "Mean delay", means.mean())
    yield indicator("mean_delay_ci95_s", "Half its 95% confidence interval", margin)
    yield indicator("total_delay_s", "Total delay in a scenario", outcome.total.mean())
    yield indicator("punctuality_percent", "Punctuality", 100 * punctual)
    yield indicator("settling_time_s", "Mean settling time", outcome.settling.mean())
    yield indicator("unsettled_percent", "Never settled", 100 * outcome.unsettled / len(means))
    if outcome.due.any():
        share = outcome.missed.sum() / outcome.due.sum()
        yield indicator("missed_connections_percent", "Missed connections", 100 * share)


def _tables(graph: EventGraph, outcome: DelayStatistics) -> dict[str, Table]:
    listed = graph.listed
    events = [graph.events[event] for event in listed]
    mean, punctual = outcome.mean[listed], 100 * outcome.punctual[listed]
    figures = zip(map(graph.row, listed), mean, outcome.high[listed], punctual, strict=True)
    tables = {
        "events": table(
            "Delay by event",
            f"{graph.COLUMNS} mean_delay_s p90_delay_s punctuality_percent",
            ((*event, *rest) for event, *rest in figures),
        )
    }
    arrives = np.array([event.kind == "arrival" for event in events])
    for key, column, names in (
        ("lines", "line", [event.line for event in events]),
        ("stations", "point", [event.station for event in events]),
    ):
        rows = [
            (name, count, late * outcome.periods, late / count, good / due if due else None)
            for name, count, late, good, due in totals(names, mean, punctual * arrives, arrives)
        ]
        columns = f"{column} events total_delay_s mean_delay_s punctuality_percent"
        tables[key] = table(f"Delay by {key.removesuffix('s')}", columns, rows)
    if outcome.due.any():
        tables["connections"] = _connection_table(graph, outcome)
    return tables


def _connection_table(graph: EventGraph, outcome: DelayStatistics) -> Table:
    rows = []
    for arc, missed, due in zip(outcome.connections, outcome.missed, outcome.due, strict=True):
        feeder, onward = graph.events[graph.tail[arc]], graph.events[graph.head[arc]]
        share = 100 * missed / due if due else None
        rows.append((feeder.who, onward.who, feeder.station, graph.duration[arc], share))
    return table("Connections", "from_train to_train point change_time_s missed_percent", rows)
