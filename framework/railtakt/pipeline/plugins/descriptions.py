"""Plugins and their options in words, taken from the code."""

import json
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from railtakt.model import PluginError
from railtakt.pipeline.plugins.catalogue import Entry, slots_of


def describe(entry: Entry) -> dict[str, Any]:
    """What `railtakt plugins --json` prints of one plugin."""
    origin = {"name": entry.name, "distribution": entry.distribution, "version": entry.version}
    try:
        plugin = entry.load()
    except PluginError as error:
        return origin | {"slots": [], "error": str(error), "summary": "", "options": None}
    return origin | {
        "slots": slots_of(plugin),
        "error": None,
        "summary": " ".join((plugin.__doc__ or "").strip().split("\n\n")[0].split()),
        "options": plugin.Options.model_json_schema(),
    }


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
