"""The least blocking times of a train on a part of its path, however it gets there and away."""

from typing import NamedTuple

import numpy as np

from railtakt.model import (
    KMH,
    Alignment,
    Itinerary,
    Movement,
    Path,
    PathSignal,
    Profile,
    Run,
    Scenario,
    Trajectory,
    Visit,
)
from railtakt.pipeline.stages import Stages

SAFE_SHARE = 0.99
"""What a bound counts of the time needed, since a train may stop a little further on or back."""
_TOLERANCE_M = 0.1
_AT_ONCE = 1e4
"""A deceleration in m/s² that leaves no braking distance, and so the nearest approach points."""


class Part(NamedTuple):
    """A part of one movement of a path."""

    movement: int
    start: float
    end: float


class Hold(NamedTuple):
    """A blocking time, with the buffer or the least turnaround that must follow it."""

    resource: str
    position: float
    """Where the resource begins along the path."""
    end_position: float
    start: float
    end: float


def with_least_dwells(fastest: Profile, path: Path) -> Profile:
    """A fastest profile spends no time at stops; this one spends the least."""
    time = fastest.time.copy()
    for visit in path.visits[1:-1]:
        if visit.dwell:
            departure = np.searchsorted(fastest.position, visit.position + 1e-6) - 1
            time[departure:] += visit.dwell[0]
    return fastest.replace(time=time)


def holds_of(
    trajectory: Trajectory, starts_here: bool = True, stands: float | None = None
) -> list[Hold]:
    """In the order of the path. The train `stands` so long at its end, by default as it must.

    Track under a standing train counts only from the departure, or until the stand ends, because
    the train may take it over from another, or hand it on.
    """
    train, visits, claims = (
        trajectory.run.itinerary,
        trajectory.run.path.visits,
        trajectory.stairway,
    )
    start, end = claims.start.copy(), claims.end + train.norms.min_buffer
    if starts_here and visits[0].stops:
        start[trajectory.under_at_start()] = trajectory.profile.time[0]
    if visits[-1].stops:
        stands = least_stand(train) if stands is None else stands
        end[trajectory.under_at_end()] = trajectory.profile.time[-1] + stands
    columns = (claims.from_position, claims.to_position, start, end)
    rows = zip(claims.resources, *(column.tolist() for column in columns), strict=True)
    return sorted((Hold(*row) for row in rows if row[1] == row[1]), key=lambda hold: hold.position)


def least_stand(train: Itinerary) -> float:
    """Seconds for which the train holds the track after its last arrival."""
    return train.norms.turnaround[0] if train.turns_into else (train.waypoints[-1].dwell or (0,))[0]


def least_passage(
    stages: Stages, train: Itinerary, path: Path, part: Part
) -> tuple[list[Hold], Profile]:
    """The holds on the resources that lie wholly in this part of the path, and the run behind them.

    Outside the part, nothing slows the train and no signal warns it. No run on any route is quicker
    anywhere in the part, and none claims a resource later before it gets there. Positions count
    from the start of the movement.
    """
    movement = path.movements[part.movement]
    ends_here = part.end >= movement.end - _TOLERANCE_M
    starts_here = part.start <= movement.start + _TOLERANCE_M
    inside = [
        section
        for section in movement.sections
        if section.start >= part.start - _TOLERANCE_M
        and section.start < part.end - _TOLERANCE_M
        and (ends_here or section.end <= part.end + _TOLERANCE_M)
    ]
    entry = inside[0].start if inside else part.start
    driven = _alone(stages.scenario, train, path, part)
    formation = train.formation
    profile = stages.call("running_time", path=driven, formation=formation, targets=None)
    profile = with_least_dwells(profile, driven)
    signalled = driven if starts_here else _with_stop_at_signal(driven, entry - movement.start)
    lenient = train.replace(formation=formation.replace(braking=_AT_ONCE))
    trajectory = stages.block(Run(itinerary=lenient, path=signalled, fastest=profile), profile)
    reversal = driven.visits[-1].dwell if movement is not path.movements[-1] else None
    first, last = entry - movement.start, part.end - movement.start
    holds = holds_of(trajectory, starts_here, reversal[0] if reversal else None)
    if stages.forces(signalled, lenient.formation).braking < _AT_ONCE:
        # The train model brakes in its own way, so only the time from entering is certain.
        entering = profile.reaches([max(hold.position, 0) for hold in holds]).tolist()
        holds = [hold._replace(start=time) for hold, time in zip(holds, entering, strict=True)]
    within = [
        hold
        for hold in holds
        if hold.position >= first - _TOLERANCE_M and hold.end_position <= last + _TOLERANCE_M
    ]
    return within if inside else [], profile


