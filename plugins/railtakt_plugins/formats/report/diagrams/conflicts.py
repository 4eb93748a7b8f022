"""Where a conflict lies in a diagram, and what it is called there."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import Conflict, Trajectory
from railtakt.toolkit.timetable.operating_days import DAY_S
from railtakt_plugins.formats.report.corridors import Corridor
from railtakt_plugins.formats.report.style import safe
from railtakt_plugins.formats.report.timetable import Journey, Timetable

_UNENTERED_M = 50
"""The length with which a section is drawn that a train claims but never enters."""
_BEYOND_THE_END_M = 1000
"""A conflict this far past a corridor's last point is still in that station."""


class Overlap(NamedTuple):
    """Metres along one train's route, and seconds in the period that this train is drawn in."""

    left: float
    right: float
    start: float
    seconds: float


def conflict_words(one: Conflict) -> str:
    return f"{safe(one.first)} and {safe(one.second)}<br>{safe(one.resource)}: {one.overlap:.1f} s"


def overlap_of(timetable: Timetable, conflict: Conflict, train: str) -> Overlap:
    sides = [(conflict.first, conflict.first_claim), (conflict.second, conflict.second_claim)]
    (_, row), (other, their_row) = sides if conflict.first == train else sides[::-1]
    trajectories = timetable.plan.trajectories
    own, theirs = trajectories[train].stairway, trajectories[other].stairway
    start, end = theirs.start[their_row], theirs.end[their_row]
    period = timetable.period or DAY_S  # The other train may be that of another day.
    start += period * round((own.start[row] + own.end[row] - start - end) / 2 / period)
    return Overlap(*_extent(trajectories[train], row), max(start, own.start[row]), conflict.overlap)


def conflict_places(
    timetable: Timetable, conflict: Conflict, corridor: Corridor
) -> Iterator[tuple[float, float]]:
    """The times and places on the corridor at which the second train meets the resource."""
    if conflict.second_claim < 0 and conflict.second in timetable.journeys:
        yield from _by_norm(timetable, timetable.journeys[conflict.second], conflict, corridor)
    elif (journey := timetable.driven.get(conflict.second)) and journey.trajectory:
        position, _ = _extent(journey.trajectory, conflict.second_claim)
        position = np.clip(position, journey.position[0], journey.position[-1])
        time = float(journey.trajectory.profile.reaches(position)[0])
        for calls, places in corridor.runs(journey):
            positions = journey.position[calls]
            if positions[0] - _BEYOND_THE_END_M <= position <= positions[-1] + _BEYOND_THE_END_M:
                yield time, float(np.interp(position, positions, places))


def _by_norm(
    timetable: Timetable, journey: Journey, conflict: Conflict, corridor: Corridor
) -> Iterator[tuple[float, float]]:
    """A broken norm names a point, or a section by its two points; that is marked half-way."""
    for calls, places in corridor.runs(journey):
        names = [timetable.name(point) for point in journey.points[calls]]
        arrival, departure = journey.arrival[calls], journey.departure[calls]
        for call, name in enumerate(names):
            if name == conflict.resource:
                yield float(arrival[call]), float(places[call])
        for leg, (one, other) in enumerate(pairwise(names)):
            if conflict.resource in (f"{one} – {other}", f"{other} – {one}"):
                time = (departure[leg] + arrival[leg + 1]) / 2
                yield float(time), float(places[leg : leg + 2].mean())


def _extent(trajectory: Trajectory, claim: int) -> tuple[float, float]:
    """A section that is never entered lies just ahead of where the train gives it up."""
    stairway, profile = trajectory.stairway, trajectory.profile
    if not np.isnan(stairway.from_position[claim]):
        return stairway.from_position[claim], stairway.to_position[claim]
    head = float(np.interp(stairway.end[claim], profile.time, profile.position))
    return head, head + _UNENTERED_M
