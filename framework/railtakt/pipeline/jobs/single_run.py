"""One train on one path, with no timetable around it."""

import math
import pathlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from railtakt import model as m
from railtakt.model.limits import LONGEST_WAY_M
from railtakt.model.naming import listing
from railtakt.pipeline.loading.project import load_files
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.lone_track import alignment
from railtakt.toolkit.motion import Economy, Way, recovery_of, stretched_targets, thriftiest_targets

N = TypeVar("N", bound=m.Named)
_NO_DWELL = (0.0, 0.0)
_ON_TIME_S = 0.1


@dataclass(frozen=True)
class Extent:
    """Which part of a path is run. Stops count from 0; None is the last. Speeds are in m/s."""

    from_stop: int = 0
    to_stop: int | None = None
    start_speed: float = 0
    end_speed: float = 0
    non_stop: bool = False


@dataclass(frozen=True)
class SingleRun:
    """The train halts for no time at each stop on the way."""

    formation: m.Formation
    path: m.Path
    stages: Stages

    @cached_property
    def way(self) -> Way:
        return Way(self.path, self.formation)

    @cached_property
    def fastest(self) -> m.Profile:
        profile = self._driven(None)
        if (wanted := self.path.end_speed) and profile.speed[-1] < wanted - 0.01:
            self.stages.warn(f"The train ends at {profile.speed[-1]:.2f} m/s, not {wanted:g}.")
        return profile

    def cruising(self, seconds: float) -> m.Profile:
        """The run that takes this long by cruising, with the supplement spread evenly."""
        least = self.fastest.duration
        if not least - _ON_TIME_S <= seconds < math.inf:
            raise m.InputError(
                f"--time {seconds:g}: the minimum running time is {least:.1f} s. "
                "Give at least that, or leave it out for the fastest run."
            )
        profile = self._driven(stretched_targets(self.path, self.fastest, seconds / least))
        if abs(profile.duration - seconds) > _ON_TIME_S:
            raise m.InputError(
                f"--time {seconds:g}: the train cannot take longer than {profile.duration:.1f} s "
                "here. Give less, or lower its speeds at the ends."
            )
        return profile

    def economical(self, seconds: float, net: bool = False) -> m.Profile:
        """The run that takes this long with least traction work, or least net energy."""
        way, reference = self.way, self.cruising(seconds)
        recovery = recovery_of(self.formation) if net else 0.0
        if net and self.formation.regeneration is None:
            self.stages.assume("The train has no regeneration; assumed 0 for net energy.")
        if len(way.stages) > 1:
            reference = self._driven(thriftiest_targets(way, reference, recovery))
        economy = Economy(way, reference, recovery)
        profile = economy.profile()
        if economy.unsolved:
            self.stages.warn("No energy-optimal profile was found, so the train cruises in part.")
        return profile

    def point_names(self) -> list[str]:
        """Of each visit."""
        names = self.stages.scenario.infrastructure.point_names
        return [names.get(visit.point, visit.point) for visit in self.path.visits]

    def _driven(self, targets: Sequence[m.Target | None] | None) -> m.Profile:
        arguments = {"path": self.path, "formation": self.formation, "targets": targets}
        profile: m.Profile = self.stages.call("running_time", **arguments)
        return profile


def load_run(
    train_file: pathlib.Path,
    path_file: pathlib.Path,
    extent: Extent | None = None,
    formation: str | None = None,
    track: str | None = None,
) -> SingleRun:
    """Read a train and a path. `formation` and `track` pick one where a file holds several."""
    parts = {"rolling_stock": train_file, "infrastructure": path_file}
    inputs = [{"file": str(file), "use": [part]} for part, file in parts.items()]
    stages = load_files((), inputs=inputs).stages()
    train = _picked(stages.scenario.rolling_stock.formations, formation, "formation", train_file)
    for sentence in train.assumptions():
        stages.assume(sentence)
    return run_over(stages, train, path_file, extent or Extent(), track)


