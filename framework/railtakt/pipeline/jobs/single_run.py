"""One train on one path, with no timetable around it."""

import math
import pathlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from railtakt import model as m
from railtakt.model.limits import LONGEST_WAY_M
from railtakt.model.naming import listing, spelt_as, suggestion
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import LoadedProject, assemble, load
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project
from railtakt.toolkit.motion.energy import net_energy, recovery_of
from railtakt.toolkit.motion.targets import stretched_targets
from railtakt.toolkit.motion.train_on_path import TrainOnPath
from railtakt.toolkit.reporting.wording import default_speed_assumption
from railtakt.toolkit.tracks.alignment import alignment
from railtakt.toolkit.tracks.equipment import equipment_along, obstacle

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

    def __post_init__(self) -> None:
        for flag, speed in (("--start-speed", self.start_speed), ("--end-speed", self.end_speed)):
            if not 0 <= speed < math.inf:
                raise m.InputError(f"{flag} {speed:g}: give a speed of 0 m/s or more.")


@dataclass(frozen=True)
class SingleRun:
    """One formation on one path. The train halts for no time at each stop on the way."""

    formation: m.Formation
    path: m.Path
    stages: Stages

    @cached_property
    def on_path(self) -> TrainOnPath:
        return TrainOnPath(self.path, self.formation, self.stages.forces(self.path, self.formation))

    @cached_property
    def fastest(self) -> m.Profile:
        profile = self.stages.drive(self.path, self.formation)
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
        targets = stretched_targets(self.path, self.fastest, seconds / least)
        profile = self.stages.drive(self.path, self.formation, targets)
        if abs(profile.duration - seconds) > _ON_TIME_S:
            raise m.InputError(
                f"--time {seconds:g}: the train cannot take longer than {profile.duration:.1f} s "
                "here. Give less, or lower its speeds at the ends."
            )
        return profile

    def economical(self, seconds: float, net: bool = False) -> m.Profile:
        """The run that takes this long with least traction work, or least net energy."""
        reference = self.cruising(seconds)
        recovery = recovery_of(self.formation) if net else 0.0
        if net and self.formation.regeneration is None:
            self.stages.assume("The train has no regeneration; assumed 0 for net energy.")
        task = m.DrivingTask(
            self.path, self.formation, reference, (), recovery, may_move_stops=True
        )
        return self.stages.drive_efficiently([task])[0]

    def traction_work(self, profile: m.Profile) -> float:
        """The J at the wheel: what the profile states, or else what the train model gives."""
        return profile.energy or self.on_path.work(profile)[0]

    def net_energy(self, profile: m.Profile) -> float | None:
        """The J from the supply; None if the formation has no efficiency and no regeneration."""
        braking = self.on_path.work(profile)[1]
        return net_energy(self.formation, self.traction_work(profile), braking)

    def point_names(self) -> list[str]:
        """The name of the point at each visit."""
        names = self.stages.scenario.infrastructure.point_names
        return [names.get(visit.point, visit.point) for visit in self.path.visits]


