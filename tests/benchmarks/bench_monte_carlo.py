"""`monte-carlo` on Schweiz_Fernverkehr, beside the thesis's linear programme for each scenario."""

import numpy as np
from measuring import timed
from section import heading, outside_data, paragraph, sized, table

from delay_cases import by_programme
from railtakt import model as m
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt_plugins.evaluation.monte_carlo.disturbances import USUAL, Disturbances
from railtakt_plugins.evaluation.monte_carlo.propagation import Propagation
from stairways import stages_for

INSTANCE, PERIOD_MIN = "Schweiz_Fernverkehr", 120
SCENARIOS, SOLVED, REPEATS = sized((1000, 5, 4), quick=(50, 1, 1))
PERIODS, BATCH = 4, 50
KINDS = {"drive": "RUN", "wait": "DWELL", "change": "CONNECTION", "headway": "HEADWAY"}


def rows_of(folder, name):
    lines = (folder / f"{name}.csv").read_text().splitlines()
    return [[cell.strip(' "') for cell in line.split(";")] for line in lines if line[:1].isdigit()]


def shipped_timetable(folder):
    """Every change counts, as one that nobody waits for."""
    events = [m.Event(id=r[0], kind=r[1], point=r[2], line=r[3]) for r in rows_of(folder, "Events")]
    number = {event.id: n for n, event in enumerate(events)}
    times = dict(rows_of(folder, "Timetable"))
    _, kinds, tails, heads, lower, upper = zip(*rows_of(folder, "Activities"), strict=True)
    activities = m.Activities(
        tail=[number[event] for event in tails],
        head=[number[event] for event in heads],
        lower=list(map(int, lower)),
        upper=list(map(int, upper)),
        minimum=list(map(int, lower)),
        weight=np.ones(len(kinds)),
        kind=[m.ActivityKind[KINDS.get(kind, "SPACING")] for kind in kinds],
    )
    network = m.EventNetwork(period=PERIOD_MIN, step=60, events=events, activities=activities)
    schedule = m.Schedule(times=[int(times[event.id]) for event in events])
    return m.Plan(period=PERIOD_MIN * 60, network=network, schedule=schedule)


def main():
    plan = shipped_timetable(outside_data("timpasslib") / INSTANCE)
    graph = PlanGraphs(plan, m.Scenario()).precedences()
    disturbances = Disturbances(graph, USUAL, lambda _: None)
    propagation, chance = Propagation(graph, disturbances, np.inf), np.random.default_rng(1)
    extra = disturbances.draw(chance, PERIODS, SOLVED)
    solved = [timed(by_programme, graph, disturbances, extra[:, :, n]) for n in range(SOLVED)]
    expected = np.stack([one.answer for one in solved], axis=2)
    error = np.abs(expected - propagation.delays(extra, PERIODS)).max()
    baseline = SCENARIOS * np.median([one.seconds for one in solved])

    def propagate():
        for _ in range(SCENARIOS // BATCH):
            propagation.delays(disturbances.draw(chance, PERIODS, BATCH), PERIODS).sum()

    stages = stages_for({"monte-carlo": {"scenarios": SCENARIOS, "periods": PERIODS}})
    whole = timed(stages.call, "evaluators", "monte-carlo", plan=plan, repeats=REPEATS).seconds
    bare = timed(propagate, repeats=REPEATS).seconds
    heading("Delay scenarios")
    paragraph(f"""
        {SCENARIOS:,} scenarios over {PERIODS} periods of the {len(graph.events):,} events of
        {INSTANCE}, in processor time. The baseline solves a linear programme for each scenario
        with HiGHS, and is scaled from the median of {SOLVED}. The difference is the largest in any
        delay of those.""")
    table(
        {"Method": "", "Time (s)": ".3f", "Times as fast": ".0f", "Difference (s)": ".1e"},
        [
            ("Linear programme", baseline, 1),
            ("Drawing and propagating", bare, baseline / bare, error),
            ("`monte-carlo`, with settling, connections and tables", whole, baseline / whole),
        ],
    )


if __name__ == "__main__":
    main()
