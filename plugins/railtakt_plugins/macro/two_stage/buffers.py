"""Stage 2: with the orders fixed, the times that spread the spare time best."""

import math

import numpy as np

from railtakt.model import FloatArray, Solution
from railtakt_plugins.macro.two_stage.aim import Aim
from railtakt_plugins.macro.two_stage.headways import Headways, headways_of
from railtakt_plugins.macro.two_stage.programme import Programme
from railtakt_plugins.macro.two_stage.structure import Structure


def place_buffers(structure: Structure, aim: Aim) -> Solution:
    nodes, step = structure.compression.nodes, structure.compression.network.step
    headways = headways_of(structure)
    if aim.objective == "MaxBuffer":
        values = _max_buffer(structure, headways, aim)
    elif aim.objective.startswith("MaxMin"):
        values = _max_min(structure, headways, aim)
    else:
        values = _half_buffer(structure, headways, aim)
    times = np.floor(values[: len(nodes)] + 0.01).astype(np.int64)
    figures = {
        "macro_min_cycle_time_s": structure.cycle_time * step,
        "essential_headways": float(headways.essential.sum()),
    }
    if len(headways.first):
        figures["macro_min_buffer_s"] = headways.smallest_buffer(times) * step
    schedule = structure.schedule.replace(times=nodes.event_times(times))
    return Solution(status="feasible", schedule=schedule, figures=figures)


def _max_buffer(structure: Structure, headways: Headways, aim: Aim) -> FloatArray:
    programme, essential = _in_order(structure, 0), headways.essential
    buffers = programme.costs(headways.first[essential], headways.second[essential], 1)
    supplements = _supplements(structure, programme)
    return programme.minimise(aim.supplement_weight * supplements - aim.buffer_weight * buffers)


def _max_min(structure: Structure, headways: Headways, aim: Aim) -> FloatArray:
    """Over all headways, so that none that is not essential is squeezed to make room."""
    programme = _in_order(structure, 1)
    smallest = programme.size - 1
    programme.most[smallest] = structure.compression.network.period
    programme.at_least(headways.first, headways.second, headways.lower, smallest, -1)
    programme.at_least(headways.second, headways.first, -headways.upper, smallest, -1)
    costs = np.zeros(programme.size)
    costs[smallest] = -1
    steps = math.floor(programme.minimise(costs)[smallest] + 1e-6)
    programme.least[smallest] = programme.most[smallest] = steps
    plus = aim.objective.endswith("+")
    return programme.minimise(_supplements(structure, programme) if plus else costs)


def _half_buffer(structure: Structure, headways: Headways, aim: Aim) -> FloatArray:
    """One more variable for each essential headway: its distance from the middle of its window."""
    first, second = headways.first[headways.essential], headways.second[headways.essential]
    middle = (headways.lower + headways.upper)[headways.essential] / 2
    programme = _in_order(structure, len(middle))
    distance = np.arange(programme.size - len(middle), programme.size)
    programme.at_least(first, second, np.floor(middle), distance, 1)
    programme.at_least(second, first, -np.ceil(middle), distance, 1)
    costs = np.zeros(programme.size)
    costs[distance] = 1
    if aim.objective.endswith("+"):
        supplements = _supplements(structure, programme)
        costs = aim.buffer_weight * costs + aim.supplement_weight * supplements
    return programme.minimise(costs)


def _in_order(structure: Structure, others: int) -> Programme:
    rows = structure.compression
    programme = Programme(len(rows.nodes), others)
    programme.at_least(rows.tail, rows.head, structure.lower)
    programme.at_least(rows.head, rows.tail, -structure.upper)
    return programme


def _supplements(structure: Structure, programme: Programme) -> FloatArray:
    """The weighted slack, with weights that average 1."""
    rows = structure.compression
    weight = rows.network.activities.weight[rows.among]
    average = np.abs(weight).sum() / max(np.count_nonzero(weight), 1)
    return programme.costs(rows.tail, rows.head, weight / (average or 1))
