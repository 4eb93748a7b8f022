"""Settling the period of a given timetable, and bringing its trains into a standard form."""

from collections.abc import Sequence

from railtakt.model import Call, InputError, Train
from railtakt.model.naming import listing
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.operating_days import DAY_S, shifted_call


def stated_times(train: Train) -> list[float]:
    return [t for call in train.calls for t in (call.arrival, call.departure) if t is not None]


def start_of(train: Train) -> float:
    """The train's first departure, or else the first time that it has."""
    first = train.calls[0].departure
    return stated_times(train)[0] if first is None else first


def keep_typical_trains(stages: Stages) -> None:
    """Narrow the timetable to the project's `typical_trains`, if it names any."""
    scenario, wanted = stages.scenario, dict.fromkeys(stages.settings.typical_trains)
    if not wanted:
        return
    trains = [train for train in scenario.timetable if train.id in wanted]
    if unknown := sorted(wanted.keys() - {train.id for train in trains}):
        raise InputError(
            f"{stages.place}, typical_trains: the timetable has no train {listing(unknown)}"
            + (f" on {scenario.date}" if scenario.date else "")
            + ". Remove the key to assess every train."
        )
    stages.assume(
        f"Of the timetable's {len(scenario.timetable)} trains, only the {len(trains)} "
        "typical_trains are assessed."
    )
    kept = [t.replace(next_trains=[n for n in t.next_trains if n in wanted]) for t in trains]
    stages.scenario = scenario.replace(timetable=kept, adjacent_trains=())


def settle_period(stages: Stages) -> None:
    """An input's own period holds only while all its trains start within one period."""
    scenario = stages.scenario
    if bare := [t.id for t in scenario.timetable if len(t.calls) < 2 or not stated_times(t)]:
        raise InputError(
            f"{stages.place}: no run is given for {listing(bare)}. "
            "A train needs two calls and a time."
        )
    period, starts = scenario.service.period, [start_of(train) for train in scenario.timetable]
    days = {train.days for train in (*scenario.timetable, *scenario.adjacent_trains)}
    if period and period >= DAY_S and len(days) > 1:
        stages.assume("The trains repeat on their operating days, in place of the period.")
        stages.scenario = scenario.replace(service=scenario.service.replace(period=None))
        return
    if period is None or stages.settings.typical_trains:
        return
    if (span := max(starts) - min(starts)) < period:
        return
    spread = f"The trains start over {span / 60:.0f} min, more than the period of {period / 60:g}"
    if "period" in stages.settings.model_fields_set:
        stages.warn(
            f"{spread} min, and all are taken to repeat. "
            "Leave out `period` for a timetable that lists every train."
        )
    else:
        stages.warn(f"{spread} min in the inputs, so they are taken not to repeat. Set `period`.")
        stages.scenario = scenario.replace(service=scenario.service.replace(period=None))


def prepared(stages: Stages, given: Sequence[Train], findings: Findings) -> list[Train]:
    """Merge calls in a row at one point, and under a period start each train in the first."""
    period, trains = stages.scenario.service.period, []
    for train in given:
        calls = _merged(train.calls)
        if 1 < len(calls) < len(train.calls):
            findings.note(train.id, GapKind.SHUNTS)
            train = train.replace(calls=calls)
        if period and (laps := start_of(train) // period):
            train = train.replace(
                calls=[shifted_call(call, -laps * period) for call in train.calls]
            )
        trains.append(train)
    return trains


def _merged(calls: Sequence[Call]) -> list[Call]:
    merged = [calls[0]]
    for call in calls[1:]:
        if call.point != (before := merged[-1]).point:
            merged.append(call)
            continue
        both = [part for part in (before, call) if part.stops] or [call]
        times = [t for part in both for t in (part.arrival, part.departure) if t is not None]
        merged[-1] = both[-1].replace(
            arrival=times[0] if len(times) > 1 else both[0].arrival,
            departure=times[-1] if len(times) > 1 else both[-1].departure,
            track=both[-1].track or both[0].track,
            via=call.via,
            portions=call.portions or before.portions,
            min_run=call.min_run,
        )
    return merged
