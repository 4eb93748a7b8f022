"""Joints, switches and crossings, from `<connection>` elements that refer to each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from railtakt import model as m
from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.elements import each, flag, key_of
from railtakt_plugins.formats.railml.layout import OPPOSITE, Layout, SwitchKind
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import remark_on_switch
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction, names, states

_SIDES: dict[str | None, m.Direction] = {"incoming": "up", "outgoing": "down"}
_CROSSINGS: dict[str | None, SwitchKind] = {
    "simpleSwitchCrossing": "single-slip",
    "doubleSwitchCrossing": "double-slip",
}


@dataclass(eq=False)
class _Leg:
    """One `<connection>`."""

    element: Element
    owner: str
    """trackBegin, trackEnd, switch or crossing."""
    location: m.Location
    side: m.Direction | None
    """Where a train runs on to that comes in here."""
    partner: "_Leg | None" = None
    across: "_Leg | None" = None
    """The other leg of a crossing that has two."""

    @property
    def at_end(self) -> bool:
        return self.owner in ("trackBegin", "trackEnd")

    @property
    def passable(self) -> bool:
        return flag(self.element, "passable") is not False

    def port(self, side: m.Direction | None = None) -> m.Port:
        at = self.location
        return m.Port(track=at.track, position=at.position, side=side or self.side or "up")


def read_topology(tracks: Sequence[TrackElement], layout: Layout) -> None:
    ends = [leg for track in tracks for leg in _end_legs(track)]
    switches = [switch for track in tracks for switch in _switch_legs(track)]
    branches = [leg for _, _, legs in switches for leg in legs]
    _pair(ends + branches, layout.notes)
    for leg in branches:
        if leg.side is None and leg.partner:
            _orient(leg, leg.partner, layout)
    taken: set[frozenset[m.Port]] = set()
    joints = (_link(leg, layout.notes) for leg in ends if leg.partner and leg.partner.at_end)
    layout.joints += _new(joints, taken)
    layout.joints += _new(_macroscopic_joints(tracks, layout), taken)
    for element, location, legs in switches:
        layout.switches.append(_switch(element, location, legs, taken, layout.notes))


def _ends(track: TrackElement) -> Iterator[tuple[Element, m.Port]]:
    for end in each(track.element, "trackTopology/trackBegin"):
        yield end, m.Port(track=track.id, position=0, side="up")
    for end in each(track.element, "trackTopology/trackEnd"):
        yield end, m.Port(track=track.id, position=track.length, side="down")


def _end_legs(track: TrackElement) -> Iterator[_Leg]:
    for end, port in _ends(track):
        location = m.Location(track=port.track, position=port.position)
        for connection in each(end, "connection"):
            yield _Leg(connection, local_name(end), location, port.side)


def _switch_legs(track: TrackElement) -> Iterator[tuple[Element, m.Location, list[_Leg]]]:
    for element in each(track.element, "trackTopology/connections/*"):
        kind = local_name(element)
        if kind in ("switch", "crossing") and (location := track.locate(element, keep=True)):
            facing = direction(element) if kind == "switch" else None
            side = OPPOSITE[facing] if facing else None
            legs = [
                _Leg(one, kind, location, _SIDES.get(one.get("orientation"), side))
                for one in each(element, "connection")
            ]
            if kind == "crossing" and len(legs) == 2:
                legs[0].across, legs[1].across = legs[1], legs[0]
            yield element, location, legs


def _pair(legs: list[_Leg], notes: Notes) -> None:
    """Give each leg its partner. Among legs that share an id, the one that refers back is meant."""
    by_id: dict[str, list[_Leg]] = defaultdict(list)
    by_both: dict[tuple[str, str], list[_Leg]] = defaultdict(list)
    for leg in legs:
        own, ref = leg.element.get("id", ""), leg.element.get("ref", "")
        if own and by_id[own]:
            notes.warn(leg.element, "duplicate id; told apart by what refers back to it.")
        by_id[own].append(leg)
        by_both[own, ref].append(leg)
    for leg in legs:
        own, ref = leg.element.get("id", ""), leg.element.get("ref", "")
        named = (by_both[ref, own] or by_id[ref]) if ref else []
        if not named:
            notes.dangling(leg.element, "ref", ref, "trains cannot pass here")
        elif any(other.location != named[0].location for other in named):
            notes.warn(leg.element, 'its ref "{}" is ambiguous; trains cannot pass here.', ref)
        else:
            leg.partner = named[0]
    for leg in legs:
        if leg.partner and leg.partner.partner is not leg and not _same_place(leg, leg.partner):
            notes.warn(leg.element, "its partner does not refer back to it; joined all the same.")
            leg.partner.partner = leg.partner.partner or leg


def _same_place(leg: _Leg, partner: _Leg) -> bool:
    return partner.partner is not None and partner.partner.location == leg.location


def _orient(leg: _Leg, partner: _Leg, layout: Layout) -> None:
    """A branch at a track's end leads into that track; elsewhere mileage is taken to run on."""
    if leg.owner == "switch" and leg.location.position == 0:
        leg.side = "up"
    elif leg.owner == "switch" and leg.location.position == layout.length(leg.location.track):
        leg.side = "down"
    elif partner.side:
        leg.side = OPPOSITE[partner.side]
    elif leg.owner == "switch":
        layout.notes.warn(leg.element, "it has no orientation; trains cannot pass here.")
    if leg.side and leg.owner == "switch":
        layout.notes.assume(leg.element, "it has no orientation; inferred from where it stands.")


