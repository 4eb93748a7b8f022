import shlex
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import Overrides, print_table, say, watching


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")],
    more_files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", hidden=True)
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Which one, by default regional; an unknown name lists all."
        ),
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from", metavar="FILE...", help="Your own files, with a timetable among them."
        ),
    ] = None,
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day to take lines from."
        ),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write a project to start from: an example, or the line plan of your own timetable."""
    from railtakt.examples import next_command, write_example
    from railtakt.model import InputError

    if files and example:
        raise InputError("--from and --example exclude each other. Give one of them.")
    if files:
        _from_timetable(folder, [*files, *(more_files or ())], date, overrides or ())
        return
    if more_files or date or overrides:
        raise InputError("Files, --date and --set need --from, as in: init DIR --from FILE FILE.")
    example = "regional" if example is None else example
    for file in write_example(example, folder):
        say(f"Wrote {file}")
    say(f"Next: {shlex.join(next_command(example, folder))}")


def _from_timetable(
    folder: Path, files: Sequence[Path], date: datetime | None, overrides: Sequence[str]
) -> None:
    from railtakt.pipeline.jobs.line_plan import write_project

    with watching() as observers:
        found = write_project(folder, files, date and date.date(), overrides, observers)
    period = found.plan.period
    rows = [
        (
            line.id,
            f"{line.stops[0].point} {'↔' if line.both_directions else '→'} {line.stops[-1].point}",
            str(sum(stop.stop for stop in line.stops)),
            f"{period / line.frequency / 60:.3g} min" if period else "once",
            line.formation,
        )
        for line in found.plan.lines
    ]
    print_table(("Line", "Runs", "Stops", "Every", "Formation"), rows)
    repeats = f"repeats every {period / 60:g} min" if period else "does not repeat"
    say(f"\nThe timetable {repeats}, with {len(found.plan.trains)} trains.")
    for sentence in (*found.remarks, *(f"Wrote {file}" for file in found.files)):
        say(sentence)
    today, new = str(folder / "today"), str(folder / "result")
    say("Next:")
    for words in (
        ["check", str(folder), "--out", today],
        ["run", str(folder), "--out", new],
        ["compare", today, new],
    ):
        say(f"  {shlex.join(['railtakt', *words])}")
