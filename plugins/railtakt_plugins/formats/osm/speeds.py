"""The speed limit on each part of each way, mapped or assumed."""

from itertools import groupby

from railtakt.model import KMH
from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.junctions import Junctions
from railtakt_plugins.formats.osm.options import MapOptions
from railtakt_plugins.formats.osm.plain_track import Leg, PlainTrack, WayPart

LONGEST_BRIDGED_M = 2000.0
"""A running line with no speed for up to this length takes the lower of its neighbours'."""

Speeds = dict[Leg, list[float | None]]
"""In m/s for each of a track's parts, toward the leg. None is left to the project's default."""


def mapped_speed(part: WayPart, up: bool) -> float | None:
    return tags.way_speed(part.way.tags, part.forward == up)


def speeds_of(tracks: list[PlainTrack], junctions: Junctions, options: MapOptions) -> Speeds:
    speeds = {
        Leg(track, up): [mapped_speed(part, up) for part in track.parts]
        for track in tracks
        for up in (False, True)
    }
    for leg, own in speeds.items():
        # A way with a speed for one direction only has that speed in the other as well.
        own[:] = [speed or other for speed, other in zip(own, speeds[leg.opposite], strict=True)]
    running = [track for track in tracks if track.role == "running line"]
    for line in junctions.through_lines(running):
        _bridge_gaps(line, speeds)
        _bridge_gaps([leg.opposite for leg in reversed(line)], speeds)
    for leg, own in speeds.items():
        if leg.track.role != "running line" and None in own:
            usual = options.yard_speed if leg.track.role == "yard" else options.siding_speed
            known = [*filter(None, own), *_diverging_speeds(leg.track, junctions)]
            own[:] = [speed or min(known, default=usual * KMH) for speed in own]
    return speeds


def _bridge_gaps(line: list[Leg], speeds: Speeds) -> None:
    parts = [
        (leg, index)
        for leg in line
        for index in range(len(leg.track.parts))[:: 1 if leg.is_end else -1]
    ]
    known = [speeds[leg][index] for leg, index in parts]
    for is_gap, group in groupby(range(len(parts)), lambda number: known[number] is None):
        numbers = list(group)
        gap = parts[numbers[0] : numbers[-1] + 1]
        metres = sum(leg.track.parts[i].end - leg.track.parts[i].start for leg, i in gap)
        if is_gap and metres <= LONGEST_BRIDGED_M:
            beside = known[max(numbers[0] - 1, 0) : numbers[-1] + 2]
            for leg, index in gap:
                speeds[leg][index] = min(filter(None, beside), default=None)


def _diverging_speeds(track: PlainTrack, junctions: Junctions) -> list[float]:
    """Those of the switches that lead into a crossover or a siding."""
    return [
        move.speed_limit
        for leg in (Leg(track, False), Leg(track, True))
        for move in junctions.at_node[leg.node].moves
        if move.speed_limit and not move.is_straight and leg in move.legs
        if leg not in junctions.straight and track.role != "yard"
    ]
