"""Having exact times fitted to a timetable that gives only published ones."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import Call, Plan, Run, Train
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.journeys import JourneyOnTracks
from railtakt.pipeline.assessment.vehicles import norms_by_line
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.motion.targets import fastest_times, least_dwells
from railtakt.toolkit.reporting.wording import counted
from railtakt.toolkit.timetable.calls import served_visits
from railtakt.toolkit.timetable.published import PLAY_S
from railtakt.toolkit.timetable.train_labels import TrainLabels

_MINUTE_S = PLAY_S + 1


def with_exact_times(
    stages: Stages,
    trains: Sequence[Train],
    journeys: Mapping[str, JourneyOnTracks],
    runs: Mapping[str, Run],
) -> tuple[Sequence[Train], Mapping[str, JourneyOnTracks]]:
    """The trains and their journeys, with the times of the `time_fitting` plugin."""
    published = [train for train in trains if train.times == "published"]
    if not published:
        return trains, journeys
    norms, scenario = norms_by_line(stages.scenario, stages.place), stages.scenario
    for_all = "dwell" in stages.settings.norms.model_fields_set
    own = {line.id for line in scenario.service.lines if "dwell" in line.norms}
    asked: list[dict[int, Call]] = []
    for train in published:
        dwell = norms[train.line].dwell[0] if for_all or train.line in own else None
        on_tracks = (journeys[train.id], runs[train.id]) if train.id in runs else None
        asked.append(_with_least_times(train, dwell, on_tracks))
    answer: Sequence[Train] = stages.call(
        "time_fitting",
        trains=[
            train.model_copy(update={"calls": tuple(calls.values())})
            for train, calls in zip(published, asked, strict=True)
        ],
    )
    exact = {
        train.id: _retimed(train, dict(zip(calls, fitted.calls, strict=True)))
        for train, calls, fitted in zip(published, asked, answer, strict=True)
    }
    retimed = {name: _journey_of(exact[name], journeys[name]) for name in exact.keys() & journeys}
    return [exact.get(train.id, train) for train in trains], {**journeys, **retimed}


def _with_least_times(
    train: Train, dwell: float | None, on_tracks: tuple[JourneyOnTracks, Run] | None
) -> dict[int, Call]:
    """By index, the calls to fit. `dwell` is the least for a stop that lies on no track.

    A call that lies on no track is left out if it comes between two that do.
    """
    calls = {
        index: call.model_copy(update={"min_dwell": dwell})
        if dwell and call.min_dwell is None
        else call
        for index, call in enumerate(train.calls)
    }
    if on_tracks is None:
        return calls
    journey, run = on_tracks
    visits = served_visits(run.path, journey.itinerary.waypoints)
    running, dwells = fastest_times(run)[visits].tolist(), least_dwells(run)[visits].tolist()
    for index, visit, least in zip(journey.indices, visits, dwells, strict=True):
        position = run.path.visits[visit].position
        calls[index] = calls[index].model_copy(update={"min_dwell": least, "position": position})
    for (first, left), (last, reached) in pairwise(zip(journey.indices, running, strict=True)):
        stated = sum(call.min_run or 0 for call in train.calls[first:last])
        calls[first] = calls[first].model_copy(update={"min_run": max(reached - left, stated)})
        for index in range(first + 1, last):
            del calls[index]
    return calls


def _retimed(train: Train, fitted: Mapping[int, Call]) -> Train:
    """The train at the fitted times. It keeps its published ones beside them."""
    calls, earliest = [], -float("inf")
    for index, call in enumerate(train.calls):
        times = {}
        for key in ("arrival", "departure"):
            if (time := getattr(fitted.get(index, call), key)) is None:
                continue
            if index not in fitted:  # It stays as published, if the fitted calls leave it room.
                following = (later for number, later in fitted.items() if number > index)
                later = (t for c in following for t in (c.arrival, c.departure) if t is not None)
                time = max(earliest, min(time, next(later, time)))
            times[key] = earliest = time
            if call.serves_passengers and getattr(call, f"published_{key}") is None:
                times[f"published_{key}"] = getattr(call, key)
        calls.append(call.model_copy(update=times))
    return train.model_copy(update={"calls": tuple(calls), "times": "exact"})


def _journey_of(train: Train, journey: JourneyOnTracks) -> JourneyOnTracks:
    """The journey at the train's new times. Those that were estimated for it stay."""
    calls = []
    for index, call in zip(journey.indices, journey.calls, strict=True):
        times = {key: getattr(train.calls[index], key) for key in ("arrival", "departure")}
        stated = {key: time for key, time in times.items() if time is not None}
        keys = "published_arrival", "published_departure"
        stated |= {key: getattr(train.calls[index], key) for key in keys}
        calls.append(call.model_copy(update=stated))
    return journey._replace(train=train, calls=tuple(calls))


