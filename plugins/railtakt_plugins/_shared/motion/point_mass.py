"""The forces on a train that is one point, straight from the values of its formation."""

import numpy as np

from railtakt.model import GRAVITY, Forces, Formation, Path
from railtakt.toolkit.motion.effort_table import table_speeds

_CURVE_RESISTANCE_M = 0.7
"""A curve resists like a gradient of this length over its radius."""


def point_mass_forces(path: Path, formation: Formation) -> Forces:
    speed = table_speeds(formation.max_speed)
    effort = np.interp(speed, *np.array(formation.tractive_effort).T)
    if formation.power is not None:
        effort[1:] = np.minimum(effort[1:], formation.power / speed[1:])
    starts, slopes = [], []
    for movement in path.movements:
        line = movement.alignment
        inner = line.boundaries[1:-1]
        first = int(np.searchsorted(inner, movement.start, "right"))
        last = max(int(np.searchsorted(inner, movement.end)), first)
        slope = line.gradient + _CURVE_RESISTANCE_M * np.abs(line.curvature)
        starts.append(np.append(movement.start, inner[first:last]))
        slopes.append(slope[first : last + 1])
    return Forces(
        inertia=formation.mass * formation.rotating_mass,
        speed=speed,
        tractive_effort=effort,
        resistance=formation.resistance,
        braking=formation.braking,
        boundaries=np.append(np.concatenate(starts), path.length),
        track_resistance=formation.mass * GRAVITY * np.concatenate(slopes),
    )
