"""Finding out whether the project's `running_time` plugin can drive a profile from elsewhere.

The plugin may have a train model of its own, so the only way to know is to ask it to drive.
"""

from collections.abc import Iterator

import numpy as np

from railtakt.model import Alignment, FloatArray, InputError, Movement, Profile, Run, Target
from railtakt.model.settings import Pipeline
from railtakt.pipeline.stages import Stages

_SAME_MPS = 0.1
_SAME_SHARE = 0.01
"""Two integrations of one train model may differ by this share of the speed."""


def has_vendor_physics(stages: Stages) -> bool:
    """Whether the project replaces the built-in train model, or one of the ways of driving."""
    pipeline = stages.settings.pipeline
    slots = ("dynamics", "running_time", "efficient_driving")
    return any(getattr(pipeline, slot) != Pipeline.model_fields[slot].default for slot in slots)


def undrivable_at(
    stages: Stages, run: Run, profile: Profile, known: Profile | None = None
) -> float | None:
    """The first position, in m, at which the plugin cannot follow the profile; else None.

    It can follow wherever the profile has the speeds of `known`, or of one of its own runs.
    """
    tolerance = np.maximum(_SAME_MPS, _SAME_SHARE * profile.speed)
    followed = np.zeros(len(tolerance), dtype=bool)
    if known is not None:
        followed |= np.abs(known.speed_at(profile.position) - profile.speed) <= tolerance
    for speed in _speeds_when_imitating(stages.aside(), run, profile):
        followed |= np.abs(speed - profile.speed) <= tolerance
        if followed.all():
            return None
    return float(profile.position[~followed][0])


def _speeds_when_imitating(stages: Stages, run: Run, profile: Profile) -> Iterator[FloatArray]:
    """The plugin's speeds at the profile's rows, when it is asked to imitate it in three ways."""
    path, formation = run.path, run.itinerary.formation
    positions = [visit.position for visit in path.visits]
    times = zip(profile.reaches(positions), profile.leaves(positions), strict=True)
    at_all_points = [Target(arrival=arrival, departure=departure) for arrival, departure in times]
    at_stops = [
        target if visit.stops or number in (0, len(positions) - 1) else None
        for number, (visit, target) in enumerate(zip(path.visits, at_all_points, strict=True))
    ]
    for targets in (at_stops, at_all_points):
        yield stages.drive(path, formation, targets).speed_at(profile.position)
    movements = [_limited_to(profile, movement, formation.length) for movement in path.movements]
    try:
        fastest = stages.drive(path.replace(movements=movements), formation)
    except InputError:  # At these speeds the plugin's train stalls on a rise.
        return
    yield np.minimum(fastest.speed_at(profile.position), profile.speed)


def _limited_to(profile: Profile, movement: Movement, train_length: float) -> Movement:
    """The movement with the profile's speeds as its speed limits.

    A limit holds until the tail has left it, so it is the top speed over the next train length.
    """
    line = movement.alignment
    marks = np.concatenate([line.boundaries, profile.position, profile.position - train_length])
    boundaries = np.unique(np.clip(marks, *line.boundaries[[0, -1]]))
    starts, ends = boundaries[:-1], boundaries[1:]
    reach = np.minimum(ends + train_length, movement.end)
    firsts, lasts = (np.searchsorted(profile.position, places) for places in (starts, reach))
    between = [profile.speed[a:b].max(initial=0) for a, b in zip(firsts, lasts, strict=True)]
    top_speed = np.maximum(np.maximum(profile.speed_at(starts), profile.speed_at(reach)), between)
    limit = top_speed + _SAME_MPS
    cell = np.searchsorted(line.boundaries[1:-1], (starts + ends) / 2)
    limited = Alignment(
        boundaries=boundaries,
        speed_limit=np.minimum(line.speed_limit[cell], limit),
        tail_limit=np.minimum(line.held_limit[cell], limit),
        gradient=line.gradient[cell],
        curvature=line.curvature[cell],
        mandatory_stops=line.mandatory_stops,
    )
    return movement.replace(alignment=limited)
