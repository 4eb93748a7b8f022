from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtakt.cli._terminal import OutFolder, Overrides, finish, require_at_most_one, say, watching
from railtakt.cli._values import duration

if TYPE_CHECKING:
    from railtakt.model import Result


def command(
    instance: Annotated[
        Path,
        typer.Argument(
            metavar="INSTANCE",
            help="A PESPlib, TimPassLib, LinTim, Netzgrafik or mesoscopic input, or its project.",
        ),
    ],
    out: OutFolder,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="A solver plugin.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="DURATION",
            parser=duration,
            help="How long to search, on all cores: seconds, or such as 5min.",
        ),
    ] = None,
    work: Annotated[
        float | None,
        typer.Option(metavar="UNITS", help="A budget that gives the same result every time."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For the random choices.")] = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Threads to use.")] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A timetable to start from.")
    ] = None,
    evaluate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A timetable to assess, with no search.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Schedule an event network: the macro stage alone."""
    from railtakt.pipeline.jobs import macro_stage
    from railtakt.pipeline.output.result_folder import require_replaceable
    from railtakt.toolkit.files.schedule_files import read_schedule
    from railtakt.toolkit.files.unused import UnusedContent

    require_at_most_one(start=start, evaluate=evaluate)
    require_replaceable(out)
    with watching() as observers:
        stages = macro_stage.open_instance(
            instance,
            solver=solver,
            time_limit=time_limit,
            work=work,
            seed=seed,
            threads=threads,
            overrides=overrides or (),
            observers=observers,
        )
        network = macro_stage.network_of(stages)
        file, unused = evaluate or start, UnusedContent()
        schedule = read_schedule(file, network, stages.assume, unused) if file else None
        unused.tell(stages.warn, stages.assume)
        if evaluate and schedule:
            result = macro_stage.evaluate(stages, schedule)
        else:
            result = macro_stage.solve(stages, schedule)
    _say_objective(result)
    finish(result, out, stages)


def _say_objective(result: "Result") -> None:
    figures = result.figures
    if "objective" not in figures:
        return
    name = "Passenger travel time" if result.scenario.demand else "Weighted slack"
    bound = f" (lower bound {figures['bound']:,.12g})" if figures.get("bound") else ""
    say(f"{name}: {figures['objective']:,.12g}{' (optimal)' if figures['optimal'] else bound}")
