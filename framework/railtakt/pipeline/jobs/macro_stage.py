"""The macro stage alone: scheduling an instance that is given as an event network."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from railtakt.model import (
    Conflict,
    EventNetwork,
    InputError,
    Plan,
    Result,
    Round,
    Schedule,
    Solution,
    Status,
    Train,
)
from railtakt.pipeline.assessment.breaches import breaches_of, conflicts_among
from railtakt.pipeline.assessment.judge import judge_schedule
from railtakt.pipeline.causes import cancellations
from railtakt.pipeline.contradictions import contradiction
from railtakt.pipeline.loading.overrides import assignments
from railtakt.pipeline.loading.project import LoadedProject, load, load_input
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.plugins.catalogue import Catalogue
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.strategy_chain import scheduled
from railtakt.toolkit.conflicts.track_assignment import best_tracks
from railtakt.toolkit.files.text import is_project
from railtakt.toolkit.machine import usable_cores
from railtakt.toolkit.network.event_times import pinned, turns, unrolled
from railtakt.toolkit.timetable.passengers import PassengerRouter

_TRACK_CHOOSER = "tcfpesp"


def open_instance(
    instance: Path,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    work: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    overrides: Sequence[str] = (),
    observers: Iterable[object] = (),
) -> Stages:
    """Read a file or folder, or a project file that names one and keeps its options."""
    started = time.monotonic()
    budget = {"budget.time_limit": time_limit, "budget.work": work, "budget.threads": threads}
    changes = [*overrides, *assignments({"pipeline.solver": solver, "seed": seed, **budget})]
    project = (load if is_project(instance) else load_input)(instance, changes, observers=observers)
    if project.scenario.network is None:
        raise InputError(
            f"{instance}: it holds no event network. Name a PESPlib, TimPassLib, LinTim, "
            "Netzgrafik or mesoscopic instance, or build a timetable with `railtakt run`."
        )
    stages = _with_usual_plugins(project, project.scenario.network).stages(observers)
    if limit := stages.budget.time_limit:
        seconds = max(limit - (time.monotonic() - started), limit / 2)
        stages.budget = stages.budget.replace(time_limit=seconds)
        stated = stages.settings.budget.model_fields_set
        if "work" not in stated:  # the clock alone ends the search, so it may as well be wide
            cores = stages.budget.threads if "threads" in stated else usable_cores()
            stages.budget = stages.budget.replace(work=None, threads=cores)
    return stages


def _with_usual_plugins(project: LoadedProject, network: EventNetwork) -> LoadedProject:
    """What suits an instance, in the slots and options that the project leaves open."""
    settings, reader = project.settings, list(project.readers)[-1]
    in_kind = [reader] if "write" in Catalogue(project.folder).find(reader).slots() else []
    usual: dict[str, object] = {
        "evaluators": ("journey-time",),
        "write": ("csv", *in_kind, "report"),
    }
    if network.choices:
        usual["solver"] = _TRACK_CHOOSER
    stated = settings.pipeline.model_fields_set
    slots = {slot: names for slot, names in usual.items() if slot not in stated}
    options = settings.plugins
    if project.scenario.documents:  # a drawing shows no time windows, so none are paid for
        options = options | {_TRACK_CHOOSER: {"delta_max": 0} | options.get(_TRACK_CHOOSER, {})}
    changes = {"pipeline": settings.pipeline.model_copy(update=slots), "plugins": options}
    return replace(project, settings=settings.model_copy(update=changes))


def solve(stages: Stages, start: Schedule | None = None) -> Result:
    """The best schedule that the solver finds within the budget, or why there is none."""
    network = network_of(stages)
    solution = scheduled(stages, network, stages.budget, start)
    if solution.schedule is not None:
        causes = cancellations(_plan(network, solution.schedule))
        return _result(stages, solution, "cancelled" if causes else "ok", causes)
    if solution.status == "infeasible":
        causes = contradiction(network, solution.core)
        return _result(stages, solution, "infeasible", causes).replace(proven=True)
    cause = "The solver found no timetable within its budget. Raise --time-limit or --work."
    return _result(stages, solution, "timeout", [cause])


def evaluate(stages: Stages, schedule: Schedule) -> Result:
    """A given schedule's objective, and the activities that it breaks."""
    network = network_of(stages)
    if network.choices and not schedule.tracks:
        schedule = schedule.replace(tracks=best_tracks(network, schedule))
    breaches = breaches_of(network, schedule)
    status, causes = judge_schedule(_plan(network, schedule), breaches)
    given = Solution(status="feasible", schedule=schedule)
    return _result(stages, given, status, causes, conflicts_among(breaches))


def network_of(stages: Stages) -> EventNetwork:
    if stages.scenario.network is None:
        raise InputError(f"{stages.place}: its inputs hold no event network.")
    return stages.scenario.network


def _retimed_trains(
    trains: Sequence[Train], network: EventNetwork, schedule: Schedule
) -> tuple[Train, ...]:
    """The drawn trains at a schedule's times, with the turns that it makes."""
    seconds, following = unrolled(network, schedule).tolist(), turns(pinned(network, schedule))
    times: dict[tuple[str | None, int | None], dict[str, float]] = defaultdict(dict)
    for event, moment in zip(network.events, seconds, strict=True):
        if event.kind in ("arrival", "departure"):
            times[event.train, event.visit][event.kind] = moment
    return tuple(
        train.replace(
            calls=[call.replace(**times[train.id, n]) for n, call in enumerate(train.calls)],
            next_trains=(following[train.id],) if train.next_trains else (),
        )
        for train in trains
        if (train.id, 0) in times
    )


def _plan(network: EventNetwork, schedule: Schedule | None) -> Plan:
    return Plan(period=network.period * network.step, network=network, schedule=schedule)


def _result(
    stages: Stages,
    solution: Solution,
    status: Status,
    causes: Sequence[str],
    conflicts: Sequence[Conflict] = (),
) -> Result:
    network, schedule, demand = network_of(stages), solution.schedule, stages.scenario.demand
    objective, bound = network.cost(schedule) if schedule else None, solution.bound
    optimal = solution.status == "optimal"
    if demand and schedule:
        router = PassengerRouter(network, demand)
        objective = router.travel_time(router.route(router.durations(schedule)))
        bound = router.travel_time(router.ideal())
        optimal = status == "ok" and objective <= bound
    found = {"objective": objective, "bound": bound, "optimal": float(optimal)}
    figures = {key: value for key, value in found.items() if value is not None}
    rounds = [Round(action="start", cost=objective)]
    plan = _plan(network, schedule).replace(conflicts=conflicts)
    if schedule and stages.scenario.documents:
        plan = plan.replace(trains=_retimed_trains(stages.scenario.timetable, network, schedule))
    return conclude(stages, plan, status, causes, rounds, solution.figures | figures)
