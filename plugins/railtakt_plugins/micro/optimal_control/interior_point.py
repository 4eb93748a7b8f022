"""The speeds that take least energy: optimal control by direct transcription.

The unknowns are v²/2 at the nodes. A primal-dual interior-point method solves for them, and as
each cell only touches its neighbours and the clock, a Newton step is one Riccati sweep. Every
condition is elastic: it may be exceeded at a price. For the work in a cell, which "must" not be
positive, that price is the objective; for the others it is too high to pay.
"""

import math
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray
from railtakt.toolkit.jit import kernel
from railtakt.toolkit.motion.forces import SpecificForces, cell_work, effort, speed_of

WORK, TRACTION, BRAKING, TOO_FAST, TOO_SLOW, LATE, EARLY = range(7)
"""The conditions on each cell and on the node at its end."""
_CONDITIONS = 7
_EXCESS, _BY_NEAR, _BY_FAR, _SLACK, _PAID, _DUAL, _WEIGHT, _PULL, _CHANGE = range(9)
"""What is known of each condition: its value, its two derivatives, and the method's state."""
_NEAR, _FAR, _NEAR_NEAR, _NEAR_FAR, _FAR_FAR = range(5)
"""The first and second derivatives of a cell's time, by v²/2 at its two ends."""

_PROHIBITIVE = 1e6
_EVENNESS = 1e-6
"""A price on v²/2 for each metre. Where time is free, as on a fall, it picks a steady speed."""
_LEEWAY = 1e-6
_FINAL_BARRIER = 1e-7
_MOST_STEPS = 150
_FEASIBLE = 1e-4
"""No condition is exceeded by more, in J/kg or s."""


class ControlProblem(NamedTuple):
    """The cells of a run and its bounds. Cell `i` lies between nodes `i` and `i + 1`."""

    length: FloatArray
    drag: FloatArray
    extra_effort: FloatArray
    """The share by which each cell may exceed the train's effort at its middle speed."""
    least: FloatArray
    """The least v²/2 at each node. A node is fixed where this is not below `most`."""
    most: FloatArray
    earliest: FloatArray
    """The earliest time at each node, in seconds after the first; infinite where it is free."""
    latest: FloatArray
    recovery: float
    """What a unit of braking work is worth, as a share of a unit of traction work."""


@kernel
def minimise(
    forces: SpecificForces, problem: ControlProblem, kinetic: FloatArray, barrier: float
) -> bool:
    """Improve `kinetic` in place, from a first barrier in J/kg; says whether it is feasible."""
    cells = len(problem.length)
    table, timing = np.zeros((cells, _CONDITIONS, 9)), np.zeros((cells, 5))
    gains, step = np.zeros((cells, 3)), np.zeros(cells + 1)
    price = np.full(_CONDITIONS, _PROHIBITIVE)
    price[WORK] = 1 - problem.recovery
    _linearise(forces, problem, kinetic, table, timing)
    _start(table, price, barrier)
    excess, settled = math.inf, 0
    for _ in range(_MOST_STEPS):
        _sweep_back(problem, table, timing, price, barrier, gains)
        _sweep_forward(table, timing, gains, step)
        share, gap = _advance(table, price, barrier, kinetic, step)
        excess = _linearise(forces, problem, kinetic, table, timing)
        settled += barrier == _FINAL_BARRIER and share > 0.9
        if settled >= 2 and excess < _FEASIBLE / 10:
            break
        barrier = max(gap * max(0.1, (1 - share) ** 2), _FINAL_BARRIER)
    return excess < _FEASIBLE and math.isfinite(kinetic.sum())


