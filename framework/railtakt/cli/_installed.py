"""Subcommands that other packages add through the entry-point group `railtakt.commands`.

A package's code is imported only when its command is run, so a slow or broken one harms no other.
"""

import functools
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from railtakt.cli._terminal import Exit, say_status, warn

if TYPE_CHECKING:
    from railtakt.pipeline.plugins.commands import InstalledCommand


def add_installed_commands(
    app: typer.Typer, built_in: Collection[str], arguments: Sequence[str]
) -> None:
    """Add the command that `arguments` ask for, and the names of the others for `--help`."""
    wanted = next((word for word in arguments if not word.startswith("-")), None)
    if wanted in built_in or (wanted is None and not _any_package_adds_a_command()):
        return
    from railtakt.pipeline.plugins.commands import find_command, installed_commands

    for command in installed_commands():
        if command.name == wanted:
            app.command(wanted)(as_subcommand(find_command(command.name)))
        elif command.name not in built_in:
            app.command(command.name, help=command.package_summary)(lambda: None)


def _any_package_adds_a_command() -> bool:
    """A quick look, because importing `importlib.metadata` would slow `--help` by a quarter."""
    for folder in sys.path:
        for file in Path(folder).glob("*-info/entry_points.txt"):
            with suppress(OSError):
                if b"[railtakt.commands]" in file.read_bytes():
                    return True
    return False


def as_subcommand(command: "InstalledCommand") -> Callable[..., None]:
    """The command's function, with a crash blamed on its package and a result's status shown."""
    from railtakt.model import PluginError, RailtaktError, Result

    function = command.load()

    @functools.wraps(function)
    def run(**arguments: Any) -> None:
        try:
            answer = function(**arguments)
        except (RailtaktError, typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except Exception as error:
            cause = f"failed as a command: {type(error).__name__}: {error}"
            raise PluginError(command.name, cause) from error
        if isinstance(answer, Result):
            warn(answer.warnings)
            say_status(answer)
            raise typer.Exit(Exit.of(answer))

    try:
        trial = typer.Typer()
        trial.command()(run)
        typer.main.get_command(trial)
    except Exception as error:
        cause = f"has a parameter that no command line can give: {error}"
        raise PluginError(command.name, cause) from error
    return run
