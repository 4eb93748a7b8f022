"""The `external` solver plugin."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, ValidationError

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    Budget,
    Duration,
    EventNetwork,
    InputError,
    Model,
    PluginError,
    Schedule,
    Solution,
)
from railtakt.model.exchange import SolverMessage, SolverRequest
from railtakt.toolkit.network.solution_faults import solution_faults
from railtakt_plugins.macro.external.child import Child


class _FaultError(Exception):
    """A fault of the external program, worded to follow "which"."""


class External(Plugin):
    """Runs a solver in any language as a child process, and exchanges JSON with it."""

    class Options(Model):
        command: tuple[str, ...] = ()
        """The program and its arguments. It runs with no shell, in the project file's folder."""
        supports: frozenset[str] = frozenset()
        """What the program handles beyond plain PESP, such as "cancellation"."""
        time_limit: Annotated[Duration, Field(gt=0)] = 600
        """For each call, where the budget has no time limit."""
        grace: Duration = 5
        """How long past the time limit the program may take to answer before it is killed."""

    options: Options

    def __init__(self, options: Options | None = None) -> None:
        super().__init__(options)
        self.supports = self.options.supports

    @hookimpl
    def solve(
        self, network: EventNetwork, budget: Budget, start: Schedule | None, context: Context
    ) -> Solution:
        command = self.options.command
        if not command:
            raise InputError('plugins, external: give the command, such as ["./my-solver"].')
        seconds = budget.time_limit or self.options.time_limit
        request = SolverRequest(
            network=network, budget=budget.replace(time_limit=seconds), start=start
        )
        try:
            child = Child(command, context.locate("."), request.model_dump_json().encode())
        except (OSError, ValueError) as error:
            raise PluginError("external", f'cannot start "{command[0]}": {error}') from None
        try:
            with child:
                solution = _answer(child, seconds + self.options.grace, context)
            if fault := next(solution_faults(solution, network), None):
                raise _FaultError(f"gave an invalid solution: {fault}")
        except _FaultError as error:
            said = "".join(f"\n  {line}" for line in child.last_output())
            ending = f"Its last output:{said}" if said else "It wrote nothing."
            raise PluginError("external", f'ran "{command[0]}", which {error}. {ending}') from None
        return solution


def _answer(child: Child, seconds: float, context: Context) -> Solution:
    solution = None
    try:
        for message in _messages(child, seconds):
            solution = message.solution or solution
            if update := message.progress:
                context.progress(update.stage, update.done, update.total, update.detail)
    except KeyboardInterrupt:
        if solution is None:
            raise
        return solution.replace(interrupted=True)
    if code := child.exit_code:
        raise _FaultError(f"ended with signal {-code}" if code < 0 else f"exited with code {code}")
    if solution is None:
        raise _FaultError("ended with no solution")
    return solution


def _messages(child: Child, seconds: float) -> Iterator[SolverMessage]:
    try:
        yield from map(SolverMessage.model_validate_json, child.lines(seconds))
    except TimeoutError:
        raise _FaultError(f"had not ended after {seconds:g} s, and was killed") from None
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        cause = f"{key}: {first['msg']}" if key else first["msg"]
        raise _FaultError(f"wrote a line that is no message ({cause})") from None
