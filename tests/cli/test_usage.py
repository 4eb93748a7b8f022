"""A command line that is incomplete or mistyped gets a message and exit code 2, no traceback."""

import pytest

from railtakt.cli import application

COMMANDS = [command.name for command in application().registered_commands]
WITH_ARGUMENTS = [name for name in COMMANDS if name not in ("demo", "plugins")]


@pytest.mark.parametrize("command", WITH_ARGUMENTS)
def test_a_missing_argument_is_named(cli, command):
    outcome = cli(command)
    assert outcome.code == 2
    assert "Missing argument" in outcome.err


def test_a_missing_flag_is_named(cli):
    outcome = cli("run", "project.toml")
    assert outcome.code == 2
    assert "Missing option '--out'" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_refuses_an_unknown_flag(cli, command):
    assert f"Usage: railtakt {command}" in cli(command, "--help").out
    outcome = cli(command, "--no-such-flag")
    assert outcome.code == 2
    assert "--no-such-flag" in outcome.err
