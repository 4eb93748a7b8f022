import json
from pathlib import Path
from typing import Annotated

import typer

from railtakt.cli._terminal import (
    AsJson,
    Exit,
    Overrides,
    ProjectFile,
    complain,
    print_json,
    print_table,
    say,
    watching,
)

Stations = Annotated[
    list[str] | None,
    typer.Argument(metavar="STATION...", help="The most important first; by default the [[hubs]]."),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write the timetable with hubs.")
]
Compare = Annotated[
    bool, typer.Option(help="Build timetables with and without hubs, and compare travel times.")
]
_LINK_COLUMNS = ("Line", "From", "To", "Running time, s", "Joins hubs of kind", "To lose, s")


def command(
    project: ProjectFile,
    stations: Stations = None,
    out: Out = None,
    compare: Compare = True,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Find which stations can be hubs together, and what that costs in travel time."""
    from railtakt.pipeline.intention.hubs import STUDY, study_hubs
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.output.result_folder import require_replaceable
    from railtakt.pipeline.output.results import save

    if out:
        require_replaceable(out)
    changes = list(overrides or ())
    if stations:
        changes.append(f"plugins.{STUDY}.stations={json.dumps(stations, ensure_ascii=False)}")
    with watching() as observers:
        loaded = load(project, changes, observers=observers)
        result = study_hubs(loaded, compare, observers)
    if out:
        save(result, out, loaded)
    for warning in result.warnings:
        complain("warning", warning)
    found = result.evaluations[STUDY]
    if as_json:
        tables = {
            name: [dict(zip(one.columns, row, strict=True)) for row in one.rows]
            for name, one in found.tables.items()
        }
        kpis = {one.key: one.value for one in found.indicators}
        said = {"status": result.status, "causes": result.causes, "verdict": found.verdict}
        print_json({**said, "kpis": kpis, **tables})
    else:
        print_table(_LINK_COLUMNS, [row[:6] for row in found.tables["links"].rows])
        say(f"\n{found.verdict}")
        for cause in result.causes:
            say(f"  {cause}")
        if out:
            say(f"Result: {out}")
    raise typer.Exit(Exit.OK if result.status == "ok" else Exit.NOT_MET)
