"""What some files hold and what is wrong with them, without running anything."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from railtakt.model import InputError, Result, Scenario
from railtakt.model.naming import listing
from railtakt.model.result import result_file
from railtakt.model.settings import Input, Pipeline, Settings
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.jobs.obstacles import obstacles, unlimited_tracks
from railtakt.pipeline.loading.formations import with_default_formations
from railtakt.pipeline.loading.inputs import read_each
from railtakt.pipeline.loading.merging import merge
from railtakt.pipeline.loading.plausibility import implausible
from railtakt.pipeline.loading.project import LoadedProject, load
from railtakt.pipeline.loading.scenario_slips import scenario_slips
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project, located
from railtakt.toolkit.files.xml import XmlDocument, documents
from railtakt.toolkit.reporting.wording import default_speed_assumption

_VALUES = re.compile(r"""'[^']*'|"[^"]*"|\d+""")


@dataclass
class Inspection:
    counts: Counter[str] = field(default_factory=Counter)
    """As the files have them, used or not."""
    details: Counter[str] = field(default_factory=Counter)
    """Further counts, of what was taken from the files."""
    coverage: list[str] = field(default_factory=list)
    """For each corridor of a map, how much is mapped and how much assumed."""
    credits: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """What will stop a run, unless other inputs or the project file make up for it."""
    valid: list[str] = field(default_factory=list)
    """The files that the official schemas accept."""
    schema_faults: list[str] = field(default_factory=list)


def inspect(files: Sequence[Path], schemas: Path | None = None) -> Inspection:
    """Read inputs of any installed format as a project would, or one project file with its own."""
    inspection = Inspection()
    if len(files) == 1 and is_project(files[0]):
        project = load(files[0])
        files = [located(project.folder, entry.file) for entry in project.settings.inputs]
        counts = project.scenario.counts | {"lines": len(project.scenario.service.lines)}
        scenarios = [project.scenario.replace(counts=counts)]
        inspection.obstacles += _of_project(project)
    elif len(files) == 1 and (file := result_file(files[0])):
        result = Result.load(file)
        said = {"assumptions": result.assumptions, "warnings": result.warnings}
        scenarios = [result.scenario.replace(timetable=result.plan.trains, counts={}, **said)]
        files = []
    else:
        scenarios = _read(files, inspection)
        inspection.warnings += (slip for read in scenarios for slip in scenario_slips(read))
    lines = cache(lambda: _lines(files))
    for scenario in scenarios:
        inspection.counts.update(scenario.inventory())
        inspection.details.update(_details(scenario))
        inspection.coverage += scenario.coverage
        inspection.credits += scenario.credits
        inspection.ignored += scenario.ignored
        inspection.assumptions += [*scenario.assumptions, *_defaults(scenario)]
        inspection.warnings += scenario.warnings
        inspection.obstacles += obstacles(scenario, lambda name: lines().get(name))
        inspection.obstacles += implausible(scenario)
    if schemas:
        _validate(files, schemas, inspection)
    return inspection


def _of_project(project: LoadedProject) -> list[str]:
    """What is wrong with its lines, short of routing them."""
    try:
        if project.scenario.service.lines:
            itineraries_of(project.scenario, project.place)
    except InputError as error:
        return list(error.problems)
    return []


def _validate(files: Sequence[Path], schemas: Path, inspection: Inspection) -> None:
    """Faults that differ only in their quoted values are repeats."""
    from railtakt_schemas.validation import Fault, validate_official

    if not any(schemas.rglob("*.xsd")):
        raise InputError(
            f"{schemas}: no .xsd files. Name your copy of the official railML schemas."
        )
    for file in dict.fromkeys(document.path for document in _xml_documents(files)):
        try:
            faults = validate_official(file, schemas)
        except InputError as error:
            inspection.schema_faults += [f"Not validated: {text}" for text in error.problems]
            continue
        groups: dict[tuple[str, str], list[Fault]] = defaultdict(list)
        for fault in faults:
            groups[fault.element, _VALUES.sub("", fault.cause)].append(fault)
        for first, *repeats in groups.values():
            lines = listing([str(fault.line) for fault in repeats])
            more = f" Likewise {len(repeats)} more, at lines {lines}." if repeats else ""
            inspection.schema_faults.append(f"{first}{more}")
        if not faults:
            inspection.valid.append(file.name)


def _xml_documents(files: Sequence[Path]) -> list[XmlDocument]:
    found = (document for file in files for document in documents(file, (".xml", ".railml")))
    return [document for document in found if document.root_name()]


def _read(files: Sequence[Path], inspection: Inspection) -> list[Scenario]:
    """All as one scenario; or each by itself, if they contradict each other."""
    usual = Pipeline().read
    try:
        named = _read_with(usual, files, inspection)
    except InputError:
        # Finding the other readers imports every plugin, so it waits until it is needed.
        installed = [name for name in Catalogue().names("read") if name not in usual]
        if not installed:
            raise
        named = _read_with((*usual, *installed), files, inspection)
    try:
        return [merge(named)]
    except InputError as error:
        inspection.obstacles += error.problems
        return [scenario for _, scenario in named]


def _read_with(
    readers: tuple[str, ...], files: Sequence[Path], inspection: Inspection
) -> list[tuple[str, Scenario]]:
    inputs = tuple(Input(file=str(file)) for file in files)
    settings = Settings(inputs=inputs, pipeline=Pipeline(read=readers))
    stages = Stages(settings, "the command line", Scenario())
    named = read_each(stages, inputs, Path())
    inspection.assumptions += stages.assumptions
    inspection.warnings += stages.warnings
    return named


def _details(scenario: Scenario) -> dict[str, int]:
    layout, network = scenario.infrastructure, scenario.network
    return {
        "metres of track": round(sum(track.length for track in layout.tracks)),
        "crossings and slips": sum(switch.kind != "switch" for switch in layout.switches),
        "main signals": sum(signal.is_main for signal in layout.signals),
        "platforms": len(layout.platforms),
        "stop posts": len(layout.stop_posts),
        "routes": len(layout.routes),
        "calls": sum(len(train.calls) for train in scenario.timetable),
        "events": len(network.events) if network else 0,
        "OD pairs": len(scenario.demand.origin) if scenario.demand else 0,
        "activities": len(network.activities) if network else 0,
    }


def _defaults(scenario: Scenario) -> list[str]:
    """What a run will assume."""
    formations = scenario.rolling_stock.formations
    sentences = [text for formation in formations for text in formation.assumptions()]
    sentences += with_default_formations(scenario).assumptions[len(scenario.assumptions) :]
    if lacking := unlimited_tracks(scenario.infrastructure):
        sentences.append(default_speed_assumption(lacking, scenario.service.defaults.speed_limit))
    return sentences


def _lines(files: Sequence[Path]) -> dict[str, int]:
    """Where each id of the XML files first stands. The model does not keep that."""
    lines: dict[str, int] = {}
    for document in _xml_documents(files):
        lines = document.lines_of_ids() | lines
    return lines
