"""Adding events and activities to a periodic network."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_, or_

import numpy as np

from railtakt.model import ActivityKind, Event, EventNetwork, Scenario
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.clock import CLOCK, clock_of
from railtakt.toolkit.network.timings import Calls, Side, spacing

Series = tuple[int, Sequence[int]]
"""An event, and the steps after it at which it repeats within the period, 0 among them."""


class PeriodicRows:
    """What is to be added to a network. The clock event is added once it is asked for."""

    def __init__(self, network: EventNetwork, scenario: Scenario) -> None:
        self._network, self._clock = network, clock_of(network)
        self.period, self.calls = network.period, Calls(network.events, scenario)
        self.step = network.step
        self.events, self.added = list(network.events), list[Activity]()

    @property
    def clock(self) -> int:
        if self._clock is None:
            self._clock = len(self.events)
            self.events.append(CLOCK)
        return self._clock

    def add(self, event: Event) -> int:
        self.events.append(event.replace(id=str(len(self.events) + 1)))
        return len(self.events) - 1

    def series(self, side: Side) -> Series:
        """The first train's event and the others' offsets. It also keeps them evenly spaced
        there."""
        timed = self.calls.timed(side)
        self.added += spacing(timed)
        return timed[0].event, [train.offset - timed[0].offset for train in timed]

    def among(self, tail: int, head: int, steps: Iterable[int], kind: ActivityKind) -> None:
        """Require that the head follows the tail by one of these steps, with an activity for each
        gap."""
        allowed = sorted({step % self.period for step in steps})
        if not allowed:
            self.added.append(Activity(tail, head, 1, 0, kind))
        for before, after in zip(np.roll(allowed, 1).tolist(), allowed, strict=True):
            if (after - before - 1) % self.period:
                upper = after + (before - after) % self.period
                self.added.append(Activity(tail, head, after, upper, kind))

    def relate(
        self, first: Series, second: Series, bounds: tuple[int, int], kind: ActivityKind
    ) -> None:
        """Require that each train of the less frequent series has a partner within these bounds."""
        fits = (np.arange(self.period) - bounds[0]) % self.period <= bounds[1] - bounds[0]
        # A later repetition of the first shortens the distance, and one of the second lengthens it.
        fewer, more = sorted((first[1], [-steps for steps in second[1]]), key=len)
        has_partner = reduce(or_, (np.roll(fits, steps) for steps in more))
        served = reduce(and_, (np.roll(has_partner, steps) for steps in fewer))
        self.among(first[0], second[0], np.flatnonzero(served).tolist(), kind)

    def network(self) -> EventNetwork:
        if not self.added:
            return self._network
        rows = list(rows_of(self._network.activities))
        known = {
            (row.tail, row.head, row.lower) for row in rows if row.kind == ActivityKind.SPACING
        }
        rows += [
            row
            for row in dict.fromkeys(self.added)
            if row.kind != ActivityKind.SPACING or row[:3] not in known
        ]
        return self._network.replace(events=self.events, activities=table_of(rows))
