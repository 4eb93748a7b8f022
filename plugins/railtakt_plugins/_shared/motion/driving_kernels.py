"""Kernels that drive a leg: full effort up to a cruising speed, then hold it, then brake."""

import math
from typing import NamedTuple

from railtakt.model import FloatArray, Regime
from railtakt.toolkit.jit import lean_kernel
from railtakt.toolkit.motion.course import Course
from railtakt.toolkit.motion.forces import (
    SpecificForces,
    effort,
    kinetic_after,
    resistance,
    speed_of,
)
from railtakt.toolkit.motion.train_on_path import POSITION, REGIME, SPEED, TIME

MOST_ROWS_PER_CELL = 8
"""The most rows in one cell: the straight lines that a train may follow cross only so often."""

ENTRY, CRUISING, EXIT = range(3)
"""The speeds of a `LegSpeeds`, by number."""

ACCELERATE, CRUISE, COAST, BRAKE = (
    float(regime) for regime in (Regime.ACCELERATE, Regime.CRUISE, Regime.COAST, Regime.BRAKE)
)
_ON_TIME_S = 1e-7
_SLIVER_M = 1e-6
_STEEP_SHARE = 0.8
"""A rise that needs more than this share of the starting effort is taken with momentum."""
_OVER_A_CREST = 0.5
"""The least v²/2 that a train keeps on a rise that it takes with momentum."""


class LegSpeeds(NamedTuple):
    """The speeds at which a leg is driven, in m/s."""

    entry: float
    cruising: float
    exit: float
    """The most speed at the end of the leg."""


class CourseLeg(NamedTuple):
    """A train on its course, from one node to another."""

    forces: SpecificForces
    course: Course
    floor: FloatArray
    """The least v²/2 at each node. The train exceeds its cruising speed to stay above it."""
    first: int
    last: int


@lean_kernel
def drive_leg(leg: CourseLeg, speeds: LegSpeeds, rows: FloatArray) -> tuple[float, float, int]:
    """Drive a leg: the seconds, the speed at the end, and the number of rows.

    Rows are written if `rows` has any, all but the one at the end. A stall takes infinitely long.
    """
    forces, course, floor, first, last = leg
    kinetic, speed = speeds.entry**2 / 2, speeds.entry
    hold, brake = speeds.cruising**2 / 2, -forces.braking
    seconds, count, held, reserve = 0.0, 0, -1.0, 0.0
    for cell in range(first, last):
        origin = course.position[cell]
        length = course.position[cell + 1] - origin
        limit = course.limit[cell] ** 2 / 2
        beyond = course.position[last] - course.position[cell + 1]
        ceiling = min(course.ceiling[cell + 1], speeds.exit**2 / 2 - brake * beyond)
        steady = kinetic == min(hold, limit) and max(floor[cell], floor[cell + 1]) <= kinetic
        if steady and kinetic <= ceiling:  # Most cells are like this, and need no integration.
            if speed != held:
                held, reserve = speed, _reserve(forces, speed)
            if course.drag[cell] <= reserve:
                if len(rows):
                    _write(rows, count, origin, seconds, speed, CRUISE)
                    count += 1
                seconds += length / speed
                continue
        pulled = kinetic_after(forces, kinetic, course.drag[cell], length, 1.0)
        if pulled <= 0:
            if len(rows):
                stall = origin + length * kinetic / max(kinetic - pulled, 1e-12)
                _write(rows, count, stall, seconds, 0.0, ACCELERATE)
            return math.inf, 0.0, count + 1
        low, rise = _floor_line(forces, floor[cell], floor[cell + 1], length, max(hold, kinetic))
        entry, pull, done = kinetic, (pulled - kinetic) / length, 0.0
        while done < length:
            # The aim is the highest of three lines: braking to, holding and leaving the
            # cruising speed. The train follows the lowest of the aim and its three bounds.
            aims, aim_slopes = (-hold, -entry, -low), (0.0, -brake, -rise)
            aim, until = _lowest(aims, aim_slopes, done, length)
            fades = pull < 0 < kinetic + pull * (length - done)
            pulls_from = kinetic - pull * done if fades else entry
            starts = (limit, -aims[aim], ceiling - brake * length, pulls_from)
            slopes = (0.0, -aim_slopes[aim], brake, pull)
            line, until = _lowest(starts, slopes, done, until)
            if len(rows):
                regime = (CRUISE, (CRUISE, BRAKE, ACCELERATE)[aim], BRAKE, ACCELERATE)[line]
                _write(rows, count, origin + done, seconds, speed, regime)
                count += 1
            kinetic = min(starts[line] + slopes[line] * until, limit)
            if until == length and (line == 2 or kinetic > ceiling):
                kinetic = ceiling
            before, speed = speed, speed_of(kinetic)
            seconds += 2 * (until - done) / (before + speed)
            done = until
    return seconds, speed, count


