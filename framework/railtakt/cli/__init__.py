"""The command line. Each public module here is one command, named as its file is."""

import gc
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import railtakt
from railtakt.cli._installed import add_installed_commands
from railtakt.cli._terminal import Exit, complain, say, showing_log_messages

_FIRST = ("demo", "init", "run", "check", "inspect")
_OBJECTS_A_COLLECTION = 50_000
"""At Python's usual 700, the garbage collector goes over the libraries again and again."""


def _say_version(asked: bool) -> None:
    if asked:
        say(f"railtakt {railtakt.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_say_version, help="Print the version.")
    ] = False,
) -> None:
    """Railway timetables that are conflict-free at track-section level."""


def application() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    names = [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]
    for name in sorted(names, key=(*_FIRST, *names).index):
        app.command(name)(import_module(f"{__name__}.{name}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, and exit with its code."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        with showing_log_messages():
            app, words = application(), sys.argv[1:] if arguments is None else arguments
            add_installed_commands(app, [str(c.name) for c in app.registered_commands], words)
            app(args=arguments, prog_name="railtakt")
    except Exception as error:
        from railtakt.model import PluginError, RailtaktError

        if not isinstance(error, RailtaktError):
            raise
        for line in str(error).splitlines():
            complain("error", line)
        sys.exit(Exit.PLUGIN_FAILED if isinstance(error, PluginError) else Exit.BAD_INPUT)
