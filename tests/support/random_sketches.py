"""Seeded random projects that are tight enough for many of them to have no timetable.

`sketches.py` varies the layouts, to test the sketch format and the router. This module varies the
load on mostly single track, and can list each project in other orders. Every project is valid
input, and every line has a route.
"""

import copy
import random
from dataclasses import dataclass
from pathlib import Path

from sketches import write_project

_TRAINS = {
    "Railcar": {
        "length": 75,
        "mass": 140,
        "max_speed": 120,
        "tractive_effort": 130,
        "power": 1300,
        "braking": 0.8,
    },
    "Express": {
        "length": 200,
        "mass": 400,
        "max_speed": 160,
        "tractive_effort": 300,
        "power": 4000,
        "braking": 0.7,
    },
    "Freight": {
        "length": 600,
        "mass": 1500,
        "max_speed": 80,
        "tractive_effort": 400,
        "power": 4200,
        "braking": 0.35,
    },
}
_FREIGHT_TRACK_LENGTH = 700
"""Metres between the exit signals of a station that the freight train fits into."""
_WIDE_DWELL = [35, 420]


@dataclass(frozen=True)
class RandomProject:
    """The tables of a sketch and the keys of its project file. No method changes them."""

    seed: int
    sketch: dict
    keys: dict

    def write(self, folder, **more_keys) -> Path:
        """Write `sketch.toml` and `project.toml`, and return the latter.

        `more_keys` are added to the project file, such as `budget={"work": 0.3}`.
        """
        return write_project(folder, self.sketch, **(self.keys | more_keys))

    def with_only(self, lines) -> "RandomProject":
        """With the lines of these ids, and the connections and dependencies among them."""
        keys = self.keys | {"lines": [one for one in self.keys["lines"] if one["id"] in lines]}
        for name in keys.keys() & {"connections", "dependencies"}:
            keys[name] = [one for one in keys[name] if {one["from"], one["to"]} <= set(lines)]
        return RandomProject(self.seed, self.sketch, keys)

    def reordered(self, order=0) -> "RandomProject":
        """The same railway and the same service, listed in another order.

        Order 0 lists everything backwards: the lines, the stops of each two-way line, and the
        stations of a single-track railway. Any other number shuffles the lines and reverses a
        random choice of the rest.
        """
        rng = random.Random(f"order {self.seed} {order}")

        def chosen():
            return order == 0 or rng.random() < 0.5

        sketch, keys = copy.deepcopy((self.sketch, self.keys))
        keys["lines"].reverse()
        if order:
            rng.shuffle(keys["lines"])
        for line in keys["lines"]:
            if line.get("both_directions", True) and chosen():
                line["stops"].reverse()
        corridors = sketch["corridors"]
        # Listed from its other end, a single-track railway is its own mirror image. The throats
        # of double track are not, and the order of the corridors says on which side a branch lies.
        if all(corridor["tracks"] == 1 for corridor in corridors) and chosen():
            for corridor in corridors:
                corridor["stations"].reverse()
        return RandomProject(self.seed, sketch, keys)


def random_project(seed) -> RandomProject:
    """A line of three to seven stations, sometimes with a branch, and one to three train lines."""
    rng = random.Random(f"project {seed}")
    main = _main_corridor(rng)
    corridors, ways = [main], [main["stations"]]
    loops = [station for station in main["stations"][1:-1] if not _is_halt(station)]
    if loops and rng.random() < 0.3:
        junction = rng.choice(loops)
        branch = _branch(rng, junction)
        corridors.append(branch)
        trunk = main["stations"][: main["stations"].index(junction) + 1]
        ways.append(trunk + branch["stations"][1:])
    lines = _with_waits(random.Random(f"waits {seed}"), _lines(rng, ways))
    sketch = {
        "defaults": {"block_length": rng.choice([1500, 3000, 6000]), "platform_length": 220},
        "corridors": corridors,
        "trains": {line["formation"]: dict(_TRAINS[line["formation"]]) for line in lines},
    }
    norms = {"max_journey_extension": rng.choice([20, 40, 60]), "max_occupation": 100}
    keys = {"period": "60min", "norms": norms, "lines": lines, **_relations(rng, lines)}
    return RandomProject(seed, sketch, keys)


def _is_halt(station):
    return station.get("kind") == "halt"


def _main_corridor(rng):
    names = "ABCDEFG"[: rng.randint(3, 7)]
    stations, km = [], 0.0
    for name in names:
        if name in (names[0], names[-1]):
            layout = _terminus(rng)
        else:
            layout = {"kind": "halt"} if rng.random() < 0.35 else _loop(rng)
        stations.append({"name": name, "km": km, **layout})
        km = round(km + rng.uniform(2.5, 6), 1)
    return {
        "name": "Main",
        "tracks": 2 if rng.random() < 0.25 else 1,
        "speed": rng.choice([80, 100, 120]),
        "stations": stations,
    }


