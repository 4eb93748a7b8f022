"""Checks on paths, speed profiles and blocking times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from railtakt.model import (
    Formation,
    Itinerary,
    Path,
    Plan,
    Profile,
    Stairway,
    Target,
    Visit,
    Waypoint,
)

_METRES = 0.01
_SECONDS = 0.01
_DRIVEN_S = 0.5
_SPEED = 0.05
_LONGEST_ROW_M = 50.0


def path_faults(paths: Mapping[str, Any], itineraries: Sequence[Itinerary]) -> Iterator[str]:
    checked = set()
    for train in itineraries:
        offered = paths.get(train.train)
        if not (
            isinstance(offered, Sequence) and offered and all(isinstance(p, Path) for p in offered)
        ):
            yield f"train {train.train} has no list of paths"
            continue
        for path in offered:
            if (id(path), train.series) not in checked:
                checked.add((id(path), train.series))
                yield from (f"the path of {train.train} {text}" for text in _faults(path, train))
    for train in itineraries:
        if train.turns_into is not None and train.turns_into in paths:
            length, arriving = train.formation.length, paths[train.train][0]
            leaving = _under(paths[train.turns_into][0], 0, -length, 0)
            if _under(arriving, -1, arriving.length - length, arriving.length) != leaving:
                yield f"{train.turns_into} does not start where {train.train} stops to turn"


def _under(path: Path, movement: int, tail: float, head: float) -> set[str]:
    sections = path.movements[movement].sections
    return {s.resource for s in sections if s.end > tail + _METRES and s.start < head - _METRES}


def _keeps(visit: Visit, waypoint: Waypoint, path: Path, may_wait: float) -> bool:
    """Whether the visit is the waypoint's, with its dwell or with one that the train may have.

    That is a longer one at a reversal, and a wait that its line allows.
    """
    if visit.point != waypoint.point or visit.dwell == waypoint.dwell:
        return visit.point == waypoint.point
    if visit.dwell is None or waypoint.dwell is None:
        return visit.operational
    reverses = any(abs(visit.position - part.end) < _METRES for part in path.movements[:-1])
    return visit.dwell > waypoint.dwell and (reverses or visit.dwell[1] <= may_wait)


def _faults(path: Path, train: Itinerary) -> Iterator[str]:
    visits = iter(path.visits)
    kept = (
        any(_keeps(v, waypoint, path, train.may_wait) for v in visits)
        for waypoint in train.waypoints
    )
    if not all(kept):
        yield "does not serve its waypoints in order"
    for visit in (visit for visit in path.visits if visit.operational):
        if not (visit.dwell and 0 < visit.dwell[0] <= visit.dwell[1] <= train.may_wait):
            yield f'waits at "{visit.point}" for a time that its line does not allow'
    positions = np.array([visit.position for visit in path.visits])
    if (
        positions[0]
        or abs(positions[-1] - path.length) > _METRES
        or (np.diff(positions) <= 0).any()
    ):
        yield "has visits that do not rise from 0 to its length"
    for movement in path.movements:
        covered = movement.start - train.formation.length * path.visits[0].stops
        for section in movement.sections:
            covered = max(covered, section.end) if section.start <= covered + _METRES else covered
        if covered < movement.end - _METRES:
            yield f"lies in no resource after {covered:.0f} m"
        on_tracks = sum(abs(stretch.end - stretch.start) for stretch in movement.stretches)
        if movement.stretches and on_tracks < movement.end - movement.start - _METRES:
            yield f"names tracks for only {on_tracks:.0f} m of its way to {movement.end:.0f} m"


def profile_faults(
    profile: Profile, path: Path, formation: Formation, targets: Sequence[Target | None] | None
) -> Iterator[str]:
    x, t, v = profile.position, profile.time, profile.speed
    if not all(np.isfinite(column).all() for column in (x, t, v, profile.limit)):
        yield "it has values that are not finite"
    if abs(x[0]) > _METRES or abs(x[-1] - path.length) > _METRES:
        yield f"it runs from {x[0]:.1f} to {x[-1]:.1f} m on a path of {path.length:.1f} m"
    metres, seconds = np.diff(x), np.diff(t)
    unordered = (metres < -1e-6) | (seconds < -1e-6) | (metres > _LONGEST_ROW_M + _METRES)
    untimed = np.abs(metres - seconds * (v[:-1] + v[1:]) / 2) > 0.02 * metres + 0.1
    too_fast = (v < 0) | (v > np.minimum(profile.limit, formation.max_speed) + _SPEED)
    for text, wrong in (
        ("has rows out of order or too far apart", unordered),
        ("has speeds that disagree with its times", untimed),
        ("exceeds a speed limit", too_fast | (v > _line_speed(path, x) + _SPEED)),
    ):
        yield from (f"it {text} at {position:.0f} m" for position in x[: len(wrong)][wrong])
    stops = [number for number, visit in enumerate(path.visits) if visit.stops]
    places = [path.visits[number].position for number in stops]
    for number, speed, left in zip(
        stops, profile.speed_at(places), profile.leaves(places), strict=True
    ):
        point, target = path.visits[number].point, targets[number] if targets else None
        if speed > _SPEED:
            yield f'it does not stop at "{point}"'
        if target and number < len(path.visits) - 1 and left < target.departure - _DRIVEN_S:
            yield f'it leaves "{point}" {target.departure - left:.1f} s early'


def _line_speed(path: Path, positions: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """The limit at each position of the head; at a change of limit, the higher one."""
    limits = np.full(len(positions), np.inf)
    for movement in path.movements:
        rows = (positions > movement.start) & (positions < movement.end)
        bounds, values = movement.alignment.boundaries[1:-1], movement.alignment.speed_limit
        sides = (values[np.searchsorted(bounds, positions[rows] + d)] for d in (-_METRES, _METRES))
        limits[rows] = np.maximum(*sides)
    return limits


def stairway_faults(
    stairway: Stairway, path: Path, profile: Profile, formation: Formation
) -> Iterator[str]:
    """Wherever the train is, it must hold the track under it."""
    if not (np.isfinite(stairway.start) & np.isfinite(stairway.end)).all():
        yield "it has times that are not finite"
    if (stairway.end < stairway.start).any():
        yield "a claim ends before it starts"
    entered = ~np.isnan(stairway.from_position)
    begins, ends = stairway.from_position[entered], stairway.to_position[entered]
    order = np.argsort(begins)
    covered = np.maximum.accumulate(np.r_[-formation.length * path.visits[0].stops, ends[order]])
    gaps = np.r_[begins[order], path.length] > covered + _METRES
    yield from (f"it holds no resource after {position:.0f} m" for position in covered[gaps])
    held: dict[str, list[tuple[float, float]]] = defaultdict(list)
    rows = zip(stairway.start.tolist(), stairway.end.tolist(), stairway.resources, strict=True)
    for start, end, resource in sorted(rows):
        if held[resource] and start <= held[resource][-1][1] + _SECONDS:
            earlier = held[resource].pop()
            start, end = earlier[0], max(earlier[1], end)
        held[resource].append((start, end))
    for resource, arrives, clears in _presence(stairway, path, profile, formation.length):
        if not any(a <= arrives + _SECONDS and b >= clears - _SECONDS for a, b in held[resource]):
            yield f"it does not hold {resource} while the train is on it"


def _presence(
    stairway: Stairway, path: Path, profile: Profile, length: float
) -> Iterator[tuple[str, float, float]]:
    """When the train is on each resource: the path's, or cells that the signalling has made."""
    claimed = set(stairway.resources)
    sections = {section.resource for movement in path.movements for section in movement.sections}
    columns = stairway.from_position.tolist(), stairway.to_position.tolist()
    rows = zip(stairway.resources, *columns, strict=True)
    cells = [row for row in rows if row[0] not in sections]
    for movement in path.movements:
        spans = [(s.resource, s.start, s.end) for s in movement.sections if s.resource in claimed]
        # A cell under a reversing train is claimed again, at positions that mirror its first ones.
        passed = [
            cell for cell in cells if cell[2] > movement.start + _METRES or not movement.start
        ]
        passed = [cell for cell in passed if cell[1] < movement.end - _METRES]
        if movement is not path.movements[-1]:
            passed = _before_mirroring(passed)
        spans += passed
        spans = [span for span in spans if span[1] < movement.end - _METRES]
        arrives = profile.leaves([max(span[1], movement.start) for span in spans])
        clears = profile.reaches([min(span[2] + length, movement.end) for span in spans])
        yield from zip((span[0] for span in spans), arrives.tolist(), clears.tolist(), strict=True)


