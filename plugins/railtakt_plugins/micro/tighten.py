"""The `tighten` conflict resolution plugin."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Plugin, hookimpl
from railtakt.model import ActivityKind, EventNetwork, Occupation, Plan, Schedule
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.event_times import late_arrivals, unrolled


class _Parting(NamedTuple):
    """The second train's claim shall start `seconds` later after the first's has ended."""

    first: str
    first_claim: int
    second: str
    second_claim: int
    seconds: float


class Tighten(Plugin):
    """Lengthens headways where trains conflict, and spreads the trains of an over-occupied area."""

    @hookimpl
    def resolve(self, network: EventNetwork, plan: Plan) -> EventNetwork:
        if plan.schedule is None:
            return network
        partings = list(_for_conflicts(plan))
        if not partings:
            partings = [
                parting for area in plan.occupations for parting in _for_occupation(area, plan)
            ]
        added = _StricterHeadways(network, plan.schedule, plan).of(partings)
        rows = _with_longer_runs(network, plan.schedule, late_arrivals(plan))
        return network.replace(activities=table_of([*rows, *added]))


def _for_conflicts(plan: Plan) -> Iterator[_Parting]:
    """A conflict is a short buffer too, where the norms ask for one; the stricter headway wins."""
    for conflict in (*plan.conflicts, *short_buffers(plan)):
        yield _Parting(
            conflict.first,
            conflict.first_claim,
            conflict.second,
            conflict.second_claim,
            conflict.shortfall,
        )


def _for_occupation(area: Occupation, plan: Plan) -> Iterator[_Parting]:
    """The buffers along the critical chain add up to the time that the area is free.

    They share what is lacking. To give it, the solver must make the trains' speeds more alike
    within their supplements, change their order, or cancel an optional line.
    """
    if not area.exceeded:
        return
    onward = {train.id: train.next_trains for train in plan.trains}
    chain = area.critical_trains
    links = []
    for first, second, resource in zip(
        chain, (*chain[1:], *chain[:1]), area.critical_resources, strict=False
    ):
        leading, following = (_claims_on(resource, plan, train) for train in (first, second))
        if not (leading and following):
            continue
        if not (second in onward[first] and plan.trajectories[first].under_at_end()[leading[-1]]):
            links.append((first, leading[-1], second, following[0]))
    lacking = area.seconds * (1 - area.limit / area.percent)
    yield from (_Parting(*link, lacking / len(links)) for link in links)


def _claims_on(resource: str, plan: Plan, train: str) -> list[int]:
    resources = plan.trajectories[train].stairway.resources
    return [row for row, name in enumerate(resources) if name == resource]


class _StricterHeadways:
    """Turns partings of claims into activities between the trains' events."""

    def __init__(self, network: EventNetwork, schedule: Schedule, plan: Plan) -> None:
        self._network, self._plan = network, plan
        self._seconds = unrolled(network, schedule)
        self._events: dict[str | None, list[int]] = defaultdict(list)
        for index, event in enumerate(network.events):
            if event.visit is not None:
                self._events[event.train].append(index)

    def of(self, partings: list[_Parting]) -> list[Activity]:
        """One headway for each pair of events: the strictest that the partings ask for."""
        strictest: dict[tuple[int, int], Activity] = {}
        for row in filter(None, map(self._headway, partings)):
            known = strictest.get((row.tail, row.head), row)
            if abs(known.lower - row.lower) < self._network.period / 2:  # in the same period
                stricter = max(known, row, key=lambda headway: headway.lower)
                strictest[row.tail, row.head] = stricter._replace(upper=min(known.upper, row.upper))
        return list(strictest.values())

    def _nearest(self, train: str, moment: float) -> int:
        events = self._events[train]
        return events[int(np.abs(self._seconds[events] - moment).argmin())]

    def _headway(self, parting: _Parting) -> Activity | None:
        """Between the events nearest to the two claims. The trains may also change their order."""
        period, step = self._network.period, self._network.step
        first_claims, second_claims = (
            self._plan.trajectories[t].stairway for t in (parting.first, parting.second)
        )
        start, end = first_claims.start[parting.first_claim], first_claims.end[parting.first_claim]
        begins, ends = (
            second_claims.start[parting.second_claim],
            second_claims.end[parting.second_claim],
        )
        tail, head = self._nearest(parting.first, end), self._nearest(parting.second, begins)
        if tail == head:
            return None
        # The second claim is taken in the period in which its middle next follows the first's.
        laps = math.floor((begins + ends - start - end + 1e-6) / 2 / (period * step))
        apart = round((self._seconds[head] - self._seconds[tail]) / step) - laps * period
        # It may move on until it meets the first claim of the period after.
        room = (1 + laps) * period - (ends - start) / step
        return Activity(
            tail,
            head,
            lower=apart + max(math.ceil(parting.seconds / step - 1e-6), 1),
            upper=apart + math.floor(room + 1e-6),
            kind=ActivityKind.HEADWAY,
            resources=(first_claims.resources[parting.first_claim],),
        )


def _with_longer_runs(
    network: EventNetwork, schedule: Schedule, late: dict[int, float]
) -> list[Activity]:
    """The run into each late arrival gets the time that it took."""
    rows, slack = list(rows_of(network.activities)), network.slack(schedule)
    for index, row in enumerate(rows):
        if row.kind == ActivityKind.RUN and row.head in late:
            lower = row.lower + int(slack[index]) + math.ceil(late[row.head] / network.step)
            rows[index] = row._replace(lower=lower, upper=max(lower, row.upper))
    return rows