@lean_kernel
def _floor_line(
    forces: SpecificForces, low: float, high: float, length: float, joining: float
) -> tuple[float, float]:
    """The start and the slope of the floor in a cell, for a train that meets it at v²/2 `joining`.

    The floor's own slope is the mean of full effort over the cell. A train that joins it on the
    way is faster than that mean and has less effort, so it must start to pull earlier.
    """
    high = max(high, 0.0)
    slope = (high - low) / length
    if high <= max(low, 0.0):
        return low, slope
    whole, part = speed_of((low + high) / 2), speed_of((min(max(joining, low), high) + high) / 2)
    lacking = min(max(_reserve(forces, whole) - _reserve(forces, part), 0.0), slope)
    return low + lacking * length, slope - lacking


@lean_kernel
def _reserve(forces: SpecificForces, speed: float) -> float:
    """The acceleration at full effort on level, straight track."""
    return effort(forces, speed) - resistance(forces, speed)


@lean_kernel
def _lowest(
    starts: tuple[float, ...], slopes: tuple[float, ...], at: float, end: float
) -> tuple[int, float]:
    """Which straight line is lowest just after `at`, and how far towards `end` it stays so."""
    near = at + min(_SLIVER_M, (end - at) / 4)
    best, least = 0, math.inf
    for line in range(len(starts)):
        value = starts[line] + slopes[line] * near
        if value < least:
            best, least = line, value
    until = end
    for line in range(len(starts)):
        gap, closing = starts[line] - starts[best], slopes[best] - slopes[line]
        if closing > 1e-9 and gap < closing * (min(until, end - _SLIVER_M)):
            until = min(max(gap / closing, at + _SLIVER_M), until)
    return best, until


@lean_kernel
def _write(
    rows: FloatArray, row: int, position: float, time: float, speed: float, regime: float
) -> None:
    row = min(row, len(rows) - 1)
    rows[row, POSITION], rows[row, TIME] = position, time
    rows[row, SPEED], rows[row, REGIME] = speed, regime


@lean_kernel
def fill_floor(leg: CourseLeg, fastest: FloatArray, exit_speed: float) -> None:
    """The least v²/2 at each node from which the train clears every rise and reaches `exit_speed`.

    It is negative where the train could start from rest further on, and never above the
    `fastest` run, which is given as a speed for each node.
    """
    forces, course, floor, first, last = leg
    floor[last] = exit_speed**2 / 2
    for cell in range(last - 1, first - 1, -1):
        length, drag = course.position[cell + 1] - course.position[cell], course.drag[cell]
        needed = floor[cell + 1]
        if drag + forces.davis_a > _STEEP_SHARE * forces.effort[0]:
            needed = max(needed, _OVER_A_CREST)
        if needed <= 0:
            floor[cell] = 0.0
            continue
        kinetic = needed
        for _ in range(30):
            rolling = max(kinetic, 0.0)
            reached = kinetic + kinetic_after(forces, rolling, drag, length, 1.0) - rolling
            kinetic += needed - reached
            if abs(needed - reached) < 1e-11:
                break
        floor[cell] = min(kinetic, fastest[cell] ** 2 / 2)


@lean_kernel
def speed_for_time(
    leg: CourseLeg,
    speeds: LegSpeeds,
    no_rows: FloatArray,
    which: int,
    slow: float,
    fast: float,
    seconds: float,
) -> float:
    """The value from `slow` to `fast` for one of the speeds at which the leg takes `seconds`.

    Where there is none it is the nearer bound. The method is Illinois false position, on the
    inverse of a cruising speed because time is nearly linear in that.
    """
    inverse = which == CRUISING
    early, late = (1 / fast, 1 / slow) if inverse else (fast, slow)
    early_by, late_by, side = 0.0, 0.0, 0
    speed = fast
    for attempt in range(100):
        if attempt < 2:
            trial = late if attempt else early
        elif late_by == math.inf:
            trial = (early + late) / 2
        else:
            trial = early + (late - early) * early_by / (early_by + late_by)
        speed = 1 / trial if inverse else trial
        tried = LegSpeeds(
            speed if which == ENTRY else speeds.entry,
            speed if which == CRUISING else speeds.cruising,
            speed if which == EXIT else speeds.exit,
        )
        miss = drive_leg(leg, tried, no_rows)[0] - seconds
        if abs(miss) < _ON_TIME_S or (attempt < 2 and (miss < 0) == (attempt == 1)):
            break
        if miss < 0:
            late_by *= 0.5 if side < 0 else 1.0
            early, early_by, side = trial, -miss, -1
        else:
            early_by *= 0.5 if side > 0 else 1.0
            late, late_by, side = trial, miss, 1
        if abs(late - early) < 1e-14 * trial:
            break
    return speed
