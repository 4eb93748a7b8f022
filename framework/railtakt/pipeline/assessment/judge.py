"""The one judge of a given timetable: which faults lead to which status.

- `conflicts`: two trains are in each other's way, by blocking times, headways or their vehicles.
- `infeasible`: a train cannot keep its own times, or a buffer or another requirement is not met.
- `unstable`: a corridor or station is over its occupation limit.
- `cancelled`: a line does not run.

The gravest fault decides, in that order. It makes no difference whether the timetable comes with
tracks, as bare calls, as the schedule of an event network, or from a study.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railtakt.model import Conflict, Plan, Status
from railtakt.pipeline.assessment.breaches import Breach, conflicts_among
from railtakt.pipeline.assessment.findings import Findings
from railtakt.pipeline.causes import cancellations
from railtakt.pipeline.criteria import verdict_on
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.reporting.wording import abridged
from railtakt.toolkit.timetable.train_labels import TrainLabels

_GRAVEST_FIRST: tuple[Status, ...] = (
    "conflicts",
    "infeasible",
    "timeout",
    "unstable",
    "cancelled",
    "ok",
)


class Judgement(NamedTuple):
    status: Status = "ok"
    causes: Sequence[str] = ()


def combined(*judgements: Judgement) -> Judgement:
    """The gravest status, with all the causes."""
    statuses = {"ok", *(judgement.status for judgement in judgements)}
    gravest = next(status for status in _GRAVEST_FIRST if status in statuses)
    return Judgement(gravest, [cause for _, causes in judgements for cause in causes])


def judge_traffic(
    stages: Stages, plan: Plan, obstructions: Mapping[Conflict, str] | None = None
) -> Judgement:
    """What is wrong between the trains of one day: conflicts, and what the criteria find.

    `obstructions` explains those of the plan's conflicts in which vehicles block each other.
    """
    explained = obstructions or {}
    unexplained = [conflict for conflict in plan.conflicts if conflict not in explained]
    overlaps = [conflict for conflict in unexplained if conflict.first_claim >= 0]
    verdict = verdict_on(stages, plan.replace(conflicts=overlaps))
    return combined(
        _conflicts([explained[conflict] for conflict in plan.conflicts if conflict in explained]),
        Judgement(verdict.status, verdict.causes),
        _conflicts(list(_broken_norms(unexplained, TrainLabels.of(stages.scenario, plan)))),
    )


def judge_days(days: Sequence[tuple[str, Judgement]]) -> Judgement:
    """With several kinds of day, each cause gets the label of one day on which it holds."""
    overall = combined(*(judgement for _, judgement in days))
    if len(days) == 1:
        return overall
    first_day: dict[str, str] = {}
    for label, judgement in sorted(days, key=lambda day: day[1].status != "conflicts"):
        for cause in judgement.causes:
            first_day.setdefault(cause, label)
    causes = [f"On {label}: {cause}" for cause, label in first_day.items()]
    return Judgement(overall.status, abridged(causes, 20))


def judge_trains(findings: Findings, label: TrainLabels) -> Judgement:
    """What is wrong with single trains: no way over the tracks, or times that cannot be kept."""
    causes = [f"{label(train)} cannot run: {why}" for train, why in findings.blocked.items()]
    for short in findings.shortfalls:
        onward = short.next_train and label(short.next_train)
        causes.append(str(short._replace(train=label(short.train), next_train=onward)))
    explained = {short.train for short in findings.shortfalls if short.activity == "run"}
    misses = (miss for miss in findings.misses if miss.train not in explained)
    causes += [str(miss._replace(train=label(miss.train))) for miss in misses]
    return judge_requirements(abridged(causes))


def judge_requirements(unmet: Sequence[str]) -> Judgement:
    """`unmet` says which hard requirements are not met, other than that of no conflicts."""
    return _judged("infeasible", unmet)


def judge_schedule(plan: Plan, breaches: Sequence[Breach]) -> Judgement:
    """What is wrong with a schedule, given the activities of its network that it breaks.

    An activity of no known kind may be a headway, so it counts as one.
    """
    pairs = [
        f'{conflict.second} conflicts with {conflict.first} at "{conflict.resource}".'
        for conflict in conflicts_among(breaches)
    ]
    without_conflict = [breach for breach in breaches if breach.conflict is None]
    sentences = [breach.sentence for breach in without_conflict]
    between_trains = any(breach.kind in ("headway", "activity") for breach in without_conflict)
    return combined(
        _conflicts(pairs),
        _conflicts(sentences) if between_trains else judge_requirements(abridged(sentences)),
        _judged("cancelled", cancellations(plan)),
    )


def _judged(status: Status, causes: Sequence[str]) -> Judgement:
    return Judgement(status if causes else "ok", causes)


def _conflicts(causes: Sequence[str]) -> Judgement:
    return _judged("conflicts", abridged(causes))


def _broken_norms(conflicts: Sequence[Conflict], label: TrainLabels) -> Iterator[str]:
    """For each two trains, the headway norm that they break by the most."""
    named = set()
    for conflict in sorted(conflicts, key=lambda conflict: -conflict.shortfall):
        pair = frozenset((conflict.first, conflict.second))
        if conflict.first_claim < 0 and pair not in named:
            named.add(pair)
            yield (
                f"{label(conflict.second)} runs {conflict.shortfall:.0f} s too soon after "
                f"{label(conflict.first)} on {conflict.resource}, by the headway norm."
            )
