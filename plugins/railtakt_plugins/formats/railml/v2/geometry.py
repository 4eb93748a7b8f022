"""Gradients and curves, which railML 2 gives as changes along a track."""

from collections import defaultdict
from collections.abc import Sequence

from railtakt import model as m
from railtakt_plugins.formats.railml.elements import each
from railtakt_plugins.formats.railml.layout import LayoutDraft
from railtakt_plugins.formats.railml.speeds import merged
from railtakt_plugins.formats.railml.v2.change_graph import ChangeGraph
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction


def read_gradients(tracks: Sequence[TrackElement], layout: LayoutDraft) -> None:
    """Read the gradients. A slope is the rise when running up, whatever its `dir` says."""
    changes = {
        track.id: slopes for track in tracks if (slopes := _values(track, "gradient", "slope"))
    }
    if not changes:
        for track in (track for track in tracks if len(_heights(track)) > 1):
            template = "it has heights but no gradientChange, and is taken to be level."
            layout.notes.warn(track.element, template)
        return
    graph = ChangeGraph(layout, ((track, at) for track, slopes in changes.items() for at in slopes))
    pieces: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for name, start, end, slope in graph.spread_sections(changes, signed=True):
        if slope:
            pieces[name].append((start, end, slope))
    for track in tracks:
        layout.tracks[track.id]["gradients"] = tuple(
            m.Gradient(start=start, end=end, slope=slope / 1000)
            for start, end, slope in merged(pieces[track.id])
        )
        if pieces[track.id] and track.id not in changes:
            layout.notes.assume(track.element, "it has no gradient; its neighbour's is carried on.")


def _heights(track: TrackElement) -> set[str]:
    """The different heights that the coordinates along a track give."""
    heights: set[str] = set()
    for place in track.element.iter("{*}geoCoord"):
        stated = str(place.attrib.get("extraHeight", "")).split()
        heights.update(stated or str(place.attrib.get("coord", "")).split()[2:3])
    return heights


def read_curves(tracks: Sequence[TrackElement], layout: LayoutDraft) -> None:
    """Read the curves. A radius holds to the next or to the track's end, and 0 is straight."""
    for track in tracks:
        radii = _values(track, "radius", "radius")
        starts = sorted(radii)
        layout.tracks[track.id]["curves"] = tuple(
            m.Curve(start=start, end=end, radius=abs(radii[start]))
            for start, end in zip(starts, [*starts[1:], track.length], strict=False)
            if radii[start] and start < end
        )


def _values(track: TrackElement, kind: str, key: str) -> dict[float, float]:
    values: dict[float, float] = {}
    notes = track.layout.notes
    for element in each(track.element, f"trackElements/{kind}Changes/{kind}Change"):
        location, value = track.locate(element, keep=True), notes.number(element, key, "any")
        if not element.get(key):
            notes.warn(element, f"it has no {key}; left out.")
        elif location and value is not None and direction(element) == "down":
            values.setdefault(location.position, value)
        elif location and value is not None:
            values[location.position] = value
    return values
