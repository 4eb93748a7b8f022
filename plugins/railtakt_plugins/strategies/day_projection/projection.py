"""Projection of a day to one period, and the roll-out back (Caimi et al., sections 4.2 and 4.4)."""

from collections.abc import Iterator

import numpy as np

from railtakt.model import Activities, ActivityKind, IntArray, Schedule, Solution
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.clock import clock_of, on_the_clock
from railtakt_plugins.strategies.day_projection.periods import Day


class Projection:
    """Repetitions that lie whole periods apart become one event of a plain periodic network."""

    def __init__(self, day: Day, period: int) -> None:
        self.day, self.period = day, period
        keys = day.family * period + day.slots.earliest % period
        self._first, self._class = _groups(keys[:, None])
        members = (day.network.events[index] for index in self._first)
        events = [
            event.replace(
                stands_for=list(dict.fromkeys(self._class[list(event.stands_for)].tolist()))
            )
            if event.stands_for
            else event
            for event in members
        ]
        self._origin, activities = self._activities()
        self.network = day.network.replace(period=period, events=events, activities=activities)

    def _activities(self) -> tuple[IntArray, Activities]:
        """The projected activities, and for each its first row in the day or -1 for a slot."""
        origin, merged = self._merged()
        slots = list(self._slots())
        return np.r_[origin, np.full(len(slots), -1)], table_of([*rows_of(merged), *slots])

    def _merged(self) -> tuple[IntArray, Activities]:
        """The day's activities with equal ones merged and their weights added, and their first
        rows."""
        day, period, rows = self.day, self.period, self.day.network.activities
        bounding = day.bounding[rows.kind[day.bounding] != ActivityKind.SLOT]
        kept = np.r_[bounding, day.needed]
        tail, head = self._class[rows.tail[kept]], self._class[rows.head[kept]]
        lower, span = rows.lower[kept], (rows.upper - rows.lower)[kept]
        span[len(bounding) :] += period - day.network.period  # they exclude as much as before
        labels = [column[kept] for column in (rows.kind, rows.condition) if len(column)]
        first, group = _groups(np.column_stack([tail, head, lower % period, span, *labels]))
        weight = np.bincount(group, rows.weight[kept])
        always_met = ((tail == head) & (lower % period == 0) & (span >= 0))[first]
        first, weight = first[~always_met], weight[~always_met]
        return kept[first], rows.only(kept[first]).replace(
            tail=tail[first], head=head[first], upper=(lower + span)[first], weight=weight
        )

    def _slots(self) -> Iterator[Activity]:
        """One activity for each family's propagated slot, in place of the stated slots."""
        slots, clock = self.day.slots, clock_of(self.day.network) or 0
        for event in np.setdiff1d(_groups(self.day.family[:, None])[0], [clock]).tolist():
            earliest = int(slots.earliest[event] % self.period)
            latest = earliest + int(slots.latest[event] - slots.earliest[event])
            ends = int(self._class[clock]), int(self._class[event])
            yield Activity(*ends, earliest, latest, ActivityKind.SLOT)

    def projected(self, schedule: Schedule) -> Schedule:
        """A schedule of the day projected onto the period, as a start for the solver."""
        return schedule.replace(times=schedule.times[self._first] % self.period, windows=())

    def rolled_out(self, solution: Solution) -> Solution:
        """The day's solution: each event gets the one time in its slot that matches its class's."""
        if solution.schedule is None:
            return solution.replace(core=self._in_the_day(solution.core), nearest=None)
        earliest, schedule = self.day.slots.earliest, on_the_clock(self.network, solution.schedule)
        times = earliest + (schedule.times[self._class] - earliest) % self.period
        day = schedule.replace(times=times % self.day.network.period, windows=())
        return solution.replace(schedule=day)

    def _in_the_day(self, core: tuple[int, ...]) -> list[int]:
        """An infeasible core in the day's rows. A propagated slot stands for its line's stated
        ones."""
        rows, events = self.day.network.activities, self.day.network.events
        stated = np.flatnonzero(rows.kind == ActivityKind.SLOT).tolist()
        found = {int(self._origin[row]) for row in core} - {-1}
        for row in (row for row in core if self._origin[row] < 0):
            line = self.network.events[self.network.activities.head[row]].line
            found.update(
                [slot for slot in stated if events[rows.head[slot]].line == line] or stated
            )
        return sorted(found)


def _groups(keys: IntArray) -> tuple[IntArray, IntArray]:
    """The first of each set of equal rows, in order, and for each row the number of its set."""
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[group.ravel()]