def _branch(rng, junction):
    """A single line that leaves the junction in the direction in which the main line goes on."""
    stations = [{"name": junction["name"], "km": 0.0}]
    km = round(rng.uniform(2.5, 6), 1)
    if rng.random() < 0.5:
        stations.append({"name": "X", "km": km, "kind": "halt"})
        km = round(km + rng.uniform(2.5, 5), 1)
    stations.append({"name": "Y", "km": km, **_terminus(rng)})
    return {"name": "Branch", "tracks": 1, "speed": 80, "stations": stations}


def _terminus(rng):
    return {"tracks": rng.choice([1, 2, 2, 3])}


def _loop(rng):
    length = {"track_length": _FREIGHT_TRACK_LENGTH} if rng.random() < 0.6 else {}
    return {"tracks": rng.choice([2, 2, 3]), **length}


def _lines(rng, ways):
    """`ways` are the stations from the first terminus to each of the others."""
    lines = []
    for number in range(rng.choice([1, 2, 2, 3])):
        way = ways[number % len(ways)]
        if number and rng.random() < 0.4 and all(line["id"] != "F" for line in lines):
            lines.append(_freight_line(rng, way))
        else:
            lines.append(_passenger_line(rng, f"L{number + 1}", way, is_first=number == 0))
    return lines


def _with_waits(rng, lines):
    """Half of the freight lines and a fifth of the others may wait in the loops."""
    return [
        line | {"may_wait": rng.choice([300, 600, 900])}
        if rng.random() < (0.5 if line["id"] == "F" else 0.2)
        else line
        for line in lines
    ]


def _passenger_line(rng, name, way, *, is_first):
    if not is_first and rng.random() < 0.5:
        stations = [index for index, station in enumerate(way) if not _is_halt(station)]
        first, last = sorted(rng.sample(stations, 2))
        way = way[first : last + 1]
    formation = rng.choice(["Railcar", "Railcar", "Express"])
    between = []
    for station in way[1:-1]:
        if not _is_halt(station) and rng.random() < 0.6:
            between.append({"point": station["name"], "dwell": list(_WIDE_DWELL)})
        elif formation == "Railcar" or rng.random() < 0.3:
            between.append(station["name"])
    return {
        "id": name,
        "formation": formation,
        "stops": [way[0]["name"], *between, way[-1]["name"]],
        "frequency": rng.choice([1, 1, 2, 2, 3] if is_first else [1, 1, 1, 2]),
    }


def _freight_line(rng, way):
    """It enters and leaves at speed, and stops only at some of the loops that it fits into."""
    first, last = ({"point": station["name"], "stop": False} for station in (way[0], way[-1]))
    waits = [
        {"point": station["name"], "dwell": [35, 900]}
        for station in way[1:-1]
        if "track_length" in station and rng.random() < 0.5
    ]
    stops = [first, *waits, last]
    line = {"id": "F", "formation": "Freight", "stops": stops, "frequency": 1}
    if rng.random() < 0.5:
        line["both_directions"] = False
        if rng.random() < 0.5:
            stops.reverse()
    return line


def _relations(rng, lines):
    """Sometimes a connection or a dependency between two passenger lines.

    Each names its directions by stations, so that it means the same however the stops are listed.
    """
    passenger_lines = [line for line in lines if line["id"] != "F"]
    if len(passenger_lines) < 2 or rng.random() < 0.4:
        return {}
    first, second = rng.sample(passenger_lines, 2)
    first_stops, second_stops = _stop_names(first), _stop_names(second)
    shared = [name for name in first_stops if name in second_stops]
    if not shared:
        return {}
    at = rng.choice(shared)
    pair = {"from": first["id"], "to": second["id"], "at": at}
    onward = [name for name in shared if name != at]
    if onward and first["frequency"] == second["frequency"] and rng.random() < 0.6:
        least = rng.choice([300, 600, 900])
        dependency = {"going_to": rng.choice(onward), "time": [least, least + 300]}
        return {"dependencies": [pair | dependency]}
    connection = {
        "coming_from": rng.choice([name for name in first_stops if name != at]),
        "going_to": rng.choice([name for name in second_stops if name != at]),
        "time": [180, rng.choice([480, 900])],
    }
    return {"connections": [pair | connection]}


def _stop_names(line):
    return [stop if isinstance(stop, str) else stop["point"] for stop in line["stops"]]
