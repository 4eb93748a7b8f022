"""The paths that the logged trains may have taken, and where a log's places lie on them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt.model.naming import listing, normal, spelt_as, suggestion
from railtakt_plugins.studies.calibration.log import Log, LoggedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions

_ALTERNATIVES = 6
_AT_A_STOP_M = 1.0


class MatchedRun(NamedTuple):
    """A logged run placed on its path, with its rows in the order of the positions."""

    path: m.Path
    entry: m.FloatArray
    """Where the head was at `occupied`, in m."""
    exit: m.FloatArray
    """Where the tail was at `released`."""
    occupied: m.FloatArray
    released: m.FloatArray
    strays: tuple[str, ...]
    """Resources that the run took in between and that are not on the path."""
    outside: int
    """The number of rows before the start of the path and past its end."""


class PathMatcher:
    """The paths are those of the plan's trains; without a plan, those of a line of the project."""

    def __init__(
        self, plan: m.Plan | None, log: Log, options: CalibrationOptions, context: Context
    ) -> None:
        self._log, self._options, self._context = log, options, context
        self._paths: dict[str, list[m.Path]] = {}
        self._pinned: dict[tuple[str, tuple[m.Waypoint, ...]], m.Path | None] = {}
        self._routed_here = not (plan and plan.trajectories)
        self.formations = list(context.scenario.rolling_stock.formations)
        if options.formation is not None:
            self.formations = [m.find(self.formations, options.formation, "formation")]
        if plan and plan.trajectories:
            self._take([trajectory.run for trajectory in plan.trajectories.values()])
        else:
            self._route(_chosen(context.scenario.service.lines, options.line))
        self.formations = [
            formation for formation in self.formations if formation.id in self._paths
        ]

    def match(self, run: LoggedRun, formation: m.Formation) -> MatchedRun:
        """The run on the path that has most of its resources in their order."""
        paths = self._paths[formation.id]
        if not self._log.by_resource:
            at = np.array(run.places, dtype=float)
            return _matched_run(run, paths[0], at, at)
        best = max(paths, key=partial(_match_score, run))
        if self._routed_here and (joined := self._joined(run, formation, best)):
            best = max(best, joined, key=partial(_match_score, run))
        spans = _spans(run, best)
        return _matched_run(run, best, spans[:, 0], spans[:, 1])

    def require_known(self) -> None:
        """A log that has nothing in common with the paths is a mistake, not a set of odd runs."""
        paths = [path for candidates in self._paths.values() for path in candidates]
        places = [place for run in self._log.runs for place in run.places]
        if not self._log.by_resource:
            length = max(path.length for path in paths)
            if 2 * sum(0 <= float(at) <= length + _AT_A_STOP_M for at in places) < len(places):
                raise m.InputError(
                    f"{self._log.file}: most positions lie outside the path's 0 to {length:.0f} m. "
                    "Count them in metres from where the head of the train starts."
                )
            return
        known = {normal(section.resource): None for path in paths for section in _sections(path)}
        if not known:
            raise m.InputError(
                f"{self._log.file}: it names resources, and the path has none. "
                "Give position_m, or a project with signals or detectors as the path."
            )
        if known.keys().isdisjoint(places):
            hint = suggestion(str(places[0]), known)
            raise m.InputError(
                f'{self._log.file}: none of its resources, such as "{places[0]}", is on the way. '
                f"Name them as blocking.csv does.{hint}"
            )

    def _take(self, runs: Sequence[m.Run]) -> None:
        """A formation that no train of the plan has goes along the paths of all of them."""
        line = self._options.line
        line = line and spelt_as(line, (run.itinerary.line for run in runs))
        if not (runs := [run for run in runs if line in (None, run.itinerary.line)]):
            raise m.InputError(f'no train of the line "{line}" has a path. Name another line.')
        for formation in self.formations:
            of_formation = [run for run in runs if run.itinerary.formation.id == formation.id]
            self._paths[formation.id] = [run.path for run in of_formation or runs]

    def _route(self, line: m.Line) -> None:
        failures = []
        for formation in self.formations:
            try:
                self._paths[formation.id] = list(self._routed(line, formation))
            except m.InputError as error:
                failures.append(error)
                self._context.warn(f'Formation "{formation.id}" is left out: {error}')
        if not self._paths:
            raise failures[0] if failures else m.InputError("the inputs hold no formation.")

    def _routed(self, line: m.Line, formation: m.Formation) -> Iterator[m.Path]:
        directions = [self._options.direction]
        if self._log.by_resource and line.both_directions:
            directions = ["out", "back"]
        points = self._context.scenario.infrastructure.points
        for direction in directions:
            waypoints = [
                m.Waypoint(
                    point=m.find(points, stop.point, "point").id,
                    dwell=(0, 0) if stop.stop else None,
                    track=stop.track_back or stop.track if direction == "back" else stop.track,
                )
                for stop in (line.stops[::-1] if direction == "back" else line.stops)
            ]
            yield from self._ask(formation, waypoints, _ALTERNATIVES * self._log.by_resource)

    def _joined(self, run: LoggedRun, formation: m.Formation, best: m.Path) -> m.Path | None:
        """Each alternative differs in one place. This path takes the likeliest track in all."""
        points = [visit.point for visit in best.visits]
        usual, *others = (
            path
            for path in self._paths[formation.id]
            if [visit.point for visit in path.visits] == points
        )
        tracks, least = [visit.track for visit in usual.visits], _match_score(run, usual)
        for path in sorted(others, key=partial(_match_score, run)):
            if _match_score(run, path) > least:
                rows = zip(path.visits, usual.visits, tracks, strict=True)
                tracks = [kept if new.track == old.track else new.track for new, old, kept in rows]
        if tracks == [visit.track for visit in best.visits]:
            return None
        waypoints = tuple(
            m.Waypoint(point=visit.point, dwell=visit.dwell, track=track)
            for visit, track in zip(usual.visits, tracks, strict=True)
        )
        if (key := (formation.id, waypoints)) not in self._pinned:
            self._pinned[key] = None
            with suppress(m.InputError):
                self._pinned[key] = self._ask(formation, waypoints, 0)[0]
        return self._pinned[key]

    def _ask(
        self, formation: m.Formation, waypoints: Sequence[m.Waypoint], others: int
    ) -> list[m.Path]:
        name = formation.id
        train = m.Itinerary(
            train=name, line=name, series=name, formation=formation, waypoints=tuple(waypoints)
        )
        asked = {"itineraries": [train], "alternatives": others, "by_place": others > 0}
        return list(self._context.call("routing", **asked)[name])


