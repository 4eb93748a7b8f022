"""The Capacity Utilisation Index: compression by headway norms, in place of blocking times."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Evaluation, FloatArray, Plan
from railtakt.toolkit.delays.graph import EventGraph, GraphEvent
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.headway_norms.rule import SectionNorms, SectionRun
from railtakt.toolkit.headway_norms.sections import (
    ONE_TRACK_EACH_WAY,
    Ends,
    LineSections,
    sections_run,
)
from railtakt.toolkit.headway_norms.track_use import tracks_taken
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.timetable.calls import HOUR_S, LONGEST_PEAK_S, point_names

_COLUMNS = "section resource trains occupation_s cui_percent corridor_occupation_percent"


class _NodeToNode(NamedTuple):
    """A train's run between two neighbouring nodes."""

    departure: float
    seconds: float
    start: GraphEvent
    end: GraphEvent
    sections: tuple[Ends, ...]
    """The sections on its way; there are several where halts lie between the nodes."""

    @property
    def ends(self) -> Ends:
        return _ends(self.start, self.end)

    def leaving_at(self, time: float) -> SectionRun:
        origin, destination = self.start.point or "", self.end.point or ""
        return SectionRun(self.start.who, origin, destination, time, time + self.seconds)


class _TrackBetweenNodes(NamedTuple):
    """One track between two nodes: a resource half-way along it, or else its number."""

    ends: Ends
    resource: str | None = None
    number: str | None = None
    of_tracks: int = 0

    @property
    def label(self) -> str | None:
        """For the table. On single and double track the section's name says enough."""
        return f"track {self.number}" if self.of_tracks > 2 else self.resource


class _Utilisation(NamedTuple):
    section: str
    resource: str | None
    trains: int
    seconds: float
    percent: float


class Cui(Plugin):
    """The share of the period, or of the busiest hour, that each track needs by `[headways]`."""

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        scenario, graph = context.scenario, context.shared(PlanGraphs, plan).journeys
        halts = {point.id for point in scenario.infrastructure.points if point.kind == "halt"}
        if not (runs := sorted(_runs(graph, halts), key=lambda run: run.departure)):
            return None
        in_use = sections_run(plan.trains) | {section for run in runs for section in run.sections}
        sections = LineSections.of(scenario, in_use, point_names(plan, scenario))
        by_track = _by_track(plan, runs, sections, graph.period)
        if any(track.of_tracks > 1 for track in by_track):
            context.assume(ONE_TRACK_EACH_WAY)
        found = [
            _utilisation(track, users, sections, graph.period) for track, users in by_track.items()
        ]
        found.sort(key=lambda row: -row.percent)
        by_blocking_times = {
            resource: area.percent
            for area in sorted(plan.occupations, key=lambda area: area.percent)
            for resource in area.resources
            if area.kind == "corridor"
        }
        rows = [(*row, by_blocking_times.get(row.resource or "")) for row in found]
        top = found[0]
        return Evaluation(
            verdict=f"By headway norms the busiest section is {top.section} at {top.percent:.1f}%.",
            indicators=(indicator("max_cui_percent", "Highest CUI", top.percent),),
            tables={"sections": table("Capacity utilisation by headway norms", _COLUMNS, rows)},
        )


def _ends(start: GraphEvent, end: GraphEvent) -> Ends:
    return Ends((start.point or "", end.point or ""))


def _norms(runs: list[_NodeToNode], sections: LineSections) -> SectionNorms:
    """The strictest norms that the project lists between the two nodes."""
    listed = [sections[ends] for run in runs for ends in run.sections if ends in sections]
    tracks, headways, margins = zip(*listed or [sections[runs[0].ends]], strict=True)
    return SectionNorms(min(tracks), max(headways), max(margins))


