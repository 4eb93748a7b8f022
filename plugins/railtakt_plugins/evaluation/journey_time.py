"""How much longer the trains take than they must, and how long the passengers travel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Demand, Evaluation, Indicator, Plan, Table
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.reporting.tables import indicator, table, totals
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.passengers import PassengerRouter, network_of_trains
from railtakt.toolkit.timetable.train_labels import TrainLabels


class _JourneyTimes(NamedTuple):
    """A train's journey and running times in seconds. An unknown minimum is NaN."""

    train: str
    line: str | None
    start: str | None
    end: str | None
    scheduled: float
    minimum: float
    running: float
    least_running: float


class JourneyTime(Plugin):
    """Sets each train's journey time against its minimum running and dwell times."""

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        journeys = list(_journeys(context.shared(PlanGraphs, plan).journeys))
        if not journeys:
            return None
        known = [journey for journey in journeys if journey.minimum > 0]
        mean = sum(journey.scheduled for journey in journeys) / len(journeys)
        indicators = [
            *(_extensions(known, plan, context) if known else ()),
            indicator("mean_journey_time_s", "Mean journey time", mean),
            indicator("total_journey_time_s", "Total journey time", mean * len(journeys)),
        ]
        if known:
            worst = max(known, key=lambda journey: journey.scheduled / journey.minimum)
            shown = TrainLabels(plan.trains)(worst.train)
            verdict = (
                f"Journeys take {indicators[0].value:.1f}% longer than their minimum on average; "
                f"the most is {_excess(worst.scheduled, worst.minimum):.1f}%, for {shown}."
            )
        else:
            verdict = (
                f"The mean journey of {counted(len(journeys), 'train')} takes {mean / 60:.1f} min; "
                "without tracks the minimum times are not known."
            )
        tables = {"trains": _train_table(journeys), "lines": _line_table(journeys)}
        trains = Evaluation(verdict=verdict, indicators=tuple(indicators), tables=tables)
        demand = context.scenario.demand
        return _with_passengers(trains, demand, plan, context) if demand else trains


def _with_passengers(
    trains: Evaluation, demand: Demand, plan: Plan, context: Context
) -> Evaluation:
    """Every passenger takes a shortest journey; in a project, at the times that trains keep."""
    if demand.change_time is None and plan.network and plan.schedule:
        network, schedule = plan.network, plan.schedule
    else:
        names = context.scenario.infrastructure.point_names
        network, schedule = network_of_trains(plan.trains, plan.period, names)
    router = PassengerRouter(network, demand)
    flows = router.route(router.durations(schedule))
    if warning := router.stranded_warning(flows):
        context.warn(warning)
    travels = np.array(demand.origin) != np.array(demand.destination)
    served = demand.passengers * (np.isfinite(flows.steps) & travels)
    total, count = router.travel_time(flows) * network.step, float(served.sum())
    mean, changes = (value / count if count else None for value in (total, served @ flows.changes))
    indicators = (
        indicator("passenger_travel_time_s", "Total passenger travel time", total),
        indicator("mean_passenger_travel_time_s", "Mean passenger travel time", mean),
        indicator("changes_per_passenger", "Changes per passenger", changes),
        indicator("stranded_passengers", "Passengers with no journey", router.stranded(flows)),
    )
    ends = (
        [network.point_names.get(p, p) for p in end] for end in (demand.origin, demand.destination)
    )
    rows = zip(*ends, demand.passengers, flows.steps * network.step, flows.changes, strict=True)
    pairs = table("Passenger journeys", "origin destination passengers travel_time_s changes", rows)
    return Evaluation(
        verdict=trains.verdict + (f" A passenger travels {mean / 60:.1f} min." if mean else ""),
        indicators=(*trains.indicators, *indicators),
        tables=trains.tables | {"passengers": pairs},
    )


def _journeys(graph: EventGraph) -> Iterator[_JourneyTimes]:
    minimum = np.where(graph.assumed & (graph.kind == ActivityKind.RUN), np.nan, graph.minimum)
    for arcs in graph.journeys:
        first, last = graph.events[graph.tail[arcs[0]]], graph.events[graph.head[arcs[-1]]]
        runs = arcs[graph.kind[arcs] == ActivityKind.RUN]
        times = (
            float(time[counted_arcs].sum())
            for counted_arcs in (arcs, runs)
            for time in (graph.duration, minimum)
        )
        yield _JourneyTimes(graph.train_of(arcs), first.line, first.station, last.station, *times)


def _excess(scheduled: float, minimum: float) -> float:
    return 100 * (scheduled / minimum - 1) if minimum > 0 else float("nan")


def _extensions(journeys: list[_JourneyTimes], plan: Plan, context: Context) -> Iterator[Indicator]:
    percent = [_excess(journey.scheduled, journey.minimum) for journey in journeys]
    yield indicator(
        "mean_journey_extension_percent", "Mean journey time extension", np.mean(percent)
    )
    most = indicator(
        "max_journey_extension_percent", "Largest journey time extension", max(percent)
    )
    limits = {
        name: trajectory.run.itinerary.norms.max_journey_extension
        for name, trajectory in plan.trajectories.items()
    }
    if limits:
        rounding, values = context.scenario.service.resolution, set(limits.values())
        most = most.replace(
            norm=f"at most {min(values):g}" if len(values) == 1 else "each line's limit",
            met=all(
                _excess(journey.scheduled - rounding, journey.minimum)
                <= limits.get(journey.train, np.inf)
                for journey in journeys
            ),
        )
    yield most
    running = (
        sum(journey.running for journey in journeys),
        sum(journey.least_running for journey in journeys),
    )
    yield indicator("mean_supplement_percent", "Mean running time supplement", _excess(*running))


def _figures(scheduled: float, minimum: float, running: float, least: float) -> tuple[float, ...]:
    return scheduled, minimum, _excess(scheduled, minimum), _excess(running, least)


_FIGURES = "journey_time_s minimum_s extension_percent supplement_percent"


def _train_table(journeys: list[_JourneyTimes]) -> Table:
    rows = [(*journey[:4], *_figures(*journey[4:])) for journey in journeys]
    return table("Journey times by train", f"train line from_point to_point {_FIGURES}", rows)


def _line_table(journeys: list[_JourneyTimes]) -> Table:
    sums = totals(
        (journey.line for journey in journeys), *np.array([journey[4:] for journey in journeys]).T
    )
    rows = [(line, count, *_figures(*(t / count for t in times))) for line, count, *times in sums]
    return table("Mean journey times by line", f"line trains {_FIGURES}", rows)
