"""Many trains that differ only in their parameters, driven over one path in one call."""

import math
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Forces, Formation, IntArray, Path, Visit
from railtakt.toolkit.jit import lean_kernel
from railtakt.toolkit.motion.course import Course, lay_out
from railtakt.toolkit.motion.effort_table import TABLE_STEP
from railtakt.toolkit.motion.forces import SpecificForces
from railtakt_plugins._shared.motion.driving_kernels import CourseLeg, LegSpeeds, drive_leg

PARAMETERS = ("c0", "c2", "r0", "r2", "braking", "stop_braking", "cruising")
"""The effort is min(c0, c2/v) and the resistance r0 + r1·v + r2·v², each over the inertia.

The train brakes at one rate for limits and at another for stops, and cruises at a share of each
limit. r1, the inertia and the track resistance are those of the train model.
"""
C0, C2, R0, R2, BRAKING, STOP_BRAKING, CRUISING = range(len(PARAMETERS))

_MOST_CRUISING = 1.5
_UNBOUNDED_MPS = 1e3


class _SpeedBounds(NamedTuple):
    """What holds a train back at a cruising share of 1."""

    limit: FloatArray
    """The speed limit in each cell, in m/s."""
    at_limits: FloatArray
    """The most v²/2 that the speed limits allow at each node."""
    at_stops: FloatArray
    """The most v²/2 that the stops allow at each node; infinite where there is no stop."""
    entry: float
    """The most speed at the start."""


class TrialRuns:
    """A path laid out for a formation, with a node at each of `marks`, which are in m."""

    def __init__(self, path: Path, formation: Formation, forces: Forces, marks: FloatArray) -> None:
        passes = [Visit(point="", track="", position=at, dwell=None) for at in marks.tolist()]
        inner = sorted([*path.visits[1:-1], *passes], key=lambda visit: visit.position)
        visits = (path.visits[0], *inner, path.visits[-1])
        self.course, nodes = lay_out(path.replace(visits=visits), formation, forces)
        self.marks: IntArray = np.searchsorted(self.course.position, marks)
        """The node of each mark."""
        self._forces = SpecificForces.of(forces, formation.max_speed)
        limit = self.course.limit
        most = np.minimum(np.append(limit, np.inf), np.append(np.inf, limit))
        stops = np.full_like(most, np.inf)
        if path.end_speed is not None:
            stops[-1] = path.end_speed**2 / 2
        stops[nodes[[visit.stops for visit in visits]]] = 0
        entry = _UNBOUNDED_MPS if path.start_speed is None else float(path.start_speed)
        self._bounds = _SpeedBounds(limit, most**2 / 2, stops, entry)
        self._speeds = math.ceil(_MOST_CRUISING * limit.max() / TABLE_STEP) + 2

    def times(self, parameters: FloatArray, nodes: IntArray) -> FloatArray:
        """For each row of `PARAMETERS`, the seconds to each of the rising `nodes`, without dwells.

        They are infinite from where a train stalls. Threads may call this at the same time.
        """
        forces = self._forces._replace(effort=np.empty(self._speeds))
        course = self.course._replace(
            limit=self.course.limit.copy(), ceiling=self.course.ceiling.copy()
        )
        scratch = CourseLeg(forces, course, np.zeros_like(course.position), 0, 0)
        rows = np.array(parameters, dtype=float, order="C")
        times = np.empty((len(rows), len(nodes)))
        _drive_all(scratch, self._bounds, rows, nodes, np.empty((0, 4)), times)
        return times


@lean_kernel
def _drive_all(
    scratch: CourseLeg,
    bounds: _SpeedBounds,
    parameters: FloatArray,
    nodes: IntArray,
    no_rows: FloatArray,
    times: FloatArray,
) -> None:
    """Fills `times`. The effort, the limit and the ceiling in `scratch` are redone for each row."""
    course = scratch.course
    for row in range(len(parameters)):
        forces = _forces_with(scratch.forces, parameters[row])
        _set_speed_bounds(course, bounds, parameters[row])
        seconds, speed = 0.0, min(bounds.entry, math.sqrt(2 * course.ceiling[0]))
        for column in range(len(nodes)):
            first = nodes[column - 1] if column else 0
            leg = CourseLeg(forces, course, scratch.floor, first, nodes[column])
            taken, speed, _ = drive_leg(
                leg, LegSpeeds(speed, _UNBOUNDED_MPS, _UNBOUNDED_MPS), no_rows
            )
            seconds += taken
            times[row, column] = seconds


@lean_kernel
def _forces_with(scratch: SpecificForces, values: FloatArray) -> SpecificForces:
    """The ceiling holds both braking rates at the nodes; within a cell the gentler serves."""
    c0, c2 = values[C0], values[C2]
    for step in range(len(scratch.effort)):
        scratch.effort[step] = min(c0, c2 / (step * TABLE_STEP + 1e-9))
    gentler = min(values[BRAKING], values[STOP_BRAKING])
    return SpecificForces(
        scratch.effort, values[R0], scratch.davis_b, values[R2], gentler, scratch.inertia
    )


@lean_kernel
def _set_speed_bounds(course: Course, bounds: _SpeedBounds, values: FloatArray) -> None:
    """Sets the course's limit and ceiling for one row of parameters."""
    share, cells = values[CRUISING], len(course.limit)
    for_limits, for_stops = math.inf, math.inf
    for node in range(cells, -1, -1):
        if node < cells:
            length = course.position[node + 1] - course.position[node]
            for_limits += values[BRAKING] * length
            for_stops += values[STOP_BRAKING] * length
            course.limit[node] = bounds.limit[node] * share
        for_limits = min(for_limits, bounds.at_limits[node] * share * share * (1 + 1e-12))
        for_stops = min(for_stops, bounds.at_stops[node])
        course.ceiling[node] = min(for_limits, for_stops)
