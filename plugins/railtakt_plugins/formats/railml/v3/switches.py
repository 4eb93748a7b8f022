"""Joints, switches and crossings, from the relations that meet at one place."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from networkx.utils import UnionFind

from railtakt import model as m
from railtakt.toolkit.files.xml import Element, local_name
from railtakt_plugins.formats.railml.elements import each
from railtakt_plugins.formats.railml.layout import SwitchKind
from railtakt_plugins.formats.railml.states import remark_on_switch
from railtakt_plugins.formats.railml.v3.common import names
from railtakt_plugins.formats.railml.v3.locations import Locator, SpotLocation
from railtakt_plugins.formats.railml.v3.network import End, NetRelation

_SPEEDS = ("branchingSpeed", "joiningSpeed")
_SLIPS: dict[str | None, SwitchKind] = {
    "singleSwitchCrossing": "single-slip",
    "doubleSwitchCrossing": "double-slip",
}


class JunctionReader:
    """Builds joints and switches at the nodes: the sets of ends that relations tie together."""

    def __init__(self, locator: Locator, markers: Mapping[str, Sequence[SpotLocation]]) -> None:
        """Find the nodes. `markers` are the clearance points of each switch."""
        self._locator, self._markers = locator, markers
        self._network = locator.network
        self._layout, self._notes = self._network.layout, self._network.notes
        self._node: UnionFind[End] = UnionFind()
        for relation in self._network.relations:
            self._node.union(relation.one, relation.other)
        self._by_id = {relation.element.get("id"): relation for relation in self._network.relations}
        self._free: dict[End, list[NetRelation]] = defaultdict(list)
        for relation in self._network.relations:
            self._free[self._node[relation.one]].append(relation)
        self._speeds: dict[NetRelation, float] = {}

    def read(self, elements: Sequence[Element]) -> None:
        branches = {element: list(self._branches(element)) for element in elements}
        # The halves of a slip come last, so that the whole has taken their relations.
        for element in sorted(
            elements, key=lambda element: element.get("type") == "switchCrossingPart"
        ):
            self._switch(element, branches[element])
        for relations in self._free.values():
            self._unclaimed(relations)
        for relation, speed in self._speeds.items():
            if self._is_along(relation):
                self._slow_down(self._network.port(relation.one), speed)

    def _branches(self, element: Element) -> Iterator[NetRelation]:
        exempt = self._exempt(element)
        for branch in element.iterfind("*[@netRelationRef]"):
            ref = branch.get("netRelationRef")
            if ref not in self._by_id:
                self._notes.dangling(element, "net relation", ref, "that branch is left out")
                continue
            relation = self._by_id[ref]
            for key in () if branch is exempt else _SPEEDS:
                if speed := self._notes.quantity(branch, key, m.KMH):
                    self._speeds[relation] = min(speed, self._speeds.get(relation, speed))
            yield relation

    def _exempt(self, element: Element) -> Element | None:
        """The continuing way, if it only repeats the speeds of the branch, as exporters do."""
        course = element.get("continueCourse")
        if course not in ("left", "right") or self._layout.options.repeated_switch_speed == "both":
            return None
        ways = list(each(element, "leftBranch", "rightBranch"))
        speeds = {tuple(way.get(key) for key in _SPEEDS) for way in ways}
        if len(ways) != 2 or len(speeds) != 1 or not any(speeds.pop()):
            return None
        self._notes.assume(
            element,
            "both its ways have one speed, which is taken to hold only on the branch. "
            'Otherwise set plugins.railml.repeated_switch_speed = "both".',
        )
        return ways[course == "right"]

    def _switch(self, element: Element, branches: list[NetRelation]) -> None:
        spots = list(self._locator.spots(element))
        ends = [relation.one for relation in branches] or [spot.end for spot in spots if spot.end]
        nodes = list(dict.fromkeys(self._node[end] for end in ends))
        relations = [relation for node in nodes for relation in self._free.pop(node, ())]
        places: list[m.Location] = [self._network.port(end) for end in ends]
        places += [] if branches else [spot.location for spot in spots if not spot.end]
        if ends and not relations and element.get("type") == "switchCrossingPart":
            return
        if not places:
            self._notes.warn(element, "it has no place on the tracks; left out.")
            return
        remark_on_switch(element, self._network.common.states(element), self._notes)
        crossing = local_name(element) == "crossing"
        links = self._links(relations)
        links += self._ties(places, relations, links)
        if not links:
            self._notes.warn(element, "it meets no other track, so no conflict is seen at it.")
        self._layout.switches.append(
            m.Switch(
                **names(element, "switch", self._notes),
                track=places[0].track,
                position=places[0].position,
                kind="crossing" if crossing else _SLIPS.get(element.get("type"), "switch"),
                links=tuple(links),
                clearance=self._clearance(element, nodes),
            )
        )

    def _ties(
        self, places: list[m.Location], relations: list[NetRelation], links: list[m.Link]
    ) -> list[m.Link]:
        """Links that tie a crossing to the tracks that run through it unbroken."""
        ports = [self._network.port(relation.one) for relation in relations]
        tied = [places[0], *(port for link in links for port in (link.one, link.other))]
        loose = dict.fromkeys((place.track, place.position) for place in (*places, *ports))
        return [
            m.Link(
                one=m.Port(track=track, position=at, side="down"),
                other=m.Port(track=track, position=at, side="up"),
            )
            for track, at in loose
            if not any((place.track, place.position) == (track, at) for place in tied)
        ]

    def _unclaimed(self, relations: list[NetRelation]) -> None:
        links = self._links(relations)
        if len({end for relation in relations for end in (relation.one, relation.other)}) <= 2:
            self._layout.joints += links
            return
        element, port = relations[0].element, self._network.port(relations[0].one)
        self._notes.assume(element, "tracks branch here with no switch; one is assumed.")
        self._layout.switches.append(
            m.Switch(
                id=self._notes.unique_id(element, "switch"),
                track=port.track,
                position=port.position,
                links=(*links, *self._ties([port], relations, links)),
            )
        )

    def _links(self, relations: list[NetRelation]) -> list[m.Link]:
        port = self._network.port
        once = {
            frozenset((relation.one, relation.other)): relation
            for relation in relations
            if relation.navigable
        }
        return [
            m.Link(
                one=port(relation.one),
                other=port(relation.other),
                speed_limit=self._speeds.get(relation),
            )
            for relation in once.values()
            if not self._is_along(relation) and relation.one != relation.other
        ]

    def _is_along(self, relation: NetRelation) -> bool:
        return frozenset((relation.one, relation.other)) in self._network.along

    def _slow_down(self, place: m.Location, speed: float) -> None:
        """Put a branch's speed limit on a metre of track, where the branch lies within one
        track."""
        fields = self._layout.tracks[place.track]
        start, end = max(place.position - 0.5, 0), min(place.position + 0.5, fields["length"])
        limit = m.SpeedLimit(start=start, end=end, speed=speed)
        fields["restrictions"] = (*fields.get("restrictions", ()), limit)

    def _clearance(self, element: Element, nodes: list[End]) -> float | None:
        distances = [
            abs(spot.element.length * at - spot.along)
            for spot in self._markers.get(element.get("id", ""), ())
            for at in (0, 1)
            if self._node[spot.element.id, at] in nodes
        ]
        return round(max(distances, default=0), 6) or None
