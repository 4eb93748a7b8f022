"""A running path becomes one track, with a station at each end."""

from collections.abc import Sequence

from railtakt import model as m
from railtakt.hookspecs import Context
from railtakt_plugins._shared.stepwise_track import point_on, require_rising, spans
from railtakt_plugins.formats.railtoolkit.document import RunningPath


def infrastructure(paths: Sequence[RunningPath], file: str, context: Context) -> m.Infrastructure:
    tracks, points = [], []
    for path in paths:
        place = f'{file}, paths "{path.id}"'
        tracks.append(_track(path, f"{place}, characteristic_sections", context))
        points += _points(path, tracks[-1], place, context)
    return m.Infrastructure(tracks=tuple(tracks), points=tuple(points))


def _track(path: RunningPath, place: str, context: Context) -> m.Track:
    rows = path.characteristic_sections
    require_rising([row.position for row in rows], place)
    origin, length = rows[0].position, rows[-1].position - rows[0].position
    if length == 0:
        raise m.InputError(f"{place}: all rows are at one position. The last marks the end.")
    for number, row in enumerate(rows[:-1], 1):
        if row.speed == 0 or (number == 1 and row.speed is None):
            raise m.InputError(f"{place} {number}: give it a speed above 0.")
    if rows[0].resistance is None:
        context.assume(f"{place} 1 has no resistance; assumed level track.")
    speeds = [(row.position - origin, row.speed) for row in rows if row.speed]
    slopes = [(row.position - origin, row.resistance) for row in rows if row.resistance is not None]
    return m.Track(
        id=path.id,
        name=path.name,
        length=length,
        speed_limits=tuple(
            m.SpeedLimit(start=start, end=end, speed=speed * m.KMH)
            for start, end, speed in spans(speeds, length)
        ),
        gradients=tuple(
            m.Gradient(start=start, end=end, slope=slope / 1000)
            for start, end, slope in spans(slopes, length)
        ),
    )


def _points(path: RunningPath, track: m.Track, place: str, context: Context) -> list[m.Point]:
    points = [point_on(track, 0, 0, name="Start")]
    for point in sorted(path.points_of_interest or (), key=lambda point: point.position):
        position = point.position - path.characteristic_sections[0].position
        if 0 <= position <= track.length:
            points.append(point_on(track, len(points), position, name=point.label, kind="other"))
        else:
            context.warn(f"{place}: left out a point at {point.position:g} m, outside the path.")
    return [*points, point_on(track, len(points), track.length, name="End")]
