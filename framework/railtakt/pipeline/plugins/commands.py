"""The subcommands that installed packages offer. None is imported unasked."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata


@dataclass(frozen=True)
class InstalledCommand:
    name: str
    distribution: str
    version: str
    package_summary: str
    """What `railtakt --help` says of the command. It needs no import of the package."""
    fetch: Callable[[], object]
    """Imports the command's function."""

    def load(self) -> Callable[..., object]:
        from railtakt.model import PluginError

        try:
            function = self.fetch()
        except (Exception, SystemExit) as error:
            cause = f"of {self.distribution} failed to import: {type(error).__name__}: {error}"
            raise PluginError(self.name, cause) from error
        if isinstance(function, type) or not callable(function):
            raise PluginError(self.name, "is listed under railtakt.commands, but is no function")
        return function


def installed_commands() -> list[InstalledCommand]:
    commands = []
    for point in sorted(metadata.entry_points(group="railtakt.commands"), key=lambda p: p.name):
        about = point.dist.metadata.json if point.dist else {}
        package, version = str(about.get("name", "")), str(about.get("version", ""))
        summary = (
            f"From {package}: {about['summary']}" if "summary" in about else f"From {package}."
        )
        commands.append(InstalledCommand(point.name, package, version, summary, point.load))
    return commands


def find_command(name: str) -> InstalledCommand:
    """The one installed command of this name."""
    from railtakt.model import InputError, PluginError

    found = [command for command in installed_commands() if command.name == name]
    if not found:
        raise InputError(f'no installed package adds the command "{name}".')
    if len(found) > 1:
        packages = " and ".join(command.distribution for command in found)
        raise PluginError(name, f"is offered by both {packages}; uninstall one of them")
    return found[0]
