"""The suite for subcommands."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar

import typer

from railtakt.cli import application
from railtakt.cli._installed import as_subcommand
from railtakt.model import InputError
from railtakt.pipeline.plugins.commands import InstalledCommand, find_command

_PROJECT = """\
period = "60min"
inputs = ["line.toml"]
lines = [{ id = "Local", formation = "Unit", stops = ["A", "B", "C", "D"] }]
budget = { work = 0.2, threads = 1 }
pipeline = { solver = "cp-sat", tuning = [], evaluators = [], write = ["csv"] }
"""


class CommandSuite:
    """Runs a subcommand on a project with one line, which stops at the points A to D."""

    _slot = "commands"
    command: ClassVar[str | Callable[..., object]]
    """An installed command's name, or its function."""

    def arguments(self, project: Path, out: Path) -> Sequence[str | Path]:
        """The words after the command's name. Override this if they are not `PROJECT --out DIR`."""
        return [project, "--out", out]

    def _command(self) -> InstalledCommand:
        given = type(self).command
        if isinstance(given, str):
            return find_command(given)
        return InstalledCommand(given.__name__, "the suite", "local", "", lambda: given)

    def _exit_code(self, arguments: Sequence[str | Path]) -> object:
        """As `railtakt` would exit. A crash is raised as a `PluginError`, and fails the test."""
        app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
        app.command()(as_subcommand(self._command()))
        try:
            app(args=[str(word) for word in arguments])
        except SystemExit as stop:
            return stop.code or 0
        except InputError:
            return 2
        return 0

    def test_has_a_name_of_its_own_and_help(self) -> None:
        command, built_in = self._command(), application().registered_commands
        assert all(command.name != own.name for own in built_in), "a built-in command hides it"
        assert command.load().__doc__, "it has no docstring for --help to show"
        assert self._exit_code(["--help"]) == 0, "--help fails"

    def test_runs_on_a_small_project_and_leaves_it_alone(self, tmp_path: Path) -> None:
        inputs = Path(shutil.copy(Path(__file__).with_name("line.toml"), tmp_path))
        (project := tmp_path / "project.toml").write_text(_PROJECT, encoding="utf-8")
        before = project.read_bytes(), inputs.read_bytes()
        code = self._exit_code(self.arguments(project, tmp_path / "out"))
        assert code == 0, f"it exits with {code}"
        assert (project.read_bytes(), inputs.read_bytes()) == before, "it changes the project"

    def test_missing_project_is_bad_input(self, tmp_path: Path) -> None:
        missing, out = tmp_path / "missing.toml", tmp_path / "out"
        if any(str(missing) in str(word) for word in self.arguments(missing, out)):
            code = self._exit_code(self.arguments(missing, out))
            assert code == 2, f"it exits with {code}, not 2, for a project that is not there"
