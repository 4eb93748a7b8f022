"""Assessing a timetable that someone else has made. Its times are never changed."""

from railtakt.model import Evaluation, EventNetwork, InputError, Plan, Result, Schedule
from railtakt.pipeline.assessment.all_days import AllDays, conflicts_of_the_day, part_of
from railtakt.pipeline.assessment.breaches import breaches_of, conflicts_among
from railtakt.pipeline.assessment.check_evaluation import (
    announce_gaps,
    schedule_evaluation,
    timetable_evaluation,
)
from railtakt.pipeline.assessment.days import KindsOfDay, OperatingDay
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.headways import headway_conflicts
from railtakt.pipeline.assessment.judge import (
    Judgement,
    combined,
    judge_days,
    judge_schedule,
    judge_traffic,
    judge_trains,
)
from railtakt.pipeline.assessment.missing_times import with_estimates
from railtakt.pipeline.assessment.preparation import keep_typical_trains, prepared, settle_period
from railtakt.pipeline.assessment.published_times import as_fitted, rounding_causes, rounding_doubts
from railtakt.pipeline.assessment.rebuilding import rebuilt
from railtakt.pipeline.assessment.short_times import all_shortfalls, below_stated_minimums
from railtakt.pipeline.assessment.vehicles import kept_turns
from railtakt.pipeline.final_checks import require_no_hidden_overlap
from railtakt.pipeline.loading.formations import with_default_formations
from railtakt.pipeline.loading.unknown_names import unknown_names
from railtakt.pipeline.obstructions import obstructions
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.train_labels import TrainLabels


def assess(stages: Stages) -> Result:
    """The result of `check`, for the timetable or the schedule in the project's inputs."""
    scenario = stages.scenario
    on_tracks = scenario.timetable and scenario.infrastructure.tracks
    if scenario.network and scenario.schedule and not on_tracks:
        return _assess_schedule(stages, scenario.network, scenario.schedule)
    if not scenario.timetable:
        raise InputError(
            f"{stages.place}: its inputs hold no timetable. Add a file that has one to `inputs`, "
            "or build one with `railtakt run`."
        )
    return _assess_timetable(stages)


def _assess_schedule(stages: Stages, network: EventNetwork, schedule: Schedule) -> Result:
    if len(schedule.times) != len(network.events):
        raise InputError(
            f"{stages.place}: its input gives {len(schedule.times)} times for "
            f"{len(network.events)} events. Give one time for each event."
        )
    breaches = breaches_of(network, schedule)
    plan = Plan(
        period=network.period * network.step,
        trains=stages.scenario.timetable,
        network=network,
        schedule=schedule,
        conflicts=conflicts_among(breaches),
    )
    stages.warn(
        "The inputs hold no tracks, so the schedule is assessed only against its own network: "
        + ("" if network.choices else "platform use, ")
        + "running times, blocking times and occupation are not assessed."
    )
    evaluation = schedule_evaluation(network, schedule, breaches)
    return _result(stages, plan, judge_schedule(plan, breaches), evaluation)


def _assess_timetable(stages: Stages) -> Result:
    for sentence in unknown_names(stages.scenario):
        stages.warn(sentence)
    keep_typical_trains(stages)
    stages.scenario = with_default_formations(stages.scenario)
    for sentence in stages.scenario.assumptions:
        stages.assume(sentence)
    settle_period(stages)
    scenario, findings = stages.scenario, Findings()
    plan, fullest_day, days = _each_day(stages, findings)
    findings.shortfalls = all_shortfalls(plan, scenario, findings.shortfalls)
    judgement = combined(
        judge_days(days),
        judge_trains(findings, TrainLabels.of(scenario)),
        _router_caveat(plan, findings),
    )
    doubts = rounding_doubts(plan, findings)
    judgement = combined(judgement, Judgement(causes=list(rounding_causes(stages, doubts))))
    announce_gaps(stages, findings)
    evaluation = timetable_evaluation(plan, findings, doubts, scenario.unread)
    # Traces are large and unverified; the result holds the profiles in their place.
    bare = [train.replace(trace=None) if train.trace else train for train in scenario.timetable]
    stages.scenario = scenario.replace(timetable=bare, adjacent_trains=())
    return _result(stages, fullest_day, judgement, evaluation).replace(plan=plan)


