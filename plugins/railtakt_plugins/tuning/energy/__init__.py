"""The `energy` tuning plugin."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import count
from typing import Literal

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.motion.energy import recovery_of
from railtakt.toolkit.motion.identical_runs import motion_key
from railtakt_plugins._shared.motion.windows import fixed_passing_times
from railtakt_plugins.tuning.energy.narrowing import WindowNarrowing
from railtakt_plugins.tuning.energy.tuned_train import TunedTrain

_NARROWING_ROUNDS = 8
"""After these rounds, a train that is still in the way stays untuned between the stops there."""
_PARTLY_UNTUNED_ROUNDS = 11
"""After these rounds, a train that is still in the way stays untuned on its whole path."""


class Energy(Plugin):
    """Drives each train with the least energy that its times and its neighbours allow."""

    class Options(m.Model):
        minimise: Literal["traction", "net"] = "traction"
        """Work at the wheel, or net energy with the formation's efficiency and regeneration."""
        passes: Literal["all", "events", "none"] = "all"
        """Which passing times are kept besides those that the service asks for: at all points,
        at those that the solver timed, or none."""
        min_buffer: m.Duration = 0
        """Kept between two trains that had it, where it is more than the norms' `min_buffer`."""

    options: Options

    @hookimpl
    def tune(self, plan: m.Plan, context: Context) -> m.Plan:
        trains = self._trains(plan, context)
        narrowing = WindowNarrowing(plan, trains, self.options.min_buffer)
        for attempt in count():
            tuned = context.replan(plan, _profiles(trains, context))
            in_the_way = narrowing.narrow(tuned, attempt)
            if tuned.acceptable and not in_the_way:
                return tuned
            if all(trains[train].gave_up for train, _ in in_the_way):
                break
            for train, positions in in_the_way:
                if attempt >= _NARROWING_ROUNDS:
                    trains[train].leave_untuned(positions)
                trains[train].gave_up |= attempt >= _PARTLY_UNTUNED_ROUNDS
        context.warn("No energy-saving profiles fit between the trains, so they all cruise.")
        return plan

    def _trains(self, plan: m.Plan, context: Context) -> dict[str, TunedTrain]:
        tasks: dict[Hashable, m.DrivingTask] = {}
        timed = plan.network.events if plan.network else ()
        events = {(event.train, event.visit) for event in timed}
        trains = {}
        for train, trajectory in plan.trajectories.items():
            path, formation = trajectory.run.path, trajectory.run.itinerary.formation
            if (key := motion_key(trajectory.run, trajectory.profile)) not in tasks:
                recovery = self._recovery(formation, context)
                tasks[key] = m.DrivingTask(path, formation, trajectory.profile, recovery=recovery)
            passes = [
                visit.position
                for number, visit in enumerate(path.visits)
                if visit.point in trajectory.run.itinerary.timed
                or self._keeps(is_event=not events or (train, number) in events)
            ]
            task = tasks[key]._replace(windows=fixed_passing_times(passes))
            trains[train] = TunedTrain(task, trajectory.profile)
        return trains

    def _keeps(self, is_event: bool) -> bool:
        return self.options.passes == "all" or (self.options.passes == "events" and is_event)

    def _recovery(self, formation: m.Formation, context: Context) -> float:
        if self.options.minimise == "traction":
            return 0.0
        for key, value in (("efficiency", 1), ("regeneration", 0)):
            if getattr(formation, key) is None:
                name = formation.name or formation.id
                context.assume(f'Formation "{name}" has no {key}; assumed {value} for net energy.')
        return recovery_of(formation)


def _profiles(trains: Mapping[str, TunedTrain], context: Context) -> dict[str, m.Profile]:
    """Only tasks that have changed are solved again, and equal tasks only once."""
    waiting: dict[Hashable, list[TunedTrain]] = defaultdict(list)
    for train in trains.values():
        if train.profile is None and not train.gave_up:
            waiting[id(train.task.reference), train.task.windows].append(train)
    answers = context.drive_efficiently([alike[0].task for alike in waiting.values()])
    for alike, answer in zip(waiting.values(), answers, strict=True):
        for train in alike:
            train.accept(answer)
    return {
        name: train.profile
        for name, train in trains.items()
        if train.profile is not None and not train.gave_up
    }
