"""The synthetic example `national`: ten copies of `regional`, joined in a grid.

Region A1 lies north of A2 and west of B1. One intercity line runs down each column, through five
hubs, and one along each row, through two. A local line serves each link between two regions.
"""

import tomllib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from railtakt.toolkit.files.toml_text import as_toml

_Table = dict[str, Any]
_COLUMNS = [[f"{letter}{number}" for number in range(1, 6)] for letter in "AB"]
_ROWS = [list(row) for row in zip(*_COLUMNS, strict=True)]
_REGIONS = [region for column in _COLUMNS for region in column]
_NAMING = {"name", "code", "from", "to", "id", "stops", "point", "at", "coming_from", "going_to"}
"""The keys whose strings name a station, a corridor or a line."""
_HEADING = "# A synthetic national network: ten regions in two columns, A and B, of five rows.\n"


class _Axis(NamedTuple):
    """A line of `regional` that runs on from its last stop to the next region's first."""

    line: str
    first: str
    last: str
    halt: str
    chains: list[list[str]]


_AXES = (
    _Axis("IC1", "Norhaven", "Southmoor", "Marchgate", _COLUMNS),
    _Axis("IC4", "Westerby", "Eastwold", "Bourne End", _ROWS),
)


def files(regional: Path) -> dict[str, bytes]:
    sketch, project = (
        tomllib.loads((regional / name).read_text(encoding="utf-8"))
        for name in ("sketch.toml", "project.toml")
    )
    made = {"project.toml": _project(project), "sketch.toml": _sketch(sketch)}
    return {name: (_HEADING + as_toml(tables)).encode() for name, tables in made.items()}


def _in(region: str, value: Any, key: str = "") -> Any:
    """A copy in which every name is followed by the region's."""
    if isinstance(value, dict):
        return {inner: _in(region, member, inner) for inner, member in value.items()}
    if isinstance(value, list):
        return [_in(region, member, key) for member in value]
    return f"{value} {region}" if isinstance(value, str) and key in _NAMING else value


def _links() -> Iterator[list[str]]:
    """The three stations of each link between two regions."""
    for axis in _AXES:
        for start, end in (pair for chain in axis.chains for pair in pairwise(chain)):
            yield [f"{axis.last} {start}", f"{axis.halt} {start}", f"{axis.first} {end}"]


def _sketch(regional: _Table) -> _Table:
    corridors = [entry for region in _REGIONS for entry in _in(region, regional["corridors"])]
    linked = {name for link in _links() for name in link}
    for station in (entry for corridor in corridors for entry in corridor["stations"]):
        if station["name"] in linked:
            station["tracks"] += 2
    for start, halt, end in _links():
        stations = [
            {"name": start, "km": 0},
            {"name": halt, "km": 7.5, "kind": "halt"},
            {"name": end, "km": 16},
        ]
        corridors.append({"name": f"{halt} link", "tracks": 2, "speed": 140, "stations": stations})
    return regional | {"corridors": corridors}


def _project(regional: _Table) -> _Table:
    lines = {entry["id"]: entry for region in _REGIONS for entry in _in(region, regional["lines"])}
    through: dict[str, str] = {}
    for axis in _AXES:
        for chain in axis.chains:
            parts = [lines.pop(f"{axis.line} {region}") for region in chain]
            line = _joined(f"{axis.line} {chain[0]}-{chain[-1]}", parts)
            through |= {part["id"]: line["id"] for part in parts}
            lines[line["id"]] = line
    shuttles = [
        {"id": f"L{number}", "formation": "Local", "stops": stops, "frequency": 2}
        for number, stops in enumerate(_links(), 1)
    ]
    connections = [
        entry | {key: through.get(entry[key], entry[key]) for key in ("from", "to")}
        for region in _REGIONS
        for entry in _in(region, regional["connections"])
    ]
    return regional | {"lines": [*lines.values(), *shuttles], "connections": connections}


def _joined(name: str, parts: Sequence[_Table]) -> _Table:
    """One line over all the parts, which can wait for its slot where they meet."""
    stops = [stop for part in parts for stop in part["stops"]]
    meeting = [part["stops"][end] for part in parts for end in (0, -1)][1:-1]
    waiting = [{"point": s, "dwell": ["1min", "6min"]} if s in meeting else s for s in stops]
    return parts[0] | {"id": name, "stops": waiting}
