"""The headways of a timetable with fixed train orders, as one range for each pair of events."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railtakt.model import ActivityKind, IntArray
from railtakt_plugins.macro.two_stage.compression import shrunk
from railtakt_plugins.macro.two_stage.essential_headways import essential_headways
from railtakt_plugins.macro.two_stage.train_orders import TrainOrders


@dataclass(frozen=True)
class HeadwayBounds:
    """Bounds on time[second] - time[first], for nodes that can move against each other.

    Each is turned so that its lower bound is the tighter one in the compressed timetable. The
    slack above that is its buffer.
    """

    first: IntArray
    second: IntArray
    lower: IntArray
    upper: IntArray
    essential: NDArray[np.bool_]

    def smallest_buffer(self, times: IntArray) -> int:
        """The fewest steps by which any headway lies inside either of its bounds."""
        apart = times[self.second] - times[self.first]
        return int(np.minimum(apart - self.lower, self.upper - apart).min())


def headways_of(orders: TrainOrders) -> HeadwayBounds:
    rows, activities = orders.compression, orders.compression.network.activities
    events = enumerate(rows.network.events)
    series = rows.nodes.node[
        [event.stands_for[0] if event.stands_for else i for i, event in events]
    ]
    tail, head = activities.tail[rows.among], activities.head[rows.among]
    chosen = (activities.kind[rows.among] == ActivityKind.HEADWAY) & (series[tail] != series[head])
    times = orders.compressed_times()
    apart = times[rows.head] - times[rows.tail]
    ahead = apart - shrunk(orders.lower, rows.rigid_lower, orders.ratio)
    behind = shrunk(orders.upper, rows.rigid_upper, orders.ratio) - apart

    forward = np.column_stack([tail, head, orders.lower, -orders.upper, -ahead, -behind])
    table = np.where((tail < head)[:, None], forward, forward[:, [1, 0, 3, 2, 5, 4]])[chosen]
    pairs, group = np.unique(table[:, :2].astype(np.int64), axis=0, return_inverse=True)
    tightest = np.full((len(pairs), 4), -np.inf)
    np.maximum.at(tightest, group.ravel(), table[:, 2:])

    forward = np.column_stack([rows.nodes.node[pairs], tightest[:, :2]]).astype(np.int64)
    keep = tightest[:, 2] >= tightest[:, 3]
    first, second, lower, negated = np.where(keep[:, None], forward, forward[:, [1, 0, 3, 2]]).T
    event_times = rows.event_times(times, orders.ratio).tolist()
    return HeadwayBounds(first, second, lower, -negated, _essential(orders, pairs, event_times))


def _essential(orders: TrainOrders, pairs: IntArray, times: list[float]) -> NDArray[np.bool_]:
    events = orders.compression.network.events
    stations: dict[str | None, list[tuple[int, int]]] = {}
    for tail, head in pairs.tolist():
        for point in dict.fromkeys([events[tail].point, events[head].point]):
            stations.setdefault(point, []).append((tail, head))
    found = {
        pair
        for station in stations.values()
        for pair in essential_headways(station, times, orders.cycle_time)
    }
    return np.array([(tail, head) in found for tail, head in pairs.tolist()], dtype=bool)