def _result(stages: Stages, plan: Plan, judgement: Judgement, evaluation: Evaluation) -> Result:
    result = conclude(stages, plan, judgement.status, judgement.causes)
    return result.replace(evaluations={"check": evaluation, **result.evaluations})


def _each_day(stages: Stages, findings: Findings) -> tuple[Plan, Plan, list[tuple[str, Judgement]]]:
    """The plan of all days, that of the day with the most trains, and each day's judgement."""
    scenario, days = stages.scenario, KindsOfDay(stages, findings)
    whole_date = scenario.date is not None
    all_days = AllDays(scenario.service.period, scenario.timetable)
    fullest, judgements = None, []
    for number, day in enumerate(days):
        if len(days) > 1:
            stages.progress("operating days", number, len(days), day.label)
        plan, of_the_day = _one_day(stages, day, whole_date)
        judgements.append(
            (day.label, judge_traffic(stages.on(scenario), plan, of_the_day.obstructions))
        )
        findings.take_over(of_the_day, all_days.add(day, plan, whole_date))
        if fullest is None:
            fullest = _own_trains(day, plan).replace(conflicts=all_days.plan().conflicts)
    assert fullest is not None
    _remark_on_days(stages, [label for label, _ in judgements], all_days)
    plan = all_days.plan().replace(occupations=fullest.occupations)
    return plan, part_of(fullest, {train.id for train in fullest.trains}), judgements


def _one_day(stages: Stages, day: OperatingDay, whole_date: bool) -> tuple[Plan, Findings]:
    """Trains of other days take part in conflicts, but not in the day's occupation."""
    findings = Findings()
    given = kept_turns(stages, prepared(stages, day.trains, findings), findings)
    plan = _with_norms(stages, rebuilt(stages, given, findings), findings)
    findings.shortfalls = below_stated_minimums(stages, as_fitted(given, plan), plan)
    require_no_hidden_overlap(stages, plan)
    findings.obstructions = dict(obstructions(stages, plan))
    plan = plan.replace(conflicts=(*plan.conflicts, *findings.obstructions))
    plan = plan.replace(conflicts=conflicts_of_the_day(day, plan, whole_date))
    if (of_day := _own_trains(day, plan)).trajectories:
        plan = plan.replace(occupations=stages.call("compression", plan=of_day))
    return plan, findings


def _own_trains(day: OperatingDay, plan: Plan) -> Plan:
    return part_of(plan, {train.id for train in plan.trains if not day.run_of(train.id).days_later})


def _with_norms(stages: Stages, plan: Plan, findings: Findings) -> Plan:
    """Where trains have no tracks, norms stand in. They judge stated times, not estimates."""
    conflicts = headway_conflicts(stages, plan, findings)
    trains = with_estimates(stages, plan.trains)
    return plan.replace(trains=trains, conflicts=(*plan.conflicts, *conflicts))


def _router_caveat(plan: Plan, findings: Findings) -> Judgement:
    """A further cause, if blocking times overlap on tracks that the timetable did not state."""
    picked = findings.gaps.get(GapKind.PICKED_TRACKS, {})
    overlaps = (conflict for conflict in plan.conflicts if conflict.first_claim >= 0)
    if not any(conflict.first in picked or conflict.second in picked for conflict in overlaps):
        return Judgement()
    cause = "The router picked tracks for trains in conflict; others may part them."
    return Judgement("conflicts", [cause])


def _remark_on_days(stages: Stages, labels: list[str], all_days: AllDays) -> None:
    if len(labels) > 1:
        stages.assume(
            f"The timetable has {len(labels)} kinds of day, and each is assessed. The evaluators "
            f"describe the one with the most trains, {labels[0]}."
        )
    shown = TrainLabels.of(stages.scenario).listing
    if all_days.moved:
        stages.warn(
            f"The result lists {shown(all_days.moved)} whole days later, because trains of other "
            "days hold the same tracks at the same time of day. Use --date to see one day."
        )
    if all_days.left_out:
        stages.warn(
            f"The result's tables leave out {shown(all_days.left_out)}, because trains of other "
            "days hold the same tracks at the same time of the period. Use --date to see one day."
        )
