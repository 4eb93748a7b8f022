"""The conflicts of an edited timetable, worked out anew only for the trains that an edit reaches.

An edit reaches a working: the trains that share vehicles by turning, coupling or splitting. Where
one of them stands, and for how long, depends on the others. Any other train keeps its blocking
times.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from railtakt.model import Conflict, InputError, Plan, Result, Scenario, Train
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.editing.edits import Trains, shifted
from railtakt.pipeline.editing.nearby_trains import NearbyTrains
from railtakt.pipeline.editing.stated_tracks import as_driven, states_its_tracks
from railtakt.pipeline.obstructions.portion_order import portions_out_of_order
from railtakt.pipeline.output.results import without_evaluators
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages


@dataclass(frozen=True)
class CheckedTimetable:
    """The timetable after one edit. Undoing an edit goes back to the one before."""

    trains: Trains
    plan: Plan
    """With the trains' blocking times and conflicts, but no occupations."""
    separable: bool
    """Whether each working can be checked without the others. Otherwise all trains must be."""


def with_timetable(scenario: Scenario, trains: Iterable[Train]) -> Scenario:
    """Under a period, a train that was moved past either end of it is taken a period on or back."""
    period, timetable = scenario.service.period, []
    for train in trains:
        start = train.calls[0].departure
        laps = start // period if period and start is not None and train.days is None else 0
        timetable.append(shifted(train, -laps * period) if period and laps else train)
    return scenario.model_copy(update={"timetable": tuple(timetable)})


