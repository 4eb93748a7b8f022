"""New profiles for the trains whose stops have moved. All their other runs stay as they are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railtakt.hookspecs import Context
from railtakt.model import DrivingTask, FloatArray, Plan, Profile, Regime, Target, Trajectory
from railtakt.toolkit.motion.identical_runs import motion_key
from railtakt.toolkit.motion.targets import visit_times
from railtakt.toolkit.motion.train_on_path import TrainOnPath
from railtakt_plugins._shared.motion.windows import fixed_between
from railtakt_plugins.tuning.corridor.corridors import CorridorRun

_Move = tuple[CorridorRun, FloatArray]
"""A run through a corridor, with the new times of its events."""


class ProfileUpdater:
    """Drives trains to their new times. Trains that drive alike are driven once."""

    def __init__(self, plan: Plan, context: Context) -> None:
        self._plan, self._context = plan, context
        self._known: dict[object, Profile] = {}

    def profiles(self, moved: Mapping[CorridorRun, FloatArray]) -> dict[str, Profile]:
        by_train: dict[str, list[_Move]] = defaultdict(list)
        for move in moved.items():
            for train in move[0].starts:
                by_train[train].append(move)
        profiles = {}
        for train, moves in by_train.items():
            old = self._plan.trajectories[train]
            changes = tuple((corridor, times.tobytes()) for corridor, times in moves)
            key = motion_key(old.run, old.profile), changes
            if key not in self._known:
                self._known[key] = self._driven(train, old, moves)
            new = self._known[key]
            profiles[train] = new.shifted(old.profile.time[0] - new.time[0])
        return profiles

    def _driven(self, train: str, old: Trajectory, moves: Sequence[_Move]) -> Profile:
        """A train that an earlier tuning made to coast is driven with least energy again."""
        context, path, formation = self._context, old.run.path, old.run.itinerary.formation
        on_path = TrainOnPath(path, formation, context.forces(path, formation))
        times = visit_times(old)
        for corridor, planned in moves:
            times[corridor.visits[1:-1]] = corridor.starts[train] + planned[1:-1].reshape(-1, 2)
        timed = {visit for visits in on_path.interstations for visit in visits}
        targets = [
            Target(arrival=arrival, departure=departure) if visit in timed else None
            for visit, (arrival, departure) in enumerate(times.tolist())
        ]
        new = context.drive(path, formation, targets)
        moved = {number for corridor, _ in moves for number in corridor.interstations}
        if Regime.COAST in old.profile.regime:
            unmoved = [pair for n, pair in enumerate(on_path.interstations) if n not in moved]
            windows = tuple(fixed_between(path, *pair) for pair in unmoved)
            (new,) = context.drive_efficiently([DrivingTask(path, formation, new, windows)])
        both = zip(on_path.split(old.profile), on_path.split(new), strict=True)
        joined = on_path.join([now if n in moved else was for n, (was, now) in enumerate(both)])
        return joined.replace(energy=joined.energy * on_path.energy_factor(new))
