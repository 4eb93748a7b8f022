"""Narrowing a solver's time windows until blocking times allow all of their width.

The solver knows only the headways of the event network, which are exact for trains that keep their
scheduled running times. A train that uses its windows does not. So each train is driven with its
events at the ends of their windows, and holds each resource from the earliest start to the latest
end that any of those runs needs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from networkx.utils import UnionFind

from railtakt.model import EventNetwork, FloatArray, IntArray, Plan, Schedule, Stairway, Target
from railtakt.pipeline.plans import revised
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.conflicts.buffers import that_must_keep_apart
from railtakt.toolkit.conflicts.claims import Claims, overlaps
from railtakt.toolkit.motion.targets import targets_through
from railtakt.toolkit.network.event_times import unrolled
from railtakt.toolkit.reporting.wording import counted

_NO_CHANGE_S = 1e-3


def with_windows_that_hold(stages: Stages, plan: Plan) -> Plan:
    """The plan, with no window in which a train could come into conflict with another."""
    if not (plan.trajectories and plan.network and plan.schedule and any(plan.schedule.windows)):
        return plan
    windows = _Windows(stages, plan, plan.network, plan.schedule)
    # A train may keep the style of driving that a tuning gave it, or be driven plainly.
    for driven in (plan, windows.plainly_driven()):
        while windows.narrow(driven):
            pass
    given = plan.schedule.windows
    if narrowed := sum(windows.steps[event] < given[event] for event in windows.train_events):
        stages.warn(
            f"Blocking times do not allow the full width of {counted(narrowed, 'time window')}. "
            "The result has the narrower windows; the solver's figures describe its own."
        )
    return plan.replace(schedule=plan.schedule.replace(windows=windows.steps.tolist()))


class _Windows:
    def __init__(
        self, stages: Stages, plan: Plan, network: EventNetwork, schedule: Schedule
    ) -> None:
        self._stages, self._plan, self._network = stages, plan, network
        self.steps: IntArray = np.array(schedule.windows, dtype=np.int64)
        """The width of each event's window."""
        self._seconds = unrolled(network, schedule)
        self._events: dict[str, list[int]] = defaultdict(list)
        """The events of each train, in the order of its run."""
        for index in np.argsort(self._seconds, kind="stable").tolist():
            event = network.events[index]
            if event.visit is not None and event.train in plan.trajectories:
                self._events[event.train].append(index)
        self.train_events = [event for events in self._events.values() for event in events]
        self._tied = _sharing_a_window(network)
        self._known: dict[object, Stairway] = {}

    def plainly_driven(self) -> Plan:
        """The plan as the running time plugin drives it to the beginnings of the windows."""
        driven = {}
        for train, events in self._events.items():
            run, origin = self._plan.trajectories[train].run, self._seconds[events[0]]
            targets = targets_through(run, self._targets(events, np.zeros(len(events))))
            driven[train] = self._stages.realise(run, targets).shifted(origin)
        return revised(self._plan, driven)

    def narrow(self, plan: Plan) -> bool:
        """Narrow the windows next to each overlap by its share. False if none had to be."""
        planned = Claims.of(plan)
        earlier, later = np.hstack([self._growth(plan, train) for train in planned.trains])
        widest = replace(planned, start=planned.start - earlier, end=planned.end + later)
        pairs = that_must_keep_apart(plan, planned, overlaps(widest, plan.period))
        limits = self.steps.copy()
        for first, second, gap in zip(*pairs[:2], widest.gaps(pairs, plan.period), strict=True):
            share = max(1 + gap / max(later[first] + earlier[second], _NO_CHANGE_S), 0)
            for claim, growth, moments in (
                (first, later, planned.end),
                (second, earlier, planned.start),
            ):
                if growth[claim] > _NO_CHANGE_S:
                    events = self._around(planned.trains[planned.train[claim]], moments[claim])
                    width = int(self.steps[events].max())
                    limit = max(min(math.floor(width * share), width - 1), 0)
                    tied = [partner for event in events for partner in self._tied[event]]
                    limits[tied] = np.minimum(limits[tied], limit)
        changed = bool((limits < self.steps).any())
        self.steps = limits
        return changed

    def _around(self, train: str, moment: float) -> list[int]:
        """The train's events before and after a moment; all, if those two have no windows."""
        events = self._events[train]
        after = int(np.searchsorted(self._seconds[events], moment))
        near = events[max(after - 1, 0) : after + 1]
        return near if self.steps[near].any() else events

    def _growth(self, plan: Plan, train: str) -> FloatArray:
        """Two rows: the seconds by which each claim may start earlier, and may end later."""
        resources = plan.trajectories[train].stairway.resources
        widths = self.steps[self._events[train]].astype(np.float64) * self._network.step
        growth = np.zeros((2, len(resources)))
        if widths.any():
            punctual = self._blocking_times(train, 0 * widths)
            for delays in _extremes(widths):
                late = self._blocking_times(train, delays)
                if late.resources == punctual.resources == resources:
                    changes = [punctual.start - late.start, late.end - punctual.end]
                    growth = np.maximum(growth, changes)
                else:  # At other speeds it claims other overlaps, so the rows cannot be compared.
                    growth = np.maximum(growth, widths.max())
        return growth

    def _blocking_times(self, train: str, delays: FloatArray) -> Stairway:
        """A train's blocking times with its events delayed, in seconds from its planned start."""
        run = self._plan.trajectories[train].run
        fixed = self._targets(self._events[train], delays)
        key = id(run.path), run.itinerary.formation.id, tuple(fixed.items())
        if key not in self._known:
            self._known[key] = self._stages.realise(run, targets_through(run, fixed)).stairway
        return self._known[key].shifted(delays[0])

    def _targets(self, events: Sequence[int], delays: FloatArray) -> dict[int, Target]:
        """The targets at each visit with the events delayed, in seconds from the actual start."""
        times = self._seconds[list(events)] + delays
        by_visit: dict[int, list[float]] = defaultdict(list)
        for event, seconds in zip(events, (times - times[0]).tolist(), strict=True):
            by_visit[self._network.events[event].visit or 0].append(seconds)
        return {
            n: Target(arrival=min(at_visit), departure=max(at_visit))
            for n, at_visit in by_visit.items()
        }


def _extremes(widths: FloatArray) -> Iterator[FloatArray]:
    """Delays that give each run and dwell a late start, a late end, and both."""
    odd = np.arange(len(widths)) % 2
    yield from (widths, widths * odd, widths * (1 - odd))


def _sharing_a_window(network: EventNetwork) -> dict[int, list[int]]:
    """For each event, all that move through one window with it, itself included."""
    rows, groups = network.activities, UnionFind(range(len(network.events)))
    for row in np.flatnonzero(rows.in_step()):
        groups.union(int(rows.tail[row]), int(rows.head[row]))
    return {event: group for group in map(sorted, groups.to_sets()) for event in group}
