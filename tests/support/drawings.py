"""Synthetic drawings in the Netzgrafik-Editor's JSON, and a plain reading of their times."""

import json
from itertools import combinations, pairwise

CATEGORY = {
    "id": 0,
    "shortName": "R",
    "fachCategory": "HaltezeitB",
    "sectionHeadway": 3,
    "nodeHeadwayStop": 2,
    "nodeHeadwayNonStop": 2,
    "minimalTurnaroundTime": 5,
}
CLOCK_KEYS = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")


def stamp(time, lock=False):
    return {"lock": lock, "time": time, "consecutiveTime": 0, "warning": None}


class Board:
    """Nodes have one letter each, and lie from left to right in the order of the alphabet."""

    def __init__(self, nodes="ABCD", platforms=4):
        self.nodes = {
            name: {
                "id": ord(name),
                "betriebspunktName": name,
                "fullName": name,
                "positionX": 100 * ord(name),
                "positionY": 0,
                "ports": [],
                "transitions": [],
                "connections": [],
                "perronkanten": platforms,
                "connectionTime": 4,
                "trainrunCategoryHaltezeiten": {"HaltezeitB": {"haltezeit": 1, "no_halt": False}},
            }
            for name in nodes
        }
        self.sections, self.runs, self.frequencies = [], [], []

    def run(self, way, leaves, travel=10, dwell=1, every=60, offset=0, locked=False, **keys):
        """A symmetric run, and its sections. It passes the nodes in lower case."""
        number, time, own = len(self.runs) + 1, leaves, []
        self.frequencies.append({"id": number, "frequency": every, "offset": offset})
        entry = {"id": number, "name": str(number), "categoryId": 0, "frequencyId": number}
        self.runs.append(entry | keys)
        for start, end in pairwise(way):
            times = (time, time + travel, -time - travel, -time)
            section = {
                "id": len(self.sections),
                "trainrunId": number,
                "sourceNodeId": ord(start.upper()),
                "targetNodeId": ord(end.upper()),
                "travelTime": stamp(travel, True),
                **{k: stamp(t % 60, locked) for k, t in zip(CLOCK_KEYS, times, strict=True)},
            }
            for node in (start, end):
                port = {"id": section["id"], "trainrunSectionId": section["id"]}
                self.nodes[node.upper()]["ports"].append(port)
            if own:
                self.link(start.upper(), own[-1], section, isNonStopTransit=start.islower())
            self.sections.append(section)
            own.append(section)
            time += travel + dwell * end.isupper()
        return own

    def link(self, node, one, other, kind="transitions", **keys):
        self.nodes[node][kind].append({"port1Id": one["id"], "port2Id": other["id"], **keys})

    @property
    def data(self):
        return {
            "nodes": list(self.nodes.values()),
            "trainrunSections": self.sections,
            "trainruns": self.runs,
            "metadata": {"trainrunCategories": [CATEGORY], "trainrunFrequencies": self.frequencies},
            "freeFloatingTexts": [{"text": "Synthetic, with ü"}],
        }

    def save(self, folder):
        (file := folder / "drawing.json").write_text(json.dumps(self.data, indent=2), "utf-8")
        return file


def small_drawing(folder):
    board = Board()
    board.run("ABC", 2, every=30)
    board.run("AbCD", 12)
    return board.save(folder)


def without_times(data):
    if isinstance(data, dict):
        return {
            k: without_times(v) for k, v in data.items() if k not in ("time", "consecutiveTime")
        }
    return [without_times(one) for one in data] if isinstance(data, list) else data


def editor_faults(data):
    """What the editor warns of in a section: times that disagree, or broken symmetry."""
    for section in data["trainrunSections"]:
        leaves, arrives, turns, returns = (section[key]["time"] for key in CLOCK_KEYS)
        travel = section["travelTime"]["time"]
        back = section.get("backwardTravelTime", section["travelTime"])["time"]
        sums = {
            "travel time": leaves + travel - arrives,
            "backward travel time": turns + back - returns,
            "source symmetry": (leaves + returns) * section.get("sourceSymmetry", True),
            "target symmetry": (arrives + turns) * section.get("targetSymmetry", True),
        }
        yield from (f"{section['id']}: {k}" for k, total in sums.items() if round(total, 6) % 60)


def section_conflicts(trains, period, headway):
    """By brute force: pairs that follow too closely on double track, or overtake."""
    runs = [
        (train.id, (one.point, other.point), one.departure, other.arrival)
        for train in trains
        for one, other in pairwise(train.calls)
    ]
    return {
        frozenset((first, second))
        for (first, here, a, b), (second, there, c, d) in combinations(runs, 2)
        for lap in range(-6 * period, 7 * period, period)
        if here == there
        and min(c - a, d - b) + lap < headway
        and max(c - a, d - b) + lap > -headway
    }