def _alone(scenario: Scenario, train: Itinerary, path: Path, part: Part) -> Path:
    """The part's movement as a path of its own, with the stops and signals of that part only."""
    movement = path.movements[part.movement]
    origin = movement.start

    def is_inside(position: float) -> bool:
        return part.start - _TOLERANCE_M <= position <= part.end + _TOLERANCE_M

    visits = [
        visit.replace(
            position=visit.position - origin,
            dwell=visit.dwell if is_inside(visit.position) else None,
        )
        for visit in path.visits
        if movement.start - 1e-6 <= visit.position <= movement.end + 1e-6
    ]
    own = Movement(
        start=0,
        end=movement.end - origin,
        alignment=_free_outside(scenario, movement, part, train.formation.max_speed),
        stretches=movement.stretches,
        sections=tuple(
            section.replace(start=section.start - origin, end=section.end - origin)
            for section in movement.sections
        ),
        signals=tuple(
            signal.replace(position=signal.position - origin)
            for signal in movement.signals
            if is_inside(signal.position)
        ),
    )
    return Path(visits=tuple(visits), movements=(own,))


def _free_outside(
    scenario: Scenario, movement: Movement, part: Part, top_speed: float
) -> Alignment:
    """Level, straight and without limits outside the part.

    Inside it, a limit that may be that of a switch or an interlocking route is lifted to the
    highest limit of the movement's tracks, because another route may be free of it.
    """
    old, layout = movement.alignment, scenario.infrastructure
    ends = np.clip([part.start, part.end], old.boundaries[0], old.boundaries[-1])
    new_ends = [end for end in ends if np.abs(old.boundaries - end).min() > _TOLERANCE_M]
    boundaries = np.union1d(old.boundaries, new_ends)
    middles = (boundaries[:-1] + boundaries[1:]) / 2
    rows = np.searchsorted(old.boundaries, middles) - 1
    inside = (part.start < middles) & (middles < part.end)
    links = (*layout.joints, *(link for switch in layout.switches for link in switch.links))
    of_routes = [link.speed_limit or 0 for link in links]
    of_routes += [route.speed_limit or 0 for route in layout.routes]
    tracks = {stretch.track for stretch in movement.stretches}
    stated = (limit.speed for t in layout.tracks if t.id in tracks for limit in t.speed_limits)
    highest = max([scenario.service.defaults.speed_limit * KMH, *stated])
    limits, held = (
        np.where(
            inside, np.where(np.isin(own, of_routes), np.maximum(own, highest), own), top_speed
        )
        for own in (old.speed_limit[rows], old.held_limit[rows])
    )
    return Alignment(
        boundaries=boundaries - movement.start,
        speed_limit=limits,
        tail_limit=np.maximum(held, limits),
        gradient=old.gradient[rows] * inside,
        curvature=old.curvature[rows] * inside,
        mandatory_stops=tuple(
            stop - movement.start for stop in old.mandatory_stops if part.start < stop < part.end
        ),
    )


def _with_stop_at_signal(path: Path, position: float) -> Path:
    """A train that starts from a signal claims the block behind it at the last moment."""
    (movement,) = path.movements
    signal = PathSignal(id="entry", position=position, is_main=True, overlap=())
    later = [other for other in movement.signals if other.position > position + _TOLERANCE_M]
    stop = Visit(point="entry", track="", position=position, dwell=(0, 0))
    return Path(
        visits=tuple(sorted((*path.visits, stop), key=lambda visit: visit.position)),
        movements=(movement.replace(signals=(signal, *later)),),
    )
