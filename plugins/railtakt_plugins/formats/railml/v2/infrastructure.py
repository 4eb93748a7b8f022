"""The infrastructure of railML 2: points, and all that stands along the tracks."""

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import elements
from railtakt_plugins.formats.railml.elements import EXTENSION, attribute, each, first, flag, within
from railtakt_plugins.formats.railml.layout import LayoutDraft, SignalKind, coordinates, point_kind
from railtakt_plugins.formats.railml.v2 import extension
from railtakt_plugins.formats.railml.v2.equipment import read_equipment
from railtakt_plugins.formats.railml.v2.geometry import read_curves, read_gradients
from railtakt_plugins.formats.railml.v2.speed_changes import read_speeds
from railtakt_plugins.formats.railml.v2.topology import read_topology
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction, names, read_tracks

_DETECTORS = tuple(
    f"ocsElements/trainDetectionElements/{kind}" for kind in ("trainDetector", "trackCircuitBorder")
)
_POINTS = "operationControlPoints/ocp"
COUNTED = {
    "tracks": ("tracks/track",),
    "switches": ("tracks/track/trackTopology/connections/switch",),
    "signals": ("tracks/track/ocsElements/signals/signal",),
    "detectors": tuple(f"tracks/track/{path}" for path in _DETECTORS),
    "points": (_POINTS,),
}
_PANELS = ("speed", "milepost", "catenary", "levelCrossing", "trainRadio", "line", "braking")
_SIGNAL_KINDS: dict[str, SignalKind] = {
    "main": "main",
    "distant": "distant",
    "combined": "combined",
    "shunting": "shunting",
}


def read_infrastructure(root: Element, layout: LayoutDraft) -> None:
    parts = elements.parts(root, "infrastructure")
    points = {_point(element, layout): element for element in within(parts, _POINTS)}
    layout.adopt(points, "parentOcpRef")
    tracks = read_tracks(within(parts, "tracks/track"), layout)
    read_topology(tracks, layout)
    read_speeds(root, tracks, layout)
    extension.complete_layout(parts, layout)
    read_gradients(tracks, layout)
    read_curves(tracks, layout)
    read_equipment(parts, tracks, layout)
    for step in (_cross_sections, _signals, _detectors, _platforms):
        for track in tracks:
            step(track, layout)
    platform_points = {platform.id: platform.point for platform in layout.platforms}
    for track in tracks:
        _stop_posts(track, layout, platform_points)
    placed = layout.placed_points()
    for point, element in points.items():
        if point not in placed:
            listed = (ref.get("ref", "") for ref in each(element, "propEquipment/trackRef"))
            layout.place_midway(
                element, point, (track for track in listed if track in layout.tracks)
            )
    routes = within(parts, "routes/route")
    _locate_overlap_ends(routes, tracks, layout)
    for element in routes:
        _route(element, layout)


def _point(element: Element, layout: LayoutDraft) -> str:
    named_as = names(element, "point", layout.notes)
    named_as["code"] = named_as["code"] or attribute(element, "designator", "entry")
    operation = attribute(element, "propOperational", "operationalType")
    position, system = (attribute(element, "geoCoord", key) for key in ("coord", "epsgCode"))
    layout.points[named_as["id"]] = {
        **named_as,
        "description": element.get("description") or None,
        "kind": point_kind(element, operation, layout.notes),
        **coordinates(element, position, system, layout.notes),
    }
    return named_as["id"]


def _cross_sections(track: TrackElement, layout: LayoutDraft) -> None:
    for element in each(track.element, "trackTopology/crossSections/crossSection"):
        point = element.get("ocpRef", "")
        if point not in layout.points:
            layout.notes.dangling(element, "ocpRef", point, "left out")
        elif location := track.locate(element):
            layout.place(point, location)


def _signals(track: TrackElement, layout: LayoutDraft) -> None:
    for element, location in track.working("ocsElements/signals/signal"):
        signal = m.Signal(
            **names(element, "signal", layout.notes),
            track=track.id,
            position=location.position,
            direction=direction(element),
            kind=_signal_kind(element, layout),
            function=element.get("function", "").removeprefix("other:") or None,
            is_assumed=bool(flag(element, f"{EXTENSION}assumed")),
        )
        layout.add_signal(element, signal)


def _signal_kind(element: Element, layout: LayoutDraft) -> SignalKind:
    if word := element.get("type", "").strip().lower():
        return _SIGNAL_KINDS.get(word, "other")
    is_board = flag(element, "switchable") is False or first(element, *_PANELS) is not None
    return "other" if is_board else layout.untyped_signal(element)


def _detectors(track: TrackElement, layout: LayoutDraft) -> None:
    for element, location in track.working(*_DETECTORS):
        if element.get("detectionObject") == "obstacle":
            layout.notes.assume(element, "it detects obstacles, so it releases no section.")
        else:
            named_as = names(element, "detector", layout.notes)
            layout.detectors.append(
                m.Detector(**named_as, track=track.id, position=location.position)
            )


def _platforms(track: TrackElement, layout: LayoutDraft) -> None:
    for element, location in track.working("trackElements/platformEdges/platformEdge"):
        if not (point := layout.owner(element, element.get("ocpRef"), location)):
            continue
        start, length = location.position, layout.notes.quantity(element, "length")
        if length is None:
            layout.notes.warn(element, "it has no length, so it only marks its point.")
            layout.place(point, location)
            continue
        if direction(element) == "down" and start + length > track.length and start >= length:
            start -= length
        end = layout.on_track(element, track.id, round(start + length, 9), keep=True) or 0.0
        named_as = names(element, "platform", layout.notes)
        layout.platforms.append(
            m.Platform(**named_as, point=point, track=track.id, start=start, end=end)
        )


def _stop_posts(track: TrackElement, layout: LayoutDraft, platform_points: dict[str, str]) -> None:
    for element, location in track.working("ocsElements/stopPosts/stopPost"):
        named = element.get("ocpRef") or platform_points.get(element.get("platformEdgeRef", ""))
        if point := layout.owner(element, named, location):
            named_as = names(element, "stop post", layout.notes)
            layout.add_stop_post(element, named_as, point, location, direction(element))


def _locate_overlap_ends(
    routes: list[Element], tracks: list[TrackElement], layout: LayoutDraft
) -> None:
    """Locate the ends of overlaps, which may be things that are not read, such as derailers."""
    lacking = {route.get("overlapEndRef") for route in routes} - {None, *layout.located}
    for track in tracks if lacking else ():
        for element in each(track.element, "*/*/*"):
            if element.get("id") in lacking:
                track.locate(element)


def _route(element: Element, layout: LayoutDraft) -> None:
    overlap = element.get("overlapEndRef")
    if overlap and overlap not in layout.located:
        layout.notes.dangling(element, "overlapEndRef", overlap, "the default overlap holds")
    end = layout.located.get(overlap) if overlap else extension.overlap_end(element, layout)
    route = m.Route(
        **names(element, "route", layout.notes),
        entry=element.get("entryRef", ""),
        exit=element.get("exitRef", ""),
        overlap_end=end,
        speed_limit=layout.notes.quantity(element, "proceedSpeed", m.KMH),
    )
    layout.add_route(element, route)
