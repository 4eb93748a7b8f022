"""Many trains that differ only in their parameters, driven over one path in one call."""

import math
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Formation, IntArray, Path, Visit
from railtakt.toolkit.jit import kernel
from railtakt.toolkit.motion.course import Course, lay_out
from railtakt.toolkit.motion.driving import Leg, Style, sweep
from railtakt.toolkit.motion.physics import TABLE_STEP, Dynamics

PARAMETERS = ("c0", "c2", "r0", "r2", "braking", "stop_braking", "cruising")
"""The effort is min(c0, c2/v) and the resistance r0 + r1·v + r2·v², each over the inertia.

The train brakes at one rate for limits and at another for stops, and cruises at a share of each
limit. r1 is the formation's own.
"""
C0, C2, R0, R2, BRAKING, STOP_BRAKING, CRUISING = range(len(PARAMETERS))

_UNBOUNDED_MPS = 1e3


class _Restraints(NamedTuple):
    """What a train must brake for, as the most v²/2 at each node."""

    limits: FloatArray
    """At a cruising share of 1."""
    stops: FloatArray
    """Infinite where there is none."""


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
        self._restraints = _Restraints(most**2 / 2, stops)
        self._entry = _UNBOUNDED_MPS if path.start_speed is None else float(path.start_speed)
        self._speeds = math.ceil(1.5 * limit.max() / TABLE_STEP) + 2

    def times(self, parameters: FloatArray, nodes: IntArray) -> FloatArray:
        """For each row of `PARAMETERS`, the seconds to each of the rising `nodes`, without dwells.

        They are infinite from where a train stalls. Threads may call this at the same time.
        """
        given, train = self.course, self._train._replace(effort=np.empty(self._speeds))
        own = given._replace(limit=given.limit.copy(), ceiling=given.ceiling.copy())
        rows = np.array(parameters, dtype=float, order="C")
        times = np.empty((len(rows), len(nodes)))
        floor, no_rows = np.zeros_like(given.position), np.empty((0, 4))
        restraints, entry = self._restraints, self._entry
        _drive_all(train, own, given.limit, restraints, floor, no_rows, entry, rows, nodes, times)
        return times


@kernel
def _drive_all(
    scratch: Dynamics,
    course: Course,
    limit: FloatArray,
    restraints: _Restraints,
    floor: FloatArray,
    no_rows: FloatArray,
    entry: float,
    parameters: FloatArray,
    nodes: IntArray,
    times: FloatArray,
) -> None:
    """Fills `times`. The effort of `scratch` and the limit and ceiling of `course` are redone."""
    for row in range(len(parameters)):
        c0, c2, share = parameters[row, C0], parameters[row, C2], parameters[row, CRUISING]
        for step in range(len(scratch.effort)):
            scratch.effort[step] = min(c0, c2 / (step * TABLE_STEP + 1e-9))
        braking, stop_braking = parameters[row, BRAKING], parameters[row, STOP_BRAKING]
        for_limits, for_stops = math.inf, math.inf
        for node in range(len(limit), -1, -1):
            if node < len(limit):
                length = course.position[node + 1] - course.position[node]
                for_limits += braking * length
                for_stops += stop_braking * length
                course.limit[node] = limit[node] * share
            for_limits = min(for_limits, restraints.limits[node] * share * share * (1 + 1e-12))
            for_stops = min(for_stops, restraints.stops[node])
            course.ceiling[node] = min(for_limits, for_stops)
        # The ceiling holds both rates at the nodes. Within a cell the gentler one follows either.
        r0, r2, gentler = parameters[row, R0], parameters[row, R2], min(braking, stop_braking)
        train = Dynamics(scratch.effort, r0, scratch.davis_b, r2, gentler, scratch.inertia)
        seconds, speed = 0.0, min(entry, math.sqrt(2 * course.ceiling[0]))
        for column in range(len(nodes)):
            leg = Leg(train, course, floor, nodes[column - 1] if column else 0, nodes[column])
            style = Style(speed, _UNBOUNDED_MPS, _UNBOUNDED_MPS)
            taken, speed, _ = sweep(leg, style, no_rows)
            seconds += taken
            times[row, column] = seconds
