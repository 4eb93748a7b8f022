"""Times that run on along the narrow links, instead of wrapping at the period's end."""

from collections.abc import Collection, Sequence

from railtakt.model import IntArray
from railtakt_plugins._shared.periodic.contraction import Contraction
from railtakt_plugins._shared.periodic.forest import Forest, spanning, total
from railtakt_plugins._shared.periodic.links import NodeLink
from railtakt_plugins._shared.periodic.residues import Window

NARROW = 0.4
"""The share of the period that a link may span and still carry the time on."""


class Timeline:
    """The range of each node's time, laid out around the times `near`.

    The root of each tree may range over one period, and one node of each connected part stays where
    it is. No schedule is lost by that, since a part can always be shifted as a whole.
    """

    def __init__(
        self,
        nodes: Contraction,
        links: Sequence[NodeLink],
        near: IntArray,
        groups: IntArray | None = None,
    ) -> None:
        """Lay out the ranges. No tree joins two `groups`, or an optional line to anything else."""
        label = nodes.owner if groups is None else groups.tolist()
        count, period = len(nodes), nodes.period
        self._period = period
        ends = [(link.tail, link.head) for link in links]
        self._hulls = [link.allowed.hull if link.allowed else (0, period) for link in links]
        spans = [most - least for least, most in self._hulls]
        narrow = [
            index
            for index, (tail, head) in enumerate(ends)
            if spans[index] <= NARROW * period and label[tail] == label[head]
        ]
        self.forest = Forest(
            count, ends, spanning(count, ends, sorted(narrow, key=spans.__getitem__))
        )
        anchors = Forest(count, ends, range(len(ends))).root
        self.near: list[int] = near.tolist()
        """The given times, run on along the forest."""
        self.ranges: list[Window] = [(time, time) for time in self.near]
        for node in self.forest.order:
            if self.forest.parent[node] >= 0:
                self._follow_parent(node, period)
            elif anchors[node] != node:
                earliest = self.near[node] - period // 2
                self.ranges[node] = (earliest, earliest + period - 1)

    def _follow_parent(self, node: int, period: int) -> None:
        parent = self.forest.parent[node]
        least, most = total([(self.forest.edge[node], self.forest.sign[node])], self._hulls)
        self.ranges[node] = (self.ranges[parent][0] + least, self.ranges[parent][1] + most)
        earliest = self.near[parent] + (least + most - period) // 2 + 1
        self.near[node] = earliest + (self.near[node] - earliest) % period

    def confine(self, nodes: Collection[int], leeway: int) -> None:
        """Keep these nodes, which form whole trees, within `leeway` steps of their present
        times."""
        period = self._period
        for node in self.forest.order if nodes else ():
            if self.forest.parent[node] >= 0:
                self._follow_parent(node, period)
            else:
                earliest = self.near[node] - period // 2
                self.ranges[node] = (earliest, earliest + period - 1)
            if node in nodes:
                (least, most), near = self.ranges[node], self.near[node]
                self.ranges[node] = (max(least, near - leeway), min(most, near + leeway))

    def hull(self, link: int) -> Window:
        return self._hulls[link]

    def joins(self, link: NodeLink) -> bool:
        """Whether both ends of the link are in one tree."""
        return self.forest.root[link.tail] == self.forest.root[link.head]

    def difference(self, link: NodeLink) -> Window:
        """The range of the head's time less the tail's."""
        if self.joins(link):
            return total(self.forest.path(link.tail, link.head), self._hulls)
        tail, head = self.ranges[link.tail], self.ranges[link.head]
        return head[0] - tail[1], head[1] - tail[0]
