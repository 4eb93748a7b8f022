"""The infrastructure of railML 2: points, and all that stands along the tracks."""

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml import elements
from railtakt_plugins.formats.railml.elements import attribute, each, first, flag, within
from railtakt_plugins.formats.railml.layout import Layout, SignalKind, coordinates, point_kind
from railtakt_plugins.formats.railml.v2 import extension
from railtakt_plugins.formats.railml.v2.changes import read_curves, read_gradients, read_speeds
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
_SIGNAL_KINDS: dict[str, SignalKind] = {
    "main": "main",
    "distant": "distant",
    "combined": "combined",
    "shunting": "shunting",
}


def read_infrastructure(root: Element, layout: Layout) -> None:
    parts = elements.parts(root, "infrastructure")
    points = {_point(element, layout): element for element in within(parts, _POINTS)}
    tracks = read_tracks(within(parts, "tracks/track"), layout)
    read_topology(tracks, layout)
    read_speeds(parts, tracks, layout)
    extension.complete_layout(parts, layout)
    read_gradients(tracks, layout)
    read_curves(tracks, layout)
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
            layout.place_midway(element, point, (one for one in listed if one in layout.tracks))
    for element in within(parts, "routes/route"):
        _route(element, layout)


def _point(element: Element, layout: Layout) -> str:
    own = names(element, "point", layout.notes)
    own["code"] = own["code"] or attribute(element, "designator", "entry")
    layout.points[own["id"]] = {
        **own,
        "description": element.get("description") or None,
        "kind": point_kind(attribute(element, "propOperational", "operationalType")),
        **coordinates(*(attribute(element, "geoCoord", key) for key in ("coord", "epsgCode"))),
    }
    return own["id"]


def _cross_sections(track: TrackElement, layout: Layout) -> None:
    for element in each(track.element, "trackTopology/crossSections/crossSection"):
        point = element.get("ocpRef", "")
        if point not in layout.points:
            layout.notes.dangling(element, "ocpRef", point, "left out")
        elif location := track.locate(element):
            layout.place(point, location)


def _signals(track: TrackElement, layout: Layout) -> None:
    for element in each(track.element, "ocsElements/signals/signal"):
        if location := track.locate(element):
            signal = m.Signal(
                **names(element, "signal", layout.notes),
                track=track.id,
                position=location.position,
                direction=direction(element),
                kind=_signal_kind(element, layout),
                function=element.get("function", "").removeprefix("other:") or None,
            )
            layout.add_signal(element, signal)


def _signal_kind(element: Element, layout: Layout) -> SignalKind:
    if word := element.get("type", "").strip().lower():
        return _SIGNAL_KINDS.get(word, "other")
    panel = first(element, "speed", "milepost", "catenary", "levelCrossing", "trainRadio", "line")
    is_board = flag(element, "switchable") is False or panel is not None
    return "other" if is_board else layout.untyped_signal(element)


def _detectors(track: TrackElement, layout: Layout) -> None:
    for element in each(track.element, *_DETECTORS):
        if location := track.locate(element):
            own = names(element, "detector", layout.notes)
            layout.detectors.append(m.Detector(**own, track=track.id, position=location.position))


def _platforms(track: TrackElement, layout: Layout) -> None:
    for element in each(track.element, "trackElements/platformEdges/platformEdge"):
        location = track.locate(element)
        if not location or not (point := layout.owner(element, element.get("ocpRef"), location)):
            continue
        start, length = location.position, layout.notes.quantity(element, "length")
        if length is None:
            layout.notes.warn(element, "it has no length, so it only marks its point.")
            layout.place(point, location)
            continue
        if direction(element) == "down" and start + length > track.length and start >= length:
            start -= length
        end = layout.on_track(element, track.id, round(start + length, 9), keep=True) or 0.0
        own = names(element, "platform", layout.notes)
        layout.platforms.append(
            m.Platform(**own, point=point, track=track.id, start=start, end=end)
        )


def _stop_posts(track: TrackElement, layout: Layout, platform_points: dict[str, str]) -> None:
    for element in each(track.element, "ocsElements/stopPosts/stopPost"):
        named = element.get("ocpRef") or platform_points.get(element.get("platformEdgeRef", ""))
        location = track.locate(element)
        if location and (point := layout.owner(element, named, location)):
            own = names(element, "stop post", layout.notes)
            layout.add_stop_post(element, own, point, location, direction(element))


def _route(element: Element, layout: Layout) -> None:
    overlap = element.get("overlapEndRef")
    if overlap and overlap not in layout.located:
        layout.notes.dangling(element, "overlapEndRef", overlap, "the default overlap holds")
    route = m.Route(
        **names(element, "route", layout.notes),
        entry=element.get("entryRef", ""),
        exit=element.get("exitRef", ""),
        overlap_end=layout.located.get(overlap)
        if overlap
        else extension.overlap_end(element, layout),
        speed_limit=layout.notes.quantity(element, "proceedSpeed", m.KMH),
    )
    layout.add_route(element, route)
