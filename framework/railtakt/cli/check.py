from datetime import datetime
from typing import Annotated

import typer

from railtakt.cli._terminal import OutFolder, Overrides, ProjectFile, finish, say, watching

Day = Annotated[
    datetime | None,
    typer.Option(
        "--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Only the trains of this day."
    ),
]


def command(
    project: ProjectFile, out: OutFolder, date: Day = None, overrides: Overrides = None
) -> None:
    """Assess the timetable found in the inputs, unchanged."""
    from railtakt.pipeline.assessment import assess
    from railtakt.pipeline.loading.project import load_any
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_replaceable(out)
    changes = [*(overrides or ()), *([f"plugins.railml.date={date.date()}"] if date else [])]
    with watching() as observers:
        stages = load_any(project, changes, observers).stages(observers)
        result = assess(stages)
    say(result.evaluations["check"].verdict)
    finish(result, out, stages)
