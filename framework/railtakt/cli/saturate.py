import json
from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import OutFolder, Overrides, ProjectFile, finish, say, watching

Base = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Add to this result, not to a new timetable.")
]
Empty = Annotated[bool, typer.Option("--empty", help="Start from empty tracks.")]
Like = Annotated[
    list[str] | None, typer.Option(metavar="LINE", help="Add trains like those of this line.")
]
Count = Annotated[
    int | None, typer.Option(min=1, help="At most so many in each direction of each --like.")
]
Limit = Annotated[
    float | None, typer.Option(metavar="PERCENT", help="Stop at this occupation (UIC enrichment).")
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
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.output.result_folder import require_replaceable

    if base and empty:
        raise InputError("--base and --empty both say where to start. Give one of them.")
    if count and not like:
        raise InputError("--count limits the trains of --like. Name a line with --like.")
    require_replaceable(out)
    changes = list(overrides or ())
    if like:
        most = f", count = {count}" if count else ""
        entries = (f"{{ like = {json.dumps(line, ensure_ascii=False)}{most} }}" for line in like)
        changes.append(f"plugins.saturation.trains=[{', '.join(entries)}]")
    if max_occupation is not None:
        changes.append(f"plugins.saturation.max_occupation={max_occupation}")
    with watching() as observers:
        stages = load(project, changes, observers=observers).stages(observers)
        result = enrich(stages, "saturation", base, empty)
    if found := result.evaluations.get("saturation"):
        say(f"{found.verdict}\n")
    finish(result, out, stages)
