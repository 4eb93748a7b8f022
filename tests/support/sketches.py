"""Seeded random sketches and line plans, small enough for property tests."""

import random
from itertools import count, pairwise, permutations
from pathlib import Path

import networkx as nx

from internals import stages_of
from railtakt.model import Itinerary, Source, Waypoint, find
from railtakt.toolkit.files.toml_text import as_toml
from railtakt_plugins.formats.sketch import Sketch


def write_random_project(folder, seed) -> Path:
    """Write `sketch.toml` and `project.toml`, and return the latter.

    Every project is valid input and every line has a route, but not every one has a timetable.
    """
    sketch = random_sketch(seed)
    return write_project(folder, sketch, **random_service(sketch, seed))


def write_project(folder, sketch, **keys) -> Path:
    """Write a sketch and a project file with these keys, and return the latter."""
    project = Path(folder) / "project.toml"
    write_sketch(folder, sketch)
    project.write_text(as_toml({"inputs": ["sketch.toml"], **keys}), encoding="utf-8")
    return project


def write_sketch(folder, sketch) -> Path:
    """`sketch` is the file's text, or its tables."""
    path = Path(folder) / "sketch.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    text = sketch if isinstance(sketch, str) else as_toml({"sketch": 1, **sketch})
    path.write_text(text, encoding="utf-8")
    return path


def read_sketch(folder, sketch, **source):
    """The scenario that a sketch expands into."""
    return Sketch().read(Source(path=write_sketch(folder, sketch), **source))


def random_sketch(seed):
    """A main line of two to five points and up to two branches, as a sketch's tables."""
    rng = random.Random(f"sketch {seed}")
    names = (f"P{number}" for number in count(1))
    main = _corridor(rng, "Main", [next(names) for _ in range(rng.randint(2, 5))])
    corridors = [main]
    for number in range(rng.choice([0, 0, 1, 1, 2])):
        root = rng.choice([one for one in main["stations"] if one.get("kind") != "halt"])
        points = [root["name"], *(next(names) for _ in range(rng.randint(1, 2)))]
        branch = _corridor(rng, f"Branch {number + 1}", points)
        branch["stations"][0] = {"name": root["name"], "km": 0, "reversed": rng.random() < 0.4}
        root["flyover"] = rng.random() < 0.3
        corridors.append(branch)
    defaults = {
        "block_length": rng.choice([800, 1500, 3000]),
        "distant_distance": rng.choice([400, 1000]),
        "switch_speed": rng.choice([40, 60, 100]),
        "platform_length": 260,
    }
    trains = {"Slow": _train(rng, 90), "Fast": _train(rng, 160)}
    return {"defaults": defaults, "corridors": corridors, "trains": trains}


def _corridor(rng, name, points):
    stations, km = [], 0.0
    for point in points:
        inner = point not in (points[0], points[-1])
        kind = rng.choice(["station", "station", "halt", "junction"]) if inner else "station"
        keys = {"tracks": rng.choice([2, 2, 3, 4, 5])} if kind == "station" else {"kind": kind}
        stations.append({"name": point, "km": km, **keys})
        km = round(km + rng.uniform(2.5, 7), 2)
    stretches = []
    for key, values in (("speed", [50, 80]), ("gradient", [-15, -6, 6, 15]), ("radius", [500])):
        if rng.random() < 0.5:
            ends = rng.sample(range(int(stations[-1]["km"] * 10)), 2)
            stretches.append({"from": ends[0] / 10, "to": ends[1] / 10, key: rng.choice(values)})
    if rng.random() < 0.3:
        ends = rng.sample([one["name"] for one in stations if one.get("kind") != "halt"], 2)
        stretches.append({"from": ends[0], "to": ends[1], "tracks": rng.choice([1, 2, 4])})
    tracks, speed = rng.choice([1, 1, 2, 2, 2, 4]), rng.choice([80, 120, 160])
    return {
        "name": name,
        "tracks": tracks,
        "speed": speed,
        "stations": stations,
        "stretches": stretches,
    }


