"""Checks on a train model's forces, and on the profiles of energy-efficient driving."""

from collections.abc import Iterator, Sequence

import numpy as np

from railtakt.model import DrivingTask, Forces, Path, Profile
from railtakt.pipeline.verification.micro import profile_faults

_METRES = 0.01
_SECONDS = 0.5
_SPEED_MPS = 0.05


def force_faults(forces: Forces, path: Path) -> Iterator[str]:
    for name in ("speed", "tractive_effort", "boundaries", "track_resistance"):
        if not np.isfinite(getattr(forces, name)).all():
            yield f"its {name} has values that are not finite"
    if forces.speed[0] < 0 or (np.diff(forces.speed) <= 0).any():
        yield "its speeds do not rise from 0 or more"
    if (forces.tractive_effort < 0).any():
        yield "its tractive effort is negative"
    if (np.diff(forces.boundaries) < 0).any():
        yield "its boundaries do not rise"
    first, last = forces.boundaries[[0, -1]]
    if first > _METRES or last < path.length - _METRES:
        yield f"it covers {first:.0f} to {last:.0f} m of a path of {path.length:.0f} m"


def driving_faults(profiles: Sequence[Profile], tasks: Sequence[DrivingTask]) -> Iterator[str]:
    if len(profiles) != len(tasks):
        yield f"it has {len(profiles)} profiles for {len(tasks)} tasks"
    for profile, task in zip(profiles, tasks, strict=False):
        if profile is not task.reference:
            yield from profile_faults(profile, task.path, task.formation, None)
            yield from _stop_faults(profile, task)
            yield from _window_faults(profile, task)


def _stop_faults(profile: Profile, task: DrivingTask) -> Iterator[str]:
    first, *between, last = task.path.visits
    fixed = [first, *(visit for visit in between if visit.stops and not task.may_move_stops), last]
    positions = [visit.position for visit in fixed]
    for times in (Profile.reaches, Profile.leaves):
        shifts = times(profile, positions) - times(task.reference, positions)
        for visit, shift in zip(fixed, shifts.tolist(), strict=True):
            if abs(shift) > _SECONDS:
                yield f'it moves the time at "{visit.point}" by {shift:.1f} s'
    for visit, row in ((first, 0), (last, -1)):
        if abs(profile.speed[row] - task.reference.speed[row]) > _SPEED_MPS:
            yield f'it changes the speed at "{visit.point}", where the run begins or ends'


def _window_faults(profile: Profile, task: DrivingTask) -> Iterator[str]:
    """Each window is checked at its two ends, and at the rows of the profile between them."""
    if not task.windows:
        return
    start, end, earlier, later, no_faster = np.array(task.windows, dtype=float).T
    positions, numbers = [start, end], [np.arange(len(start))] * 2
    for number in np.flatnonzero(start < end).tolist():
        inside = (profile.position > start[number]) & (profile.position < end[number])
        positions.append(profile.position[inside])
        numbers.append(np.full(inside.sum(), number))
    position, window = np.concatenate(positions), np.concatenate(numbers)
    delay = profile.reaches(position) - task.reference.reaches(position)
    gain = profile.speed_at(position) - task.reference.speed_at(position)
    for text, broken in (
        ("earlier", -delay > earlier[window] + _SECONDS),
        ("later", delay > later[window] + _SECONDS),
        ("faster", (no_faster[window] > 0) & (gain > _SPEED_MPS)),
    ):
        yield from (f"it is {text} than its window allows at {at:.0f} m" for at in position[broken])
