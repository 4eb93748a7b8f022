"""Plugins and their options in words, taken from the code."""

import json
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from railtakt.model import PluginError
from railtakt.pipeline.plugins.catalogue import AvailablePlugin, slots_of
from railtakt.pipeline.plugins.commands import InstalledCommand


def describe(entry: AvailablePlugin) -> dict[str, Any]:
    """What `railtakt plugins --json` prints of one plugin."""
    origin = {"name": entry.name, "distribution": entry.distribution, "version": entry.version}
    try:
        plugin = entry.load()
    except PluginError as error:
        return origin | {"slots": [], "error": str(error), "summary": "", "options": None}
    return origin | {
        "slots": slots_of(plugin),
        "error": None,
        "summary": _first_paragraph(plugin.__doc__),
        "options": plugin.Options.model_json_schema(),
    }


def describe_command(command: InstalledCommand) -> dict[str, Any]:
    """What `railtakt plugins --json` prints of a subcommand, whose slot is `commands`."""
    origin = {key: getattr(command, key) for key in ("name", "distribution", "version")}
    try:
        summary = _first_paragraph(command.load().__doc__)
    except PluginError as error:
        return origin | {"slots": [], "error": str(error), "summary": "", "options": None}
    return origin | {"slots": ["commands"], "error": None, "summary": summary, "options": None}


def _first_paragraph(docstring: str | None) -> str:
    return " ".join((docstring or "").strip().split("\n\n")[0].split())


def option_rows(options: type[BaseModel]) -> list[tuple[str, str, str]]:
    """Each option's key, default and meaning."""
    rows = []
    for name, field in options.model_fields.items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        shown = json.dumps(to_jsonable_python(default), ensure_ascii=False)
        if default is None or isinstance(default, BaseModel):
            shown = "required" if field.is_required() else ""
        rows.append((field.alias or name, shown, " ".join((field.description or "").split())))
    return rows
