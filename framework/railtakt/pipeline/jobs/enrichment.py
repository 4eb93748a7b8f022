"""Running a study on a timetable, and verifying the trains that it adds."""

import inspect
from collections.abc import Iterable
from pathlib import Path

from railtakt.model import (
    Conflict,
    Evaluation,
    InputError,
    Plan,
    PluginError,
    Proposal,
    Result,
)
from railtakt.pipeline.assessment import assess
from railtakt.pipeline.assessment.findings import Findings
from railtakt.pipeline.assessment.judge import (
    Judgement,
    combined,
    judge_requirements,
    judge_traffic,
    judge_trains,
)
from railtakt.pipeline.assessment.short_times import all_shortfalls
from railtakt.pipeline.assessment.turn_times import short_turns
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.final_checks import finally_checked
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.output.results import result_of, without_evaluators
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.verification.closures import closed_on, unusable_on, unusable_track_fault
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt.toolkit.timetable.train_labels import TrainLabels


def enrich(stages: Stages, study: str, base: Path | None = None, empty: bool = False) -> Result:
    """Start from the result folder `base`, from empty tracks, or from the project's timetable."""
    stages.registry.plugin(study, "study")  # a mistake in its options shows before any work
    given = _starting_point(stages, base, empty)
    if given.status != "ok" and not given.plan.trains:
        return given
    return _studied(stages, study, given)


def takes_a_timetable(stages: Stages, study: str) -> bool:
    """Whether the study's hook has the argument `plan`. If not, none need be built for it."""
    hook = getattr(stages.registry.plugin(study, "study"), "study")  # noqa: B009 - not in Plugin
    return "plan" in inspect.signature(hook).parameters


def run_study(stages: Stages, study: str, base: Result | None) -> Result:
    """Any study, on the timetable of `base` or on none."""
    return _studied(stages, study, _adopted(stages, base, "base") if base else _empty(stages))


def _studied(stages: Stages, study: str, given: Result) -> Result:
    start = given.plan.replace(network=None, schedule=None)
    if lacking := [train.id for train in start.trains if train.id not in start.trajectories]:
        raise InputError(
            f"{stages.place}: {len(lacking)} trains, such as {lacking[0]}, could not be put on "
            "tracks, so nobody can tell what fits between them. See `railtakt check`."
        )
    found = stages.call("study", study, plan=start if start.trains else None)
    plan, judgement = given.plan, Judgement(given.status, given.causes)
    if isinstance(found, Proposal):
        plan = _verified(stages, study, start, found.plan)
        added = _judge_added_trains(stages, plan, start)
        judgement = combined(judge_requirements(found.unmet), added, judgement)
        _warn_of_crowding(stages, plan)
    outcome = Outcome(plan, judgement.status, judgement.causes, given.rounds, proven=given.proven)
    result = result_of(stages, finally_checked(stages, outcome))
    evaluation = Evaluation(verdict=found.verdict, indicators=found.indicators, tables=found.tables)
    return result.replace(evaluations={study: evaluation, **result.evaluations})


def _judge_added_trains(stages: Stages, plan: Plan, start: Plan) -> Judgement:
    """Their runs, dwells and turns are held to the same least times as in `check`."""
    found = all_shortfalls(plan, stages.scenario, short_turns(stages, plan.trains, plan))
    added = plan.trajectories.keys() - start.trajectories.keys()
    short = [short for short in found if added & {short.train, short.next_train}]
    return judge_trains(Findings(shortfalls=short), TrainLabels(plan.trains))


def _warn_of_crowding(stages: Stages, plan: Plan) -> None:
    if crowded := [area for area in plan.occupations if area.exceeded]:
        busiest = max(crowded, key=lambda area: area.percent)
        stages.warn(
            f'This timetable shows what fits, and leaves too little reserve: "{busiest.name}" is '
            f"{busiest.percent:.1f}% occupied, over its norm of {busiest.limit:g}%."
        )


def _starting_point(stages: Stages, base: Path | None, empty: bool) -> Result:
    scenario, settings = stages.scenario, stages.settings
    if base is not None:
        return _adopted(stages, Result.load(base), str(base))
    if empty or not (scenario.service.lines or scenario.timetable):
        return _empty(stages)
    stages.settings = without_evaluators(settings)
    built = "lines" in settings.model_fields_set or not scenario.timetable
    try:
        return build(stages) if built else assess(stages)
    finally:
        stages.settings = settings


def _empty(stages: Stages) -> Result:
    scenario = stages.scenario
    return Result(status="ok", scenario=scenario, plan=Plan(period=scenario.service.period))


def _adopted(stages: Stages, result: Result, place: str) -> Result:
    """A result as the base. It must be on the project's infrastructure, or conflicts would hide."""
    service = stages.scenario.service
    if not result.plan.trains:
        raise InputError(f"{place}: it holds no timetable. Name a result whose status is ok.")
    alike = result.scenario.service.defaults == service.defaults
    if not alike or result.scenario.infrastructure != stages.scenario.infrastructure:
        raise InputError(
            f"{place}: it was made on other infrastructure, defaults or possessions than those of "
            f"{stages.place}. Leave out the base, and set `reference` to keep near to it."
        )
    if service.period not in (None, result.plan.period):
        raise InputError(f"{place}: its period is not that of {stages.place}. Name another.")
    for sentence in result.assumptions:  # Its trains keep their runs, which rest on these.
        stages.assume(sentence)
    profiles = {train: trajectory.profile for train, trajectory in result.plan.trajectories.items()}
    plan = stages.replan(result.plan, profiles)
    status, causes = judge_traffic(stages, plan)  # the signalling may have changed
    if status in ("conflicts", "infeasible"):
        return result.replace(plan=plan, status=status, causes=causes)
    return result.replace(plan=plan)


def _verified(stages: Stages, study: str, start: Plan, proposed: Plan) -> Plan:
    added = [train for train in proposed.trains if train.id not in start.trajectories]
    driven = {train.id: proposed.trajectories[train.id] for train in added}
    for train, trajectory in driven.items():
        if closed := closed_on(trajectory.run.path, stages.scenario.infrastructure):
            raise PluginError(study, f"sent {train} over the closed track {closed[0]}")
        run, layout = trajectory.run, stages.scenario.infrastructure
        if tracks := unusable_on(run.path, layout, run.itinerary.formation):
            raise PluginError(study, unusable_track_fault(train, tracks))
    joined = start.replace(trains=(*start.trains, *added), trajectories=start.trajectories | driven)
    plan = stages.replan(
        joined, {train: trajectory.profile for train, trajectory in driven.items()}
    )

    def of_added_trains(pairs: Iterable[Conflict]) -> list[Conflict]:
        return [pair for pair in pairs if driven.keys() & {pair.first, pair.second}]

    if new := of_added_trains(plan.conflicts):
        cause = judge_traffic(stages, plan.replace(conflicts=new)).causes[0]
        raise PluginError(study, f"proposed a timetable with conflicts: {cause}")
    if close := of_added_trains(short_buffers(plan)):
        first, second = close[0].first, close[0].second
        raise PluginError(study, f"let {second} follow {first} too closely for min_buffer")
    return plan
