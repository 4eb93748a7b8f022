"""The example `day`, solved in its projection and with the whole day as one period."""

from measuring import example, timed
from section import heading, paragraph, sized, table

import railtakt

SOLVER = "cp-sat"
KEYS = ["pipeline.tuning=[]", "pipeline.evaluators=[]", f"pipeline.solver={SOLVER}"]
ONE_LINE = (
    'lines=[{id="S1", formation="Local", stops=["Norhaven", "Gilden"], interval="30min", '
    'repetitions=3, departs=["05:00", "05:10"]}]'
)
TINY = [ONE_LINE, "connections=[]", "dependencies=[]", "couplings=[]"]
PAPER_S = {"with": 23, "without": 130}


def rows(folder):
    railtakt.run(railtakt.load(folder, [*KEYS, *TINY]))  # loads the solver and the kernels
    for projection in ("auto", "none"):
        keys = [*KEYS, *sized([], quick=TINY), f"projection={projection}"]
        project = railtakt.load(folder, keys)
        result, seconds = timed(railtakt.run, project)
        yield (
            f"`{projection}`",
            result.timings["solver"],
            seconds,
            result.figures["projection_period_s"] / 60,
            result.figures["projected_events"],
            result.figures["projected_activities"],
            len(result.plan.trains),
            result.status,
            len(result.rounds),
            result.rounds[-1].cost,
        )
    for name, seconds in PAPER_S.items():
        yield f"Caimi et al. {name}, as published", seconds


def main():
    heading("A whole day")
    paragraph(f"""
        `day` under `{SOLVER}` with and without projection, and with no tuning or evaluators. The
        solver merges evenly spaced events in either case. The paper's case is another network on
        another machine.""")
    columns = {
        "Projection": "",
        "Solver (s)": ".1f",
        "Processor in all (s)": ".1f",
        "Period (min)": "g",
        "Events": ",.0f",
        "Activities": ",.0f",
        "Trains": "d",
        "Status": "",
        "Rounds": "d",
        "Weighted slack (s)": ",.0f",
    }
    with example("day") as folder:
        table(columns, rows(folder))


if __name__ == "__main__":
    main()
