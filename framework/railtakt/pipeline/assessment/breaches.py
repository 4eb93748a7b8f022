"""The activities of an event network that a given schedule breaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import ActivityKind, Conflict, Event, EventNetwork, Schedule

_OF_ONE_TRAIN = (ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.TURNAROUND)


class Breach(NamedTuple):
    """A broken activity between two named events. Times are in seconds."""

    kind: str
    tail: str
    head: str
    scheduled: float
    least: float
    most: float
    size: float
    sentence: str
    conflict: Conflict | None
    """Set if it is a headway between two known trains at a known place."""


def breaches_of(network: EventNetwork, schedule: Schedule) -> list[Breach]:
    """The largest comes first. A run or dwell that the network cuts into parts counts whole."""
    broken = network.violated(schedule).tolist()
    by_parts: dict[tuple[int, ...], Breach] = {}
    for row, parts in zip(broken, _with_their_other_parts(network, broken), strict=True):
        if (breach := _breach(network, schedule, parts)).size <= 0:
            parts = (row,)  # the whole is within its bounds, but wrongly divided
            breach = _breach(network, schedule, parts)
        by_parts.setdefault(parts, breach)
    return sorted(by_parts.values(), key=lambda breach: -breach.size)


def conflicts_among(breaches: Sequence[Breach]) -> tuple[Conflict, ...]:
    """The first broken headway of each two trains at each place."""
    conflicts: dict[tuple[str, frozenset[str]], Conflict] = {}
    for conflict in filter(None, (breach.conflict for breach in breaches)):
        trains = frozenset((conflict.first, conflict.second))
        conflicts.setdefault((conflict.resource, trains), conflict)
    return tuple(conflicts.values())


def _with_their_other_parts(network: EventNetwork, broken: list[int]) -> list[tuple[int, ...]]:
    """For each broken activity, all the parts of the run, dwell or turn that it belongs to."""
    rows, events = network.activities, network.events
    tail, head = rows.tail.tolist(), rows.head.tolist()
    parts = np.flatnonzero(np.isin(rows.kind, _OF_ONE_TRAIN)).tolist()
    cuts = {n for n, event in enumerate(events) if event.kind == "auxiliary" and event.point}
    into = {head[row]: row for row in parts if head[row] in cuts}
    out_of = {tail[row]: row for row in parts if tail[row] in cuts}
    chains = []
    for row in broken:
        chain = [row]
        while rows.kind[row] in _OF_ONE_TRAIN and into.get(tail[chain[0]], row) not in chain:
            chain.insert(0, into[tail[chain[0]]])
        while rows.kind[row] in _OF_ONE_TRAIN and out_of.get(head[chain[-1]], row) not in chain:
            chain.append(out_of[head[chain[-1]]])
        chains.append(tuple(chain))
    return chains


def _breach(network: EventNetwork, schedule: Schedule, parts: tuple[int, ...]) -> Breach:
    """A broken activity counts as too short or too long, whichever is the smaller breach."""
    rows, period, events = network.activities, network.period, network.events
    lower, upper = (int(bound[list(parts)].sum()) for bound in (rows.lower, rows.upper))
    row, tail, head = parts[0], int(rows.tail[parts[0]]), int(rows.head[parts[-1]])
    too_long = lower + int(schedule.times[head] - schedule.times[tail] - lower) % period
    steps = too_long - period if lower - (too_long - period) < too_long - upper else too_long
    kind = ActivityKind(rows.kind[row]).name.lower().replace("other", "activity")
    seconds, least, most = (network.step * value for value in (steps, lower, upper))
    size = max(least - seconds, seconds - most)
    start, end = _named(network, events[tail]), _named(network, events[head])
    if kind == "activity":  # Nothing is known of its meaning, so it keeps the instance's terms.
        sentence = (
            f"Event {events[head].id} follows event {events[tail].id} by {too_long}, "
            f"where {lower} to {upper} is allowed."
        )
    else:
        sentence = (
            f"The {kind} from {start} to {end} is {seconds:g} s, "
            f"and must be {least:g} to {most:g} s."
        )
    first, second, conflict = events[tail].train, events[head].train, None
    if kind == "headway" and rows.resources and rows.resources[row] and first and second:
        conflict = Conflict(
            resource=rows.resources[row][0],
            first=first if seconds < least else second,
            second=second if seconds < least else first,
            overlap=size,
            shortfall=size,
            first_claim=-1,
            second_claim=-1,
        )
    return Breach(kind, start, end, seconds, least, most, size, sentence, conflict)


def _named(network: EventNetwork, event: Event) -> str:
    who = event.train or event.line
    if not (who and event.point):
        return f"event {event.id}"
    point = network.point_names.get(event.point, event.point)
    kind = network.events[event.stands_for[0]].kind if event.stands_for else event.kind
    if kind == "auxiliary":
        return f'{who} at or after "{point}"'
    return f'the {kind} of {who} at "{point}"'
