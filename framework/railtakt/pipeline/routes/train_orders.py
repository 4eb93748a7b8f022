"""Ruling out an order of trains in which a single track is over-occupied.

No other track can relieve a single line. What can is another order, with fewer changes of
direction, or longer gaps between the trains that set its occupation. So the solver is given a
choice: either one of those gaps takes all the time that is lacking, as it does when another train
comes in between, or they share it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from railtakt.model import (
    ActivityKind,
    Call,
    Condition,
    EventNetwork,
    Occupation,
    Plan,
    Run,
    TrackChoice,
)
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.steps import steps_up


class _Gap(NamedTuple):
    """From a train of one series to the next train's entry into the single track."""

    first: str
    second: str
    point: str
    opposing: bool
    """If so it counts from the first train's arrival at that point, else from its departure."""
    seconds: float


class CrowdedOrder(NamedTuple):
    ends: tuple[str, ...]
    gaps: tuple[_Gap, ...]
    lacking: float
    """Seconds."""
    way_out: int | None = None
    """Once the solver has chosen: the gap that takes them all, or one past the last for sharing."""


def crowded_order(area: Occupation, plan: Plan) -> CrowdedOrder | None:
    """None unless the area is a corridor on which opposing trains set the occupation."""
    calls: dict[str, list[Call]] = {
        train.id: [call for call in train.calls if call.point in area.points]
        for train in plan.trains
    }
    chain, gaps = area.critical_trains, []
    if area.kind != "corridor" or not plan.period or any(len(calls[n]) != 2 for n in chain):
        return None
    for first, second in zip(chain, (*chain[1:], *chain[:1]), strict=True):
        entry = calls[second][0]
        opposing = calls[first][1].point == entry.point
        since = calls[first][1].arrival if opposing else calls[first][0].departure
        seconds = ((entry.departure or 0) - (since or 0)) % plan.period
        series = (plan.trajectories[train].run.itinerary.series for train in (first, second))
        gaps.append(_Gap(next(series), next(series), entry.point, opposing, seconds))
    if not any(gap.opposing for gap in gaps):
        return None
    return CrowdedOrder(area.points, tuple(gaps), area.seconds * (1 - area.limit / area.percent))


def without_orders(
    network: EventNetwork, runs: Sequence[Run], orders: Sequence[CrowdedOrder]
) -> EventNetwork:
    """Each order whose way out is still open adds one choice, after all the others."""
    if not orders:
        return network
    series = {run.itinerary.train: run.itinerary.series for run in runs}
    events = defaultdict(list)
    for index, event in enumerate(network.events):
        for kind in ("arrival", "departure") if event.kind == "pass" else (event.kind,):
            events[series.get(event.train or ""), event.point, kind].append(index)

    def longer(gap: _Gap, more: float, condition: int) -> Iterator[Activity]:
        tails = events[gap.first, gap.point, "arrival" if gap.opposing else "departure"]
        lower, upper = steps_up(gap.seconds + more, network.step), network.period - 1
        for tail, head in product(tails, events[gap.second, gap.point, "departure"]):
            if tail != head:
                yield Activity(tail, head, lower, upper, ActivityKind.OTHER, condition=condition)

    rows, choices = list(rows_of(network.activities)), list(network.choices)
    conditions = list(network.conditions)
    for order in orders:
        ways = [[(gap, order.lacking)] for gap in order.gaps]
        ways.append([(gap, order.lacking / len(order.gaps)) for gap in order.gaps])
        if order.way_out is not None:
            rows += [row for gap, more in ways[order.way_out] for row in longer(gap, more, -1)]
            continue
        for number, way in enumerate(ways):
            rows += [row for gap, more in way for row in longer(gap, more, len(conditions))]
            conditions.append(Condition(taking=((len(choices), (number,)),)))
        place = " – ".join(network.point_names.get(point, point) for point in order.ends)
        choices.append(TrackChoice(place=place, tracks=tuple(map(str, range(len(ways))))))
    return network.replace(activities=table_of(rows), choices=choices, conditions=conditions)
