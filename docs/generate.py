"""Write the pages of docs/reference from the code: python docs/generate.py."""

import ast
import inspect
import re
import runpy
from functools import partial
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from typer.main import get_command

from railtakt import hookspecs
from railtakt.cli import application
from railtakt.model.settings import Settings
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.plugins.descriptions import describe, option_rows

FOLDER = Path(__file__).parent / "reference"
module_page = runpy.run_path(str(Path(__file__).with_name("python_reference.py")))["module_page"]
NOTE = "<!-- Generated from the code by `make generated`. -->"


def table(columns, rows):
    cells = [[str(cell).replace("|", "\\|") for cell in row] for row in rows]
    lines = [columns, ["---"] * len(columns), *cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def code(text):
    return f"`{text}`" if text not in ("", "required") else text


def models_within(annotation):
    if inspect.isclass(annotation) and not get_args(annotation):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for inner in get_args(annotation) for model in models_within(inner)]


def keys(model, path, level):
    """A model's table, then one for each table within it."""
    rows = [
        (
            code(key),
            code(default),
            meaning or ("See below." if models_within(field.annotation) else ""),
        )
        for (key, default, meaning), field in zip(
            option_rows(model), model.model_fields.values(), strict=True
        )
    ]
    parts = [table(("Key", "Default", "Meaning"), rows)] if rows else []
    for name, field in model.model_fields.items():
        for inner in models_within(field.annotation):
            within = f"{path}.{field.alias or name}".lstrip(".")
            parts += [f"{'#' * level} `{within}`", inspect.cleandoc(inner.__doc__ or "")]
            parts += keys(inner, within, level)
    return parts


def project_page():
    intro = "Every key of the [project file](../project.md). Durations are in seconds."
    return ["# Project file keys", intro, *keys(Settings, "", 2)]


def plugins_page():
    parts = ["# Built-in plugins", "Options go under `[plugins.NAME]` in the project file."]
    for entry in Catalogue().entries:
        if entry.distribution == "railtakt":
            plugin, about = entry.load(), describe(entry)
            slots = ", ".join(map(code, about["slots"]))
            parts += [f"## `{entry.name}`", f"{about['summary']} Slots: {slots}."]
            parts += keys(plugin.Options, f"plugins.{entry.name}", 3)
    return parts


def methods(owner, slots):
    (node,) = ast.parse(inspect.getsource(owner)).body
    for method in (one for one in node.body if isinstance(one, ast.FunctionDef)):
        arguments = re.sub(r"^self(, )?", "", ast.unparse(method.args))
        signature = f"{method.name}({arguments})" if arguments else method.name
        signature = f"{signature} -> {ast.unparse(method.returns)}".replace("m.", "")
        slot = f"Slot `{slots[method.name]}`. " if method.name in slots else ""
        yield f"### `{method.name}`\n\n`{signature}`"
        yield slot + (ast.get_docstring(method) or "")


def hooks_page():
    slots = {hook: slot for slot, hook in hookspecs.SLOTS.items()}
    parts = ["# Hooks", f"Hook API {hookspecs.API_VERSION}. The types are in `railtakt.model`."]
    for owner in (hookspecs.Hooks, hookspecs.Context, hookspecs.Content):
        own = slots if owner is hookspecs.Hooks else {}
        parts += [f"## {owner.__name__}", owner.__doc__ or "", *methods(owner, own)]
    return parts


def commands_page():
    parts = ["# Commands"]
    for name, command in get_command(application()).commands.items():
        rows = []
        for parameter in command.params:
            flag = parameter.opts[0] if parameter.opts[0].startswith("-") else ""
            value = parameter.metavar or ("" if flag else parameter.name.upper())
            rows.append((code(f"{flag} {value}".strip()), parameter.help or ""))
        parts += [f"## `railtakt {name}`", command.help, table(("Argument", "Meaning"), rows)]
    return parts


def pages():
    """The text of each page, by its file name."""
    writers = {
        "project.md": project_page,
        "plugins.md": plugins_page,
        "hooks.md": hooks_page,
        "commands.md": commands_page,
        "api.md": partial(module_page, "railtakt", table),
        "sdk.md": partial(module_page, "railtakt.sdk", table),
        "model.md": partial(module_page, "railtakt.model", table),
    }
    return {
        name: "\n\n".join([NOTE, *filter(None, page())]) + "\n" for name, page in writers.items()
    }


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_bytes(text.encode())