@kernel
def _linearise(
    forces: SpecificForces,
    problem: ControlProblem,
    kinetic: FloatArray,
    table: FloatArray,
    timing: FloatArray,
) -> float:
    """Fill in values and derivatives; gives the worst excess over a prohibitive condition."""
    clock, worst = 0.0, 0.0
    for cell in range(len(problem.length)):
        metres, near, far = problem.length[cell], kinetic[cell], kinetic[cell + 1]
        first, last = speed_of(near), speed_of(far)
        pace = 1 / (first + last)
        clock += 2 * metres * pace
        _time_derivatives(timing, cell, metres, first, last)

        work = cell_work(forces, first, last, problem.drag[cell], metres)
        rolling = forces.davis_b * 2 / 3 * pace * pace
        by_near = metres * (rolling * (first + 2 * last) + forces.davis_c) - 1
        by_far = metres * (rolling * (last + 2 * first) + forces.davis_c) + 1
        _put(table, cell, WORK, work, by_near, by_far)

        middle = math.sqrt(near + far)
        most = effort(forces, middle)
        fall = metres * (most - effort(forces, middle + 0.01)) / (0.02 * middle)
        beyond = work - metres * (most * (1 + problem.extra_effort[cell]) + _LEEWAY)
        _put(table, cell, TRACTION, beyond, by_near + fall, by_far + fall)
        _put(table, cell, BRAKING, near - far - metres * (forces.braking + _LEEWAY), 1.0, -1.0)
        low, high = problem.least[cell + 1], problem.most[cell + 1]
        _put(table, cell, TOO_FAST, far - high - _LEEWAY if low < high else -math.inf, 0.0, 1.0)
        _put(table, cell, TOO_SLOW, low - far if low < high else -math.inf, 0.0, -1.0)
        table[cell, LATE, _EXCESS] = clock - problem.latest[cell + 1]
        table[cell, EARLY, _EXCESS] = problem.earliest[cell + 1] - clock
        for condition in range(TRACTION, _CONDITIONS):
            worst = max(worst, table[cell, condition, _EXCESS])
    return worst


@kernel
def _put(
    table: FloatArray, cell: int, condition: int, excess: float, by_near: float, by_far: float
) -> None:
    table[cell, condition, _EXCESS] = excess
    table[cell, condition, _BY_NEAR], table[cell, condition, _BY_FAR] = by_near, by_far


@kernel
def _time_derivatives(
    timing: FloatArray, cell: int, metres: float, first: float, last: float
) -> None:
    """A node at rest is fixed, so its derivatives are left at 0."""
    near, far = 1 / first if first > 0 else 0.0, 1 / last if last > 0 else 0.0
    pace = 1 / (first + last)
    fall = 2 * metres * pace * pace
    timing[cell, _NEAR], timing[cell, _FAR] = -fall * near, -fall * far
    timing[cell, _NEAR_NEAR] = fall * near * near * (2 * pace + near)
    timing[cell, _NEAR_FAR] = fall * near * far * 2 * pace
    timing[cell, _FAR_FAR] = fall * far * far * (2 * pace + far)


@kernel
def _start(table: FloatArray, price: FloatArray, barrier: float) -> None:
    for cell in range(len(table)):
        for condition in range(_CONDITIONS):
            excess = table[cell, condition, _EXCESS]
            slack = max(-excess, 0.0) + 4 * barrier / min(price[condition], 1.0)
            dual = barrier / slack
            paid = barrier / (price[condition] - dual)
            if condition == WORK:
                root = math.hypot(price[WORK] * excess, 2 * barrier)
                paid = (price[WORK] * excess + 2 * barrier + root) / (2 * price[WORK])
                slack = paid - excess
                dual = barrier / slack
            table[cell, condition, _SLACK], table[cell, condition, _PAID] = slack, paid
            table[cell, condition, _DUAL] = dual


