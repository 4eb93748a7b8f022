from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtakt.cli._terminal import (
    AlsoOutFolder,
    AsJson,
    Criteria,
    print_json,
    print_table,
    say,
    say_where,
)

if TYPE_CHECKING:
    from railtakt.model import Evaluation

Folders = Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Result folders.")]


def command(
    folders: Folders, by: Criteria = None, out: AlsoOutFolder = None, as_json: AsJson = False
) -> None:
    """Set results side by side, and mark the Pareto-efficient."""
    from railtakt.model import InputError
    from railtakt.pipeline.jobs.comparison import compare, load_alternatives
    from railtakt.pipeline.output.result_folder import require_replaceable
    from railtakt.pipeline.output.results import save

    if out:
        if out.resolve() in {folder.resolve() for folder in folders}:
            raise InputError(f"{out}: is one of the results to compare. Name another folder.")
        require_replaceable(out)
    result = compare(load_alternatives(folders), by or ())
    if out:
        save(result, out)
    found = result.evaluations["compare"]
    if as_json:
        print_json(_as_json(found))
        return
    ranking, indicators = found.tables["alternatives"], found.tables["indicators"]
    print_table(("Indicator", "Unit", *indicators.columns[3:]), [r[1:] for r in indicators.rows])
    say()
    print_table(
        ("Result", "Status", "Pareto-efficient", "Beaten by"), [r[:4] for r in ranking.rows]
    )
    say(f"\n{found.verdict}")
    if out:
        say_where(result, out)


def _as_json(found: "Evaluation") -> dict[str, object]:
    ranking, indicators = found.tables["alternatives"], found.tables["indicators"]
    results = [
        {
            "name": name,
            "status": status,
            "pareto_efficient": efficient,
            "kpis": {key: values[number] for key, _, _, *values in indicators.rows},
        }
        for number, (name, status, efficient, *_) in enumerate(ranking.rows)
    ]
    return {"criteria": ranking.columns[4:], "results": results}
