"""From a plan to its result: the evaluators' findings, and what the run assumed on the way."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from railtakt.model import Evaluation, Plan, Result, Round, Status
from railtakt.model.naming import listing
from railtakt.model.settings import Settings
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.loading.project import LoadedProject
from railtakt.pipeline.output.result_folder import write_folder
from railtakt.pipeline.reversals import reversal_assumptions
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.reporting.assumed_signals import assumed_signals_caveat, assumed_signals_met


def conclude(
    stages: Stages,
    plan: Plan,
    status: Status,
    causes: Sequence[str] = (),
    rounds: Sequence[Round] = (),
    figures: Mapping[str, float] | None = None,
) -> Result:
    """Run the evaluators on the plan, and gather their findings and the run's notes."""
    evaluations = _evaluations(stages, plan) if plan.trains or plan.schedule else {}
    evaluations |= stages.records
    _warn_of_shared_keys(stages, evaluations)
    for sentence in reversal_assumptions(plan, stages.scenario.infrastructure.point_names):
        stages.assume(sentence)
    if caveat := assumed_signals_caveat(stages.scenario, plan):
        met = listing(assumed_signals_met(stages.scenario, plan), 3)
        stages.warn(f"{caveat.lstrip()} Put the real ones under [[signals]], in place of {met}.")
    return Result(
        status=status,
        causes=tuple(causes),
        scenario=stages.scenario,
        plan=plan,
        evaluations=evaluations,
        figures=dict(figures or {}),
        rounds=tuple(rounds),
        assumptions=tuple(stages.assumptions),
        warnings=tuple(stages.warnings),
        overrides=stages.overrides,
        plugins=dict(stages.registry.versions),
        timings=dict(stages.registry.timings),
    )


def result_of(stages: Stages, outcome: Outcome) -> Result:
    result = conclude(
        stages, outcome.plan, outcome.status, outcome.causes, outcome.rounds, outcome.figures
    )
    evaluations = {**(outcome.evaluations or {}), **result.evaluations}
    return result.replace(proven=outcome.proven, evaluations=evaluations)


def _evaluations(stages: Stages, plan: Plan) -> dict[str, Evaluation]:
    names, answers = stages.settings.pipeline.evaluators, dict[str, Evaluation | None]()
    with stages.deadline.stoppable():
        for number, name in enumerate(names):
            stages.progress("evaluate", number, len(names), name)
            answers[name] = stages.call("evaluators", name, plan=plan)
    if skipped := [name for name in names if name not in answers]:
        stages.warn_of_skipping("evaluation", skipped)
    return {name: evaluation for name, evaluation in answers.items() if evaluation is not None}


def _warn_of_shared_keys(stages: Stages, evaluations: Mapping[str, Evaluation]) -> None:
    givers: dict[str, str] = {}
    for name, evaluation in evaluations.items():
        for indicator in evaluation.indicators:
            if earlier := givers.get(indicator.key):
                stages.warn(
                    f'"{earlier}" and "{name}" both give the indicator "{indicator.key}". '
                    f'`kpis` has that of "{name}"; result.json and the report have both.'
                )
            givers[indicator.key] = name


def without_evaluators(settings: Settings) -> Settings:
    """The settings with no evaluators, for a timetable that is only a step on the way."""
    pipeline = settings.pipeline.model_copy(update={"evaluators": ()})
    return settings.model_copy(update={"pipeline": pipeline})


def save(result: Result, folder: Path, project: LoadedProject | None = None) -> None:
    """Write a result folder, with the project's writers or else the default ones."""
    settings = Settings.model_validate({"inputs": ["."]})
    stages = project.stages() if project else Stages(settings, "the result", result.scenario)
    write_folder(result, folder, stages)
