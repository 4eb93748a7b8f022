"""Energy-efficient driving as an optimal control problem."""

import weakref
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.machine import side_by_side
from railtakt.toolkit.motion.path_cache import PathCache
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain
from railtakt_plugins.micro.optimal_control.optimiser import EnergyOptimiser, least_energy_targets

_SAME_MPS = 0.1
_SAME_ENERGY_SHARE = 0.01
_NO_DWELL_S = 1e-3


class OptimalControl(Plugin):
    """Finds where to accelerate, cruise, coast and brake for least energy, by interior points."""

    def __init__(self, options: m.Model | None = None) -> None:
        super().__init__(options)
        self._trains = PathCache[DrivableTrain | None]()
        self._optimisers: dict[tuple[int, int, int, float], EnergyOptimiser] = {}

    @hookimpl
    def drive_efficiently(
        self, tasks: Sequence[m.DrivingTask], context: Context
    ) -> Sequence[m.Profile]:
        """Tasks with one reference share their solutions, so they are solved on one thread."""
        numbers: dict[EnergyOptimiser, list[int]] = defaultdict(list)
        for number, task in enumerate(tasks):
            if optimiser := self._optimiser(task, context):
                numbers[optimiser].append(number)

        def solve(optimiser: EnergyOptimiser) -> dict[int, m.Profile]:
            return {n: optimiser.profile(tasks[n].windows) for n in numbers[optimiser]}

        profiles: dict[int, m.Profile] = {}
        for solved in side_by_side(solve, numbers, context.budget.threads):
            profiles |= solved
            context.progress("energy", len(profiles), len(tasks))
        for optimiser in numbers:
            _warn_of_unsolved(optimiser, context)
        return [profiles.get(number, task.reference) for number, task in enumerate(tasks)]

    def _optimiser(self, task: m.DrivingTask, context: Context) -> EnergyOptimiser | None:
        """An optimiser lives as long as its reference, which may come again with more windows."""
        path, formation, reference = task.path, task.formation, task.reference
        train = self._trains.get(path, formation, partial(_train, path, formation, context))
        if train is None:
            return None
        if _may_share_supplement(task, train):
            targets = least_energy_targets(train, reference, task.recovery)
            reference = context.drive(path, formation, targets)
        key = id(reference), id(path), id(formation), task.recovery
        if key not in self._optimisers:
            self._optimisers[key] = EnergyOptimiser(train, reference, task.recovery)
            weakref.finalize(reference, self._optimisers.pop, key)
        return self._optimisers[key]


def _may_share_supplement(task: m.DrivingTask, train: DrivableTrain) -> bool:
    """Stops are moved only on a run with no windows and no dwell, such as a single run."""
    if not task.may_move_stops or task.windows or len(train.interstations) == 1:
        return False
    stops = [task.path.visits[visit].position for visit, _ in train.interstations[1:]]
    return bool((task.reference.leaves(stops) - task.reference.reaches(stops)).max() < _NO_DWELL_S)


def _train(path: m.Path, formation: m.Formation, context: Context) -> DrivableTrain | None:
    """None if the `running_time` plugin drives by other forces than those of `dynamics`."""
    forces, driven = context.forces(path, formation), context.drive(path, formation)
    try:
        train = DrivableTrain(path, formation, forces)
    except m.InputError:  # It stalls under these forces, and did not under the plugin's own.
        train = None
    if train and _is_same_run(driven, train.fastest()):
        return train
    context.warn(
        f'Formation "{formation.name or formation.id}" is driven without coasting: the '
        "running_time plugin has a train model of its own, which energy-optimal driving cannot "
        "see. Put that model into the slot dynamics."
    )
    return None


def _is_same_run(driven: m.Profile, fastest: m.Profile) -> bool:
    """A plugin need not state its energy. If it does, that shows a different resistance."""
    if np.abs(fastest.speed_at(driven.position) - driven.speed).max() > _SAME_MPS:
        return False
    difference = abs(driven.energy - fastest.energy)
    return not driven.energy or difference <= _SAME_ENERGY_SHARE * fastest.energy


def _warn_of_unsolved(optimiser: EnergyOptimiser, context: Context) -> None:
    names, train = context.scenario.infrastructure.point_names, optimiser.train
    for visits in sorted(optimiser.unsolved):
        points = [train.path.visits[visit].point for visit in visits]
        origin, destination = (names.get(point, point) for point in points)
        context.warn(
            "No energy-optimal profile was found for formation "
            f'"{train.formation.name or train.formation.id}" from "{origin}" to "{destination}", '
            "so it cruises there."
        )
