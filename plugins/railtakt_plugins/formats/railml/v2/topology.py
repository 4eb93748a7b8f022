"""Joints, switches and crossings, from `<connection>` elements that refer to each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from railtakt import model as m
from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.elements import each, flag, key_of
from railtakt_plugins.formats.railml.layout import OPPOSITE, LayoutDraft, SwitchKind
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.states import remark_on_switch
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction, names, states

_SIDES: dict[str | None, m.Direction] = {"incoming": "up", "outgoing": "down"}
_CROSSINGS: dict[str | None, SwitchKind] = {
    "simpleSwitchCrossing": "single-slip",
    "doubleSwitchCrossing": "double-slip",
}


@dataclass(eq=False)
class _Connector:
    """One `<connection>`."""

    element: Element
    owner: str
    """trackBegin, trackEnd, switch or crossing."""
    location: m.Location
    side: m.Direction | None
    """Where a train runs on to that comes in here."""
    partner: "_Connector | None" = None
    across: "_Connector | None" = None
    """The other connection of a crossing that has two."""

    @property
    def at_end(self) -> bool:
        return self.owner in ("trackBegin", "trackEnd")

    @property
    def passable(self) -> bool:
        return flag(self.element, "passable") is not False

    def port(self, side: m.Direction | None = None) -> m.Port:
        at = self.location
        return m.Port(track=at.track, position=at.position, side=side or self.side or "up")


def read_topology(tracks: Sequence[TrackElement], layout: LayoutDraft) -> None:
    ends = [connector for track in tracks for connector in _end_connectors(track)]
    switches = [switch for track in tracks for switch in _switch_connectors(track)]
    branches = [connector for _, _, connectors in switches for connector in connectors]
    _pair(ends + branches, layout.notes)
    for connector in branches:
        if connector.side is None and connector.partner:
            _orient(connector, connector.partner, layout)
    taken: set[frozenset[m.Port]] = set()
    joints = (
        _link(connector, layout.notes)
        for connector in ends
        if connector.partner and connector.partner.at_end
    )
    layout.joints += _new(joints, taken)
    layout.joints += _new(_macroscopic_joints(tracks, layout), taken)
    for element, location, connectors in switches:
        layout.switches.append(_switch(element, location, connectors, taken, layout.notes))


def _ends(track: TrackElement) -> Iterator[tuple[Element, m.Port]]:
    for end in each(track.element, "trackTopology/trackBegin"):
        yield end, m.Port(track=track.id, position=0, side="up")
    for end in each(track.element, "trackTopology/trackEnd"):
        yield end, m.Port(track=track.id, position=track.length, side="down")


def _end_connectors(track: TrackElement) -> Iterator[_Connector]:
    for end, port in _ends(track):
        location = m.Location(track=port.track, position=port.position)
        for connection in each(end, "connection"):
            yield _Connector(connection, local_name(end), location, port.side)


def _switch_connectors(
    track: TrackElement,
) -> Iterator[tuple[Element, m.Location, list[_Connector]]]:
    for element in each(track.element, "trackTopology/connections/*"):
        kind = local_name(element)
        if kind in ("switch", "crossing") and (location := track.locate(element, keep=True)):
            facing = direction(element) if kind == "switch" else None
            side = OPPOSITE[facing] if facing else None
            connectors = [
                _Connector(
                    connection, kind, location, _SIDES.get(connection.get("orientation"), side)
                )
                for connection in each(element, "connection")
            ]
            if kind == "crossing" and len(connectors) == 2:
                connectors[0].across, connectors[1].across = connectors[1], connectors[0]
            yield element, location, connectors


def _pair(connectors: list[_Connector], notes: Notes) -> None:
    """Give each connection its partner. Of several with one id, the one that refers back is
    meant."""
    by_id: dict[str, list[_Connector]] = defaultdict(list)
    by_both: dict[tuple[str, str], list[_Connector]] = defaultdict(list)
    for connector in connectors:
        leg_id, ref = connector.element.get("id", ""), connector.element.get("ref", "")
        if leg_id and by_id[leg_id]:
            notes.warn(connector.element, "duplicate id; told apart by what refers back to it.")
        by_id[leg_id].append(connector)
        by_both[leg_id, ref].append(connector)
    for connector in connectors:
        leg_id, ref = connector.element.get("id", ""), connector.element.get("ref", "")
        named = (by_both[ref, leg_id] or by_id[ref]) if ref else []
        if not named:
            notes.dangling(connector.element, "ref", ref, "trains cannot pass here")
        elif any(candidate.location != named[0].location for candidate in named):
            notes.warn(
                connector.element, 'its ref "{}" is ambiguous; trains cannot pass here.', ref
            )
        else:
            connector.partner = named[0]
    for connector in connectors:
        if (
            connector.partner
            and connector.partner.partner is not connector
            and not _same_place(connector, connector.partner)
        ):
            notes.warn(
                connector.element, "its partner does not refer back to it; joined all the same."
            )
            connector.partner.partner = connector.partner.partner or connector


def _same_place(connector: _Connector, partner: _Connector) -> bool:
    return partner.partner is not None and partner.partner.location == connector.location


def _orient(connector: _Connector, partner: _Connector, layout: LayoutDraft) -> None:
    """Infer a missing orientation: into the track at its end, elsewhere as the mileage runs on."""
    if connector.owner == "switch" and connector.location.position == 0:
        connector.side = "up"
    elif connector.owner == "switch" and connector.location.position == layout.length(
        connector.location.track
    ):
        connector.side = "down"
    elif partner.side:
        connector.side = OPPOSITE[partner.side]
    elif connector.owner == "switch":
        layout.notes.warn(connector.element, "it has no orientation; trains cannot pass here.")
    if connector.side and connector.owner == "switch":
        layout.notes.assume(
            connector.element, "it has no orientation; inferred from where it stands."
        )


def _link(connector: _Connector, notes: Notes) -> m.Link | None:
    """The link from a connection's track to its partner's, if trains can pass."""
    partner = connector.partner
    if not (
        partner and connector.side and partner.side and connector.passable and partner.passable
    ):
        return None
    if partner.location == connector.location:
        return None  # A straight leg that is listed, though it is the track itself.
    return m.Link(
        one=connector.port(), other=partner.port(), speed_limit=_speed(notes, connector, partner)
    )


def _speed(notes: Notes, *connectors: _Connector) -> float | None:
    speeds = (notes.quantity(connector.element, "maxSpeed", m.KMH) for connector in connectors)
    return min(filter(None, speeds), default=None)


def _new(links: Iterator[m.Link | None], taken: set[frozenset[m.Port]]) -> Iterator[m.Link]:
    for link in links:
        if link and (ports := frozenset((link.one, link.other))) not in taken:
            taken.add(ports)
            yield link


def _switch(
    element: Element,
    location: m.Location,
    connectors: list[_Connector],
    taken: set[frozenset[m.Port]],
    notes: Notes,
) -> m.Switch:
    remark_on_switch(element, states(element), notes)
    if not connectors:
        notes.warn(element, "it meets no other track, so no conflict is seen at it.")
    kind: SwitchKind = "switch"
    if local_name(element) == "crossing":
        kind = _CROSSINGS.get(element.get("type"), "crossing")
        ways = _crossing_links(element, kind, connectors, notes)
    else:
        ways = (
            _link(connector, notes)
            for connector in connectors
            if connector.partner and connector.partner.owner != "crossing"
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
    element: Element, kind: SwitchKind, connectors: list[_Connector], notes: Notes
) -> Iterator[m.Link | None]:
    """The way across, from one connected track to the other, and the slips onto its own track."""
    connectors = [
        connector
        for connector in connectors
        if connector.partner and connector.partner.location != connector.location
    ]
    if len(connectors) > 2:
        straight = [
            connector for connector in connectors if connector.element.get("course") == "straight"
        ]
        yield from (_link(connector, notes) for connector in straight)
        connectors = [connector for connector in connectors if connector not in straight]
    partners = [connector.partner for connector in connectors if connector.partner]
    if len(partners) == 2 and partners[0].location != partners[1].location:
        (*crossed, first), (*more, second) = map(_through_crossings, partners)
        yield m.Link(one=first.port(), other=second.port(), speed_limit=_speed(notes, *connectors))
        yield from map(_tie, crossed + more)
    else:
        yield from map(_tie, partners)
    if kind == "single-slip":
        connectors = _slip(element, connectors, notes)
    if kind != "crossing":
        yield from (_link(connector, notes) for connector in connectors)


def _through_crossings(connector: _Connector) -> list[_Connector]:
    """The connections that a train comes in by, where one crossing leads straight to the next."""
    met = [connector]
    while (out := met[-1].across) and out.partner and out.partner not in met:
        met.append(out.partner)
    return met


def _tie(connector: _Connector) -> m.Link:
    """A link along a track that runs through unbroken, which ties that track to the crossing."""
    return m.Link(one=connector.port("down"), other=connector.port("up"))


def _slip(element: Element, connectors: list[_Connector], notes: Notes) -> list[_Connector]:
    """The connection of a single slip that trains can turn over."""
    passable = [connector for connector in connectors if connector.passable]
    curved = [
        connector for connector in connectors if notes.number(connector.element, "radius", "any")
    ]
    turning = [
        connector
        for connector in connectors
        if connector.element.get("course") in ("left", "right")
    ]
    for candidates in (passable, curved, turning):
        if len(candidates) == 1:
            return candidates
    notes.warn(
        element,
        "the file does not say which side has the slip, so trains only go straight across. "
        'Mark the other connection passable="false".',
    )
    return []


def _macroscopic_joints(tracks: Sequence[TrackElement], layout: LayoutDraft) -> Iterator[m.Link]:
    """Joints between tracks that end at one point, if they run the same way or are the only two."""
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
        for first, second in combinations(ports, 2):
            if first.side != second.side or len(ports) == 2:
                yield m.Link(one=first, other=second)
