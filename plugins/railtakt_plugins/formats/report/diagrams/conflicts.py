"""Where a conflict lies in a diagram, and what it is called there."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import Conflict, Trajectory
from railtakt.toolkit.timetable.operating_days import DAY_S
from railtakt_plugins.formats.report.corridors import DiagramCorridor
from railtakt_plugins.formats.report.style import safe
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable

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


def conflict_words(conflict: Conflict) -> str:
    trains = f"{safe(conflict.first)} and {safe(conflict.second)}"
    return f"{trains}<br>{safe(conflict.resource)}: {conflict.overlap:.1f} s"


def overlap_of(timetable: ReportTimetable, conflict: Conflict, train: str) -> Overlap:
    sides = [(conflict.first, conflict.first_claim), (conflict.second, conflict.second_claim)]
    (_, row), (opponent, their_row) = sides if conflict.first == train else sides[::-1]
    trajectories = timetable.plan.trajectories
    stairway, opposing = trajectories[train].stairway, trajectories[opponent].stairway
    start, end = opposing.start[their_row], opposing.end[their_row]
    period = timetable.period or DAY_S  # The other train may be that of another day.
    start += period * round((stairway.start[row] + stairway.end[row] - start - end) / 2 / period)
    return Overlap(
        *_extent(trajectories[train], row), max(start, stairway.start[row]), conflict.overlap
    )


def conflict_places(
    timetable: ReportTimetable, conflict: Conflict, corridor: DiagramCorridor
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
    timetable: ReportTimetable, journey: Journey, conflict: Conflict, corridor: DiagramCorridor
) -> Iterator[tuple[float, float]]:
    """Where to mark a broken headway norm: at its point, or half-way along its section."""
    for calls, places in corridor.runs(journey):
        names = [timetable.name(point) for point in journey.points[calls]]
        arrival, departure = journey.arrival[calls], journey.departure[calls]
        for call, name in enumerate(names):
            if name == conflict.resource:
                yield float(arrival[call]), float(places[call])
        for leg, (start, end) in enumerate(pairwise(names)):
            if conflict.resource in (f"{start} – {end}", f"{end} – {start}"):
                time = (departure[leg] + arrival[leg + 1]) / 2
                yield float(time), float(places[leg : leg + 2].mean())


def _extent(trajectory: Trajectory, claim: int) -> tuple[float, float]:
    """The metres at which a claim starts and ends. One never entered is drawn just ahead."""
    stairway, profile = trajectory.stairway, trajectory.profile
    if not np.isnan(stairway.from_position[claim]):
        return stairway.from_position[claim], stairway.to_position[claim]
    head = float(np.interp(stairway.end[claim], profile.time, profile.position))
    return head, head + _UNENTERED_M
