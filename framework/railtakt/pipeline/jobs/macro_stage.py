"""The macro stage alone: scheduling an instance that is given as an event network."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from railtakt.model import (
    EventNetwork,
    InputError,
    Plan,
    Result,
    Round,
    Schedule,
    Solution,
    Status,
)
from railtakt.pipeline.causes import cancellations
from railtakt.pipeline.contradictions import contradiction
from railtakt.pipeline.jobs.drawings import retimed_trains, solve_drawing
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import Project, assemble
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.solving.passengers import solve_for_passengers
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.clock import on_the_clock
from railtakt.toolkit.files.text import is_project, read_toml
from railtakt.toolkit.machine import usable_cores
from railtakt.toolkit.passengers import Router
from railtakt.toolkit.track_assignment import best_tracks

_MOST_BREACHES = 10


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
    """Read a file or folder. A time limit alone lifts the limit on work, and takes all cores."""
    started = time.monotonic()
    if time_limit is not None and work is None and threads is None:
        threads = usable_cores()
    data, folder, place = _project_data(instance)
    data |= _given(seed=seed)
    for key, usual, given in (
        ("budget", {}, _given(time_limit=time_limit, work=work, threads=threads)),
        ("pipeline", {"evaluators": ["journey-time"]}, _given(solver=solver)),
    ):
        if isinstance(stated := data.get(key, {}), dict):
            data[key] = usual | stated | given
    for assignment in overrides:
        apply_override(data, assignment)
    project = assemble(data, folder, place, overrides, observers)
    if project.scenario.documents and "delta_max" not in project.settings.plugins.get(
        "tcfpesp", {}
    ):
        project = _without_windows(project)
    if project.scenario.network is None:
        raise InputError(
            f"{instance}: it holds no event network. Name a PESPlib, TimPassLib, LinTim or "
            "mesoscopic instance, or build a project's timetable with `railtakt run`."
        )
    stages = project.stages(observers)
    if project.scenario.network.choices and "solver" not in data["pipeline"]:
        _set_pipeline(stages, solver="tcfpesp")
    _write_in_kind(stages, reader=list(project.readers)[-1])
    if limit := stages.budget.time_limit:
        limited = "work" in stages.settings.budget.model_fields_set
        stages.budget = stages.budget.replace(
            work=stages.budget.work if limited else None,
            time_limit=max(limit - (time.monotonic() - started), limit / 2),
        )
    return stages


def _project_data(instance: Path) -> tuple[dict[str, Any], Path, str]:
    """A project file can name the instance, to keep its options beside it."""
    if not is_project(instance):
        return {"inputs": [str(instance)]}, Path(), "the command line"
    file = instance / "project.toml" if instance.is_dir() else instance
    return read_toml(file), file.parent, file.name


def _without_windows(project: Project) -> Project:
    """A drawing cannot show time windows, so no travel time is given up for them."""
    plugins = project.settings.plugins
    plugins = plugins | {"tcfpesp": plugins.get("tcfpesp", {}) | {"delta_max": 0}}
    return replace(project, settings=project.settings.model_copy(update={"plugins": plugins}))


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _write_in_kind(stages: Stages, reader: str) -> None:
    """Unless told otherwise, write events.csv, the instance's own timetable file and the report."""
    pipeline = stages.settings.pipeline
    if "write" not in pipeline.model_fields_set:
        own = [reader] if "write" in stages.registry.catalogue.find(reader).slots() else []
        _set_pipeline(stages, write=("csv", *own, "report"))


def _set_pipeline(stages: Stages, **slots: object) -> None:
    pipeline = stages.settings.pipeline.model_copy(update=slots)
    stages.settings = stages.settings.model_copy(update={"pipeline": pipeline})


def solve(stages: Stages, start: Schedule | None = None) -> Result:
    """The best schedule that the solver finds within the budget, or why there is none."""
    network = network_of(stages)
    if (drawn := stages.scenario.schedule) and stages.scenario.documents:
        solution = solve_drawing(stages, network, drawn, start)
    else:
        solution = solve_for_passengers(stages, network, stages.budget, start)
    if solution.schedule is not None:
        solution = solution.replace(schedule=on_the_clock(network, solution.schedule))
        causes = cancellations(_plan(network, solution.schedule))
        return _result(stages, solution, "cancelled" if causes else "ok", causes)
    if solution.status == "infeasible":
        return _result(stages, solution, "infeasible", contradiction(network, solution.core))
    cause = "The solver found no timetable within its budget. Raise --time-limit or --work."
    return _result(stages, solution, "timeout", [cause])


def evaluate(stages: Stages, schedule: Schedule) -> Result:
    """A given schedule's objective, and the activities that it breaks."""
    network = network_of(stages)
    if network.choices and not schedule.tracks:
        schedule = schedule.replace(tracks=best_tracks(network, schedule))
    rows, events, slack = network.activities, network.events, network.slack(schedule)
    causes = [
        f"Event {events[rows.head[row]].id} follows event {events[rows.tail[row]].id} by "
        f"{rows.lower[row] + slack[row]}, where {rows.lower[row]} to {rows.upper[row]} is allowed."
        for row in network.violated(schedule).tolist()
    ]
    if (rest := len(causes) - _MOST_BREACHES) > 1:
        causes[_MOST_BREACHES:] = [f"{rest} more activities are broken."]
    given = Solution(status="feasible", schedule=schedule)
    return _result(stages, given, "conflicts" if causes else "ok", causes)


def network_of(stages: Stages) -> EventNetwork:
    if stages.scenario.network is None:
        raise InputError(f"{stages.place}: its inputs hold no event network.")
    return stages.scenario.network


def _plan(network: EventNetwork, schedule: Schedule | None) -> Plan:
    return Plan(period=network.period * network.step, network=network, schedule=schedule)


def _result(stages: Stages, solution: Solution, status: Status, causes: Sequence[str]) -> Result:
    network, schedule, demand = network_of(stages), solution.schedule, stages.scenario.demand
    objective, bound = schedule and network.cost(schedule), solution.bound
    optimal = solution.status == "optimal"
    if demand and schedule:
        router = Router(network, demand)
        objective = router.travel_time(router.route(router.durations(schedule)))
        bound = router.travel_time(router.ideal())
        optimal = status == "ok" and objective <= bound
    figures = _given(objective=objective, bound=bound, optimal=float(optimal))
    rounds = [Round(action="start", cost=figures.get("objective"))]
    plan = _plan(network, schedule)
    if schedule and stages.scenario.documents:
        plan = plan.replace(trains=retimed_trains(stages.scenario.timetable, network, schedule))
    return conclude(stages, plan, status, causes, rounds, solution.figures | figures)
