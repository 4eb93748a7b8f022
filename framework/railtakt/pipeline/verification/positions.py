"""A search for trains that hold the same track at once, whatever the resources are called.

The search by resource in `overlaps` cannot see two trains to which routing or signalling has given
different names for one piece of track. So each claim is laid onto the tracks of its path here, and
all tracks onto one axis. The search shares no code with routing, signalling or detection.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from railtakt.model import (
    TOUCHING_S,
    FloatArray,
    Infrastructure,
    IntArray,
    Movement,
    Plan,
    Trajectory,
)

_METRES = 0.05
"""Two claims that share less track than this only meet at a joint."""
_SECONDS = 0.05
_UNNAMED = -1


class _TrackClaim(NamedTuple):
    """A train's claim on a piece of track, which reaches from `low` to `high` on the axis."""

    low: float
    high: float
    start: float
    end: float
    train: float
    resource: float
    """`_UNNAMED` if the train is there for longer than it claims, so that the name says nothing."""


def hidden_overlaps(plan: Plan, layout: Infrastructure) -> Iterator[str]:
    """A sentence for trains that hold the same track at once and are not listed as a conflict."""
    axis, trains, numbers = _TrackAxis(layout), list(plan.trajectories), dict[str, int]()
    tables = [np.empty((0, len(_TrackClaim._fields)))]
    for train, trajectory in enumerate(plan.trajectories.values()):
        names = [numbers.setdefault(name, len(numbers)) for name in trajectory.stairway.resources]
        tables += _holds(trajectory, train, np.array(names, dtype=float), axis)
    reported = {frozenset((conflict.first, conflict.second)) for conflict in plan.conflicts}
    for place, holds in _places_with_several_names(np.concatenate(tables)):
        for first, second, seconds in _overlaps(holds, plan.period):
            if frozenset((trains[first], trains[second])) not in reported:
                yield (
                    f"{trains[first]} and {trains[second]} both hold {axis.describe(place)} for "
                    f"{seconds:.1f} s, but not under one resource name"
                )


class _TrackAxis:
    """All tracks end to end, and after them one metre for each switch or crossing."""

    def __init__(self, layout: Infrastructure) -> None:
        self._layout = layout
        room = [track.length + 2 for track in layout.tracks] + [2.0] * len(layout.switches)
        self._origins = np.cumsum([0.0, *room])
        origins = self._origins.tolist()
        self.tracks = {track.id: origins[n] for n, track in enumerate(layout.tracks)}
        """Where each track begins on the axis."""
        self.switches: dict[str, set[tuple[float, float]]] = defaultdict(set)
        """For each track, the positions of its switches on it and on the axis."""
        for number, switch in enumerate(layout.switches, len(layout.tracks)):
            for port in (switch, *(end for link in switch.links for end in (link.one, link.other))):
                self.switches[port.track].add((port.position, origins[number]))

    def describe(self, place: float) -> str:
        tracks = self._layout.tracks
        number = int(np.searchsorted(self._origins, place + _METRES)) - 1
        if number >= len(tracks):
            return f'switch "{self._layout.switches[number - len(tracks)].id}"'
        return f'track "{tracks[number].id}" at {place - self._origins[number]:.0f} m'


def _holds(
    trajectory: Trajectory, train: int, names: FloatArray, axis: _TrackAxis
) -> Iterator[FloatArray]:
    """Tables with the columns of `_TrackClaim`. A claim lasts at least while the train is on it."""
    claims, profile, path = trajectory.stairway, trajectory.profile, trajectory.run.path
    length = trajectory.run.itinerary.formation.length
    came = -math.inf
    for movement in path.movements:
        # The positions under a reversing train occur twice, so the time tells the claims apart.
        reverses = movement is not path.movements[-1]
        stopped = float(profile.reaches(movement.end)[0]) - _SECONDS if reverses else math.inf
        in_movement = (claims.start < stopped) & (claims.from_position < movement.end - _METRES)
        in_movement &= (claims.start >= came) | (claims.to_position > movement.start + _METRES)
        came, rows = stopped, np.flatnonzero(in_movement)
        begin, finish = claims.from_position[rows], claims.to_position[rows]
        enters = profile.leaves(np.maximum(begin, movement.start))
        clears = profile.reaches(np.clip(finish + length, movement.start, movement.end))
        start, end = claims.start[rows], claims.end[rows]
        truthful = (start <= enters + _SECONDS) & (end >= clears - _SECONDS)
        columns = np.column_stack(
            [
                np.minimum(start, enters),
                np.maximum(end, clears),
                np.full(len(rows), train),
                np.where(truthful, names[rows], _UNNAMED),
            ]
        )
        for low, high, claim in _on_the_axis(movement, begin, finish, axis):
            yield np.column_stack([low, high, columns[claim]])


