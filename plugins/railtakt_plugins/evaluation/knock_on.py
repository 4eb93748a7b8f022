"""Delorme's stability measure: the secondary delays that one late train gives the others."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Duration, Evaluation, Model, Plan, Table
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.reporting.tables import indicator, table, totals
from railtakt.toolkit.timetable.train_labels import TrainLabels
from railtakt_plugins._shared.delay_spread import Recovery, TrainBuffers, knock_on


class _BuffersBetweenTrains(NamedTuple):
    """The buffers between the trains, over the whole network and within each station."""

    trains: list[str]
    lines: list[str | None]
    everywhere: Recovery
    stations: dict[str, Recovery]


class KnockOn(Plugin):
    """Shifts each train in turn by each primary delay; the others keep their routes and order."""

    class Options(Model):
        primary_delays: Annotated[
            tuple[Annotated[Duration, Field(gt=0)], ...], Field(min_length=1)
        ] = (180, 60, 300)
        """The first is the one for the verdict and for `knock_on_delay_s`."""

    options: Options

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        micro = plan.trajectories and all(train.id in plan.trajectories for train in plan.trains)
        traffic = _from_claims(plan) if micro else _from_headways(plan, context)
        if traffic is None or not traffic.trains:
            return None
        delays = list(dict.fromkeys(self.options.primary_delays))
        caused, suffered = knock_on(traffic.everywhere, delays)
        total, names = caused.sum(axis=1), traffic.trains
        verdict = f"No train that is {delays[0]:g} s late delays another."
        if total[0]:
            label = TrainLabels(plan.trains)
            culprit, victim = (label(names[sums[0].argmax()]) for sums in (caused, suffered))
            verdict = (
                f"A train that is {delays[0]:g} s late delays the others by "
                f"{total[0] / len(names):.0f} s in all, on average; {culprit} "
                f"causes most and {victim} suffers most."
            )
        if plan.conflicts:
            verdict += " Conflicts count as no buffer, so real delays are larger."
        indicators = [indicator("knock_on_delay_s", "Total knock-on delay", total[0])] + [
            indicator(
                f"knock_on_delay_after_{delay:g}_s", f"Knock-on delay after {delay:g} s", seconds
            )
            for delay, seconds in sorted(zip(delays, total, strict=True))
        ]
        by_delay = list(zip(delays, caused, suffered, strict=True))
        columns = "caused_s suffered_s"
        trains = [
            (delay, *row)
            for delay, *sums in by_delay
            for row in zip(names, traffic.lines, *sums, strict=True)
        ]
        lines = [(delay, *row) for delay, *sums in by_delay for row in totals(traffic.lines, *sums)]
        tables = {
            "trains": table(
                "Knock-on delay by train", f"primary_delay_s train line {columns}", trains
            ),
            "lines": table(
                "Knock-on delay by line", f"primary_delay_s line trains {columns}", lines
            ),
            "stations": _station_table(traffic, delays),
        }
        return Evaluation(verdict=verdict, indicators=tuple(indicators), tables=tables)


def _from_claims(plan: Plan) -> _BuffersBetweenTrains:
    buffers, lines = TrainBuffers(plan), {train.id: train.line for train in plan.trains}
    stations = {a.name: buffers.on(a.resources) for a in plan.occupations if a.kind == "station"}
    trains = list(buffers.trains)
    return _BuffersBetweenTrains(
        trains, [lines.get(train) for train in trains], buffers.on(), stations
    )


def _from_headways(plan: Plan, context: Context) -> _BuffersBetweenTrains | None:
    """Where blocking times are lacking, headways and turnarounds part the trains."""
    if (graph := context.shared(PlanGraphs, plan).precedences(context.assume)) is None:
        return None
    count = len(graph.journeys)
    tail, head = graph.journey_of[graph.tail], graph.journey_of[graph.head]
    between = np.isin(graph.kind, (ActivityKind.HEADWAY, ActivityKind.TURNAROUND))
    arcs = np.flatnonzero(between & (tail < count) & (head < count))
    places: dict[str, list[int]] = {}
    for arc in arcs.tolist():
        if station := graph.events[graph.head[arc]].station:
            places.setdefault(station, []).append(arc)
    return _BuffersBetweenTrains(
        [graph.train_of(journey) for journey in graph.journeys],
        [graph.events[graph.tail[journey[0]]].line for journey in graph.journeys],
        Recovery(count, tail[arcs], head[arcs], graph.buffer[arcs]),
        {
            name: Recovery(count, tail[local_arcs], head[local_arcs], graph.buffer[local_arcs])
            for name, local_arcs in places.items()
        },
    )


def _station_table(traffic: _BuffersBetweenTrains, delays: list[float]) -> Table:
    def rows() -> Iterator[tuple[float, str, float, str | None, str | None]]:
        for station, recovery in traffic.stations.items():
            for delay, caused, suffered in zip(delays, *knock_on(recovery, delays), strict=True):
                cause, victim = (
                    traffic.trains[sums.argmax()] if sums.any() else None
                    for sums in (caused, suffered)
                )
                yield delay, station, caused.sum(), cause, victim

    columns = "primary_delay_s point knock_on_delay_s causes_most suffers_most"
    return table("Knock-on delay within each station", columns, rows())