def _train(rng, speed):
    mass = rng.randint(100, 450)
    return {
        "length": rng.randint(50, 250),
        "mass": mass,
        "max_speed": speed,
        "tractive_effort": round(mass * rng.uniform(0.5, 1)),
        "power": mass * rng.randint(7, 12),
        "braking": rng.choice([0.4, 0.6, 0.8]),
    }


def random_service(sketch, seed):
    """One to three lines over a sketch from `random_sketch`, as a project file's keys."""
    rng = random.Random(f"service {seed}")
    entries = [one for corridor in sketch["corridors"] for one in corridor["stations"]]
    kinds = {one["name"]: one.get("kind", "station") for one in entries[::-1]}
    ways = list(_ways(sketch, kinds))
    lines = []
    for number in range(rng.randint(1, 3)):
        way, reversals = rng.choice(ways)
        between = [
            point
            for point in way[1:-1]
            if point in reversals or (kinds[point] != "junction" and rng.random() < 0.6)
        ]
        line = {
            "id": f"L{number + 1}",
            "formation": rng.choice(list(sketch["trains"])),
            "stops": [way[0], *between, way[-1]],
            "frequency": rng.choice([1, 1, 2]),
        }
        lines.append(line | rng.choice([{}, {}, {"both_directions": False}, {"turns_at": []}]))
    service = {
        "period": rng.choice(["30min", "60min", "60min"]),
        "resolution": rng.choice([1, 5, 6, 30]),
        "seed": seed,
        "norms": {"dwell": [30, 300], "max_journey_extension": 60, "max_supplement": 40},
        "lines": lines,
    }
    return service | {"connections": _connections(rng, lines)}


def _ways(sketch, kinds):
    """The points between any two stations, and those of them at which a train must reverse."""
    tree = nx.DiGraph()
    for corridor in sketch["corridors"]:
        for one, other in pairwise(corridor["stations"]):
            tree.add_edge(one["name"], other["name"], end="a" if one.get("reversed") else "b")
            tree.add_edge(other["name"], one["name"], end="a")
    for ends in permutations([point for point in kinds if kinds[point] == "station"], 2):
        way = nx.shortest_path(tree, *ends)
        triples = zip(way, way[1:], way[2:], strict=False)
        reversals = [at for last, at, onward in triples if tree[at][last] == tree[at][onward]]
        if all(kinds[point] == "station" for point in reversals):
            yield way, reversals


def _connections(rng, lines):
    if len(lines) < 2 or rng.random() < 0.5:
        return []
    feeder, onward = lines[:2]
    shared = [point for point in feeder["stops"][1:] if point in onward["stops"][:-1]]
    keys = {"from": feeder["id"], "to": onward["id"], "time": ["2min", "25min"]}
    return [keys | {"at": point} for point in shared[:1]]


def route_lines(project):
    """Each line's paths, outward and back, by the routing plugin alone."""
    itineraries = []
    for line in project.scenario.service.lines:
        formation = find(project.scenario.rolling_stock.formations, line.formation, "formation")
        stops = [
            Waypoint(point=stop.point, dwell=(30, 60) if stop.stop else None, track=stop.track)
            for stop in line.stops
        ]
        out, back = f"{line.id} out", f"{line.id} back"
        ways = [(out, stops, back), (back, stops[::-1], out)]
        for train, waypoints, onward in ways if line.both_directions else [(out, stops, None)]:
            keys = {"line": line.id, "formation": formation, "waypoints": waypoints}
            itineraries.append(Itinerary(train=train, series=train, turns_into=onward, **keys))
    found = stages_of(project).call("routing", itineraries=itineraries, clashes=(), alternatives=0)
    return {train: paths[0] for train, paths in found.items()}


def used_resources(*paths):
    movements = [movement for path in paths for movement in path.movements]
    return {one.resource for move in movements for one in move.sections if one.start < move.end}
