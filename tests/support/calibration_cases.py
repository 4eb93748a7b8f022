"""Logs of trains with known parameters, from an integrator that shares no code with the kernel.

Run as a script, it writes the log of the example `calibration`.
"""

import bisect
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtakt import examples
from railtakt.pipeline.jobs.calibration import calibrate
from railtakt.pipeline.jobs.single_run import load_run

EXAMPLE = Path(examples.__file__).parent / "calibration"
HEADING = "run,position_m,occupied_s,released_s"
FORMATIONS = ("Four-car", "Six-car", "Ten-car")


class Driver(NamedTuple):
    """Forces are over the mass with its turning parts."""

    c0: float
    c2: float
    r0: float
    r2: float
    braking: float
    stop_braking: float
    cruising: float


def drawn_driver(chance):
    cruising = min(1.03 - chance.gamma(3, 0.025), 1.02)
    c0, c2 = chance.normal(0.49, 0.035), chance.normal(5.5, 0.35)
    r0, r2 = chance.uniform(0.013, 0.017), chance.uniform(3e-5, 4.2e-5)
    return Driver(c0, c2, r0, r2, chance.uniform(0.3, 0.6), chance.uniform(0.45, 0.65), cruising)


def permitted(path, formation, driver, x, slow=None):
    """The speed at each of `x` that the driver keeps to. `slow` is one more (from, to, m/s)."""
    way = path.movements[0].alignment
    zones = zip(
        way.boundaries, way.boundaries[1:] + formation.length, way.speed_limit, strict=False
    )
    zones = [(a, b, driver.cruising * min(limit, formation.max_speed)) for a, b, limit in zones]
    most = np.full(len(x), np.inf)
    for start, end, speed in zones + [slow] * bool(slow):
        curve = np.sqrt(speed**2 + 2 * driver.braking * np.maximum(start - x, 0))
        most = np.where(x <= end, np.minimum(most, curve), most)
    for stop in (visit.position for visit in path.visits[1:] if visit.stops):
        curve = np.sqrt(2 * driver.stop_braking * np.maximum(stop - x, 0))
        most = np.where(x <= stop, np.minimum(most, curve), most)
    return most


def acceleration(path, formation, driver):
    """At full effort, as a function of position and speed."""
    way = path.movements[0].alignment
    edges = way.boundaries[1:-1].tolist()
    pulls = (9.80665 * (way.gradient + 0.7 * way.curvature) / formation.rotating_mass).tolist()
    r1 = formation.resistance[1] / (formation.mass * formation.rotating_mass)
    c0, c2, r0, r2 = driver[:4]

    def at(x, v):
        return min(c0, c2 / max(v, 1e-9)) - r0 - (r1 + r2 * v) * v - pulls[bisect.bisect(edges, x)]

    return at


def driven(path, formation, driver, dwell=0.0, slow=None, step=2.0):
    """When the head is where, by Euler's method in small steps. NaN beyond the end."""
    stops = [visit.position for visit in path.visits if visit.stops]
    x = np.union1d(np.arange(0, path.length, step), stops)
    most = permitted(path, formation, driver, x, slow).tolist()
    rate, nodes, speed, times = acceleration(path, formation, driver), x.tolist(), 0.0, [0.0]
    for here, there, allowed in zip(nodes, nodes[1:], most[1:], strict=False):
        wait = dwell if here and not speed else 0
        reached = min(math.sqrt(speed**2 + 2 * rate(here, speed) * (there - here)), allowed)
        times.append(times[-1] + wait + 2 * (there - here) / (speed + reached))
        speed = reached
    return lambda positions: np.interp(positions, x, times, left=np.nan, right=np.nan)


def whole(seconds):
    return "" if math.isnan(seconds) else str(math.floor(seconds))


def logged(name, when, joints, length, departure=1000.3, delay=0.0, written=whole):
    """The rows of one run, with times rounded down."""
    heads, tails = departure + when(joints), departure + when(joints + length) + delay
    rows = zip(joints, heads, tails, strict=True)
    return [f"{name},{at:g},{written(head)},{written(tail)}" for at, head, tail in rows]


