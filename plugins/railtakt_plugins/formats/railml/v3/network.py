"""Net elements and their relations, laid end to end into the tracks of the model."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import attribute, each, first, flag, within
from railtakt_plugins.formats.railml.layout import TOLERANCE, LayoutDraft, track_kind
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import in_service
from railtakt_plugins.formats.railml.v3.common import SharedDefinitions, names

End = tuple[str, int]
"""A net element, and 0 for its begin or 1 for its end."""
_SIDES = ("Begin", "End")
_MAIN_DIRECTIONS: dict[str | None, m.Direction] = {"normal": "up", "reverse": "down"}


@dataclass
class NetElement:
    element: Element
    id: str
    length: float
    track: str = ""
    offset: float = 0.0
    """Where on its track it lies."""
    flipped: bool = False
    """It runs against its track."""

    def position(self, along: float) -> float:
        """Metres from the begin of the track, given metres from the begin of this net element."""
        return round(self.offset + (self.length - along if self.flipped else along), 6)


class NetRelation(NamedTuple):
    element: Element
    one: End
    other: End
    navigable: bool


class NetTopology:
    """The net elements and relations at the lowest level of the topology."""

    def __init__(
        self, parts: Sequence[Element], common: SharedDefinitions, layout: LayoutDraft
    ) -> None:
        self.layout, self.common, self.notes = layout, common, layout.notes
        listed = within(parts, "topology/netElements/netElement")
        self.known = {self.notes.unique_id(element, "net element"): element for element in listed}
        tracks = within(parts, "functionalInfrastructure/tracks/track")
        self.elements = {
            net_element.id: net_element for net_element in self._measured(parts, tracks)
        }
        self.relations = list(self._relations(parts))
        self._passable = {
            frozenset((relation.one, relation.other))
            for relation in self.relations
            if relation.navigable
        }
        self.along: set[frozenset[End]] = set()
        """The pairs of ends that follow each other within one track."""
        for track in tracks:
            self._lay_track(track)
        for net_element in self.elements.values():
            if not net_element.track:
                self._lay_alone(net_element, tracks_over=self._covering.get(net_element.id, []))

    def port(self, end: End) -> m.Port:
        net_element = self.elements[end[0]]
        side: m.Direction = "down" if bool(end[1]) != net_element.flipped else "up"
        return m.Port(
            track=net_element.track,
            position=net_element.position(net_element.length * end[1]),
            side=side,
        )

    def leaves(self, name: str) -> list[NetElement]:
        """The element itself, or all that an element of a higher level is made of."""
        found = {name: None}
        waiting = [name]
        while waiting:
            for part in each(self.known.get(waiting.pop()), "*/elementPart"):
                if (ref := part.get("ref", "")) not in found:
                    found[ref] = None
                    waiting.append(ref)
        return [self.elements[part_id] for part_id in found if part_id in self.elements]

    def _measured(self, parts: Sequence[Element], tracks: list[Element]) -> Iterator[NetElement]:
        levels: dict[bool, set[str | None]] = defaultdict(set)
        for level in within(parts, "topology/networks/network/level"):
            micro = level.get("descriptionLevel", "").lower() == "micro"
            levels[micro] |= {resource.get("ref") for resource in each(level, "networkResource")}
        self._covering: dict[str, list[Element]] = defaultdict(list)
        for track in tracks:
            for piece in _pieces(track):
                self._covering[piece.get("netElementRef", "")].append(track)
        for name, element in self.known.items():
            coarse = name in levels[False] and name not in levels[True]
            if first(element, "*/elementPart") is not None or (coarse and levels[True]):
                continue
            length = self._length(element, self._covering.get(name, []))
            if coarse:
                self.notes.warn(element, "it is not microscopic: stations have no layout.")
            if length is None and not coarse:
                self.notes.warn(element, "nothing gives its length; trains cannot pass here.")
            else:
                yield NetElement(element, name, length or 0.0)

    def _length(self, element: Element, tracks: list[Element]) -> float | None:
        stated = self.notes.number(element, "length")
        if stated is not None or (stated := stated_length(element, self.notes)):
            return stated
        for track in tracks:
            if len(pieces := _pieces(track)) > 1:
                continue
            begin, end = (self.notes.number(pieces[0], f"pos{side}") for side in _SIDES)
            if len(tracks) == 1 and begin is not None and end is not None and not min(begin, end):
                return max(begin, end)
            shares = {self.notes.number(pieces[0], f"intrinsicCoord{side}") for side in _SIDES}
            whole = begin is None and shares <= {0, 1, None}
            if whole and (stated := stated_length(track, self.notes)):
                return stated
        for _, marks in self.common.mileages(element).values():
            # Two marks at one place are the two sides of a jump.
            length = sum(abs(b[1] - a[1]) for a, b in pairwise(marks) if a[0] != b[0])
            if length and marks[0][0] == 0 and marks[-1][0] == 1:
                self.notes.assume(element, "it has no length; taken from its mileage.")
                return round(length, 6)
        return self._drawn_length(element)

    def _drawn_length(self, element: Element) -> float | None:
        number = self.notes.number
        corners = sorted(
            (
                number(mark, "intrinsicCoord") or 0,
                [number(coordinate, key, "any") or 0 for key in "xy"],
            )
            for mark in each(first(element, "associatedPositioningSystem"), "intrinsicCoordinate")
            if (coordinate := first(mark, "geometricCoordinate")) is not None
        )
        length = sum(math.dist(before[1], after[1]) for before, after in pairwise(corners))
        if length < 2:  # Degrees, which would pass for a very short track.
            return None
        self.notes.assume(element, "it has no length; taken from its coordinates, as metres.")
        return round(length, 3)

    def _relations(self, parts: Sequence[Element]) -> Iterator[NetRelation]:
        for element in within(parts, "topology/netRelations/netRelation"):
            ends = []
            for side in "AB":
                ref = attribute(element, f"element{side}") or ""
                at = self.notes.number(element, f"positionOn{side}")
                if ref not in self.known:
                    self.notes.dangling(element, "net element", ref, "trains cannot pass here")
                elif ref in self.elements and at not in (0, 1):
                    self.notes.warn(element, f"its positionOn{side} is not 0 or 1; left out.")
                elif ref in self.elements:
                    ends.append((ref, int(at or 0)))
            if len(ends) == 2:
                way = element.get("navigability", "").lower()
                if way not in ("both", "none"):
                    self.notes.assume(element, "it is taken to be navigable both ways.")
                yield NetRelation(element, ends[0], ends[1], way != "none")

    def _lay_track(self, track: Element) -> None:
        pieces = self.notes.in_order(_pieces(track), "sequence")
        refs = [piece.get("netElementRef", "") for piece in pieces]
        for ref in refs:
            if ref not in self.known:
                self.notes.dangling(track, "net element", ref, "that part is left out")
        pieces = [piece for piece, ref in zip(pieces, refs, strict=True) if ref in self.elements]
        chain = [self.elements[ref] for ref in refs if ref in self.elements]
        whole = all(map(self._covers, pieces, chain)) and len(set(refs)) == len(refs)
        flips = self._flips(chain, runs_back(pieces[0], self.notes)) if chain and whole else None
        if flips is None or any(net_element.track for net_element in chain):
            self.notes.warn(track, "it is no chain of whole net elements, which stand in for it.")
            return
        named_as = names(track, "track", self.notes)
        length = 0.0
        for net_element, flipped in zip(chain, flips, strict=True):
            net_element.track, net_element.offset, net_element.flipped = (
                named_as["id"],
                length,
                flipped,
            )
            length = round(length + net_element.length, 6)
        self.along.update(_meeting(before, after) for before, after in pairwise(chain))
        self._add(
            named_as["id"], length, track, {"name": named_as["name"], "code": named_as["code"]}
        )
        self.layout.tracks[named_as["id"]]["main_direction"] = _MAIN_DIRECTIONS.get(
            track.get("mainDirection")
        )

    def _lay_alone(self, net_element: NetElement, tracks_over: list[Element]) -> None:
        net_element.track = (
            net_element.id if net_element.id not in self.layout.tracks else f"{net_element.id}#net"
        )
        track = next(iter(tracks_over), net_element.element)
        called = {"name": attribute(track, "name", "name"), "code": track.get("id")}
        self._add(net_element.track, net_element.length, track, called)

    def _add(
        self, name: str, length: float, source: Element, called: dict[str, str | None]
    ) -> None:
        kind = track_kind(source, self.notes)
        fields: dict[str, object] = {"id": name, **called, "length": length, "kind": kind}
        states = self.common.states(source)
        if not in_service(source, states, self.notes, "no train is routed over it"):
            fields["closures"] = (m.Span(start=0, end=length),)
        self.layout.tracks[name] = fields

    def _covers(self, piece: Element, net_element: NetElement) -> bool:
        for key, scale in (("pos", 1), ("intrinsicCoord", net_element.length)):
            begin, end = (self.notes.number(piece, key + side, "any") for side in _SIDES)
            if begin is not None and end is not None:
                return abs(end - begin) * scale >= net_element.length - TOLERANCE
        return True

    def _flips(self, chain: list[NetElement], stated: bool) -> list[bool] | None:
        """Which net elements run against the track, going by the relations before the track's
        word."""
        for flips in ([stated], [not stated]):
            for before, after in pairwise(chain):
                leaving = (before.id, int(not flips[-1]))
                entries = [at for at in (0, 1) if {leaving, (after.id, at)} in self._passable]
                if not entries:
                    break
                flips.append(bool(entries[0]))
            else:
                return flips
        return None


def _meeting(before: NetElement, after: NetElement) -> frozenset[End]:
    return frozenset(((before.id, int(not before.flipped)), (after.id, int(after.flipped))))


def _pieces(track: Element) -> list[Element]:
    return list(each(first(track, "linearLocation"), "associatedNetElement"))


def stated_length(element: Element, notes: Notes) -> float | None:
    return next(
        filter(None, (notes.quantity(length, "value") for length in each(element, "length"))), None
    )


def runs_back(piece: Element, notes: Notes) -> bool:
    """Whether a part of a linear location runs against its net element."""
    for key in ("pos", "intrinsicCoord"):
        begin, end = (notes.number(piece, key + side, "any") for side in _SIDES)
        if begin is not None and end is not None and begin > end:
            return True
    return flag(piece, "keepsOrientation") is False
