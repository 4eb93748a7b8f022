"""Tracks, and the positions of elements along them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names, each, first, flag
from railtakt_plugins.formats.railml.layout import TOLERANCE, Layout, track_kind
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import State, in_service
from railtakt_plugins.formats.railml.v2 import extension

_DIRECTIONS: dict[str, m.Direction] = {"up": "up", "down": "down"}
_WORDS_OF_TIME = ("Date", "Period", "Time")
"""In the names of attributes, also those of national extensions."""


def direction(element: Element, key: str = "dir") -> m.Direction | None:
    return _DIRECTIONS.get((element.get(key) or "").strip().lower())


def names(element: Element, family: str, notes: Notes) -> Names:
    return Names(
        id=notes.unique_id(element, family),
        name=element.get("name") or None,
        code=element.get("code") or element.get("abbrevation") or None,
    )


def states(element: Element) -> list[State]:
    return [
        State(
            state,
            "disabled" if flag(state, "disabled") else state.get("status"),
            timed=any(word in str(key) for key in state.attrib for word in _WORDS_OF_TIME),
        )
        for state in each(element, "states/state")
    ]


@dataclass(frozen=True)
class TrackElement:
    """A `<track>` with the two scales that its elements are placed on."""

    layout: Layout
    element: Element
    id: str
    length: float
    origin: float
    """The `pos` of its begin."""
    mileage: tuple[float, float] | None
    """The `absPos` of its begin, and +1 or -1 as that rises or falls."""

    def locate(self, element: Element, keep: bool = False) -> m.Location | None:
        """By `pos`, or by `absPos` where only that is on the track. See `Layout.on_track`."""
        notes = self.layout.notes
        pos = notes.number(element, "pos", "any")
        at = None if pos is None else _difference(pos, self.origin)
        if not self._holds(at) and self.mileage:
            measure = notes.number(element, "absPos", "any")
            start, sense = self.mileage
            other = None if measure is None else _difference(measure, start) * sense
            if at is None or self._holds(other):
                if at is not None:
                    notes.warn(element, "its pos is off its track; placed by its absPos.")
                at = other
        if at is None:
            # Without its place, a speed change or a switch would silently change the result.
            (notes.refuse if keep else notes.warn)(element, "it has no pos, so it cannot be used.")
            return None
        at = self.layout.on_track(element, self.id, at, keep)
        if at is None:
            return None
        location = m.Location(track=self.id, position=at)
        self.layout.located.setdefault(element.get("id", ""), location)
        return location

    def working(self, *paths: str) -> Iterator[tuple[Element, m.Location]]:
        """The elements at these paths that are in service and on the track."""
        for element in each(self.element, *paths):
            location = self.locate(element)
            if location and in_service(element, states(element), self.layout.notes, "left out"):
                yield element, location

    def _holds(self, at: float | None) -> bool:
        return at is not None and -TOLERANCE <= at <= self.length + TOLERANCE


def _difference(value: float, origin: float) -> float:
    return round(value - origin, 6) if origin else value


def read_tracks(elements: Iterable[Element], layout: Layout) -> list[TrackElement]:
    return [track for element in elements if (track := _track(element, layout))]


def _track(element: Element, layout: Layout) -> TrackElement | None:
    notes = layout.notes
    ends = [first(element, f"trackTopology/{end}") for end in ("trackBegin", "trackEnd")]
    origin, last, low, high = (
        None if end is None else notes.number(end, key, "any")
        for key in ("pos", "absPos")
        for end in ends
    )
    if last is not None:
        length = _difference(last, origin or 0.0)
    elif low is not None and high is not None:
        length = abs(_difference(high, low))
    else:
        notes.warn(element, "its trackEnd has no pos, so it has no length; left out.")
        return None
    if length < 0:
        notes.refuse(element, "its length is negative: trackEnd has a lower pos than trackBegin.")
        return None
    own = names(element, "track", notes)
    mileage = None if low is None else (low, -1.0 if high is not None and high < low else 1.0)
    track = TrackElement(layout, element, own["id"], length, origin or 0.0, mileage)
    layout.tracks[track.id] = {
        **own,
        "length": length,
        "kind": track_kind(element.get("type")),
        "main_direction": direction(element, "mainDir"),
    }
    layout.tracks[track.id]["closures"] = _closures(track)
    for end, at in zip(ends, (0.0, length), strict=True):
        for part in () if end is None else end.iter("{*}*"):
            layout.located.setdefault(part.get("id", ""), m.Location(track=track.id, position=at))
    return track


def _closures(track: TrackElement) -> tuple[m.Span, ...]:
    notes, own = track.layout.notes, states(track.element)
    if in_service(track.element, own, notes, "no train is routed over it"):
        return extension.closures(track.element, notes)
    return tuple(_extent(state.element, track) for state in own if state.shuts)


def _extent(state: Element, track: TrackElement) -> m.Span:
    """The whole track, unless the state gives two positions on it."""
    ends = [track.locate(end, keep=True) for end in each(state, "from", "to") if end.get("pos")]
    positions = sorted({end.position for end in ends if end})
    start, end = positions if len(positions) == 2 else (0.0, track.length)
    return m.Span(start=start, end=end)
