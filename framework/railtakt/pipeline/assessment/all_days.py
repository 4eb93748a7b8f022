"""One plan from those of several days, which lists each train and each conflict once."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import count

from networkx.utils import UnionFind

from railtakt.model import Conflict, Plan, Train, Trajectory
from railtakt.pipeline.assessment.days import OperatingDay
from railtakt.pipeline.assessment.preparation import stated_times
from railtakt.toolkit.conflicts.claims import Claims, overlaps
from railtakt.toolkit.timetable.operating_days import DAY_S, counted_from_earlier_day


def part_of(plan: Plan, names: Collection[str]) -> Plan:
    """The plan with only these trains, and the turns and conflicts among them."""
    trains = [
        train
        if all(onward in names for onward in train.next_trains)
        else train.replace(next_trains=[name for name in train.next_trains if name in names])
        for train in plan.trains
        if train.id in names
    ]
    return plan.replace(
        trains=trains,
        trajectories={
            name: trajectory for name, trajectory in plan.trajectories.items() if name in names
        },
        conflicts=[
            conflict
            for conflict in plan.conflicts
            if conflict.first in names and conflict.second in names
        ],
    )


def conflicts_of_the_day(day: OperatingDay, plan: Plan, whole_date: bool) -> list[Conflict]:
    """The conflicts of the day's own trains; with `whole_date`, all between its two midnights."""
    trains = {train.id: train for train in plan.trains}

    def within_the_date(name: str, claim: int) -> bool:
        if claim < 0:
            times = stated_times(trains[name])
            return min(times) < DAY_S and max(times) > 0
        stairway = plan.trajectories[name].stairway
        return bool(stairway.start[claim] < DAY_S and stairway.end[claim] > 0)

    return [
        conflict
        for conflict in plan.conflicts
        if not (day.run_of(conflict.first).days_later and day.run_of(conflict.second).days_later)
        or (
            whole_date
            and within_the_date(conflict.first, conflict.first_claim)
            and within_the_date(conflict.second, conflict.second_claim)
        )
    ]


