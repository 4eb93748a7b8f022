"""New profiles for the trains whose stops have moved. All their other runs stay as they are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railtakt.hookspecs import Context
from railtakt.model import FloatArray, Plan, Profile, Regime, Run, Target, Trajectory
from railtakt.toolkit.likeness import likeness
from railtakt.toolkit.motion import Economy, Way
from railtakt.toolkit.targets import visit_times
from railtakt_plugins.tuning.corridor.corridors import Passage

_Move = tuple[Passage, FloatArray]
"""With the new times of its events."""


class Redriver:
    def __init__(self, plan: Plan, context: Context) -> None:
        self._plan, self._context = plan, context
        self._ways: dict[tuple[int, str], Way] = {}
        self._known: dict[object, Profile] = {}

    def way(self, run: Run) -> Way:
        key = id(run.path), run.itinerary.formation.id
        if key not in self._ways:
            self._ways[key] = Way(run.path, run.itinerary.formation)
        return self._ways[key]

    def profiles(self, moved: Mapping[Passage, FloatArray]) -> dict[str, Profile]:
        by_train: dict[str, list[_Move]] = defaultdict(list)
        for move in moved.items():
            for train in move[0].starts:
                by_train[train].append(move)
        profiles = {}
        for train, moves in by_train.items():
            old = self._plan.trajectories[train]
            changes = tuple((passage, times.tobytes()) for passage, times in moves)
            key = likeness(old.run, old.profile), changes
            if key not in self._known:
                self._known[key] = self._driven(train, old, moves)
            new = self._known[key]
            profiles[train] = new.shifted(old.profile.time[0] - new.time[0])
        return profiles

    def _driven(self, train: str, old: Trajectory, moves: Sequence[_Move]) -> Profile:
        """A train that an earlier tuning made to coast is driven with least energy again."""
        way, path = self.way(old.run), old.run.path
        at = [visit.position for visit in path.visits]
        times = visit_times(old)
        for passage, planned in moves:
            times[passage.visits[1:-1]] = passage.starts[train] + planned[1:-1].reshape(-1, 2)
        timed = {visit for stage in way.stages for visit in stage}
        targets = [
            Target(arrival=arrival, departure=departure) if visit in timed else None
            for visit, (arrival, departure) in enumerate(times.tolist())
        ]
        formation = old.run.itinerary.formation
        new = self._context.call("running_time", path=path, formation=formation, targets=targets)
        stages = {stage for passage, _ in moves for stage in passage.stages}
        if Regime.COAST in old.profile.regime:
            others = [(at[a] + at[b]) / 2 for n, (a, b) in enumerate(way.stages) if n not in stages]
            new = Economy(way, new).profile(as_is=others)
        both = zip(way.stage_rows(old.profile), way.stage_rows(new), strict=True)
        return way.profile([now if n in stages else was for n, (was, now) in enumerate(both)])
