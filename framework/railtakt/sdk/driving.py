"""For energy-efficient driving methods: where a run may change, and how a train moves there."""

import numpy as np

from railtakt.model import DrivingTask, FloatArray, Forces, Profile, Regime
from railtakt.model.trajectory import AT_ROW_M
from railtakt.toolkit.motion.targets import interstations

_NO_FORCE_MPS2 = 2e-3
"""A force or an acceleration below this counts as none."""


def free_approaches(task: DrivingTask) -> list[slice]:
    """The rows of the reference that lead up to each stop, from the last stop or window before it.

    A method may drive these rows as it likes, if it keeps the first row's speed and the arrival.
    """
    position, visits, approaches = task.reference.position, task.path.visits, []
    for first, last in interstations(task.path):
        start, end = visits[first].position, visits[last].position
        start = max([start, *(window.end for window in task.windows if window.start < end)])
        first_row = int(np.searchsorted(position, start + AT_ROW_M)) - 1
        first_row += bool(position[first_row] < start - AT_ROW_M)
        last_row = int(np.searchsorted(position, end - AT_ROW_M))
        if visits[last].stops and last_row > first_row + 1:
            approaches.append(slice(first_row, last_row + 1))
    return approaches


def free_run(forces: Forces, positions: FloatArray, speed: float, throttle: float) -> FloatArray:
    """The speed at each position of a train that has `speed` at the first, and never brakes.

    `throttle` is the share of its tractive effort that it uses: 0 to coast and 1 for all of it.
    Speed limits are ignored. The speed is 0 from where the train stalls.
    """
    from railtakt.toolkit.motion.forces import SpecificForces, speeds_at_throttle

    specific = SpecificForces.of(forces, float(forces.speed[-1]))
    metres, drag = np.diff(positions), _track_work(forces, positions) / forces.inertia
    return speeds_at_throttle(specific, metres, drag, float(speed), float(throttle))


def with_speeds(profile: Profile, speeds: FloatArray, forces: Forces) -> Profile:
    """The profile with a new speed in each row, and the times, regimes and energy that follow.

    The first time and every dwell stay the same. The result is not checked against the forces.
    """
    metres, before, after = np.diff(profile.position), speeds[:-1], speeds[1:]
    sums = np.maximum(before + after, 1e-9)
    seconds = np.where(metres > 0, 2 * metres / sums, np.diff(profile.time))
    a, b, c = forces.resistance
    squares, gained = before**2 + after**2, (after**2 - before**2) / 2
    resistance = a + b * 2 / 3 * (squares + before * after) / sums + c * squares / 2
    work = forces.inertia * gained + resistance * metres + _track_work(forces, profile.position)
    most = np.interp(np.sqrt(squares / 2), forces.speed, forces.tractive_effort) * metres
    slight = _NO_FORCE_MPS2 * metres
    regime = np.select(
        [
            (before == profile.speed[:-1]) & (after == profile.speed[1:]),
            np.abs(work) < slight * forces.inertia,
            work > most - slight * forces.inertia,
            (work > 0) & (gained > slight),
            (work < 0) & (gained < -slight),
        ],
        [profile.regime[:-1], Regime.COAST, Regime.ACCELERATE, Regime.ACCELERATE, Regime.BRAKE],
        Regime.CRUISE,
    )
    return profile.replace(
        time=profile.time[0] + np.append(0, np.cumsum(seconds)),
        speed=speeds.copy(),
        regime=np.append(regime, profile.regime[-1]),
        energy=float(np.maximum(work, 0).sum()),
    )


def _track_work(forces: Forces, positions: FloatArray) -> FloatArray:
    """The J that gradients and curves take between each two positions."""
    total = np.append(0, np.cumsum(forces.track_resistance * np.diff(forces.boundaries)))
    return np.asarray(np.diff(np.interp(positions, forces.boundaries, total)))