def _link(leg: _Leg, notes: Notes) -> m.Link | None:
    """From the leg's own track to its partner's."""
    other = leg.partner
    if not (other and leg.side and other.side and leg.passable and other.passable):
        return None
    if other.location == leg.location:
        return None  # A straight leg that is listed, though it is the track itself.
    return m.Link(one=leg.port(), other=other.port(), speed_limit=_speed(notes, leg, other))


def _speed(notes: Notes, *legs: _Leg) -> float | None:
    speeds = (notes.quantity(leg.element, "maxSpeed", m.KMH) for leg in legs)
    return min(filter(None, speeds), default=None)


def _new(links: Iterator[m.Link | None], taken: set[frozenset[m.Port]]) -> Iterator[m.Link]:
    for link in links:
        if link and (ports := frozenset((link.one, link.other))) not in taken:
            taken.add(ports)
            yield link


def _switch(
    element: Element,
    location: m.Location,
    legs: list[_Leg],
    taken: set[frozenset[m.Port]],
    notes: Notes,
) -> m.Switch:
    remark_on_switch(element, states(element), notes)
    if not legs:
        notes.warn(element, "it meets no other track, so no conflict is seen at it.")
    kind: SwitchKind = "switch"
    if local_name(element) == "crossing":
        kind = _CROSSINGS.get(element.get("type"), "crossing")
        ways = _crossing_links(element, kind, legs, notes)
    else:
        ways = (
            _link(leg, notes) for leg in legs if leg.partner and leg.partner.owner != "crossing"
        )
    offset = notes.number(element, "clearancePosOffset", "any")
    return m.Switch(
        **names(element, "switch", notes),
        track=location.track,
        position=location.position,
        kind=kind,
        links=tuple(_new(ways, taken)),
        clearance=notes.quantity(element, key_of(element, "clearance")) or abs(offset or 0) or None,
    )


def _crossing_links(
    element: Element, kind: SwitchKind, legs: list[_Leg], notes: Notes
) -> Iterator[m.Link | None]:
    """The way across, from one connected track to the other, and the slips onto its own track."""
    legs = [leg for leg in legs if leg.partner and leg.partner.location != leg.location]
    if len(legs) > 2:
        straight = [leg for leg in legs if leg.element.get("course") == "straight"]
        yield from (_link(leg, notes) for leg in straight)
        legs = [leg for leg in legs if leg not in straight]
    partners = [leg.partner for leg in legs if leg.partner]
    if len(partners) == 2 and partners[0].location != partners[1].location:
        (*crossed, one), (*more, other) = map(_through_crossings, partners)
        yield m.Link(one=one.port(), other=other.port(), speed_limit=_speed(notes, *legs))
        yield from map(_tie, crossed + more)
    else:
        yield from map(_tie, partners)
    if kind == "single-slip":
        legs = _slip(element, legs, notes)
    if kind != "crossing":
        yield from (_link(leg, notes) for leg in legs)


def _through_crossings(leg: _Leg) -> list[_Leg]:
    """The legs that a train comes in by, where one crossing leads straight on to the next."""
    met = [leg]
    while (out := met[-1].across) and out.partner and out.partner not in met:
        met.append(out.partner)
    return met


def _tie(leg: _Leg) -> m.Link:
    """A link along a track that runs through unbroken, which ties that track to the crossing."""
    return m.Link(one=leg.port("down"), other=leg.port("up"))


def _slip(element: Element, legs: list[_Leg], notes: Notes) -> list[_Leg]:
    """The leg of a single slip that trains can turn over."""
    passable = [leg for leg in legs if leg.passable]
    curved = [leg for leg in legs if notes.number(leg.element, "radius", "any")]
    turning = [leg for leg in legs if leg.element.get("course") in ("left", "right")]
    for candidates in (passable, curved, turning):
        if len(candidates) == 1:
            return candidates
    notes.warn(
        element,
        "the file does not say which side has the slip, so trains only go straight across. "
        'Mark the other connection passable="false".',
    )
    return []


def _macroscopic_joints(tracks: Sequence[TrackElement], layout: Layout) -> Iterator[m.Link]:
    """Tracks that end at one point meet there, if they run the same way or are the only two."""
    meeting: dict[str, list[m.Port]] = defaultdict(list)
    for track in tracks:
        for end, port in _ends(track):
            for node in each(end, "macroscopicNode"):
                point = node.get("ocpRef", "")
                if point not in layout.points:
                    layout.notes.dangling(node, "ocpRef", point, "the track ends there")
                    continue
                layout.notes.warn(node, "the track is macroscopic: the station has no layout.")
                layout.place(point, m.Location(track=port.track, position=port.position))
                meeting[point].append(port)
    for ports in meeting.values():
        for one, other in combinations(ports, 2):
            if one.side != other.side or len(ports) == 2:
                yield m.Link(one=one, other=other)
