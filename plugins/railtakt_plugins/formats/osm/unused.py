"""The railway objects and tags of a map that the reader does not use."""

import re
from collections.abc import Callable

from railtakt.model.naming import shortened
from railtakt.toolkit.files.unused import Unused, UnusedContent
from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.elements import STATION_TAGS, Tags
from railtakt_plugins.formats.osm.signals import signal_kind
from railtakt_plugins.formats.osm.survey import Survey

_PARSERS: dict[str, Callable[[str], object]] = {
    "maxspeed": tags.speed,
    "maxspeed:forward": tags.speed,
    "maxspeed:backward": tags.speed,
    "railway:maxspeed:straight": tags.speed,
    "railway:maxspeed:diverging": tags.speed,
    "incline": tags.slope,
    "gauge": lambda text: tags.whole_numbers(text) or None,
    "electrified": lambda text: tags.fittings({"electrified": text}).electrified,
}
_USED_KEYS = {
    *("railway", "service", "usage", "voltage", "ref", "name", "oneway", "designated_direction"),
    *("railway:preferred_direction", "railway:etcs", "railway:track_ref"),
    *tags.LINESIDE_PROTECTION,
}
_BEARING_KEYS = re.compile(
    r"maxspeed:(?!source|type|note)|railway:(lzb|tvm|cbtc|ctcs|bidirectional|interlaced)$|tracks$"
)
"""Tags of a track that could change a result. `tracks=2` draws a double track as one way."""
_USED_NODES = {"switch", "railway_crossing", "buffer_stop", "stop", *STATION_TAGS}
_USED_NODES |= {"junction", "crossover", "service_station"}
_BEARING_SIGNALS = ("speed_limit", "stop", "train_protection")
_OTHER_RAILWAYS = ("rail", "narrow_gauge", "light_rail", "subway", "preserved")


def unused_content(survey: Survey, place: str) -> UnusedContent:
    unused, elements = UnusedContent(), survey.elements

    def note_unreadable(own: Tags, entry: str, osm_id: str) -> None:
        for key in own.keys() & _PARSERS.keys():
            if _PARSERS[key](own[key]) is None:
                where = f'{osm_id} has "{shortened(own[key], 30)}"'
                unused.note(Unused(place, entry, f"unreadable {key}"), where)

    for way in {part.way.id: part.way for track in survey.tracks for part in track.parts}.values():
        note_unreadable(way.tags, "ways", f"w{way.id}")
        for key, value in way.tags.items():
            if key in _USED_KEYS or key in _PARSERS:
                continue
            if _BEARING_KEYS.match(key) and value not in ("no", "1", "regular"):
                unused.note(Unused(place, "ways", shortened(key)), f"w{way.id}")
            elif key.startswith("railway:") or key in ("tunnel", "frequency", "loading_gauge"):
                unused.note(Unused(place, "", shortened(key), matters=False))
    kept = {signal.id for own in survey.signals.values() for signal in own}
    on_track = {node for track in survey.tracks for node in track.nodes}
    for node in sorted(on_track & elements.node_tags.keys()):
        own = elements.node_tags[node]
        note_unreadable(own, "nodes", f"n{node}")
        railway = own.get("railway")
        bearing = [kind for kind in _BEARING_SIGNALS if f"railway:signal:{kind}" in own]
        if signal_kind(own) == "marker" and f"n{node}" not in kept:
            unused.note(Unused(place, "block markers beside lineside signals"), f"n{node}")
        elif railway == "signal" and signal_kind(own) is None:
            entry = f"{bearing[0]} signals" if bearing else "other signals and boards"
            unused.note(Unused(place, entry, matters=bool(bearing)), f"n{node}")
        elif railway and railway != "signal" and railway not in _USED_NODES:
            unused.note(Unused(place, f"nodes with railway={shortened(railway)}", matters=False))
    for railway, count in sorted(elements.left_out.items()):
        hint = "see plugins.osm.railways" if railway in _OTHER_RAILWAYS else ""
        for _ in range(count):
            unused.note(
                Unused(place, f"ways with railway={shortened(railway)}", matters=False), hint
            )
    return unused
