"""Whole runs with every default, each stage's share of them, and the start-up of a command."""

from typing import NamedTuple

from measuring import command, csv_rows, example, python, scratch
from section import heading, paragraph, sized, table

from timetables import outside_faults

USUAL, LARGE = sized(("regional", "national"), quick=("single-line", "single-line"))
STARTS = sized(9, quick=1)
THESIS_S = 1330


class Run(NamedTuple):
    trains: int
    seconds: float
    megabytes: float
    faults: int
    stage_seconds: dict


def timetabled(name, environment):
    with example(name) as folder:
        out = folder / "result"
        done = command("run", folder, out=out, **environment)
        trains, faults = len(csv_rows(out / "trains.csv")), len(outside_faults(out))
    return Run(trains, done.seconds, done.megabytes, faults, done.summary["timings_s"])


def whole_runs(first, usual, large):
    runs = (f"`{USUAL}`, first run", first), (f"`{USUAL}`", usual), (f"`{LARGE}`", large)
    for name, run in runs:
        yield name, run.trains, run.seconds, run.seconds / usual.seconds, run.megabytes, run.faults
    yield "The thesis's case, as published", None, THESIS_S, THESIS_S / usual.seconds


def stage_shares(*runs):
    for stage in dict.fromkeys(stage for run in runs for stage in run.stage_seconds):
        yield stage, *(100 * run.stage_seconds.get(stage, 0) / run.seconds for run in runs)
    rest = (100 * (1 - sum(run.stage_seconds.values()) / run.seconds) for run in runs)
    yield "start-up, verification, result.json", *rest


def start_ups():
    for name, arguments in (
        ("`railtakt --help`", ["-m", "railtakt", "--help"]),
        ("Importing typer and pydantic", ["-c", "import typer, pydantic"]),
    ):
        yield name, 1000 * min(python(*arguments).seconds for _ in range(STARTS))


def main():
    heading("Whole runs")
    paragraph(f"""
        `railtakt run` with every default: tuning, evaluators, railML and report. The first run
        compiles the kernels. Faults are those that a separate check of the result folder
        finds. The thesis's case is of the same size as `{USUAL}`, but is another
        network on another machine.""")
    with scratch() as kernels:
        environment = sized({"NUMBA_CACHE_DIR": str(kernels)}, quick={})
        first, usual, large = (timetabled(name, environment) for name in (USUAL, USUAL, LARGE))
    columns = {
        "Run": "",
        "Trains": "d",
        "Time (s)": ",.1f",
        f"Times `{USUAL}`": ".1f",
        "Memory (MB)": ",.0f",
        "Faults": "d",
    }
    table(columns, whole_runs(first, usual, large))
    columns = {"Stage": "", "Share of `regional` (%)": ".1f", "Share of `national` (%)": ".1f"}
    table(columns, stage_shares(usual, large))
    table({f"Start-up, best of {STARTS}": "", "Time (ms)": ".0f"}, start_ups())


if __name__ == "__main__":
    main()
