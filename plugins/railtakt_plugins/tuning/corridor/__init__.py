"""The `corridor` tuning plugin."""

from collections.abc import Collection
from itertools import count

import numpy as np

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import InputError, Plan, find
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt_plugins.tuning.corridor.bandwidths import bandwidths
from railtakt_plugins.tuning.corridor.corridor_tables import evaluation
from railtakt_plugins.tuning.corridor.corridors import CorridorRun, corridor_runs
from railtakt_plugins.tuning.corridor.dwells import DwellTimes
from railtakt_plugins.tuning.corridor.energy_curves import energy_curves
from railtakt_plugins.tuning.corridor.new_profiles import ProfileUpdater
from railtakt_plugins.tuning.corridor.options import CorridorOptions
from railtakt_plugins.tuning.corridor.planner import CorridorPlanner, most_supplement_steps

_NARROWINGS = 2
"""After this many halvings of its bandwidth, a run that is in the way keeps the solver's times."""
_LEAD_S = 60.0
"""A claim may start this long before the moment that sets it."""


class Corridor(Plugin):
    """Times the stops between macro points for least expected energy and delay."""

    class Options(CorridorOptions):
        """The dwell times, the weights and the precision of published times."""

    options: Options

    @hookimpl
    def tune(self, plan: Plan, context: Context) -> Plan:
        updater = ProfileUpdater(plan, context)
        planners = self._planners(plan, context)
        if not planners:
            return plan
        timings = {}
        for done, planner in enumerate(planners, 1):
            timings[planner] = planner.timing(1)
            context.progress("corridors", done, len(planners), planner.corridor.run.itinerary.line)
        for attempt in count(1):
            moved = {
                planner.corridor: timing.planned
                for planner, timing in timings.items()
                if not np.allclose(timing.planned, planner.corridor.times, rtol=0, atol=1e-6)
            }
            tuned = context.replan(plan, updater.profiles(moved)) if moved else plan
            if not (in_the_way := _in_the_way(tuned, moved)):
                break
            share = 0.5**attempt if attempt <= _NARROWINGS else 0
            timings |= {
                planner: planner.timing(share)
                for planner in planners
                if planner.corridor in in_the_way
            }
        context.record("corridor", evaluation(timings, context.scenario.infrastructure.point_names))
        return tuned

    def _planners(self, plan: Plan, context: Context) -> list[CorridorPlanner]:
        dwells, points = DwellTimes(self.options, context), context.scenario.infrastructure.points
        try:
            fixed = {find(points, key, "point").id for key in self.options.fixed}
        except InputError as error:
            raise error.at("plugins, corridor, fixed") from None
        corridors = corridor_runs(plan, fixed)
        bands = bandwidths(plan, corridors) if corridors else {}
        dwell_times = {
            corridor: [
                dwells.at(corridor.run.path.visits[visit], corridor.run.itinerary.line)
                for visit in corridor.visits[1:-1]
            ]
            for corridor in bands
        }
        dwells.list_assumptions()
        steps = {corridor: most_supplement_steps(corridor, self.options) for corridor in bands}
        energies = energy_curves(steps, self.options.step, context)
        return [
            CorridorPlanner(corridor, energies[corridor], dwell_times[corridor], band, self.options)
            for corridor, band in bands.items()
        ]


def _in_the_way(plan: Plan, moved: Collection[CorridorRun]) -> set[CorridorRun]:
    """The moved runs that spoil the plan; all of them if it is spoilt somewhere else."""
    rows = [
        claim
        for pair in (*plan.conflicts, *short_buffers(plan))
        for claim in ((pair.first, pair.first_claim), (pair.second, pair.second_claim))
    ]
    if crowded := {name for area in plan.occupations if area.exceeded for name in area.resources}:
        rows += [
            (train, row)
            for train, trajectory in plan.trajectories.items()
            for row, resource in enumerate(trajectory.stairway.resources)
            if resource in crowded
        ]
    in_the_way = set()
    for train, row in rows:
        claims = plan.trajectories[train].stairway
        for corridor in (corridor for corridor in moved if train in corridor.starts):
            start = corridor.starts[train]
            if start < claims.end[row] + _LEAD_S and claims.start[row] < start + corridor.times[-1]:
                in_the_way.add(corridor)
    return in_the_way or set(moved if rows else ())
