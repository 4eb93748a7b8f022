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
from railtakt.toolkit.aggregation.holds import Holds, Taking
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


class Extra(NamedTuple):
    """The steps that detours add to the bounds of one leg."""

    lower: int = 0
    upper: int = 0

    def plus(self, other: "Extra") -> "Extra":
        return Extra(self.lower + other.lower, self.upper + other.upper)


class Driven(NamedTuple):
    variant: Variant
    run: Run
    extra: list[Extra]
    """One for each leg."""


def driven(variant: Variant, run: Run, step: float) -> Driven:
    """`run` is on the detour. One that is quicker keeps the preferred track's least time."""
    pattern, norms = variant.pattern, run.itinerary.norms
    lost, extra = fastest_times(run) - fastest_times(pattern.runs[0]), []
    for before, after in pairwise(node.visit for node in pattern.nodes):
        seconds = 0.0 if before is None or after is None else float(lost[after] - lost[before])
        seconds = seconds if abs(seconds) > _SAME_S else 0.0
        lower = max(steps_up(seconds * (1 + norms.min_supplement / 100), step), 0)
        extra.append(Extra(lower, math.floor(seconds * (1 + norms.max_supplement / 100) / step)))
    return Driven(variant, run, extra)


def widen_legs(pattern: Pattern, detours: Sequence[Driven]) -> Iterator[Limit]:
    """Give each leg room for any tracks, in place, and yield its bounds for each set of them."""
    for index, leg in enumerate(pattern.legs):
        if not (choices := _tracks_by_extra(detours, index)):
            continue
        for case in product(*(own.items() for own in choices.values())):
            lower = leg.lower + sum(extra.lower for extra, _ in case)
            upper = max(leg.upper + sum(extra.upper for extra, _ in case), lower)
            taking = tuple(zip(choices, (tuple(tracks) for _, tracks in case), strict=True))
            tail, head = pattern.nodes[index : index + 2]
            yield Limit(pattern, tail, head, lower, upper, taking)
            pattern.legs[index] = leg._replace(upper=max(pattern.legs[index].upper, upper))


def _tracks_by_extra(detours: Sequence[Driven], leg: int) -> dict[int, dict[Extra, list[int]]]:
    """For each choice that matters to the leg, its tracks by what they add to it."""
    added: dict[tuple[int, int], Extra] = defaultdict(Extra)
    for variant, _, extra in detours:
        key = variant.choice, variant.track
        added[key] = added[key].plus(extra[leg])
    choices: dict[int, dict[Extra, list[int]]] = defaultdict(lambda: {Extra(): [0]})
    for (choice, track), own in added.items():
        choices[choice].setdefault(own, []).append(track)
    return {choice: tracks for choice, tracks in choices.items() if len(tracks) > 1}


def holds_on_any_track(
    own: Holds, detours: Sequence[Driven], holds_of: Callable[[Pattern], Holds], step: float
) -> Holds:
    """The preferred path's holds and the detours', each with the tracks on which it is taken.

    A hold that a detour shares with the preferred path stays in force beside the detour's own.
    """
    rows = {key: row for row, key in enumerate(_keys(own))}
    # For each of the preferred path's holds, the tracks of each choice that avoid it.
    spared: list[dict[int, set[int]]] = [defaultdict(set) for _ in rows]
    tracks: dict[int, set[int]] = defaultdict(lambda: {0})
    added = []
    for detour in detours:
        choice, track = detour.variant.choice, detour.variant.track
        theirs = _on_detour(detour, holds_of, step)
        tracks[choice].add(track)
        for key in rows.keys() - set(_keys(theirs)):
            spared[rows[key]][choice].add(track)
        new = [
            row
            for row, key in enumerate(_keys(theirs))
            if key not in rows or not _covers(own, rows[key], theirs, row)
        ]
        added.append(theirs.only(new)._replace(taking=[((choice, (track,)),)] * len(new)))
    taking = [
        tuple((choice, tuple(sorted(tracks[choice] - off))) for choice, off in avoiding.items())
        for avoiding in spared
    ]
    return Holds.joined([own._replace(taking=taking), *added])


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
        leg._replace(lower=leg.lower + extra.lower)
        for leg, extra in zip(pattern.legs, detour.extra, strict=True)
    ]
    slower = replace(pattern, runs=[detour.run], legs=legs)
    holds, later = holds_of(slower), np.subtract(slower.earliest, pattern.earliest) * step
    return holds._replace(start=holds.start - later[holds.first], end=holds.end - later[holds.last])


def _covers(one: Holds, row: int, other: Holds, its_row: int) -> bool:
    """Whether the first hold includes the second, however the legs are stretched."""
    begins = (
        one.first[row] <= other.first[its_row] and one.start[row] <= other.start[its_row] + _SAME_S
    )
    ends = one.last[row] >= other.last[its_row] and one.end[row] >= other.end[its_row] - _SAME_S
    return bool(begins and ends)
