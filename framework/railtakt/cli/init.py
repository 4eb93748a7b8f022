import shlex
from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="Which one; an unknown name lists them all.")
    ] = "regional",
) -> None:
    """Write an example project to start from."""
    from railtakt.examples import next_command, write_example

    for file in write_example(example, folder):
        say(f"Wrote {file}")
    say(f"Next: {shlex.join(next_command(example, folder))}")
