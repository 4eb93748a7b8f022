"""Assessing the schedule that a macro input holds against its own network."""

from typing import NamedTuple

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
from railtakt.pipeline.assessment.judgement import gap_table
from railtakt.pipeline.causes import cancellations
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.findings import abridged, indicator, table

_COLUMNS = "activity from_event to_event scheduled_s minimum_s maximum_s breach_s"
_STAYS = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.TURNAROUND)


class _Breach(NamedTuple):
    """A broken activity between two named events, in seconds."""

    kind: str
    tail: str
    head: str
    scheduled: float
    least: float
    most: float
    size: float

    def __str__(self) -> str:
        return (
            f"The {self.kind} from {self.tail} to {self.head} is {self.scheduled:g} s, "
            f"and must be {self.least:g} to {self.most:g} s."
        )


def assess_schedule(stages: Stages, network: EventNetwork, schedule: Schedule) -> Result:
    if len(schedule.times) != len(network.events):
        raise InputError(
            f"{stages.place}: its input gives {len(schedule.times)} times for "
            f"{len(network.events)} events. Give one time for each event."
        )
    period, trains = network.period * network.step, stages.scenario.timetable
    wholes = _wholes(network, network.violated(schedule).tolist())
    broken = {parts[0]: _breach(network, schedule, parts) for parts in wholes}
    broken = dict(sorted(broken.items(), key=lambda entry: -entry[1].size))
    conflicts, others = _conflicts(network, broken)
    plan = Plan(
        period=period, trains=trains, network=network, schedule=schedule, conflicts=conflicts
    )
    breaches = list(broken.values())
    causes = abridged(
        [f'{one.second} conflicts with {one.first} at "{one.resource}".' for one in conflicts]
    ) + abridged(list(map(str, others)))
    dropped = cancellations(plan)
    status: Status = "infeasible" if breaches else "cancelled" if dropped else "ok"
    if any(breach.kind == "headway" for breach in breaches):
        status = "conflicts"
    stages.warn(
        "The inputs hold no tracks, so the schedule is assessed only against its own network: "
        + ("" if network.choices else "platform use, ")
        + "running times, blocking times and occupation are not assessed."
    )
    count, gaps = gap_table([(None, "the inputs hold no tracks", None)])
    evaluation = Evaluation(
        verdict=f"The schedule breaks {len(breaches)} of the network's {len(network.activities)} "
        "activities. Blocking times were not assessed.",
        indicators=(indicator("weighted_slack", "Weighted slack", network.cost(schedule)), count),
        tables={
            "breaches": table("Activities that the schedule breaks", _COLUMNS, breaches),
            "gaps": gaps,
        },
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
        first, second = (network.events[end[row]].train for end in (rows.tail, rows.head))
        protects = breach.kind == "headway" and rows.resources and rows.resources[row]
        if not (protects and first and second):
            others.append(breach)
            continue
        first, second = (first, second) if breach.scheduled < breach.least else (second, first)
        conflict = Conflict(
            resource=rows.resources[row][0],
            first=first,
            second=second,
            overlap=breach.size,
            shortfall=breach.size,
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
    size = max(least - seconds, seconds - most)
    return _Breach(kind, _named(network, tail), _named(network, head), seconds, least, most, size)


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