class Rechecker:
    def __init__(self, stages: Stages) -> None:
        self._stages = stages
        stages.settings = without_evaluators(stages.settings)
        self._period = stages.scenario.service.period
        self._nearby = NearbyTrains(self._period)

    def check_all(self, trains: Trains, edited: Collection[str] = ()) -> CheckedTimetable:
        """Assess all trains, after the router has picked the tracks that they leave open.

        It is an error if one of the `edited` trains has no way over the tracks.
        """
        if not trains:
            return CheckedTimetable(trains, Plan(period=self._period), separable=True)
        result = self._assess(trains)
        _require_a_way(result, edited)
        plan, stated = result.plan, dict(trains)
        for name, train in trains.items():
            if not states_its_tracks(train, plan):
                stated[name] = as_driven(train, plan)
        if stated != trains:
            plan = self._assess(stated).plan
        separable = (
            len(plan.trains) == len(stated)
            and not self._stages.scenario.adjacent_trains
            and all(t.days is None and states_its_tracks(t, plan) for t in stated.values())
        )
        self._nearby.of((), plan.trajectories)  # numbers the resources before the next edit
        return CheckedTimetable(stated, plan.replace(occupations=()), separable)

    def edit(
        self, before: CheckedTimetable, changes: Mapping[str, Train | None]
    ) -> CheckedTimetable:
        """The timetable with these trains replaced or added, and without those that are None."""
        trains = {name: train for name, train in {**before.trains, **changes}.items() if train}
        on_tracks = before.plan.trajectories
        edited = [name for name in changes if name in on_tracks or name not in before.trains]
        if before.separable:
            reached = _workings(changes, [*before.trains.values(), *trains.values()])
            part = self.check_all(
                {name: trains[name] for name in trains if name in reached}, edited
            )
            if part.separable:
                return self._joined(before, reached, part)
        return self.check_all(trains, edited)

    def shift(self, before: CheckedTimetable, name: str, seconds: float) -> CheckedTimetable:
        """As `edit`, but quicker where the train's path and speed profile only move in time."""
        moved = shifted(before.trains[name], seconds)
        reached = _workings([name], before.trains.values())
        working = {nearby: before.trains[nearby] for nearby in before.trains if nearby in reached}
        working[name] = moved
        meets_itself = any(
            c.first == c.second and c.first in reached for c in before.plan.conflicts
        )
        if meets_itself or not (before.separable and self._keeps_its_turns(working, before.plan)):
            return self.edit(before, {name: moved})
        blocked = {}
        for nearby in working:
            trajectory = before.plan.trajectories[nearby]
            profile = trajectory.profile.shifted(seconds) if nearby == name else trajectory.profile
            blocked[nearby] = self._stages.block(trajectory.run, profile)
        plan = revised(Plan(period=self._period, trains=tuple(working.values())), blocked)
        plan = plan.replace(trains=tuple(working.values()))
        in_the_way = [found.conflict for found in portions_out_of_order(plan, {}, lambda _: None)]
        conflicts = (*self._stages.call("conflict_detection", plan=plan), *in_the_way)
        part = CheckedTimetable(working, plan.replace(conflicts=conflicts), separable=True)
        return self._joined(before, reached, part)

    def _keeps_its_turns(self, working: Trains, plan: Plan) -> bool:
        """Whether a check would let each train stand until the next one leaves, and no longer."""
        turns = {train.id: train.next_trains for train in plan.trains}
        for train in working.values():
            first, last = train.calls[0], train.calls[-1]
            states_a_stand = first.arrival is not None or last.departure is not None
            if states_a_stand or turns[train.id] != train.next_trains:
                return False
            longest = plan.trajectories[train.id].run.itinerary.norms.turnaround[1]
            for onward in train.next_trains:
                leaves = working[onward].calls[0].departure if onward in working else None
                if leaves is None or last.arrival is None:
                    return False
                if not (self._period or 0 <= leaves - last.arrival <= longest):
                    return False
        return True

    def _joined(
        self, before: CheckedTimetable, reached: Collection[str], part: CheckedTimetable
    ) -> CheckedTimetable:
        """The earlier timetable, with the newly checked `part` in place of the `reached` trains."""
        removed = {name for name in reached if name not in part.trains}
        trains = {**before.trains, **part.trains}
        trajectories = before.plan.trajectories | part.plan.trajectories
        driven = {train.id: train for train in (*before.plan.trains, *part.plan.trains)}
        for name in removed:
            del trains[name], trajectories[name], driven[name]
        nearby = self._nearby.of(part.trains, trajectories)
        conflicts = [
            *(found for found in before.plan.conflicts if not _count_in(found, reached)),
            *part.plan.conflicts,
        ]
        if len(nearby) > len(part.trains):
            names = [name for name in trajectories if name in nearby]
            around = Plan(
                period=self._period,
                trains=tuple(driven[name] for name in names),
                trajectories={name: trajectories[name] for name in names},
            )
            detected = self._stages.call("conflict_detection", plan=around)
            conflicts += [found for found in detected if _count_in(found, reached) == 1]
        plan = Plan(
            period=self._period,
            trains=tuple(driven.values()),
            trajectories=trajectories,
            conflicts=tuple(conflicts),
        )
        return CheckedTimetable(trains, plan, separable=True)

    def _assess(self, trains: Trains) -> Result:
        return assess(self._stages.aside(with_timetable(self._stages.scenario, trains.values())))


def _count_in(conflict: Conflict, trains: Collection[str]) -> int:
    """How many of the conflict's two trains are among these."""
    return (conflict.first in trains) + (conflict.second in trains)


def _workings(names: Iterable[str], trains: Iterable[Train]) -> set[str]:
    """These trains, and all that share vehicles with them, directly or through others."""
    partners: dict[str, list[str]] = defaultdict(list)
    for train in trains:
        for onward in train.next_trains:
            partners[train.id].append(onward)
            partners[onward].append(train.id)
    reached, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += partners[name]
    return reached


def _require_a_way(result: Result, edited: Collection[str]) -> None:
    """A train that is on no track would have no conflicts, and the edit would seem to work."""
    listed = {train.id for train in result.plan.trains}
    if not result.scenario.infrastructure.tracks:
        return
    for name in edited:
        if name in listed and name not in result.plan.trajectories:
            notes = [note for note in (*result.causes, *result.warnings) if name in note]
            raise InputError(f"{name} has no way over the tracks, so nothing is changed.", *notes)
