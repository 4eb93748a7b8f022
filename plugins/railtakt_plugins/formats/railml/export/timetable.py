"""The `<timetable>`: one part for each train, with its profile and its section times."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from railtakt import model as m
from railtakt_plugins.formats.railml.export.calendar import write_operating_periods
from railtakt_plugins.formats.railml.export.document import Ids, exact
from railtakt_plugins.formats.railml.export.markup import (
    Attributes,
    Element,
    add,
    attribute,
    content,
    decimal,
)

_MICROSECONDS_A_DAY = 86_400_000_000
TracksBetweenCalls = list[tuple[str, str | None]]
"""The tracks from one call to the next, each with the direction on it."""


def write_timetable(
    root: Element,
    trains: Sequence[m.Train],
    trajectories: Mapping[str, m.Trajectory],
    service: m.Service,
    ids: Ids,
) -> None:
    rules = service.model_dump_json(
        include=set(m.Service.model_fields) - {"period"}, exclude_defaults=True
    )
    if not (trains or service.period or rules != "{}"):
        return
    parent = add(root, "timetable", id=ids.new("timetable"), rt_period=exact(service.period))
    if rules != "{}":
        add(parent, "rt_service").content = content(rules)
    periods = write_operating_periods(parent, trains, ids)
    parts = [
        _part(parent, train, trajectories.get(train.id), periods.get(train.days), ids)
        for train in trains
    ]
    for train, part in zip(trains, parts, strict=True):
        attributes = ids.id_attributes("train", train.id)
        element = add(
            parent,
            "trains/train",
            **attributes,
            name=train.id,
            type="operational",
            trainNumber=train.number,
        )
        for onward in train.next_trains:
            if ids.of("train", onward):  # It may be a train of another day than the one read.
                add(element, "rt_next", train=onward)
        add(add(element, "trainPartSequence", sequence=1), "trainPartRef", ref=part, position=1)


def _part(
    parent: Element, train: m.Train, trajectory: m.Trajectory | None, period: str | None, ids: Ids
) -> str:
    name = ids.new(f"{train.id}_part")
    part = add(
        parent,
        "trainParts/trainPart",
        id=name,
        name=train.id,
        line=train.line,
        onRequest=train.on_request or None,
    )
    if train.formation is not None:
        add(part, "formationTT", **ids.reference("formationRef", "formation", train.formation))
    if period:
        add(part, "operatingPeriodRef", ref=period)
    calls = add(part, "ocpsTT")
    visits = trajectory.run.path.visits if trajectory else ()
    driven = trajectory if [v.point for v in visits] == [c.point for c in train.calls] else None
    elements = [
        _call(calls, number, call, train.times == "exact", ids)
        for number, call in enumerate(train.calls, 1)
    ]
    if driven:
        _driven_sections(elements, train, driven.run, ids)
    for number, (element, call) in enumerate(zip(elements, train.calls, strict=True)):
        if not driven and (call.via or call.min_run is not None):
            _section(element, [(track, None) for track in call.via], call.min_run, ids)
        dwell = visits[number].dwell if driven else None
        least = dwell[0] if dwell else call.min_dwell
        _stop_description(element, call, least)
    if trajectory:
        _phases(part, trajectory.profile)
        _section_times(part, trajectory)
    return name


def _call(parent: Element, number: int, call: m.Call, is_exact: bool, ids: Ids) -> Element:
    track = ids.of("track", call.track)
    portions = ",".join(portion.model_dump_json() for portion in call.portions)
    element = add(
        parent,
        "ocpTT",
        sequence=number,
        ocpRef=ids.of("point", call.point),
        ocpType="stop" if call.stops else "pass",
        trackRef=track,
        trackInfo=None if track else call.track,
        rt_position=call.position,
        rt_portions=f"[{portions}]" if portions else None,
    )
    arrival, departure = call.arrival, call.departure
    if not call.stops:  # In railML an arrival is a halt, and a passing time is a departure.
        arrival, departure = None, arrival if departure is None else departure
    published = call.published_arrival, call.published_departure
    for scope, (arrives, departs) in {
        "scheduled": (arrival, departure) if is_exact else (None, None),
        "published": published if is_exact else (arrival, departure),
    }.items():
        if times := _time("arrival", arrives) | _time("departure", departs):
            add(element, "times", scope=scope, **times)
    return element


def _stop_description(element: Element, call: m.Call, least_dwell: float | None) -> None:
    purpose: Attributes = {}
    if call.stops and call.stop_kind == "operational":
        purpose = {"commercial": False}
    elif call.stops and (call.on_request or call.stop_kind != "passenger"):
        on_off = {"set-down": "off", "pick-up": "on"}.get(call.stop_kind)
        purpose = {"commercial": True, "stopOnRequest": call.on_request or None, "onOff": on_off}
    if purpose or least_dwell is not None:
        description = add(element, "stopDescription", **purpose)
        if least_dwell is not None:
            add(description, "stopTimes", minimalTime=_duration(least_dwell))


def _time(key: str, seconds: float | None) -> Attributes:
    """A time and its day, to the microsecond, so that blocking times which touch still do."""
    if seconds is None:
        return {}
    day, rest = divmod(round(seconds * 1e6), _MICROSECONDS_A_DAY)
    whole, fraction = divmod(rest, 1_000_000)
    clock = f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    return {key: clock + f".{fraction:06}".rstrip("0").rstrip("."), f"{key}Day": day or None}


def _duration(seconds: float) -> str:
    return f"PT{decimal(round(seconds, 3))}S"


def _driven_sections(calls: Sequence[Element], train: m.Train, run: m.Run, ids: Ids) -> None:
    positions = [visit.position for visit in run.path.visits]
    least = run.fastest.reaches(positions[1:]) - run.fastest.leaves(positions[:-1])
    stated = np.array([call.min_run or 0.0 for call in train.calls[:-1]])
    least = np.maximum(least, stated)
    legs = zip(calls, _legs(run.path), np.diff(positions).tolist(), least.tolist(), strict=False)
    for call, leg, distance, seconds in legs:
        _section(call, leg, seconds, ids, distance=round(distance, 3))
    reversals = {movement.start for movement in run.path.movements[1:]}
    for call, position in zip(calls, positions, strict=True):
        if any(math.isclose(position, at, abs_tol=1e-3) for at in reversals):
            call.attributes += attribute("trainReverse", True)


def _legs(path: m.Path) -> list[TracksBetweenCalls]:
    """The tracks that the head runs over between each two visits."""
    starts, ends, steps = [], [], TracksBetweenCalls()
    for movement in path.movements:
        at = movement.end - sum(abs(stretch.end - stretch.start) for stretch in movement.stretches)
        for stretch in movement.stretches:
            start, at = at, at + abs(stretch.end - stretch.start)
            if at > movement.start:
                starts.append(max(start, movement.start))
                ends.append(at)
                steps.append((stretch.track, "down" if stretch.end < stretch.start else "up"))
    legs = (
        steps[
            bisect_right(ends, before.position + 1e-6) : bisect_left(starts, after.position - 1e-6)
        ]
        for before, after in pairwise(path.visits)
    )
    return [[step for step, _ in groupby(leg)] for leg in legs]


def _section(
    call: Element,
    leg: TracksBetweenCalls,
    min_run: float | None,
    ids: Ids,
    distance: float | None = None,
) -> None:
    section = add(call, "sectionTT", distance=distance)
    for track, heading in leg:
        if ref := ids.of("track", track):
            add(section, "trackRef", ref=ref, dir=heading)
    if min_run is not None:
        add(section, "runTimes", minimalTime=_duration(min_run))


def _phases(part: Element, profile: m.Profile) -> None:
    """Write where the driving regime changes. Times count from the train's first departure."""
    element = add(part, "rt_speedProfile", energy=round(profile.energy))
    changes = np.flatnonzero(np.diff(profile.regime, prepend=-1))
    rows = np.union1d(changes, [len(profile.regime) - 1])
    table = np.column_stack((profile.position, profile.time - profile.time[0], profile.speed))
    for row, regime in zip(table[rows].tolist(), profile.regime[rows].tolist(), strict=True):
        text = ' regime="{}" position="{:.3f}" time="{:.3f}" speed="{:.3f}"'
        element.children.append(
            Element("rt:phase", text.format(m.Regime(regime).name.lower(), *row))
        )
    kept = np.column_stack((table, profile.regime))[_bends(profile)]
    numbers = tuple(kept.ravel().tolist())
    add(element, "rt_rows").content = ("%.5f %.5f %.6f %d " * len(kept) % numbers).rstrip()


