"""The earlier result that a project refers to: loading it, and keeping to its tracks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from railtakt.model import InputError, Itinerary, Path, Plan, ReferenceTimetable, Result, find
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works.fixed_trains import FixedTrains


def tracks_between(path: Path, start: float, end: float) -> tuple[str, ...]:
    """The tracks that the head runs over between two positions, and that on which it starts."""
    found: list[str] = []
    for movement in path.movements:
        lengths = [abs(stretch.end - stretch.start) for stretch in movement.stretches]
        bounds = accumulate(lengths, initial=movement.end - sum(lengths))
        for stretch, (low, high) in zip(movement.stretches, pairwise(bounds), strict=True):
            if high > max(start, movement.start) - 1e-3 and low < end and movement.start < end:
                found.append(stretch.track)
    return tuple(dict.fromkeys(found))


def keeping_to_reference(stages: Stages, trains: Sequence[Itinerary]) -> Sequence[Itinerary]:
    """Load the project's reference, if it has one, and ask its trains to take its tracks.

    Trains are matched by their ids. They get their earlier events, and one at each fixed point.
    """
    if (options := stages.settings.reference) is None:
        return trains
    points = stages.scenario.infrastructure.points
    try:
        fixed = tuple(find(points, name, "point").id for name in options.fixed)
        plan = stages.reference_plan or Result.load(stages.locate(options.result)).plan
        _require_comparable(plan, stages.scenario.service.period, trains)
        held = FixedTrains(options.fixed_trains, plan, trains)
    except InputError as error:
        raise error.at(f"{stages.place}, reference") from None
    called = {call.point for train in plan.trains for call in train.calls}
    for name in (
        name for name, point in zip(options.fixed, fixed, strict=True) if point not in called
    ):
        stages.warn(f'No train of the reference passes "{name}", so nothing is fixed there.')
    stages.reference = ReferenceTimetable(
        plan=plan,
        fixed_points=fixed,
        fixed_trains=tuple(held.ids),
        tolerance=options.tolerance,
        max_shift=options.max_shift,
    )
    timed: dict[str | None, dict[str, None]] = defaultdict(dict)
    for event in plan.network.events if plan.network and plan.schedule else ():
        timed[event.train] |= {event.point: None} if event.point else {}
    return [
        _on_its_tracks(*held.held(train), (*timed[train.train], *fixed))
        if train.train in plan.trajectories
        else train
        for train in trains
    ]


def _on_its_tracks(train: Itinerary, path: Path, timed: Sequence[str]) -> Itinerary:
    waypoints = [
        waypoint.replace(via=waypoint.via or via)
        for waypoint, via in zip(train.waypoints, _vias(train, path), strict=True)
    ]
    return train.replace(waypoints=waypoints, timed=(*train.timed, *timed))


def _require_comparable(plan: Plan, period: float | None, trains: Sequence[Itinerary]) -> None:
    if not plan.trains:
        raise InputError("that result holds no timetable. Name one whose status is ok.")
    if period is None:
        raise InputError("it needs a period. Without one, keep trains to their times by slots.")
    if plan.period != period:
        stated = f"a period of {plan.period:g} s" if plan.period else "no period"
        raise InputError(f"that result has {stated}, unlike this project. Name another.")
    if {train.id for train in plan.trains}.isdisjoint(train.train for train in trains):
        raise InputError(
            f'none of its trains, such as "{plan.trains[0].id}", is in this project. '
            "Name a result that was built from the same lines."
        )


def _vias(train: Itinerary, path: Path) -> Iterator[tuple[str, ...]]:
    """For each waypoint the earlier tracks on to the next, if the path led through both."""
    positions: list[float | None] = []
    rest = list(path.visits)
    for waypoint in train.waypoints:
        index = next((n for n, visit in enumerate(rest) if visit.point == waypoint.point), None)
        positions.append(None if index is None else rest[index].position)
        rest = rest if index is None else rest[index + 1 :]
    for start, end in pairwise([*positions, None]):
        yield () if start is None or end is None else tracks_between(path, start, end)