@kernel
def _sweep_back(
    problem: ControlProblem,
    table: FloatArray,
    timing: FloatArray,
    price: FloatArray,
    barrier: float,
    gains: FloatArray,
) -> None:
    """For each cell, the best change at its far node, given those at its near node and the clock.

    The cost still to come is quadratic in the changes of energy (e) and time (t).
    """
    ee = et = tt = e = t = price_of_time = 0.0
    for cell in range(len(table) - 1, -1, -1):
        even = _EVENNESS * problem.length[cell] / 2
        near = even + problem.recovery * table[cell, WORK, _BY_NEAR]
        far = even + problem.recovery * table[cell, WORK, _BY_FAR]
        near_near = near_far = far_far = 0.0
        for condition in range(_CONDITIONS):
            if table[cell, condition, _EXCESS] == -math.inf:
                continue
            dual = table[cell, condition, _DUAL]
            over_dual, over_rest = 1 / dual, 1 / (price[condition] - dual)
            give = table[cell, condition, _SLACK] * over_dual
            weight = 1 / (give + table[cell, condition, _PAID] * over_rest + 1e-9)
            pull = weight * (table[cell, condition, _EXCESS] + barrier * (over_dual - over_rest))
            table[cell, condition, _WEIGHT], table[cell, condition, _PULL] = weight, pull
            if condition >= LATE:
                sign = 1.0 if condition == LATE else -1.0
                tt, t = tt + weight, t + sign * (dual + pull)
                price_of_time += sign * dual
                continue
            by_near, by_far = table[cell, condition, _BY_NEAR], table[cell, condition, _BY_FAR]
            near, far = near + (dual + pull) * by_near, far + (dual + pull) * by_far
            near_near += weight * by_near * by_near
            near_far += weight * by_near * by_far
            far_far += weight * by_far * by_far

        # A train that must lose time has a negative price. Its size keeps the step downhill.
        bend, a, b = abs(price_of_time), timing[cell, _NEAR], timing[cell, _FAR]
        far_time = et + tt * b
        far_far += bend * timing[cell, _FAR_FAR] + ee + (et + far_time) * b
        near_far += bend * timing[cell, _NEAR_FAR] + far_time * a
        near_near += bend * timing[cell, _NEAR_NEAR] + tt * a * a
        far, near = far + e + t * b, near + t * a
        free = problem.least[cell + 1] < problem.most[cell + 1]
        inverse = -1 / max(far_far, 1e-14) if free else 0.0
        by_energy, by_time, anyway = near_far * inverse, far_time * inverse, far * inverse
        gains[cell, 0], gains[cell, 1], gains[cell, 2] = by_energy, by_time, anyway
        ee, et = near_near + near_far * by_energy, tt * a + near_far * by_time
        tt, e, t = tt + far_time * by_time, near + near_far * anyway, t + far_time * anyway


@kernel
def _sweep_forward(
    table: FloatArray, timing: FloatArray, gains: FloatArray, step: FloatArray
) -> None:
    """The Newton step of each node and of each dual."""
    delay = 0.0
    for cell in range(len(table)):
        near = step[cell]
        far = step[cell + 1] = gains[cell, 0] * near + gains[cell, 1] * delay + gains[cell, 2]
        delay += timing[cell, _NEAR] * near + timing[cell, _FAR] * far
        for condition in range(_CONDITIONS):
            moved = table[cell, condition, _BY_NEAR] * near + table[cell, condition, _BY_FAR] * far
            if condition >= LATE:
                moved = delay if condition == LATE else -delay
            pull, weight = table[cell, condition, _PULL], table[cell, condition, _WEIGHT]
            table[cell, condition, _CHANGE] = pull + weight * moved


@kernel
def _advance(
    table: FloatArray, price: FloatArray, barrier: float, kinetic: FloatArray, step: FloatArray
) -> tuple[float, float]:
    """Take as much of the step as keeps everything positive: that share, and the mean gap."""
    primal_excess = dual_excess = 0.995
    for cell in range(len(table)):
        if step[cell + 1] < 0:
            primal_excess = max(primal_excess, -1.5 * step[cell + 1] / kinetic[cell + 1])
        for condition in range(_CONDITIONS):
            if table[cell, condition, _EXCESS] == -math.inf:
                continue
            dual, change = table[cell, condition, _DUAL], table[cell, condition, _CHANGE]
            slack, paid = table[cell, condition, _SLACK], table[cell, condition, _PAID]
            over_dual, over_rest = 1 / dual, 1 / (price[condition] - dual)
            by_slack = (barrier - slack * change) * over_dual - slack
            by_paid = (barrier + paid * change) * over_rest - paid
            table[cell, condition, _WEIGHT], table[cell, condition, _PULL] = by_slack, by_paid
            primal_excess = max(primal_excess, -by_slack / slack, -by_paid / paid)
            dual_excess = max(dual_excess, -change * over_dual, change * over_rest)
    primal, dual_share = 0.995 / primal_excess, 0.995 / dual_excess

    gap, count = 0.0, 0
    for cell in range(len(table)):
        kinetic[cell + 1] += primal * step[cell + 1]
        for condition in range(_CONDITIONS):
            if table[cell, condition, _EXCESS] == -math.inf:
                continue
            table[cell, condition, _SLACK] += primal * table[cell, condition, _WEIGHT]
            table[cell, condition, _PAID] += primal * table[cell, condition, _PULL]
            table[cell, condition, _DUAL] += dual_share * table[cell, condition, _CHANGE]
            gap += table[cell, condition, _SLACK] * table[cell, condition, _DUAL]
            count += 1
    return min(primal, dual_share), gap / count
