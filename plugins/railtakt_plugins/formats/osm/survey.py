"""Everything that is worked out from a map's objects, still along its plain tracks."""

from collections.abc import Iterator

from railtakt.model import InputError
from railtakt.model.naming import listing
from railtakt_plugins.formats.osm.assumed_signals import AssumedSignals
from railtakt_plugins.formats.osm.elements import MapElements
from railtakt_plugins.formats.osm.geometry import bearing, turn, vectors
from railtakt_plugins.formats.osm.grid import close_pairs
from railtakt_plugins.formats.osm.junctions import Junctions
from railtakt_plugins.formats.osm.nearby import NearbyTracks
from railtakt_plugins.formats.osm.notes import Doubt, Notes
from railtakt_plugins.formats.osm.plain_track import plain_tracks
from railtakt_plugins.formats.osm.signals import mapped_signals
from railtakt_plugins.formats.osm.speeds import speeds_of
from railtakt_plugins.formats.osm.station_tracks import station_tracks
from railtakt_plugins.formats.osm.stations import stations_of

_WIDEST_GAP_M = 100.0
_GAP_ANGLE = 20.0


class Survey:
    def __init__(self, elements: MapElements) -> None:
        self.elements, self.notes, options = elements, Notes(), elements.options
        self.tracks = plain_tracks(elements, self.notes)
        if not self.tracks:
            raise InputError(_why_no_track(elements))
        nearby = NearbyTracks(self.tracks, elements)
        self.junctions = Junctions(self.tracks, elements, self.notes)
        self.stations = {
            station: places
            for station in stations_of(self.tracks, elements, nearby, self.notes)
            if (places := station_tracks(station, nearby, options, self.notes))
        }
        self.signals = mapped_signals(self.tracks, elements, self.notes)
        if options.assume_signals:
            places = [place for own in self.stations.values() for place in own]
            AssumedSignals(self.junctions, self.signals, places, options).add_to(self.tracks)
        self.speeds = speeds_of(self.tracks, self.junctions, options)
        for gap in self._gaps():
            self.notes.add(Doubt.GAP, gap)

    def _gaps(self) -> Iterator[str]:
        """Pairs of track ends, with no buffer stop, that point at each other."""
        degrees, bearings = self.elements.degrees, self.junctions.bearings
        ends = [
            junction.legs[0]
            for node, junction in self.junctions.at_node.items()
            if len(junction.legs) == 1 and junction.legs[0].track.role != "yard"
            if self.elements.node_tags.get(node, {}).get("railway") != "buffer_stop"
        ]
        for *pair, metres in close_pairs(
            vectors([degrees[leg.node] for leg in ends]), _WIDEST_GAP_M
        ):
            first, second = (ends[number] for number in pair)
            across = bearing(degrees[first.node], degrees[second.node])
            turns = (bearings[second], across) if metres > 2 else (bearings[second],)
            is_in_line = all(abs(turn(bearings[first], onward)) < _GAP_ANGLE for onward in turns)
            if is_in_line and first.track is not second.track:
                yield f"w{first.part.way.id} and w{second.part.way.id} ({metres:.0f} m)"


def _why_no_track(elements: MapElements) -> str:
    options = elements.options
    if elements.tracks and options.bounding_box:
        return (
            "none of its track lies in plugins.osm.bounding_box. "
            "Give west, south, east and north, with the longitudes first."
        )
    if elements.tracks:
        return (
            "its railway ways come without their nodes. Export it with them; in Overpass, end "
            "the query with `(._;>;); out body;`."
        )
    others = [f"{count} {kind}" for kind, count in elements.left_out.most_common()]
    hint = f" It has {listing(others)}; pick the kinds with plugins.osm.railways." if others else ""
    return f"it has no way with railway={' or '.join(options.railways)}.{hint}"
