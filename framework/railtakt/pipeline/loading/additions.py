"""What a project file adds to the infrastructure that its inputs hold."""

from collections.abc import Iterator

from railtakt.model import (
    KMH,
    Infrastructure,
    InputError,
    Location,
    Platform,
    Point,
    SpeedLimit,
    Track,
    find,
)
from railtakt.model.naming import matches
from railtakt.model.settings import AddedPoint, AddedSpeed, Settings


def with_additions(layout: Infrastructure, settings: Settings, place: str) -> Infrastructure:
    """The layout with the `[[points]]` and `[[speeds]]`. All their faults are raised together."""
    problems: list[str] = []
    for key, add in (("points", _with_point), ("speeds", _with_speed)):
        for number, entry in enumerate(getattr(settings, key), 1):
            try:
                layout = add(layout, entry)
            except InputError as error:
                problems += error.at(f"{place}, {key} {number}").problems
    if problems:
        raise InputError(*problems)
    return layout


def _with_point(layout: Infrastructure, added: AddedPoint) -> Infrastructure:
    track = find(layout.tracks, added.track, "track")
    start, end = added.platform or (0, track.length)
    position = (start + end) / 2 if added.position is None else added.position
    _require_on_track(track, max(position, end))
    known = bool(matches(layout.points, added.name))
    point = find(layout.points, added.name, "point") if known else Point(id=added.name)
    places = [place for place in point.places if place.track != track.id]
    point = point.replace(places=(*places, Location(track=track.id, position=position)))
    points = {known.id: known for known in (*layout.points, point)}
    platforms = layout.platforms
    if added.platform:
        name = f"{point.id} {track.id} {start:g}"
        platforms += (Platform(id=name, point=point.id, track=track.id, start=start, end=end),)
    return layout.replace(points=tuple(points.values()), platforms=platforms)


def _with_speed(layout: Infrastructure, added: AddedSpeed) -> Infrastructure:
    tracks = {track.id: track for track in layout.tracks}
    for key in added.tracks:
        track = tracks[find(layout.tracks, key, "track").id]
        start, end = added.stretch or (0, track.length)
        _require_on_track(track, end)
        speed = added.speed_limit * KMH
        new = SpeedLimit(start=start, end=end, speed=speed, direction=added.direction)
        kept = [rest for old in track.speed_limits for rest in _remainder_of_limit(old, new)]
        limits = sorted([*kept, new], key=lambda limit: limit.start)
        tracks[track.id] = track.replace(speed_limits=limits)
    return layout.replace(tracks=tuple(tracks.values()))


def _remainder_of_limit(old: SpeedLimit, new: SpeedLimit) -> Iterator[SpeedLimit]:
    """What is left of a limit where the new one does not hold."""
    start, end = max(old.start, new.start), min(old.end, new.end)
    if start >= end or {old.direction, new.direction} == {"up", "down"}:
        yield old
        return
    if old.start < start:
        yield old.replace(end=start)
    if new.direction and not old.direction:
        yield old.replace(
            start=start, end=end, direction="up" if new.direction == "down" else "down"
        )
    if end < old.end:
        yield old.replace(start=end)


def _require_on_track(track: Track, position: float) -> None:
    if position > track.length:
        raise InputError(
            f'track "{track.id}" ends at {track.length:g} m, before {position:g}. '
            "Count metres from the track's begin."
        )
