"""What a new drawing needs besides its times: nodes with places, and the editor's categories."""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np

from railtakt.model import Point, Scenario

SECTION: dict[str, Any] = {
    "numberOfStops": 0,
    "resourceId": 0,
    "specificTrainrunSectionFrequencyId": None,
    "path": {"path": [], "textPositions": {}},
    "warnings": None,
}
_STOP_CLASSES = ("IPV", "A", "B", "C", "D", "Uncategorized")
_PATTERNS = (15, 20, 30, 60, 120)
_LINK_PIXELS, _RASTER = 384, 32
_USUAL_PLATFORMS = 5
_TOP, _BOTTOM, _LEFT, _RIGHT = range(4)
"""The sides of a node, as the editor numbers them."""


def stamp(time: float, lock: bool = False) -> dict[str, Any]:
    return {
        "lock": lock,
        "time": time,
        "warning": None,
        "timeFormatter": None,
        "consecutiveTime": time,
    }


def frequency(interval: float, offset: float) -> dict[str, Any]:
    """A frequency entry, from minutes. Its line pattern is that of the editor's nearest one."""
    return {
        "name": f"Every {interval} minutes" + f", from minute {offset}" * bool(offset),
        "shortName": f"{interval}" + f"+{offset}" * bool(offset),
        "frequency": interval,
        "offset": offset,
        "linePatternRef": str(min(_PATTERNS, key=lambda pattern: abs(pattern - interval))),
    }


def empty_drawing(
    points: Sequence[Point], links: Sequence[tuple[str, str]], scenario: Scenario
) -> dict[str, Any]:
    norms, places = scenario.service.norms, _places(points, links)
    category = {
        "id": 0,
        "order": 0,
        "name": "Train",
        "shortName": "",
        "colorRef": "IR",
        "fachCategory": "HaltezeitB",
        "sectionHeadway": 2,
        "nodeHeadwayStop": 2,
        "nodeHeadwayNonStop": 2,
        "minimalTurnaroundTime": _tenths(norms.turnaround[0]),
    }
    always = {
        "id": 0,
        "order": 0,
        "name": "Always",
        "shortName": "7/24",
        "linePatternRef": "7/24",
        "weekday": list(range(1, 8)),
        "dayTimeInterval": [],
    }
    return {
        "nodes": [_node(n, point, places[point.id], scenario) for n, point in enumerate(points)],
        "trainrunSections": [],
        "trainruns": [],
        "resources": [{"id": n, "capacity": 2} for n in range(len(points))],
        "metadata": {
            "trainrunCategories": [category],
            "trainrunFrequencies": [],
            "trainrunTimeCategories": [always],
            "netzgrafikColors": [],
        },
        "freeFloatingTexts": [],
        "labels": [],
        "labelGroups": [],
        "filterData": {"filterSettings": []},
    }


def add_port(node: dict[str, Any], opposite: dict[str, Any], port: int, section: int) -> None:
    """Add a port to the node, on the side that faces the section's opposite end."""
    right, down = (opposite[key] - node[key] for key in ("positionX", "positionY"))
    if abs(right) >= abs(down):
        side = _RIGHT if right > 0 else _LEFT
    else:
        side = _BOTTOM if down > 0 else _TOP
    place = sum(entry["positionAlignment"] == side for entry in node["ports"])
    node["ports"].append(
        {
            "id": port,
            "trainrunSectionId": section,
            "positionIndex": place,
            "positionAlignment": side,
        }
    )


def _tenths(seconds: float) -> float:
    return seconds // 6 / 10


def _node(number: int, point: Point, place: Sequence[int], scenario: Scenario) -> dict[str, Any]:
    layout, dwell = scenario.infrastructure, _tenths(scenario.service.norms.dwell[0])
    tracks = {location.track for location in point.places}
    tracks |= {platform.track for platform in layout.platforms if platform.point == point.id}
    return {
        "id": number,
        "betriebspunktName": point.code or layout.point_names.get(point.id, point.id),
        "fullName": point.name or point.id,
        "positionX": place[0],
        "positionY": place[1],
        "ports": [],
        "transitions": [],
        "connections": [],
        "resourceId": number,
        "perronkanten": len(tracks) or _USUAL_PLATFORMS,
        "connectionTime": 3,
        "trainrunCategoryHaltezeiten": {
            f"Haltezeit{name}": {"no_halt": False, "haltezeit": dwell} for name in _STOP_CLASSES
        },
        "symmetryAxis": None,
        "warnings": None,
        "labelIds": [],
    }


def _places(points: Sequence[Point], links: Sequence[tuple[str, str]]) -> dict[str, list[int]]:
    """Each node's place in pixels: as on a map, or without coordinates laid out by the links."""
    squeeze = math.cos(math.radians(next((p.latitude for p in points if p.latitude), 0)))
    places = {
        point.id: np.array([point.longitude * squeeze, -point.latitude])
        for point in points
        if point.latitude is not None and point.longitude is not None
    }
    if len({tuple(place) for place in places.values()}) < len(points):
        places = dict(nx.kamada_kawai_layout(nx.Graph(links)))
    lengths = [math.dist(places[start], places[end]) for start, end in links]
    scale = _LINK_PIXELS / _RASTER / (float(np.quantile(lengths or [0], 0.25)) or 1)
    corner = np.min(list(places.values()), axis=0) if places else 0
    return {
        name: [_RASTER * round(float(value)) for value in (place - corner) * scale]
        for name, place in places.items()
    }
