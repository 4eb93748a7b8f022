"""The infrastructure of railML 3: the order of work, and the points with what they own."""

from collections import defaultdict
from collections.abc import Sequence

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import attribute, each, first, parts, within
from railtakt_plugins.formats.railml.layout import LayoutDraft, coordinates, point_kind
from railtakt_plugins.formats.railml.v3.common import SharedDefinitions, names
from railtakt_plugins.formats.railml.v3.equipment import read_equipment
from railtakt_plugins.formats.railml.v3.locations import Locator
from railtakt_plugins.formats.railml.v3.network import NetTopology
from railtakt_plugins.formats.railml.v3.profiles import read_geometry, read_speeds
from railtakt_plugins.formats.railml.v3.signalling import Signalling
from railtakt_plugins.formats.railml.v3.switches import JunctionReader

COUNTED = {
    noun: (f"functionalInfrastructure/{path}",)
    for noun, path in {
        "tracks": "tracks/track",
        "switches": "switchesIS/switchIS",
        "signals": "signalsIS/signalIS",
        "detectors": "trainDetectionElements/trainDetectionElement",
        "points": "operationalPoints/operationalPoint",
    }.items()
}


def read_infrastructure(root: Element, layout: LayoutDraft) -> None:
    sections = parts(root, "infrastructure")
    functional = within(sections, "functionalInfrastructure")
    listed = {noun: within(sections, *paths) for noun, paths in COUNTED.items()}
    locator = Locator(
        NetTopology(sections, SharedDefinitions(root, sections, layout.notes), layout)
    )
    signalling = Signalling(root, locator)
    markers = signalling.read_detectors(listed["detectors"])
    for half in listed["switches"]:
        if parent := half.get("belongsToParent"):
            markers[parent] = [*markers.get(parent, ()), *markers.get(half.get("id", ""), ())]
    JunctionReader(locator, markers).read(
        listed["switches"] + within(functional, "crossings/crossing")
    )
    read_speeds(sections, locator)
    read_geometry(sections, locator)
    read_equipment(root, functional, locator)
    signalling.read_signals(listed["signals"])
    for limit in within(functional, "bufferStops/*", "borders/*", "derailersIS/*"):
        next(locator.spots(limit), None)  # An overlap may end there.
    signalling.read_routes()
    _Points(locator).read(listed["points"], functional)


class _Points:
    def __init__(self, locator: Locator) -> None:
        self._locator = locator
        self._layout, self._notes = locator.network.layout, locator.network.notes
        self._owners: dict[str | None, str] = {}
        self._areas: dict[str, list[str]] = defaultdict(list)
        """The points whose area takes in each net element."""

    def read(self, elements: Sequence[Element], functional: Sequence[Element]) -> None:
        points = {self._point(element): element for element in elements}
        self._layout.adopt(points, "belongsToParent")
        platforms = within(functional, "platforms/platform")
        for platform in platforms:
            if owner := self._owners.get(platform.get("id")):
                for edge in each(platform, "ownsPlatformEdge"):
                    self._owners.setdefault(edge.get("ref"), owner)
        for edge in within(functional, "platformEdges/platformEdge") + platforms:
            if first(edge, "ownsPlatformEdge") is None and self._locator.is_working(edge):
                self._platform(edge)
        for element in within(functional, "stoppingPlaces/stoppingPlace"):
            self._stopping_place(element)
        placed = self._layout.placed_points()
        for point, element in points.items():
            if point not in placed:
                self._place_in_area(point, element)

    def _point(self, element: Element) -> str:
        named_as = names(element, "point", self._notes)
        position = first(element, "gmlLocations/point/pos", "gmlLocation/point/pos")
        operation = attribute(element, "opOperations/opOperation", "operationalType")
        system = attribute(element, "*/point", "srsName")
        self._layout.points[named_as["id"]] = {
            **named_as,
            "description": attribute(element, "name", "description"),
            "kind": point_kind(element, operation, self._notes),
            **coordinates(
                element, None if position is None else position.text, system, self._notes
            ),
        }
        for spot in self._locator.spots(element):
            self._layout.place(named_as["id"], spot.location)
        for owned in each(element, "opEquipment/*"):
            self._owners.setdefault(owned.get("ref", ""), named_as["id"])
        for piece in each(element, "areaLocation/associatedNetElement"):
            for leaf in self._locator.network.leaves(piece.get("netElementRef", "")):
                self._areas[leaf.id].append(named_as["id"])
        return named_as["id"]

    def _owner(self, element: Element, location: m.Location) -> str | None:
        refs = [element.get(key) for key in ("id", "platformEdgeRef", "belongsToPlatform")]
        refs += [element.get("belongsToParent"), attribute(element, "allowsUsageOfPlatformEdge")]
        named = next((self._owners[ref] for ref in refs if ref in self._owners), None)
        around = {
            point
            for net_element in self._locator.area(element)
            for point in self._areas[net_element.id]
        }
        if named is None and len(around) == 1:
            named = around.pop()
        return self._layout.owner(element, named, location)

    def _platform(self, element: Element) -> None:
        if first(element, "linearLocation", "areaLocation") is None:
            spot = next(self._locator.spots(element), None)
            if spot and (point := self._owner(element, spot.location)):
                self._notes.warn(element, "it has no extent, so it only marks its point.")
                self._layout.place(point, spot.location)
            return
        reach: dict[str, list[float]] = defaultdict(list)
        for stretch in self._locator.stretches(element):
            reach[stretch.track] += [stretch.start, stretch.end]
        named_as = names(element, "platform", self._notes)
        name = named_as["id"]
        for number, (track, ends) in enumerate(reach.items(), 1):
            start, end = min(ends), max(ends)
            if point := self._owner(element, m.Location(track=track, position=(start + end) / 2)):
                self._owners.setdefault(name, point)
                named_as["id"] = name if number == 1 else f"{name}#{track}"
                platform = m.Platform(**named_as, point=point, track=track, start=start, end=end)
                self._layout.platforms.append(platform)

    def _stopping_place(self, element: Element) -> None:
        spot = self._locator.spot(element)
        if spot and (point := self._owner(element, spot.location)):
            named_as = names(element, "stop post", self._notes)
            self._layout.add_stop_post(element, named_as, point, spot.location, spot.direction)

    def _place_in_area(self, point: str, element: Element) -> None:
        """Place a point on each track of its area, at the middle of the longest net element."""
        area = sorted(self._locator.area(element), key=lambda net_element: net_element.length)
        longest = {net_element.track: net_element for net_element in area}
        for net_element in longest.values():
            if net_element.length >= area[-1].length / 2:
                middle = m.Location(
                    track=net_element.track, position=net_element.position(net_element.length / 2)
                )
                self._layout.place(point, middle)
        if area:
            self._notes.assume(element, "it has no position; assumed the middle of its tracks.")
