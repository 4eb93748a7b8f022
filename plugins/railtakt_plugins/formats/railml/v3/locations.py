"""Spot, linear and area locations, as places on the tracks of the model."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import each, first
from railtakt_plugins.formats.railml.layout import TOLERANCE
from railtakt_plugins.formats.railml.states import in_service
from railtakt_plugins.formats.railml.v3.network import End, NetElement, NetTopology, runs_back


class SpotLocation(NamedTuple):
    location: m.Location
    direction: m.Direction | None
    element: NetElement
    along: float
    """Metres from the begin of the net element."""

    @property
    def end(self) -> End | None:
        """The end of its net element that it stands at, if any."""
        at_end = self.along > self.element.length / 2
        gap = self.element.length - self.along if at_end else self.along
        return (self.element.id, int(at_end)) if gap <= TOLERANCE else None


class LinearLocation(NamedTuple):
    track: str
    start: float
    end: float
    heading: m.Direction
    """In which the location runs from its begin to its end, or applies if that is the reverse."""
    applies: str | None
    """Its applicationDirection."""


class Locator:
    def __init__(self, network: NetTopology) -> None:
        self.network = network
        self._notes = network.notes

    def spot(self, owner: Element) -> SpotLocation | None:
        """The first spot on the tracks; None, with a warning, for none or if out of service."""
        found = next(self.spots(owner), None)
        if found is None:
            self._notes.warn(owner, "it has no place on the tracks; left out.")
        return found if found and self.is_working(owner) else None

    def is_working(self, owner: Element) -> bool:
        return in_service(owner, self.network.common.states(owner), self._notes, "left out")

    def spots(self, owner: Element) -> Iterator[SpotLocation]:
        for element in each(owner, "spotLocation"):
            if not (net_element := self._element(owner, element)):
                continue
            along = self._along(element, net_element, "")
            if (
                along is None
                or (along := self._held(owner, net_element, along, keep=False)) is None
            ):
                continue
            word = element.get("applicationDirection")
            direction = (
                _heading(net_element, word == "reverse") if word in ("normal", "reverse") else None
            )
            location = m.Location(track=net_element.track, position=net_element.position(along))
            self.network.layout.located.setdefault(owner.get("id", ""), location)
            yield SpotLocation(location, direction, net_element, along)

    def stretches(self, owner: Element) -> list[LinearLocation]:
        """The stretches of track that an element covers. If there are none, it gives a warning."""
        found = [
            stretch
            for location in each(owner, "linearLocation", "areaLocation")
            for piece in each(location, "associatedNetElement")
            for stretch in self._stretches(owner, piece, location.get("applicationDirection"))
        ]
        if not found:
            self._notes.warn(owner, "it has no extent on the tracks; left out.")
        return found

    def area(self, owner: Element) -> list[NetElement]:
        """The net elements that its locations touch, on whichever level they are given."""
        paths = ("areaLocation/associatedNetElement", "linearLocation/*", "spotLocation")
        refs = dict.fromkeys(location.get("netElementRef", "") for location in each(owner, *paths))
        return [leaf for ref in refs for leaf in self.network.leaves(ref)]

    def _stretches(
        self, owner: Element, piece: Element, applies: str | None
    ) -> Iterator[LinearLocation]:
        if not (net_element := self._element(owner, piece)):
            return
        begin, end = (
            self._along(piece, net_element, "Begin"),
            self._along(piece, net_element, "End"),
        )
        back = runs_back(piece, self._notes) or (begin or 0) > (
            net_element.length if end is None else end
        )
        whole = (net_element.length, 0.0) if back else (0.0, net_element.length)
        start, stop = sorted(
            net_element.position(
                self._held(owner, net_element, usual if given is None else given, keep=True) or 0
            )
            for given, usual in zip((begin, end), whole, strict=True)
        )
        if start < stop:
            heading = _heading(net_element, back != (applies == "reverse"))
            yield LinearLocation(net_element.track, start, stop, heading, applies)

    def _element(self, owner: Element, location: Element) -> NetElement | None:
        ref = location.get("netElementRef", "")
        if ref not in self.network.known:
            self._notes.dangling(owner, "net element", ref, "that location is left out")
        return self.network.elements.get(ref)

    def _along(self, location: Element, net_element: NetElement, side: str) -> float | None:
        """Metres along a net element, by the first of `pos`, `intrinsicCoord` and mileage that
        fits."""
        first_given = None
        for along in self._readings(location, net_element, side):
            if along is not None and -TOLERANCE <= along <= net_element.length + TOLERANCE:
                return along
            first_given = along if first_given is None else first_given
        return first_given

    def _readings(
        self, location: Element, net_element: NetElement, side: str
    ) -> Iterator[float | None]:
        yield self._notes.number(location, f"pos{side}", "any")
        share = self._notes.number(location, f"intrinsicCoord{side}", "any")
        yield None if share is None else share * net_element.length
        coordinate, common = first(location, f"linearCoordinate{side}"), self.network.common
        if coordinate is None or (metres := common.measure(coordinate)) is None:
            return
        if not (
            scale := common.mileages(net_element.element).get(
                coordinate.get("positioningSystemRef")
            )
        ):
            return
        mileage, marks = scale
        shares = {
            round(low + part * (high - low), 12): None
            for distance in mileage.distances(metres)
            for (low, at_low), (high, at_high) in pairwise(marks)
            if at_low != at_high and low != high
            for part in [(distance - at_low) / (at_high - at_low)]
            if 0 <= part <= 1 or len(marks) == 2
        }
        if not mileage.distances(metres):
            self._notes.warn(location, "its mileage lies in a gap, and so gives no place.")
        elif sum(0 <= share <= 1 for share in shares) > 1:
            self._notes.warn(location, "its mileage occurs twice; the first place is taken.")
        yield from (share * net_element.length for share in shares)

    def _held(
        self, owner: Element, net_element: NetElement, along: float, keep: bool
    ) -> float | None:
        nearest = min(max(along, 0.0), net_element.length)
        if abs(along - nearest) <= TOLERANCE:
            return nearest
        outcome = "cut off at its end" if keep else "left out"
        template = f'it lies {{:g}} m off its net element "{{}}"; {outcome}.'
        self._notes.warn(owner, template, round(abs(along - nearest), 1), net_element.id)
        return nearest if keep else None


def _heading(net_element: NetElement, against: bool) -> m.Direction:
    return "down" if against != net_element.flipped else "up"
