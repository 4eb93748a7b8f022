"""A timetable's orders, and the least cycle time that they allow."""

import numpy as np

from railtakt.model import FloatArray, Schedule
from railtakt_plugins.macro.two_stage.compression import CompressedBounds
from railtakt_plugins.macro.two_stage.programme import Programme


class TrainOrders:
    """A schedule's train orders: each activity's bounds, moved by the periods that it spans."""

    def __init__(self, compression: CompressedBounds, schedule: Schedule) -> None:
        self.compression, self.schedule = compression, schedule
        period, times = compression.network.period, compression.nodes.node_times(schedule.times)
        slack = times[compression.head] - times[compression.tail] - compression.lower
        self.lower = compression.lower + slack // period * period
        self.upper = compression.upper + slack // period * period
        self._programme = self._shrinking()
        last = np.arange(self._programme.size) == len(times)
        self.ratio = float(self._programme.minimise(last.astype(np.float64))[-1])
        """The minimum cycle time as a share of the period."""
        self.cycle_time = round(self.ratio * period, 6)
        """The minimum cycle time in steps."""

    def compressed_times(self) -> FloatArray:
        """The nodes' times at the minimum cycle time, with the least weighted slack."""
        rows, programme = self.compression, self._programme
        weight = rows.network.activities.weight[rows.among] * rows.compressed
        programme.least[-1], programme.most[-1] = self.ratio, min(self.ratio + 1e-9, 1)
        return programme.minimise(programme.costs(rows.tail, rows.head, weight))[:-1]

    def _shrinking(self) -> Programme:
        rows, ratio = self.compression, len(self.compression.nodes)
        programme = Programme(len(rows.nodes), 1)
        programme.most[ratio] = 1
        tail, head, lower, upper, rigid_lower, rigid_upper = (
            column[rows.compressed]
            for column in (
                *(rows.tail, rows.head),
                *(self.lower, self.upper, rows.rigid_lower, rows.rigid_upper),
            )
        )
        programme.at_least(tail, head, rigid_lower, ratio, rigid_lower - lower)
        programme.at_least(head, tail, -rigid_upper, ratio, upper - rigid_upper)
        return programme