def _on_the_axis(
    movement: Movement, begin: FloatArray, finish: FloatArray, axis: _TrackAxis
) -> Iterator[tuple[FloatArray, FloatArray, IntArray]]:
    """The pieces of track, and then the switches, that claims cover: each with its claim."""
    at = movement.end - sum(abs(stretch.end - stretch.start) for stretch in movement.stretches)
    stretches, switches = [], []
    for stretch in movement.stretches:
        low, high = sorted((stretch.start, stretch.end))
        if stretch.track in axis.tracks:
            sign = math.copysign(1, stretch.end - stretch.start)
            stretches.append(
                (at, at + high - low, axis.tracks[stretch.track] + stretch.start, sign)
            )
        switches += [
            (at + abs(position - stretch.start), place)
            for position, place in axis.switches.get(stretch.track, ())
            if low - _METRES <= position <= high + _METRES
        ]
        at += high - low
    first, last, origin, signs = np.reshape(stretches, (-1, 4)).T
    claim, way = np.nonzero((begin[:, None] < last - _METRES) & (finish[:, None] > first + _METRES))
    ends = np.maximum(begin[claim], first[way]), np.minimum(finish[claim], last[way])
    near, far = (origin[way] + signs[way] * (end - first[way]) for end in ends)
    yield np.minimum(near, far), np.maximum(near, far), claim
    passed, places = np.reshape(switches, (-1, 2)).T
    inside = (begin[:, None] < passed - _METRES) & (finish[:, None] > passed + _METRES)
    claim, switch = np.nonzero(inside)
    yield places[switch], places[switch] + 1, claim


def _places_with_several_names(table: FloatArray) -> Iterator[tuple[float, list[_TrackClaim]]]:
    """The axis is cut wherever a claim ends. Each piece that has several names, with its holds."""
    cuts = np.unique(table[:, :2].round(2))
    middles = ((cuts[1:] + cuts[:-1]) / 2)[np.diff(cuts) > _METRES]
    first, after = np.searchsorted(middles, table[:, :2].T)
    counts = after - first
    row = np.repeat(np.arange(len(table)), counts)
    piece = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    lowest, highest = np.full(len(middles), np.inf), np.full(len(middles), -np.inf)
    np.minimum.at(lowest, piece, table[row, -1])
    np.maximum.at(highest, piece, table[row, -1])
    for number in np.flatnonzero((lowest < highest) | (lowest == _UNNAMED)):
        yield (
            float(middles[number]),
            list(map(_TrackClaim._make, table[row[piece == number]].tolist())),
        )


def _overlaps(holds: list[_TrackClaim], period: float | None) -> Iterator[tuple[int, int, float]]:
    """The trains whose holds on one piece of track overlap, if no name shows that."""
    by_name: dict[float, list[_TrackClaim]] = defaultdict(list)
    names: dict[float, set[float]] = defaultdict(set)
    for hold in holds:
        by_name[hold.resource].append(hold)
        names[hold.train].add(hold.resource)
    unnamed = by_name.get(_UNNAMED, [])
    for group, others in (*combinations(by_name.values(), 2), (unnamed, unnamed)):
        for first, second in ((first, second) for first in group for second in others):
            itself = first.train == second.train
            # A train that stands foul of a switch has two names for the track under it.
            named = _UNNAMED not in (first.resource, second.resource)
            if named and not itself and names[first.train] & names[second.train] - {_UNNAMED}:
                continue
            later = 0.0
            if period:
                later = math.ceil((first.start + _SECONDS - second.end) / period) * period
                later = later or period * itself
            seconds = min(first.end, second.end + later) - max(first.start, second.start + later)
            if seconds > 1.5 * TOUCHING_S and (later or not itself):
                yield int(first.train), int(second.train), seconds