def _chosen(lines: Sequence[m.Line], name: str | None) -> m.Line:
    known = {line.id: line for line in lines}
    if not known:
        raise m.InputError("calibration needs the line that the runs belong to. Add [[lines]].")
    if name is None and len(known) > 1:
        raise m.InputError(
            f"the project has the lines {listing(list(known))}. "
            "Pick that of the log with --line, or plugins.calibration.line."
        )
    if name is not None and (name := spelt_as(name, known)) not in known:
        raise m.InputError(f'no line "{name}" in the project.{suggestion(name, known)}')
    return known[name] if name else lines[0]


def _sections(path: m.Path) -> Iterator[m.Section]:
    return (section for movement in path.movements for section in movement.sections)


def _match_score(run: LoggedRun, path: m.Path) -> tuple[int, int]:
    """Higher for a path with more of the run's resources in their order, then with fewer others."""
    entries = _spans(run, path)[np.argsort(run.occupied, kind="stable"), 0]
    in_order = (np.diff(entries[np.isfinite(entries)]) > 0).sum()
    return int(in_order), -sum(len(movement.sections) for movement in path.movements)


def _spans(run: LoggedRun, path: m.Path) -> m.FloatArray:
    """Where each row's resource begins and ends; NaN if the path lacks it.

    A train that reverses meets a resource twice, and its rows take those in the order of time.
    """
    ahead: dict[float | str, list[tuple[float, float]]] = {}
    for section in _sections(path):
        ahead.setdefault(normal(section.resource), []).append((section.start, section.end))
    spans = np.full((len(run.places), 2), np.nan)
    for row in np.argsort(run.occupied, kind="stable").tolist():
        if own := ahead.get(run.places[row]):
            spans[row] = own.pop(0) if len(own) > 1 else own[0]
    return spans


def _matched_run(
    run: LoggedRun, path: m.Path, entry: m.FloatArray, exit_: m.FloatArray
) -> MatchedRun:
    """A joint at which the head stands is left out: its time could be any in the dwell."""
    inside = (entry >= 0) & (entry <= path.length)
    stops = np.array([visit.position for visit in path.visits if visit.stops])
    moving = (np.abs(entry[:, None] - stops) > _AT_A_STOP_M).all(axis=1)
    rows = np.flatnonzero(inside & moving)
    rows = rows[np.argsort(entry[rows], kind="stable")]
    times = run.occupied[rows][np.isfinite(run.occupied[rows])]
    between = (run.occupied > times.min(initial=np.inf)) & (run.occupied < times.max(initial=0))
    strays = tuple(str(run.places[row]) for row in np.flatnonzero(np.isnan(entry) & between))
    outside = int((~inside & moving).sum())
    columns = (entry[rows], exit_[rows], run.occupied[rows], run.released[rows])
    return MatchedRun(path, *columns, strays, outside)
