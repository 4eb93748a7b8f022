"""Writing a run as an optimal control problem on cells, and reading the solution as rows."""

import numpy as np
from numpy.typing import NDArray

from railtakt.model import DrivingWindow, FloatArray, Regime
from railtakt.toolkit.jit import kernel
from railtakt.toolkit.motion.forces import SpecificForces, cell_work, effort
from railtakt.toolkit.motion.train_on_path import POSITION, SPEED, TIME
from railtakt_plugins._shared.motion.driving_kernels import ACCELERATE, BRAKE, COAST, CRUISE
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain
from railtakt_plugins.micro.optimal_control import interior_point

_SHORTEST_CELL_M = 0.002
_SWITCHING_CELL_M = 5.0
_LEAST_SHARES = (0.01, 0.5, 0.95)
"""The least v²/2, as shares of the reference's. A train with time to waste would all but stop,
where the method can fail to converge; it then tries again with the next share."""
_ON_TIME_S = 1e-4
_MIXED, _STAND = -1.0, float(Regime.STAND)
_SAME_MPS2 = 2e-3
_MOST_EXTRA_SHARE = 0.009
_MOST_RECOVERY = 0.99
"""If all braking work were won back, braking would be free and the optimum not unique."""


def least_energy_rows(
    train: DrivableTrain, reference: FloatArray, windows: tuple[DrivingWindow, ...], recovery: float
) -> FloatArray | None:
    """The best rows with the reference's stops, and its times and speeds at both ends.

    It is None if the method does not converge.
    """
    recovery = min(float(recovery), _MOST_RECOVERY)
    tries = (_solved(train, reference, windows, recovery, floor) for floor in _LEAST_SHARES)
    return next((rows for rows in tries if rows is not None), None)


def _solved(
    train: DrivableTrain,
    reference: FloatArray,
    windows: tuple[DrivingWindow, ...],
    recovery: float,
    floor: float,
) -> FloatArray | None:
    """A second solution, with short cells where the first changes regime, places the switches."""
    position = _nodes(train, reference, windows)
    start, best = _sampled(reference, position)[0], None
    for barrier in (1.0, 0.01):
        problem = _problem(train, reference, position, windows, recovery, floor)
        kinetic = np.clip(start, problem.least, problem.most)
        if not interior_point.minimise(train.forces, problem, kinetic, barrier):
            break
        speed = np.sqrt(2 * np.minimum(kinetic, problem.most))
        regime, mixed = _regimes(train.forces, problem.length, problem.drag, speed)
        best = np.column_stack([position, _times(position, speed), speed, regime])
        pieces = np.where(mixed, np.ceil(problem.length / _SWITCHING_CELL_M), 1)
        counts = np.append(0, np.cumsum(pieces))
        position, start = (
            np.interp(np.arange(counts[-1] + 1), counts, values) for values in (position, kinetic)
        )
    if best is not None:
        departure, arrival = reference[[0, -1], TIME]
        best[:, TIME] = np.interp(best[:, TIME], (0, best[-1, TIME]), (departure, arrival))
    return best


def _nodes(
    train: DrivableTrain, reference: FloatArray, windows: tuple[DrivingWindow, ...]
) -> FloatArray:
    """The course's nodes, and the rows that let the reference and the fastest run be driven."""
    first, last = reference[[0, -1], POSITION]
    nodes = train.course.position
    nodes = np.concatenate([[first], nodes[(nodes > first) & (nodes < last)], [last]])
    edges = np.array([edge for window in windows for edge in window[:2]])
    for marks in (reference[:, POSITION], edges, train.fastest_rows[:, POSITION]):
        marks = np.sort(marks[(marks > first) & (marks < last)])
        if not len(marks):
            continue
        after = np.searchsorted(nodes, marks)
        room = np.minimum(nodes[after] - marks, marks - nodes[after - 1])
        room[1:] = np.minimum(room[1:], marks[1:] - marks[:-1])
        nodes = np.sort(np.concatenate([nodes, marks[room > _SHORTEST_CELL_M]]))
    return nodes


