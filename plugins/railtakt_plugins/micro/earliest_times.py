"""The `earliest-times` plugin: the exact times behind a timetable's published minutes."""

import math
from collections.abc import Sequence
from itertools import accumulate

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import KMH, Call, Model, Train
from railtakt.model.quantities import Kmh
from railtakt.toolkit.timetable.calls import handovers, wait
from railtakt.toolkit.timetable.published import PLAY_S, time_windows


class EarliestTimes(Plugin):
    """A train leaves as soon after each published departure as its runs and dwells allow."""

    class Options(Model):
        crawling_speed: Kmh = 30
        """In km/h. A train stands longer at its stops, rather than run slower on average."""

    options: Options

    @hookimpl
    def fit_times(self, trains: Sequence[Train], context: Context) -> list[Train]:
        service, events = context.scenario.service, {t.id: _Events(t) for t in trains}
        own_norms = {line.id: service.norms.replace(**line.norms) for line in service.lines}
        turns = []
        for train, came, onward, left in handovers(trains):
            arrival, departure = train.calls[came].arrival, onward.calls[left].departure
            if left or came < len(train.calls) - 1 or arrival is None or departure is None:
                continue
            published = wait(arrival, departure, service.period)
            least = own_norms.get(train.line, service.norms).turnaround[0]
            # A turn that no times can make long enough may be one with no change of direction.
            if least <= published + 2 * PLAY_S or train.calls[-2].point == onward.calls[1].point:
                shift = departure - arrival - published + least
                turns.append((departure, events[train.id], events[onward.id], shift))
        turns.sort(key=lambda turn: turn[0])
        for _ in turns:  # Under a period the turns form rings, round which a delay may travel.
            moved = [
                leaving.start_after(arriving.earliest[-2] + s) for _, arriving, leaving, s in turns
            ]
            if not any(moved):
                break
        for _, arriving, leaving, shift in turns:
            arriving.end_before(leaving.earliest[1] - shift)
        slowest = self.options.crawling_speed * KMH
        return [events[train.id].fitted(slowest) for train in trains]


class _Events:
    """One train's events in a row: each call's arrival, and then its departure."""

    def __init__(self, train: Train) -> None:
        self._train = train
        windows = [window for own in time_windows(train) for window in own]
        self._lower, self._upper = (list(bounds) for bounds in zip(*windows, strict=True))
        self._least = [
            seconds
            for call in train.calls
            for seconds in ((call.min_dwell or 0.0) * call.stops, call.min_run or 0.0)
        ]
        """The least seconds from each event to the next."""
        self._least[0] = self._least[-2] = 0.0
        for number, call in enumerate(train.calls[1:-1], 1):
            if call.arrival is not None:  # Where time is short, the run lacks it and not the dwell.
                latest = self._upper[2 * number + 1] - self._least[2 * number]
                latest = min(self._upper[2 * number], latest)
                self._upper[2 * number] = max(self._lower[2 * number], latest)
        self.earliest = self._earliest()

    def _earliest(self) -> list[float]:
        """Each event as early as can be. One that would be too late gets the end of its minute."""
        times, ready = [], -math.inf
        for lower, upper, least in zip(self._lower, self._upper, self._least, strict=True):
            times.append(min(max(ready, lower), upper))
            ready = times[-1] + least
        return times

    def start_after(self, time: float) -> bool:
        """Delay the first departure as far toward this time as fits. Says whether it has moved."""
        needed = accumulate(self._least[1:], initial=0.0)
        latest = min(upper - sum_ for upper, sum_ in zip(self._upper[1:], needed, strict=False))
        if (start := min(time, latest)) <= self.earliest[1] + 1e-6:
            return False
        self._lower[1] = start
        self.earliest = self._earliest()
        return True

    def end_before(self, time: float) -> None:
        """Bring the last arrival as far toward this time as fits."""
        self._upper[-2] = max(min(self._upper[-2], time), self.earliest[-2])

    def fitted(self, slowest: float) -> Train:
        """Departures are the earliest. Each arrival is as near to its published time as they allow.

        Where a run would be below the speed `slowest` on average, the train arrives earlier,
        and if that is not enough it also leaves later.
        """
        calls: list[Call] = []
        for number, call in enumerate(self._train.calls):
            arrival, departure = self.earliest[2 * number : 2 * number + 2]
            if not call.stops:
                arrival = departure = self._passing(number)
            elif call.arrival is not None:
                last = number == len(self._train.calls) - 1
                latest = self._upper[2 * number]
                if call.departure is not None or not last:
                    latest = min(latest, departure - self._least[2 * number])
                arrival = max(arrival, min(call.arrival, latest, self._slowed(number, slowest)))
                if number and calls[-1].stops and self._slowed(number, slowest) < arrival:
                    surplus = arrival - self._slowed(number, slowest)
                    later = min(
                        self.earliest[2 * number - 1] + surplus, self._upper[2 * number - 1]
                    )
                    calls[-1] = calls[-1].model_copy(update={"departure": later})
            times = {"arrival": arrival, "departure": departure}
            stated = {key: time for key, time in times.items() if getattr(call, key) is not None}
            self.earliest[2 * number : 2 * number + 2] = arrival, departure
            calls.append(call.model_copy(update=stated))
        return self._train.model_copy(update={"calls": tuple(calls)})

    def _slowed(self, number: int, speed: float) -> float:
        """The arrival at a call after a run at this mean speed, if the train can reach it."""
        before, call = self._train.calls[number - 1], self._train.calls[number]
        if not number or before.departure is None or None in (before.position, call.position):
            return math.inf
        seconds = ((call.position or 0) - (before.position or 0)) / speed
        return self.earliest[2 * number - 1] + max(seconds, self._least[2 * number - 1])

    def _passing(self, number: int) -> float:
        """The time of a pass: the stated one, as far as the events around it allow."""
        call, index = self._train.calls[number], 2 * number + 1
        stated = call.arrival if call.departure is None else call.departure
        ready = self.earliest[index - 2] + self._least[index - 2] if number else -math.inf
        earliest, latest, needed = (
            min(max(ready, self.earliest[index]), self._upper[index]),
            math.inf,
            0.0,
        )
        if stated is None:
            return earliest
        for later in range(index, len(self.earliest)):
            stop = self._train.calls[later // 2]
            fixed = later % 2 and stop.stops and stop.departure is not None
            latest = min(latest, (self.earliest[later] if fixed else self._upper[later]) - needed)
            needed += self._least[later]
            if fixed:
                break
        return max(earliest, min(stated, latest))
