"""Calibrating trains against a log: the inputs of the study, and the files that come of it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railtakt import model as m
from railtakt.model.rolling_stock import FormationData
from railtakt.pipeline.jobs.single_run import (
    Extent,
    SingleRun,
    load_parts,
    load_stock,
    run_over,
    with_part,
)
from railtakt.pipeline.loading.project import load
from railtakt.pipeline.output.replacement import replacing
from railtakt.pipeline.output.result_folder import write_files
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.spreadsheet import write_csv
from railtakt.toolkit.files.text import is_project
from railtakt.toolkit.files.toml_text import as_key, as_value
from railtakt.toolkit.motion.calibration_results import Calibrated, RunningTimeFile, as_written

STUDY = "calibration"
STOCK_FILE, RUNNING_TIME_FILE = "stock.toml", "running-times.json"


@dataclass(frozen=True)
class CalibrationJob:
    """A finished calibration, ready to be saved."""

    result: m.Result
    found: Calibrated
    stages: Stages

    def save(self, folder: str | Path) -> m.Result:
        """The study's tables take the place of those of a timetable, since there is none."""
        settings = self.stages.settings
        writers = [name for name in settings.pipeline.write if name not in ("csv", "railml")]
        self.stages.settings = settings.replace(pipeline=settings.pipeline.replace(write=writers))
        with replacing(folder) as draft:
            for name, table in self.found.tables.items():
                write_csv(draft / f"{name}.csv", table.columns, table.rows)
            if self.found.stock:
                given = self.stages.scenario.rolling_stock.formations
                (draft / STOCK_FILE).write_bytes(_stock_file(given, self.found.stock).encode())
                times = RunningTimeFile(formations=self.found.running_times)
                (draft / RUNNING_TIME_FILE).write_bytes(times.model_dump_json().encode())
            return write_files(self.result, draft, self.stages)


def calibrate(
    train_file: Path,
    path_file: Path,
    log_file: Path,
    overrides: Sequence[str] = (),
    extent: Extent | None = None,
    track: str | None = None,
    observers: Iterable[object] = (),
) -> CalibrationJob:
    """Either file may be a project. As the path, a project gives its line and its options."""
    log = json.dumps(str(log_file.absolute()), ensure_ascii=False)
    changes = [*overrides, f"plugins.{STUDY}.log={log}"]
    extent = extent or Extent()
    if is_project(path_file):
        if extent != Extent() or track:
            raise m.InputError(
                f"{path_file}: a project's line gives the path. Pick it with --line."
            )
        project = load(path_file, changes, observers=observers)
    else:
        project = load_parts(
            None if is_project(train_file) else train_file, path_file, changes, observers
        )
    if train_file != path_file and (is_project(train_file) or is_project(path_file)):
        project = with_part(project, "rolling_stock", load_stock(train_file))
    if not project.scenario.rolling_stock.formations:
        raise m.InputError(
            f"{train_file}: it holds no formation. Name the train's file, then the path's."
        )
    stages = project.stages(observers)
    stages.overrides = tuple(overrides)
    plan = None if is_project(path_file) else _single_runs(stages, path_file, extent, track)
    found = stages.call("study", STUDY, plan=plan)
    fitted = bool(found.tables["runs"].rows)
    causes = () if fitted else (found.verdict,)
    result = conclude(stages, m.Plan(period=None), "ok" if fitted else "infeasible", causes)
    evaluation = m.Evaluation(
        verdict=found.verdict, indicators=found.indicators, tables=found.tables
    )
    return CalibrationJob(result.replace(evaluations={STUDY: evaluation}), found, stages)


def _single_runs(stages: Stages, file: Path, extent: Extent, track: str | None) -> m.Plan:
    """A plan with each formation on the path, leaving out any that cannot run there."""
    if stages.settings.plugins[STUDY].get("line") is not None:
        raise m.InputError(f"{file}: it is no project, so it has no lines. Leave out --line.")
    if stages.settings.plugins[STUDY].get("direction") == "back":
        extent = replace(extent, from_stop=extent.to_stop, to_stop=extent.from_stop)
    trajectories, failures = {}, {}
    for formation in stages.scenario.rolling_stock.formations:
        try:
            trajectories[formation.id] = _trajectory(
                run_over(stages, formation, file, extent, track)
            )
        except m.InputError as error:
            failures[formation.id] = error
    if not trajectories:
        raise next(iter(failures.values()))
    for name, failure in failures.items():
        stages.warn(f'Formation "{name}" cannot run on the path as it is given: {failure}')
    return m.Plan(period=None, trajectories=trajectories)


def _trajectory(single: SingleRun) -> m.Trajectory:
    """The fastest run as a trajectory. It claims no track, because it meets no other train."""
    name, path, none = single.formation.id, single.path, np.empty(0)
    ends = tuple(m.Waypoint(point=path.visits[end].point, dwell=None) for end in (0, -1))
    train = m.Itinerary(
        train=name, line=name, series=name, formation=single.formation, waypoints=ends
    )
    claims = m.Stairway(resources=(), from_position=none, to_position=none, start=none, end=none)
    run = m.Run(itinerary=train, path=path, fastest=single.fastest)
    return m.Trajectory(run=run, profile=single.fastest, stairway=claims)


def _stock_file(formations: Sequence[m.Formation], stock: Mapping[str, FormationData]) -> str:
    """A sketch file with every formation under all its names, to replace the given stock."""
    text = (
        "# Calibrated rolling stock. Give it to a project in place of the stock as given.\n"
        "# max_speed is the speed at which drivers cruised on the line of the log.\n"
        "sketch = 1\n"
    )
    for formation in formations:
        data = stock.get(formation.id) or as_written(formation)
        names = {"name": formation.name, "code": formation.code}
        values = {key: name for key, name in names.items() if name and name != formation.id}
        values |= data.model_dump(mode="json", exclude_none=True)
        text += f"\n[trains.{as_key(formation.id)}]\n"
        text += "# As given: the log has no run of it.\n" * (formation.id not in stock)
        text += "".join(f"{key} = {as_value(value)}\n" for key, value in values.items())
    return text