class AllDays:
    """Collects the days' plans. The trains of the first stay as they are.

    Two trains that share no day may hold a track at the same time of day. The plan must not show
    that as an overlap, so the later one's times are counted from an earlier midnight.
    """

    def __init__(self, period: float | None, timetable: Iterable[Train]) -> None:
        self._period = period
        times = [time for train in timetable for time in stated_times(train)]
        self._stride = math.floor((max(times) - min(times)) / DAY_S + 0.25) + 1
        """The days after which all trains have run, with some hours to spare."""
        self._trains: dict[str, Train] = {}
        self._layers: dict[int, dict[str, Trajectory]] = defaultdict(dict)
        """The trajectories at their own times, by how many strides later the plan lists them."""
        self._conflicts: dict[tuple[str, frozenset[str], object], Conflict] = {}
        self._in_conflict: set[frozenset[str]] = set()
        self._listed: set[str] = set()
        self.moved: list[str] = []
        """The trains whose times count from an earlier midnight."""
        self.left_out: list[str] = []
        """The trains for which a period has no room beside those of other days."""

    def add(self, day: OperatingDay, plan: Plan, whole_date: bool) -> dict[str, str]:
        """Return the trains whose findings count, each with its name in the whole plan."""
        self._add_conflicts(day, plan)
        counting = {
            train.id: train.id for train in plan.trains if not day.run_of(train.id).days_later
        }
        if whole_date:  # No other day is assessed, so add those of its trains that are in conflict.
            chosen = {day.run_of(name).train: day.run_of(name) for name in counting}
            for conflict in plan.conflicts:
                for run in map(day.run_of, (conflict.first, conflict.second)):
                    chosen.setdefault(run.train, run)
            runs = set(chosen.values())
            counting = {t.id: day.own_name(t.id) for t in plan.trains if day.run_of(t.id) in runs}
        new = {name for name in counting if day.run_of(name).train not in self._listed}
        self._listed.update(day.run_of(name).train for name in new)
        if new:
            self._add_trains(_renamed(part_of(plan, new), counting))
        return counting

    def plan(self) -> Plan:
        trajectories = {
            name: trajectory.shifted(layer * self._stride * DAY_S) if layer else trajectory
            for layer, listed in self._layers.items()
            for name, trajectory in listed.items()
        }
        return Plan(
            period=self._period,
            trains=tuple(self._trains.values()),
            trajectories=trajectories,
            conflicts=tuple(
                _on_claims(conflict, trajectories) for conflict in self._conflicts.values()
            ),
        )

    def _add_conflicts(self, day: OperatingDay, plan: Plan) -> None:
        """Two trains may meet on one resource more than once, so the meetings are numbered."""
        meetings: dict[object, int] = defaultdict(int)
        for conflict in plan.conflicts:
            first, second = day.own_name(conflict.first), day.own_name(conflict.second)
            pair = frozenset((first, second))
            meeting = conflict.resource, frozenset((conflict.first, conflict.second))
            meetings[meeting] += 1
            named = conflict.model_copy(update={"first": first, "second": second})
            self._conflicts.setdefault((conflict.resource, pair, meetings[meeting]), named)
            self._in_conflict.add(pair)

    def _add_trains(self, plan: Plan) -> None:
        """Trains that hand their vehicles over to each other are moved together."""
        linked = UnionFind(train.id for train in plan.trains)
        for train in plan.trains:
            linked.union(train.id, *train.next_trains)
        waiting = list(plan.trains)
        for layer in count():
            driven = {t.id: plan.trajectories[t.id] for t in waiting if t.id in plan.trajectories}
            blocked = {linked[name] for name in self._overlapping(self._layers[layer], driven)}
            for train in (train for train in waiting if linked[train.id] not in blocked):
                self._trains[train.id] = counted_from_earlier_day(train, layer * self._stride)
                if train.id in driven:
                    self._layers[layer][train.id] = driven[train.id]
                if layer:
                    self.moved.append(train.id)
            waiting = [train for train in waiting if linked[train.id] in blocked]
            if self._period or not waiting:
                self.left_out += [train.id for train in waiting]
                return

    def _overlapping(self, listed: dict[str, Trajectory], new: dict[str, Trajectory]) -> set[str]:
        """The new trains that hold a resource together with a listed one, but are no conflict."""
        if not (listed and new):
            return set()
        claims = Claims.of(Plan(period=self._period, trajectories=listed | new))
        found = overlaps(claims, self._period)
        numbers = zip(
            claims.train[found.first].tolist(), claims.train[found.second].tolist(), strict=True
        )
        pairs = {frozenset((claims.trains[a], claims.trains[b])) for a, b in set(numbers)}
        return {
            name
            for pair in pairs - self._in_conflict
            if not pair.isdisjoint(listed)
            for name in pair
            if name in new
        }


def _renamed(plan: Plan, names: dict[str, str]) -> Plan:
    if all(names[train.id] == train.id for train in plan.trains):
        return plan
    trains = [
        train.replace(
            id=names[train.id], next_trains=[names[onward] for onward in train.next_trains]
        )
        for train in plan.trains
    ]
    trajectories = {}
    for name, trajectory in plan.trajectories.items():
        run = trajectory.run
        run = run.replace(itinerary=run.itinerary.replace(train=names[name]))
        trajectories[names[name]] = trajectory.replace(run=run)
    return plan.replace(trains=trains, trajectories=trajectories)


def _on_claims(conflict: Conflict, trajectories: dict[str, Trajectory]) -> Conflict:
    """A train may be listed on other tracks than it had on the day of the conflict."""
    sides = (conflict.first, conflict.first_claim), (conflict.second, conflict.second_claim)
    for name, row in sides:
        resources = trajectories[name].stairway.resources if name in trajectories else ()
        if row >= 0 and resources[row : row + 1] != (conflict.resource,):
            return conflict.replace(first_claim=-1, second_claim=-1)
    return conflict
