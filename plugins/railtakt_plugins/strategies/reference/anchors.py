"""Keeping to earlier times with plain PESP activities, so that any solver can do it.

The clock event stands for time 0. An event at t that was at r gets a companion, which follows both
t and r at a cost for each step. The cheapest companion is the later of the two, and costs |t - r|.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import (
    ActivityKind,
    Event,
    EventNetwork,
    IntArray,
    Run,
    Schedule,
    Solution,
    TrackChoice,
)
from railtakt.model.naming import listing
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of
from railtakt.toolkit.network.call_keys import call_keys
from railtakt.toolkit.network.clock import clock_of, with_clock
from railtakt.toolkit.network.event_times import completed_times
from railtakt.toolkit.network.steps import steps_down, steps_up
from railtakt_plugins.strategies.reference.earlier_times import EarlierTimes

_OWN_SHARE = 0.01
"""The network's own weights only break ties: the largest is this share of a shift's."""
_MOST_EASED_S = 30.0
_OTHER_TRACK_S = 600.0
"""Where the solver picks tracks, a train on another costs as much as this shift."""


class _EarlierEvent(NamedTuple):
    """An event's earlier time, and the range in which it counts as unmoved; all in steps."""

    event: int
    time: int
    earliest: int
    latest: int


class Anchored:
    """A network with its events tied to their earlier times."""

    def __init__(self, bare: EventNetwork, runs: Sequence[Run], earlier: EarlierTimes) -> None:
        self._bare, self._earlier = bare, earlier
        clocked, self._origin = with_clock(bare)
        self._first_companion = len(clocked.events)
        self._anchors = list(_anchors(bare, runs, earlier))
        self._pulled = _distinct(bare, self._anchors)
        heaviest = max(bare.activities.weight.max(initial=0), bare.step)
        scale = _OWN_SHARE * bare.step / heaviest
        scaled = [row._replace(weight=row.weight * scale) for row in rows_of(bare.activities)]
        companions = (
            Event(id=f"reference-{number}", line=bare.events[anchor.event].line)
            for number, anchor in enumerate(self._pulled, 1)
        )
        self.network = bare.replace(
            events=(*clocked.events, *companions),
            activities=table_of([*scaled, *self._limits(), *self._pulls()]),
            choices=[_on_own_path(choice) for choice in bare.choices],
        )

    def within(self, seconds: float) -> EventNetwork:
        """The network in which no event moves further than this. A schedule costs the same."""
        rows = self.network.activities
        nearer = np.minimum(rows.lower + steps_up(seconds, self._bare.step), rows.upper)
        upper = np.where(rows.head >= self._first_companion, nearer, rows.upper)
        return self.network.replace(activities=rows.replace(upper=upper))

    def _pulls(self) -> Iterator[Activity]:
        half, kind = self._bare.period // 2, ActivityKind.OTHER
        for companion, (anchor, count) in enumerate(self._pulled.items(), self._first_companion):
            weight = count * self._bare.step
            yield Activity(self._origin, companion, anchor.time, anchor.time + half, kind, weight)
            yield Activity(anchor.event, companion, 0, half, kind, weight)

    def _limits(self) -> Iterator[Activity]:
        options, bare = self._earlier.reference, self._bare
        if (clock := clock_of(bare)) is not None:
            yield Activity(self._origin, clock, 0, 0, ActivityKind.OTHER)
        for event, _, earliest, latest in self._anchors:
            is_fixed = bare.events[event].point in options.fixed_points
            is_fixed |= bare.events[event].train in options.fixed_trains
            if (most := options.tolerance if is_fixed else options.max_shift) is not None:
                steps = steps_down(most, bare.step)
                bounds = earliest - steps, latest + steps
                if bounds[1] - bounds[0] < bare.period - 1:
                    yield Activity(self._origin, event, *bounds, ActivityKind.OTHER)

    def start(self, schedule: Schedule | None) -> Schedule:
        """A schedule of the bare network extended to this one. By default it has the earlier
        times."""
        if schedule is None:
            schedule = Schedule(times=_as_earlier(self._bare, self._anchors))
        if not schedule.tracks:
            cheapest = (int(np.argmin(choice.costs or [0])) for choice in self.network.choices)
            schedule = schedule.replace(tracks=tuple(cheapest))
        period, times = self._bare.period, schedule.times
        companions = [
            times[anchor.event]
            if (times[anchor.event] - anchor.time) % period <= period // 2
            else anchor.time
            for anchor in self._pulled
        ]
        clock = [0] * (self._first_companion - len(times))
        return schedule.replace(times=np.array([*times, *clock, *companions]) % period, windows=())

    def bare(self, solution: Solution) -> Solution:
        """The solution for the network without the ties."""
        schedule, count = solution.schedule, len(self._bare.events)
        if schedule is not None:
            schedule = schedule.replace(
                times=schedule.times[:count], windows=schedule.windows[:count]
            )
        core = [row for row in solution.core if row < len(self._bare.activities)]
        return solution.replace(
            schedule=schedule,
            core=core,
            bound=None,
            nearest=None,
            causes=self._limits_in(solution.core),
        )

    def _limits_in(self, core: Sequence[int]) -> list[str]:
        """What the ties add to an infeasible core, in railway words."""
        bare, rows, options = self._bare, self.network.activities, self._earlier.reference
        heads = [rows.head[row] for row in core if row >= len(bare.activities)]
        points: dict[tuple[str | None, bool], dict[str, None]] = {}
        events = [bare.events[head] for head in heads if head < len(bare.events)]
        held = list({str(e.train): None for e in events if e.train in options.fixed_trains})
        for event in (event for event in events if event.train not in held):
            name = bare.point_names.get(event.point or "", event.point)
            is_fixed = event.point in options.fixed_points
            points.setdefault((event.line, is_fixed), {})[f'"{name}"'] = None
        return [f"The times of {listing(held)} are fixed (fixed_trains)."] * bool(held) + [
            f'Line "{line}" keeps the times of the reference at {listing(list(names))}'
            + (" (reference.fixed)." if fixed else f" to {options.max_shift:g} s (max_shift).")
            for (line, fixed), names in points.items()
        ]


