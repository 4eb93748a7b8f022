from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import (
    OutFolder,
    Overrides,
    ProjectFile,
    finish,
    require_at_most_one,
    say,
    watching,
)

Name = Annotated[
    str, typer.Argument(metavar="NAME", help="A plugin of the slot `study`, or a Python file.")
]
Base = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Study this result, not a new timetable.")
]
Empty = Annotated[bool, typer.Option("--empty", help="Give the study no timetable.")]


def command(
    name: Name,
    project: ProjectFile,
    out: OutFolder,
    base: Base = None,
    empty: Empty = False,
    overrides: Overrides = None,
) -> None:
    """Run a study on the project's timetable."""
    from railtakt.pipeline.jobs.enrichment import enrich, takes_a_timetable
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_at_most_one(base=base, empty=empty)
    require_replaceable(out)
    with watching() as observers:
        stages = load(project, overrides or (), observers=observers).stages(observers)
        name = stages.registry.catalogue.spelling(name)
        result = enrich(stages, name, base, empty or not takes_a_timetable(stages, name))
    if findings := result.evaluations.get(name):
        say(f"{findings.verdict}\n")
    else:
        say(f'The study "{name}" did not run, because there is no timetable. Try --empty.\n')
    finish(result, out, stages)
