"""Railway timetables that are conflict-free at track-section level."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railtakt.hookspecs import Plugin, hookimpl
    from railtakt.model import InputError, PluginError, RailtaktError
    from railtakt.pipeline.assessment import check
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.orchestrator import run
    from railtakt.pipeline.output.results import save

__all__ = [
    "InputError",
    "Plugin",
    "PluginError",
    "RailtaktError",
    "check",
    "hookimpl",
    "load",
    "run",
    "save",
]

_HOMES = {
    "Plugin": "hookspecs",
    "check": "pipeline.assessment",
    "hookimpl": "hookspecs",
    "load": "pipeline.loading.project",
    "run": "pipeline.orchestrator",
    "save": "pipeline.output.results",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `railtakt --help` does not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'railtakt' has no attribute {name!r}")
    return getattr(import_module(f"railtakt.{_HOMES.get(name, 'model')}"), name)
