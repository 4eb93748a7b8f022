"""Reading PBF and XML with osmium, in several passes that each keep only railway objects."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import osmium

from railtakt.model import InputError
from railtakt.model.limits import MEGABYTE
from railtakt_plugins.formats.osm.elements import MapElements, MapRelation, MapWay

_KEYS = ("railway", "public_transport")
_SMALL_FILE = {"pbf": 4 * MEGABYTE, "osm": 100 * MEGABYTE}
"""osmium's filter by id takes up to 2 GB for real ids, so Python sifts a file below this size."""
_LARGEST_FILTERED_ID = 2**35


def stream(path: Path, encoding: str, elements: MapElements) -> None:
    """Fill `elements` from the file. Its objects may come in any order."""
    try:
        _Passes(path, encoding, elements).run()
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = "a tag is not UTF-8" if isinstance(error, UnicodeError) else str(error)
        raise InputError(
            f"not a valid OpenStreetMap file: {cause}. Download or export it again."
        ) from None


class _Passes:
    def __init__(self, path: Path, encoding: str, elements: MapElements) -> None:
        self._file = osmium.io.File(str(path.absolute()), encoding)
        self._is_small = path.stat().st_size < _SMALL_FILE[encoding]
        self._elements = elements

    def run(self) -> None:
        elements = self._elements
        types = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
        for found in self._objects(types, osmium.filter.KeyFilter(*_KEYS)):
            tags = _tags(found)
            if found.is_node():
                self._add_node(found, tags)
            elif found.is_way():
                self._add_way(found, tags)
            else:
                members = [f"{member.type}{member.ref}" for member in found.members]
                elements.add_relation(MapRelation(found.id, members, tags))
        untagged = elements.platform_members() - elements.outlines.keys()
        for way in self._with_ids(osmium.osm.WAY, untagged):
            self._add_way(way, {}, is_platform_member=True)
        unplaced = elements.nodes_of_ways() - elements.degrees.keys()
        for node in self._with_ids(osmium.osm.NODE, unplaced):
            self._add_node(node, None)

    def _add_node(self, node: Any, tags: dict[str, str] | None) -> None:
        place = node.location
        self._elements.add_node(node.id, place.lat_without_check(), place.lon_without_check(), tags)

    def _add_way(self, way: Any, tags: dict[str, str], is_platform_member: bool = False) -> None:
        nodes = list(way.nodes)
        kept = MapWay(way.id, [node.ref for node in nodes], tags)
        if self._elements.add_way(kept, is_platform_member):
            # Overpass's `out geom` gives the coordinates within the way.
            for node in nodes:
                if node.location.valid():
                    self._elements.add_node(node.ref, node.lat, node.lon, None)

    def _objects(self, types: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._file, types)
        for sieve in filters:
            processor = processor.with_filter(sieve)
        return (found for found in processor if not found.deleted)

    def _with_ids(self, types: Any, ids: Collection[int]) -> Iterator[Any]:
        if not ids:
            return iter(())
        if self._is_small or min(ids) < 0 or max(ids) > _LARGEST_FILTERED_ID:
            return (found for found in self._objects(types) if found.id in ids)
        return self._objects(types, osmium.filter.IdFilter(ids))


def _tags(found: Any) -> dict[str, str]:
    return {tag.k: tag.v for tag in found.tags}
