"""What all commands share: results go to standard output, and everything else to standard error."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from railtakt.cli._plain_text import plain

if TYPE_CHECKING:
    from railtakt.model import Result
    from railtakt.pipeline.stages import Stages

ProjectFile = Annotated[
    Path, typer.Argument(metavar="PROJECT", help="A project file, or its folder.")
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The result folder.")]
AlsoOutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write a result folder.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the project file."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Criteria = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="KEY[:min|:max]", help="An indicator to judge the results by."),
]
Track = Annotated[
    str | None, typer.Option("--track", metavar="NAME", help="The track, if PATH has several.")
]
FromStop = Annotated[
    int, typer.Option("--from-stop", metavar="I", help="The first stop, counted from 0.")
]
ToStop = Annotated[
    int | None,
    typer.Option(
        "--to-stop",
        metavar="J",
        help="The last stop; by default the end. Below I for the way back.",
    ),
]


class Exit(IntEnum):
    """The exit codes of every command."""

    OK = 0
    NOT_MET = 1
    BAD_INPUT = 2
    PLUGIN_FAILED = 3

    @classmethod
    def of(cls, result: "Result") -> "Exit":
        return cls.OK if result.status == "ok" else cls.NOT_MET


def require_at_most_one(**flags: object) -> None:
    """Refuse flags that exclude each other."""
    from railtakt.model import InputError

    if len(given := [f"--{name}" for name, value in flags.items() if value]) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other. Give one of them.")


def say(text: str = "") -> None:
    """Write a line of the result to standard output."""
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(plain(text).encode(encoding, "backslashreplace").decode(encoding) + "\n")


def complain(kind: str, text: str) -> None:
    """Write a line such as `error: …` or `warning: …` to standard error."""
    sys.stderr.write(f"{kind}: {plain(text)}\n")


def warn(warnings: Iterable[str]) -> None:
    """Show warnings, but not those that the library has logged already."""
    for warning in warnings:
        logging.getLogger("railtakt").warning(warning)


def say_assumed(assumptions: Iterable[str]) -> None:
    """Show assumptions, for a command that writes no summary.json to list them in."""
    for assumption in assumptions:
        complain("assumed", assumption)


@contextmanager
def showing_log_messages() -> Iterator[None]:
    """Show each thing that the library logs, once."""
    said: set[str] = set()

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (text := record.getMessage()) not in said:
                said.add(text)
                complain("warning" if record.levelno >= logging.WARNING else "note", text)

    log, notes = logging.getLogger("railtakt"), Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield
    finally:
        log.removeHandler(notes)


def print_json(data: object) -> None:
    say(json.dumps(data, indent=2))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, with its columns of numbers aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, title in enumerate(columns):
        words = any(isinstance(row[number], str | bool) for row in rows)
        table.add_column(Text(plain(title)), justify="left" if words else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(_cell(value))) for value in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, float):
        digits = 3 if abs(value) < 1 else 1
        return f"{value:,.{digits}f}".rstrip("0").removesuffix(".")
    return "" if value is None else str(value)


@contextmanager
def watching() -> Iterator[list[object]]:
    """Observers that draw the progress of a run."""
    from railtakt.cli._progress import ProgressDisplay

    with ProgressDisplay() as display:
        yield [display]


def finish(result: "Result", out: Path, stages: "Stages", code: Exit | None = None) -> NoReturn:
    """Write the result folder, print the indicators, and exit with `code` or the result's own."""
    from railtakt.model.result import INDICATOR_COLUMNS, main_indicators
    from railtakt.pipeline.output.result_folder import write_folder

    result = write_folder(result, out, stages)
    warn(result.warnings)
    if rows := main_indicators(result):
        print_table(INDICATOR_COLUMNS, rows)
        say()
    say_status(result)
    say_where(result, out)
    raise typer.Exit(Exit.of(result) if code is None else code)


def say_status(result: "Result") -> None:
    from railtakt.toolkit.reporting.assumed_signals import assumed_signals_caveat

    say(f"Status: {result.status}")
    if caveat := assumed_signals_caveat(result.scenario, result.plan):
        say(f" {caveat}")
    for cause in result.causes:
        say(f"  {cause}")
    if result.remedies:
        say("Each of these changes was tried, and gives a timetable:")
    for remedy in result.remedies:
        say(f"  {remedy.text}")
        say(f"    {remedy.flags}")


def say_where(result: "Result", out: Path) -> None:
    """Say where the result folder is, and how many assumptions it lists."""
    if result.assumptions:
        say(f"Assumptions: {len(result.assumptions)}, listed in {out / 'summary.json'}")
    for credit in result.scenario.credits:
        say(credit)
    report = out / "report.html"
    say(f"Result: {report if report.exists() else out}")
