"""Giving the names of plugins and lines in a project their own letter case.

Later stages compare these names as plain text. Points, tracks and formations need no such step,
because they are always looked up with `find`.
"""

from collections.abc import Iterable
from typing import Any

from railtakt.model import Service
from railtakt.model.naming import respelt
from railtakt.model.settings import Pipeline, Settings
from railtakt.pipeline.plugins.catalogue import Catalogue

_KEYS_THAT_NAME_LINES = {
    "connections": ("from_line", "to_line"),
    "dependencies": ("from_line", "to_line"),
    "couplings": ("portions", "whole"),
    "hubs": ("lines",),
}


def with_plugin_spellings(settings: Settings, catalogue: Catalogue) -> Settings:
    """Option tables of one plugin under two spellings are joined, and the later one wins."""
    names = catalogue.names()
    options: dict[str, dict[str, Any]] = {}
    for name, table in settings.plugins.items():
        spelling = catalogue.spelling(name)
        options[spelling] = _joined(options.get(spelling, {}), table)
    changes = {
        "inputs": tuple(respelt(entry, ["format"], names) for entry in settings.inputs),
        "pipeline": respelt(settings.pipeline, Pipeline.model_fields, names),
        "plugins": options,
    }
    return settings.model_copy(update=changes)


def _joined(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    tables = [key for key in earlier if all(isinstance(t.get(key), dict) for t in (earlier, later))]
    return earlier | later | {key: _joined(earlier[key], later[key]) for key in tables}


def with_line_spellings(service: Service, timetabled_lines: Iterable[str]) -> Service:
    """A name may mean a line of the line plan, or one of the timetable in the inputs."""
    names = {*(line.id for line in service.lines), *timetabled_lines}
    changes: dict[str, object] = {
        table: tuple(respelt(entry, keys, names) for entry in getattr(service, table))
        for table, keys in _KEYS_THAT_NAME_LINES.items()
    }
    if service.symmetry:
        changes["symmetry"] = respelt(service.symmetry, ["lines"], names)
    return service.model_copy(update=changes)
