"""The least energy of each run between two stops, as a function of its supplement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import DrivingTask, FloatArray, Profile, Run, Target
from railtakt.toolkit.motion.energy import KWH
from railtakt.toolkit.motion.targets import fastest_times
from railtakt.toolkit.motion.train_on_path import TrainOnPath, wheel_work
from railtakt_plugins.tuning.corridor.corridors import CorridorRun

_SAMPLES = np.array([0, 0.25, 0.55, 1])
"""The energy is solved for where the square root of the supplement is these shares of its most."""

_Supplements = dict[int, int]
"""The most steps of supplement of some of a train's runs between stops, by their numbers."""


def energy_curves(
    most_steps: Mapping[CorridorRun, Sequence[int]], step: float, context: Context
) -> dict[CorridorRun, list[FloatArray]]:
    """For each run between stops in each corridor, the kWh at 0, 1, 2 ... steps of supplement.

    The `efficient_driving` plugin drives whole paths, so all corridors of a path share its runs.
    """
    by_path: dict[tuple[int, str], list[CorridorRun]] = defaultdict(list)
    for corridor in most_steps:
        by_path[id(corridor.run.path), corridor.run.itinerary.formation.id].append(corridor)
    trials, tasks = [], list[DrivingTask]()
    for key, corridors in by_path.items():
        run = corridors[0].run
        path, formation = run.path, run.itinerary.formation
        train = TrainOnPath(path, formation, context.forces(path, formation))
        for supplements in _without_overlap(corridors, most_steps):
            references = [
                context.drive(path, formation, _targets(run, train, supplements, step * share**2))
                for share in _SAMPLES[1:].tolist()
            ]
            trials.append((key, run, train, supplements, references))
            tasks += [DrivingTask(path, formation, reference) for reference in references]
    answers, curves = iter(context.drive_efficiently(tasks)), {}
    for key, run, train, supplements, references in trials:
        samples = [_kwh(train, run.fastest, run.fastest)]
        samples += [_kwh(train, next(answers), reference) for reference in references]
        for number, steps in supplements.items():
            curves[key, number, steps] = _interpolated([kwh[number] for kwh in samples], steps)
    return {
        corridor: [
            curves[key, *own]
            for own in zip(corridor.interstations, most_steps[corridor], strict=True)
        ]
        for key, corridors in by_path.items()
        for corridor in corridors
    }


def _without_overlap(
    corridors: Sequence[CorridorRun], most_steps: Mapping[CorridorRun, Sequence[int]]
) -> Iterator[_Supplements]:
    """The supplements that are asked for, in as few groups as can each be driven in one run."""
    asked: dict[int, set[int]] = defaultdict(set)
    for corridor in corridors:
        for number, steps in zip(corridor.interstations, most_steps[corridor], strict=True):
            asked[number].add(steps)
    while group := {number: steps.pop() for number, steps in asked.items() if steps}:
        yield group


def _targets(
    run: Run, train: TrainOnPath, supplements: _Supplements, seconds_a_step: float
) -> list[Target | None]:
    """The times of the fastest run with the supplements added. Passes are not timed."""
    fastest, added = fastest_times(run).tolist(), 0.0
    targets: list[Target | None] = [None] * len(fastest)
    targets[0] = Target(arrival=0, departure=0)
    for number, (_, last) in enumerate(train.interstations):
        added += supplements.get(number, 0) * seconds_a_step
        targets[last] = Target(arrival=fastest[last] + added, departure=fastest[last] + added)
    return targets


def _kwh(train: TrainOnPath, profile: Profile, reference: Profile) -> list[float]:
    """The traction work of each run between stops."""
    factor = train.energy_factor(reference) / KWH
    return [
        factor * wheel_work(train.forces, train.course, rows)[0] for rows in train.split(profile)
    ]


def _interpolated(samples: Sequence[float], steps: int) -> FloatArray:
    """The energy is smooth in the square root of the supplement, and never rises with it."""
    from scipy.interpolate import PchipInterpolator

    curve = PchipInterpolator(_SAMPLES, np.minimum.accumulate(samples))
    return np.asarray(curve(np.sqrt(np.arange(steps + 1) / steps)))
