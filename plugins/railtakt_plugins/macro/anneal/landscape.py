"""What annealing works out once for a network, and all its replicas share."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import IntArray, Schedule
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.anneal.reduction import Reduction
from railtakt_plugins.macro.anneal.tables import Assessor, Ints, tabulate
from railtakt_plugins.macro.anneal.trees import TreeGrower
from railtakt_plugins.macro.anneal.units import units_of

WALL_SLOPE = 30
"""Being a whole period deep in a wall would cost this many penalties."""
NODES_OF_A_LINE = 30
"""Where the network does not fall into lines, this many nodes count as one."""


class Region(NamedTuple):
    """The part of the network that moves."""

    trees: Ints
    share: float
    """The share of all nodes that these trees hold."""


class Landscape:
    def __init__(self, best: Incumbent) -> None:
        network, self._nodes = best.network, best.nodes
        self._reduction = Reduction(best.nodes, best.links)
        kept, edges = self._reduction.kept, self._reduction.edges
        self.period, self.count = network.period, len(kept)
        self.tables = tabulate(self.count, edges, self.period, WALL_SLOPE / self.period)
        self.assessor = Assessor(self.tables, edges)
        owners = [best.nodes.owner[node] for node in kept]
        lines = [network.events[event].line for event in best.nodes.leader[kept]]
        grower = TreeGrower(edges, lines, owners)
        self.trees = grower.plant(self.tables, best.effort.budget.seed)
        self.units = units_of(grower.unit, edges, self.tables)
        self._sizes = np.diff(self.trees.first_branch)
        self.whole = Region(np.arange(len(self._sizes), dtype=np.int32), 1)
        self.cancel_penalties = network.cancel_penalties
        self.optional = {
            line: np.array([owner == line for owner in owners]) for line in self.cancel_penalties
        }
        """Which nodes each optional line has."""
        self.edges_of = {
            line: np.flatnonzero(nodes[self.assessor.tail] | nodes[self.assessor.head])
            for line, nodes in self.optional.items()
        }
        self.lines = max(len(self.units.first_node) - 1, self.count / NODES_OF_A_LINE)
        """How many lines share the cost, for the scale of temperatures."""
        self.least_cost = sum(edge.least_cost for edge in edges)
        weights = np.abs(network.activities.weight)
        usual_weight = float(weights[weights > 0].mean() if weights.any() else 1)
        self.least_scale = usual_weight * max(self.period / 60, 1)
        """What it costs to hold a usual activity for a sixtieth of the period."""

    def touching(self, nodes: NDArray[np.bool_]) -> Region:
        """The trees that hold any of these nodes."""
        held = np.add.reduceat(nodes[self.trees.branches["node"]], self.trees.first_branch[:-1]) > 0
        return Region(self.whole.trees[held], float(self._sizes[held].sum() / self._sizes.sum()))

    def schedule(self, times: Ints, cancelled: Collection[str]) -> Schedule:
        events = self._nodes.event_times(self._reduction.restored(times.astype(np.int64)))
        lines = tuple(line for line in self.cancel_penalties if line in cancelled)
        return Schedule(times=events, cancelled=lines)

    def times(self, schedule: Schedule) -> IntArray:
        return self._nodes.node_times(schedule.times)[self._reduction.kept]
