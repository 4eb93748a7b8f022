"""Reading a project's inputs, each with the first plugin that knows its format."""

from collections.abc import Sequence
from pathlib import Path

from railtakt.model import InputError, Scenario, Source
from railtakt.model.result import result_file
from railtakt.model.settings import Input
from railtakt.pipeline.loading.merging import merge
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project, json_opening, located, read_json, size_of


def read_inputs(stages: Stages, inputs: Sequence[Input], folder: Path) -> Scenario:
    return merge(read_each(stages, inputs, folder))


def read_each(stages: Stages, inputs: Sequence[Input], folder: Path) -> list[tuple[str, Scenario]]:
    """Read every input, and report the problems of all of them together."""
    scenarios, problems = [], list[str]()
    for number, entry in enumerate(inputs):
        stages.progress("read", number, len(inputs), entry.file)
        try:
            scenarios.append((entry.file, _read(stages, entry, located(folder, entry.file))))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return scenarios


def _read(stages: Stages, entry: Input, path: Path) -> Scenario:
    if size_of(path) == 0:
        raise InputError(f"{path}: it is empty. Export or save it again.")
    readers = [entry.format] if entry.format else stages.settings.pipeline.read
    for name in readers:
        scenario = stages.call("read", name, source=Source(path=path, use=entry.use))
        if scenario is None:
            continue
        if not (any(scenario.inventory().values()) or scenario.network):
            raise InputError(f"{path}: it is {name}, but holds no {' or '.join(entry.use)}.")
        return Scenario.model_validate(scenario)
    raise InputError(
        f"{path}: its content is in none of these formats: {', '.join(readers)}.{_what_else(path)}"
    )


def _what_else(path: Path) -> str:
    """A sentence on a file that no reader took, if it is of a kind that users mistake."""
    if is_project(path):
        return " It is a project, which names its own inputs."
    if result_file(path):
        return " It is a result; name the timetable.railml in its folder."
    if json_opening(path):
        read_json(path, lambda sentence: None)  # raises if it is broken JSON, and says where
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        return " Save a spreadsheet as CSV."
    if path.suffix.lower() == ".csv":
        return " An OD matrix, dwell times, a schedule or a log is named by its own key or option."
    return ""
