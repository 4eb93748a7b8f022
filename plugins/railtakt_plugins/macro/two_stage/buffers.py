"""Stage 2: with the orders fixed, the times that spread the spare time best."""

import math

import numpy as np

from railtakt.model import FloatArray, Solution
from railtakt_plugins.macro.two_stage.headways import HeadwayBounds, headways_of
from railtakt_plugins.macro.two_stage.objective import Aim
from railtakt_plugins.macro.two_stage.programme import Programme
from railtakt_plugins.macro.two_stage.train_orders import TrainOrders


def place_buffers(orders: TrainOrders, aim: Aim) -> Solution:
    nodes, step = orders.compression.nodes, orders.compression.network.step
    headways = headways_of(orders)
    if aim.objective == "MaxBuffer":
        values = _max_buffer(orders, headways, aim)
    elif aim.objective.startswith("MaxMin"):
        values = _max_min(orders, headways, aim)
    else:
        values = _half_buffer(orders, headways, aim)
    times = np.floor(values[: len(nodes)] + 0.01).astype(np.int64)
    figures = {
        "macro_min_cycle_time_s": orders.cycle_time * step,
        "essential_headways": float(headways.essential.sum()),
    }
    if len(headways.first):
        figures["macro_min_buffer_s"] = headways.smallest_buffer(times) * step
    schedule = orders.schedule.replace(times=nodes.event_times(times))
    return Solution(status="feasible", schedule=schedule, figures=figures)


def _max_buffer(orders: TrainOrders, headways: HeadwayBounds, aim: Aim) -> FloatArray:
    programme, essential = _in_order(orders, 0), headways.essential
    buffers = programme.costs(headways.first[essential], headways.second[essential], 1)
    supplements = _supplements(orders, programme)
    return programme.minimise(aim.supplement_weight * supplements - aim.buffer_weight * buffers)


def _max_min(orders: TrainOrders, headways: HeadwayBounds, aim: Aim) -> FloatArray:
    """Maximise the smallest buffer of all headways, so that no inessential one is squeezed."""
    programme = _in_order(orders, 1)
    smallest = programme.size - 1
    programme.most[smallest] = orders.compression.network.period
    programme.at_least(headways.first, headways.second, headways.lower, smallest, -1)
    programme.at_least(headways.second, headways.first, -headways.upper, smallest, -1)
    costs = np.zeros(programme.size)
    costs[smallest] = -1
    steps = math.floor(programme.minimise(costs)[smallest] + 1e-6)
    programme.least[smallest] = programme.most[smallest] = steps
    plus = aim.objective.endswith("+")
    return programme.minimise(_supplements(orders, programme) if plus else costs)


def _half_buffer(orders: TrainOrders, headways: HeadwayBounds, aim: Aim) -> FloatArray:
    """Bring each essential headway as near as possible to the middle of its allowed range."""
    first, second = headways.first[headways.essential], headways.second[headways.essential]
    middle = (headways.lower + headways.upper)[headways.essential] / 2
    programme = _in_order(orders, len(middle))
    distance = np.arange(programme.size - len(middle), programme.size)
    programme.at_least(first, second, np.floor(middle), distance, 1)
    programme.at_least(second, first, -np.ceil(middle), distance, 1)
    costs = np.zeros(programme.size)
    costs[distance] = 1
    if aim.objective.endswith("+"):
        supplements = _supplements(orders, programme)
        costs = aim.buffer_weight * costs + aim.supplement_weight * supplements
    return programme.minimise(costs)


def _in_order(orders: TrainOrders, extra_variables: int) -> Programme:
    rows = orders.compression
    programme = Programme(len(rows.nodes), extra_variables)
    programme.at_least(rows.tail, rows.head, orders.lower)
    programme.at_least(rows.head, rows.tail, -orders.upper)
    return programme


def _supplements(orders: TrainOrders, programme: Programme) -> FloatArray:
    """The objective that sums the weighted slack, with the weights scaled to average 1."""
    rows = orders.compression
    weight = rows.network.activities.weight[rows.among]
    average = np.abs(weight).sum() / max(np.count_nonzero(weight), 1)
    return programme.costs(rows.tail, rows.head, weight / (average or 1))
