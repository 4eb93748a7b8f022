"""The earlier result that a project refers to: its trains' tracks and times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from railtakt.model import InputError, Itinerary, Path, Plan, Result, Run, find
from railtakt.model.settings import Reference
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works.fixed_trains import FixedTrains
from railtakt.toolkit.event_times import unrolled
from railtakt.toolkit.targets import fastest_times, least_dwells

CallKey = tuple[str, int]
"""A point, and how often the train has been there before."""


def call_keys(points: Iterable[str]) -> list[CallKey]:
    seen: Counter[str] = Counter()
    keys = []
    for point in points:
        keys.append((point, seen[point]))
        seen[point] += 1
    return keys


def tracks_between(path: Path, start: float, end: float) -> tuple[str, ...]:
    """The tracks that the head runs over between two positions, and that on which it starts."""
    found: list[str] = []
    for movement in path.movements:
        lengths = [abs(stretch.end - stretch.start) for stretch in movement.stretches]
        bounds = accumulate(lengths, initial=movement.end - sum(lengths))
        for stretch, (low, high) in zip(movement.stretches, pairwise(bounds), strict=True):
            if high > max(start, movement.start) - 1e-3 and low < end and movement.start < end:
                found.append(stretch.track)
    return tuple(dict.fromkeys(found))


class Earlier:
    """Trains are matched by their ids, and their calls by the point."""

    def __init__(self, stages: Stages, options: Reference, trains: Sequence[Itinerary]) -> None:
        self.options = options
        points = stages.scenario.infrastructure.points
        try:
            self.fixed = tuple(find(points, name, "point").id for name in options.fixed)
            self.plan = stages.reference_plan or Result.load(stages.locate(options.result)).plan
            _require_comparable(self.plan, stages.scenario.service.period, trains)
            self.fixed_trains = FixedTrains(options.fixed_trains, self.plan, trains)
        except InputError as error:
            raise error.at(f"{stages.place}, reference") from None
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
        called = {call.point for train in self.plan.trains for call in train.calls}
        for name, point in zip(options.fixed, self.fixed, strict=True):
            if point not in called:
                stages.warn(
                    f'No train of the reference passes "{name}", so nothing is fixed there.'
                )

    def on_its_tracks(self, train: Itinerary) -> Itinerary:
        """Asked to take its earlier tracks, with its earlier events and one at each fixed point."""
        if train.train not in self.plan.trajectories:
            return train
        train, path = self.fixed_trains.held(train)
        waypoints = [
            waypoint.replace(via=waypoint.via or via)
            for waypoint, via in zip(train.waypoints, _vias(train, path), strict=True)
        ]
        events = (path.visits[visit].point for visit in self._scheduled[train.train])
        return train.replace(waypoints=waypoints, timed=(*train.timed, *events, *self.fixed))

    def ran_alike(self, run: Run) -> bool:
        """On the same tracks and as fast."""
        old = self.plan.trajectories.get(run.itinerary.train)
        if old is None:
            return False
        ways = [[one.stretches for one in path.movements] for path in (run.path, old.run.path)]
        return ways[0] == ways[1] and abs(run.fastest.duration - old.run.fastest.duration) < 0.1

    def seconds(self, train: str, key: CallKey, kind: str) -> tuple[float, float] | None:
        """When a train was at a point, and when it was due there with its supplement even.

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


def _require_comparable(plan: Plan, period: float | None, trains: Sequence[Itinerary]) -> None:
    if not plan.trains:
        raise InputError("that result holds no timetable. Name one whose status is ok.")
    if period is None:
        raise InputError("it needs a period. Without one, keep trains to their times by slots.")
    if plan.period != period:
        theirs = f"a period of {plan.period:g} s" if plan.period else "no period"
        raise InputError(f"that result has {theirs}, unlike this project. Name another.")
    if {train.id for train in plan.trains}.isdisjoint(train.train for train in trains):
        raise InputError(
            f'none of its trains, such as "{plan.trains[0].id}", is in this project. '
            "Name a result that was built from the same lines."
        )


def _vias(train: Itinerary, path: Path) -> Iterator[tuple[str, ...]]:
    """For each waypoint the earlier tracks on to the next, if the path led through both."""
    positions: list[float | None] = []
    rest = list(path.visits)
    for waypoint in train.waypoints:
        index = next((n for n, visit in enumerate(rest) if visit.point == waypoint.point), None)
        positions.append(None if index is None else rest[index].position)
        rest = rest if index is None else rest[index + 1 :]
    for start, end in pairwise([*positions, None]):
        yield () if start is None or end is None else tracks_between(path, start, end)
