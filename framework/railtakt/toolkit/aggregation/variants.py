"""What a detour changes: the running times of some legs, and what the trains hold."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railtakt.model import Run
from railtakt.toolkit.aggregation.choices import Variant
from railtakt.toolkit.aggregation.headways import Holds, Taking
from railtakt.toolkit.aggregation.patterns import Node, Pattern
from railtakt.toolkit.steps import steps_up
from railtakt.toolkit.targets import fastest_times

_SAME_S = 0.25
"""Running and blocking times that differ by no more than this count as the same."""


class Limit(NamedTuple):
    """The steps from one node to another, if the choices fall that way."""

    pattern: Pattern
    tail: Node
    head: Node
    lower: int
    upper: int
    taking: Taking = ()


class Driven(NamedTuple):
    variant: Variant
    run: Run
    extra: list[tuple[int, int]]
    """For each leg, the steps that the detour adds to its lower and to its upper bound."""


def driven(variant: Variant, run: Run, step: float) -> Driven:
    """`run` is on the detour. One that is quicker keeps the preferred track's least time."""
    pattern, norms = variant.pattern, run.itinerary.norms
    lost, extra = fastest_times(run) - fastest_times(pattern.runs[0]), []
    for before, after in pairwise(node.visit for node in pattern.nodes):
        seconds = 0.0 if before is None or after is None else float(lost[after] - lost[before])
        seconds *= abs(seconds) > _SAME_S
        lower = max(steps_up(seconds * (1 + norms.min_supplement / 100), step), 0)
        extra.append((lower, math.floor(seconds * (1 + norms.max_supplement / 100) / step)))
    return Driven(variant, run, extra)


def widen_legs(pattern: Pattern, detours: Sequence[Driven]) -> Iterator[Limit]:
    """Give each leg room for any tracks, in place, and yield its bounds for each set of them."""
    for index, leg in enumerate(pattern.legs):
        classes: dict[int, dict[tuple[int, int], list[int]]] = {}
        by_track: dict[tuple[int, int], tuple[int, int]] = {}
        for variant, _, extra in detours:
            (a, b), (c, d) = by_track.get(variant[2:], (0, 0)), extra[index]
            by_track[variant.choice, variant.track] = a + c, b + d
        for (choice, track), added in by_track.items():
            classes.setdefault(choice, {(0, 0): [0]}).setdefault(added, []).append(track)
        classes = {choice: own for choice, own in classes.items() if len(own) > 1}
        for cases in product(*(own.items() for own in classes.values())) if classes else ():
            lower = leg.lower + sum(added[0] for added, _ in cases)
            upper = max(leg.upper + sum(added[1] for added, _ in cases), lower)
            taking = tuple(zip(classes, (tuple(tracks) for _, tracks in cases), strict=True))
            yield Limit(
                pattern, pattern.nodes[index], pattern.nodes[index + 1], lower, upper, taking
            )
            pattern.legs[index] = leg._replace(upper=max(pattern.legs[index].upper, upper))


def holds_on_any_track(
    own: Holds, detours: Sequence[Driven], holds_of: Callable[[Pattern], Holds], step: float
) -> Holds:
    """The preferred path's holds and the detours', each with the tracks on which it is taken.

    A hold that a detour shares with the preferred path stays in force beside the detour's own.
    """
    rows = {key: row for row, key in enumerate(_keys(own))}
    spared: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    tracks: dict[int, set[int]] = defaultdict(lambda: {0})
    added: list[tuple[Holds, int, Taking]] = []
    for detour in detours:
        _, _, choice, track = detour.variant
        theirs = _on_detour(detour, holds_of, step)
        tracks[choice].add(track)
        for key in rows.keys() - set(_keys(theirs)):
            spared[rows[key]][choice].add(track)
        for row, key in enumerate(_keys(theirs)):
            if key not in rows or not _covers(own, rows[key], theirs, row):
                added.append((theirs, row, ((choice, (track,)),)))
    kept = [
        (own, row, tuple((c, tuple(sorted(tracks[c] - off))) for c, off in spared[row].items()))
        for row in rows.values()
    ]
    columns = [[holds[column][row] for holds, row, _ in kept + added] for column in range(5)]
    start, end, first, last = map(np.array, columns[1:])
    names = [str(name) for name in columns[0]]
    return Holds(names, start, end, first, last, [taking for _, _, taking in kept + added])


def _keys(holds: Holds) -> Iterator[tuple[str, int]]:
    """Each resource, with how often it has been held by then."""
    counts: Counter[str] = Counter()
    for resource in holds.resources:
        counts[resource] += 1
        yield resource, counts[resource]


def _on_detour(detour: Driven, holds_of: Callable[[Pattern], Holds], step: float) -> Holds:
    """Counted from the preferred path's earliest times, like all the pattern's holds."""
    pattern = detour.variant.pattern
    legs = [
        leg._replace(lower=leg.lower + lower)
        for leg, (lower, _) in zip(pattern.legs, detour.extra, strict=True)
    ]
    slower = replace(pattern, runs=[detour.run], legs=legs)
    holds, later = holds_of(slower), np.subtract(slower.earliest, pattern.earliest) * step
    return holds._replace(start=holds.start - later[holds.first], end=holds.end - later[holds.last])


def _covers(one: Holds, row: int, other: Holds, its_row: int) -> bool:
    begins = (
        one.first[row] <= other.first[its_row] and one.start[row] <= other.start[its_row] + _SAME_S
    )
    ends = one.last[row] >= other.last[its_row] and one.end[row] >= other.end[its_row] - _SAME_S
    return bool(begins and ends)
