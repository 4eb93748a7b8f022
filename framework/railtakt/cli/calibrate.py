from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import (
    Exit,
    FromStop,
    OutFolder,
    Overrides,
    ToStop,
    Track,
    print_table,
    say,
    say_where,
    warn,
    watching,
)
from railtakt.cli._values import percentage

Train = Annotated[
    Path, typer.Argument(metavar="TRAIN", help="The known formations: a file or a project.")
]
Way = Annotated[Path, typer.Argument(metavar="PATH", help="A file with the track, or a project.")]
Log = Annotated[Path, typer.Argument(metavar="LOG", help="A CSV file of occupations and releases.")]
Percentile = Annotated[
    float | None,
    typer.Option(
        metavar="PERCENT",
        parser=percentage,
        help="Of the runs that are as fast as the calibrated stock.",
    ),
]
Line = Annotated[str | None, typer.Option(metavar="LINE", help="One of a project's lines.")]
Formation = Annotated[str | None, typer.Option(metavar="NAME", help="Take every run for this.")]
_MOST_LISTED = 10
_COLUMNS = ("Formation", "Runs", "As given, s", "Calibrated, s", "Fastest, s", "Median, s")


def command(
    train: Train,
    path: Way,
    log: Log,
    out: OutFolder,
    percentile: Percentile = None,
    line: Line = None,
    formation: Formation = None,
    track: Track = None,
    from_stop: FromStop = 0,
    to_stop: ToStop = None,
    overrides: Overrides = None,
) -> None:
    """Fit train parameters to observed runs."""
    from railtakt.pipeline.jobs.calibration import RUNNING_TIME_FILE, STOCK_FILE, STUDY, calibrate
    from railtakt.pipeline.jobs.single_run import Extent
    from railtakt.pipeline.loading.overrides import assignments
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_replaceable(out)
    flags = {"percentile": percentile, "line": line, "formation": formation}
    changes = assignments({f"plugins.{STUDY}.{key}": value for key, value in flags.items()})
    with watching() as observers:
        extent = Extent(from_stop, to_stop)
        done = calibrate(train, path, log, [*(overrides or ()), *changes], extent, track, observers)
        result = done.save(out)
    warn(result.warnings)
    tables = done.found.tables
    if rows := tables["formations"].rows:
        print_table(_COLUMNS, [row[: len(_COLUMNS)] for row in rows])
        say()
    say(done.found.verdict)
    for run, reason in tables["set-aside"].rows[:_MOST_LISTED]:
        say(f"  Set aside {run}, {reason}.")
    if more := len(tables["set-aside"].rows[_MOST_LISTED:]):
        say(f"  {more} more are listed in {out / 'set-aside.csv'}")
    if done.found.stock:
        say(f"Rolling stock: {out / STOCK_FILE}")
        say(f"Running times for monte-carlo: {out / RUNNING_TIME_FILE}")
    say_where(result, out)
    raise typer.Exit(Exit.of(result))
