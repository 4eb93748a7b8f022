"""The infrastructure while it is being read: what railML 2 and 3 have in common."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.options import RailmlOptions

TOLERANCE = 0.5
"""Metres by which rounding may put an element past the end of its track."""
NEARBY = 1000.0
"""Metres within which a platform or stop post that names no point belongs to one."""

TrackKind = Literal["main", "secondary", "siding"]
SwitchKind = Literal["switch", "crossing", "single-slip", "double-slip"]
SignalKind = Literal["main", "distant", "combined", "shunting", "other"]
PointKind = Literal["station", "halt", "junction", "other"]

OPPOSITE: dict[m.Direction, m.Direction] = {"up": "down", "down": "up"}
_ALIGNS: dict[str | None, Literal["head", "middle", "tail"]] = {
    "midOfTrain": "middle",
    "endOfTrain": "tail",
}
_POINT_KINDS: dict[str | None, PointKind] = {
    None: "station",
    "station": "station",
    "stoppingPoint": "halt",
    "junction": "junction",
    "crossover": "junction",
}
_POINT_KINDS |= dict.fromkeys(
    ("depot", "blockPost", "blockSignal", "siding", "block", "borderPoint", "shuntingYard"), "other"
)
_TRACK_KINDS: dict[str, TrackKind] = {
    "mainTrack": "main",
    "secondaryTrack": "secondary",
    "connectingTrack": "secondary",
    "stationTrack": "secondary",
    "sidingTrack": "siding",
}


def track_kind(track: Element, notes: Notes) -> TrackKind:
    stated = track.get("type") or "mainTrack"
    if stated in _TRACK_KINDS:
        return _TRACK_KINDS[stated]
    word = stated.lower().removeprefix("other:")
    kind: TrackKind = "main" if word.startswith("main") else "secondary"
    kind = "siding" if word.startswith(("siding", "spur", "yard")) else kind
    notes.warn(track, f'its type "{{}}" is unknown; it is taken for a {kind} track.', stated[:40])
    return kind


def point_kind(point: Element, word: str | None, notes: Notes) -> PointKind:
    if word and word not in _POINT_KINDS and not word.startswith("other"):
        notes.warn(point, 'its operationalType "{}" is unknown, so it has no kind.', word[:40])
    return _POINT_KINDS.get(word, "other")


def coordinates(
    point: Element, text: str | None, system: str | None, notes: Notes
) -> dict[str, float]:
    """A point's latitude and longitude, if the file gives them in WGS 84 or ETRS 89."""
    if not (text and text.strip()):
        return {}
    try:
        latitude, longitude = map(float, text.split()[:2])
    except ValueError:
        template = (
            'its coordinates "{}" cannot be read, and are not used. Write them like 47.5 8.25.'
        )
        notes.warn(point, template, text.strip()[:40])
        return {}
    if latitude == longitude == 0:  # This is how railML gives a height alone.
        notes.assume(point, "its coordinates are zero, which is taken to mean that it has none.")
    elif not (system or "4326").endswith(("4326", "4258")):
        template = 'its coordinates are in "{}", and are not used. Give them in EPSG 4326.'
        notes.warn(point, template, system)
    elif not (abs(latitude) <= 90 and abs(longitude) <= 180):
        template = 'its coordinates "{}" are no latitude and longitude, and are not used.'
        notes.warn(point, template, text.strip()[:40])
    else:
        return {"latitude": latitude, "longitude": longitude}
    return {}


