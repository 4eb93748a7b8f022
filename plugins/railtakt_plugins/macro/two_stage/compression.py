"""How the network's bounds change when the period shrinks to a shorter cycle time."""

import numpy as np

from railtakt.model import ActivityKind as Kind
from railtakt.model import EventNetwork, FloatArray, IntArray, Schedule
from railtakt_plugins._shared.periodic.contraction import contract
from railtakt_plugins._shared.periodic.forest import Forest


class CompressedBounds:
    """The activities in force, as bounds on time[head] - time[tail] between contracted nodes.

    A bound has a rigid part, which stays, and the rest of it shrinks with the period. Runs, dwells
    and minimum headways are rigid; a series' spacing and whole periods are not.
    """

    def __init__(self, network: EventNetwork, schedule: Schedule) -> None:
        rows, period = network.activities, network.period
        self.network = network
        self.among = among = np.flatnonzero(network.in_force(schedule))
        self.nodes = nodes = contract(network.replace(cancel_penalties={}), among)
        tail, head, kind = rows.tail[among], rows.head[among], rows.kind[among]
        lower = rows.lower[among]
        upper = np.minimum(rows.upper[among], lower + period - 1)
        self.tail, self.head = nodes.node[tail], nodes.node[head]
        moved = nodes.shift[head] - nodes.shift[tail]
        self.lower, self.upper = lower - moved, upper - moved

        spaced = np.isin(kind, (Kind.SPACING, Kind.MATCH))
        free = upper - lower == period - 1
        rigid_lower = np.where(spaced, 0, lower)
        rigid_upper = np.where(spaced, 0, rows.upper[among] - period * (kind == Kind.HEADWAY))
        ties = np.flatnonzero((lower == upper) & (self.tail == self.head))
        self._rigid_shift = _along(len(network.events), tail[ties], head[ties], rigid_lower[ties])
        rigid_moved = self._rigid_shift[head] - self._rigid_shift[tail]
        self.rigid_lower, self.rigid_upper = rigid_lower - rigid_moved, rigid_upper - rigid_moved
        self.compressed = ~free | ~np.isin(kind, (Kind.OTHER, Kind.CONNECTION, Kind.JOURNEY))
        """False where an activity only prices a time that may be anything."""

    def event_times(self, node_times: FloatArray, ratio: float) -> FloatArray:
        """The events' steps in a timetable whose cycle time is `ratio` times the period."""
        return node_times[self.nodes.node] + shrunk(self.nodes.shift, self._rigid_shift, ratio)


def shrunk(steps: IntArray, rigid: IntArray, ratio: float) -> FloatArray:
    return np.asarray(rigid + (steps - rigid) * ratio, dtype=np.float64)


def _along(count: int, tail: IntArray, head: IntArray, steps: IntArray) -> IntArray:
    """For each event, the steps of these activities from the first event that they tie it to."""
    forest = Forest(count, list(zip(tail.tolist(), head.tolist(), strict=True)), range(len(tail)))
    total = np.zeros(count, dtype=np.int64)
    for event in forest.order:
        if (edge := forest.edge[event]) >= 0:
            total[event] = total[forest.parent[event]] + forest.sign[event] * steps[edge]
    return total
