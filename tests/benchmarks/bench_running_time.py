"""The fastest run over 101.8 km: the `newton` kernel beside scipy's Dormand-Prince."""

import csv
import math
import sys
import timeit
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

sys.path.insert(0, str(Path(__file__).parents[1]))

from outside import SHARED
from railtakt.model import GRAVITY
from railtakt.pipeline.jobs.single_run import load_run
from railtakt.toolkit.motion import Way

DATA = SHARED / "data/railtoolkit"


def sections(path, train):
    """Start, end, limit and gradient, with each limit held until the tail has left it."""
    way = path.movements[0].alignment
    edges = way.boundaries
    cleared = edges[1:-1][np.diff(way.speed_limit) > 0] + train.length
    marks = np.unique(np.clip([*edges, *cleared], 0, path.length))
    for start, end in zip(marks.tolist(), marks[1:].tolist(), strict=False):
        middle = (start + end) / 2
        tail, head = np.searchsorted(edges[1:-1], [middle - train.length, middle])
        limit = min(way.speed_limit[tail : head + 1].min(), train.max_speed)
        yield start, end, float(limit), float(way.gradient[head])


def dormand_prince(path, train):
    """Only full effort is integrated; cruising and braking take their closed forms."""
    parts, exits = list(sections(path, train)), [0.0]
    for start, end, limit, _ in parts[:0:-1]:
        exits.append(min(limit, math.sqrt(exits[-1] ** 2 + 2 * train.braking * (end - start))))
    curve = np.transpose(train.tractive_effort)
    clock = speed = 0.0
    for part, leaving in zip(parts, exits[::-1], strict=True):
        seconds, speed = run_section(train, curve, *part, speed, leaving)
        clock += seconds
    return clock


def run_section(train, curve, position, end, limit, gradient, speed, leaving):
    (a, b, c), inertia = train.resistance, train.mass * train.rotating_mass

    def motion(_, state):
        v = state[1]
        force = np.interp(v, *curve) - a - b * v - c * v * v - train.mass * GRAVITY * gradient
        return v, force / inertia

    def braking_distance(v):
        return max(v * v - leaving**2, 0) / (2 * train.braking)

    def must_brake(_, state):
        return state[0] + braking_distance(state[1]) - end

    def at_limit(_, state):
        return state[1] - limit

    for event in (must_brake, at_limit):
        event.terminal, event.direction = True, 1
    seconds, state = 0.0, (position, speed)
    holds = speed > limit - 1e-9 and motion(0, state)[1] >= 0
    if not holds and must_brake(0, state) < -1e-6:
        events = (must_brake, at_limit)
        solved = solve_ivp(motion, (0, 1e5), state, "RK45", events=events, rtol=1e-5)
        seconds, (position, speed) = solved.t[-1], solved.y[:, -1]
    seconds += max(end - position - braking_distance(speed), 0) / speed
    return seconds + max(speed - leaving, 0) / train.braking, min(speed, leaving)


def measured(function, number):
    return function(), min(timeit.repeat(function, number=number, repeat=7)) / number * 1000


def main():
    with (DATA / "running-times.csv").open(newline="") as file:
        cases = [row for row in csv.DictReader(file) if row["path"] == "realworld"]
    print("| Train | newton (ms) | Error (%) | solve_ivp (ms) | Error (%) | Times faster |")
    print("|---|--:|--:|--:|--:|--:|")
    for case in cases:
        run = load_run(DATA / f"trains/{case['train']}.yaml", DATA / "paths/realworld.yaml")
        given, exact = (run.path, run.formation), float(case["fine_step_s"])
        ours, our_ms = measured(lambda given=given: Way(*given).fastest().duration, 50)
        theirs, their_ms = measured(lambda given=given: dormand_prince(*given), 1)
        print(
            f"| {case['train']} | {our_ms:.2f} | {100 * (ours / exact - 1):+.3f} | {their_ms:.0f} "
            f"| {100 * (theirs / exact - 1):+.3f} | {their_ms / our_ms:.0f} |"
        )


if __name__ == "__main__":
    main()