@dataclass
class LayoutDraft:
    notes: Notes
    options: RailmlOptions
    tracks: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The fields of each `Track`."""
    points: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The fields of each `Point` but its places."""
    parents: dict[str, str] = field(default_factory=dict)
    """The station of each point that is a part of one."""
    places: dict[str, list[m.Location]] = field(default_factory=lambda: defaultdict(list))
    joints: list[m.Link] = field(default_factory=list)
    switches: list[m.Switch] = field(default_factory=list)
    signals: dict[str, m.Signal] = field(default_factory=dict)
    detectors: list[m.Detector] = field(default_factory=list)
    platforms: list[m.Platform] = field(default_factory=list)
    stop_posts: list[m.StopPost] = field(default_factory=list)
    routes: list[m.Route] = field(default_factory=list)
    located: dict[str, m.Location] = field(default_factory=dict)
    """Where each element with an id stands, for those that refer to it."""
    _points_on: dict[str, list[tuple[float, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def length(self, track: str) -> float:
        return float(self.tracks[track]["length"])

    def on_track(self, element: Element, track: str, at: float, keep: bool) -> float | None:
        """The position if it is on the track; otherwise the nearer end if `keep`, else None."""
        nearest = min(max(at, 0.0), self.length(track))
        if abs(at - nearest) <= TOLERANCE:
            return nearest
        outcome = "moved to its end" if keep else "left out"
        template = f'it lies {{:g}} m off its track "{{}}"; {outcome}.'
        self.notes.warn(element, template, round(abs(at - nearest), 1), track)
        return nearest if keep else None

    def place(self, point: str, location: m.Location) -> None:
        if location not in self.places[point]:
            self.places[point].append(location)
            self._points_on[location.track].append((location.position, point))

    def adopt(self, points: Mapping[str, Element], key: str) -> None:
        """Note the parent that each point names in its attribute `key`."""
        for point, element in points.items():
            if (parent := element.get(key)) in self.points:
                self.parents[point] = str(parent)
            elif parent:
                self.notes.dangling(element, key, parent, "it is a point by itself")

    def owner(self, element: Element, named: str | None, location: m.Location) -> str | None:
        """The point of a platform or stop post: the one it names, else one close by."""
        if named in self.points:
            return named
        if named:
            self.notes.dangling(element, "point", named, "the nearest is taken, if any")
        nearby = [(abs(at - location.position), p) for at, p in self._points_on[location.track]]
        if nearby and min(nearby)[0] <= NEARBY:
            return min(nearby)[1]
        self.notes.warn(element, "it belongs to no point; left out.")
        return None

    def untyped_signal(self, element: Element) -> SignalKind:
        if self.options.untyped_signals == "other":
            self.notes.warn(
                element,
                "its kind is not given, so it ends no block. "
                'If it is a main signal, set plugins.railml.untyped_signals = "main".',
            )
        return self.options.untyped_signals

    def add_signal(self, element: Element, signal: m.Signal) -> None:
        if signal.direction is None and signal.is_main:
            self.notes.assume(element, "it has no direction; assumed to face both ways.")
        self.signals[signal.id] = signal

    def add_stop_post(
        self,
        element: Element,
        names: Names,
        point: str,
        location: m.Location,
        direction: m.Direction | None,
    ) -> None:
        self.stop_posts.append(
            m.StopPost(
                **names,
                point=point,
                track=location.track,
                position=location.position,
                direction=direction,
                train_length=self.notes.quantity(element, "trainLength"),
                aligns=_ALIGNS.get(element.get("trainRelation"), "head"),
            )
        )

    def add_route(self, element: Element, route: m.Route) -> None:
        for end, signal in (("entry", route.entry), ("exit", route.exit)):
            if signal not in self.signals:
                self.notes.warn(element, f'its {end} "{{}}" is no signal; left out.', signal)
                return
        self.routes.append(route)

    def served_points(self) -> set[str]:
        """The points at which a platform or a stop post says where trains stop."""
        return {berth.point for berth in self.berths()}

    def placed_points(self) -> set[str]:
        return self.served_points() | {point for point, places in self.places.items() if places}

    def tracks_by_name(self) -> dict[tuple[str, str], str]:
        """For a point and what a call may say of its track there, the one track that is meant.

        An id, also that of a platform or stop post, goes before a track's name or code, and that
        before a platform's.
        """
        pairs = {
            (point, place.track) for point, locations in self.places.items() for place in locations
        }
        pairs |= {(berth.point, berth.track) for berth in self.berths()}
        keys = ("name", "code")
        ranked = (
            [(o.point, getattr(o, key), o.track) for o in self.platforms for key in keys],
            [(point, self.tracks[track].get(key), track) for point, track in pairs for key in keys],
            [(berth.point, berth.id, berth.track) for berth in self.berths()],
            [(point, track, track) for point, track in pairs],
        )
        found: dict[tuple[str, str], set[str]] = {}
        for entries in ranked:
            of_rank = defaultdict(set)
            for point, name, track in entries:
                if name:
                    of_rank[point, name].add(track)
            found |= of_rank
        return {key: tracks.pop() for key, tracks in found.items() if len(tracks) == 1}

    def berths(self) -> list[m.Platform | m.StopPost]:
        return [*self.platforms, *self.stop_posts]

    def place_midway(self, element: Element, point: str, tracks: Iterable[str]) -> None:
        """Place a point that only lists its tracks at the middle of each."""
        middles = [m.Location(track=track, position=self.length(track) / 2) for track in tracks]
        for middle in middles:
            self.place(point, middle)
        if middles:
            self.notes.assume(element, "it has no position; assumed the middle of its tracks.")

    def infrastructure(self) -> m.Infrastructure:
        return m.Infrastructure(
            tracks=tuple(m.Track(**fields) for fields in self.tracks.values()),
            joints=tuple(self.joints),
            switches=tuple(self.switches),
            signals=tuple(self.signals.values()),
            detectors=tuple(self.detectors),
            points=tuple(
                m.Point(**fields, places=tuple(self.places[point]))
                for point, fields in self.points.items()
            ),
            platforms=tuple(self.platforms),
            stop_posts=tuple(self.stop_posts),
            routes=tuple(self.routes),
        )
