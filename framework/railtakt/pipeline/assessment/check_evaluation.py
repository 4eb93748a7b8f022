"""The evaluation `check`: its tables, and a verdict that claims only what was assessed."""

from collections.abc import Sequence

from railtakt.model import Evaluation, EventNetwork, Indicator, Plan, Schedule, Table
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.breaches import Breach
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.published_times import RoundingDoubt
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.shortfalls import shortfall_table
from railtakt.toolkit.timetable.train_labels import TrainLabels


def announce_gaps(stages: Stages, findings: Findings) -> None:
    """Give a warning, or list an assumption, for each kind of gap."""
    label = TrainLabels.of(stages.scenario)
    for gap, trains in findings.gaps.items():
        concerned = list(dict.fromkeys(detail for details in trains.values() for detail in details))
        who = f"{'each of ' * (len(trains) > 1)}{label.listing(trains)}"
        concerned = list(map(label, concerned)) if gap.names_trains else concerned
        why = f"{gap} ({listing(concerned)})" if concerned else gap
        if gap.is_assumption:
            stages.assume(f"For {who}, {why}.")
        elif gap == GapKind.OFF_TRACKS and not stages.scenario.infrastructure.tracks:
            stages.warn(
                "The inputs hold no tracks, so running times, blocking times, platform use and "
                "occupation are not assessed. Only stated least times and headway norms are."
            )
        else:
            stages.warn(f"Conflicts are not assessed in full for {who}: {why}.")


def schedule_evaluation(
    network: EventNetwork, schedule: Schedule, breaches: Sequence[Breach]
) -> Evaluation:
    count, gaps = _gap_table([(None, "the inputs hold no tracks", None)])
    columns = "activity from_event to_event scheduled_s minimum_s maximum_s breach_s"
    rows = [(b.kind, b.tail, b.head, b.scheduled, b.least, b.most, b.size) for b in breaches]
    return Evaluation(
        verdict=f"The schedule breaks {len(breaches)} of the network's {len(network.activities)} "
        "activities. Blocking times were not assessed.",
        indicators=(indicator("weighted_slack", "Weighted slack", network.cost(schedule)), count),
        tables={
            "breaches": table("Activities that the schedule breaks", columns, rows),
            "gaps": gaps,
        },
    )


def timetable_evaluation(
    plan: Plan, findings: Findings, doubts: Sequence[RoundingDoubt], unread: Sequence[str]
) -> Evaluation:
    """`unread` says which parts of the timetable the reader had to leave out."""
    turns = sum(short.is_turn for short in findings.shortfalls)
    count, gaps = _gap_table(
        [(None, "a part of the timetable could not be read", sentence) for sentence in unread]
        + [
            (train, gap.value, listing(list(details)) if details else None)
            for gap, trains in findings.gaps.items()
            for train, details in trains.items()
        ]
    )
    whole = len({train.id for train in plan.trains}.difference(*findings.gaps.values()))
    indicators = [
        count,
        indicator("checked_trains", "Trains", len(plan.trains)),
        indicator("fully_assessed_trains", "Trains assessed in full and as given", whole),
        indicator("checked_calls", "Calls", sum(len(train.calls) for train in plan.trains)),
        indicator("unrealisable_turnarounds", "Unrealisable turnarounds", turns, 0),
    ]
    if plan.trajectories or findings.blocked:
        blocked = len(findings.blocked)
        indicators.append(indicator("blocked_trains", "Trains with no way", blocked, at_most=0))
    rounding = {}
    if GapKind.PUBLISHED in findings.gaps:
        small = sum(doubt.could_be_rounding for doubt in doubts)
        indicators.append(indicator("rounding_findings", "Findings that may be rounding", small))
        columns = "finding train other_train place lacking_s could_be_rounding"
        rounding["rounding"] = table("Findings on published times", columns, doubts)
    return Evaluation(
        verdict=_verdict(len(plan.trains), whole, bool(unread)),
        indicators=tuple(indicators),
        tables={
            "shortfalls": shortfall_table("Times that are too short", findings.shortfalls),
            "misses": table(
                "Stated times that the trains miss", "train point late_s", findings.misses
            ),
            **rounding,
            "gaps": gaps,
        },
    )


def _gap_table(rows: Sequence[tuple[str | None, str, str | None]]) -> tuple[Indicator, Table]:
    """Whatever keeps a result with no conflicts from proving that there are none, and its count."""
    count = indicator("assessment_gaps", "Gaps in the assessment", len(rows))
    return count, table("Not assessed in full, or not as given", "train reason detail", rows)


def _verdict(trains: int, whole: int, unread: bool) -> str:
    if whole == trains and not unread:
        return "Every train was assessed in full, on its own tracks and at its own times."
    limits = ["a part of the timetable could not be read"] if unread else []
    if whole < trains:
        share = f"{trains - whole} of {counted(trains, 'train')}"
        limits.append(f"{share} could not be assessed in full, or only on assumptions")
    return f"There may be conflicts that were not found: {', and '.join(limits)}."