def as_fitted(given: Sequence[Train], plan: Plan) -> list[Train]:
    """The given trains at the plan's times. The plan may list one in several pieces."""
    if all(train.times == "exact" for train in given):
        return list(given)
    whole, calls = {train.id for train in given}, dict[str, list[Call]]()
    for piece in plan.trains:
        if piece.id in whole:
            calls[piece.id] = list(piece.calls)
        else:
            own = calls[piece.id.rpartition("#")[0]]
            own[-1] = own[-1].model_copy(update={"departure": piece.calls[0].departure})
            own += piece.calls[1:]
    return [
        _retimed(train, dict(enumerate(map(_where_stated, train.calls, calls[train.id]))))
        if train.times == "published"
        else train
        for train in given
    ]


def _where_stated(given: Call, planned: Call) -> Call:
    open_times = [key for key in ("arrival", "departure") if getattr(given, key) is None]
    return planned.model_copy(update=dict.fromkeys(open_times))


class RoundingDoubt(NamedTuple):
    """A finding, and whether it may go away if the trains' own times were known."""

    finding: str
    train: str
    other_train: str | None
    place: str | None
    seconds: float
    could_be_rounding: bool


def rounding_doubts(plan: Plan, findings: Findings) -> list[RoundingDoubt]:
    """Every finding on a train with published times, with one for each two trains in conflict.

    Each such train may be up to a minute from where it was fitted. A run that is short by less than
    a minute would fit if its arrival was rounded down, as some railways do.
    """
    published = findings.gaps.get(GapKind.PUBLISHED, {})

    def count(*trains: str | None) -> int:
        return sum(train in published for train in trains)

    doubts, worst = list[RoundingDoubt](), dict[frozenset[str], RoundingDoubt]()
    for conflict in sorted(plan.conflicts, key=lambda conflict: conflict.shortfall):
        if trains := count(*(pair := (conflict.first, conflict.second))):
            seconds = conflict.shortfall
            small = seconds < trains * _MINUTE_S and conflict.first != conflict.second
            worst[frozenset(pair)] = RoundingDoubt(
                "conflict", *pair, conflict.resource, seconds, small
            )
    for short in findings.shortfalls:
        if count(short.train, short.next_train):
            place = " – ".join(dict.fromkeys(filter(None, (short.start, short.end))))
            own = short.activity, short.train, short.next_train, place, short.lacking
            doubts.append(RoundingDoubt(*own, short.lacking < _MINUTE_S))
    return [*reversed(worst.values()), *doubts]


def rounding_causes(stages: Stages, doubts: Sequence[RoundingDoubt]) -> Iterator[str]:
    """Sentences that say which conflicts and which short times could be due to rounding."""
    label = TrainLabels.of(stages.scenario)
    conflicts = [doubt for doubt in doubts if doubt.finding == "conflict"]
    shortfalls = [doubt for doubt in doubts if doubt.finding != "conflict"]
    for own, noun in ((conflicts, "conflict"), (shortfalls, "shortfall")):
        small = [doubt for doubt in own if doubt.could_be_rounding]
        pairs = (filter(None, (doubt.train, doubt.other_train)) for doubt in small)
        names = dict.fromkeys(" with ".join(map(label, pair)) for pair in pairs)
        if small:
            yield (
                f"{len(small)} of {counted(len(own), noun)} could be due to the rounding of "
                f"published times: {listing(list(names), 3)}. See check-rounding.csv."
            )
        elif own:
            yield f"No {noun} is small enough to be due to the rounding of published times."
    if any(doubt.finding == "run" for doubt in shortfalls):
        yield (
            "A run with published times is too short only after it is given all that its minutes "
            "allow, with a least dwell of "
            f"{stages.scenario.service.norms.dwell[0]:g} s where a stop has none (norms.dwell)."
        )