def load_parts(
    train_file: pathlib.Path | None,
    path_file: pathlib.Path | None,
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


def with_part(project: LoadedProject, part: str, source: LoadedProject) -> LoadedProject:
    """The project with the "rolling_stock" or the "infrastructure" of another."""
    scenario, read = project.scenario, source.scenario
    scenario = scenario.replace(
        **{part: getattr(read, part)},
        assumptions=(*scenario.assumptions, *read.assumptions),
        warnings=(*scenario.warnings, *read.warnings),
    )
    return replace(project, scenario=scenario, readers={**project.readers, **source.readers})


def load_stock(train_file: pathlib.Path, overrides: Sequence[str] = ()) -> LoadedProject:
    """The rolling stock of a project, or of an input file."""
    if is_project(train_file):
        return load(train_file, overrides)
    return load_parts(train_file, None, overrides)


def load_run(
    train_file: pathlib.Path,
    path_file: pathlib.Path | None = None,
    extent: Extent | None = None,
    formation: str | None = None,
    track: str | None = None,
    overrides: Sequence[str] = (),
    line: str | None = None,
) -> SingleRun:
    """Read a train and a path. Either file may be a project, and one project may give both.

    `formation`, `track` and `line` pick one where there are several.
    """
    if path_file is None and not is_project(train_file):
        if not train_file.exists():
            raise m.InputError(f"{train_file}: there is no such file or folder.")
        raise m.InputError(f"{train_file}: it is no project. Name a file with the path after it.")
    path_file, extent = path_file or train_file, extent or Extent()
    stages = _project_of(train_file, path_file, overrides).stages()
    formations = stages.scenario.rolling_stock.formations
    if is_project(path_file) and stages.scenario.service.lines:
        if track is not None:
            raise m.InputError(f"{path_file}: a project's line gives the path. Drop --track.")
        chosen = _picked_line(stages.scenario.service.lines, line, path_file)
        key = formation or (chosen.formation if train_file == path_file else None)
        train = _picked(formations, key, "formation", train_file)
        run = SingleRun(train, _along_line(stages, chosen, train, extent), stages)
    elif line is not None:
        raise m.InputError(f"{path_file}: it is no project with lines. Leave out --line.")
    else:
        train = _picked(formations, formation, "formation", train_file)
        run = run_over(stages, train, path_file, extent, track)
    for sentence in train.assumptions():
        stages.assume(sentence)
    return run


def _project_of(
    train_file: pathlib.Path, path_file: pathlib.Path, overrides: Sequence[str]
) -> LoadedProject:
    """The plugins are those of the file that is a project; if both are, those of the path's."""
    if is_project(path_file):
        if train_file == path_file:
            return load(path_file, overrides)
        of_stock = [text for text in overrides if text.lstrip().startswith("formations")]
        project = load(path_file, [text for text in overrides if text not in of_stock])
        return with_part(project, "rolling_stock", load_stock(train_file, of_stock))
    if is_project(train_file):
        tracks = load_parts(None, path_file, ())
        return with_part(load(train_file, overrides), "infrastructure", tracks)
    return load_parts(train_file, path_file, overrides)


def run_over(
    stages: Stages, train: m.Formation, path_file: pathlib.Path, extent: Extent, track: str | None
) -> SingleRun:
    """A formation on the infrastructure that `stages` has read from `path_file`."""
    layout = stages.scenario.infrastructure
    if layout.joints or layout.switches or layout.signals or layout.platforms:
        if track is not None:
            raise m.InputError(f"{path_file}: it is a network, so the way is routed. Drop --track.")
        path = _between(stages, train, _ends(layout.points, extent, path_file), extent)
    else:
        line = _picked(layout.tracks, track, "track", path_file)
        path = _along_track(stages, line, train, extent, path_file)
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


def _picked_line(lines: Sequence[m.Line], name: str | None, file: pathlib.Path) -> m.Line:
    known = {line.id: line for line in lines}
    if name is None:
        if len(known) > 1:
            names = listing(list(known))
            raise m.InputError(f"{file}: it holds the lines {names}. Pick one with --line.")
        return lines[0]
    if (name := spelt_as(name, known)) not in known:
        raise m.InputError(f'{file}: no line "{name}".{suggestion(name, known)}')
    return known[name]


def _ends(points: Sequence[m.Point], extent: Extent, file: pathlib.Path) -> list[m.Point]:
    stops = [point for point in points if point.kind in ("station", "halt")]
    if len(stops) < 2:
        raise m.InputError(f"{file}: a run needs two stations or halts, and it has {len(stops)}.")
    first, last = _stop_numbers(len(stops), extent, str(file))
    return [stops[first], stops[last]]


def _stop_numbers(count: int, extent: Extent, place: str) -> tuple[int, int]:
    final = count - 1
    first, last = (final if stop is None else stop for stop in (extent.from_stop, extent.to_stop))
    if first == last or not (0 <= first <= final and 0 <= last <= final):
        raise m.InputError(
            f"{place}: there is no run from stop {first} to stop {last}. Its stops count from 0 "
            f"to {final}. Give two different ones as --from-stop and --to-stop."
        )
    return first, last


def _along_track(
    stages: Stages, track: m.Track, train: m.Formation, extent: Extent, file: pathlib.Path
) -> m.Path:
    every, defaults = stages.scenario.infrastructure.points, stages.scenario.service.defaults
    at = {
        point.id: place.position
        for point in every
        for place in point.places
        if place.track == track.id
    }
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
    for part in equipment_along(track):
        on_the_way = part.start < max(origin, end) and min(origin, end) < part.end
        if on_the_way and (why := obstacle(part, train)):
            raise m.InputError(f'{file}: track "{track.id}" {why}, so "{train.id}" cannot use it.')
    halts = {
        point.id: point.kind in ("station", "halt") and not extent.non_stop for point in points
    }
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
    met, by_default = alignment(
        track, origin, end, train.length, defaults.speed_limit * m.KMH, train.categories
    )
    if by_default:
        stages.assume(default_speed_assumption([track.id], defaults.speed_limit))
    return m.Path(
        visits=tuple(visits),
        movements=(m.Movement(start=0, end=length, alignment=met),),
        start_speed=extent.start_speed or None,
        end_speed=extent.end_speed or None,
    )


def _between(stages: Stages, train: m.Formation, ends: Sequence[m.Point], extent: Extent) -> m.Path:
    """The path through a network, with no stop between its two ends."""
    waypoints = [m.Waypoint(point=point.id, dwell=_NO_DWELL) for point in ends]
    try:
        return _routed(stages, train, waypoints, extent)
    except m.InputError as error:
        raise m.InputError(
            *error.problems,
            "A single run has no stop on its way. Pick other ends with --from-stop and --to-stop.",
        ) from None


def _along_line(stages: Stages, line: m.Line, train: m.Formation, extent: Extent) -> m.Path:
    """The path over a line's stops and pinned tracks, as if no other train were routed."""
    place = f'{stages.place}, line "{line.id}"'
    first, last = _stop_numbers(len(line.stops), extent, place)
    stops = line.stops[first : last + 1] if first < last else line.stops[last : first + 1][::-1]
    waypoints = [
        m.Waypoint(
            point=m.find(stages.scenario.infrastructure.points, stop.point, "point", place).id,
            dwell=_NO_DWELL if stop.stop and not extent.non_stop else None,
            track=stop.track if first < last else stop.track_back or stop.track,
        )
        for stop in stops
    ]
    for end in (0, -1):
        waypoints[end] = waypoints[end].replace(dwell=_NO_DWELL if stops[end].stop else None)
    return _routed(stages, train, waypoints, extent)


def _routed(
    stages: Stages, train: m.Formation, waypoints: list[m.Waypoint], extent: Extent
) -> m.Path:
    for end, speed in ((0, extent.start_speed), (-1, extent.end_speed)):
        if speed:
            waypoints[end] = waypoints[end].replace(dwell=None)
    name = train.id
    itinerary = m.Itinerary(
        train=name, line=name, series=name, formation=train, waypoints=tuple(waypoints)
    )
    try:
        paths = stages.call("routing", itineraries=[itinerary])
    except m.InputError as error:
        causes = (problem.removeprefix(f'line "{name}": ') for problem in error.problems)
        raise m.InputError(*(f'formation "{name}": {cause}' for cause in causes)) from None
    path: m.Path = paths[name][0]
    return path.replace(start_speed=extent.start_speed or None, end_speed=extent.end_speed or None)
