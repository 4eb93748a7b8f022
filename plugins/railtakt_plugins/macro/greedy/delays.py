"""How random delays spread through a timetable whose trains keep their order."""

from typing import NamedTuple

import numpy as np

from railtakt.model import ActivityKind as Kind
from railtakt.model import EventNetwork, FloatArray, IntArray, Schedule
from railtakt.toolkit.jit import kernel
from railtakt_plugins.macro.greedy.options import GreedyOptions

_PASS_DELAY_ON = (Kind.RUN, Kind.DWELL, Kind.TURNAROUND, Kind.CONNECTION, Kind.HEADWAY)


class Spread(NamedTuple):
    """How far delays spread, as means over the scenarios."""

    delay: float
    """Steps, summed over all arrivals."""
    settling: float
    """Steps from the first primary delay to the last late event."""
    unsettled: float
    """Events that pass a delay on beyond the last period that is followed."""


class _Arcs(NamedTuple):
    """The arcs that pass delay on. An event's run from `first[event]` to `first[event + 1]`."""

    first: IntArray
    head: IntArray
    periods: IntArray
    """How many periods later the head is."""
    margin: FloatArray
    """The steps of delay that it absorbs."""


class Delays:
    """Random delay scenarios. All candidates meet the same ones, so that luck does not decide."""

    def __init__(
        self, network: EventNetwork, options: GreedyOptions, chance: np.random.Generator
    ) -> None:
        self._network, self._periods = network, options.periods
        self._most = options.max_delay / network.step
        lines: dict[str, list[int]] = {}
        for index, event in enumerate(network.events):
            if event.line is not None and event.kind != "auxiliary":
                lines.setdefault(event.line, []).append(index)
        shape = (options.scenarios if lines else 0, len(lines))
        events = [chance.choice(of_line, shape[0]) for of_line in lines.values()]
        self.events = np.array(events, dtype=np.int64).T.reshape(shape)
        """For each scenario, the event of each line that is late."""
        sizes = np.abs(chance.standard_normal(shape))
        while (beyond := sizes > 3).any():
            sizes[beyond] = np.abs(chance.standard_normal(beyond.sum()))
        self.steps = sizes * self._most / 3
        self._arrives = np.array([event.kind == "arrival" for event in network.events], dtype=bool)

    def spread(self, schedule: Schedule) -> Spread:
        if not len(self.events):
            return Spread(0, 0, 0)
        network, arcs = self._network, self._arcs(schedule)
        runs = np.array([event.line not in schedule.cancelled for event in network.events])
        due = schedule.times + network.period * np.arange(self._periods)[:, None]
        totals = np.zeros(3)
        for events, steps in zip(self.events, self.steps, strict=True):
            late = np.zeros(due.shape)
            late[0, events] = steps * runs[events]
            unsettled = _propagate(arcs, late)
            if late.any():
                settling = (due + late)[late > 0].max() - due[0, events[runs[events]]].min()
                totals += (late[:, self._arrives].sum(), settling, unsettled)
        return Spread(*(totals / len(self.events)).tolist())

    def _arcs(self, schedule: Schedule) -> _Arcs:
        network, rows, times = self._network, self._network.activities, schedule.times
        slack, holds = network.slack(schedule), network.in_force(schedule)
        periods = (times[rows.tail] + rows.lower + slack - times[rows.head]) // network.period
        forward = np.column_stack(
            [rows.tail, rows.head, periods, rows.lower + slack - rows.minimum]
        )
        back = np.column_stack([rows.head, rows.tail, 1 - periods, rows.upper - rows.lower - slack])
        coinciding = [
            (*ends, 0, 0)
            for index, event in enumerate(network.events)
            for partner in event.stands_for
            if times[partner] == times[index]
            for ends in ((index, partner), (partner, index))
        ]
        table = np.concatenate(
            [
                forward[holds & np.isin(rows.kind, _PASS_DELAY_ON)],
                back[holds & (rows.kind == Kind.HEADWAY)],
                np.reshape(coinciding, (-1, 4)),
            ]
        )
        table = table[table[:, 3] < self._most]
        table = table[np.argsort(table[:, 0], kind="stable")]
        tail, head, periods = (table[:, column].astype(np.int64) for column in range(3))
        first = np.searchsorted(tail, np.arange(len(times) + 1))
        return _Arcs(first, head, periods, table[:, 3].clip(min=0))


@kernel
def _propagate(arcs: _Arcs, late: FloatArray) -> int:
    """Raise `late`, by period and event, in place. Count the events that delay a later period."""
    horizon, count = late.shape
    pending, beyond = late > 0, np.zeros(count, dtype=np.int64)
    while pending.any():
        for period in range(horizon):
            for event in range(count):
                if not pending[period, event]:
                    continue
                pending[period, event] = False
                for arc in range(arcs.first[event], arcs.first[event + 1]):
                    delay, then = late[period, event] - arcs.margin[arc], period + arcs.periods[arc]
                    if delay > 0 and then >= horizon:
                        beyond[event] = 1
                    elif delay > 0 and then >= 0 and delay > late[then, arcs.head[arc]]:
                        late[then, arcs.head[arc]] = delay
                        pending[then, arcs.head[arc]] = True
    return int(beyond.sum())
