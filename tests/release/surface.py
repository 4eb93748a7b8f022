"""Everything that programs and stored files may rely on, one fact a line.

`python tests/release/surface.py` adds what is new to surface.txt, and refuses to take a line away.
"""

import inspect
import re
import sys
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from typer.main import get_command

from railtakt import Editor, Plugin
from railtakt.cli import application
from railtakt.model.settings import Settings
from railtakt.pipeline.plugins.catalogue import Catalogue, slots_of
from railtakt_plugins.formats.mesoscopic.schema import Mesoscopic
from railtakt_plugins.formats.sketch.schema import SketchFile

PINNED = Path(__file__).with_name("surface.txt")
MODULES = [
    "railtakt",
    "railtakt.hookspecs",
    "railtakt.model",
    "railtakt.sdk",
    "railtakt.testing",
    "railtakt.toolkit.approaches",
    "railtakt.toolkit.blocking",
    "railtakt_plugins.formats.report.figures",
    "railtakt_schemas",
]
FILES = {"project": Settings, "sketch": SketchFile, "mesoscopic": Mesoscopic}
REQUIRED = " (required)"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [
        one.replace(annotation=one.empty, default=one.empty if one.default is one.empty else ...)
        for one in parameters
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def described(name, value):
    if isinstance(value, classmethod | staticmethod):
        value = value.__func__
    if isinstance(value, str):
        return f"{name} = {value}"
    return name + (signature(value) if inspect.isfunction(value) else "")


def members(name, kind):
    if issubclass(kind, Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    if issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{name}.{key}{REQUIRED * field.is_required()}"
        own = vars(kind)
    else:
        own = {}
        for base in (base for base in kind.__mro__[::-1] if base.__module__.startswith("railtakt")):
            own |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
    for key, value in own.items():
        if not key.startswith(("_", "model_", "test_")):
            yield described(f"{name}.{key}", value)
    if issubclass(kind, Plugin | Editor | Exception) and "__init__" in own:
        yield described(f"{name}.__init__", own["__init__"])


def names():
    for module in map(import_module, MODULES):
        for key in module.__all__:
            value, name = getattr(module, key), f"{module.__name__}.{key}"
            yield name if key == "__version__" else described(name, value)
            if inspect.isclass(value) and value.__module__.startswith("railtakt"):
                yield from members(name, value)


def keys(annotation, path):
    """The dotted keys of every table within a type."""
    for inner in get_args(annotation):
        yield from keys(inner, path)
    if isinstance(annotation, type(BaseModel)):
        for name, field in annotation.model_fields.items():
            key = f"{path}{field.alias or name}"
            yield key + REQUIRED * field.is_required()
            yield from keys(field.annotation, f"{key}.")


def commands():
    for name, command in get_command(application()).commands.items():
        yield f"railtakt {name}"
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"railtakt {name} {flag}{REQUIRED * parameter.required}"


def plugins():
    for entry in (entry for entry in Catalogue().entries if entry.distribution == "railtakt"):
        plugin = entry.load()
        yield from (f"plugin {entry.name} serves {slot}" for slot in slots_of(plugin))
        yield from keys(plugin.Options, f"plugin {entry.name} takes ")


def surface():
    files = (key for name, model in FILES.items() for key in keys(model, f"{name} file has "))
    return sorted({*names(), *commands(), *plugins(), *files})


def keeps(new, old):
    """The same fact; or it is no longer required; or it has gained optional arguments last."""
    gained = re.escape(old[:-1]) + r"((, )?(\*|\w+=\.\.\.))+\)"
    return old in (new, new + REQUIRED) or bool(old.endswith(")") and re.fullmatch(gained, new))


def broken(old, new):
    """The lines of `old` that `new` does not keep, and what it newly requires of an old table."""
    added = set(new) - set(old)
    lost = [line for line in set(old) - set(new) if not any(keeps(one, line) for one in added)]
    owners = {_owner(line) for line in old}
    return sorted(lost + [one for one in added if one.endswith(REQUIRED) and _owner(one) in owners])


def _owner(line):
    return re.sub(r"[. ][^. ]+$", "", line.removesuffix(REQUIRED))


if __name__ == "__main__":
    now = surface()
    if faults := broken(PINNED.read_text(encoding="utf-8").splitlines(), now):
        sys.exit("\n".join(["These would break a released program or a stored file:", *faults]))
    PINNED.write_bytes("".join(f"{line}\n" for line in now).encode())
