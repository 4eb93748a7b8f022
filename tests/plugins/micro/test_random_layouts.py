"""On random layouts, two trains that can touch somewhere hold a resource in common while there."""

import random
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

from internals import stages_of
from layouts import Layout, _heels, _presence
from railtakt import InputError
from railtakt.model import Target
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.runs import runs_of

SYSTEMS = ["three-aspect", "four-aspect", "etcs-2", "moving-block"]
DWELL_S = 300
SETUP_S = 14
"""No train is on a resource sooner after claiming it, which lets another run clear of a switch."""


def random_layout(rng):
    """Two tracks with crossovers, and signals, detectors and points anywhere among them."""
    layout = Layout([name for name in ("a", "b", "x0", "x1") if rng.random() < 0.3], a=3000, b=3000)
    position = 900
    for number in range(rng.randint(2, 4)):
        name, length = f"x{number}", rng.choice([20, 30, 60, 120])
        layout.lengths[name] = length
        one, other = rng.sample("ab", 2)
        layout.switch(one, position, "up", name, 0)
        layout.switch(other, position + length, "down", name, 1)
        layout.point("X", name, rng.randint(1, length - 1))
        if rng.random() < 0.3:
            layout.detector(name, length / 2)
        position += length + rng.choice([5, 25, 60, 300])
    for track in "ab":
        for _ in range(rng.randint(0, 6)):
            layout.signal(track, rng.randint(600, 2400), rng.choice(["up", "down"]))
        for _ in range(rng.choice([0, 0, 8])):
            layout.detector(track, rng.randint(600, 2400))
        for point, at in (("A", 400), ("B", rng.randint(850, position)), ("C", 2700)):
            layout.point(point, track, at)
    return layout


def random_line(rng, name):
    points = rng.choice(["AB", "BC", "CB", "BA", "ABC", "CBA", "ABA", "CBC", "AC", "AX", "CXC"])
    tracks = [["x0", "x1"] if point == "X" else "ab" for point in points]
    return {
        "id": name,
        "formation": rng.choice(["40m", "100m", "200m", "300m"]),
        "stops": [
            {"point": p, "track": rng.choice(own)} for p, own in zip(points, tracks, strict=True)
        ],
        "both_directions": False,
    }


def dwelling(stages, run):
    at = [visit.position for visit in run.path.visits]
    waited = DWELL_S * np.cumsum([0, *(visit.stops for visit in run.path.visits[1:-1]), 0])
    running = run.fastest.reaches(at)
    times = zip(running + np.r_[0, waited[:-1]], running + waited, strict=True)
    targets = [Target(arrival=arrival, departure=departure) for arrival, departure in times]
    return stages.realise(run, targets).standing_at_end()


def guards(trajectory, heels):
    """For each place that the train is on, the resources that it holds meanwhile."""
    claims, spans = trajectory.stairway, defaultdict(list)
    for start, end, name in sorted(zip(claims.start, claims.end, claims.resources, strict=True)):
        if spans[name] and start <= spans[name][-1][1] + 0.01:
            spans[name][-1][1] = max(spans[name][-1][1], end)
        else:
            spans[name].append([start, end])
    for place, first, last in _presence(trajectory, heels, stands=30):
        last -= SETUP_S if isinstance(place, str) else 0
        held = {n for n, own in spans.items() for a, b in own if a <= first + 0.01 and b >= last}
        yield place, frozenset(held)


def unguarded(seed, folder):
    rng = random.Random(seed)
    layout, lines = random_layout(rng), [random_line(rng, f"L{number}") for number in range(10)]
    project = layout.project(folder, *lines, pipeline={"signalling": SYSTEMS[seed % 4]})
    stages, held = stages_of(project), defaultdict(set)
    heels = _heels(project.scenario.infrastructure)
    for train in itineraries_of(project.scenario, "project.toml"):
        try:
            (run,) = runs_of(stages, [train])
        except InputError:
            continue
        for place, resources in guards(dwelling(stages, run), heels):
            held[place].add(resources)
    assert held
    return [p for p, own in held.items() if any(not a & b for a, b in combinations(own, 2))]


@pytest.mark.parametrize("seed", range(36, 44))
def test_trains_that_can_touch_hold_a_resource_in_common(tmp_path, seed):
    assert not unguarded(seed, tmp_path)
