"""Railway timetables that are conflict-free at track-section level."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railtakt._api import Project, check, load, run, save, study
    from railtakt._editor import Editor
    from railtakt.hookspecs import Plugin, hookimpl
    from railtakt.model import InputError, PluginError, RailtaktError

    __version__: str

__all__ = [
    "Editor",
    "InputError",
    "Plugin",
    "PluginError",
    "Project",
    "RailtaktError",
    "__version__",
    "check",
    "hookimpl",
    "load",
    "run",
    "save",
    "study",
]

_HOMES = ("model", "hookspecs", "_api", "_editor")
"""From the lightest, so that a plugin's import does not load the pipeline."""


def __getattr__(name: str) -> object:
    """Import on first use, so that `railtakt --help` does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'railtakt' has no attribute {name!r}")
    if name == "__version__":
        return import_module("importlib.metadata").version("railtakt")
    homes = (import_module(f"railtakt.{home}") for home in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return list(__all__)
