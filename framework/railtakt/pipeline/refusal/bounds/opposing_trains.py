"""The time that opposing trains need between two crossing places, against the time there is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from railtakt.model import ActivityKind
from railtakt.model.naming import listing
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.refusal.bounds.passages import SAFE_SHARE, Hold, least_passage
from railtakt.pipeline.refusal.bounds.running_times import greatest_drift
from railtakt.pipeline.refusal.bounds.single_tracks import (
    SingleTrack,
    common_interval,
    single_tracks,
)
from railtakt.pipeline.refusal.bounds.traffic import BrokenBound, Series, Traffic
from railtakt.toolkit.reporting.wording import counted, time_text

_Direction = Mapping[Series, Sequence[Hold]]
"""The series that take a stretch one way, each with its holds on the same resources."""


def opposing_trains_that_cannot_cross(traffic: Traffic) -> Iterator[BrokenBound]:
    for stretch in single_tracks(traffic, least_share=1):
        first, second, shared, _ = stretch
        drifts = (
            greatest_drift(traffic, first, shared[0].first),
            greatest_drift(traffic, second, shared[-1].second),
        )
        yield from _pair_against_its_interval(traffic, stretch, drifts)
        if len(shared) == 1:
            yield from _all_against_the_period(traffic, stretch, _fewest_flights(stretch, drifts))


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
        f"{time_text(common_interval(first, second))}.",
        *(f"They cannot cross {at}, where no track holds a train of {length:g} m." for at in loops),
    ]


def _pair_against_its_interval(
    traffic: Traffic, stretch: SingleTrack, drifts: tuple[float, float]
) -> Iterator[BrokenBound]:
    """One train must have left the stretch before the other claims it."""
    first, second, _, seconds = stretch
    needed, common = SAFE_SHARE * sum(seconds), common_interval(first, second)
    limits = (
        first.interval + drifts[0],
        second.interval + drifts[1],
        common + sum(drifts),
        traffic.period / _fewest_flights(stretch, drifts),
    )
    if needed > min(limits):
        requirement = Requirement(ActivityKind.HEADWAY, stretch.lines)
        yield BrokenBound(in_words(traffic, stretch), [requirement], common / needed)


def _fewest_flights(stretch: SingleTrack, drifts: tuple[float, float]) -> int:
    """A flight is a run of trains in one direction. Each direction has this many in a period.

    Evenly spaced trains have room between them for only so many of an opposing series.
    """
    pair, spare = (stretch.first, stretch.second), sum(drifts) - SAFE_SHARE * sum(stretch.seconds)
    flights = 1
    for own, opposing in (pair, pair[::-1]) if math.isfinite(spare) else ():
        in_one_gap = max(math.floor((own.interval + spare) / opposing.interval) + 1, 1)
        flights = max(flights, math.ceil(opposing.count / in_one_gap))
    return flights


def _all_against_the_period(
    traffic: Traffic, stretch: SingleTrack, flights: int
) -> Iterator[BrokenBound]:
    """With the other lines that must take the stretch. Those that are not needed are left out."""
    (shared,) = stretch.shared
    directions = _directions(traffic, shared.arcs)

    def needed(lines: Sequence[str]) -> float:
        own = ({s: holds for s, holds in way.items() if s.line in lines} for way in directions)
        return SAFE_SHARE * sum(_time_of_flights(way, flights) for way in own)

    lines = sorted({series.line for way in directions for series in way})
    if needed(lines) <= traffic.period:
        return
    for line in [line for line in lines if line not in stretch.lines]:
        if needed(rest := [other for other in lines if other != line]) > traffic.period:
            lines = rest
    trains = sum(series.count for way in directions for series in way if series.line in lines)
    where = traffic.places.along(stretch.first.run.path, shared.first.start, shared.first.end)
    causes = [
        f"The single track {where} would be needed for at least {time_text(needed(lines))} in "
        f"each period, and has {time_text(traffic.period)}.",
        f"That is for the {counted(trains, 'train')} of "
        f"{listing([*map(traffic.frequency_of, lines)], 10)}, which change its direction at least "
        f"{2 * flights} times.",
    ]
    requirement = Requirement(ActivityKind.HEADWAY, tuple(lines))
    yield BrokenBound(causes, [requirement], traffic.period / needed(lines))


def _directions(traffic: Traffic, arcs: Sequence[int]) -> list[_Direction]:
    """The series that cannot avoid any of these arcs, and those that run the other way."""
    directions: list[dict[Series, list[Hold]]] = []
    for own in ({*arcs}, {arc ^ 1 for arc in arcs}):
        directions.append({})
        for series in traffic.series:
            parts = traffic.parts_on(series.run.path, own)
            if len(parts) == 1 and any(map(own.issubset, traffic.ways(series).unavoidable)):
                holds, _ = least_passage(traffic.stages, series.train, series.run.path, parts[0])
                directions[-1][series] = holds
    held = [{hold.resource for hold in holds} for way in directions for holds in way.values()]
    common = set.intersection(*held) if held else set()
    return [
        {
            series: [hold for hold in holds if hold.resource in common]
            for series, holds in way.items()
        }
        for way in directions
    ]


def _time_of_flights(direction: _Direction, flights: int) -> float:
    """At any resource: the first train of each flight gets there, all hold it, the last leaves."""
    trains = [
        {
            hold.resource: (
                hold.start - own[0].start,
                hold.end - hold.start,
                own[-1].end - hold.end,
            )
            for hold in own
        }
        for series, own in direction.items()
        for _ in range(series.count)
    ]
    longest = 0.0
    for resource in trains[0] if trains else ():
        before, held, after = map(sorted, zip(*(train[resource] for train in trains), strict=True))
        longest = max(longest, sum(before[:flights]) + sum(held) + sum(after[:flights]))
    return longest
