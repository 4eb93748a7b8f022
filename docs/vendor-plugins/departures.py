"""A study, and a subcommand that runs it: `railtakt departures PROJECT --out DIR`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

import railtakt
from railtakt.hookspecs import Context
from railtakt.model import Evaluation, Plan, Result, Table


class Departures(railtakt.Plugin):
    """Counts the departures from each station."""

    api_version = 1

    @railtakt.hookimpl
    def study(self, plan: Plan | None, context: Context) -> Evaluation:
        names = context.scenario.infrastructure.point_names
        calls = [call for train in (plan.trains if plan else ()) for call in train.calls[:-1]]
        rows = Counter(names[call.point] for call in calls if call.stops).most_common()
        table = Table(title="Departures", columns=("point", "departures"), rows=tuple(rows))
        verdict = f"Most trains leave from {rows[0][0]}." if rows else "No train runs."
        return Evaluation(verdict=verdict, tables={"departures": table})


def command(project: Path, out: Annotated[Path, typer.Option(help="The result folder.")]) -> Result:
    """Build a timetable, and count the departures from each station."""
    loaded = railtakt.load(project, plugins={"departures": Departures()})
    result = railtakt.run(loaded)
    if result.plan.trains:
        result = railtakt.study(loaded, "departures", result)
        typer.echo(result.evaluations["departures"].verdict)
    railtakt.save(result, out, loaded)
    return result
