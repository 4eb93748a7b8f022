"""The plan of a station throat: parallel lanes, joined by two ladders of crossovers.

Line tracks are first sorted by direction, crossing each other where they must. The two directions
then keep to their own halves of the station, and every line track reaches every station track.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from railtakt.model import Direction
from railtakt_plugins.formats.sketch.network import Arm, End, Station, directions

COLUMN_M = 70.0
"""The length that one crossover or crossing takes, between its clearance points."""
OVERLAP_M = 100.0
"""From the home signal to the first switch's section."""
_RANK: dict[Direction | None, int] = {"up": 0, None: 1, "down": 2}


class LineTrack(NamedTuple):
    arm: Arm
    number: int
    direction: Direction | None
    """The track's main direction, as the station sees it."""


class Crossover(NamedTuple):
    column: int
    """Counted outward from the station tracks."""
    inner: int
    """The lane at its end nearer the station."""
    outer: int


@dataclass(frozen=True)
class Throat:
    lines: dict[int, LineTrack]
    """The line tracks, by lane."""
    tracks: dict[int, int]
    """The station tracks' numbers, by lane."""
    crossovers: list[Crossover]
    crossings: list[tuple[int, int]]
    """Pairs of lanes whose line tracks cross on the level, from the inside out."""

    @property
    def lanes(self) -> list[int]:
        return sorted({*self.lines, *self.tracks})

    @property
    def columns(self) -> int:
        return max((crossover.column + 1 for crossover in self.crossovers), default=0)

    def nearest_arm(self, lane: int) -> Arm:
        """The corridor whose speeds and gradients a lane takes."""
        return self.lines[min(self.lines, key=lambda line_lane: abs(line_lane - lane))].arm


def throat_of(station: Station, end: End) -> Throat:
    arriving = [line for arm in station.arms[end] for line in _line_tracks(arm, end)]
    ordered, swaps = _sorted_by_direction(arriving)
    outside, inside = [line.direction for line in ordered], directions(station.tracks)
    lanes = _lanes(outside, inside)
    line_lanes, track_lanes = _spread(outside, lanes), _spread(inside, lanes)
    lane_of = dict(zip(ordered, line_lanes, strict=True))
    level = [] if station.data.flyover else swaps[::-1]
    return Throat(
        lines=dict(zip(line_lanes, ordered, strict=True)),
        tracks={lane: number for number, lane in enumerate(track_lanes, 1)},
        crossovers=[] if station.data.kind == "halt" else _ladders(line_lanes, track_lanes),
        crossings=[(lane_of[first], lane_of[second]) for first, second in level],
    )


def _line_tracks(arm: Arm, end: End) -> list[LineTrack]:
    """An arm's line tracks in their order across the station, mirrored for a reversed corridor."""
    numbers = range(1, arm.leg.tracks + 1)
    mirrored = (end == "a") == (arm.which == 0)
    across = zip(numbers[::-1] if mirrored else numbers, directions(len(numbers)), strict=True)
    return [LineTrack(arm, number, direction) for number, direction in across]


def _sorted_by_direction(
    lines: Sequence[LineTrack],
) -> tuple[list[LineTrack], list[tuple[LineTrack, LineTrack]]]:
    """The line tracks sorted by direction, and the pairs that must cross to get there."""
    order, swaps = list(lines), []
    for index in range(len(order)):
        while index and _RANK[order[index - 1].direction] > _RANK[order[index].direction]:
            swaps.append((order[index - 1], order[index]))
            order[index - 1], order[index] = order[index], order[index - 1]
            index -= 1
    return order, swaps


def _lanes(lines: list[Direction | None], tracks: list[Direction | None]) -> list[Direction | None]:
    """Each lane's direction, with enough lanes that no branch pushes a main line off the
    straight."""
    if "up" not in lines or "up" not in tracks:
        return max(lines, tracks, key=len)
    return [kind for kind in _RANK for _ in range(max(lines.count(kind), tracks.count(kind)))]


def _spread(few: Sequence[Direction | None], many: Sequence[Direction | None]) -> list[int]:
    """The lane among `many` that each of `few` runs straight into, with spare tracks outside."""
    each_way, undirected = few.count("up"), few.count(None)
    up = down = max(many.count("up"), each_way)
    while len(many) - up - down < undirected:
        up, down = (up - 1, down) if up == down else (up, down - 1)

    def within(count: int, width: int) -> list[int]:
        return [ceil((index + 1) * width / count) - 1 for index in range(count)]

    return [
        *within(each_way, up),
        *(up + lane for lane in within(undirected, len(many) - up - down)),
        *(len(many) - 1 - lane for lane in within(each_way, down)[::-1]),
    ]


def _ladders(lines: Sequence[int], tracks: Sequence[int]) -> list[Crossover]:
    """Two ladders of crossovers: from the first line track to the last station track, and back."""
    ladders = range(lines[0], tracks[-1] + 1), range(lines[-1], tracks[0] - 1, -1)
    columns = max(map(len, ladders)) - 1
    return [
        Crossover(columns - 1 - step, inner, outer)
        for ladder in ladders
        for step, (outer, inner) in enumerate(pairwise(ladder))
    ]
