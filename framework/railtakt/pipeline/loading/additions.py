"""What a project file adds to the infrastructure that its inputs hold."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from railtakt.model import (
    KMH,
    Equipment,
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
from railtakt.model.settings import AddedEquipment, AddedPoint, AddedSpeed, Settings
from railtakt.toolkit.tracks.equipment import category_names, remainder_of_limit


def with_additions(layout: Infrastructure, settings: Settings, place: str) -> Infrastructure:
    """The layout with the project's additions. All their faults are raised together."""
    problems: list[str] = []
    for key, add in (
        ("points", _with_point),
        ("speeds", _with_speed),
        ("equipment", _with_equipment),
    ):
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
        new = SpeedLimit(
            start=start,
            end=end,
            speed=speed,
            direction=added.direction,
            categories=added.categories,
        )
        kept = [rest for old in track.speed_limits for rest in _outside(old, new)]
        limits = sorted([*kept, new], key=lambda limit: limit.start)
        tracks[track.id] = track.replace(speed_limits=limits)
    return layout.replace(tracks=tuple(tracks.values()))


def _with_equipment(layout: Infrastructure, added: AddedEquipment) -> Infrastructure:
    if not (values := added.in_si()):
        raise InputError("it changes nothing. Give signalling, electrified, voltages or gauges.")
    tracks = {track.id: track for track in layout.tracks}
    for key in added.tracks:
        fitting = [] if matches(layout.tracks, key) else [n for n in tracks if fnmatchcase(n, key)]
        for name in fitting or [find(layout.tracks, key, "track").id]:
            track = tracks[name]
            start, end = added.stretch or (0, track.length)
            _require_on_track(track, end)
            part = Equipment(start=start, end=end, **values)
            tracks[name] = track.replace(equipment=(*track.equipment, part))
    return layout.replace(tracks=tuple(tracks.values()))


def _outside(old: SpeedLimit, new: SpeedLimit) -> Iterator[SpeedLimit]:
    """What is left of a limit. One for some categories leaves those of other trains as they are."""
    if not new.categories:
        yield from remainder_of_limit(old, new)
        return
    replaced = category_names(new.categories)
    same = [name for name in old.categories if category_names([name]) <= replaced]
    others = [name for name in old.categories if name not in same]
    if others or not same:
        yield old.replace(categories=others)
    if same:
        yield from remainder_of_limit(old.replace(categories=same), new)


def _require_on_track(track: Track, position: float) -> None:
    if position > track.length:
        raise InputError(
            f'track "{track.id}" ends at {track.length:g} m, before {position:g}. '
            "Count metres from the track's begin."
        )