def eased(network: EventNetwork, runs: Sequence[Run], earlier: EarlierTimes) -> EventNetwork:
    """The network with headways relaxed to what the unchanged trains kept in the reference.

    Headways are estimates from one trial run, and must not move a train that has no conflict.
    """
    same = {run.itinerary.train for run in runs if earlier.ran_alike(run)}
    in_conflict = [{found.first, found.second} for found in earlier.plan.conflicts]
    start = Schedule(times=_as_earlier(network, list(_anchors(network, runs, earlier))))
    rows, slack = list(rows_of(network.activities)), network.slack(start)
    for index in network.violated(start).tolist():
        row = rows[index]
        trains = {network.events[end].train for end in (row.tail, row.head)}
        early, late = network.period - slack[index], row.lower + slack[index] - row.upper
        near = min(early, late) * network.step <= _MOST_EASED_S
        if (
            row.kind == ActivityKind.HEADWAY
            and trains <= same
            and near
            and trains not in in_conflict
        ):
            wider = {"lower": row.lower - early} if early < late else {"upper": row.upper + late}
            rows[index] = row._replace(**wider)
    return network.replace(activities=table_of(rows))


def _anchors(
    network: EventNetwork, runs: Sequence[Run], earlier: EarlierTimes
) -> Iterator[_EarlierEvent]:
    keys = {run.itinerary.train: call_keys(v.point for v in run.path.visits) for run in runs}
    step = network.step
    for index, event in enumerate(network.events):
        if event.visit is None or event.train not in keys:
            continue
        if times := earlier.seconds(event.train, keys[event.train][event.visit], event.kind):
            bounds = steps_down(min(times), step), steps_up(max(times), step)
            yield _EarlierEvent(index, round(times[0] / step), *bounds)


def _distinct(network: EventNetwork, anchors: Sequence[_EarlierEvent]) -> Counter[_EarlierEvent]:
    """The anchors, counted so that one stands for all the trains of a series that move alike."""
    before = {
        row.head: (row.tail, row.lower)
        for row in rows_of(network.activities)
        if row.kind == ActivityKind.SPACING and row.lower == row.upper and row.tail < row.head
        if row.condition < 0 and network.events[row.tail].line == network.events[row.head].line
    }
    first: dict[tuple[int, int], _EarlierEvent] = {}
    counts: Counter[_EarlierEvent] = Counter()
    for anchor in anchors:
        event, time = anchor.event, anchor.time
        while event in before:
            event, time = before[event][0], time - before[event][1]
        counts[first.setdefault((event, time % network.period), anchor)] += 1
    return counts


def _as_earlier(network: EventNetwork, anchors: Sequence[_EarlierEvent]) -> IntArray:
    return completed_times(network, {anchor.event: anchor.time for anchor in anchors})


def _on_own_path(choice: TrackChoice) -> TrackChoice:
    """The choice with a price on every detour, since routing already gave the earlier tracks."""
    if not choice.detours:
        return choice
    return choice.replace(costs=[_OTHER_TRACK_S * len(moved) for moved in choice.detours])
