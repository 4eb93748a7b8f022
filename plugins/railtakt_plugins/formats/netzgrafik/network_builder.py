"""An event network under construction, with the drawn time of each event. Times are in steps."""

from collections.abc import Sequence
from typing import Any

from railtakt.model import ActivityKind, Event, EventNetwork, Scenario
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt.toolkit.network.clock import CLOCK
from railtakt.toolkit.network.periodic_rows import PeriodicRows
from railtakt_plugins._shared.symmetry import mirror, mirror_times

EventRow = list[int]
"""One event for each train of a way, evenly spaced."""


class DrawnNetworkBuilder:
    def __init__(self, period: int, step: int) -> None:
        self.period, self.step = period, step
        empty = EventNetwork(period=period, step=step, events=(CLOCK,), activities=table_of([]))
        self._rows = PeriodicRows(empty, Scenario())
        self.events, self.activities = self._rows.events, self._rows.added
        self.times = [0]

    def steps(self, seconds: float) -> int:
        return int(seconds // self.step)

    def event(self, time: int, **fields: Any) -> int:
        self.events.append(Event(**{"id": str(len(self.events) + 1), **fields}))
        self.times.append(time)
        return len(self.events) - 1

    def beside(self, event: int, time: int, **fields: Any) -> int:
        """Add an auxiliary event with the same line and point as `event`."""
        like = self.events[event]
        return self.event(time, line=like.line, point=like.point, **fields)

    def row(self, time: int, per_train: Sequence[dict[str, Any]]) -> EventRow:
        gap = self.period // len(per_train)
        row = [self.event(time + n * gap, **fields) for n, fields in enumerate(per_train)]
        for n, event in enumerate(row[1:], 1):
            self.activities.append(Activity(row[0], event, n * gap, n * gap, ActivityKind.SPACING))
        return row

    def stand_ins(self, among: EventRow, time: int, trains: Sequence[str | None]) -> EventRow:
        """A row of events that each coincide with any one of another row's, for these trains."""
        if len(among) == 1 and not any(trains):
            return among
        like = self.events[among[0]]
        fields = {"line": like.line, "point": like.point, "stands_for": among}
        row = self.row(time, [{"train": train, **fields} for train in trains])
        laps = range(0, self.period, self.period // len(among))
        self._rows.among(among[0], row[0], laps, ActivityKind.MATCH)
        return row

    def hold(self, event: int, earlier: int = 0, later: int = 0) -> None:
        """Keep an event within these steps of its drawn time."""
        time = self.times[event]
        self.activities.append(
            Activity(self._rows.clock, event, time - earlier, time + later, ActivityKind.SLOT)
        )

    def price_shift(self, event: int, weight: float) -> None:
        """Charge `weight` for each step by which an event leaves its drawn time, either way."""
        time, half, kind = self.times[event], self.period // 2, ActivityKind.SLOT
        later = self.beside(event, time)
        self.activities.append(Activity(self._rows.clock, later, time, time + half, kind, weight))
        self.activities.append(Activity(event, later, 0, half, kind, weight))

    def mirror(self, first: int, second: int, seconds: int = 3600) -> None:
        """Keep the sum of two events' times as drawn, modulo `seconds`. With symmetry it is 0."""
        lap = self.steps(seconds)
        if off := (self.times[first] + self.times[second]) % lap:
            image = self.beside(second, self.times[second] - off)
            self.activities.append(Activity(image, second, off, off, ActivityKind.SYMMETRY))
            second = image
        mirror(self._rows, first, second, 0, lap, 1)
        self.times += mirror_times(self.times[first], lap)
