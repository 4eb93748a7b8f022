"""The stretches on which opposing trains cannot cross, and the least time that they need there."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from railtakt.model import Profile
from railtakt.pipeline.refusal.bounds.passages import Hold, Part, least_passage
from railtakt.pipeline.refusal.bounds.traffic import Series, Traffic
from railtakt.toolkit.tracks.graph import Spot

_MOST_PAIRS = 12
"""So many pairs of series are looked at, those that are shortest of time first."""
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


def single_tracks(traffic: Traffic, least_share: float) -> Iterator[SingleTrack]:
    """Those of each two series that seem to need over this share of the time there is.

    The pairs that are shortest of time come first, each with its longest stretch first.
    """
    shares = _shares_as_routed(traffic)
    for first, second in sorted(shares, key=lambda pair: -shares[pair])[:_MOST_PAIRS]:
        if shares[first, second] <= least_share:
            return
        found = [_timed(traffic, first, second, own) for own in _stretches(traffic, first, second)]
        yield from sorted(found, key=lambda stretch: -sum(stretch.seconds))


def common_interval(first: Series, second: Series) -> float:
    """The times between evenly spaced trains of the two series differ by multiples of this."""
    return first.interval * first.count / math.lcm(first.count, second.count)


def _shares_as_routed(traffic: Traffic) -> dict[tuple[Series, Series], float]:
    """For each two series that take successive resources in opposite orders."""
    users: dict[tuple[str, str], list[tuple[Series, int]]] = defaultdict(list)
    rows: dict[tuple[Series, Series], list[tuple[int, int]]] = defaultdict(list)
    for own in traffic.series:
        for row, (here, onward) in enumerate(pairwise(hold.resource for hold in own.holds)):
            for earlier, its_row in users.get((onward, here), ()):
                if earlier is not own:
                    rows[earlier, own].append((its_row, row))
            users[here, onward].append((own, row))
    return {pair: max(_shares(*pair, sorted(own), traffic.load)) for pair, own in rows.items()}


def _shares(
    first: Series, second: Series, rows: Sequence[tuple[int, int]], load: Mapping[str, float]
) -> Iterator[float]:
    """For each stretch: of the pair's common interval or, with the other trains, of the period.

    `rows` index the holds of both. A loop parts two stretches if the shorter train fits.
    """
    gap = min(first.train.formation.length, second.train.formation.length)
    groups = [[rows[0]]]
    for (last, _), (row, opposite) in pairwise(rows):
        if first.holds[row].position - first.holds[last + 1].end_position > gap:
            groups.append([])
        groups[-1].append((row, opposite))
    for group in groups:
        seconds, others = 0.0, {first.holds[row].resource: 0.0 for row, _ in group}
        for series, own in zip((first, second), zip(*group, strict=True), strict=True):
            holds = series.holds[min(own) : max(own) + 2]
            seconds += holds[-1].end - holds[0].start
            for hold in (hold for hold in holds if hold.resource in others):
                others[hold.resource] -= series.count * (hold.end - hold.start)
        in_all = seconds * min(first.count, second.count)
        in_all += max(load[resource] + less for resource, less in others.items())
        yield max(seconds / common_interval(first, second), in_all / (first.interval * first.count))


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
