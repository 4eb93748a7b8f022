"""Finding the track near a place."""

from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, InputError
from railtakt_plugins.formats.osm.elements import MapElements
from railtakt_plugins.formats.osm.geometry import vectors
from railtakt_plugins.formats.osm.grid import Grid
from railtakt_plugins.formats.osm.plain_track import PlainTrack

MOST_TRACK_KM = 200_000
_PIECE_M = 50.0


class Foot(NamedTuple):
    """The place on a track that is nearest to another place."""

    track: PlainTrack
    position: float
    distance: float
    place: FloatArray
    heading: FloatArray
    """A unit vector toward higher positions."""

    @property
    def is_abreast(self) -> bool:
        """Whether the track runs past the other place, and does not end short of it."""
        return 0.01 < self.position < self.track.length - 0.01 or self.distance < 0.1


class NearbyTracks:
    """An index of all track, cut into straight pieces of at most 50 m."""

    def __init__(self, tracks: list[PlainTrack], elements: MapElements) -> None:
        if (kilometres := sum(track.length for track in tracks) / 1000) > MOST_TRACK_KM:
            raise InputError(
                f"it has {kilometres:,.0f} km of track, and the limit is {MOST_TRACK_KM:,} km. "
                "Set plugins.osm.bounding_box."
            )
        self._tracks = tracks
        places = vectors([elements.degrees[node] for track in tracks for node in track.nodes])
        positions = np.array([position for track in tracks for position in track.positions])
        owners = np.repeat(np.arange(len(tracks)), [len(track.nodes) for track in tracks])
        segments = np.flatnonzero(owners[:-1] == owners[1:])
        lengths = positions[segments + 1] - positions[segments]
        counts = np.ceil(lengths / _PIECE_M).astype(int)
        first, shares = np.repeat(segments, counts), np.repeat(1 / counts, counts)
        numbers = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
        chords = (places[first + 1] - places[first]) * shares[:, None]
        self._owners, self._lengths = owners[first], np.repeat(lengths, counts) * shares
        self._starts = places[first] + chords * numbers[:, None]
        self._positions = positions[first] + self._lengths * numbers
        self._headings = chords / self._lengths[:, None]
        self._grid = Grid(self._starts + chords / 2, 2 * _PIECE_M)

    def feet(self, place: FloatArray, within: float) -> list[Foot]:
        """One for each track that comes within so many metres, the nearest first."""
        pieces = np.array(self._grid.around(place, within + _PIECE_M / 2), dtype=int)
        starts, headings = self._starts[pieces], self._headings[pieces]
        along = np.clip(((place - starts) * headings).sum(axis=1), 0, self._lengths[pieces])
        feet = starts + headings * along[:, None]
        distances = np.linalg.norm(feet - place, axis=1)
        found: dict[int, Foot] = {}
        for row in np.lexsort((pieces, distances)).tolist():
            if distances[row] > within:
                break
            if (owner := int(self._owners[pieces[row]])) not in found:
                track = self._tracks[owner]
                position = min(
                    round(float(self._positions[pieces[row]] + along[row]), 2), track.length
                )
                found[owner] = Foot(
                    track, position, float(distances[row]), feet[row], headings[row]
                )
        return list(found.values())
