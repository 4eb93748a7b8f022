"""One train's calls: the parts joined, the times running on through midnight, stops decided."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from railtakt.model import Call, Portion
from railtakt.model.naming import listing, suggestion
from railtakt.model.timetable import StopKind
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.clock import DAY
from railtakt_plugins.formats.railml.notes import Mark, Notes

STEP_BACK = 6 * 3600
"""Seconds by which a time must fall to mean the next day, and not a mistake."""
Times = tuple[float | None, float | None]
"""An arrival and a departure."""
NO_TIMES: Times = (None, None)
ON_OFF: dict[str, StopKind] = {"on": "pick-up", "off": "set-down"}
"""By the value of `onOff`, the stops at which passengers may only board or only alight."""
_TIMES = ("arrival", "departure", "published_arrival", "published_departure")
_FIELDS = set(Call.model_fields)


class RawCall(NamedTuple):
    """A call as the file has it."""

    point: str
    arrival: float | None
    departure: float | None
    stops: bool | None
    track: str | None = None
    position: float | None = None
    min_dwell: float | None = None
    via: tuple[str, ...] = ()
    stop_kind: StopKind | None = None
    on_request: bool | None = None
    published_arrival: float | None = None
    published_departure: float | None = None
    min_run: float | None = None
    stop_days: str | None = None
    """The id of the operating period to which the stop is limited."""
    portions: tuple[Portion, ...] = ()
    has_own_times: bool | None = None
    """False if its times are the published ones; None if it has none."""

    def shifted(self, seconds: float) -> "RawCall":
        if not seconds:
            return self
        times = {key: getattr(self, key) for key in _TIMES}
        return self._replace(**{key: t + seconds for key, t in times.items() if t is not None})

    def without_stop(self) -> "RawCall":
        """The call on a day when the train passes. It keeps its departure."""
        time = self.arrival if self.departure is None else self.departure
        return self._replace(
            arrival=time, departure=time, stops=False, min_dwell=None, stop_kind=None
        )


class Scopes:
    """Picks among a call's times by scope: the one asked for, else the most operational."""

    def __init__(self, wanted: str | None, usual: Sequence[str]) -> None:
        self._wanted = wanted
        order = dict.fromkeys([wanted, *usual] if wanted else usual)
        self._ranks = {scope: rank for rank, scope in enumerate(order)}
        self.used: set[float] = set()
        """The ranks of the times that were taken."""

    def rank(self, times: Element) -> int:
        """The rank of a `<times>` element's scope. The times with the lowest rank are used."""
        return self._ranks.setdefault(times.get("scope") or "unnamed", len(self._ranks))

    def are_own(self, rank: float) -> bool | None:
        """Whether the times of this rank are a train's own; None for a call that has no times."""
        published = [self._ranks.get(scope, -1) for scope in ("published", "commercial")]
        return None if rank == math.inf else rank not in published

    def remark(self, notes: Notes) -> None:
        names = list(self._ranks)
        fallbacks = [name for rank, name in enumerate(names) if rank and rank in self.used]
        if fallbacks and self._wanted and 0 not in self.used:
            notes.refuse(
                None, 'no times of scope "{}".{}', names[0], suggestion(names[0], fallbacks)
            )
        elif fallbacks:
            template = "where a call has no {} times, those of scope {} are used."
            notes.assume(None, template, names[0], listing(fallbacks))


