"""Groups the nodes into paths and lines, which the greedy solver inserts together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railtakt.model import ActivityKind as Kind
from railtakt_plugins._shared.periodic.forest import Forest
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.links import NodeLink

RUNNING = frozenset({Kind.RUN, Kind.DWELL})
JOINING = frozenset({Kind.TURNAROUND, Kind.MATCH, Kind.CONNECTION})


class Joint(NamedTuple):
    """Auxiliary nodes of a turn or a connection, which wait for the last path that they join."""

    nodes: tuple[int, ...]
    ends: frozenset[int]


class LineNodes(NamedTuple):
    optional: str | None
    """Its name, if it may be cancelled."""
    paths: list[tuple[int, ...]]
    """The nodes of each direction, with its first departure first."""
    nodes: list[int]
    """Those of its paths, and of the joints that depend on them."""


class InsertionGroups:
    def __init__(self, known: Incumbent) -> None:
        self._nodes, self._links = known.nodes, known.links
        kinds = known.network.activities.kind.tolist()
        self.kinds = [frozenset(kinds[a] for a in link.activities) for link in known.links]
        """For each link, the kinds of its activities."""
        labelled = not set(kinds) <= {Kind.OTHER}
        self.running = [
            not link_kinds.isdisjoint(RUNNING) if labelled else _narrow(link)
            for link, link_kinds in zip(known.links, self.kinds, strict=True)
        ]
        """For each link, whether a train runs along it. Without kinds, the narrow ones count."""
        self._joining = [
            (link.tail, link.head)
            for link, link_kinds in zip(known.links, self.kinds, strict=True)
            if not link_kinds.isdisjoint(JOINING)
        ]
        running = [(k.tail, k.head) for k, r in zip(known.links, self.running, strict=True) if r]
        timed = np.array([event.kind != "auxiliary" for event in known.network.events], dtype=bool)
        loose = {node for ends in self._joining for node in ends}
        loose -= {*known.nodes.node[timed].tolist(), *(node for ends in running for node in ends)}
        inner = [ends for ends in self._joining if loose.issuperset(ends)]
        groups = self._groups([*running, *inner])
        self.joints = [self._joint(group, loose) for group in groups if group[0] in loose]
        paths: dict[str | int, list[tuple[int, ...]]] = {}
        for group in (group for group in groups if group[0] not in loose):
            line = known.network.events[known.nodes.leader[group[0]]].line
            paths.setdefault(group[0] if line is None else line, []).append(group)
        self.lines = [self._line(of_line) for of_line in paths.values()]

    def _groups(self, ends: Iterable[tuple[int, int]]) -> list[tuple[int, ...]]:
        owner = self._nodes.owner
        kept = [(tail, head) for tail, head in ends if owner[tail] == owner[head]]
        groups: dict[int, list[int]] = {}
        for node, root in enumerate(Forest(len(owner), kept, range(len(kept))).root):
            groups.setdefault(root, []).append(node)
        return [tuple(group) for group in groups.values()]

    def _joint(self, group: tuple[int, ...], loose: set[int]) -> Joint:
        touching = (ends for ends in self._joining if ends[0] in group or ends[1] in group)
        return Joint(group, frozenset(node for ends in touching for node in ends) - loose)

    def _line(self, paths: list[tuple[int, ...]]) -> LineNodes:
        nodes = [node for path in paths for node in path]
        joined = [joint for joint in self.joints if not joint.ends.isdisjoint(nodes)]
        nodes += [node for joint in joined for node in joint.nodes]
        return LineNodes(self._nodes.owner[nodes[0]], paths, nodes)


def _narrow(link: NodeLink) -> bool:
    return (
        bool(link.allowed)
        and 3 * (link.allowed.hull[1] - link.allowed.hull[0]) < link.allowed.period
    )
