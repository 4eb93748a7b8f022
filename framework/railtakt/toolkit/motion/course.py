"""A path cut into cells, within each of which the limit and the track resistance are constant."""

from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Forces, Formation, IntArray, Movement, Path
from railtakt.toolkit.jit import lean_kernel

_LONGEST_CELL_M = 50.0
_SHORTEST_CELL_M = 1e-4
_AFTER_STOP_M = np.array([0.5, 2, 5, 10, 18, 30, 45, 65, 90, 120, 160])
"""Cells start short after a stop, where the acceleration changes most from metre to metre."""
_HALT_M, _HALT_SPEED = 0.01, 0.05
"""At a mandatory stop the train crawls this far at this speed, which takes as long as a halt."""


class Course(NamedTuple):
    """A path as the kernels take it. Cell `i` lies between nodes `i` and `i + 1`."""

    position: FloatArray
    """The position of each node, in m."""
    limit: FloatArray
    """The speed limit in each cell, in m/s, held until the tail is clear."""
    drag: FloatArray
    """The deceleration from gradient and curve in each cell."""
    gradient: FloatArray
    ceiling: FloatArray
    """The most v²/2 at each node from which the train can brake for all that lies ahead."""


def lay_out(path: Path, formation: Formation, forces: Forces) -> tuple[Course, IntArray]:
    """The course, and the node of each visit."""
    visits = np.array([visit.position for visit in path.visits])
    stops = np.array([visit.stops for visit in path.visits])
    starts = visits[stops] if path.start_speed is None else np.append(visits[stops], visits[0])
    halts = np.array(
        [
            position
            for movement in path.movements
            for position in movement.alignment.mandatory_stops
            if movement.start < position <= movement.end
        ]
    )
    marks = [np.add.outer(np.append(starts, halts), _AFTER_STOP_M).ravel(), halts, halts - _HALT_M]
    marks += [_changes(movement, formation.length) for movement in path.movements]
    marks.append(forces.boundaries[1:-1][np.diff(forces.track_resistance) != 0])
    position = _nodes(np.unique(visits), np.concatenate(marks))
    nodes = np.searchsorted(position, visits)

    middles = (position[:-1] + position[1:]) / 2
    limit, gradient = track = np.empty((2, len(middles)))
    cuts = np.searchsorted(middles, [movement.end for movement in path.movements[:-1]]).tolist()
    for movement, first, last in zip(
        path.movements, [0, *cuts], [*cuts, len(middles)], strict=True
    ):
        alignment = movement.alignment
        values = alignment.speed_limit, alignment.held_limit, alignment.gradient
        _fill_track(track, first, last, middles, alignment.boundaries, *values, formation.length)
    np.minimum(limit, formation.max_speed, out=limit)
    for halt in halts:
        limit[slice(*np.searchsorted(middles, (halt - _HALT_M, halt)))] = _HALT_SPEED

    ceiling = np.full(len(position), np.inf)
    if path.end_speed is not None:
        ceiling[-1] = path.end_speed**2 / 2
    ceiling[nodes[stops]] = 0
    _lower_to_braking_curves(ceiling, position, limit, forces.braking)
    drag = forces.track_resistance_at(middles) / forces.inertia
    return Course(position, limit, drag, gradient, ceiling), nodes


def _changes(movement: Movement, length: float) -> FloatArray:
    """Where the head meets a new limit, gradient or curve, or the tail leaves a lower limit."""
    alignment = movement.alignment
    inner, step = alignment.boundaries[1:-1], np.diff(alignment.speed_limit)
    met = (step < 0) | (np.diff(alignment.gradient) != 0) | (np.diff(alignment.curvature) != 0)
    met |= (step > 0) & (alignment.held_limit > alignment.speed_limit)[:-1]
    marks: FloatArray = np.concatenate(
        [inner[met], inner[np.diff(alignment.held_limit) > 0] + length]
    )
    return marks[(marks > movement.start) & (marks < movement.end)]


def _nodes(visits: FloatArray, marks: FloatArray) -> FloatArray:
    """All visits, the marks that are distinct from them, and enough nodes between."""
    marks = np.sort(marks[(marks > visits[0]) & (marks < visits[-1])])
    after = np.searchsorted(visits, marks)
    room = np.minimum(visits[after] - marks, marks - visits[after - 1])
    room[1:] = np.minimum(room[1:], np.diff(marks))
    fixed = np.sort(np.concatenate([visits, marks[room > _SHORTEST_CELL_M]]))
    counts = np.append(0, np.cumsum(np.ceil(np.diff(fixed) / _LONGEST_CELL_M)))
    return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, fixed))


@lean_kernel
def _fill_track(
    track: FloatArray,
    first: int,
    last: int,
    heads: FloatArray,
    boundaries: FloatArray,
    limit: FloatArray,
    held_limit: FloatArray,
    gradient: FloatArray,
    length: float,
) -> None:
    """Fill in, for some cells, the lowest limit under the train and the gradient at its head."""
    head = tail = 0
    for cell in range(first, last):
        while head < len(limit) - 1 and boundaries[head + 1] < heads[cell]:
            head += 1
        while tail < head and boundaries[tail + 1] < heads[cell] - length:
            tail += 1
        lowest = limit[head]
        for under in range(tail, head):
            lowest = min(lowest, held_limit[under])
        track[0, cell], track[1, cell] = lowest, gradient[head]


@lean_kernel
def _lower_to_braking_curves(
    ceiling: FloatArray, position: FloatArray, limit: FloatArray, braking: float
) -> None:
    ahead = np.inf
    for node in range(len(position) - 1, -1, -1):
        lowest = min(limit[max(node - 1, 0)], limit[min(node, len(limit) - 1)])
        most, shed = min(ceiling[node], lowest**2 / 2), braking * position[node]
        ahead = min(ahead, most + shed)
        ceiling[node] = min(max(ahead - shed, 0.0), most)
