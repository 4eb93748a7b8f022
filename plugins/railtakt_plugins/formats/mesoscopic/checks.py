"""What a mesoscopic model must agree on before a network is made of it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from railtakt.model.limits import too_many_trains
from railtakt.model.naming import suggestion
from railtakt_plugins.formats.mesoscopic.schema import MesoLine, MesoPoint, Mesoscopic


def problems_of(model: Mesoscopic) -> Iterator[str]:
    points = {point.name: point for point in model.points}
    for noun, names in (
        ("points", [point.name for point in model.points]),
        ("lines", [line.id for line in model.lines]),
        ("sections", [" – ".join(sorted(section.points)) for section in model.sections]),
    ):
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield f'{noun}: "{name}" is listed more than once. Keep one.'
    for number, section in enumerate(model.sections, 1):
        for name in (name for name in section.points if name not in points):
            yield f'sections {number}: no point "{name}".{suggestion(name, points)}'
    steps = model.period / model.resolution
    yield from too_many_trains(line.frequency * (1 + line.both_directions) for line in model.lines)
    for line in model.lines:
        if round(steps) % line.frequency:
            yield (
                f'line "{line.id}": {line.frequency} trains cannot be evenly spaced over '
                f"{steps:g} steps. Change the resolution or the frequency."
            )
        yield from (f'line "{line.id}", {text}' for text in _of_line(line, points))
    for number, connection in enumerate(model.connections, 1):
        if connection.from_repetition or connection.to_repetition:
            yield f"connection {number}: repetitions are for plans with no period. Remove them."


def _of_line(line: MesoLine, points: Mapping[str, MesoPoint]) -> Iterator[str]:
    for number, stop in enumerate(line.stops, 1):
        if stop.point not in points:
            yield f'stop {number}: no point "{stop.point}".{suggestion(stop.point, points)}'
            continue
        tracks = points[stop.point].tracks or 0
        if (highest := max((*stop.track, *stop.track_back), default=0)) > tracks:
            yield f'stop {number}: "{stop.point}" has no track {highest}. Raise its tracks.'
        if stop.dwell and not stop.stop:
            yield f"stop {number}: a train that passes has no dwell. Leave one of them out."
    if line.stops[0].run is not None or line.stops[0].run_back is not None:
        yield "stop 1: run is the time from the point before. Move it to the next stop."
    for number, (before, stop) in enumerate(pairwise(line.stops), 2):
        if stop.run is None:
            yield f'stop {number}: give the running time from "{before.point}" as run.'
        if stop.point == before.point:
            yield f'stop {number}: "{stop.point}" follows itself. List it once.'
    ends = [line.stops[end] for end in (0, -1) if line.both_directions and line.stops[end].stop]
    for name in line.turns_at or ():
        if name not in (end.point for end in ends):
            yield f'turns_at: "{name}" is not a stop at an end of a line that runs both ways.'
    for end in (end for end in ends if line.turns_at is None or end.point in line.turns_at):
        if end.track and end.track_back and not set(end.track) & set(end.track_back):
            yield f'its trains turn at "{end.point}", so track and track_back must overlap.'
