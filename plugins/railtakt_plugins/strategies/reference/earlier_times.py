"""When the trains of a reference timetable were at each point."""

from collections import defaultdict

import numpy as np

from railtakt.model import ReferenceTimetable, Run
from railtakt.toolkit.motion.targets import fastest_times, least_dwells
from railtakt.toolkit.network.call_keys import CallKey, call_keys
from railtakt.toolkit.network.event_times import unrolled


class EarlierTimes:
    """Trains are matched by their ids, and their calls by the point."""

    def __init__(self, reference: ReferenceTimetable) -> None:
        self.reference, self.plan = reference, reference.plan
        self._calls = {
            train.id: {key: n for n, key in enumerate(call_keys(c.point for c in train.calls))}
            for train in self.plan.trains
        }
        self._trains = {train.id: train for train in self.plan.trains}
        self._scheduled: dict[str | None, dict[int, list[float]]] = defaultdict(dict)
        if (network := self.plan.network) and self.plan.schedule:
            times = unrolled(network, self.plan.schedule).tolist()
            for event, seconds in zip(network.events, times, strict=True):
                if event.visit is not None:
                    self._scheduled[event.train].setdefault(event.visit, []).append(seconds)

    def ran_alike(self, run: Run) -> bool:
        """Whether the train ran on the same tracks, and was as fast."""
        old = self.plan.trajectories.get(run.itinerary.train)
        if old is None:
            return False
        ways = [
            [movement.stretches for movement in path.movements] for path in (run.path, old.run.path)
        ]
        return ways[0] == ways[1] and abs(run.fastest.duration - old.run.fastest.duration) < 0.1

    def seconds(self, train: str, key: CallKey, kind: str) -> tuple[float, float] | None:
        """When a train was at a point, and when it was due there with an evenly spread supplement.

        The two differ only where the earlier network had no event.
        """
        if (visit := self._calls.get(train, {}).get(key)) is None:
            return None
        if times := self._scheduled[train].get(visit):
            seconds = min(times) if kind == "arrival" else max(times)
            return seconds, seconds
        call = self._trains[train].calls[visit]
        known = [time for time in (call.arrival, call.departure) if time is not None]
        if not known:
            return None
        driven = known[0 if kind == "arrival" else -1]
        due = self._due(train, visit, kind)
        return driven, driven if due is None else due

    def _due(self, train: str, visit: int, kind: str) -> float | None:
        events = self._scheduled[train]
        if not events or train not in self.plan.trajectories:
            return None
        run = self.plan.trajectories[train].run
        running, dwells = fastest_times(run), least_dwells(run)
        before, after = max(n for n in events if n < visit), min(n for n in events if n > visit)
        left = max(events[before])
        driving = min(events[after]) - left - dwells[before + 1 : after].sum()
        driven = np.interp(running[visit], running[[before, after]], (0, driving))
        return float(left + driven + dwells[before + 1 : visit + (kind != "arrival")].sum())
