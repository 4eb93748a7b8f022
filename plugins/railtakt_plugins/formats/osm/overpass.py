"""Reading the JSON that the Overpass API answers with."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from railtakt.model import InputError
from railtakt.model.naming import shortened, validated
from railtakt_plugins.formats.osm.elements import MapElements, MapRelation, MapWay


class _Part(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)


class _Coordinates(_Part):
    lat: float
    lon: float


class _Member(_Part):
    type: Literal["node", "way", "relation"]
    ref: int


class _Element(_Part):
    type: Literal["node", "way", "relation", "area", "count"]
    id: int
    lat: float | None = None
    lon: float | None = None
    nodes: list[int] = []
    geometry: list[_Coordinates | None] = []
    """The coordinates of a way's nodes, as `out geom` gives them."""
    members: list[_Member] = []
    tags: dict[str, str] | None = None


class _Answer(_Part):
    elements: list[_Element]
    remark: str = ""


def read_overpass(data: Any, elements: MapElements) -> None:
    """Fill `elements` from the parsed JSON."""
    answer = validated(_Answer, data, "Overpass JSON")
    if "error" in answer.remark:
        raise InputError(
            f'Overpass broke off with "{shortened(answer.remark, 200)}", so the map is not '
            "complete. Ask for a smaller region, or with a longer timeout."
        )
    for found in answer.elements:
        if found.type == "relation" and found.tags:
            members = [f"{member.type[0]}{member.ref}" for member in found.members]
            elements.add_relation(MapRelation(found.id, members, found.tags))
    of_platforms = elements.platform_members()
    # A query that recurses lists an object a second time with no tags, so the tagged come last.
    for found in sorted(answer.elements, key=lambda element: bool(element.tags)):
        tags = found.tags or {}
        if found.type == "node":
            if found.lat is None or found.lon is None:
                raise InputError(f"node {found.id} has no `lat` or `lon`. Query with `out body`.")
            is_railway = "railway" in tags or "public_transport" in tags
            elements.add_node(found.id, found.lat, found.lon, tags if is_railway else None)
        elif found.type == "way":
            elements.add_way(MapWay(found.id, found.nodes, tags), found.id in of_platforms)
            for node, place in zip(found.nodes, found.geometry, strict=False):
                if place:
                    elements.add_node(node, place.lat, place.lon, None)
