"""The fastest run over a real line: the `newton` kernel beside scipy's Dormand-Prince."""

import math

import numpy as np
from measuring import csv_rows, percent_above, timed
from scipy.integrate import solve_ivp
from section import heading, outside_data, paragraph, sized, table

from motion_cases import driven_train
from railtakt.model import GRAVITY
from railtakt.pipeline.jobs.single_run import load_run

PATH, REPEATS = "realworld", sized(20, quick=2)


def newton(path, train):
    return driven_train(path, train).fastest().duration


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


def row(folder, case):
    run = load_run(folder / f"trains/{case['train']}.yaml", folder / f"paths/{PATH}.yaml")
    ours, theirs = (
        timed(method, run.path, run.formation, repeats=REPEATS)
        for method in (newton, dormand_prince)
    )
    cells = [case["train"], run.path.length / 1000]
    for duration, seconds in (ours, theirs):
        cells += [1000 * seconds, percent_above(duration, float(case["fine_step_s"]))]
    return *cells, theirs.seconds / ours.seconds


def main():
    folder = outside_data("railtoolkit")
    heading("Running times")
    paragraph(f"""
        The fastest run over railtoolkit's path `{PATH}`, beside the same physics under scipy's
        Dormand-Prince integrator. Each time is the least processor time of {REPEATS} runs. Errors
        are against an integration in fine steps.""")
    columns = {
        "Train": "",
        "Path (km)": ".1f",
        "`newton` (ms)": ".2f",
        "Error (%)": "+.3f",
        "`solve_ivp` (ms)": ".0f",
        "Its error (%)": "+.3f",
        "Times as fast": ".0f",
    }
    cases = csv_rows(folder / "running-times.csv")
    table(columns, (row(folder, case) for case in cases if case["path"] == PATH))


if __name__ == "__main__":
    main()
