from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli.run import command as run


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(
        "demo"
    ),
) -> None:
    """Write the example project to DIR and run it into DIR/result."""
    from railtakt.examples import write_example

    write_example("regional", folder)
    run(folder / "project.toml", folder / "result")
