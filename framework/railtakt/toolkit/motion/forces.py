"""The forces on a train, each divided by its inertia and so in m/s².

Kernels follow the *kinetic* energy v²/2 over distance. Its slope is the acceleration, so that
braking is a straight line and nothing is singular at a stop.
"""

import math
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Forces
from railtakt.toolkit.jit import kernel, lean_kernel
from railtakt.toolkit.motion.effort_table import TABLE_STEP, table_speeds

_STEP_S = 2.0
_SHORTEST_STEP_M = 0.25


class SpecificForces(NamedTuple):
    """The forces on a train that do not depend on its position, divided by its inertia."""

    effort: FloatArray
    """The most traction, at speeds that are `TABLE_STEP` apart from rest."""
    davis_a: float
    davis_b: float
    davis_c: float
    braking: float
    inertia: float
    """The mass with its turning parts, in kg."""

    @classmethod
    def of(cls, forces: Forces, top_speed: float) -> "SpecificForces":
        inertia = float(forces.inertia)
        traction = np.interp(table_speeds(top_speed), forces.speed, forces.tractive_effort)
        a, b, c = (term / inertia for term in forces.resistance)
        return cls(traction / inertia, a, b, c, float(forces.braking), inertia)


@lean_kernel
def speed_of(kinetic: float) -> float:
    return math.sqrt(2 * max(kinetic, 0.0))


@lean_kernel
def resistance(forces: SpecificForces, speed: float) -> float:
    return forces.davis_a + speed * (forces.davis_b + speed * forces.davis_c)


@lean_kernel
def mean_resistance(forces: SpecificForces, first: float, last: float) -> float:
    """The mean over a distance on which the speed changes steadily from `first` to `last`."""
    squares = first * first + last * last
    mean_speed = 2 / 3 * (squares + first * last) / max(first + last, 1e-12)
    return forces.davis_a + forces.davis_b * mean_speed + forces.davis_c * squares / 2


@lean_kernel
def effort(forces: SpecificForces, speed: float) -> float:
    place = min(speed / TABLE_STEP, len(forces.effort) - 1.0)
    row = min(int(place), len(forces.effort) - 2)
    return float(forces.effort[row] + (place - row) * (forces.effort[row + 1] - forces.effort[row]))


@lean_kernel
def kinetic_after(
    forces: SpecificForces, kinetic: float, drag: float, metres: float, throttle: float
) -> float:
    """v²/2 after some metres at full effort (`throttle` 1) or coasting (0); negative if it stalls.

    Midpoint steps last about two seconds, so they shorten where the train is slow.
    """
    while metres > 0:
        speed = speed_of(kinetic)
        step = min(metres, max(_STEP_S * speed, _SHORTEST_STEP_M))
        slope = throttle * effort(forces, speed) - resistance(forces, speed) - drag
        if kinetic <= 0 and slope <= 0:
            return kinetic + metres * slope
        speed = speed_of(kinetic + step / 2 * slope)
        kinetic += step * (throttle * effort(forces, speed) - resistance(forces, speed) - drag)
        metres -= step
    return kinetic


@kernel
def speeds_at_throttle(
    forces: SpecificForces,
    metres: FloatArray,
    track_work: FloatArray,
    speed: float,
    throttle: float,
) -> FloatArray:
    """The speeds at the nodes of cells with these lengths and this work against the track."""
    speeds, kinetic = np.zeros(len(metres) + 1), speed * speed / 2
    speeds[0] = speed
    for cell in range(len(metres)):
        if metres[cell] > 0:
            drag = track_work[cell] / metres[cell]
            kinetic = kinetic_after(forces, kinetic, drag, metres[cell], throttle)
        if kinetic < 0:
            break
        speeds[cell + 1] = speed_of(kinetic)
    return speeds


@lean_kernel
def cell_work(
    forces: SpecificForces, first: float, last: float, drag: float, metres: float
) -> float:
    """The work at the wheel that changes the speed from `first` to `last`; negative if braking."""
    return (last * last - first * first) / 2 + (
        mean_resistance(forces, first, last) + drag
    ) * metres