def run_over(
    stages: Stages, train: m.Formation, path_file: pathlib.Path, extent: Extent, track: str | None
) -> SingleRun:
    """A formation on the infrastructure that `stages` has read from `path_file`."""
    layout = stages.scenario.infrastructure
    for flag, speed in (("--start-speed", extent.start_speed), ("--end-speed", extent.end_speed)):
        if not 0 <= speed < math.inf:
            raise m.InputError(f"{flag} {speed:g}: give a speed of 0 m/s or more.")
    if layout.joints or layout.switches or layout.signals or layout.platforms:
        if track is not None:
            raise m.InputError(f"{path_file}: it is a network, so the way is routed. Drop --track.")
        path = _routed(stages, train, _ends(layout.points, extent, path_file), extent)
    else:
        line = _picked(layout.tracks, track, "track", path_file)
        path = _along(line, layout.points, train, extent, path_file)
    return SingleRun(train, path, stages)


def _picked(things: Sequence[N], key: str | None, noun: str, file: pathlib.Path) -> N:
    if key is not None:
        return m.find(things, key, noun, str(file))
    if not things:
        raise m.InputError(f"{file}: it holds no {noun}. Name the train's file, then the path's.")
    if len(things) > 1:
        names = listing([thing.id for thing in things])
        raise m.InputError(f"{file}: it holds the {noun}s {names}. Pick one with --{noun}.")
    return things[0]


def _ends(points: Sequence[m.Point], extent: Extent, file: pathlib.Path) -> list[m.Point]:
    stops = [point for point in points if point.kind in ("station", "halt")]
    if len(stops) < 2:
        raise m.InputError(f"{file}: a run needs two stations or halts, and it has {len(stops)}.")
    first, last = extent.from_stop, len(stops) - 1 if extent.to_stop is None else extent.to_stop
    if not 0 <= first < last < len(stops):
        raise m.InputError(
            f"{file}: there is no run from stop {first} to stop {last}. Its stops count from 0 "
            f"to {len(stops) - 1}, and --from-stop must be below --to-stop."
        )
    return [stops[first], stops[last]]


def _along(
    track: m.Track,
    points: Sequence[m.Point],
    train: m.Formation,
    extent: Extent,
    file: pathlib.Path,
) -> m.Path:
    at = {one.id: p.position for one in points for p in one.places if p.track == track.id}
    points = sorted((point for point in points if point.id in at), key=lambda point: at[point.id])
    first, last = _ends(points, extent, file)
    origin, end = at[first.id], at[last.id]
    if end - origin > LONGEST_WAY_M:
        raise m.InputError(f"{file}: the run is {(end - origin) / 1000:g} km. Check its units.")
    halts = {one.id: one.kind in ("station", "halt") and not extent.non_stop for one in points}
    halts |= {first.id: not extent.start_speed, last.id: not extent.end_speed}
    visits = [
        m.Visit(
            point=point.name or point.id,
            track=track.id,
            position=at[point.id] - origin,
            dwell=_NO_DWELL if halts[point.id] else None,
        )
        for point in points[points.index(first) : points.index(last) + 1]
    ]
    way = alignment(track, origin, end, train.length)
    return m.Path(
        visits=tuple(visits),
        movements=(m.Movement(start=0, end=end - origin, alignment=way),),
        start_speed=extent.start_speed or None,
        end_speed=extent.end_speed or None,
    )


def _routed(stages: Stages, train: m.Formation, ends: Sequence[m.Point], extent: Extent) -> m.Path:
    waypoints = tuple(
        m.Waypoint(point=point.id, dwell=None if speed else _NO_DWELL)
        for point, speed in zip(ends, (extent.start_speed, extent.end_speed), strict=True)
    )
    name = train.id
    itinerary = m.Itinerary(
        train=name, line=name, series=name, formation=train, waypoints=waypoints
    )
    try:
        paths = stages.call("routing", itineraries=[itinerary])
    except m.InputError as error:
        causes = (problem.removeprefix(f'line "{name}": ') for problem in error.problems)
        raise m.InputError(
            *(f'formation "{name}": {cause}' for cause in causes),
            "A single run has no stop on its way. Pick other ends with --from-stop and --to-stop.",
        ) from None
    path: m.Path = paths[name][0]
    return path.replace(start_speed=extent.start_speed or None, end_speed=extent.end_speed or None)