def _before_mirroring(cells: Sequence[tuple[str, float, float]]) -> list[tuple[str, float, float]]:
    """The first claim on each cell."""
    return list({cell[0]: cell for cell in reversed(cells)}.values())


def tuning_faults(tuned: Plan, plan: Plan) -> Iterator[str]:
    """A tuning may move what lies between a train's events, but not the events at its stops."""
    if tuned.trajectories.keys() != plan.trajectories.keys():
        yield "it added or dropped trains"
    for train, old in plan.trajectories.items():
        if (profile := tuned.trajectories[train].profile) is old.profile:
            continue
        path = old.run.path
        faults = profile_faults(profile, path, old.run.itinerary.formation, None)
        yield from (f"for train {train} {text}" for text in faults)
        stops = [visit for visit in path.visits[1:-1] if visit.dwell]
        places = [visit.position for visit in stops]
        dwells, before = (p.leaves(places) - p.reaches(places) for p in (profile, old.profile))
        for visit, dwell, was in zip(stops, dwells, before, strict=True):
            if visit.dwell and dwell < min(visit.dwell[0], was) - _DRIVEN_S:
                yield f'it cuts the dwell of {train} at "{visit.point}" to {dwell:.1f} s'
    for event in plan.network.events if plan.network else ():
        if event.train in plan.trajectories and event.kind in ("arrival", "departure"):
            old, new = (version.trajectories[event.train] for version in (plan, tuned))
            at = old.run.path.visits[event.visit or 0].position
            read = Profile.reaches if event.kind == "arrival" else Profile.leaves
            if abs(moved := read(new.profile, at)[0] - read(old.profile, at)[0]) > _DRIVEN_S:
                yield f'it moves {event.train} at "{event.point}" by {moved:.1f} s'
