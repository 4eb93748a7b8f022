"""The `<infrastructure>`: tracks with all that stands along them, points and routes."""

from collections import defaultdict
from collections.abc import Iterator

from railtakt import model as m
from railtakt_plugins.formats.railml.export.changes import ChangeWriter
from railtakt_plugins.formats.railml.export.document import Ids, exact, speed
from railtakt_plugins.formats.railml.export.markup import Attributes, Element, add
from railtakt_plugins.formats.railml.export.topology import Topology

_TRACK_TYPES = {"main": "mainTrack", "secondary": "secondaryTrack", "siding": "sidingTrack"}
_POINT_TYPES = {"halt": "stoppingPoint", "other": "other:unknown"}
_RELATIONS = {"head": "headOfTrain", "middle": "midOfTrain", "tail": "endOfTrain"}
_FUNCTIONS = (None, "exit", "home", "blocking", "intermediate")
_CROSS_SECTION = "crossSections/crossSection"
_SIGNAL = "ocsElements/signals/signal"
_DETECTOR = "ocsElements/trainDetectionElements/trainDetector"


def write_infrastructure(root: Element, infrastructure: m.Infrastructure, ids: Ids) -> None:
    if not (infrastructure.tracks or infrastructure.points):
        return
    parent = add(root, "infrastructure", id=ids.new("infrastructure"))
    topology, changes = Topology(infrastructure, ids), ChangeWriter(infrastructure.tracks, ids)
    topology.write_extension(parent)
    along: dict[str, list[tuple[str, Attributes]]] = defaultdict(list)
    for name, path, attributes in _lineside(infrastructure, ids):
        along[name].append((path, attributes))
    marks: dict[tuple[str, object], object] = {}
    for track in infrastructure.tracks:
        element = _track(parent, track, ids)
        layout = add(element, "trackTopology")
        marks |= {(track.id, at): name for at, name in topology.write_track(layout, track)}
        changes.write_track(element, track)
        for path, values in along[track.id]:
            add(layout if path == _CROSS_SECTION else element, path, **values)
            if path in (_SIGNAL, _DETECTOR):
                marks[track.id, values["pos"]] = values["id"]
    for point in infrastructure.points:
        _point(parent, point, ids)
    changes.write_profiles(parent)
    for route in infrastructure.routes:
        _route(parent, route, marks, ids)


def _track(parent: Element, track: m.Track, ids: Ids) -> Element:
    attributes = ids.names("track", track)
    kind = _TRACK_TYPES[track.kind]
    element = add(parent, "tracks/track", **attributes, type=kind, mainDir=track.main_direction)
    if track.closures == (m.Span(start=0, end=track.length),):
        state = ids.new(f"{track.id}_state")
        add(element, "states/state", id=state, disabled=True, status="disabled")
    else:
        for span in track.closures:
            add(element, "rt_closure", start=span.start, end=span.end)
    return element


def _lineside(all_: m.Infrastructure, ids: Ids) -> Iterator[tuple[str, str, Attributes]]:
    """Track, path and attributes of each element, in the order that the schema wants."""
    for point in all_.points:
        for place in point.places:
            attributes: Attributes = {"id": ids.new(f"{point.id}_at"), "pos": place.position}
            yield place.track, _CROSS_SECTION, attributes | {"ocpRef": ids.of("point", point.id)}
    for platform in all_.platforms:
        attributes = ids.names("platform", platform) | ids.reference(
            "ocpRef", "point", platform.point
        )
        attributes |= {"pos": platform.start, "length": platform.end - platform.start}
        yield platform.track, "trackElements/platformEdges/platformEdge", attributes
    for signal in all_.signals:
        attributes = ids.names("signal", signal) | _function(signal.function)
        attributes |= {"pos": signal.position, "dir": signal.direction or "both"}
        attributes["rt_assumed"] = signal.is_assumed or None
        kind = "other:unknown" if signal.kind == "other" else signal.kind
        yield (
            signal.track,
            _SIGNAL,
            attributes | {"type": kind, "switchable": signal.kind != "other"},
        )
    for detector in all_.detectors:
        yield (
            detector.track,
            _DETECTOR,
            ids.names("detector", detector) | {"pos": detector.position},
        )
    for post in all_.stop_posts:
        attributes = ids.names("stop_post", post) | ids.reference("ocpRef", "point", post.point)
        attributes |= {
            "pos": post.position,
            "dir": post.direction,
            "trainLength": post.train_length,
        }
        attributes["trainRelation"] = _RELATIONS[post.aligns]
        yield post.track, "ocsElements/stopPosts/stopPost", attributes


def _function(word: str | None) -> Attributes:
    if word is None or word in _FUNCTIONS:
        return {"function": word}
    if word.isascii() and word.isalnum() and len(word) > 1:
        return {"function": f"other:{word}"}
    return {"rt_function": word}


def _point(parent: Element, point: m.Point, ids: Ids) -> None:
    attributes = ids.names("point", point)
    element = add(parent, "operationControlPoints/ocp", **attributes, description=point.description)
    add(element, "propOperational", operationalType=_POINT_TYPES.get(point.kind, point.kind))
    if point.latitude is not None and point.longitude is not None:
        degrees = f"{exact(point.latitude)} {exact(point.longitude)}"
        add(element, "geoCoord", coord=degrees, epsgCode="urn:ogc:def:crs:EPSG::4326")


def _route(
    parent: Element, route: m.Route, marks: dict[tuple[str, object], object], ids: Ids
) -> None:
    end = route.overlap_end
    mark = marks.get((end.track, end.position)) if end else None
    element = add(
        parent,
        "routes/route",
        **ids.names("route", route),
        entryRef=ids.of("signal", route.entry),
        exitRef=ids.of("signal", route.exit),
        overlapEndRef=str(mark) if mark else None,
        **speed("proceedSpeed", route.speed_limit),
    )
    if end and not mark:
        add(element, "rt_overlapEnd", track=end.track, position=end.position)
