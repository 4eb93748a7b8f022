"""Writing a plan's tracks and speed profiles into its trains.

A train that states them gets the same path and blocking times in every later check, whatever
happens to the other trains.
"""

from railtakt.model import Call, Plan, Trace, Train, Trajectory
from railtakt.pipeline.works.reference_timetable import tracks_between
from railtakt.toolkit.timetable.calls import served_visits


def as_driven(train: Train, plan: Plan) -> Train:
    """The train with the tracks that it leaves open filled in from the plan, and its profile."""
    trajectory = plan.trajectories.get(train.id)
    if trajectory is None or (numbers := _visit_numbers(train, trajectory)) is None:
        return train
    path, profile = trajectory.run.path, trajectory.profile
    visits = [path.visits[number] for number in numbers]
    calls = []
    for call, visit, following in zip(train.calls, visits, [*visits[1:], None], strict=True):
        via = tracks_between(path, visit.position, following.position) if following else ()
        stated: dict[str, object] = {"track": call.track or visit.track, "position": visit.position}
        if set(call.via) <= set(via):  # A stated track that the train missed stays a finding.
            stated["via"] = via
        if call.min_dwell is None and visit.dwell:
            stated["min_dwell"] = visit.dwell[0]
        calls.append(call.model_copy(update=stated))
    trace = Trace(
        position=profile.position,
        time=profile.time - profile.time[0],
        speed=profile.speed,
        regime=profile.regime,
    )
    return train.replace(calls=calls, trace=trace)


def _visit_numbers(train: Train, trajectory: Trajectory) -> list[int] | None:
    """For each call its visit on the path. None if the path covers only a part of the run."""
    path, waypoints = trajectory.run.path, trajectory.run.itinerary.waypoints
    points = [call.point for call in train.calls]
    if points == [visit.point for visit in path.visits]:
        return list(range(len(points)))
    if points == [waypoint.point for waypoint in waypoints]:
        return list(served_visits(path, waypoints))
    return None


def states_its_tracks(train: Train, plan: Plan) -> bool:
    """Whether the whole run lies on tracks, and the router had none of them to choose."""
    if (trajectory := plan.trajectories.get(train.id)) is None:
        return False
    waypoints = trajectory.run.itinerary.waypoints
    return (
        len(waypoints) == len(train.calls)
        and all(waypoint.track for waypoint in waypoints)
        and all(waypoint.via for waypoint in waypoints[:-1])
    )


def on_track(train: Train, index: int, track: str) -> Train:
    """The train with one call on another track, and its way there and onward left to the router."""
    calls: list[Call] = [call.replace(position=None) for call in train.calls]
    calls[index] = calls[index].replace(track=track, via=())
    if index > 0:
        calls[index - 1] = calls[index - 1].replace(via=())
    return train.replace(calls=calls, trace=None)
