"""The time that opposing trains need between two crossing places, against their intervals."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from railtakt.model import ActivityKind, Profile
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.refusal.bounds.passages import Hold, Part, least_passage
from railtakt.pipeline.refusal.bounds.running_times import greatest_drift
from railtakt.pipeline.refusal.bounds.traffic import BrokenBound, Series, Traffic
from railtakt.toolkit.findings import time_text
from railtakt.toolkit.track_graph import Spot

_MOST_PAIRS = 12
"""So many pairs of series are tested, those that are shortest of time first."""
_SAFE_SHARE = 0.99
_LEAST_CLEARANCE_M = 20.0
"""For a switch that states none."""


class _Shared(NamedTuple):
    """Track that two opposing trains both cannot avoid."""

    arcs: tuple[int, ...]
    """As the first train runs."""
    first: Part
    second: Part


class SingleTrack(NamedTuple):
    """A stretch on which the trains of two opposing series cannot cross."""

    first: Series
    second: Series
    shared: Sequence[_Shared]
    """Several if it leads through loops that neither train fits into."""
    seconds: tuple[float, float]
    """The least for which a train of each series holds it, on any route."""

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(sorted({self.first.line, self.second.line}))


def opposing_trains_that_cannot_cross(traffic: Traffic) -> Iterator[BrokenBound]:
    for stretch in single_tracks(traffic, least_share=1):
        first, second, shared, seconds = stretch
        needed, common = _SAFE_SHARE * sum(seconds), _common_interval(traffic, first, second)
        drift = greatest_drift(traffic, first, shared[0].first)
        opposing_drift = greatest_drift(traffic, second, shared[-1].second)
        limits = [
            first.interval + drift,
            second.interval + opposing_drift,
            common + drift + opposing_drift,
        ]
        if first.count == second.count:  # They take turns, unless they can drift into flights.
            limits.append(max(common, drift + opposing_drift))
        if needed > min(limits):
            requirement = Requirement(ActivityKind.HEADWAY, stretch.lines)
            yield BrokenBound(in_words(traffic, stretch), [requirement], common / needed)


def single_tracks(traffic: Traffic, least_share: float) -> Iterator[SingleTrack]:
    """Those that two series need for over this share of their common interval.

    The pairs that are shortest of time come first, each with its longest stretch first.
    """
    loads = {
        pair: seconds / _common_interval(traffic, *pair)
        for pair, seconds in _times_as_routed(traffic.series).items()
    }
    for first, second in sorted(loads, key=lambda pair: -loads[pair])[:_MOST_PAIRS]:
        if loads[first, second] <= least_share:
            return
        found = [_timed(traffic, first, second, own) for own in _stretches(traffic, first, second)]
        for stretch in sorted(found, key=lambda stretch: -sum(stretch.seconds)):
            if sum(stretch.seconds) > least_share * _common_interval(traffic, first, second):
                yield stretch


def in_words(traffic: Traffic, stretch: SingleTrack) -> list[str]:
    first, second, shared, seconds = stretch
    path, along = first.run.path, traffic.places.along
    length = min(first.train.formation.length, second.train.formation.length)
    loops = (along(path, before.first.end, after.first.start) for before, after in pairwise(shared))
    return [
        f"On the single track {along(path, shared[0].first.start, shared[-1].first.end)}, a train "
        f'of "{first.line}" needs at least {time_text(seconds[0])}, and one of "{second.line}" the '
        f"other way {time_text(seconds[1])}: {time_text(sum(seconds))} together.",
        f"The even spacing of {' and '.join(map(traffic.frequency_of, stretch.lines))} leaves them "
        f"{time_text(_common_interval(traffic, first, second))}.",
        *(f"They cannot cross {at}, where no track holds a train of {length:g} m." for at in loops),
    ]


def _common_interval(traffic: Traffic, first: Series, second: Series) -> float:
    """The times between evenly spaced trains of the two series differ by multiples of this."""
    return traffic.period / math.lcm(first.count, second.count)


def _times_as_routed(series: Sequence[Series]) -> dict[tuple[Series, Series], float]:
    """For each two opposing series, the longest that they need one stretch together."""
    users: dict[tuple[str, str], list[tuple[Series, int]]] = defaultdict(list)
    rows: dict[tuple[Series, Series], list[tuple[int, int]]] = defaultdict(list)
    for own in series:
        for row, (here, onward) in enumerate(pairwise(hold.resource for hold in own.holds)):
            for earlier, its_row in users.get((onward, here), ()):
                if earlier is not own:
                    rows[earlier, own].append((its_row, row))
            users[here, onward].append((own, row))
    return {pair: max(_shared_times(*pair, sorted(shared))) for pair, shared in rows.items()}


def _shared_times(
    first: Series, second: Series, rows: Sequence[tuple[int, int]]
) -> Iterator[float]:
    """`rows` index the holds of both. A loop parts two stretches if the shorter train fits."""
    gap = min(first.train.formation.length, second.train.formation.length)
    groups = [[rows[0]]]
    for (last, _), (row, opposite) in pairwise(rows):
        if first.holds[row].position - first.holds[last + 1].end_position > gap:
            groups.append([])
        groups[-1].append((row, opposite))
    for group in groups:
        yield sum(
            series.holds[max(own) + 1].end - series.holds[min(own)].start
            for series, own in zip((first, second), zip(*group, strict=True), strict=True)
        )


def _stretches(traffic: Traffic, first: Series, second: Series) -> list[list[_Shared]]:
    """The stretches between crossing places. Loops that neither train fits into part nothing."""
    opposing = {
        arc ^ 1: number
        for number, run in enumerate(traffic.ways(second).unavoidable)
        for arc in run
    }
    stretches: list[list[_Shared]] = []
    for run in traffic.ways(first).unavoidable:
        for number, group in groupby(run, opposing.get):
            arcs = tuple(group)
            own = traffic.parts_on(first.run.path, set(arcs))
            other = traffic.parts_on(second.run.path, {arc ^ 1 for arc in arcs})
            if number is None or len(own) != 1 or len(other) != 1:
                continue
            shared = _Shared(arcs, own[0], other[0])
            if stretches and _is_too_short(traffic, first, second, stretches[-1][-1], shared):
                stretches[-1].append(shared)
            else:
                stretches.append([shared])
    return stretches


def _is_too_short(
    traffic: Traffic, first: Series, second: Series, before: _Shared, after: _Shared
) -> bool:
    """Whether neither train can stand clear of both switches anywhere between these two."""
    graph = traffic.possible.graph
    if (before.first.movement, before.second.movement) != (
        after.first.movement,
        after.second.movement,
    ):
        return False
    last, onward = before.arcs[-1], after.arcs[0]
    room = min(first.train.formation.length, second.train.formation.length)
    for node in (graph.node_ahead[last], graph.node_ahead[onward ^ 1]):
        switches = graph.junctions.get(node, ())
        room += min((switch.clearance or _LEAST_CLEARANCE_M for switch in switches), default=0)
    for series, start, target in ((first, last, onward), (second, onward ^ 1, last ^ 1)):
        ways, legs = traffic.ways(series), range(len(series.train.waypoints) - 1)
        possible = frozenset[int]().union(*map(ways.arcs, legs))
        for way in graph.ways(Spot(start, graph.length[start]), room):
            if target not in way.arcs and possible.issuperset(way.arcs):
                return False
    return True


def _timed(
    traffic: Traffic, first: Series, second: Series, stretch: Sequence[_Shared]
) -> SingleTrack:
    stages = traffic.stages
    there = [least_passage(stages, first.train, first.run.path, s.first) for s in stretch]
    back = [least_passage(stages, second.train, second.run.path, s.second) for s in stretch[::-1]]
    held = ({hold.resource for holds, _ in own for hold in holds} for own in (there, back))
    resources = set.intersection(*held)
    seconds = int(_least_time(there, resources)), int(_least_time(back, resources))
    return SingleTrack(first, second, stretch, seconds)


def _least_time(passages: Sequence[tuple[list[Hold], Profile]], resources: set[str]) -> float:
    """From the first claim to the last release of these resources, with no time in the loops."""
    seconds, margins = 0.0, list[tuple[float, float]]()
    for holds, profile in passages:
        if own := [hold for hold in holds if hold.resource in resources]:
            entry, exit_ = profile.reaches([own[0].position, own[-1].end_position])
            seconds += exit_ - entry
            margins.append((entry - own[0].start, own[-1].end - exit_))
    return float(seconds + margins[0][0] + margins[-1][1]) if margins else 0