def _sampled(rows: FloatArray, position: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At each position, v²/2 and the seconds since the first row."""
    kinetic = np.interp(position, rows[:, POSITION], rows[:, SPEED] ** 2 / 2)
    row = np.searchsorted(rows[1:, POSITION], position)
    pace = 2 / np.maximum(rows[row, SPEED] + np.sqrt(2 * kinetic), 1e-12)
    return kinetic, rows[row, TIME] - rows[0, TIME] + (position - rows[row, POSITION]) * pace


def _times(position: FloatArray, speed: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(2 * np.diff(position) / (speed[:-1] + speed[1:])))


def _problem(
    train: DrivableTrain,
    reference: FloatArray,
    position: FloatArray,
    windows: tuple[DrivingWindow, ...],
    recovery: float,
    floor: float,
) -> interior_point.ControlProblem:
    """The bounds on speed and time at each node, which the reference itself always meets."""
    kinetic, time = _sampled(reference, position)
    length = np.diff(position)
    cells = np.searchsorted(train.course.position[1:-1], position[:-1] + length / 2)
    limit, drag = train.course.limit[cells], train.course.drag[cells]
    least, most = floor * kinetic, kinetic.copy()
    most[1:-1] = np.maximum(np.minimum(limit[:-1], limit[1:]) ** 2 / 2, kinetic[1:-1])
    most[kinetic == 0] = 0
    least[[0, -1]] = most[[0, -1]]

    earlier, later = np.full((2, len(position)), np.inf)
    for window in (*windows, DrivingWindow(position[-1], position[-1], 0, 0)):
        reach = (window.start - _SHORTEST_CELL_M, window.end + _SHORTEST_CELL_M)
        within = slice(*np.searchsorted(position, reach))
        earlier[within] = np.minimum(earlier[within], window.earlier + _ON_TIME_S)
        later[within] = np.minimum(later[within], window.later + _ON_TIME_S)
        if window.no_faster:
            most[within] = kinetic[within]
    extra = _extra_effort(train.forces, length, drag, np.sqrt(2 * kinetic))
    return interior_point.ControlProblem(
        length, drag, extra, least, most, time - earlier, time + later, recovery
    )


@kernel
def _extra_effort(
    forces: SpecificForces, length: FloatArray, drag: FloatArray, speed: FloatArray
) -> FloatArray:
    """The share beyond full effort that a run takes, because it was integrated in other steps.

    It is capped, because the first part of a long cell has more effort than the rest can have.
    """
    extra = np.empty(len(length))
    for cell in range(len(length)):
        first, last = speed[cell], speed[cell + 1]
        most = effort(forces, ((first**2 + last**2) / 2) ** 0.5) * length[cell]
        beyond = cell_work(forces, first, last, drag[cell], length[cell]) - most
        extra[cell] = min(max(beyond, 0.0) / max(most, 1e-12), _MOST_EXTRA_SHARE)
    return extra


@kernel
def _regimes(
    forces: SpecificForces, length: FloatArray, drag: FloatArray, speed: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The regime from each node on, and the cells within which it switches.

    Such a cell joins the neighbour that uses the same force, so coasting never has any.
    """
    cells = len(length)
    regime, force = np.empty(cells + 1), np.empty(cells)
    mixed = np.zeros(cells, dtype=np.bool_)
    for cell in range(cells):
        first, last = speed[cell], speed[cell + 1]
        force[cell] = cell_work(forces, first, last, drag[cell], length[cell]) / length[cell]
        most = effort(forces, ((first**2 + last**2) / 2) ** 0.5)
        regime[cell] = _regime(force[cell], most, (last**2 - first**2) / 2 / length[cell], forces)
        mixed[cell] = regime[cell] == _MIXED
    for cell in range(cells):
        if not mixed[cell]:
            continue
        rising = speed[cell + 1] > speed[cell]
        label = CRUISE if rising != (force[cell] > 0) else ACCELERATE if rising else BRAKE
        for neighbour in (cell + 1, cell - 1):
            known = (
                0 <= neighbour < cells
                and regime[neighbour] != _MIXED
                and regime[neighbour] != COAST
            )
            if known and force[neighbour] * force[cell] > 0:
                label = regime[neighbour]
        regime[cell] = label
    regime[cells] = regime[cells - 1] if speed[cells] > 0 else _STAND
    return regime, mixed


@kernel
def _regime(force: float, most: float, acceleration: float, forces: SpecificForces) -> float:
    if force > most - _SAME_MPS2:
        return ACCELERATE
    if acceleration < _SAME_MPS2 - forces.braking:
        return BRAKE
    if abs(force) < _SAME_MPS2 / 2:
        return COAST
    return CRUISE if abs(acceleration) < _SAME_MPS2 else _MIXED