def _utilisation(
    track: _TrackBetweenNodes, runs: list[_NodeToNode], sections: LineSections, period: float | None
) -> _Utilisation:
    """Each train needs the least time from its departure to the next, around the cycle."""
    norms = _norms(runs, sections)
    needs = np.array(
        [
            norms.time_lacking(first.leaving_at(0), second.leaving_at(0))
            for first, second in pairwise([*runs, runs[0]])
        ]
    )
    if period and period <= LONGEST_PEAK_S:
        seconds, available = float(needs.sum()), period
    else:
        departures = np.array([run.departure for run in runs])
        seconds, available = _busiest_hour(departures, needs), HOUR_S
    start, end = runs[0].start, runs[0].end
    joint = "–" if any(run.start.point != start.point for run in runs) else "→"
    name = f"{start.station} {joint} {end.station}"
    return _Utilisation(name, track.label, len(runs), seconds, 100 * seconds / available)


def _busiest_hour(departures: FloatArray, needs: FloatArray) -> float:
    """The most seconds that the trains of any sixty minutes need within them."""
    after = np.searchsorted(departures, departures + HOUR_S)
    return max(
        float(np.minimum(needs[first:last], start + HOUR_S - departures[first:last]).sum())
        for first, (start, last) in enumerate(zip(departures, after, strict=True))
    )


def _runs(graph: EventGraph, halts: set[str]) -> Iterator[_NodeToNode]:
    """Every run from node to node. A halt is no node, unless a train begins or ends there."""
    ends = [(graph.tail[arcs[0]], graph.head[arcs[-1]]) for arcs in graph.journeys]
    halts = halts - {graph.events[event].point for pair in ends for event in pair}
    for arcs in graph.journeys:
        start, seconds, way = graph.tail[arcs[0]], 0.0, []
        for arc in arcs:
            reached = graph.events[graph.head[arc]]
            seconds += graph.duration[arc]
            if reached.kind == "auxiliary":
                continue
            way.append(reached)
            if reached.point not in halts:
                left = graph.events[start]
                if graph.kind[arc] == ActivityKind.RUN and None not in (left.point, reached.point):
                    sections = tuple(_ends(*pair) for pair in pairwise([left, *way]))
                    yield _NodeToNode(graph.time[start], seconds, left, reached, sections)
                start, seconds, way = graph.head[arc], 0.0, []


def _by_track(
    plan: Plan, runs: list[_NodeToNode], sections: LineSections, period: float | None
) -> dict[_TrackBetweenNodes, list[_NodeToNode]]:
    """A train's path says which track it is on. Without one, the headway rule gives it a track."""
    tracks: dict[int, _TrackBetweenNodes] = {}
    markers: dict[Ends, list[str]] = defaultdict(list)
    pathless: dict[tuple[Ends, int], list[int]] = defaultdict(list)
    for index, run in enumerate(runs):
        if resources := _from_the_middle(plan, run):
            known = markers[run.ends]
            marker = next((marker for marker in known if marker in resources), resources[0])
            if marker not in known:
                known.append(marker)
            tracks[index] = _TrackBetweenNodes(run.ends, resource=marker)
        else:
            pathless[run.ends, _norms([run], sections).tracks].append(index)
    for (ends, count), indices in pathless.items():
        group = [runs[index] for index in indices]
        norms = _norms(group, sections)._replace(tracks=count)
        numbers = tracks_taken([run.leaving_at(run.departure) for run in group], norms, period)
        for index, number in zip(indices, numbers, strict=True):
            tracks[index] = _TrackBetweenNodes(ends, number=number, of_tracks=count)
    by_track = defaultdict(list)
    for index, run in enumerate(runs):
        by_track[tracks[index]].append(run)
    return by_track


def _from_the_middle(plan: Plan, run: _NodeToNode) -> list[str]:
    """The resources that the train enters on the section, those nearest to its middle first."""
    trajectory = plan.trajectories.get(run.start.train or "")
    start, end = run.start.position, run.end.position
    if trajectory is None or start is None or end is None:
        return []
    claims, middle = trajectory.stairway, (start + end) / 2
    rows = np.flatnonzero((claims.to_position > start) & (claims.from_position < end))
    away = np.maximum(claims.from_position[rows] - middle, middle - claims.to_position[rows])
    return [claims.resources[row] for row in rows[np.argsort(away)]]
