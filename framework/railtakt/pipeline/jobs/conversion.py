"""Handing a project, a result folder or an input file to the plugin of another format."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from railtakt.model import EventNetwork, InputError, Plan, PluginError, Result, Scenario
from railtakt.model.naming import listing, validated
from railtakt.model.result import result_file
from railtakt.model.settings import Settings
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import LoadedProject, load, load_input
from railtakt.pipeline.output.replacement import replacing
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.runs import runs_of
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project, located

_MAIN_FILES = ("project.toml", "result.json", "summary.json")
"""What a source that is a folder cannot do without."""


class Conversion(NamedTuple):
    format: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]


@dataclass
class _ExportContent:
    """What plugins know as `hookspecs.Content`."""

    stages: Stages
    plan: Plan | None

    @property
    def scenario(self) -> Scenario:
        return self.stages.scenario

    @cached_property
    def network(self) -> EventNetwork:
        stages = self.stages
        if known := (self.plan and self.plan.network) or self.scenario.network:
            return self._on_chosen_tracks(known) if known.choices else known
        runs = runs_of(stages, itineraries_of(self.scenario, stages.place))
        try:
            network: EventNetwork = stages.call("aggregation", runs=runs)
        except InputError as error:
            raise error.at(stages.place) from None
        return network

    def _on_chosen_tracks(self, network: EventNetwork) -> EventNetwork:
        """No format holds headways that depend on the tracks."""
        if not (self.plan and self.plan.schedule):
            raise InputError(
                f"{self.stages.place}: its headways depend on tracks that are still to be chosen. "
                "Solve it first, and convert the result folder."
            )
        return network.on_tracks(self.plan.schedule.tracks)


def convert(
    source: Path,
    target: Path,
    to: str | None = None,
    overrides: Sequence[str] = (),
    observers: Iterable[object] = (),
) -> Conversion:
    """Write `target`, whole or not at all, with the plugin `to` or the one for its ending."""
    name, observers = Catalogue().spelling(to) if to else _format_of(target), list(observers)
    project, plan = _open(source, overrides, observers)
    _spare_sources(target, source, project)
    stages = project.stages(observers)
    stages.registry.plugin(name, "export")
    place = Path(os.path.realpath(target))
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".railtakt-", dir=_scratch_home(place)) as scratch:
            draft = Path(scratch) / place.name
            stages.call("export", name, content=_ExportContent(stages, plan), target=draft)
            if not draft.exists():
                raise PluginError(name, "wrote nothing in export")
            _move_out(draft, target, place)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}. Name another.") from None
    return Conversion(name, tuple(stages.warnings), tuple(stages.assumptions))


def _format_of(target: Path) -> str:
    catalogue = Catalogue()
    formats, ending = catalogue.names("export"), target.name.lower()
    fitting = [name for name in formats if ending.endswith(catalogue.find(name).load().suffixes)]
    if len(fitting) != 1:
        choices = listing(fitting or formats, 20)
        raise InputError(
            f"{target}: its ending does not tell the format. Add --to with: {choices}."
        )
    return fitting[0]


def _open(
    source: Path, overrides: Sequence[str], observers: Sequence[object]
) -> tuple[LoadedProject, Plan | None]:
    if is_project(source):
        return load(source, overrides, observers=observers), None
    if not result_file(source):
        return load_input(source, overrides, observers), None
    data: dict[str, Any] = {"inputs": [str(source)]}
    for assignment in overrides:
        apply_override(data, assignment)
    result = Result.load(source)
    plan, scenario = result.plan, result.scenario
    warnings = [] if result.status == "ok" else [f'{source}: its status is "{result.status}".']
    scenario = scenario.replace(
        timetable=plan.trains,
        service=scenario.service.model_copy(update={"period": plan.period}),
        warnings=warnings,
        assumptions=result.assumptions,
    )
    return LoadedProject(validated(Settings, data, str(source)), scenario, str(source)), plan


def _spare_sources(target: Path, source: Path, project: LoadedProject) -> None:
    """Refuse a target that is, or holds, anything that was read."""
    settings = project.settings
    named = [entry.file for entry in settings.inputs]
    named += [settings.passengers.od] if settings.passengers else []
    inputs = [located(project.folder, name) for name in named]
    read = [source, *inputs, *(source / name for name in _MAIN_FILES)]
    if not result_file(source):
        read += [file for folder in inputs for file in folder.rglob("*")]
    for path in read:
        if path.exists() and path.resolve().is_relative_to(target.resolve()):
            raise InputError(f"{target}: writing it would replace {path}. Name another target.")
    if (target / "result.json").exists():
        raise InputError(f"{target}: it is a result folder, and is left alone. Name another.")


def _scratch_home(place: Path) -> Path | None:
    """Beside the target, so that a file gets there in one step."""
    return place.parent if os.access(place.parent, os.W_OK) else None


def _move_out(draft: Path, target: Path, place: Path) -> None:
    if draft.is_dir():
        with replacing(target) as folder:
            for part in sorted(draft.iterdir()):
                shutil.move(part, folder / part.name)
    elif place.exists() and not place.is_file():
        raise InputError(f"{target}: it is no plain file, which this format needs. Name a file.")
    for file in sorted(filter(Path.is_file, draft.parent.iterdir())):
        file.replace(place.parent / file.name)
