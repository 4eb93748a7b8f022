"""Where plugins come from: entry points, local files and objects. None is imported unasked."""

import importlib.util
import re
import sys
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from types import ModuleType

from railtakt.hookspecs import API_VERSION, SLOTS, Plugin
from railtakt.model import InputError, Model, PluginError
from railtakt.model.naming import spelt_as, suggestion

_LOCAL_FILE = re.compile(r"(.+\.py)(?::(\w+))?")


@dataclass(frozen=True)
class AvailablePlugin:
    """A plugin that a project can pick, before it is imported."""

    name: str
    distribution: str
    version: str
    fetch: Callable[[], object]
    """Imports the plugin's class."""
    instance: Plugin | None = None
    """An object that the caller has made already."""

    def load(self) -> type[Plugin]:
        try:
            found = self.fetch()
        except (Exception, SystemExit) as error:
            cause = f"of {self.distribution} failed to import: {type(error).__name__}: {error}"
            raise PluginError(self.name, cause) from error
        if not (isinstance(found, type) and issubclass(found, Plugin)):
            raise PluginError(self.name, "is not a subclass of railtakt.Plugin")
        if found.api_version != API_VERSION:
            cause = f"is written for hook API {found.api_version}; this railtakt has {API_VERSION}"
            raise PluginError(self.name, cause)
        if not (isinstance(found.Options, type) and issubclass(found.Options, Model)):
            raise PluginError(self.name, "has Options that are no subclass of railtakt.model.Model")
        require_known_hooks(found, self.name)
        return found

    def slots(self) -> list[str]:
        """The slots that the plugin serves; none if it does not load."""
        try:
            return slots_of(self.load())
        except PluginError:
            return []


def hooks_of(plugin: object) -> dict[str, bool]:
    """The hooks of a class or object, each with whether it only wraps another plugin's."""
    owner = plugin if isinstance(plugin, type | ModuleType) else type(plugin)
    marks = {
        name: getattr(getattr(owner, name, None), "railtakt_impl", None) for name in dir(owner)
    }
    return {name: _wraps(mark) for name, mark in marks.items() if mark is not None}


def _wraps(mark: object) -> bool:
    return bool(mark.get("wrapper") if isinstance(mark, dict) else getattr(mark, "wrapper", False))


def require_known_hooks(plugin: type, name: str) -> None:
    known = [*SLOTS.values(), "progress"]
    for hook in sorted(hooks_of(plugin).keys() - known):
        cause = f'has a hook "{hook}", which railtakt does not know.{suggestion(hook, known)}'
        raise PluginError(name, cause)


def slots_of(plugin: type[Plugin]) -> list[str]:
    hooks = hooks_of(plugin)
    return [slot for slot, hook in SLOTS.items() if hooks.get(hook) is False]


class Catalogue:
    """All plugins that a project can pick, by name."""

    def __init__(self, folder: Path = Path(), objects: Mapping[str, Plugin] | None = None) -> None:
        """Local files are found from `folder`. An object hides an installed plugin of its name."""
        self._folder = folder
        given = objects or {}
        points = sorted(metadata.entry_points(group="railtakt"), key=lambda point: point.name)
        origins = {
            id(dist): (dist.name, dist.version)
            for dist in {point.dist for point in points if point.dist}
        }
        self.entries = [
            AvailablePlugin(point.name, *origins.get(id(point.dist), ("", "")), point.load)
            for point in points
            if point.name not in given
        ]
        self.entries += [
            AvailablePlugin(name, "the caller", "local", partial(type, plugin), plugin)
            for name, plugin in given.items()
        ]

    def spelling(self, name: str) -> str:
        """The name as it is installed, for one that may be typed in another letter case."""
        return spelt_as(name, self.names())

    def find(self, name: str, slot: str | None = None) -> AvailablePlugin:
        """The one plugin of this name. Without one, the error lists the choices for the slot."""
        name = self.spelling(name)
        found = [entry for entry in self.entries if entry.name == name]
        if len(found) > 1:
            packages = " and ".join(entry.distribution for entry in found)
            raise PluginError(name, f"is offered by both {packages}; uninstall one of them")
        if found:
            return found[0]
        if local := _LOCAL_FILE.fullmatch(name):
            if not (file := self._folder / local[1]).is_file():
                raise InputError(f'no plugin file "{file}".')
            return AvailablePlugin(
                name, "a local file", "local", partial(_class_in, file.resolve(), local[2])
            )
        choices = self.names(slot)
        hint = suggestion(name, choices)
        if hint.endswith("?"):
            hint += f" The choices are {', '.join(choices)}."
        raise InputError(f'no plugin "{name}" is installed.{hint}')

    def names(self, slot: str | None = None) -> list[str]:
        return [entry.name for entry in self.entries if slot is None or slot in entry.slots()]


def _class_in(file: Path, wanted: str | None) -> object:
    """Runs the file, and returns the class of that name or else its one plugin class."""
    name = f"railtakt_local_{zlib.crc32(bytes(file)):08x}"
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError(f"{file} is no Python module")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if wanted:
        return getattr(module, wanted)
    classes = [value for value in vars(module).values() if isinstance(value, type)]
    defined_here = [
        kind for kind in classes if issubclass(kind, Plugin) and kind.__module__ == name
    ]
    if len(defined_here) != 1:
        raise ImportError(
            f"it defines {len(defined_here)} plugin classes; name one as {file.name}:CLASS"
        )
    return defined_here[0]
