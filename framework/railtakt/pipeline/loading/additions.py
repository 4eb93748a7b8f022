"""What a project file adds to, or corrects in, the infrastructure that its inputs hold."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from railtakt.model import (
    KMH,
    Equipment,
    Infrastructure,
    InputError,
    Location,
    Platform,
    Point,
    Signal,
    SpeedLimit,
    find,
)
from railtakt.model.naming import matches
from railtakt.model.settings import (
    AddedEquipment,
    AddedPoint,
    AddedSpeed,
    Settings,
    SignalCorrection,
)
from railtakt.pipeline.loading.joins import with_join
from railtakt.pipeline.loading.track_names import NamedTrack
from railtakt.toolkit.tracks.equipment import category_names, remainder_of_limit


def with_additions(layout: Infrastructure, settings: Settings, place: str) -> Infrastructure:
    """The layout with the project's additions. All their faults are raised together."""
    problems: list[str] = []
    for key, add in (
        ("joins", with_join),
        ("signals", _with_signal),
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
    named = NamedTrack(layout, added.track)
    stretch = added.platform or (0, named.length)
    metres = sum(stretch) / 2 if added.position is None else added.position
    named.require_reach(max(metres, stretch[1]))
    part = named.part_at(metres)
    track, position, (start, end) = part.track, part.position(metres), part.span(stretch)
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
    named = (NamedTrack(layout, key) for key in added.tracks)
    for part, start, end in (span for track in named for span in track.spans(added.stretch)):
        track = tracks[part.track.id]
        speed = added.speed_limit * KMH
        new = SpeedLimit(
            start=start,
            end=end,
            speed=speed,
            direction=part.direction(added.direction),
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
        named = (NamedTrack(layout, name) for name in fitting or [key])
        for part, start, end in (span for track in named for span in track.spans(added.stretch)):
            track, fitted = tracks[part.track.id], Equipment(start=start, end=end, **values)
            tracks[track.id] = track.replace(equipment=(*track.equipment, fitted))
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


def _with_signal(layout: Infrastructure, added: SignalCorrection) -> Infrastructure:
    if added.track is None or added.position is None:
        return _without_signals(layout, added.remove)
    part = NamedTrack(layout, added.track).part_at(added.position)
    signal = Signal(
        id=added.name or f"{added.track}:{added.position:g}:{added.direction}",
        track=part.track.id,
        position=part.position(added.position),
        direction=None if added.direction == "both" else part.direction(added.direction),
        kind=added.kind,
    )
    if any(other.id == signal.id for other in layout.signals):
        raise InputError(f'there is a signal "{signal.id}" already. Give this one another name.')
    return layout.replace(signals=(*layout.signals, signal))


def _without_signals(layout: Infrastructure, keys: Sequence[str]) -> Infrastructure:
    """An interlocking route that begins or ends at one of them goes too."""
    gone = {find(layout.signals, key, "signal").id for key in keys}
    return layout.replace(
        signals=tuple(signal for signal in layout.signals if signal.id not in gone),
        routes=tuple(route for route in layout.routes if not {route.entry, route.exit} & gone),
    )
