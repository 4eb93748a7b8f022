from datetime import datetime
from typing import Annotated

import typer

from railtakt.cli._terminal import Exit, OutFolder, Overrides, ProjectFile, finish, say, watching

Day = Annotated[
    datetime | None,
    typer.Option(
        "--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Only the trains of this day."
    ),
]
Strict = Annotated[
    bool,
    typer.Option("--strict", help="Also exit 1 if there are gaps, or an indicator is not met."),
]


def command(
    project: ProjectFile,
    out: OutFolder,
    date: Day = None,
    strict: Strict = False,
    overrides: Overrides = None,
) -> None:
    """Assess the timetable found in the inputs, unchanged."""
    from railtakt.pipeline.assessment import assess
    from railtakt.pipeline.assessment.headline import headline, reservations
    from railtakt.pipeline.loading.project import load_any
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_replaceable(out)
    changes = [*(overrides or ()), *([f"date={date.date()}"] if date else [])]
    with watching() as observers:
        stages = load_any(project, changes, observers).stages(observers)
        result = assess(stages)
    say(headline(result))
    finish(result, out, stages, Exit.NOT_MET if strict and reservations(result) else None)
