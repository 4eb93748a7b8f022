"""The `corridor` tuning plugin."""

from collections.abc import Collection
from functools import partial
from itertools import count
from operator import call

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import InputError, Plan, find
from railtakt.toolkit.buffers import short_buffers
from railtakt.toolkit.machine import side_by_side
from railtakt_plugins.tuning.corridor.bandwidths import bandwidths
from railtakt_plugins.tuning.corridor.corridors import Passage, passages_of
from railtakt_plugins.tuning.corridor.driving import Redriver
from railtakt_plugins.tuning.corridor.dwells import Dwells
from railtakt_plugins.tuning.corridor.findings import evaluation
from railtakt_plugins.tuning.corridor.options import CorridorOptions
from railtakt_plugins.tuning.corridor.timing import Timer

_NARROWINGS = 2
"""After these, a passage that is still in the way keeps the solver's times."""
_LEAD_S = 60.0
"""A claim may start this long before the moment that sets it."""


class Corridor(Plugin):
    """Times the stops between macro points for least expected energy and delay."""

    class Options(CorridorOptions):
        """The dwell times, the weights and the precision of published times."""

    options: Options

    @hookimpl
    def tune(self, plan: Plan, context: Context) -> Plan:
        redriver = Redriver(plan, context)
        timers = self._timers(plan, redriver, context)
        if not timers:
            return plan
        timings = {timer: timer.timing(1) for timer in timers}
        for attempt in count(1):
            moved = {
                timer.passage: timing.planned
                for timer, timing in timings.items()
                if not np.allclose(timing.planned, timer.passage.times, rtol=0, atol=1e-6)
            }
            tuned = context.replan(plan, redriver.profiles(moved)) if moved else plan
            if not (culprits := _culprits(tuned, moved)):
                break
            share = 0.5**attempt if attempt <= _NARROWINGS else 0
            timings |= {timer: timer.timing(share) for timer in timers if timer.passage in culprits}
        context.record("corridor", evaluation(timings, context.scenario.infrastructure.point_names))
        return tuned

    def _timers(self, plan: Plan, redriver: Redriver, context: Context) -> list[Timer]:
        dwells, points = Dwells(self.options, context), context.scenario.infrastructure.points
        try:
            fixed = {find(points, key, "point").id for key in self.options.fixed}
        except InputError as error:
            raise error.at("plugins, corridor, fixed") from None
        passages = passages_of(plan, fixed)
        bands = bandwidths(plan, passages) if passages else {}
        jobs = []
        for passage, band in bands.items():
            run = passage.run
            own = [dwells.at(run.path.visits[n], run.itinerary.line) for n in passage.visits[1:-1]]
            jobs.append(partial(Timer, passage, redriver.way(run), own, band, self.options))
        dwells.remark()
        timers = []
        for timer in side_by_side(call, jobs, context.budget.threads):
            timers.append(timer)
            context.progress("corridors", len(timers), len(jobs), timer.passage.run.itinerary.line)
        return timers


def _culprits(plan: Plan, moved: Collection[Passage]) -> set[Passage]:
    """The moved passages where the plan is spoilt; all of them if it is spoilt elsewhere."""
    rows = [
        claim
        for one in (*plan.conflicts, *short_buffers(plan))
        for claim in ((one.first, one.first_claim), (one.second, one.second_claim))
    ]
    if crowded := {name for area in plan.occupations if area.exceeded for name in area.resources}:
        rows += [
            (train, row)
            for train, one in plan.trajectories.items()
            for row, resource in enumerate(one.stairway.resources)
            if resource in crowded
        ]
    culprits = set()
    for train, row in rows:
        claims = plan.trajectories[train].stairway
        for passage in (one for one in moved if train in one.starts):
            start = passage.starts[train]
            if start < claims.end[row] + _LEAD_S and claims.start[row] < start + passage.times[-1]:
                culprits.add(passage)
    return culprits or set(moved if rows else ())
