"""Building the open line between two stations, with every track signalled both ways."""

from itertools import pairwise
from math import ceil

from railtakt.model import Direction, InputError, Track
from railtakt_plugins.formats.sketch.layout import INSET_M, SketchLayout, begin, end
from railtakt_plugins.formats.sketch.network import Arm, StationToStation, directions
from railtakt_plugins.formats.sketch.stations import Gate, Gates

_SHORTEST_M = 20.0
_SIGNALS_APART_M = 50.0
"""A distant signal that would stand nearer to the main signal before it is left to that signal."""


def build_leg(leg: StationToStation, gates: Gates, layout: SketchLayout) -> None:
    for number, direction in enumerate(directions(leg.tracks), 1):
        first, second = (gates[Arm(leg, index), number] for index in (0, 1))
        _require_room(leg, first.reach + second.reach + _SHORTEST_M)
        pieces = leg.chainage.pieces(leg.metres[0] + first.reach, leg.metres[1] - second.reach)
        track = layout.track(f"{leg.id}/{number}", pieces, main_direction=direction)
        layout.join(first.port, begin(track))
        layout.join(end(track), second.port)
        blocks = block_signals(track.length, leg.block_length)
        for position in blocks:
            layout.detector(track, position)
        _signals(track, "up", blocks, second, leg.distant_distance, layout)
        _signals(track, "down", blocks, first, leg.distant_distance, layout)


def block_signals(length: float, block_length: float) -> list[float]:
    """Positions of block signals, a block length apart. The two end blocks share what is left."""
    count = ceil(length / block_length - 1e-9) - 1
    first = (length - (count - 1) * block_length) / 2
    return [first + index * block_length for index in range(count)]


def _require_room(leg: StationToStation, needed: float) -> None:
    if leg.length < needed:
        first, second = leg.stations
        raise InputError(
            f'{leg.chainage.place}: "{first}" and "{second}" are {leg.length:g} m apart, but their '
            f"tracks and switches need {needed:g} m. Correct their km, shorten their "
            'track_length or platform_length, or give one kind = "halt".'
        )


def _signals(
    track: Track,
    direction: Direction,
    blocks: list[float],
    ahead: Gate,
    distant: float,
    layout: SketchLayout,
) -> None:
    """Add the block, home and distant signals of a line track for one direction."""

    def position(distance: float) -> float:
        return distance if direction == "up" else track.length - distance

    for distance in blocks:
        layout.signal(track, position(distance), direction, "blocking")
    home = track.length - INSET_M
    if ahead.to_signal is None:
        layout.signal(track, position(home), direction, "home")
        layout.detector(track, position(home))
    last = home if ahead.to_signal is None else track.length + ahead.to_signal
    for previous, main in pairwise([0.0, *blocks, last]):
        if previous + _SIGNALS_APART_M <= main - distant:
            layout.signal(track, position(min(main - distant, home)), direction, "distant")
