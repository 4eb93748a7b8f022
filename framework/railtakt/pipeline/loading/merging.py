"""Merging what several inputs hold into one scenario."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeVar

from railtakt.model import Infrastructure, InputError, Model, RollingStock, Scenario, Service
from railtakt.model.naming import listing, validated

M = TypeVar("M", bound=Model)


def merge(named: Sequence[tuple[str, Scenario]]) -> Scenario:
    """One scenario from all inputs. Each comes with its file's name, for the messages."""
    scenarios = [scenario for _, scenario in named]
    networks = [(file, scenario.network) for file, scenario in named if scenario.network]
    if len(networks) > 1:
        files = listing([file for file, _ in networks])
        raise InputError(f"{files} each hold an event network. Name only one of them.")
    service, overruled = _merged_service([(file, scenario.service) for file, scenario in named])
    counts: Counter[str] = Counter()
    for scenario in scenarios:
        counts.update(scenario.inventory())
    return Scenario(
        infrastructure=_merged_lists(Infrastructure, [(f, s.infrastructure) for f, s in named]),
        rolling_stock=_merged_lists(RollingStock, [(f, s.rolling_stock) for f, s in named]),
        timetable=_union("trains", [(f, s.timetable) for f, s in named]),
        date=next((scenario.date for scenario in scenarios if scenario.date), None),
        adjacent_trains=_union("trains", [(f, s.adjacent_trains) for f, s in named]),
        service=service,
        network=networks[0][1] if networks else None,
        schedule=next((scenario.schedule for scenario in scenarios if scenario.network), None),
        demand=next((scenario.demand for scenario in scenarios if scenario.demand), None),
        counts=dict(counts),
        documents={
            name: text for scenario in scenarios for name, text in scenario.documents.items()
        },
        assumptions=tuple(text for scenario in scenarios for text in scenario.assumptions),
        warnings=(*(text for scenario in scenarios for text in scenario.warnings), *overruled),
        unread=tuple(text for scenario in scenarios for text in scenario.unread),
        ignored=tuple(text for scenario in scenarios for text in scenario.ignored),
        coverage=tuple(text for scenario in scenarios for text in scenario.coverage),
        credits=tuple(dict.fromkeys(text for scenario in scenarios for text in scenario.credits)),
    )


def _merged_service(named: Sequence[tuple[str, Service]]) -> tuple[Service, list[str]]:
    """The lines, possessions and other lists of all, under the rules of the first with lines.

    It comes with a warning for each rule of another file that is overruled.
    """
    ranked = sorted(named, key=lambda pair: (not pair[1].lines, not pair[1].period))
    usual, fields, warnings = Service(), dict[str, Any](), []
    for key in Service.model_fields:
        if getattr(usual, key) == ():
            fields[key] = _union(key, [(file, getattr(service, key)) for file, service in named])
            continue
        values = [(file, getattr(service, key)) for file, service in ranked if service != usual]
        if values:
            (first, fields[key]), *later = values
            warnings += [
                f"{first} and {file} differ on `{key}`, and the first counts for both, unless the "
                "project file sets it."
                for file, value in later
                if value != fields[key]
            ]
    return validated(Service, fields, "the inputs"), warnings


def _merged_lists(model: type[M], parts: Sequence[tuple[str, M]]) -> M:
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
            elif both := _merged_element(known[key][1], element):
                known[key] = known[key][0], both
            else:
                clashes.setdefault((known[key][0], file), []).append(f'"{key}"')
    if clashes:
        raise InputError(
            *(
                f"{first_file} and {other_file} differ on the {noun} {listing(ids)}. "
                'Rename them in one file, or pick its parts with use = ["..."].'
                for (first_file, other_file), ids in clashes.items()
            )
        )
    return tuple(element for _, element in known.values())


def _merged_element(element: M, later: M) -> M | None:
    """The element with the values of both files, or None if they contradict each other."""
    first, second = (part.model_dump(exclude_defaults=True) for part in (element, later))
    for values in (first, second):
        for guessed in values.pop("assumed", ()):
            values.pop(guessed, None)
    if any(first[key] != second[key] for key in first.keys() & second.keys()):
        return None
    return type(element)(**(first | second))