def midnights(*runs: Sequence[RawCall]) -> int:
    """How many midnights pass during one run, or from its start to the start of the next run."""
    times = [
        [time for call in run for time in (call.arrival, call.departure) if time is not None]
        for run in runs
    ]
    latest = -math.inf
    for time in times[0] + [time for later in times[1:] for time in later[:1]]:
        latest = _after(time, latest)
    if not all(times):
        return 0
    return int(latest // DAY) if len(runs) == 1 else round((latest - times[-1][0]) / DAY)


def _after(time: float, latest: float) -> float:
    """The time, on the first day on which it is not long before `latest`."""
    if time >= latest - STEP_BACK:
        return time
    return time + math.ceil((latest - STEP_BACK - time) / DAY) * DAY


def joined(
    sequences: Sequence[Sequence[list[RawCall]]], train: Mark, notes: Notes
) -> list[RawCall]:
    """The calls of a whole train, from its sequences of coupled parts in running order."""
    calls: list[RawCall] = []
    for lead, *coupled_parts in sequences:
        for coupled_calls in coupled_parts:
            lead = [_coupled(*pair) for pair in zip(lead, coupled_calls, strict=True)]
        if calls and lead and calls[-1].point == lead[0].point:
            leaving = lead[0]
            both = _completed(calls.pop(), leaving)
            both = both._replace(
                via=leaving.via, min_run=leaving.min_run, portions=leaving.portions
            )
            if leaving.departure is not None:
                both = both._replace(
                    departure=leaving.departure, published_departure=leaving.published_departure
                )
            lead = [both, *lead[1:]]
        elif calls and lead:
            template = 'one part ends at "{}" and the next begins at "{}"; it runs on between them.'
            notes.warn(train, template, calls[-1].point, lead[0].point)
        calls += lead
    return calls


def _completed(call: RawCall, second: RawCall) -> RawCall:
    """The call, with its gaps filled from a second one at that point. It stops if either does."""
    values = (filler if ours is None else ours for ours, filler in zip(call, second, strict=True))
    both = RawCall._make(values)
    both = both._replace(stop_kind=_both_kinds(call.stop_kind, second.stop_kind))
    return both._replace(stops=True) if second.stops else both


def _coupled(call: RawCall, second: RawCall) -> RawCall:
    """The call of two coupled parts. It serves the passengers whom either of them serves."""
    stopping = [part_call for part_call in (call, second) if part_call.stops is not False]
    if len(stopping) < 2:
        return _completed(call, second)
    return _completed(call, second)._replace(
        stop_kind=_both_kinds(call.stop_kind or "passenger", second.stop_kind or "passenger"),
        on_request=call.on_request and second.on_request,
    )


def _both_kinds(kind: StopKind | None, second: StopKind | None) -> StopKind | None:
    """The kind of a stop that serves both purposes. Set-down and pick-up make an ordinary one."""
    if kind in (None, "operational"):
        return second or kind
    return kind if second in (None, "operational", kind) else "passenger"


def finished(calls: Sequence[RawCall], train: Mark, notes: Notes) -> tuple[Call, ...]:
    """The model's calls for a train. A train that has no run gets none, and a warning."""
    if len(calls) < 2:
        notes.lose(train, "it has fewer than two calls; left out.")
        return ()
    result, latest, last = [], -math.inf, len(calls) - 1
    for number, raw in enumerate(calls):
        point, arrival, departure, stops, track, at, dwell, via = raw[:8]
        if number == 0 and arrival is not None and departure is not None:
            arrival -= _after(departure, arrival) - departure  # Day 0 is that of the departure.
        if arrival is not None:
            arrival = latest = (
                arrival if arrival >= latest else _late(arrival, latest, train, notes)
            )
        if departure is not None:
            departure = latest = (
                departure if departure >= latest else _late(departure, latest, train, notes)
            )
        stands = arrival is not None and departure is not None and departure > arrival
        if stops is None:
            stops = stands or bool(dwell) or number in (0, last)
            notes.assume(train, "a call is not marked; it is a stop if it dwells or ends the run.")
        elif stands and not stops:
            notes.warn(train, 'it dwells at its pass of "{}"; it passes at the later time.', point)
        if not stops or (number in (0, last) and not stands):
            time = arrival if departure is None else departure
            arrival, departure = (time if number else None), (time if number < last else None)
        call = Call(
            point=point,
            arrival=arrival,
            departure=departure,
            stops=stops,
            track=track,
            position=at,
            min_dwell=dwell,
            via=via,
            stop_kind=raw.stop_kind if stops and raw.stop_kind else "passenger",
            on_request=bool(stops and raw.on_request),
            published_arrival=_near(raw.published_arrival, arrival, departure) if stops else None,
            published_departure=_near(raw.published_departure, departure, arrival)
            if stops
            else None,
            min_run=raw.min_run if number < last else None,
            portions=raw.portions,
        )
        # pydantic gives each call its own set of field names, which is most of its memory.
        object.__setattr__(call, "__pydantic_fields_set__", _FIELDS)
        result.append(call)
    if latest == -math.inf:
        notes.lose(train, "it has no times at all; left out.")
        return ()
    return tuple(result)


def _near(published: float | None, actual: float | None, fallback: float | None) -> float | None:
    """A published time moved to the day of the train's own, for files that give no day offsets."""
    reference = fallback if actual is None else actual
    if published is None or reference is None:
        return published
    return published + round((reference - published) / DAY) * DAY


def _late(time: float, latest: float, train: Mark, notes: Notes) -> float:
    time = _after(time, latest)
    if time < latest:
        notes.warn(train, "its times run backward, by {:g} s.", latest - time)
    return time
