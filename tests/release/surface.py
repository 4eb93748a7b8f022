"""Everything that programs may rely on, one fact a line: python tests/release/surface.py."""

import inspect
from enum import Enum
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

from railtakt.cli import application
from railtakt.pipeline.plugins.catalogue import Catalogue, slots_of

PINNED = Path(__file__).with_name("surface.txt")
MODULES = [
    "railtakt",
    "railtakt.hookspecs",
    "railtakt.model",
    "railtakt.testing",
    "railtakt.toolkit.approaches",
    "railtakt.toolkit.blocking",
    "railtakt_plugins.formats.report.figures",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [
        one.replace(annotation=one.empty, default=one.empty if one.default is one.empty else ...)
        for one in parameters
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def members(name, kind):
    if issubclass(kind, Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    if issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{name}.{key}{' (required)' * field.is_required()}"
    for key, value in vars(kind).items():
        if not key.startswith(("_", "model_", "test_")):
            yield f"{name}.{key}{signature(value) if inspect.isfunction(value) else ''}"


def names():
    for module in map(import_module, MODULES):
        for key in module.__all__:
            value, name = getattr(module, key), f"{module.__name__}.{key}"
            yield name + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value) and value.__module__.startswith("railtakt"):
                yield from members(name, value)


def commands():
    for name, command in get_command(application()).commands.items():
        for parameter in command.params:
            yield f"railtakt {name} {parameter.opts[0]}{' (required)' * parameter.required}"


def plugins():
    for entry in (entry for entry in Catalogue().entries if entry.distribution == "railtakt"):
        plugin = entry.load()
        yield from (f"plugin {entry.name} serves {slot}" for slot in slots_of(plugin))
        yield from (f"plugin {entry.name} takes {key}" for key in plugin.Options.model_fields)


def surface():
    return sorted({*names(), *commands(), *plugins()})


if __name__ == "__main__":
    PINNED.write_bytes("".join(f"{line}\n" for line in surface()).encode())
