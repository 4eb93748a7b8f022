"""Least-energy runs on the TTOBench cases: railtakt's optimiser beside a plain grid DP."""

import math

import numba
import numpy as np
from measuring import csv_rows, percent_above, timed
from section import heading, outside_data, paragraph, sized, table

from motion_cases import driven_train
from railtakt.pipeline.jobs.single_run import Extent, load_run
from railtakt.toolkit.motion.energy import KWH
from railtakt.toolkit.motion.forces import cell_work, kinetic_after
from railtakt.toolkit.motion.targets import stretched_targets
from railtakt_plugins.micro.newton.cruising import timed_profile
from railtakt_plugins.micro.optimal_control.optimiser import EnergyOptimiser

CASES, REPEATS = sized((slice(None), 3), quick=(slice(1), 1))
SPEEDS = 200
"""Of the grid at each node, from a crawl to the most that the train can brake from."""
CRAWL = 0.5


@numba.njit
def best_move(train, course, value, cell, speed, price):
    """Cost, speed, work and time of the best of full effort, cruising, coasting and braking."""
    metres, drag = course.position[cell + 1] - course.position[cell], course.drag[cell]
    kinetic, top = speed**2 / 2, math.sqrt(2 * course.ceiling[cell + 1])
    pulled = kinetic_after(train, kinetic, drag, metres, 1.0)
    coasted = kinetic_after(train, kinetic, drag, metres, 0.0)
    best = (1e12, CRAWL, 0.0, 0.0)
    for aim in (pulled, min(kinetic, pulled), coasted, kinetic - train.braking * metres):
        after = min(math.sqrt(2 * max(aim, 0.0)), top)
        if after >= CRAWL:
            place = (after - CRAWL) / (top - CRAWL) * (SPEEDS - 1)
            low = min(int(place), SPEEDS - 2)
            below, above = value[cell + 1, low], value[cell + 1, low + 1]
            work = max(cell_work(train, speed, after, drag, metres), 0.0)
            seconds = 2 * metres / (speed + after)
            cost = work + price * seconds + below + (place - low) * (above - below)
            if cost < best[0]:
                best = (cost, after, work, seconds)
    return best


@numba.njit
def priced_run(train, course, speed, price):
    """The work and time of the run that is best when a second costs `price`."""
    cells = len(course.drag)
    value = np.zeros((cells + 1, SPEEDS))
    for cell in range(cells - 1, 0, -1):
        for row, at in enumerate(np.linspace(CRAWL, math.sqrt(2 * course.ceiling[cell]), SPEEDS)):
            value[cell, row] = best_move(train, course, value, cell, at, price)[0]
    total = clock = 0.0
    for cell in range(cells):
        _, speed, work, seconds = best_move(train, course, value, cell, speed, price)
        total, clock = total + work, clock + seconds
    return total * train.inertia, clock


def grid_dp(path, train, seconds):
    """Bisects the price of time until the run is on time to 0.1 s, or the grid can do no better."""
    way, low, high, runs = driven_train(path, train), 1e-3, 1e3, []
    while high / low > 1.0001:
        price = math.sqrt(low * high)
        runs.append(priced_run(way.forces, way.course, path.start_speed, price))
        if abs(runs[-1][1] - seconds) < 0.1:
            break
        low, high = (price, high) if runs[-1][1] > seconds else (low, price)
    return min(runs, key=lambda run: abs(run[1] - seconds))


def optimiser(path, train, seconds):
    way = driven_train(path, train)
    fastest = way.fastest()
    reference, _ = timed_profile(way, stretched_targets(path, fastest, seconds / fastest.duration))
    profile = EnergyOptimiser(way, reference).profile()
    return profile.energy, profile.duration


def row(folder, case):
    files = folder / "NL_Intercity_VIRM6.json", folder / f"{case['track']}.json"
    run, trip = load_run(*files, Extent(0, 1, 1, 1)), float(case["trip_time_s"])
    cells = [case["track"], trip]
    for method in (optimiser, grid_dp):
        (work, duration), seconds = timed(method, run.path, run.formation, trip, repeats=REPEATS)
        error = percent_above(work / KWH, float(case["energy_kwh"]))
        cells += [1000 * seconds, error, duration - trip]
    return cells


def main():
    folder = outside_data("ttobench")
    heading("Least-energy runs")
    paragraph(f"""
        The cases of TTOBench, beside a plain DP on a grid of {SPEEDS} speeds. Each time is the
        least processor time of {REPEATS} runs. Errors are against the energy that ms-eetc finds,
        and against the time that the trip is to take.""")
    columns = {
        "Track": "",
        "Trip (s)": ".1f",
        "railtakt (ms)": ".1f",
        "Energy error (%)": "+z.2f",
        "Time error (s)": "+z.2f",
        "Grid DP (ms)": ",.0f",
        "Its energy error (%)": "+z.2f",
        "Its time error (s)": "+z.2f",
    }
    table(columns, (row(folder, case) for case in csv_rows(folder / "optimal-energy.csv")[CASES]))


if __name__ == "__main__":
    main()
