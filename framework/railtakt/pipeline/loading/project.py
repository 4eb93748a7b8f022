"""Loading a project: its file, its overrides and its inputs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from railtakt.hookspecs import Plugin
from railtakt.model import (
    KMH,
    Infrastructure,
    InputError,
    Scenario,
    Service,
    Span,
    SpeedLimit,
    find,
)
from railtakt.model.naming import validated
from railtakt.model.result import result_file
from railtakt.model.settings import Settings
from railtakt.pipeline.loading import in_memory
from railtakt.pipeline.loading.additions import with_additions
from railtakt.pipeline.loading.formations import with_formations
from railtakt.pipeline.loading.inputs import read_inputs
from railtakt.pipeline.loading.key_slips import key_slips
from railtakt.pipeline.loading.od_matrix import read_demand
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.plausibility import implausible
from railtakt.pipeline.loading.scenario_slips import scenario_slips
from railtakt.pipeline.loading.signalling import with_signalling_by_track
from railtakt.pipeline.loading.spellings import with_line_spellings, with_plugin_spellings
from railtakt.pipeline.loading.unit_slips import announced
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.archive import is_zip
from railtakt.toolkit.files.text import Assume, is_project, opening, read_toml, size_of
from railtakt.toolkit.files.unused import UnusedContent


@dataclass(frozen=True)
class LoadedProject:
    """A project file together with what its inputs hold."""

    settings: Settings
    scenario: Scenario
    place: str
    """What error messages call the project."""
    overrides: tuple[str, ...] = ()
    readers: Mapping[str, str] = field(default_factory=dict)
    """The versions of the plugins that were tried on the inputs."""
    read_seconds: float = 0
    folder: Path = Path()
    """What the paths in the project file are relative to."""
    plugins: Mapping[str, Plugin] = field(default_factory=dict)
    """The objects that were passed to `load`."""
    slips: tuple[str, ...] = ()
    """Those of the scenario's warnings that are about likely unit slips."""

    def stages(self, observers: Iterable[object] = ()) -> Stages:
        """A fresh set of plugins, each checked against its slot and its options."""
        stages = Stages(
            self.settings,
            self.place,
            self.scenario,
            observers,
            self.folder,
            self.overrides,
            self.plugins,
        )
        stages.registry.versions.update(self.readers)
        stages.registry.timings["read"] = self.read_seconds
        stages.deadline.count(self.read_seconds)
        stages.start_plugins()
        return stages


def load(
    path: str | Path,
    overrides: Sequence[str] = (),
    *,
    plugins: Mapping[str, Plugin] | None = None,
    observers: Iterable[object] = (),
) -> LoadedProject:
    """Read a project file, or the project.toml in a folder, and its inputs."""
    assumed: list[str] = []
    file, data = read_project_file(path, overrides, assumed.append)
    project = assemble(data, file.parent, file.name, overrides, observers, plugins)
    assumptions = (*assumed, *project.scenario.assumptions)
    return replace(
        project, scenario=project.scenario.model_copy(update={"assumptions": assumptions})
    )


def load_mapping(
    project: Mapping[str, object],
    overrides: Sequence[str] = (),
    *,
    plugins: Mapping[str, Plugin] | None = None,
    observers: Iterable[object] = (),
) -> LoadedProject:
    """A project with no file. Its paths are relative to the folder that is current now."""
    data, scenarios = in_memory.project_data(project)
    for assignment in overrides:
        apply_override(data, assignment)
    return assemble(data, Path.cwd(), in_memory.PLACE, overrides, observers, plugins, scenarios)


def read_project_file(
    path: str | Path, overrides: Sequence[str], assume: Assume | None = None
) -> tuple[Path, dict[str, Any]]:
    """The project file at this path or in this folder, and its keys after the overrides."""
    file = Path(path)
    if size_of(file) is None:
        file /= "project.toml"
        if not file.exists() and result_file(file.parent):
            raise InputError(
                f"{file.parent}: it is a result folder, not a project. Name the project that made "
                "it or, to check its timetable, its timetable.railml."
            )
    data = read_toml(file, assume)
    for assignment in overrides:
        apply_override(data, assignment)
    return file, data


def load_any(
    path: Path, overrides: Sequence[str] = (), observers: Iterable[object] = ()
) -> LoadedProject:
    """A project; or JSON, XML, an archive, a table or a feed's folder as the only input of one."""
    if path.is_file():
        is_table = path.suffix.lower() in (".csv", ".tsv")
        is_input = is_table or is_zip(path) or opening(path).startswith(("{", "<"))
    else:
        is_input = not is_project(path) and (path / "stop_times.txt").is_file()
    if is_input:
        return load_input(path, overrides, observers)
    return load(path, overrides, observers=observers)


