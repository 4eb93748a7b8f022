"""Whether a timetable can be run as it is written."""

from collections.abc import Iterator

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Evaluation, Indicator, Plan, Table
from railtakt.toolkit.conflicts.claims import Claims, buffers, joined, neighbours
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.calls import DRIVING_S, visits_of
from railtakt.toolkit.timetable.shortfalls import Shortfall, shortfall_table, shortfalls


class Feasibility(Plugin):
    """Counts conflicts, and the running and dwell times that a train cannot keep."""

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        if not plan.trains and not plan.schedule:
            return None
        graph = context.shared(PlanGraphs, plan).journeys
        short, tight = list(shortfalls(graph)), list(_lacking_supplement(plan, graph, context))
        runs = sum(shortfall.activity == "run" for shortfall in short)
        run_arcs = graph.kind == ActivityKind.RUN
        known = bool((run_arcs & ~graph.assumed).any())
        counts = {
            "conflict": len(plan.conflicts) if plan.trajectories or plan.conflicts else None,
            "unrealisable running time": runs if known else None,
            "unrealisable dwell time": len(short) - runs if len(run_arcs) else None,
            "violated constraint": _violated(plan),
        }
        indicators = [
            indicator(f"{noun}s".replace(" ", "_"), f"{noun}s".capitalize(), count, at_most=0)
            for noun, count in counts.items()
            if count is not None
        ]
        if counts["conflict"] == 0 and _trackless(plan):
            indicators[0] = indicators[0].replace(met=None)
        tables = {"shortfalls": shortfall_table("Times that cannot be kept", short)}
        if plan.trajectories:
            indicators += _margins(plan, short, tight)
            tables["supplements"] = shortfall_table("Runs below the least supplement", tight)
            tables["conflicts"] = _conflict_table(plan)
        return Evaluation(
            verdict=_verdict(plan, counts), indicators=tuple(indicators), tables=tables
        )


def _violated(plan: Plan) -> int | None:
    """The macro level counts only where there is no micro level to overrule it."""
    if plan.network and plan.schedule and not plan.trajectories:
        return len(plan.network.violated(plan.schedule))
    return None


def _lacking_supplement(plan: Plan, graph: EventGraph, context: Context) -> Iterator[Shortfall]:
    """Runs from stop to stop that lack more of their supplement than rounding to the grid takes."""
    minimum, rounding = graph.minimum, context.scenario.service.resolution + DRIVING_S
    for journey in graph.journeys:
        if trajectory := plan.trajectories.get(train := graph.train_of(journey)):
            factor = 1 + trajectory.run.itinerary.norms.min_supplement / 100
            for part in np.split(journey, np.flatnonzero(graph.kind[journey] != ActivityKind.RUN)):
                leg = part[graph.kind[part] == ActivityKind.RUN]
                scheduled, needed = graph.duration[leg].sum(), factor * minimum[leg].sum()
                if needed - scheduled > rounding:
                    start, end = graph.events[graph.tail[leg[0]]], graph.events[graph.head[leg[-1]]]
                    yield Shortfall(train, "run", start.station, end.station, scheduled, needed)


def _margins(plan: Plan, short: list[Shortfall], tight: list[Shortfall]) -> list[Indicator]:
    return [
        indicator("runs_below_supplement", "Runs below the least supplement", len(tight)),
        indicator(
            "total_shortfall_s",
            "Time lacking in all",
            sum(shortfall.lacking for shortfall in short),
        ),
        indicator("min_buffer_s", "Smallest buffer between trains", _least_buffer(plan)),
    ]


def _least_buffer(plan: Plan) -> float:
    claims = joined(Claims.of(plan))
    pairs = neighbours(plan, claims)
    gaps = buffers(plan, claims, pairs, plan.period) - claims.spare[pairs.first]
    return float(gaps.min(initial=np.inf))


def _conflict_table(plan: Plan) -> Table:
    """One row for each two trains, with their worst overlap."""
    found: dict[tuple[str, str], list[tuple[float, str]]] = {}
    for conflict in plan.conflicts:
        found.setdefault((conflict.first, conflict.second), []).append(
            (conflict.overlap, conflict.resource)
        )
    rows = [(*trains, len(overlaps), *max(overlaps)[::-1]) for trains, overlaps in found.items()]
    columns = "first_train second_train conflicts worst_resource max_overlap_s"
    return table("Trains in conflict", columns, sorted(rows, key=lambda row: -row[-1]))


def _trackless(plan: Plan) -> int:
    """The trains that lack blocking times for all or part of their run."""
    return sum(
        len(visits_of(train, plan.trajectories.get(train.id))) < len(train.calls)
        for train in plan.trains
    )


def _verdict(plan: Plan, counts: dict[str, int | None]) -> str:
    faults = [counted(count, noun) for noun, count in counts.items() if count]
    trackless = _trackless(plan)
    found = f"The timetable has {', '.join(faults)}" if faults else "No fault was found"
    if not plan.trajectories:
        return f"{found}; without tracks, blocking times were not assessed."
    if trackless:
        return (
            f"{found}; {counted(trackless, 'train')} without tracks could not be assessed in full."
        )
    sound = "No blocking times overlap, and no running or dwell time is too short."
    return f"{found}." if faults else sound
