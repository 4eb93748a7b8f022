"""The stages of one run. Every call of a plugin passes through here, and is verified."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from railtakt.hookspecs import SLOTS, Plugin
from railtakt.model import (
    Budget,
    DrivingTask,
    Evaluation,
    EventNetwork,
    Forces,
    Formation,
    InputError,
    Itinerary,
    Plan,
    PluginError,
    Profile,
    Progress,
    ReferenceTimetable,
    Run,
    Scenario,
    Solution,
    Target,
    Trajectory,
)
from railtakt.model import Path as TrainPath
from railtakt.model.settings import BUILT_IN, Settings
from railtakt.pipeline.coincident_points import CoincidentPoints, Paths
from railtakt.pipeline.deadline import Deadline
from railtakt.pipeline.plans import revised
from railtakt.pipeline.plugins.arguments import completed
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.plugins.registry import Registry
from railtakt.pipeline.reversals import with_time_to_reverse
from railtakt.pipeline.solver_chain import solve_in_turn
from railtakt.pipeline.verification import first_fault
from railtakt.pipeline.verification.closures import unusable_on, unusable_track_fault
from railtakt.toolkit.files.text import located
from railtakt.toolkit.motion.identical_runs import motion_key
from railtakt.toolkit.motion.path_cache import PathCache

_Shared = TypeVar("_Shared")
_SHORT_WORK = 0.1
_SHORT_ROUNDS = 6
_SHORT_ACTIVITIES, _SHORT_NETWORKS = 6000, 8
"""A short search solves so many activities in all, or else its first network so many times."""


class Stages:
    """What plugins know as `hookspecs.Context`."""

    def __init__(
        self,
        settings: Settings,
        place: str,
        scenario: Scenario,
        observers: Iterable[object] = (),
        folder: Path = Path(),
        overrides: tuple[str, ...] = (),
        objects: Mapping[str, Plugin] | None = None,
    ) -> None:
        self.folder = folder
        self.overrides = overrides
        self.settings = settings
        self.place = place
        self.scenario = scenario
        self.registry = Registry(Catalogue(folder, objects), settings.plugins, place, observers)
        for name in settings.pipeline.observers:
            try:
                self.registry.observe(name)
            except InputError as error:
                raise error.at(f"{place}, pipeline, observers") from None
        self.assumptions = dict.fromkeys(scenario.assumptions)
        self.warnings = dict.fromkeys(scenario.warnings)
        self.records: dict[str, Evaluation] = {}
        self.round: int | None = None
        """The loop sets this and `best`, and each report of progress carries them."""
        self.best: str | None = None
        self.reference_plan: Plan | None = None
        """A timetable in memory that stands in for the result folder of `[reference]`."""
        self.reference: ReferenceTimetable | None = None
        self.networks_solved: list[int] = []
        """The number of activities in each network that a solver was given."""
        self._short_since: int | None = None
        """In a short search, the index of its first network among those."""
        self._is_aside = False
        self._replanned: dict[Hashable, Trajectory] = {}
        self._shared: dict[object, tuple[Plan, Scenario, object]] = {}
        """By the function that builds it, the last shared value and what it was built from."""
        self._forces = PathCache[Forces]()
        effort = settings.budget
        self.deadline = Deadline(effort.total_time)
        self.budget = Budget(
            work=effort.work,
            time_limit=effort.time_limit,
            seed=settings.seed,
            threads=effort.threads,
        )

    def start_plugins(self) -> None:
        """Load what the project file names, so that a mistake in it shows before any work."""
        pipeline = self.settings.pipeline
        wanted: list[tuple[str, str | None, str]] = []
        for slot in (slot for slot in SLOTS if slot in pipeline.model_fields_set):
            picked = getattr(pipeline, slot)
            names = [picked] if isinstance(picked, str) else picked
            wanted += [(name, slot, f"pipeline, {slot}") for name in names]
        wanted += [(name, "solver", "pipeline, fallbacks") for name in pipeline.fallbacks]
        wanted += [(name, None, "plugins") for name in self.settings.plugins]
        problems: list[str] = []
        for name, its_slot, key in wanted:
            try:
                plugin = self.registry.plugin(name, its_slot)
                if its_slot:
                    plugin.require_options(its_slot)
            except InputError as error:
                placed = str(error).startswith(self.place)
                problems += (error if placed else error.at(f"{self.place}, {key}")).problems
            except PluginError:
                if not (pipeline.fallbacks and name in (*pipeline.solvers, *pipeline.fallbacks)):
                    raise
        if problems:
            raise InputError(*dict.fromkeys(problems))

    def on(self, scenario: Scenario) -> "Stages":
        """The same run, with its plugins and its notes, on another scenario."""
        copied = copy.copy(self)
        copied.scenario = scenario
        return copied

    def aside(self, scenario: Scenario | None = None) -> "Stages":
        """The same plugins for a trial. Its notes and its progress are not the run's."""
        trial = self.on(scenario or self.scenario)
        trial.assumptions, trial.warnings, trial.records, trial._is_aside = {}, {}, {}, True
        return trial

    def for_a_short_search(self) -> "Stages":
        """The same run with little work, few rounds, and a limit on how far its networks grow."""
        short, effort = self.on(self.scenario), self.settings.budget
        rounds = min(effort.max_iterations, _SHORT_ROUNDS)
        effort = effort.replace(work=min(effort.work, _SHORT_WORK), max_iterations=rounds)
        short.settings = self.settings.model_copy(update={"budget": effort})
        short.budget = self.budget.replace(work=effort.work)
        short._short_since = len(self.networks_solved)
        return short

    def locate(self, path: str | Path) -> Path:
        return located(self.folder, path)

    def assume(self, sentence: str) -> None:
        self.assumptions[sentence] = None

    def warn(self, sentence: str) -> None:
        self.warnings[sentence] = None

    def warn_of_skipping(self, stage: str, plugins: Sequence[str]) -> None:
        self.warn(f"{self.deadline.reason} left out the {stage} by {', '.join(plugins)}.")

    def record(self, name: str, evaluation: Evaluation) -> None:
        self.records[name] = Evaluation.model_validate(evaluation)

    def progress(
        self, stage: str, done: float = 0, total: float | None = None, detail: str = ""
    ) -> None:
        self.deadline.check(in_solver=stage == "solver")
        if not self._is_aside:
            update = Progress(stage=stage, done=done, total=total, detail=detail)
            self.registry.tell(update.replace(round=self.round, best=self.best))

    def call(self, slot: str, name: str | None = None, /, **arguments: Any) -> Any:
        arguments = completed(slot, arguments, self.budget)
        if slot == "solver" and name is None:
            return solve_in_turn(self.settings.pipeline, self, **arguments)
        if slot not in ("solver", "strategies", "criteria"):
            self.deadline.check()
        if slot == "aggregation" and name is None:
            return self._constrained(arguments)
        name = name or getattr(self.settings.pipeline, slot, None)
        if not isinstance(name, str):
            raise TypeError(f'context.call("{slot}", NAME, …) needs the name of a plugin.')
        if slot == "solver":
            return self._solve(name, arguments)
        if slot == "strategies":
            return self._in_time(slot, name, arguments)
        if slot == "routing":
            return self._route(name, arguments)
        if slot == "signalling":
            arguments["formation"] = self._as_braked(arguments["path"], arguments["formation"])
        return self._verified(slot, name, arguments)

    def plugins_in(self, slot: str) -> list[str]:
        """For constraints, strategies and criteria: the project's, then the built-in ones."""
        listed = [
            self.registry.catalogue.spelling(n) for n in getattr(self.settings.pipeline, slot)
        ]
        replaced = {
            name for plugin in listed for name in self.registry.plugin(plugin, slot).replaces
        }
        return [*listed, *(name for name in BUILT_IN[slot] if name not in {*listed, *replaced})]

    def _constrained(self, arguments: Mapping[str, Any]) -> EventNetwork:
        aggregation = self.settings.pipeline.aggregation
        network: EventNetwork = self.call("aggregation", aggregation, **arguments)
        for name in self.plugins_in("constraints"):
            network = self.call("constraints", name, network=network, runs=arguments["runs"])
        return network

    def _solve(self, name: str, arguments: Mapping[str, Any]) -> Solution:
        self._require_support(name, arguments["network"].needs())
        return self._in_time("solver", name, arguments)

    def _in_time(self, slot: str, name: str, arguments: Mapping[str, Any]) -> Solution:
        """Call a search for a schedule, with its time limit cut to what the deadline leaves.

        Driving and verifying the schedule is reckoned to take twice the driving so far.
        """
        if not self.deadline.solving:  # A strategy and the solvers that it calls count as one.
            size = len(arguments["network"].activities)
            if self._outgrows_a_short_search(size):
                return Solution(status="timeout", interrupted=True)
            self.networks_solved.append(size)
        driving = sum(
            self.registry.timings.get(stage, 0) for stage in ("running_time", "signalling")
        )
        return self.deadline.solve(
            lambda budget: self._verified(slot, name, {**arguments, "budget": budget}),
            arguments["budget"],
            reserve=2 * driving,
        )

    def _outgrows_a_short_search(self, size: int) -> bool:
        sizes = [] if self._short_since is None else self.networks_solved[self._short_since :]
        return bool(sizes) and sum(sizes) + size > max(
            _SHORT_ACTIVITIES, _SHORT_NETWORKS * sizes[0]
        )

    def _route(self, name: str, arguments: Mapping[str, Any]) -> Paths:
        """Call the router, handling for it points at one position and the time to change ends."""

        def route(trains: Sequence[Itinerary]) -> Any:
            return self._verified("routing", name, {**arguments, "itineraries": trains})

        trains, points = arguments["itineraries"], CoincidentPoints(self.scenario.infrastructure)
        paths = points.routed(route, trains, self.warn)
        for train in {(id(paths[t.train][0]), t.formation.id): t for t in trains}.values():
            for path in paths[train.train]:
                if tracks := unusable_on(path, self.scenario.infrastructure, train.formation):
                    raise PluginError(name, unusable_track_fault(train.train, tracks))
        return with_time_to_reverse(paths, trains)

    def _verified(self, slot: str, name: str, arguments: Mapping[str, Any]) -> Any:
        answer = self.registry.call(slot, name, context=self, **arguments)
        if fault := first_fault(slot, answer, arguments):
            raise PluginError(name, f"returned an invalid result for {slot}: {fault}")
        return answer

    def forces(self, path: TrainPath, formation: Formation, plugin: str | None = None) -> Forces:
        def ask() -> Forces:
            forces: Forces = self.call("dynamics", plugin, path=path, formation=formation)
            return forces

        return ask() if plugin else self._forces.get(path, formation, ask)

    def drive(
        self,
        path: TrainPath,
        formation: Formation,
        targets: Sequence[Target | None] | None = None,
        plugin: str | None = None,
    ) -> Profile:
        arguments = {"path": path, "formation": formation, "targets": targets}
        profile: Profile = self.call("running_time", plugin, **arguments)
        return profile

    def drive_efficiently(
        self, tasks: Sequence[DrivingTask], plugin: str | None = None
    ) -> Sequence[Profile]:
        profiles: Sequence[Profile] = self.call("efficient_driving", plugin, tasks=tasks)
        return profiles

    def _as_braked(self, path: TrainPath, formation: Formation) -> Formation:
        """The formation with the train model's braking rate, which signalling plugins read from
        it."""
        braking = self.forces(path, formation).braking
        return formation if braking == formation.braking else formation.replace(braking=braking)

    def realise(self, run: Run, targets: Sequence[Target | None]) -> Trajectory:
        return self.block(run, self.drive(run.path, run.itinerary.formation, targets))

    def block(self, run: Run, profile: Profile) -> Trajectory:
        formation = run.itinerary.formation
        stairway = self.call("signalling", path=run.path, profile=profile, formation=formation)
        return Trajectory(run=run, profile=profile, stairway=stairway)

    def replan(self, plan: Plan, profiles: Mapping[str, Profile]) -> Plan:
        """The plan with these profiles. Trains that drive alike get their blocking times only
        once."""
        known, blocked, changed = self._replanned, dict[Hashable, Trajectory](), {}
        for train, profile in profiles.items():
            run = plan.trajectories[train].run
            key = motion_key(run, profile)
            alike = blocked[key] = blocked.get(key) or known.get(key) or self.block(run, profile)
            stairway = alike.stairway.shifted(profile.time[0] - alike.profile.time[0])
            changed[train] = Trajectory(run=run, profile=profile, stairway=stairway)
        self._replanned = blocked
        return self.examine(revised(plan, changed))

    def shared(self, build: Callable[[Plan, Scenario], _Shared], plan: Plan) -> _Shared:
        last_plan, last_scenario, value = self._shared.get(build, (None, None, None))
        if last_plan is not plan or last_scenario is not self.scenario:
            value = build(plan, self.scenario)
            self._shared[build] = plan, self.scenario, value
        return cast(_Shared, value)

    def examine(self, plan: Plan) -> Plan:
        """The plan with its conflicts and occupations."""
        plan = plan.replace(conflicts=self.call("conflict_detection", plan=plan))
        return plan.replace(occupations=self.call("compression", plan=plan))

    def solvers_support(self, capability: str) -> bool:
        """Whether every solver that the project may come to call declares this."""
        pipeline, declared = self.settings.pipeline, []
        for name in (*pipeline.solvers, *pipeline.fallbacks):
            with suppress(PluginError):
                declared.append(capability in self.registry.plugin(name, "solver").supports)
        return all(declared)

    def _require_support(self, solver: str, needs: frozenset[str]) -> None:
        if lacking := needs.difference(self.registry.plugin(solver, "solver").supports):
            raise InputError(
                f'{self.place}: solver "{solver}" does not support {", ".join(sorted(lacking))}, '
                "which this project asks for. Pick another solver."
            )
