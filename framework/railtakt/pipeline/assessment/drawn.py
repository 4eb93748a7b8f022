"""Assessing the schedule that a macro input holds against its own network."""

import numpy as np

from railtakt.model import (
    ActivityKind,
    Conflict,
    Evaluation,
    EventNetwork,
    InputError,
    Plan,
    Result,
    Schedule,
    Status,
)
from railtakt.pipeline.causes import cancellations
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.findings import abridged, indicator, table

_COLUMNS = "activity from_event to_event scheduled_s least_s most_s breach_s"
_STAYS = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.TURNAROUND)
_Breach = tuple[str, str, str, float, float, float, float]


def assess_schedule(stages: Stages, network: EventNetwork, schedule: Schedule) -> Result:
    if len(schedule.times) != len(network.events):
        raise InputError(
            f"{stages.place}: its input gives {len(schedule.times)} times for "
            f"{len(network.events)} events. Give one time for each event."
        )
    period, trains = network.period * network.step, stages.scenario.timetable
    wholes = _wholes(network, network.violated(schedule).tolist())
    broken = {parts[0]: _breach(network, schedule, parts) for parts in wholes}
    broken = dict(sorted(broken.items(), key=lambda entry: -entry[1][-1]))
    conflicts, others = _conflicts(network, broken)
    plan = Plan(
        period=period, trains=trains, network=network, schedule=schedule, conflicts=conflicts
    )
    breaches = list(broken.values())
    causes = abridged(
        [f'{one.second} conflicts with {one.first} at "{one.resource}".' for one in conflicts]
    ) + abridged(
        [
            f"The {kind} from {tail} to {head} is {taken:g} s, and must be {least:g} to {most:g} s."
            for kind, tail, head, taken, least, most, _ in others
        ]
    )
    dropped = cancellations(plan)
    status: Status = "infeasible" if breaches else "cancelled" if dropped else "ok"
    if any(breach[0] == "headway" for breach in breaches):
        status = "conflicts"
    stages.warn(
        "The inputs hold no tracks, so the schedule is assessed only against its own network: "
        + ("" if network.choices else "platform use, ")
        + "running times, blocking times and occupation are not assessed."
    )
    evaluation = Evaluation(
        verdict=f"The schedule breaks {len(breaches)} of the network's {len(network.activities)} "
        "activities. Blocking times were not assessed.",
        indicators=(indicator("weighted_slack", "Weighted slack", network.cost(schedule)),),
        tables={"breaches": table("Activities that the schedule breaks", _COLUMNS, breaches)},
    )
    result = conclude(stages, plan, status, [*causes, *dropped])
    return result.replace(evaluations={"check": evaluation, **result.evaluations})


def _conflicts(
    network: EventNetwork, broken: dict[int, _Breach]
) -> tuple[tuple[Conflict, ...], list[_Breach]]:
    """The worst broken headway of two trains at each place, and the breaches of other kinds."""
    rows, others = network.activities, []
    conflicts: dict[tuple[str, frozenset[str]], Conflict] = {}
    for row, breach in broken.items():
        kind, _, _, seconds, least, _, missing = breach
        first, second = (network.events[end[row]].train for end in (rows.tail, rows.head))
        if not (kind == "headway" and first and second and rows.resources and rows.resources[row]):
            others.append(breach)
            continue
        first, second = (first, second) if seconds < least else (second, first)
        conflict = Conflict(
            resource=rows.resources[row][0],
            first=first,
            second=second,
            overlap=missing,
            shortfall=missing,
            first_claim=-1,
            second_claim=-1,
        )
        conflicts.setdefault((conflict.resource, frozenset((first, second))), conflict)
    return tuple(conflicts.values()), others


def _wholes(network: EventNetwork, broken: list[int]) -> list[tuple[int, ...]]:
    """Each activity by itself; a part of a run or stay together with all its other parts."""
    rows, events = network.activities, network.events
    tail, head = rows.tail.tolist(), rows.head.tolist()
    parts = np.flatnonzero(np.isin(rows.kind, _STAYS)).tolist()
    between = {n for n, one in enumerate(events) if one.kind == "auxiliary" and one.point}
    into = {head[row]: row for row in parts if head[row] in between}
    out_of = {tail[row]: row for row in parts if tail[row] in between}
    wholes = []
    for row in broken:
        chain = [row]
        while rows.kind[row] in _STAYS and into.get(tail[chain[0]], row) not in chain:
            chain.insert(0, into[tail[chain[0]]])
        while rows.kind[row] in _STAYS and out_of.get(head[chain[-1]], row) not in chain:
            chain.append(out_of[head[chain[-1]]])
        wholes.append(tuple(chain))
    return list(dict.fromkeys(wholes))


def _breach(network: EventNetwork, schedule: Schedule, parts: tuple[int, ...]) -> _Breach:
    """A broken activity counts as too short or too long, whichever is the smaller breach."""
    rows, period = network.activities, network.period
    lower, upper = (int(bound[list(parts)].sum()) for bound in (rows.lower, rows.upper))
    tail, head = int(rows.tail[parts[0]]), int(rows.head[parts[-1]])
    steps = lower + int(schedule.times[head] - schedule.times[tail] - lower) % period
    if lower - (steps - period) < steps - upper:
        steps -= period
    kind = ActivityKind(rows.kind[parts[0]]).name.lower().replace("other", "activity")
    seconds, least, most = (network.step * value for value in (steps, lower, upper))
    breach = max(least - seconds, seconds - most)
    return kind, _named(network, tail), _named(network, head), seconds, least, most, breach


def _named(network: EventNetwork, index: int) -> str:
    event = network.events[index]
    who = event.train or event.line
    if not (who and event.point):
        return f"event {event.id}"
    point = network.point_names.get(event.point, event.point)
    kind = network.events[event.stands_for[0]].kind if event.stands_for else event.kind
    if kind == "auxiliary":
        return f'{who} at or after "{point}"'
    return f'the {kind} of {who} at "{point}"'
