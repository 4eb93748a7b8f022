"""The edits of a timetable. Each checks what it is given, and returns the trains that change."""

import math
from collections.abc import Mapping
from itertools import pairwise

from railtakt.model import Infrastructure, InputError, Scenario, Train, find
from railtakt.model.limits import LONGEST_DURATION_S
from railtakt.model.naming import listing, matches, spelt_as, suggestion
from railtakt.pipeline.assessment.journeys import station_tracks
from railtakt.pipeline.editing.stated_tracks import on_track
from railtakt.toolkit.timetable.operating_days import shifted_call
from railtakt.toolkit.timetable.train_labels import TrainLabels

Trains = Mapping[str, Train]


def find_train(trains: Trains, name: str) -> Train:
    if found := trains.get(name) or trains.get(spelt_as(name, trains)):
        return found
    label = TrainLabels(trains.values())
    shown = {label(key): train for key, train in trains.items()}
    if name in shown:
        return shown[name]
    raise InputError(f'the timetable has no train "{name}".{suggestion(name, shown)}')


def shifted(train: Train, seconds: float, from_call: int = 0) -> Train:
    """The train with the times of this call and of all later ones moved by `seconds`."""
    moved = (shifted_call(call, seconds) for call in train.calls[from_call:])
    return train.model_copy(update={"calls": (*train.calls[:from_call], *moved)})


def require_seconds(seconds: float, what: str, least: float = -LONGEST_DURATION_S) -> None:
    if isinstance(seconds, str | bool) or not least <= seconds <= LONGEST_DURATION_S:
        raise InputError(
            f"{what} must be a number of seconds from {least:.0f} to {LONGEST_DURATION_S:.0f}, "
            f"not {seconds!r}."
        )


def with_dwell(train: Train, index: int, seconds: float, place: str) -> Train:
    """The train keeps its arrival at that stop, and its running times after it."""
    call = train.calls[index]
    if not call.stops:
        raise InputError(f'{train.id} passes "{place}" without a stop. Use `replace` to add one.')
    if index in (0, len(train.calls) - 1):
        raise InputError(
            f'{train.id} begins or ends at "{place}", so it has no dwell there. '
            "Use `shift` to change a turnaround."
        )
    if call.arrival is None or call.departure is None:
        raise InputError(f'{train.id} lacks a time at "{place}". Use `replace` to give it both.')
    longer = seconds - (call.departure - call.arrival)
    calls = list(shifted(train, longer, index).calls)
    kept = {"arrival": call.arrival, "published_arrival": call.published_arrival}
    calls[index] = calls[index].model_copy(update=kept)
    return train.replace(calls=calls)


def with_track(
    trains: Trains, train: Train, index: int, track: str, layout: Infrastructure
) -> dict[str, Train]:
    """Where the vehicles turn, couple or split, the trains that share the stand move as well."""
    point = find(layout.points, train.calls[index].point, "point")
    at_point = station_tracks(layout).get(point.id, set())
    tracks = [candidate for candidate in layout.tracks if candidate.id in at_point]
    chosen = find(tracks, track, "track", f'"{layout.point_names[point.id]}"').id
    changed: dict[str, Train] = {}
    for name, call in _calls_at_the_same_stand(trains, train, index):
        changed[name] = on_track(changed.get(name, trains[name]), call, chosen)
    return changed


def _calls_at_the_same_stand(trains: Trains, train: Train, index: int) -> list[tuple[str, int]]:
    """This call, and those of the trains that hand their vehicles over there or take them over."""
    point = train.calls[index].point
    handovers = [
        ((feeder.id, len(feeder.calls) - 1), (onward, 0))
        for feeder in trains.values()
        for onward in feeder.next_trains
        if onward in trains and feeder.calls[-1].point == trains[onward].calls[0].point == point
    ]
    found = [(train.id, index)]
    for call in found:
        found += [end for ends in handovers if call in ends for end in ends if end not in found]
    return found


def call_index(train: Train, point: str, visit: int | None, layout: Infrastructure) -> int:
    """Where the call at this point is among the train's. `visit` counts such calls from 1."""
    wanted = {found.id for found in matches(layout.points, point)} or {point}
    indices = [index for index, call in enumerate(train.calls) if call.point in wanted]
    if not indices:
        names = [layout.point_names.get(call.point, call.point) for call in train.calls]
        raise InputError(f'{train.id} does not run through "{point}".{suggestion(point, names)}')
    if (visit is None and len(indices) == 1) or (visit and 1 <= visit <= len(indices)):
        return indices[(visit or 1) - 1]
    times = "once" if len(indices) == 1 else f"{len(indices)} times"
    raise InputError(
        f'{train.id} comes to "{point}" {times}. Give `visit`, from 1 to {len(indices)}.'
    )


def without_turns_into(trains: Trains, name: str) -> dict[str, Train]:
    """The trains whose vehicles went on as this one, now ending where they arrive."""
    return {
        train.id: train.replace(
            next_trains=[onward for onward in train.next_trains if onward != name]
        )
        for train in trains.values()
        if name in train.next_trains and train.id != name
    }


def resolved(train: Train, trains: Trains, scenario: Scenario) -> Train:
    """A train that a program gives, with its points and formation by id, and its times checked."""
    if not isinstance(train, Train):
        raise TypeError(f"Expected a railtakt.model.Train, not a {type(train).__name__}.")
    points, formations = scenario.infrastructure.points, scenario.rolling_stock.formations
    known = {point.id for point in points}
    known |= {call.point for existing in trains.values() for call in existing.calls}
    times = [t for call in train.calls for t in (call.arrival, call.departure) if t is not None]
    try:
        if len(train.calls) < 2 or not times:
            raise InputError("it needs two calls and a time.")
        if not all(map(math.isfinite, times)) or any(b < a for a, b in pairwise(times)):
            raise InputError("its times must rise from call to call, also past the period's end.")
        if unknown := [name for name in train.next_trains if name not in (*trains, train.id)]:
            raise InputError(f"it turns into {listing(unknown)}, which the timetable lacks.")
        calls = [
            call
            if call.point in known
            else call.replace(point=find(points, call.point, "point").id)
            for call in train.calls
        ]
        formation = train.formation
        if formation and all(formation != existing.formation for existing in trains.values()):
            formation = find(formations, formation, "formation").id
    except InputError as error:
        raise error.at(f'train "{train.id}"') from None
    return train.replace(calls=calls, formation=formation)
