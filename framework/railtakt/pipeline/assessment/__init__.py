"""Assessing a timetable that someone else has made. Its times are never changed."""

from collections.abc import Sequence

from railtakt.model import InputError, Plan, Result
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.all_days import AllDays, conflicts_of_the_day, part_of
from railtakt.pipeline.assessment.days import Day, Days
from railtakt.pipeline.assessment.drawn import assess_schedule
from railtakt.pipeline.assessment.findings import Findings
from railtakt.pipeline.assessment.headways import headway_conflicts
from railtakt.pipeline.assessment.judgement import DayFaults, day_faults, judge
from railtakt.pipeline.assessment.missing_times import with_estimates
from railtakt.pipeline.assessment.preparation import prepared, settle_period
from railtakt.pipeline.assessment.rebuilding import rebuilt
from railtakt.pipeline.assessment.stated_runs import short_runs
from railtakt.pipeline.assessment.turn_times import short_turns
from railtakt.pipeline.assessment.vehicles import kept_turns
from railtakt.pipeline.final_checks import require_no_hidden_overlap
from railtakt.pipeline.loading.unknown_names import unknown_names
from railtakt.pipeline.obstructions import obstructions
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
    for sentence in unknown_names(scenario):
        stages.warn(sentence)
    settle_period(stages)
    findings = Findings()
    plan, fullest_day, faults = _each_day(stages, findings)
    status, causes, evaluation = judge(stages, plan, findings, faults)
    # Traces are large and unverified; the result holds the profiles in their place.
    bare = [train.replace(trace=None) if train.trace else train for train in scenario.timetable]
    stages.scenario = stages.scenario.replace(timetable=bare, adjacent_trains=())
    result = conclude(stages, fullest_day, status, causes)
    return result.replace(plan=plan, evaluations={"check": evaluation, **result.evaluations})


def _each_day(stages: Stages, findings: Findings) -> tuple[Plan, Plan, list[DayFaults]]:
    """The plan of all days, that of the day with the most trains, and the faults of each day."""
    scenario, days = stages.scenario, Days(stages, findings)
    whole_date = scenario.date is not None
    all_days = AllDays(scenario.service.period, scenario.timetable)
    fullest, faults = None, []
    for number, day in enumerate(days):
        if len(days) > 1:
            stages.progress("operating days", number, len(days), day.label)
        plan, of_the_day = _assessed(stages, day, whole_date)
        faults.append(day_faults(stages, plan, of_the_day.obstructions, day.label))
        findings.take_over(of_the_day, all_days.add(day, plan, whole_date))
        if fullest is None:
            fullest = _own_trains(day, plan).replace(conflicts=all_days.plan().conflicts)
    assert fullest is not None
    _remark_on_days(stages, faults, all_days)
    plan = all_days.plan().replace(occupations=fullest.occupations)
    return plan, part_of(fullest, {train.id for train in fullest.trains}), faults


def _assessed(stages: Stages, day: Day, whole_date: bool) -> tuple[Plan, Findings]:
    """Trains of other days take part in conflicts, but not in the day's occupation."""
    findings = Findings()
    given = kept_turns(stages, prepared(stages, day.trains, findings), findings)
    findings.runs += short_runs(given, stages.scenario.infrastructure.point_names)
    plan = _with_norms(stages, rebuilt(stages, given, findings), findings)
    findings.turns += short_turns(stages, given, plan)
    require_no_hidden_overlap(stages, plan)
    findings.obstructions = dict(obstructions(stages, plan))
    plan = plan.replace(conflicts=(*plan.conflicts, *findings.obstructions))
    plan = plan.replace(conflicts=conflicts_of_the_day(day, plan, whole_date))
    if (own := _own_trains(day, plan)).trajectories:
        plan = plan.replace(occupations=stages.call("compression", plan=own))
    return plan, findings


def _own_trains(day: Day, plan: Plan) -> Plan:
    return part_of(plan, {train.id for train in plan.trains if not day.run_of(train.id).days_later})


def _remark_on_days(stages: Stages, faults: Sequence[DayFaults], all_days: AllDays) -> None:
    if len(faults) > 1:
        stages.assume(
            f"The timetable has {len(faults)} kinds of day, and each is assessed. The evaluators "
            f"describe the one with the most trains, {faults[0].label}."
        )
    if all_days.moved:
        stages.warn(
            f"The result lists {listing(all_days.moved)} whole days later, because trains of other "
            "days hold the same tracks at the same time of day. Use --date to see one day."
        )
    if all_days.left_out:
        stages.warn(
            f"The result's tables leave out {listing(all_days.left_out)}, because trains of other "
            "days hold the same tracks at the same time of the period. Use --date to see one day."
        )


def _with_norms(stages: Stages, plan: Plan, findings: Findings) -> Plan:
    """Where trains have no tracks, norms stand in. They judge stated times, not estimates."""
    conflicts = headway_conflicts(stages, plan, findings)
    trains = with_estimates(stages, plan.trains)
    return plan.replace(trains=trains, conflicts=(*plan.conflicts, *conflicts))
