"""The hot loops: what each time would cost a node, and the cheapest times for a tree of nodes."""

from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.jit import kernel


class Stretches(NamedTuple):
    """The cost of each time of a node, given its neighbours' times, in ranges.

    A node's rows run from `first[node]` to `first[node + 1]`. A row covers `length` times from
    `start` steps after the `other` node. They cost `base`, which is infinite where they are
    forbidden, and `slope` more for each step into the range.
    """

    first: IntArray
    other: IntArray
    start: IntArray
    length: IntArray
    base: FloatArray
    slope: FloatArray


class Tree(NamedTuple):
    """Nodes in an order that has the root first, and each other node after its parent."""

    parent: IntArray
    first: IntArray
    """Where each node's `offset` and `cost` begin."""
    offset: IntArray
    """The steps by which a node may follow its parent."""
    cost: FloatArray
    earliest: IntArray
    """The least steps from the root."""
    width: IntArray
    """How many times it can take once the root's is known."""
    from_root: FloatArray
    """For each node, the cost of each difference to the root, such as a journey limit's."""


@kernel
def time_costs(rows: Stretches, nodes: IntArray, times: IntArray, period: int) -> FloatArray:
    """The cost of each time for each of the nodes. A neighbour with a negative time is ignored."""
    costs = np.zeros((len(nodes), period))
    for index, node in enumerate(nodes):
        for row in range(rows.first[node], rows.first[node + 1]):
            if times[rows.other[row]] >= 0:
                time = (times[rows.other[row]] + rows.start[row]) % period
                for step in range(rows.length[row]):
                    costs[index, time] += rows.base[row] + rows.slope[row] * step
                    time = time + 1 if time + 1 < period else 0
    return costs


@kernel
def cheapest(tree: Tree, costs: FloatArray, order: IntArray) -> tuple[IntArray, float, int]:
    """The best times, their cost, and the operations spent. Among equals, `order` picks the root's.

    Given the root's time, the time of a node also tells the stretch of the path up to it. Roots are
    tried by a bound that leaves `from_root` out, which is not negative.
    """
    values = costs.copy()
    operations = _gather(tree, values, -1)
    bounds = values[0].copy()
    times, least = np.zeros(len(costs), dtype=np.int64), np.inf
    period = costs.shape[1]
    for root in order[np.argsort(bounds[order], kind="mergesort")]:
        if bounds[root] >= least - 1e-9:
            break
        for node in range(len(costs)):
            for step in range(tree.earliest[node], tree.earliest[node] + tree.width[node]):
                time = (root + step) % period
                values[node, time] = costs[node, time] + tree.from_root[node, step % period]
        operations += _gather(tree, values, root) + 4 * tree.width.sum()
        if values[0, root] < least:
            least, times[0] = values[0, root], root
            for node in range(1, len(costs)):
                times[node] = _best_after(tree, values, node, times[tree.parent[node]])[1]
    return times, least, operations


@kernel
def _gather(tree: Tree, values: FloatArray, root: int) -> int:
    """Add to each node's values the least that its descendants cost; for any root if negative."""
    period, operations = values.shape[1], 0
    for node in range(len(values) - 1, 0, -1):
        parent = tree.parent[node]
        time = 0 if root < 0 else (root + tree.earliest[parent]) % period
        for _ in range(period if root < 0 else tree.width[parent]):
            if values[parent, time] < np.inf:
                values[parent, time] += _best_after(tree, values, node, time)[0]
                operations += 4 + tree.first[node + 1] - tree.first[node]
            time = time + 1 if time + 1 < period else 0
    return operations


@kernel
def _best_after(tree: Tree, values: FloatArray, node: int, parent_time: int) -> tuple[float, int]:
    period, least, best = values.shape[1], np.inf, 0
    for choice in range(tree.first[node], tree.first[node + 1]):
        time = parent_time + tree.offset[choice]
        time -= period if time >= period else 0
        if values[node, time] + tree.cost[choice] < least:
            least, best = values[node, time] + tree.cost[choice], time
    return least, best
