"""From links between ports to railML's connections, which sit at track ends and on switches."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from railtakt import model as m
from railtakt_plugins.formats.railml.export.document import Ids, exact, speed
from railtakt_plugins.formats.railml.export.markup import Attributes, Element, add

_ORIENTATIONS = {"up": "incoming", "down": "outgoing"}
_CROSSINGS = ("simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing")
_SLIPS = {"crossing": 0, "single-slip": 1, "double-slip": 2}


@dataclass
class _SwitchElement:
    """A `<switch>` or `<crossing>`."""

    attributes: Attributes
    tag: str = "switch"
    connections: list[Attributes] = field(default_factory=list)


class Topology:
    """Writes each link as a pair of connections, so that any tool finds the same routes.

    Where that takes a switch that the model lacks, or leaves unclear which switch a link belongs
    to, the extension lists the model's own joints and switches as well.
    """

    def __init__(self, infrastructure: m.Infrastructure, ids: Ids) -> None:
        self._infrastructure = infrastructure
        self._ids = ids
        self._lengths = {track.id: track.length for track in infrastructure.tracks}
        self._ends: dict[m.Port, Attributes] = {}
        self._nodes: dict[str, list[_SwitchElement]] = defaultdict(list)
        self._exact = True
        """Whether reading the connections back gives the model's own joints and switches."""
        for link in infrastructure.joints:
            self._exact &= link.speed_limit is None
            self._connect(link, None, None)
        for switch in infrastructure.switches:
            self._add_switch(switch)

    def write_track(self, parent: Element, track: m.Track) -> list[tuple[float, str]]:
        """Fill a `<trackTopology>`; returns the position and id of each end and switch."""
        placed = []
        for tag, port in zip(("trackBegin", "trackEnd"), _ends_of(track), strict=True):
            name = self._ids.new(f"{track.id}_{tag[5:].lower()}")
            end = add(parent, tag, id=name, pos=port.position)
            if port in self._ends:
                add(end, "connection", **self._ends[port])
            else:
                add(end, "openEnd", id=self._ids.new(f"{name}_open"))
            placed.append((port.position, name))
        for node in self._nodes[track.id]:
            if node.connections:
                element = add(parent, f"connections/{node.tag}", **node.attributes)
                for connection in node.connections:
                    add(element, "connection", **connection)
                placed.append((float(node.attributes["pos"] or 0), str(node.attributes["id"])))
        return placed

    def write_extension(self, parent: Element) -> None:
        """List the model's joints and switches, if railML's connections do not give them
        exactly."""
        if self._exact:
            return
        _write_links(element := add(parent, "rt_topology"), self._infrastructure.joints)
        for switch in self._infrastructure.switches:
            attributes = switch.model_dump(exclude={"links"})
            attributes |= {"position": exact(switch.position), "clearance": exact(switch.clearance)}
            _write_links(add(element, "rt_switch", **attributes), switch.links)

    def _add_switch(self, switch: m.Switch) -> None:
        """Add a switch or crossing as an element of its track, with a connection for each link."""
        place = self._toe(switch) if switch.kind == "switch" else switch
        node = _SwitchElement(
            self._ids.names("switch", switch)
            | {"pos": place.position, "clearancePosOffset": switch.clearance}
        )
        self._nodes[place.track].append(node)
        links: Sequence[m.Link] = switch.links
        if switch.kind != "switch":
            links = self._cross(switch, node)
            self._exact &= not links
        elif len(links) > 1 and (straight := self._straight_on(links, place)):
            self._connect(straight, None, None)
            self._exact, links = False, [link for link in links if link is not straight]
        for link in links:
            self._exact &= _is_at(link.one, switch) != _is_at(link.other, switch)
            self._connect(link, place, node if node.tag == "switch" else None)
        self._exact &= bool(node.connections) and _is_at(place, switch)

    def _toe(self, switch: m.Switch) -> m.Location:
        """Where to put a switch: on the track that the branches leave, as railML 2 asks."""
        ports = [port for link in switch.links for port in (link.one, link.other)]
        return max(
            [switch, *ports],
            key=lambda place: sum(
                1 + (not self._is_free_end(port)) for port in ports if _is_at(port, place)
            ),
        )

    def _straight_on(self, links: Sequence[m.Link], toe: m.Location) -> m.Link | None:
        """For a switch at a track's end, the link that can be that end's own connection."""
        for link in links:
            ports = (link.one, link.other)
            plain = link.speed_limit is None and all(map(self._is_free_end, ports))
            if plain and any(_is_at(port, toe) for port in ports):
                return link
        return None

    def _cross(self, switch: m.Switch, node: _SwitchElement) -> list[m.Link]:
        """Make the node a crossing if two track ends meet across it; returns the other links."""
        across = next((link for link in switch.links if self._leads_across(link, switch)), None)
        if across is None:
            return list(switch.links)
        rest = [link for link in switch.links if link is not across]
        slips = {
            far: (link, near.side)
            for link in rest
            for near, far in ((link.one, link.other), (link.other, link.one))
            if _is_at(near, switch) and far in (across.one, across.other)
        }
        for port in (across.one, across.other):
            slip, side = slips.get(port, (across, "down" if port.side == "up" else "up"))
            self._exact &= across.speed_limit is None and slip.speed_limit is None
            near_end, far_end = self._pair()
            self._ends[port] = far_end
            near_end |= _branch(
                side, min(filter(None, (slip.speed_limit, across.speed_limit)), default=None)
            )
            node.connections.append(
                near_end | {"passable": port in slips if len(slips) == 1 else None}
            )
        node.tag, node.attributes["type"] = "crossing", _CROSSINGS[len(slips)]
        self._exact &= len(slips) == _SLIPS[switch.kind]
        return [link for link in rest if all(link is not slip for slip, _ in slips.values())]

    def _leads_across(self, link: m.Link, switch: m.Switch) -> bool:
        ports = (link.one, link.other)
        return all(self._is_free_end(port) and not _is_at(port, switch) for port in ports)

    def _connect(self, link: m.Link, toe: m.Location | None, node: _SwitchElement | None) -> None:
        """Write a link as two connections: on the switch `node` at its `toe`, or at a track end.

        A port that is at neither gets a switch that the model does not have.
        """
        if _is_at(link.one, link.other):
            self._exact = False  # Running on along a track needs no connection.
            return
        limit = link.speed_limit
        self._exact &= speed("max", limit).get("rt_max") is None
        for port, attributes in zip((link.one, link.other), self._pair(), strict=True):
            if toe and node and _is_at(port, toe):
                node.connections.append(attributes | _branch(port.side, limit))
            elif self._is_free_end(port):
                self._ends[port] = attributes
            else:
                self._exact = False
                extra = _SwitchElement({"id": self._ids.new("branch"), "pos": port.position})
                extra.connections.append(attributes | _branch(port.side, limit))
                self._nodes[port.track].append(extra)

    def _pair(self) -> tuple[Attributes, Attributes]:
        """The attributes of two new connections that refer to each other."""
        first, second = self._ids.new("connection"), self._ids.new("connection")
        return {"id": first, "ref": second}, {"id": second, "ref": first}

    def _is_free_end(self, port: m.Port) -> bool:
        """Whether the port is the end of a track, and has no connection yet."""
        end = 0 if port.side == "up" else self._lengths.get(port.track)
        return port.position == end and port not in self._ends


def _ends_of(track: m.Track) -> tuple[m.Port, m.Port]:
    return (
        m.Port(track=track.id, position=0, side="up"),
        m.Port(track=track.id, position=track.length, side="down"),
    )


def _is_at(first: m.Location, second: m.Location) -> bool:
    return (first.track, first.position) == (second.track, second.position)


def _branch(side: str, limit: float | None) -> Attributes:
    return {"orientation": _ORIENTATIONS[side], "maxSpeed": speed("max", limit).get("max")}


def _write_links(parent: Element, links: Iterable[m.Link]) -> None:
    for link in links:
        element = add(parent, "rt_link", speedLimit=exact(link.speed_limit))
        for port in (link.one, link.other):
            add(element, "rt_port", track=port.track, position=exact(port.position), side=port.side)
