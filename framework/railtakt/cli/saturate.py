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
from railtakt.cli._values import percentage

_STUDY = "saturation"

Base = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Add to this result, not to a new timetable.")
]
Empty = Annotated[bool, typer.Option("--empty", help="Start from empty tracks.")]
Like = Annotated[
    list[str] | None, typer.Option(metavar="LINE", help="Add trains like those of this line.")
]
Count = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="At most so many a direction for each --like."),
]
Limit = Annotated[
    float | None,
    typer.Option(
        metavar="PERCENT", parser=percentage, help="Stop at this occupation (UIC enrichment)."
    ),
]


def command(
    project: ProjectFile,
    out: OutFolder,
    base: Base = None,
    empty: Empty = False,
    like: Like = None,
    count: Count = None,
    max_occupation: Limit = None,
    overrides: Overrides = None,
) -> None:
    """Find how many more trains fit, and where."""
    from railtakt.model import InputError
    from railtakt.pipeline.jobs.enrichment import enrich
    from railtakt.pipeline.loading.overrides import assignments
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.output.result_folder import require_replaceable

    require_at_most_one(base=base, empty=empty)
    if count and not like:
        raise InputError("--count limits the trains of --like. Name a line with --like.")
    require_replaceable(out)
    trains = [{"like": line} | ({"count": count} if count else {}) for line in like or ()]
    options = {"trains": trains or None, "max_occupation": max_occupation}
    flags = assignments({f"plugins.{_STUDY}.{key}": value for key, value in options.items()})
    with watching() as observers:
        stages = load(project, [*(overrides or ()), *flags], observers=observers).stages(observers)
        result = enrich(stages, _STUDY, base, empty)
    if found := result.evaluations.get(_STUDY):
        say(f"{found.verdict}\n")
    finish(result, out, stages)
