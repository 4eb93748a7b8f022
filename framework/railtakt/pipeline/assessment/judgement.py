"""From the findings to a status, its causes, and a verdict that claims only what was assessed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railtakt.model import Conflict, Evaluation, Indicator, Plan, Status, Table
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.findings import Findings, Gap, Miss
from railtakt.pipeline.causes import shortcomings
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt.toolkit.findings import abridged, counted, indicator, table
from railtakt.toolkit.shortfalls import Shortfall, shortfall_table, shortfalls


class Judgement(NamedTuple):
    status: Status
    causes: list[str]
    evaluation: Evaluation


class DayFaults(NamedTuple):
    """What is wrong between the trains of one day."""

    label: str
    status: Status
    causes: list[str]


def day_faults(
    stages: Stages, plan: Plan, obstructions: Mapping[Conflict, str], label: str
) -> DayFaults:
    in_the_way = [obstructions[found] for found in plan.conflicts if found in obstructions]
    plan = plan.replace(conflicts=[found for found in plan.conflicts if found not in obstructions])
    overlaps = [conflict for conflict in plan.conflicts if conflict.first_claim >= 0]
    status, on_tracks = shortcomings(plan.replace(conflicts=overlaps), stages.scenario)
    causes = [*abridged(in_the_way), *on_tracks, *abridged(list(_broken_norms(plan)))]
    if in_the_way:
        return DayFaults(label, "conflicts", causes)
    return DayFaults(label, status if on_tracks else "ok", causes)


def judge(stages: Stages, plan: Plan, findings: Findings, days: Sequence[DayFaults]) -> Judgement:
    scenario, names = stages.scenario, stages.scenario.infrastructure.point_names
    short = [*shortfalls(PlanGraphs(plan, scenario).journeys), *findings.turns]
    short = _with_stated_runs(short, findings.runs)
    short.sort(key=lambda one: -one.lacking)
    misses = [one._replace(point=names.get(one.point, one.point)) for one in findings.misses]
    unrealisable = list(_unrealisable(findings, short, misses))
    overlaps = [one for one in plan.conflicts if one.first_claim >= 0]
    causes = [*_causes_by_day(days), *abridged(unrealisable)]
    picked = findings.gaps.get(Gap.PICKED_TRACKS, {})
    if any(one.first in picked or one.second in picked for one in overlaps):
        causes.append("The router picked tracks for trains in conflict; others may part them.")
    infeasible = unrealisable or any(day.status == "infeasible" for day in days)
    status: Status = "conflicts" if plan.conflicts else "infeasible" if infeasible else "unstable"
    _announce(stages, findings)
    evaluation = _evaluation(plan, findings, scenario.unread, short, misses)
    return Judgement(status if causes else "ok", causes, evaluation)


def gap_table(rows: Sequence[tuple[str | None, str, str | None]]) -> tuple[Indicator, Table]:
    """Whatever keeps a result with no conflicts from proving that there are none, and its count."""
    count = indicator("assessment_gaps", "Gaps in the assessment", len(rows))
    return count, table("Not assessed in full, or not as given", "train reason detail", rows)


def _causes_by_day(days: Sequence[DayFaults]) -> list[str]:
    """With several kinds of day, each cause names one day on which it holds."""
    if len(days) == 1:
        return days[0].causes
    labels: dict[str, str] = {}
    for day in sorted(days, key=lambda day: day.status != "conflicts"):
        for cause in day.causes:
            labels.setdefault(cause, day.label)
    return abridged([f"On {label}: {cause}" for cause, label in labels.items()], 20)


def _with_stated_runs(found: list[Shortfall], stated: list[Shortfall]) -> list[Shortfall]:
    """Where a run is too short by both its computed and its stated least time, the worse counts."""
    worst = {(one.train, one.activity, one.start, one.end): one.lacking for one in found}
    worse = {one[:4]: one for one in stated if one.lacking > worst.get(one[:4], 0)}
    return [*(one for one in found if one[:4] not in worse), *worse.values()]


def _unrealisable(findings: Findings, short: list[Shortfall], misses: list[Miss]) -> Iterator[str]:
    yield from (f"{train} cannot run: {why}" for train, why in findings.blocked.items())
    yield from map(str, short)
    explained = {one.train for one in short if one.activity == "run"}
    for train, point, late in misses:
        if train not in explained:
            yield (
                f'{train} cannot keep its time at "{point}" as well as the others: it is '
                f"{abs(late):.1f} s {'late' if late > 0 else 'early'}."
            )


def _broken_norms(plan: Plan) -> Iterator[str]:
    """The worst for each two trains."""
    named = set()
    for one in sorted(plan.conflicts, key=lambda conflict: -conflict.shortfall):
        if one.first_claim < 0 and (pair := frozenset((one.first, one.second))) not in named:
            named.add(pair)
            yield (
                f"{one.second} runs {one.shortfall:.0f} s too soon after {one.first} on "
                f"{one.resource}, by the headway norm."
            )


def _announce(stages: Stages, findings: Findings) -> None:
    """A warning or an assumption for each kind of gap."""
    for gap, trains in findings.gaps.items():
        details = list(dict.fromkeys(one for own in trains.values() for one in own))
        who = f"{'each of ' * (len(trains) > 1)}{listing(list(trains))}"
        why = f"{gap} ({listing(details)})" if details else gap
        if gap.is_assumption:
            stages.assume(f"For {who}, {why}.")
        elif gap == Gap.OFF_TRACKS and not stages.scenario.infrastructure.tracks:
            stages.warn(
                "The inputs hold no tracks, so running times, blocking times, platform use and "
                "occupation are not assessed. Only stated least times and headway norms are."
            )
        else:
            stages.warn(f"Conflicts are not assessed in full for {who}: {why}.")


def _evaluation(
    plan: Plan,
    findings: Findings,
    unread: Sequence[str],
    short: list[Shortfall],
    misses: list[Miss],
) -> Evaluation:
    count, gaps = gap_table(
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
        indicator("unrealisable_turnarounds", "Unrealisable turnarounds", len(findings.turns), 0),
    ]
    if plan.trajectories or findings.blocked:
        blocked = len(findings.blocked)
        indicators.append(indicator("blocked_trains", "Trains with no way", blocked, at_most=0))
    return Evaluation(
        verdict=_verdict(len(plan.trains), whole, bool(unread)),
        indicators=tuple(indicators),
        tables={
            "shortfalls": shortfall_table("Times that are too short", short),
            "misses": table("Stated times that the trains miss", "train point late_s", misses),
            "gaps": gaps,
        },
    )


def _verdict(trains: int, whole: int, unread: bool) -> str:
    if whole == trains and not unread:
        return "Every train was assessed in full, on its own tracks and at its own times."
    limits = ["a part of the timetable could not be read"] if unread else []
    if whole < trains:
        share = f"{trains - whole} of {counted(trains, 'train')}"
        limits.append(f"{share} could not be assessed in full, or only on assumptions")
    return f"There may be conflicts that were not found: {', and '.join(limits)}."
