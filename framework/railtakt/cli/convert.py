from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import Overrides, say, say_assumed, warn, watching


def command(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A project, a result folder or an input file.")
    ],
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="The file or folder to write.")],
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="A format plugin; by default told by TARGET's ending."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Write a project, a result or an input file in another format."""
    from railtakt.pipeline.jobs.conversion import convert

    with watching() as observers:
        done = convert(source, target, to, overrides or (), observers)
    warn(done.warnings)
    say_assumed(done.assumptions)
    say(f"Wrote {target} as {done.format}.")