def load_input(
    path: Path, overrides: Sequence[str], observers: Iterable[object] = ()
) -> LoadedProject:
    """The project that has this one input, and no keys but the overrides."""
    data: dict[str, Any] = {"inputs": [str(path)]}
    for assignment in overrides:
        apply_override(data, assignment)
    return assemble(data, Path(), str(path), overrides, observers)


def load_files(
    files: Iterable[Path], observers: Iterable[object] = (), **keys: Any
) -> LoadedProject:
    """A project with no file of its own, for the commands that take inputs directly."""
    data = {"inputs": [str(file) for file in files], **keys}
    return assemble(data, Path(), "the command line", (), observers)


def assemble(
    data: Mapping[str, Any],
    folder: Path,
    place: str,
    overrides: Sequence[str],
    observers: Iterable[object],
    plugins: Mapping[str, Plugin] | None = None,
    scenarios: Mapping[str, Scenario] | None = None,
) -> LoadedProject:
    """Validate a project's keys, read its inputs, and join both into one scenario."""
    slips = announced(key_slips(data, place))
    settings = with_plugin_spellings(validated(Settings, data, place), Catalogue(folder, plugins))
    stages = Stages(settings, place, Scenario(), observers, folder, objects=plugins)
    read = read_inputs(stages, settings.inputs, folder, scenarios)
    service = service_of(settings, read, place)
    layout = with_additions(read.infrastructure, settings, place)
    try:
        catalogue = stages.registry.catalogue
        settings = with_signalling_by_track(settings, read.infrastructure, catalogue, stages.assume)
    except InputError as error:
        raise error.at(place) from None
    od, unused = settings.passengers, UnusedContent()
    scenario = read.replace(
        demand=read_demand(od, folder, layout.points, stages.assume, unused) if od else read.demand,
        service=service,
        infrastructure=_with_possessions(layout, service, place),
        assumptions=(*read.assumptions, *stages.assumptions),
        warnings=(*read.warnings, *stages.warnings, *unused.warnings()),
        ignored=(*read.ignored, *unused.ignored()),
    )
    if settings.times:
        parts = {
            part: tuple(t.model_copy(update={"times": settings.times}) for t in getattr(read, part))
            for part in ("timetable", "adjacent_trains")
        }
        scenario = scenario.model_copy(update=parts)
    scenario = with_formations(scenario, settings, place)
    slips += announced(scenario_slips(scenario))
    scenario = scenario.model_copy(update={"warnings": (*slips, *scenario.warnings)})
    if problems := implausible(scenario):
        files = [entry.file for entry in settings.inputs] + [place] * bool(settings.formations)
        raise InputError(*problems).at(", ".join(dict.fromkeys(files)))
    versions, seconds = stages.registry.versions, stages.registry.timings["read"]
    project = LoadedProject(
        settings, scenario, place, tuple(overrides), versions, seconds, folder, plugins or {}
    )
    return replace(project, slips=tuple(slips))


def service_of(settings: Settings, read: Scenario, place: str) -> Service:
    """The line plan and norms. The project file's keys replace those of the inputs."""
    stated = settings.model_fields_set
    fields = {
        name: getattr(settings if name in stated else read.service, name)
        for name in Service.model_fields
    }
    lines = (train.line for train in read.timetable)
    service = with_line_spellings(Service.model_construct(**fields), lines)
    return validated(Service, dict(service), place)


def _with_possessions(layout: Infrastructure, service: Service, place: str) -> Infrastructure:
    tracks = {track.id: track for track in layout.tracks}
    for number, possession in enumerate(service.possessions, 1):
        for key in possession.tracks:
            try:
                track = tracks[find(layout.tracks, key, "track").id]
                start, end = possession.stretch or (0, track.length)
                if start > track.length:
                    raise InputError(f'track "{key}" ends at {track.length:g} m, before {start:g}.')
            except InputError as error:
                raise error.at(f"{place}, possession {number}") from None
            end = min(end, track.length)
            if possession.speed_limit is None:
                track = track.replace(closures=(*track.closures, Span(start=start, end=end)))
            else:
                limit = SpeedLimit(start=start, end=end, speed=possession.speed_limit * KMH)
                track = track.replace(restrictions=(*track.restrictions, limit))
            tracks[track.id] = track
    return layout.replace(tracks=tuple(tracks.values()))
