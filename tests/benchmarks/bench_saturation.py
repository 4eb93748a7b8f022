"""Saturation of a synthetic flat junction, and of a plain line."""

import math
import time

import numpy as np
from measuring import scratch, timed
from ortools.sat.python import cp_model
from section import heading, paragraph, sized, table

from internals import stages_of
from railtakt.model import Plan
from railtakt.pipeline.jobs.enrichment import enrich
from railtakt_plugins.studies.saturation import (
    ExistingTrains,
    PathChoices,
    RouteVariants,
    requests_of,
)
from railtakt_plugins.studies.saturation.cliques import members
from timetables import QUICK, UNIT, corridor, project

SECONDS, TRAINS, LINE_GRIDS = sized((30, 150, (5, 30, 60)), quick=(2, 9, (60,)))
ENTRIES, GRID, PERIOD = 16, 30, 7200
JUNCTION = {"name": "Fork", "kind": "junction"}
SKETCH = {
    "corridors": [
        {
            "name": "Main",
            "tracks": 2,
            "speed": 160,
            "block_length": 1200,
            "stations": [
                {"name": "City", "km": 0},
                JUNCTION | {"km": 5},
                {"name": "North", "km": 10},
            ],
        },
        {
            "name": "Ring",
            "tracks": 2,
            "speed": 100,
            "block_length": 1200,
            "stations": [
                {"name": "Yard", "km": 0},
                JUNCTION | {"km": 4},
                {"name": "East", "km": 8},
            ],
        },
    ],
    "trains": {
        "Express": UNIT | {"length": 400, "max_speed": 160, "power": 8000},
        "Intercity": UNIT | {"length": 250, "max_speed": 140},
        "Freight": UNIT | {"length": 600, "max_speed": 90, "braking": 0.4},
    },
}
FLOWS = [("Express", "City", "East"), ("Intercity", "City", "North"), ("Freight", "Yard", "North")]


def passing(*points):
    return [{"point": point, "stop": False} for point in points]


def candidates():
    chance = np.random.default_rng(1)
    for number in range(TRAINS):
        formation, *ends = FLOWS[number % 3]
        first = GRID * int(chance.integers(PERIOD // GRID))
        yield {
            "id": f"T{number}",
            "formation": formation,
            "type": "any",
            "stops": passing(*ends[:: 1 if number % 2 else -1]),
            "count": 1,
            "entry": [first, first + (ENTRIES - 1) * GRID],
        }


def stages_for(sketch, trains, period, **options):
    plugins = {"saturation": {"trains": trains, "timetables": 1, **options}}
    keys = {"budget": {"time_limit": SECONDS}, "pipeline": QUICK["pipeline"], "period": period}
    with scratch() as folder:
        return stages_of(project(folder, sketch, plugins=plugins, **keys))


def choices_of(stages):
    empty, options = Plan(period=PERIOD), stages.registry.plugin("saturation", "study").options
    requests = requests_of(options, empty, stages)
    return PathChoices(
        requests, list(RouteVariants(empty, ExistingTrains(empty), 1, stages).of(requests)), empty
    )


def greedy(choices):
    chosen = []
    for choice in choices.fitting(chosen, np.argsort(choices.entry).tolist()):
        chosen.append(choice)
    return len(chosen), None


def pairwise(choices):
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in range(len(choices))]
    for one, bits in enumerate(choices.excludes):
        for other in members(bits % (1 << one)):
            model.add_bool_or(~taken[one], ~taken[other])
    for request in range(TRAINS):
        model.add_at_most_one(taken[one] for one in np.flatnonzero(choices.request == request))
    model.maximize(sum(taken))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
    solver.solve(model)
    return round(solver.objective_value), math.floor(solver.best_objective_bound)


def study(stages):
    kpis = enrich(stages, "saturation").kpis
    return kpis["extra_trains"], kpis["extra_trains_bound"]


def junction_rows(stages, choices):
    for name, method, given in (
        ("`saturation`", study, stages),
        ("CP-SAT on pairs of choices", pairwise, choices),
        ("Greedy, earliest first", greedy, choices),
    ):
        (count, bound), seconds = timed(method, given, clock=time.perf_counter)
        yield name, count, bound, seconds


def plain_line(grid):
    train = {"id": "E", "formation": "Unit", "stops": passing("A", "B")}
    stages = stages_for(corridor(("A", 0), ("B", 12)), [train], 3600, grid=grid)
    plan = enrich(stages, "saturation").plan
    claims = plan.trajectories["E-out-1"].stairway
    headway = (claims.end - claims.start).max()
    return grid, headway, len(plan.trains), 3600 // (math.ceil(headway / grid) * grid)


def main():
    stages = stages_for(SKETCH, list(candidates()), PERIOD, grid=GRID)
    choices = choices_of(stages)
    heading("Saturation")
    paragraph(f"""
        A synthetic flat junction with {TRAINS} candidate trains and {len(choices):,} choices, under
        a time limit of {SECONDS} s. The baselines are the model of Delorme et al., with one
        constraint for each two choices that exclude each other, and a greedy packing.""")
    columns = {"Method": "", "Trains": ".0f", "Bound": ".0f", "Time (s)": ".1f"}
    table(columns, junction_rows(stages, choices))
    paragraph("""
        Identical trains on a plain line, beside the closed form: an hour over the headway, which is
        rounded up to the grid of entry times.""")
    columns = {"Grid (s)": "d", "Headway (s)": ".1f", "Trains": "d", "Closed form": "d"}
    table(columns, map(plain_line, LINE_GRIDS))


if __name__ == "__main__":
    main()
