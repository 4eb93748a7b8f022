"""What a drawing holds and the reader does not use."""

from collections.abc import Mapping
from typing import Any

from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.formats.netzgrafik.drawing import Drawing
from railtakt_plugins.formats.netzgrafik.legs import DirectedSection

_HARMLESS = """
    freeFloatingTexts labelGroups labelIds filterData analyticsSettings orderingAlgorithm
    trafficSide colorRef linePatternRef order path positionIndex positionAlignment isCollapsed
    timeFormatter warning warnings
    sourcePortId targetPortId consecutiveTime no_halt symmetryAxis
"""
"""What only the display needs, what follows from other keys, and what the editor has given up."""
_USUAL_CAPACITY = 2
"""The editor gives this to every resource until someone changes it."""


def unused_content(drawing: Drawing, data: Mapping[str, Any], place: str) -> UnusedContent:
    unused, document = UnusedContent(), drawing.document
    unused.note_keys(place, document, data, set(_HARMLESS.split()))
    edited = {
        resource.id: resource.capacity
        for resource in document.resources or ()
        if resource.id is not None and resource.capacity not in (None, _USUAL_CAPACITY)
    }
    for node in document.nodes:
        if node.resource_id in edited and edited[node.resource_id] != drawing.platforms[node.id]:
            where = f"{drawing.name(node.id)}; set plugins.netzgrafik.platforms"
            unused.note(Unused(place, "nodes", "the capacity"), where)
    of_nodes = {node.resource_id for node in document.nodes}
    for section in document.trainrun_sections:
        # Sections with no resource of their own refer to number 0, which may be a node's.
        capacity = (
            None if section.resource_id in of_nodes else edited.get(section.resource_id or -1)
        )
        if capacity is not None and capacity != drawing.track_count(
            DirectedSection(section, "source")
        ):
            ends = " – ".join(map(drawing.name, (section.source_node_id, section.target_node_id)))
            where = f"{ends}; set plugins.netzgrafik.sections"
            unused.note(Unused(place, "trainrunSections", "the capacity"), where)
    return unused