def write_log(file, rows, heading=HEADING):
    file.write_text("\n".join([heading, *rows]) + "\n", encoding="utf-8")
    return file


def example_run(formation):
    return load_run(EXAMPLE / "trains.toml", EXAMPLE / "line.toml", formation=formation)


def joints_on(length, count=42, seed=0):
    """Unevenly spaced, and closer near the ends, as track circuits are."""
    even = np.linspace(0, 1, count) + np.random.default_rng(seed).uniform(-0.3, 0.3, count) / count
    share = even - 0.06 * np.sin(2 * np.pi * even)
    return np.round(np.interp(share, share[[0, -1]], [45, length - 60]))


def example_log(runs=36, seed=7):
    """The rows, and each sound run's formation and driver. Two are hindered and one has a gap."""
    chance, rows, truth = np.random.default_rng(seed), [], {}
    singles = {name: example_run(name) for name in FORMATIONS}
    joints = joints_on(min(one.path.length for one in singles.values()))
    for number in range(runs):
        name, single = f"IC{101 + number}", singles[FORMATIONS[number % 3]]
        driver, departure = drawn_driver(chance), 21_600 + 900 * number + chance.uniform(0, 60)
        slow = {7: (10_200, 10_500, 11.0), 20: (4200, 4300, 5.0)}.get(number)
        when = driven(single.path, single.formation, driver, slow=slow)
        own = logged(name, when, joints, single.formation.length, departure, delay=1.0)
        rows += own[:17] + own[22:] if number == 12 else own
        if not slow and number != 12:
            truth[name] = single.formation, driver
    return rows, truth


DRIVING = ("as modelled", "at one reduced speed", "coasting")
"""The fit can match only the first: the others take low limits at full speed, or coast."""


class Trial(NamedTuple):
    """A log of the 162 m train, calibrated."""

    drivers: dict
    """By run; empty unless the driving is as modelled."""
    lengths: list
    """The rows of lengths.csv."""
    intervals: list


def trial(folder, seed, driving, delay, runs=4):
    """The line, its joints and the runs are drawn. Half of the logs leave on a whole second."""
    chance, rows, drivers = np.random.default_rng(seed), [], {}
    top, end = int(chance.choice([72, 90, 100, 120, 140])), int(chance.choice([5000, 8000, 12_000]))
    slow = [[2000, 60, 4], [3000, top, -3]] if chance.random() < 0.5 else []
    sections = [[0, top, 0], *slow, [end, top, 0]]
    (line := folder / "line.yaml").write_text(
        f"paths: [{{id: p, characteristic_sections: {sections}}}]"
    )
    single = load_run(EXAMPLE / "trains.toml", line, formation="Six-car")
    step = int(chance.choice([200, 250, 400, 500]))
    even = np.arange(step, end - 50, step, dtype=float)
    joints = even if chance.random() < 0.5 else joints_on(end, len(even), seed)
    scatter = chance.choice([0, 60])
    for number in range(runs):
        name, seconds = f"run{number}", single.fastest.duration * chance.uniform(1.02, 1.1)
        if driving == DRIVING[0]:
            drivers[name] = drawn_driver(chance)
            when = driven(single.path, single.formation, drivers[name])
        else:
            drive = single.economical if driving == "coasting" else single.cruising
            when = passing_times(drive(seconds))
        rows += logged(name, when, joints, 162, 900 * number + chance.uniform(0, scatter), delay)
    log = write_log(folder / "log.csv", rows)
    tables = calibrate(EXAMPLE / "trains.toml", line, log).found.tables
    return Trial(drivers, list(tables["lengths"].rows), list(tables["intervals"].rows))


def passing_times(profile):
    end = profile.position[-1]
    return lambda at: np.where(at <= end, profile.reaches(np.minimum(at, end)), np.nan)


if __name__ == "__main__":
    write_log(EXAMPLE / "log.csv", example_log()[0])
