"""The railway objects of a map, whichever encoding they came in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from railtakt.model import InputError
from railtakt_plugins.formats.osm.options import MapOptions

MOST_NODES = 5_000_000
"""The most nodes of track and platforms, and the most railway objects of any one type."""
Tags = Mapping[str, str]
STATION_TAGS = ("station", "halt", "tram_stop")


class MapWay(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


class MapRelation(NamedTuple):
    id: int
    members: list[str]
    """Such as `n12` and `w34`."""
    tags: Tags


def is_platform(tags: Tags) -> bool:
    """Whether it is a platform for trains, and not one for buses."""
    if tags.get("railway") in ("platform", "platform_edge"):
        return True
    return tags.get("public_transport") == "platform" and tags.get("train") == "yes"


@dataclass
class MapElements:
    """What is kept while a file streams past. An object that comes twice counts once."""

    options: MapOptions
    tracks: dict[int, MapWay] = field(default_factory=dict)
    outlines: dict[int, MapWay] = field(default_factory=dict)
    """Platforms, the ways that are members of one, and stations that are drawn as areas."""
    relations: dict[int, MapRelation] = field(default_factory=dict)
    """Platforms and stop areas."""
    node_tags: dict[int, Tags] = field(default_factory=dict)
    degrees: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The latitude and longitude of each node inside the bounding box."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many other ways have each value of `railway`."""
    _nodes_of_ways: int = 0

    def add_relation(self, relation: MapRelation) -> None:
        tags = relation.tags
        is_stop_area = tags.get("public_transport") == "stop_area"
        if is_platform(tags) or is_stop_area or tags.get("railway") == "facility":
            self.relations[relation.id] = relation
            self._require_room(len(self.relations))

    def platform_members(self) -> set[int]:
        """The ways that draw the platforms which are relations."""
        platforms = (relation for relation in self.relations.values() if is_platform(relation.tags))
        return {int(key[1:]) for relation in platforms for key in relation.members if key[0] == "w"}

    def add_way(self, way: MapWay, is_platform_member: bool = False) -> bool:
        """Keep the way if it is wanted, and say whether it is."""
        railway = way.tags.get("railway")
        if railway in self.options.railways and way.tags.get("area") != "yes":
            self.tracks[way.id] = way
        elif is_platform_member or is_platform(way.tags) or railway in STATION_TAGS:
            self.outlines[way.id] = way
        else:
            self.left_out.update([railway] if railway else [])
            return False
        self._nodes_of_ways += len(way.nodes)
        self._require_room(self._nodes_of_ways)
        return True

    def add_node(self, node: int, latitude: float, longitude: float, tags: Tags | None) -> None:
        if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
            raise InputError(
                f"node {node} has no valid latitude and longitude. Export the map again."
            )
        west, south, east, north = self.options.bounding_box or (-180, -90, 180, 90)
        if south <= latitude <= north and west <= longitude <= east:
            self.degrees[node] = latitude, longitude
            if tags:
                self.node_tags[node] = tags
                self._require_room(len(self.node_tags))

    def nodes_of_ways(self) -> set[int]:
        ways = (*self.tracks.values(), *self.outlines.values())
        return {node for way in ways for node in way.nodes}

    def _require_room(self, count: int) -> None:
        if count > MOST_NODES:
            raise InputError(
                f"its railways have more than {MOST_NODES:,} nodes, which is the limit. "
                "Use a smaller region."
            )
