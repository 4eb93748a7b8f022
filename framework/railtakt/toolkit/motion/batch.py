"""Many trains that differ only in their parameters, driven over one path in one call."""

import math
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Formation, IntArray, Path, Visit
from railtakt.toolkit.jit import lean_kernel
from railtakt.toolkit.motion.course import Course, lay_out
from railtakt.toolkit.motion.driving import Leg, Style, sweep
from railtakt.toolkit.motion.physics import TABLE_STEP, Dynamics

PARAMETERS = ("c0", "c2", "r0", "r2", "braking", "stop_braking", "cruising")
"""The effort is min(c0, c2/v) and the resistance r0 + r1·v + r2·v², each over the inertia.

The train brakes at one rate for limits and at another for stops, and cruises at a share of each
limit. r1 is the formation's own.
"""
C0, C2, R0, R2, BRAKING, STOP_BRAKING, CRUISING = range(len(PARAMETERS))

_MOST_CRUISING = 1.5
_UNBOUNDED_MPS = 1e3


class _Restraints(NamedTuple):
    """What holds a train back at a cruising share of 1."""

    limit: FloatArray
    """In each cell, in m/s."""
    at_limits: FloatArray
    """The most v²/2 at each node."""
    at_stops: FloatArray
    """The same; infinite where there is no stop."""
    entry: float
    """The most speed at the start."""


class Batch:
    """A path laid out for a formation, with a node at each of `marks`, which are in m."""

    def __init__(self, path: Path, formation: Formation, marks: FloatArray) -> None:
        passes = [Visit(point="", track="", position=at, dwell=None) for at in marks.tolist()]
        inner = sorted([*path.visits[1:-1], *passes], key=lambda visit: visit.position)
        visits = (path.visits[0], *inner, path.visits[-1])
        self.course, nodes = lay_out(path.replace(visits=visits), formation)
        self.marks: IntArray = np.searchsorted(self.course.position, marks)
        """The node of each mark."""
        self._train = Dynamics.of(formation)
        limit = self.course.limit
        most = np.minimum(np.append(limit, np.inf), np.append(np.inf, limit))
        stops = np.full_like(most, np.inf)
        if path.end_speed is not None:
            stops[-1] = path.end_speed**2 / 2
        stops[nodes[[visit.stops for visit in visits]]] = 0
        entry = _UNBOUNDED_MPS if path.start_speed is None else float(path.start_speed)
        self._restraints = _Restraints(limit, most**2 / 2, stops, entry)
        self._speeds = math.ceil(_MOST_CRUISING * limit.max() / TABLE_STEP) + 2

    def times(self, parameters: FloatArray, nodes: IntArray) -> FloatArray:
        """For each row of `PARAMETERS`, the seconds to each of the rising `nodes`, without dwells.

        They are infinite from where a train stalls. Threads may call this at the same time.
        """
        train = self._train._replace(effort=np.empty(self._speeds))
        course = self.course._replace(
            limit=self.course.limit.copy(), ceiling=self.course.ceiling.copy()
        )
        scratch = Leg(train, course, np.zeros_like(course.position), 0, 0)
        rows = np.array(parameters, dtype=float, order="C")
        times = np.empty((len(rows), len(nodes)))
        _drive_all(scratch, self._restraints, rows, nodes, np.empty((0, 4)), times)
        return times


@lean_kernel
def _drive_all(
    scratch: Leg,
    restraints: _Restraints,
    parameters: FloatArray,
    nodes: IntArray,
    no_rows: FloatArray,
    times: FloatArray,
) -> None:
    """Fills `times`. The effort, the limit and the ceiling in `scratch` are redone for each row."""
    course = scratch.course
    for row in range(len(parameters)):
        train = _train(scratch.train, parameters[row])
        _restrain(course, restraints, parameters[row])
        seconds, speed = 0.0, min(restraints.entry, math.sqrt(2 * course.ceiling[0]))
        for column in range(len(nodes)):
            first = nodes[column - 1] if column else 0
            leg = Leg(train, course, scratch.floor, first, nodes[column])
            taken, speed, _ = sweep(leg, Style(speed, _UNBOUNDED_MPS, _UNBOUNDED_MPS), no_rows)
            seconds += taken
            times[row, column] = seconds


@lean_kernel
def _train(scratch: Dynamics, own: FloatArray) -> Dynamics:
    """The ceiling holds both braking rates at the nodes; within a cell the gentler serves."""
    c0, c2 = own[C0], own[C2]
    for step in range(len(scratch.effort)):
        scratch.effort[step] = min(c0, c2 / (step * TABLE_STEP + 1e-9))
    gentler = min(own[BRAKING], own[STOP_BRAKING])
    return Dynamics(scratch.effort, own[R0], scratch.davis_b, own[R2], gentler, scratch.inertia)


@lean_kernel
def _restrain(course: Course, restraints: _Restraints, own: FloatArray) -> None:
    """Sets the course's limit and ceiling for one row of parameters."""
    share, cells = own[CRUISING], len(course.limit)
    for_limits, for_stops = math.inf, math.inf
    for node in range(cells, -1, -1):
        if node < cells:
            length = course.position[node + 1] - course.position[node]
            for_limits += own[BRAKING] * length
            for_stops += own[STOP_BRAKING] * length
            course.limit[node] = restraints.limit[node] * share
        for_limits = min(for_limits, restraints.at_limits[node] * share * share * (1 + 1e-12))
        for_stops = min(for_stops, restraints.at_stops[node])
        course.ceiling[node] = min(for_limits, for_stops)
