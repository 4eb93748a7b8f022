"""The Capacity Utilisation Index: compression by headway norms, in place of blocking times."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import ActivityKind, Evaluation, FloatArray, Plan
from railtakt.toolkit.calls import HOUR_S, LONGEST_PEAK_S, point_names
from railtakt.toolkit.delays.graph import EventGraph, Node
from railtakt.toolkit.delays.sources import journey_graph
from railtakt.toolkit.findings import indicator, table
from railtakt.toolkit.line_sections import (
    ONE_TRACK_EACH_WAY,
    Ends,
    LineSections,
    SectionNorms,
    sections_run,
)

_COLUMNS = "section resource trains occupation_s cui_percent corridor_occupation_percent"


class Passage(NamedTuple):
    """A train on a section, between two neighbouring nodes."""

    departure: float
    seconds: float
    start: Node
    end: Node
    legs: tuple[Ends, ...]
    """More than one where halts lie on the way."""

    @property
    def ends(self) -> Ends:
        return _ends(self.start, self.end)


class Track(NamedTuple):
    """One track of a section: a resource half-way along it, or else where its trains come from."""

    ends: Ends
    resource: str | None = None
    origin: str | None = None


class Utilisation(NamedTuple):
    section: str
    resource: str | None
    trains: int
    seconds: float
    percent: float


class Cui(Plugin):
    """The share of the period, or of the busiest hour, that each track needs by `[headways]`."""

    @hookimpl
    def evaluate(self, plan: Plan, context: Context) -> Evaluation | None:
        scenario = context.scenario
        graph = journey_graph(plan, scenario)
        halts = {one.id for one in scenario.infrastructure.points if one.kind == "halt"}
        if not (passages := list(_passages(graph, halts))):
            return None
        run = sections_run(plan.trains) | {leg for one in passages for leg in one.legs}
        sections = LineSections(scenario, run, point_names(plan, scenario))
        found = [
            _utilisation(track, own, sections, graph.period)
            for track, own in _by_track(plan, passages, sections, context).items()
        ]
        found.sort(key=lambda one: -one.percent)
        by_blocking_times = {
            resource: area.percent
            for area in sorted(plan.occupations, key=lambda area: area.percent)
            for resource in area.resources
            if area.kind == "corridor"
        }
        rows = [(*one, by_blocking_times.get(one.resource or "")) for one in found]
        top = found[0]
        return Evaluation(
            verdict=f"By headway norms the busiest section is {top.section} at {top.percent:.1f}%.",
            indicators=(indicator("max_cui_percent", "Highest CUI", top.percent),),
            tables={"sections": table("Capacity utilisation by headway norms", _COLUMNS, rows)},
        )


def _ends(one: Node, other: Node) -> Ends:
    return Ends((one.point or "", other.point or ""))


def _norms(passages: list[Passage], sections: LineSections) -> SectionNorms:
    """The strictest of those that the project lists between the two nodes."""
    listed = [sections[leg] for one in passages for leg in one.legs if leg in sections]
    tracks, headways = zip(*listed or [sections[passages[0].ends]], strict=True)
    return SectionNorms(min(tracks), max(headways))


def _utilisation(
    track: Track, passages: list[Passage], sections: LineSections, period: float | None
) -> Utilisation:
    """Each train needs the least time from its departure to the next, around the cycle."""
    norms = _norms(passages, sections)
    needs = np.array(
        [
            norms.headway + max(one.seconds - other.seconds, 0)
            if one.start.point == other.start.point
            else one.seconds + sections.usual.crossing_margin
            for one, other in pairwise([*passages, passages[0]])
        ]
    )
    if period and period <= LONGEST_PEAK_S:
        seconds, available = float(needs.sum()), period
    else:
        departures = np.array([one.departure for one in passages])
        seconds, available = _busiest_hour(departures, needs), HOUR_S
    if track.origin is not None:  # without paths, a direction's tracks share its trains evenly
        seconds /= max(norms.tracks // 2, 1)
    start, end = passages[0].start, passages[0].end
    joint = "–" if any(one.start.point != start.point for one in passages) else "→"
    name = f"{start.station} {joint} {end.station}"
    return Utilisation(name, track.resource, len(passages), seconds, 100 * seconds / available)


def _busiest_hour(departures: FloatArray, needs: FloatArray) -> float:
    """The most seconds that the trains of any sixty minutes need within them."""
    after = np.searchsorted(departures, departures + HOUR_S)
    return max(
        float(np.minimum(needs[first:last], start + HOUR_S - departures[first:last]).sum())
        for first, (start, last) in enumerate(zip(departures, after, strict=True))
    )


def _passages(graph: EventGraph, halts: set[str]) -> Iterator[Passage]:
    """A halt is no node, unless a train begins or ends there."""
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
                    legs = tuple(_ends(*pair) for pair in pairwise([left, *way]))
                    yield Passage(graph.time[start], seconds, left, reached, legs)
                start, seconds, way = graph.head[arc], 0.0, []


def _by_track(
    plan: Plan, passages: list[Passage], sections: LineSections, context: Context
) -> dict[Track, list[Passage]]:
    """The passages in the order of their departures."""
    tracks: dict[Track, list[Passage]] = defaultdict(list)
    marks: dict[Ends, list[str]] = defaultdict(list)
    for one in sorted(passages, key=lambda passage: passage.departure):
        if resources := _from_the_middle(plan, one):
            mark = next((mark for mark in marks[one.ends] if mark in resources), resources[0])
            if mark not in marks[one.ends]:
                marks[one.ends].append(mark)
            track = Track(one.ends, resource=mark)
        elif _norms([one], sections).tracks == 1:
            track = Track(one.ends)
        else:
            track = Track(one.ends, origin=one.start.point)
            context.assume(ONE_TRACK_EACH_WAY)
        tracks[track].append(one)
    return tracks


def _from_the_middle(plan: Plan, passage: Passage) -> list[str]:
    """The resources that the train enters on the section, those nearest to its middle first."""
    trajectory = plan.trajectories.get(passage.start.train or "")
    start, end = passage.start.position, passage.end.position
    if trajectory is None or start is None or end is None:
        return []
    claims, middle = trajectory.stairway, (start + end) / 2
    rows = np.flatnonzero((claims.to_position > start) & (claims.from_position < end))
    away = np.maximum(claims.from_position[rows] - middle, middle - claims.to_position[rows])
    return [claims.resources[row] for row in rows[np.argsort(away)]]
