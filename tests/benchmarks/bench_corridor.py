"""Tuning the demo's corridors, and the search for published times beside enumeration."""

import math
from itertools import product

import numpy as np
from measuring import example, timed
from section import heading, paragraph, sized, table

import railtakt
from internals import stages_of
from railtakt_plugins.tuning.corridor.branch_and_bound import best_timetable
from railtakt_plugins.tuning.corridor.dwells import parametric
from railtakt_plugins.tuning.corridor.dynamic_programme import (
    DynamicProgramme,
    IntermediateStop,
    Interstation,
    PublishedTimes,
)
from railtakt_plugins.tuning.corridor.options import Excess

EXAMPLE, STOPS = "regional", sized((2, 3, 4, 5), quick=(2,))
SHIFTS = np.arange(-18, 18, 6)
"""Of the published times that a stop may take."""


def tuned_example():
    with example(EXAMPLE) as folder:
        project = railtakt.load(folder, ["pipeline.tuning=[]", "pipeline.evaluators=[]"])
    plan, stages = railtakt.run(project).plan, stages_of(project)
    seconds = timed(stages.call, "tuning", "corridor", plan=plan, repeats=2).seconds
    found = stages.records["corridor"]
    saving = next(one.value for one in found.indicators if one.key == "corridor_saving_percent")
    return len(found.tables["expected"].rows), seconds, saving


def corridor(stops):
    rng, chances = np.random.default_rng(stops), parametric(30, Excess(mean=8), 1).chances
    legs = [
        Interstation(rng.uniform(20, 60) / np.sqrt(1 + np.arange(50) / 9)) for _ in range(stops + 1)
    ]
    times = [25.0 * (number + 1) + SHIFTS for number in range(stops)]
    halts = [
        IntermediateStop(chances, tuple(PublishedTimes(one - 6, one) for one in own))
        for own in times
    ]
    return DynamicProgramme(legs, halts, 25 * stops + 15, 1, np.array([1, 2, 0.2]))


def searched(programme):
    return best_timetable(programme, programme.weights, lambda *_: True, 400).cost


def enumerated(programme):
    every = product(*(halt.choices for halt in programme.halts))
    return min(programme.weights @ programme.solve(one).expected for one in every)


def search_row(stops):
    ours, plain = (timed(method, corridor(stops)) for method in (searched, enumerated))
    same = "yes" if math.isclose(ours.answer, plain.answer, abs_tol=1e-6) else "no"
    return stops, len(SHIFTS) ** stops, ours.seconds, plain.seconds, same


def main():
    heading("Corridor tuning")
    paragraph(f"""
        `corridor` on `{EXAMPLE}`, in processor time. The saving is in expected energy, against
        the timetable as the solver left it.""")
    columns = {"Runs through corridors": "d", "Tuning (s)": ".2f", "Saving (%)": ".1f"}
    table(columns, [tuned_example()])
    paragraph(f"""
        The search for published times beside enumeration, on synthetic corridors with
        {len(SHIFTS)} choices at each stop.""")
    columns = {
        "Stops": "d",
        "Timetables": ",d",
        "Search (s)": ".3f",
        "Enumeration (s)": ".3f",
        "Same cost": "",
    }
    table(columns, map(search_row, STOPS))


if __name__ == "__main__":
    main()
