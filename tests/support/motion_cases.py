"""Synthetic trains and paths for the tests of train motion, and a check of any profile."""

import numpy as np

from railtakt import model as m
from railtakt_plugins._shared.motion.fastest_run import DrivableTrain
from railtakt_plugins._shared.motion.point_mass import point_mass_forces


def driven_train(path, train):
    """Under the built-in train model."""
    return DrivableTrain(path, train, point_mass_forces(path, train))


def simple_train(**changes):
    """It accelerates at 1 m/s² and brakes at 0.5 m/s², with no resistance."""
    values = {
        "id": "T",
        "length": 0,
        "mass": 100_000,
        "max_speed": 50,
        "rotating_mass": 1,
        "tractive_effort": [(0, 100_000)],
        "resistance": (0, 0, 0),
        "braking": 0.5,
    }
    return m.Formation(**values | changes)


def real_train(**changes):
    values = {
        "length": 150,
        "mass": 300_000,
        "rotating_mass": 1.06,
        "tractive_effort": [(0, 220_000), (10, 200_000)],
        "power": 3e6,
        "resistance": (4000, 60, 8),
        "braking": 0.6,
    }
    return simple_train(**values | changes)


def movement(start, end, sections):
    """`sections` are (from m, limit in m/s, gradient in ‰)."""
    begins, limits, gradients = zip(*sections, strict=True)
    alignment = m.Alignment(
        boundaries=[*begins, end],
        speed_limit=limits,
        gradient=np.array(gradients) / 1000,
        curvature=np.zeros(len(limits)),
    )
    return m.Movement(start=start, end=end, alignment=alignment)


def line(positions, sections=((0, 30, 0),), passes=(), **more):
    """A path with a visit at each position: a stop, unless its number is in `passes`."""
    visits = [
        m.Visit(point=f"P{n}", track="1", position=at, dwell=None if n in passes else (0, 600))
        for n, at in enumerate(positions)
    ]
    return m.Path(**{"visits": visits, "movements": [movement(0, positions[-1], sections)]} | more)


def random_line(rng, steepest=20):
    gaps = rng.choice([30, 300, 1500, 4000], rng.integers(1, 8))
    positions = np.append(0, np.cumsum(gaps * rng.uniform(0.5, 1.5, len(gaps))))
    begins = np.append(0, np.sort(rng.uniform(0, positions[-1], rng.integers(0, 12))))
    sections = [(at, rng.choice([11, 22, 33, 44]), rng.uniform(-1, 1) * steepest) for at in begins]
    return line(positions, sections, {n for n in range(len(positions)) if rng.random() < 0.5})


def targets_with(path, fastest, supplements, dwell=30):
    """Targets that stretch each leg of the fastest run by its factor."""
    legs = np.diff(fastest.reaches([visit.position for visit in path.visits])) * supplements
    targets = [m.Target(arrival=100, departure=100)]
    for visit, seconds in zip(path.visits[1:], legs, strict=True):
        arrival = targets[-1].departure + seconds
        targets.append(m.Target(arrival=arrival, departure=arrival + dwell * visit.stops))
    return targets


def checked_work(profile, path, train):
    """Assert that a profile obeys physics, by its forces alone; gives its traction work in J."""
    x, t, v = profile.position, profile.time, profile.speed
    assert np.all((np.diff(x) >= 0) & (np.diff(x) <= 50 + 1e-6) & (np.diff(t) >= 0))
    assert np.allclose(np.diff(x), np.diff(t) * (v[:-1] + v[1:]) / 2, atol=1e-2)
    assert np.all(v <= profile.limit + 1e-6)
    rows = np.flatnonzero(np.diff(x) > 1e-3)
    metres, middle, before, after = (
        np.diff(x)[rows],
        (x[rows] + x[rows + 1]) / 2,
        v[rows],
        v[rows + 1],
    )
    way = path.movements[0].alignment
    for begin, end, limit in zip(way.boundaries, way.boundaries[1:], way.speed_limit, strict=False):
        assert np.all(v[(x >= begin) & (x <= end + train.length)] <= limit + 1e-3)
    acceleration = (after**2 - before**2) / (2 * metres)
    speed = np.sqrt((before**2 + after**2) / 2)
    gradient = way.gradient[np.searchsorted(way.boundaries[1:-1], middle)]
    force = train.mass * (train.rotating_mass * acceleration + m.GRAVITY * gradient)
    force += np.polyval(train.resistance[::-1], speed)
    slower = np.maximum(np.minimum(before, after), 1e-9)
    most = np.interp(slower, *zip(*train.tractive_effort, strict=True))
    most = np.minimum(most, (train.power or np.inf) / slower)
    assert np.all(acceleration >= -train.braking - 1e-4)
    assert np.all(force <= 1.01 * most)
    return float(np.maximum(force, 0) @ metres)
