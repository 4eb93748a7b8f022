"""Putting trajectories into a plan, with the time that trains stand at their ends."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

import numpy as np

from railtakt.model import Call, Plan, Train, Trajectory


def revised(plan: Plan, changed: Mapping[str, Trajectory]) -> Plan:
    """The plan with these trajectories in it: its calls follow, and trains stand at their ends."""
    trajectories = {**plan.trajectories, **changed}
    fed = {onward for train in plan.trains for onward in train.next_trains}
    for name in changed.keys() - fed:
        trajectories[name] = trajectories[name].standing_at_start()
    for train in plan.trains:
        if train.id in changed and not train.next_trains:
            trajectories[train.id] = trajectories[train.id].standing_at_end()
        onwards = {name: trajectories[name] for name in train.next_trains if name in trajectories}
        touched = not changed.keys().isdisjoint((train.id, *onwards))
        if touched and train.id in trajectories:
            if len(onwards) > 1:
                trajectories |= _split(trajectories[train.id], onwards, plan.period)
            for onward in onwards:
                trajectories[train.id], trajectories[onward] = _handed_over(
                    trajectories[train.id], trajectories[onward], plan.period
                )
    trains = [
        _with_calls(train, changed[train.id]) if train.id in changed else train
        for train in plan.trains
    ]
    return plan.replace(trains=trains, trajectories=trajectories, conflicts=(), occupations=())


def _with_calls(train: Train, trajectory: Trajectory) -> Train:
    visits, profile = trajectory.run.path.visits, trajectory.profile
    positions = [visit.position for visit in visits]
    arrivals = [None, *profile.reaches(positions).tolist()[1:]]
    departures = [*profile.leaves(positions).tolist()[:-1], None]
    given = _given_calls(train, [visit.point for visit in visits])
    calls = [
        Call(
            point=visit.point,
            arrival=arrival,
            departure=departure,
            stops=visit.stops,
            track=visit.track,
            position=visit.position,
            stop_kind="operational" if visit.operational else call.stop_kind,
            on_request=call.on_request,
        )
        for visit, call, arrival, departure in zip(visits, given, arrivals, departures, strict=True)
    ]
    return train.replace(calls=calls)


def _given_calls(train: Train, points: Sequence[str]) -> list[Call]:
    """The train's own call at each point of its path, or a plain call where it has none."""
    called = [call.point for call in train.calls]
    if called == points:
        return list(train.calls)
    calls = [Call(point=point) for point in points]
    for start, place, size in SequenceMatcher(None, called, points, False).get_matching_blocks():
        calls[place : place + size] = train.calls[start : start + size]
    return calls


def _split(
    arriving: Trajectory, portions: Mapping[str, Trajectory], period: float | None
) -> dict[str, Trajectory]:
    """The portions of a split, which all hold the track from when the first of them needs it."""
    arrived = {
        name: portion.profile.time[0] - arriving.turn_time(portion, period)
        for name, portion in portions.items()
    }
    waited = min(
        portion.stairway.start[portion.under_at_start()].min(initial=portion.profile.time[0])
        - arrived[name]
        for name, portion in portions.items()
    )
    return {
        name: portion.replace(
            stairway=portion.stairway.replace(
                start=np.where(
                    portion.under_at_start(), arrived[name] + waited, portion.stairway.start
                )
            )
        )
        for name, portion in portions.items()
    }


def _handed_over(
    arriving: Trajectory, leaving: Trajectory, period: float | None
) -> tuple[Trajectory, Trajectory]:
    """Both trains of a turn, with the arriving one holding the track until the other takes over."""
    arrival, departure = arriving.profile.time[-1], leaving.profile.time[0]
    turn = arriving.turn_time(leaving, period)
    start, end = leaving.stairway.start.copy(), arriving.stairway.end.copy()
    taken = leaving.under_at_start()
    lead = min(departure - start[taken].min(initial=departure), turn)
    start[taken] = departure - lead
    end[arriving.under_at_end()] = arrival + turn - lead
    if arriving is leaving:  # A ring's only train turns into its own next run.
        both = arriving.replace(stairway=arriving.stairway.replace(start=start, end=end))
        return both, both
    return (
        arriving.replace(stairway=arriving.stairway.replace(end=end)),
        leaving.replace(stairway=leaving.stairway.replace(start=start)),
    )
