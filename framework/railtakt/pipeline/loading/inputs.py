"""Reading a project's inputs and merging them into one scenario."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from railtakt.model import (
    Infrastructure,
    Input,
    InputError,
    Model,
    RollingStock,
    Scenario,
    Service,
    Source,
    listing,
)
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.files.text import is_project, json_opening, located, read_json, size_of

M = TypeVar("M", bound=Model)


def read_inputs(stages: Stages, inputs: Sequence[Input], folder: Path) -> Scenario:
    return merge(read_each(stages, inputs, folder))


def read_each(stages: Stages, inputs: Sequence[Input], folder: Path) -> list[tuple[str, Scenario]]:
    """Read every input, and report the problems of all of them together."""
    scenarios, problems = [], list[str]()
    for number, entry in enumerate(inputs):
        stages.report("read", number, len(inputs), entry.file)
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
    if (path / "result.json").is_file() or path.name == "result.json":
        return " It is a result; name the timetable.railml in its folder."
    if json_opening(path):
        read_json(path, lambda sentence: None)
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        return " Save a spreadsheet as CSV."
    if path.suffix.lower() == ".csv":
        return " An OD matrix, dwell times, a schedule or a log is named by its own key or option."
    return ""


def merge(named: Sequence[tuple[str, Scenario]]) -> Scenario:
    scenarios = [scenario for _, scenario in named]
    networks = [(file, one.network) for file, one in named if one.network]
    if len(networks) > 1:
        raise InputError(f"{networks[0][0]} and {networks[1][0]} both hold an event network.")
    services = [Service(), *(scenario.service for scenario in scenarios)]
    counts: Counter[str] = Counter()
    for scenario in scenarios:
        counts.update(scenario.inventory())
    return Scenario(
        infrastructure=_joined(Infrastructure, [(f, s.infrastructure) for f, s in named]),
        rolling_stock=_joined(RollingStock, [(f, s.rolling_stock) for f, s in named]),
        timetable=_union("trains", [(f, s.timetable) for f, s in named]),
        service=max(services, key=lambda one: (bool(one.lines), bool(one.period))).replace(
            lines=_union("lines", [(f, s.service.lines) for f, s in named]),
            connections=[one for s in scenarios for one in s.service.connections],
        ),
        network=networks[0][1] if networks else None,
        schedule=next((one.schedule for one in scenarios if one.network), None),
        demand=next((one.demand for one in scenarios if one.demand), None),
        counts=dict(counts),
        documents={name: text for one in scenarios for name, text in one.documents.items()},
        assumptions=tuple(text for scenario in scenarios for text in scenario.assumptions),
        warnings=tuple(text for scenario in scenarios for text in scenario.warnings),
        ignored=tuple(text for scenario in scenarios for text in scenario.ignored),
    )


def _joined(model: type[M], parts: Sequence[tuple[str, M]]) -> M:
    return model(
        **{
            field: _union(field, [(file, getattr(part, field)) for file, part in parts])
            for field in model.model_fields
        }
    )


def _union(noun: str, lists: Sequence[tuple[str, Sequence[Any]]]) -> tuple[Any, ...]:
    """Two files may describe one element if they agree, or if one only adds to the other."""
    known: dict[object, tuple[str, Any]] = {}
    clashes: dict[tuple[str, str], list[str]] = {}
    for file, elements in lists:
        for element in elements:
            key = getattr(element, "id", None) or element
            if key not in known:
                known[key] = file, element
            elif both := _combined(known[key][1], element):
                known[key] = known[key][0], both
            else:
                clashes.setdefault((known[key][0], file), []).append(f'"{key}"')
    if clashes:
        raise InputError(
            *(
                f"{one} and {other} differ on the {noun} {listing(ids)}. "
                'Rename them in one file, or pick its parts with use = ["..."].'
                for (one, other), ids in clashes.items()
            )
        )
    return tuple(element for _, element in known.values())


def _combined(one: M, other: M) -> M | None:
    first, second = (part.model_dump(exclude_defaults=True) for part in (one, other))
    for values in (first, second):
        for guessed in values.pop("assumed", ()):
            values.pop(guessed, None)
    if any(first[key] != second[key] for key in first.keys() & second.keys()):
        return None
    return type(one)(**(first | second))
