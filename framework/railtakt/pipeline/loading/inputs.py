"""Reading a project's inputs, each with the first plugin that knows its format."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from railtakt.model import InputError, PluginError, Scenario, Source
from railtakt.model.result import result_file
from railtakt.model.settings import Input
from railtakt.pipeline.loading.merging import merge
from railtakt.pipeline.plugins.catalogue import slots_of
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project, json_opening, located, read_json, size_of


def read_inputs(
    stages: Stages,
    inputs: Sequence[Input],
    folder: Path,
    in_memory: Mapping[str, Scenario] | None = None,
) -> Scenario:
    """All inputs as one scenario. An input whose name is in `in_memory` needs no file."""
    return merge(read_each(stages, inputs, folder, in_memory))


def read_each(
    stages: Stages,
    inputs: Sequence[Input],
    folder: Path,
    in_memory: Mapping[str, Scenario] | None = None,
) -> list[tuple[str, Scenario]]:
    """Read every input, and report the problems of all of them together."""
    scenarios: dict[int, Scenario] = {}
    problems: dict[int, Sequence[str]] = {}
    for last in (False, True):
        for number, entry in enumerate(inputs):
            if number in scenarios or number in problems:
                continue
            stages.progress("read", len(scenarios), len(inputs), entry.file)
            context = stages.on(_read_so_far(scenarios.values())) if last else stages
            given = (in_memory or {}).get(entry.file)
            try:
                if scenario := given or _read(context, entry, located(folder, entry.file), last):
                    scenarios[number] = scenario
            except InputError as error:
                problems[number] = error.problems
    if problems:
        raise InputError(*(problem for number in sorted(problems) for problem in problems[number]))
    return [(entry.file, scenarios[number]) for number, entry in enumerate(inputs)]


def _read_so_far(scenarios: Iterable[Scenario]) -> Scenario:
    """If the inputs contradict each other, that is reported when all of them are merged."""
    try:
        return merge([("", scenario) for scenario in scenarios])
    except InputError:
        return Scenario()


def _read(stages: Stages, entry: Input, path: Path, last: bool) -> Scenario | None:
    """Unless the project names its readers, vendors' readers get what no built-in one reads.

    In the first round it is None for an input that waits for a reader with `reads_last`.
    """
    if size_of(path) == 0:
        raise InputError(f"{path}: it is empty. Export or save it again.")
    pipeline, refusal = stages.settings.pipeline, None
    readers = [entry.format] if entry.format else pipeline.read
    try:
        if scenario := _read_with_first(stages, readers, entry, path, last):
            return scenario
    except InputError as error:
        refusal = error  # A vendor's format may look like a faulty file of a built-in format.
    is_open = not entry.format and "read" not in pipeline.model_fields_set
    vendors, broken = _vendors_readers(stages) if is_open else ([], "")
    if scenario := _read_with_first(stages, vendors, entry, path, last):
        return scenario
    if not (last or refusal):
        return None
    raise refusal or InputError(
        f"{path}: its content is in none of these formats: {', '.join((*readers, *vendors))}."
        f"{_hint_for_unread_file(path)}{broken}"
    )


def _read_with_first(
    stages: Stages, readers: Sequence[str], entry: Input, path: Path, last: bool
) -> Scenario | None:
    source = Source(path=path, use=entry.use, date=stages.settings.date)
    for name in readers:
        if stages.registry.plugin(name, "read").reads_last != last:
            continue
        scenario = stages.call("read", name, source=source)
        if scenario is None:
            continue
        if not (any(scenario.inventory().values()) or scenario.network):
            raise InputError(f"{path}: it is {name}, but holds no {' or '.join(entry.use)}.")
        return Scenario.model_validate(scenario)
    return None


def _vendors_readers(stages: Stages) -> tuple[list[str], str]:
    """The readers of other packages and of the caller, and a sentence on plugins that fail to load.

    This imports every such plugin, so it is done only for a file that no built-in reader takes.
    """
    readers, broken = [], ""
    for plugin in stages.registry.catalogue.entries:
        try:
            if plugin.distribution != "railtakt" and "read" in slots_of(plugin.load()):
                readers.append(plugin.name)
        except PluginError as error:
            broken += f" The {error}, so it was not tried."
    return readers, broken


def _hint_for_unread_file(path: Path) -> str:
    """A sentence on a file that no reader took, if it is of a kind that users mistake."""
    if is_project(path):
        return " It is a project, which names its own inputs."
    if result_file(path):
        return " It is a result; name the timetable.railml in its folder."
    if json_opening(path):
        read_json(path, lambda sentence: None)  # raises if it is broken JSON, and says where
    if path.suffix.lower() in (".xls", ".xlsx", ".xlsb", ".ods", ".numbers"):
        return " Save a spreadsheet as CSV, or as XLSX with no password."
    if path.suffix.lower() == ".csv":
        return " An OD matrix, dwell times, a schedule or a log is named by its own key or option."
    return ""
