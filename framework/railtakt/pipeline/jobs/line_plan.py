"""The work behind `init --from`: a project with the line plan that a timetable follows."""

import datetime
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from railtakt.model import InputError, Line, LinePlan, Scenario, Stop, Train
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.days import KindsOfDay
from railtakt.pipeline.assessment.findings import Findings
from railtakt.pipeline.assessment.journeys import station_tracks
from railtakt.pipeline.assessment.preparation import settle_period, stated_times
from railtakt.pipeline.jobs.assumed_sketch import assumed_sketch
from railtakt.pipeline.jobs.rules_of_today import with_rules_of_today
from railtakt.pipeline.loading.formations import with_default_formations
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import LoadedProject, assemble
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.toml_text import as_toml
from railtakt.toolkit.reporting.wording import counted

_PLACE = "--from"
_SKETCH = "assumed-tracks.toml"
_HEADING = """\
# The line plan that `railtakt init --from` found in the timetable of these inputs.
# `railtakt check` assesses today's trains, and `railtakt run` finds new times for the lines.
# Vehicles turn only where the timetable says so. Remove a line's turns_at to turn at both ends.
"""


class FoundProject(NamedTuple):
    files: list[Path]
    plan: LinePlan
    """Its stops have the points' names."""
    remarks: list[str]


def write_project(
    folder: Path,
    files: Sequence[Path],
    date: datetime.date | None = None,
    overrides: Sequence[str] = (),
    observers: Iterable[object] = (),
) -> FoundProject:
    """Write `folder/project.toml`, and a sketch beside it if the files hold no tracks."""
    for target in (folder / "project.toml", folder / _SKETCH):
        if target.exists():
            raise InputError(f"{target} exists already. Name another folder.")
    data: dict[str, Any] = {"version": 1, "inputs": [str(file) for file in files]}
    for assignment in (*overrides, *([f"date={date}"] if date else [])):
        apply_override(data, assignment)
    remarks, written = list[str](), list[Path]()

    def load() -> LoadedProject:
        return assemble(data, Path(), _PLACE, (), observers)

    stages = load().stages(observers)
    trains, day = _trains_of_one_day(stages)
    if day and not stages.scenario.date:
        remarks.append(
            f"The lines are those of {day}, a day with the most trains. Pick one with --date."
        )
        with suppress(ValueError):  # It is a weekday, if the timetable has no dates.
            data["date"] = datetime.date.fromisoformat(day).isoformat()
    try:
        if not stages.scenario.infrastructure.tracks:
            sketch = assumed_sketch(trains, stages.scenario.infrastructure)
            written.append(_written(folder / _SKETCH, sketch))
            data["inputs"].insert(0, str(written[0]))
            remarks.append(
                f"The files hold no tracks, so {_SKETCH} assumes a double-track railway through "
                "their stations. Correct it, or name a map in its place."
            )
        if written or (day and not stages.scenario.date):
            stages = load().stages(observers)
            trains, _ = _trains_of_one_day(stages)
        plan = _line_plan(stages, trains, remarks)
        data |= {"period": _duration(plan.period)} if plan.period else {}
        if len(plan.trains) < len(stages.scenario.timetable):
            data["typical_trains"] = list(plan.trains)
        data = with_rules_of_today(data, plan, _PLACE, observers, remarks.append)
        plan = _with_names(plan, stages.scenario)
        data["lines"] = [_line_keys(line) for line in plan.lines]
        data["inputs"] = [_relative(Path(file), folder) for file in data["inputs"]]
        text = _HEADING + as_toml({key: value for key, value in data.items() if value})
        return FoundProject([*written, _written(folder / "project.toml", text)], plan, remarks)
    except BaseException:
        for file in written:
            file.unlink()
        raise


def _trains_of_one_day(stages: Stages) -> tuple[list[Train], str]:
    """Those of the date, or else of the day with the most trains, and what that day is called."""
    if not stages.scenario.timetable:
        raise InputError(
            f"{_PLACE}: the files hold no timetable"
            + (f" on {stages.scenario.date}" if stages.scenario.date else "")
            + ". Add a GTFS feed, a spreadsheet or railML with trains."
        )
    stages.scenario = with_default_formations(stages.scenario)
    settle_period(stages)
    day = next(iter(KindsOfDay(stages, Findings())))
    return [train for train in day.trains if not day.run_of(train.id).days_later], day.label


def _line_plan(stages: Stages, trains: Sequence[Train], remarks: list[str]) -> LinePlan:
    """Lines can serve only the points that lie on tracks."""
    placed, on_tracks = station_tracks(stages.scenario.infrastructure), []
    for train in trains:
        calls = [call for call in train.calls if call.point in placed]
        calls = [c for n, c in enumerate(calls) if not n or c.point != calls[n - 1].point]
        if len(calls) > 1 and stated_times(shortened := train.replace(calls=calls)):
            on_tracks.append(shortened)
    if not on_tracks:
        raise InputError(
            f"{_PLACE}: no train calls at two points that lie on the tracks. "
            "`railtakt inspect` shows how the timetable's stops were matched."
        )
    if lost := len(trains) - len(on_tracks):
        remarks.append(f"{counted(lost, 'train')} with under two points on the tracks: left out.")
    plan: LinePlan = stages.call("line_planning", trains=on_tracks)
    kept = {_pattern(train) for train in on_tracks if train.id in plan.trains}
    if others := [train.number or train.id for train in on_tracks if _pattern(train) not in kept]:
        remarks.append(
            f"No line stands for {len(others)} of {counted(len(on_tracks), 'train')}, whose "
            f"stops do not repeat in the busiest period: {listing(others)}."
        )
    return plan


def _pattern(train: Train) -> tuple[object, ...]:
    return train.line, *((call.point, call.stops) for call in train.calls)


def _with_names(plan: LinePlan, scenario: Scenario) -> LinePlan:
    names = scenario.infrastructure.point_names
    lines = [
        line.replace(
            stops=[stop.replace(point=names[stop.point]) for stop in line.stops],
            turns_at=line.turns_at and [names[point] for point in line.turns_at],
        )
        for line in plan.lines
    ]
    return plan.replace(lines=lines)


def _line_keys(line: Line) -> dict[str, Any]:
    keys = line.model_dump(mode="json", exclude_defaults=True, exclude={"stops"})
    if line.departs:
        keys["departs"] = [clock_text(time) for time in line.departs]
    return keys | {"stops": [_stop_keys(stop) for stop in line.stops]}


def _stop_keys(stop: Stop) -> str | dict[str, Any]:
    keys = stop.model_dump(mode="json", exclude_defaults=True)
    return keys if len(keys) > 1 else stop.point


def _duration(seconds: float) -> str | float:
    return seconds if seconds % 60 else f"{seconds // 60:g}min"


def _relative(file: Path, folder: Path) -> str:
    """A file's path from the project's folder, or from the root if they share only that."""
    file, folder = file.resolve(), folder.resolve()
    if file.parts[:2] != folder.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, folder)).as_posix()


def _written(file: Path, text: str) -> Path:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{file.parent}: cannot be written: {error.strerror}.") from None
    return file
