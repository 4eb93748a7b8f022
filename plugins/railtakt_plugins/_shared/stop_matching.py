"""Finding the stops of a feed or a table among the points of the other inputs."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtakt.model import Infrastructure, InputError, Point, find
from railtakt.model.naming import matches, normal, suggestion

_METRES_PER_DEGREE = 111_195
NAMESAKE_M = 3000
"""Stations of one name that lie further apart than this are different stations."""
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_SHORT_FORMS = {"hauptbahnhof": "hbf", "hb": "hbf", "sankt": "st", "saint": "st", "sint": "st"}
_WORDS_FOR_STATION = {"station", "bahnhof", "bf", "bhf", "gare", "stazione", "estacao", "estacion"}


class Stop(NamedTuple):
    """A station as a timetable's own file describes it."""

    id: str
    name: str
    latitude: float | None = None
    longitude: float | None = None
    aliases: tuple[str, ...] = ()
    """Its codes, and the ids and names of its platforms."""


def metres_between(first: Stop | Point, second: Stop | Point) -> float | None:
    """As the crow flies, for places in one region; None if either has no position."""
    if first.latitude is None or first.longitude is None:
        return None
    if second.latitude is None or second.longitude is None:
        return None
    east = (first.longitude - second.longitude + 180) % 360 - 180
    east *= math.cos(math.radians((first.latitude + second.latitude) / 2))
    return _METRES_PER_DEGREE * math.hypot(first.latitude - second.latitude, east)


def name_keys(name: str) -> set[str]:
    """What different spellings of a name share: "Köln Hauptbahnhof" and "KOELN HBF" share one."""
    keys = set()
    for letters in (_LETTERS, _UMLAUTS):
        plain = unicodedata.normalize("NFKD", normal(name).casefold().translate(letters))
        words = re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))
        keys.add("".join(_SHORT_FORMS.get(w, w) for w in words if w not in _WORDS_FOR_STATION))
    return keys - {""}


class PointFinder:
    """The points of the other inputs, looked up by position and by name."""

    def __init__(self, layout: Infrastructure) -> None:
        self._layout = layout
        placed = [p for p in layout.points if p.latitude is not None and p.longitude is not None]
        self._placed = placed
        self._latitudes = np.array([point.latitude for point in placed], dtype=float)
        self._by_key: dict[str, dict[str, Point]] = defaultdict(dict)
        for point in layout.points:
            for name in filter(None, (point.id, point.name, point.code)):
                for key in name_keys(name) | {normal(name)}:
                    self._by_key[key][point.id] = point

    def chosen(
        self, stops: Sequence[Stop], choices: Mapping[str, str], option: str
    ) -> dict[str, Point | None]:
        """The user's own matches, by the stop's id. An empty text means that it has no point."""
        found: dict[str, Point | None] = {}
        for key, name in choices.items():
            wanted = normal(key).casefold()
            meant = [s for s in stops if s.id == key] or [
                s for s in stops if wanted in (normal(n).casefold() for n in (s.name, *s.aliases))
            ]
            try:
                if not meant:
                    hint = suggestion(key, (stop.name for stop in stops))
                    raise InputError(f'no train calls at "{key}".{hint}')
                point = find(self._layout.points, name, "point") if name else None
            except InputError as error:
                raise error.at(option) from None
            found |= dict.fromkeys((stop.id for stop in meant), point)
        return found

    def by_position(self, stop: Stop, radius: float) -> Point | None:
        """Of the points within `radius` metres, one of the stop's name, else the nearest."""
        if stop.latitude is None:
            return None
        band = np.flatnonzero(abs(self._latitudes - stop.latitude) * _METRES_PER_DEGREE <= radius)
        named = {point.id for name in (stop.name, *stop.aliases) for point in self._called(name)}
        near = [
            ((point.id not in named, not self.tracks_at(point.id), metres), point)
            for point in (self._placed[index] for index in band)
            if (metres := metres_between(stop, point) or 0) <= radius
            and (point.kind in ("station", "halt") or point.id in named)
        ]
        if same := [point for _, point in near if point.id == stop.id and point.id in named]:
            return same[0]
        return min(near, key=lambda pair: pair[0])[1] if near else None

    def by_name(self, stop: Stop) -> Point | None:
        """The one point with the stop's name or else its code, unless it lies somewhere else."""
        # Short numbers are only serial numbers, which two files share by chance.
        codes = [c for c in (stop.id, *stop.aliases) if not c.isdecimal() or len(c) > 4]
        for name in (stop.name, *codes):
            found = [p for p in self._called(name) if (metres_between(stop, p) or 0) <= NAMESAKE_M]
            if len(found) > 1:
                found = [point for point in found if point.id == stop.id]
            if found:
                return found[0]
        return None

    def _called(self, name: str) -> list[Point]:
        alike = {
            point.id: point
            for key in sorted(name_keys(name) | {normal(name)})
            for point in self._by_key.get(key, {}).values()
        }
        return matches(alike.values(), name) or list(alike.values())

    def tracks_at(self, point: str) -> Mapping[str, Iterable[str]]:
        """The ids of a point's tracks, each with what it and its platform are called."""
        return self._station_tracks.get(point, {})

    def track(self, point: str, label: str) -> str | None:
        """The id of the point's track with this number. "3a" is a part of track 3."""
        tracks = self.tracks_at(point)
        for wanted in (label.casefold(), *re.findall(r"^(\d+) ?[a-z](?:-[a-z])?$", label.lower())):
            found = [track for track, names in tracks.items() if wanted in names]
            if len(found) == 1:
                return found[0]
        return label if label in tracks else None

    @cached_property
    def _station_tracks(self) -> dict[str, dict[str, set[str]]]:
        layout, tracks = self._layout, {track.id: track for track in self._layout.tracks}
        entries: list[tuple[str, str, str | None, str | None]] = [
            (point.id, place.track, None, None) for point in layout.points for place in point.places
        ]
        entries += [(p.point, p.track, p.name, p.code) for p in layout.platforms]
        entries += [(post.point, post.track, None, None) for post in layout.stop_posts]
        found: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for point, track, *names in entries:
            if track in tracks:
                names += [tracks[track].name, tracks[track].code]
                found[point][track].update(name.casefold() for name in names if name)
        return found
