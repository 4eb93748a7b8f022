from typing import TYPE_CHECKING, Annotated

import typer

from railtakt.cli._terminal import (
    AlsoOutFolder,
    AsJson,
    Exit,
    Overrides,
    ProjectFile,
    print_json,
    print_table,
    say,
    say_assumed,
    say_where,
    warn,
    watching,
)

if TYPE_CHECKING:
    from railtakt.model import Evaluation, Result

Stations = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[STATION]...", help="The most important first; by default the [[hubs]]."
    ),
]
NoCompare = Annotated[
    bool, typer.Option("--no-compare", help="Build no timetables to compare the travel times of.")
]
_LINK_COLUMNS = ("Line", "From", "To", "Running time, s", "Joins hubs of kind", "To lose, s")


def command(
    project: ProjectFile,
    stations: Stations = None,
    out: AlsoOutFolder = None,
    no_compare: NoCompare = False,
    as_json: AsJson = False,
    overrides: Overrides = None,
) -> None:
    """Find which stations can be hubs together, and at what price."""
    from railtakt.pipeline.jobs.hubs import STUDY, study_hubs
    from railtakt.pipeline.loading.overrides import assignments
    from railtakt.pipeline.loading.project import load
    from railtakt.pipeline.output.result_folder import require_replaceable
    from railtakt.pipeline.output.results import save

    if out:
        require_replaceable(out)
    flags = assignments({f"plugins.{STUDY}.stations": stations or None})
    with watching() as observers:
        loaded = load(project, [*(overrides or ()), *flags], observers=observers)
        result = study_hubs(loaded, not no_compare, observers)
    warn(result.warnings)
    if out:
        save(result, out, loaded)
    else:
        say_assumed(result.assumptions)
    found = result.evaluations[STUDY]
    if as_json:
        print_json(_as_json(result, found))
    else:
        print_table(_LINK_COLUMNS, [r[: len(_LINK_COLUMNS)] for r in found.tables["links"].rows])
        say(f"\n{found.verdict}")
        for cause in result.causes:
            say(f"  {cause}")
        if out:
            say_where(result, out)
    raise typer.Exit(Exit.of(result))


def _as_json(result: "Result", found: "Evaluation") -> dict[str, object]:
    tables = {
        name: [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        for name, table in found.tables.items()
    }
    kpis = {indicator.key: indicator.value for indicator in found.indicators}
    said = {"status": result.status, "causes": result.causes, "verdict": found.verdict}
    return {**said, "kpis": kpis, **tables}
