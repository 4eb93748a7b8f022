"""An energy-efficient driving method: run flat out, then coast towards each stop."""

from collections.abc import Sequence

import numpy as np

from railtakt import Plugin, hookimpl, sdk
from railtakt.hookspecs import Context
from railtakt.model import DrivingTask, Profile


class CoastToStops(Plugin):
    """Uses the supplement before each stop for coasting."""

    api_version = 1

    @hookimpl
    def drive_efficiently(self, tasks: Sequence[DrivingTask], context: Context) -> list[Profile]:
        return [coast_to_stops(task, context) for task in tasks]


def coast_to_stops(task: DrivingTask, context: Context) -> Profile:
    forces, best = context.forces(task.path, task.formation), task.reference
    fastest = context.drive(task.path, task.formation).speed_at(best.position)
    for rows in sdk.free_approaches(task):
        at, entry, speeds = best.position[rows], best.speed[rows.start], best.speed.copy()
        flat_out = np.minimum(fastest[rows], sdk.free_run(forces, at, entry, throttle=1))
        low, high = entry, 200.0
        for _ in range(30):  # Bisection finds the coasting curve on which the train is on time.
            middle = (low + high) / 2
            speeds[rows] = np.minimum(flat_out, sdk.free_run(forces, at, middle, throttle=0))
            trial = sdk.with_speeds(best, speeds, forces)
            low, high = (middle, high) if trial.duration > best.duration else (low, middle)
        if abs(trial.duration - best.duration) < 0.001 and trial.energy < best.energy:
            best = trial
    return best