def _bends(profile: m.Profile) -> m.IntArray:
    """The rows that cannot be interpolated: the ends, and where regime or acceleration changes."""
    metres, seconds, speed = np.diff(profile.position), np.diff(profile.time), profile.speed
    even = (metres > 0) & (np.abs(metres - seconds * (speed[1:] + speed[:-1]) / 2) < 1e-6)
    rate = np.diff(speed**2) / np.maximum(metres, 1e-9)
    plain = even[1:] & even[:-1] & (np.abs(np.diff(rate)) < 1e-9) & (speed[1:-1] > 0)
    plain &= np.diff(profile.regime[:-1]) == 0
    return np.flatnonzero(np.r_[True, ~plain, True])


def _section_times(part: Element, trajectory: m.Trajectory) -> None:
    element, claims = add(part, "rt_sectionTimes"), trajectory.stairway
    first = trajectory.profile.time[0]
    columns = (claims.from_position, claims.to_position, claims.start - first, claims.end - first)
    rows = zip(claims.resources, np.column_stack(columns).tolist(), strict=True)
    for resource, (begins, ends, start, end) in rows:
        entered = "" if math.isnan(begins) else f' from="{begins:.3f}" to="{ends:.3f}"'
        text = f'{attribute("resource", resource)}{entered} start="{start:.3f}" end="{end:.3f}"'
        element.children.append(Element("rt:section", text))
