"""Under which periods a day and its projection are the same problem (Caimi et al., 4.5 and 4.6)."""

from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, IntArray
from railtakt_plugins._shared.day_slots import Slots, excludes

_HOUR_S = 3600


@dataclass(frozen=True)
class Day:
    """The network of a day, sorted into what a projection needs to know."""

    network: EventNetwork
    slots: Slots
    family: IntArray
    """For each event a number, which it shares with its repetitions."""
    bounding: IntArray
    """The activities that bound a difference."""
    needed: IntArray
    """The activities that exclude a difference which the slots allow (Algorithm 1)."""

    @classmethod
    def of(cls, network: EventNetwork, slots: Slots) -> Self:
        rows, family, excluding = network.activities, _families(network), excludes(network)
        least, most = _reach(slots, family, rows.tail, rows.head)
        first, last = rows.upper + 1 - network.period, rows.lower - 1
        needed = excluding & (np.maximum(first, least) <= np.minimum(last, most))
        return cls(network, slots, family, np.flatnonzero(~excluding), np.flatnonzero(needed))

    def too_wide(self, period: int) -> IntArray:
        """The events whose slot and an activity's span add up to a period (Caimi's Assumption 1).

        Where slots do not propagate, as to an optional line, the consequence is checked directly:
        no difference that lies a period away from the allowed ones may be within reach.
        """
        rows, width = self.network.activities, self.slots.latest - self.slots.earliest
        bounding = self.bounding[rows.kind[self.bounding] != ActivityKind.SLOT]
        tail, head, lower, upper = (
            c[bounding] for c in (rows.tail, rows.head, rows.lower, rows.upper)
        )
        least, most = _reach(self.slots, self.family, tail, head)
        wide = np.maximum(width[tail], width[head]) + upper - lower >= period
        wide |= (least <= upper - period) | (most >= lower + period)
        wider = np.where(width[tail] >= width[head], tail, head)
        return np.union1d(wider[wide], np.flatnonzero(width >= period))

    def overreaching(self, period: int) -> IntArray:
        """The headways that would forbid too much under this period (Caimi's Assumption 2).

        Projected, a headway also forbids what lies whole periods away. That loses timetables if the
        slots reach there, unless a headway between other repetitions forbids it anyway.
        """
        if not len(self.needed):
            return self.needed
        pair, first, last, most = self._forbidden()
        apart = pair * (most.max() + 2)  # lays the pairs of families side by side on one axis
        starts, ends = _united(apart + np.maximum(first, 0), apart + np.minimum(last, most))
        broken = np.zeros(len(pair), dtype=bool)
        for laps in range(-(last.max() // period), (most - first).max() // period + 1):
            low = apart + np.maximum(first + laps * period, 0)
            high = apart + np.minimum(last + laps * period, most)
            cover = np.searchsorted(starts, low, "right") - 1
            broken |= (low <= high) & ((cover < 0) | (ends[cover] < high))
        return self.needed[broken]

    def _forbidden(self) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """Each needed activity's pair of families, its forbidden range, and its largest difference.

        Differences count from the least that the slots allow, which all repetitions share.
        """
        rows = self.network.activities
        tail, head = rows.tail[self.needed], rows.head[self.needed]
        least, most = _reach(self.slots, self.family, tail, head)
        first = rows.upper[self.needed] + 1 - self.network.period - least
        last, width = rows.lower[self.needed] - 1 - least, most - least
        tail_family, head_family = self.family[tail], self.family[head]
        turned = tail_family > head_family
        first, last = np.where(turned, width - last, first), np.where(turned, width - first, last)
        keys = np.minimum(tail_family, head_family) * len(self.family) + np.maximum(
            tail_family, head_family
        )
        return np.unique(keys, return_inverse=True)[1], first, last, width

    def exact(self, period: int) -> bool:
        return not len(self.too_wide(period)) and not len(self.overreaching(period))

    def smallest_period(self) -> int:
        """The least multiple of a line's interval under which the projection is exact."""
        rows, whole = self.network.activities, self.whole_period()
        gaps = rows.lower[(rows.kind == ActivityKind.SPACING) & (rows.lower > 0)]
        intervals = np.unique(gaps).tolist() or [self._hour]
        periods = sorted({period for gap in intervals for period in range(gap, whole, gap)})
        return next(filter(self.exact, periods), whole)

    def whole_period(self) -> int:
        """A period of whole hours that holds all the slots, so that no trains are merged."""
        timed = [event.line is not None for event in self.network.events]
        span = int(self.slots.latest[timed].max() - self.slots.earliest[timed].min())
        longer = count((span // self._hour + 1) * self._hour, self._hour)
        return next(filter(self.exact, longer))

    @property
    def _hour(self) -> int:
        return max(round(_HOUR_S / self.network.step), 1)


def _families(network: EventNetwork) -> IntArray:
    """A number for each event, shared by the repetitions that spacing keeps a fixed time apart."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    rows, size = network.activities, len(network.events)
    ties = (rows.kind == ActivityKind.SPACING) & (rows.lower == rows.upper)
    graph = coo_array((np.ones(ties.sum()), (rows.tail[ties], rows.head[ties])), (size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _reach(
    slots: Slots, family: IntArray, tail: IntArray, head: IntArray
) -> tuple[IntArray, IntArray]:
    """The least and the most steps from each tail to its head. Repetitions keep one distance."""
    least, most = slots.reach(tail, head)
    tied, fixed = family[tail] == family[head], slots.earliest[head] - slots.earliest[tail]
    return np.where(tied, fixed, least), np.where(tied, fixed, most)


def _united(low: IntArray, high: IntArray) -> tuple[IntArray, IntArray]:
    """The starts and ends of the union of these ranges."""
    order = np.argsort(low)
    low, reach = low[order], np.maximum.accumulate(high[order])
    opens = np.r_[True, low[1:] > reach[:-1] + 1]
    return low[opens], reach[np.r_[opens[1:], True]]
