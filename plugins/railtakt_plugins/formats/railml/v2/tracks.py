"""Tracks, and the positions of elements along them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import Names, attribute, each, first, flag
from railtakt_plugins.formats.railml.layout import TOLERANCE, LayoutDraft, track_kind
from railtakt_plugins.formats.railml.mileage import Mileage, MileageRange
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import ServiceState, in_service
from railtakt_plugins.formats.railml.v2 import extension

_DIRECTIONS: dict[str, m.Direction] = {"up": "up", "down": "down"}
_SENSES: dict[str | None, float] = {"raising": 1.0, "falling": -1.0}
_JUMP = ("pos", "absPosIn", "absPos")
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


def states(element: Element) -> list[ServiceState]:
    return [
        ServiceState(
            state,
            "disabled" if flag(state, "disabled") else status,
            timed=any(word in str(key) for key in state.attrib for word in _WORDS_OF_TIME),
        )
        for state in each(element, "states/state")
        for status in [state.get("status")]
    ]


@dataclass(frozen=True)
class TrackElement:
    """A `<track>` with the two scales that its elements are placed on."""

    layout: LayoutDraft
    element: Element
    id: str
    length: float
    origin: float
    """The `pos` of its begin."""
    mileage: Mileage | None
    """The scale of `absPos`, with distances from its begin."""

    def locate(self, element: Element, keep: bool = False) -> m.Location | None:
        """An element's place, by `pos`, or by `absPos` where only that lies on the track.

        An element off the track is moved to its end if `keep`, and otherwise left out.
        """
        notes = self.layout.notes
        pos = notes.number(element, "pos", "any")
        at = None if pos is None else _difference(pos, self.origin)
        if not self._holds(at) and self.mileage:
            by_mileage = self._by_mileage(element, self.mileage)
            if at is None or self._holds(by_mileage):
                if at is not None:
                    notes.warn(element, "its pos is off its track; placed by its absPos.")
                at = by_mileage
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

    def _by_mileage(self, element: Element, mileage: Mileage) -> float | None:
        notes = self.layout.notes
        if (measure := notes.number(element, "absPos", "any")) is None:
            return None
        distances = mileage.distances(measure)
        on_track = [distance for distance in distances if self._holds(distance)]
        if not distances:
            notes.warn(element, "its absPos lies in a gap of the mileage, and so gives no place.")
        elif len(on_track) > 1:
            notes.warn(element, "its absPos occurs twice on its track; the first place is taken.")
        return next(iter(on_track or distances), None)

    def _holds(self, at: float | None) -> bool:
        return at is not None and -TOLERANCE <= at <= self.length + TOLERANCE


def _difference(value: float, origin: float) -> float:
    return round(value - origin, 6) if origin else value


def read_tracks(elements: Iterable[Element], layout: LayoutDraft) -> list[TrackElement]:
    return [track for element in elements if (track := _track(element, layout))]


def _track(element: Element, layout: LayoutDraft) -> TrackElement | None:
    notes = layout.notes
    ends = [first(element, f"trackTopology/{end}") for end in ("trackBegin", "trackEnd")]
    origin, last, low, high = (
        None if end is None else notes.number(end, key, "any")
        for key in ("pos", "absPos")
        for end in ends
    )
    mileage = None if low is None else _mileage(element, origin or 0.0, low, high, notes)
    if last is not None:
        length = _difference(last, origin or 0.0)
    elif mileage and high is not None and mileage.distances(high):
        length = mileage.distances(high)[-1]
    else:
        notes.warn(element, "its trackEnd has no pos, so it has no length; left out.")
        return None
    if length < 0:
        notes.refuse(element, "its length is negative: trackEnd has a lower pos than trackBegin.")
        return None
    named_as = names(element, "track", notes)
    track = TrackElement(layout, element, named_as["id"], length, origin or 0.0, mileage)
    layout.tracks[track.id] = {
        **named_as,
        "length": length,
        "kind": track_kind(element, notes),
        "main_direction": direction(element, "mainDir"),
    }
    layout.tracks[track.id]["closures"] = _closures(track)
    for end, at in zip(ends, (0.0, length), strict=True):
        for part in () if end is None else end.iter("{*}*"):
            layout.located.setdefault(part.get("id", ""), m.Location(track=track.id, position=at))
    return track


def _mileage(
    track: Element, origin: float, low: float, high: float | None, notes: Notes
) -> Mileage:
    """A track's mileage. `low` and `high` are the `absPos` of its begin and its end."""
    changes = notes.in_order(list(each(track, "trackTopology/mileageChanges/*")), "pos")
    first_jump = notes.number(changes[0], "absPosIn", "any") if changes else None
    reached = high if first_jump in (None, low) else first_jump
    begin = attribute(track, "trackTopology/trackBegin", "absDir")
    runs = [
        MileageRange(
            0.0, low, _SENSES.get(begin, -1.0 if reached is not None and reached < low else 1.0)
        )
    ]
    for change in changes:
        at, before, after = (notes.number(change, key, "any") for key in _JUMP)
        last = runs[-1]
        if at is None and before is not None:
            at = origin + last.distance + (before - last.measure) * last.sense
        if at is not None and after is not None:
            runs.append(
                MileageRange(at - origin, after, _SENSES.get(change.get("absDir"), last.sense))
            )
    return Mileage(runs)


def _closures(track: TrackElement) -> tuple[m.Span, ...]:
    notes, its_states = track.layout.notes, states(track.element)
    if in_service(track.element, its_states, notes, "no train is routed over it"):
        return extension.closures(track.element, notes)
    return tuple(_extent(state.element, track) for state in its_states if state.shuts)


def _extent(state: Element, track: TrackElement) -> m.Span:
    """The whole track, unless the state gives two positions on it."""
    ends = [track.locate(end, keep=True) for end in each(state, "from", "to") if end.get("pos")]
    positions = sorted({end.position for end in ends if end})
    start, end = positions if len(positions) == 2 else (0.0, track.length)
    return m.Span(start=start, end=end)
