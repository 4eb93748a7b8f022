"""The `energy` tuning plugin."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import count
from typing import Literal

from railtakt import model as m
from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.toolkit.likeness import likeness
from railtakt.toolkit.machine import side_by_side
from railtakt.toolkit.motion import Economy, Way, kept, recovery_of
from railtakt_plugins.tuning.energy.driver import Driver
from railtakt_plugins.tuning.energy.narrowing import Narrowing

_GENTLE_ROUNDS = 8
"""After these, a train that is still in the way gives up its saving between the stops there."""
_STAGE_ROUNDS = 11
"""After these, it gives up all of it."""


class Energy(Plugin):
    """Drives each train with the least energy that its times and its neighbours allow."""

    class Options(m.Model):
        minimise: Literal["traction", "net"] = "traction"
        """Work at the wheel, or net energy with the formation's efficiency and regeneration."""
        passes: Literal["all", "events", "none"] = "all"
        """Which passing times are kept besides those that the service asks for: at all points,
        at those that the solver timed, or none."""
        min_buffer: m.Duration = 0
        """Kept between two trains that had it, where it is more than the norms' `min_buffer`."""

    options: Options

    @hookimpl
    def tune(self, plan: m.Plan, context: Context) -> m.Plan:
        drivers = self._drivers(plan, context)
        narrowing = Narrowing(plan, drivers, self.options.min_buffer)
        for attempt in count():
            tuned = context.replan(plan, _profiles(drivers, context))
            culprits = narrowing.narrow(tuned, attempt)
            if tuned.acceptable and not culprits:
                _warn_of_unsolved(drivers, context)
                return tuned
            if all(drivers[train].gave_up for train, _ in culprits):
                break
            for train, positions in culprits:
                if attempt >= _GENTLE_ROUNDS:
                    drivers[train].as_is += positions.tolist()
                drivers[train].gave_up |= attempt >= _STAGE_ROUNDS
        context.warn("No energy-saving profiles fit between the trains, so they all cruise.")
        return plan

    def _drivers(self, plan: m.Plan, context: Context) -> dict[str, Driver]:
        economies: dict[Hashable, Economy] = {}
        events = {(one.train, one.visit) for one in plan.network.events} if plan.network else None
        drivers = {}
        for train, trajectory in plan.trajectories.items():
            path, formation = trajectory.run.path, trajectory.run.itinerary.formation
            if (key := likeness(trajectory.run, trajectory.profile)) not in economies:
                recovery = self._recovery(formation, context)
                economies[key] = Economy(Way(path, formation), trajectory.profile, recovery)
            passes = [
                visit.position
                for number, visit in enumerate(path.visits)
                if visit.point in trajectory.run.itinerary.timed
                or self._keeps(is_event=not events or (train, number) in events)
            ]
            drivers[train] = Driver(economies[key], trajectory.profile, kept(passes))
        return drivers

    def _keeps(self, is_event: bool) -> bool:
        return self.options.passes == "all" or (self.options.passes == "events" and is_event)

    def _recovery(self, formation: m.Formation, context: Context) -> float:
        if self.options.minimise == "traction":
            return 0.0
        for key, value in (("efficiency", 1), ("regeneration", 0)):
            if getattr(formation, key) is None:
                name = formation.name or formation.id
                context.assume(f'Formation "{name}" has no {key}; assumed {value} for net energy.')
        return recovery_of(formation)


def _profiles(drivers: Mapping[str, Driver], context: Context) -> dict[str, m.Profile]:
    """Trains that drive alike share their solutions, so they are driven on one thread."""
    alike: dict[Economy, list[str]] = defaultdict(list)
    for train, driver in drivers.items():
        if not driver.gave_up:
            alike[driver.economy].append(train)

    def drive(trains: list[str]) -> dict[str, m.Profile]:
        return {train: drivers[train].drive() for train in trains}

    profiles: dict[str, m.Profile] = {}
    for driven in side_by_side(drive, alike.values(), context.budget.threads):
        profiles |= driven
        context.progress("energy", len(profiles), len(drivers), next(iter(driven)))
    return profiles


def _warn_of_unsolved(drivers: Mapping[str, Driver], context: Context) -> None:
    names = context.scenario.infrastructure.point_names
    for train, driver in drivers.items():
        for stage in sorted(driver.economy.unsolved):
            points = [driver.economy.way.path.visits[visit].point for visit in stage]
            origin, destination = (names.get(point, point) for point in points)
            context.warn(
                f'No energy-optimal profile was found for {train} from "{origin}" to '
                f'"{destination}", so it cruises there.'
            )
