"""The signals that a map has, and which track is worked by cab signalling alone."""

from collections import defaultdict
from typing import Literal, NamedTuple

from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.elements import MapElements, Tags
from railtakt_plugins.formats.osm.notes import Doubt, Notes
from railtakt_plugins.formats.osm.plain_track import PlainTrack, WayPart, tagged_nodes

SignalKind = Literal["main", "distant", "combined", "marker", "shunting"]
_FUNCTIONS = {"entry": "home", "exit": "exit", "block": "blocking", "intermediate": "intermediate"}


class MapSignal(NamedTuple):
    id: str
    position: float
    up: bool | None
    """Whether it faces trains that run toward higher positions; None if it faces both ways."""
    kind: SignalKind
    name: str | None = None
    function: str | None = None
    is_assumed: bool = False

    @property
    def ends_block(self) -> bool:
        return self.kind in ("main", "combined", "marker")


Signals = dict[PlainTrack, list[MapSignal]]


def signal_kind(own: Tags) -> SignalKind | None:
    """None for boards, repeaters and signals that are out of use."""

    def shows(category: str) -> bool:
        key = f"railway:signal:{category}"
        if own.get(key, "no") == "no":
            return False
        return "yes" not in (own.get(f"{key}:deactivated"), own.get(f"{key}:repeated"))

    if shows("combined") or (shows("main") and shows("distant")):
        return "combined"
    if shows("main"):
        return "main"
    marker_type = own.get("railway:signal:train_protection:type", "block_marker")
    if shows("train_protection") and marker_type == "block_marker":
        return "marker"
    if shows("distant"):
        return "distant"
    return "shunting" if shows("minor") or shows("shunting") else None


def mapped_signals(tracks: list[PlainTrack], elements: MapElements, notes: Notes) -> Signals:
    signals: Signals = defaultdict(list)
    on_track = dict(tagged_nodes(tracks, elements))
    for node, own in sorted(elements.node_tags.items()):
        if not (kind := signal_kind(own)):
            continue
        if node not in on_track:
            if kind in ("main", "combined"):
                notes.add(Doubt.SIGNAL_OFF_TRACK, f"n{node}")
            continue
        directions = set(tags.values(own.get("railway:signal:direction")))
        track, index = on_track[node][0]
        up: bool | None = None
        if directions in ({"forward"}, {"backward"}):
            track, index, up, is_sure = _facing(on_track[node], "forward" in directions)
            if not is_sure and kind != "shunting":
                notes.add(Doubt.SIGNAL_BETWEEN_OPPOSED_WAYS, f"n{node}")
        elif directions not in ({"both"}, {"forward", "backward"}):
            if not track.sense:
                if kind != "shunting":
                    notes.add(Doubt.SIGNAL_WITHOUT_DIRECTION, f"n{node}")
                continue
            up = track.sense > 0
        stated = (own.get(f"railway:signal:{key}:function", "") for key in ("main", "combined"))
        function = _FUNCTIONS.get(next(filter(None, stated), ""))
        position = track.positions[index]
        signals[track].append(MapSignal(f"n{node}", position, up, kind, own.get("ref"), function))
    for track, found in signals.items():
        # Where signals stand beside the track as well, a marker ends a block for some trains only.
        found[:] = [
            signal
            for signal in found
            if signal.kind != "marker"
            or not tags.has_lineside_protection(track.part_at(signal.position).way.tags)
        ]
    return signals


def _facing(
    places: list[tuple[PlainTrack, int]], forward: bool
) -> tuple[PlainTrack, int, bool, bool]:
    """The track and index of a signal, whether it faces trains that run up, and if that is sure.

    Its direction is given relative to its way, and a node can lie on several ways.
    """
    arriving: list[tuple[PlainTrack, int, bool]] = []
    leaving: list[tuple[PlainTrack, int, bool]] = []
    for track, index in places:
        for step in (-1, 1):
            if 0 <= index + step < len(track.nodes):
                part = track.part_at((track.positions[index] + track.positions[index + step]) / 2)
                up = part.forward == forward
                (arriving if up == (step < 0) else leaving).append((track, index, up))
    readings = arriving or leaving
    track, index, up = readings[0]
    if len(places) > 1 or len(readings) == 1:
        return track, index, up, bool(arriving and leaving) or len(readings) == 1
    up = track.sense > 0 if track.sense else track.positions[index] > track.length / 2
    return track, index, up, False


def is_cab_signalled(part: WayPart, signals: list[MapSignal]) -> bool:
    """Whether it has ETCS level 2 and no lineside signals. `signals` are its plain track's."""
    lineside = tags.has_lineside_protection(part.way.tags)
    if lineside is None:
        lineside = any(s.kind in ("main", "combined") and not s.is_assumed for s in signals)
    return tags.has_etcs_2(part.way.tags) and not lineside
