from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import AsJson, print_json, print_table, say

Folders = Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Result folders.")]
Criteria = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="KEY[:min|:max]", help="An indicator to judge them by."),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Also write a result.")]


def command(
    folders: Folders, by: Criteria = None, out: Out = None, as_json: AsJson = False
) -> None:
    """Set the indicators of results side by side, and mark the Pareto-efficient ones."""
    from railtakt.model import InputError
    from railtakt.pipeline.jobs.comparison import compare, load_alternatives
    from railtakt.pipeline.output.results import save

    if out and out.resolve() in {folder.resolve() for folder in folders}:
        raise InputError(f"{out}: is one of the results to compare. Name another folder.")
    result = compare(load_alternatives(folders), by or ())
    if out:
        save(result, out)
    found = result.evaluations["compare"]
    ranking, indicators = found.tables["alternatives"], found.tables["indicators"]
    names, statuses, efficient, *_ = zip(*ranking.rows, strict=True)
    if as_json:
        results = [
            {
                "name": name,
                "status": statuses[number],
                "pareto_efficient": efficient[number],
                "kpis": {row[0]: row[3 + number] for row in indicators.rows},
            }
            for number, name in enumerate(names)
        ]
        print_json({"criteria": ranking.columns[4:], "results": results})
        return
    print_table(("Indicator", "Unit", *map(str, names)), [row[1:] for row in indicators.rows])
    say()
    print_table(
        ("Result", "Status", "Pareto-efficient", "Beaten by"), [r[:4] for r in ranking.rows]
    )
    say()
    say(found.verdict)
    if out:
        say(f"Result: {out}")
