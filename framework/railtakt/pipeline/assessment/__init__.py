"""Assessing a timetable that someone else has made. Its times are never changed."""

from railtakt.model import InputError, Plan, Result
from railtakt.pipeline.assessment.drawn import assess_schedule
from railtakt.pipeline.assessment.estimates import with_estimates
from railtakt.pipeline.assessment.findings import Findings
from railtakt.pipeline.assessment.headways import normative_conflicts
from railtakt.pipeline.assessment.judgement import judge
from railtakt.pipeline.assessment.preparation import prepared, settle_period
from railtakt.pipeline.assessment.rebuilding import rebuilt
from railtakt.pipeline.assessment.vehicles import kept_turns
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.stages import Stages


def assess(stages: Stages) -> Result:
    scenario = stages.scenario
    on_tracks = scenario.timetable and scenario.infrastructure.tracks
    if scenario.network and scenario.schedule and not on_tracks:
        return assess_schedule(stages, scenario.network, scenario.schedule)
    if not scenario.timetable:
        raise InputError(
            f"{stages.place}: its inputs hold no timetable. Add a file that has one to `inputs`, "
            "or build one with `railtakt run`."
        )
    settle_period(stages)
    findings = Findings()
    given = kept_turns(stages, prepared(stages, findings), findings)
    plan = rebuilt(stages, given, findings)
    plan = _with_norms(stages, plan, findings)
    status, causes, evaluation = judge(stages, plan, findings)
    # Traces are large and unverified; the result holds the profiles in their place.
    bare = [train.replace(trace=None) if train.trace else train for train in scenario.timetable]
    stages.scenario = stages.scenario.replace(timetable=bare)
    result = conclude(stages, plan, status, causes)
    return result.replace(evaluations={"check": evaluation, **result.evaluations})


def _with_norms(stages: Stages, plan: Plan, findings: Findings) -> Plan:
    """Where trains have no tracks, norms stand in. They judge stated times, not estimates."""
    conflicts = normative_conflicts(stages, plan, findings)
    trains = with_estimates(plan.trains, stages.assume)
    return plan.replace(trains=trains, conflicts=(*plan.conflicts, *conflicts))
