"""One train on one path, with no timetable around it."""

import math
import pathlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from railtakt import model as m
from railtakt.model.limits import LONGEST_WAY_M
from railtakt.model.naming import listing
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import LoadedProject, assemble
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.findings import default_speed_assumption
from railtakt.toolkit.lone_track import alignment
from railtakt.toolkit.motion import Economy, Way, recovery_of, stretched_targets, thriftiest_targets

N = TypeVar("N", bound=m.Named)
_NO_DWELL = (0.0, 0.0)
_ON_TIME_S = 0.1


@dataclass(frozen=True)
class Extent:
    """Which part of a path is run, in either direction. Speeds are in m/s.

    Stops count from 0, and None is the last.
    """

    from_stop: int | None = 0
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


def load_parts(
    train_file: pathlib.Path | None,
    path_file: pathlib.Path,
    overrides: Sequence[str],
    observers: Iterable[object] = (),
) -> LoadedProject:
    """The project of one file's rolling stock and another's tracks, with the overrides as keys."""
    parts = {"rolling_stock": train_file, "infrastructure": path_file}
    inputs = [{"file": str(file), "use": [part]} for part, file in parts.items() if file]
    data: dict[str, Any] = {"inputs": inputs}
    for assignment in overrides:
        apply_override(data, assignment)
    return assemble(data, pathlib.Path(), "the command line", overrides, observers)


def load_run(
    train_file: pathlib.Path,
    path_file: pathlib.Path,
    extent: Extent | None = None,
    formation: str | None = None,
    track: str | None = None,
    overrides: Sequence[str] = (),
) -> SingleRun:
    """Read a train and a path. `formation` and `track` pick one where a file holds several."""
    stages = load_parts(train_file, path_file, overrides).stages()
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
        path = _along(stages, line, train, extent, path_file)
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
    final = len(stops) - 1
    first, last = (final if stop is None else stop for stop in (extent.from_stop, extent.to_stop))
    if first == last or not (0 <= first <= final and 0 <= last <= final):
        raise m.InputError(
            f"{file}: there is no run from stop {first} to stop {last}. Its stops count from 0 "
            f"to {final}. Give two different ones as --from-stop and --to-stop."
        )
    return [stops[first], stops[last]]


def _along(
    stages: Stages, track: m.Track, train: m.Formation, extent: Extent, file: pathlib.Path
) -> m.Path:
    every, defaults = stages.scenario.infrastructure.points, stages.scenario.service.defaults
    at = {one.id: p.position for one in every for p in one.places if p.track == track.id}
    points = sorted((point for point in every if point.id in at), key=lambda point: at[point.id])
    first, last = _ends(points, extent, file)
    if points.index(first) > points.index(last):
        points.reverse()
    origin, end = at[first.id], at[last.id]
    if (length := abs(end - origin)) > LONGEST_WAY_M:
        raise m.InputError(f"{file}: the run is {length / 1000:g} km. Check its units.")
    if any(
        span.start < max(origin, end) and min(origin, end) < span.end for span in track.closures
    ):
        raise m.InputError(f'{file}: track "{track.id}" is closed on the way. Pick other stops.')
    halts = {one.id: one.kind in ("station", "halt") and not extent.non_stop for one in points}
    halts |= {first.id: not extent.start_speed, last.id: not extent.end_speed}
    visits = [
        m.Visit(
            point=point.name or point.id,
            track=track.id,
            position=abs(at[point.id] - origin),
            dwell=_NO_DWELL if halts[point.id] else None,
        )
        for point in points[points.index(first) : points.index(last) + 1]
    ]
    way, by_default = alignment(track, origin, end, train.length, defaults.speed_limit * m.KMH)
    if by_default:
        stages.assume(default_speed_assumption([track.id], defaults.speed_limit))
    return m.Path(
        visits=tuple(visits),
        movements=(m.Movement(start=0, end=length, alignment=way),),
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
