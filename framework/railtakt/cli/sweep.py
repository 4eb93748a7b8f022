from typing import Annotated

import typer

from railtakt.cli._terminal import (
    Criteria,
    Exit,
    OutFolder,
    Overrides,
    ProjectFile,
    complain,
    print_table,
    require_at_most_one,
    say,
    say_where,
)


def command(
    project: ProjectFile,
    out: OutFolder,
    by: Criteria = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Local processes; by default as many as fit."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Run the variants under the project's [sweep], and compare them."""
    from railtakt.cli._progress import ProgressDisplay
    from railtakt.pipeline.sweep import sweep

    require_at_most_one(workers=workers, scheduler=scheduler)
    with ProgressDisplay() as display:
        result, failures, reused = sweep(
            project,
            out,
            overrides or (),
            by=by or (),
            workers=workers,
            scheduler=scheduler,
            report=display.progress,
        )
    found = result.evaluations["compare"]
    ranking = found.tables["alternatives"]
    columns = ("Variant", "Status", "Pareto-efficient", *ranking.columns[4:])
    print_table(columns, [(*row[:3], *row[4:]) for row in ranking.rows])
    say(f"\n{found.verdict}")
    if reused:
        say(f"Unchanged since the last sweep, and not run again: {reused}")
    say_where(result, out)
    for name, failure in failures.items():
        complain("error", f"{name}: {failure.cause}")
    codes = [
        Exit.BAD_INPUT if failure.bad_input else Exit.PLUGIN_FAILED for failure in failures.values()
    ]
    raise typer.Exit(max(codes, default=Exit.of(result)))
