from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import AsJson, print_json, print_table, say


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Inputs of any format, or a project.")
    ],
    as_json: AsJson = False,
    schemas: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="RAILML_SCHEMAS",
            help="Also validate railML against your copy of the official schemas.",
        ),
    ] = None,
) -> None:
    """Say what the files hold and what is wrong with them."""
    from railtakt.pipeline.jobs.inspection import inspect

    found = inspect(files, schemas)
    if as_json:
        every = [*found.warnings, *found.obstacles, *found.schema_faults]
        print_json(vars(found) | {"warnings": every})
        return
    rows = [row for counts in (found.counts, found.details) for row in counts.items() if row[1]]
    print_table(("Read", "Count"), rows)
    for title, sentences in (
        ("Mapped and assumed", found.coverage),
        ("Ignored", found.ignored),
        ("Assumed", found.assumptions),
        ("Warnings", found.warnings),
        ("In the way of a run", found.obstacles),
        ("Valid by the schemas", found.valid),
        ("Against the schemas", found.schema_faults),
        ("Credits", found.credits),
    ):
        if sentences:
            say(f"\n{title}:")
            for sentence in sentences:
                say(f"  - {sentence}")
