"""The `moving-block` signalling plugin: every short cell of track is a block of its own."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Annotated

from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    Duration,
    Formation,
    InputError,
    Movement,
    Path,
    PathSignal,
    Profile,
    Section,
    Stairway,
)
from railtakt.model.quantities import InMetres
from railtakt.toolkit.approaches import at_braking_distance
from railtakt.toolkit.blocking import Overlap, SignallingOptions, blocking_times

_SLIVER_M = 1e-3
"""No piece of a cell is shorter: a train's end on a boundary must not count as over it."""
_REMEMBERED_PATHS = 256


class MovingBlock(Plugin):
    """Trains follow each other at braking distance. Switches and crossings are held whole."""

    class Options(SignallingOptions):
        sight: Duration = 0
        """Seconds for which the driver sees the cab display before having to brake."""
        overlap: Overlap = 0
        """Metres of safety margin beyond the braking distance."""
        cell_length: Annotated[InMetres, Field(ge=5, le=50)] = 50
        """Metres in one cell, counted from the begin of each track."""

    options: Options

    def __init__(self, options: Options | None = None) -> None:
        super().__init__(options)
        self._divided: dict[int, tuple[Path, Path]] = {}

    @hookimpl
    def block(
        self, path: Path, profile: Profile, formation: Formation, context: Context
    ) -> Stairway:
        self.options.list_defaults("moving-block", context.assume)
        divided, approach = self._in_cells(path), at_braking_distance(self.options.overlap)
        return blocking_times(divided, profile, formation, self.options, approach, in_cab=True)

    def _in_cells(self, path: Path) -> Path:
        """The path divided into cells. The cache holds the original, so its id is not reused."""
        if id(path) not in self._divided:
            if len(self._divided) >= _REMEMBERED_PATHS:
                self._divided.clear()
            stops = [visit.position for visit in path.visits if visit.stops]
            movements = [
                _divided(movement, stops, self.options.cell_length) for movement in path.movements
            ]
            self._divided[id(path)] = path, path.replace(movements=movements)
        return self._divided[id(path)][1]


def _divided(movement: Movement, stops: Sequence[float], cell: float) -> Movement:
    """The movement with cells for its sections, and a signal at the end of each.

    The safety margin is part of the approach. Only past a stop is it an overlap, given up there.
    """
    if not movement.sections:
        return movement
    if not movement.stretches:
        raise InputError(
            "moving-block divides tracks into cells, but the routing plugin does not say over "
            "which tracks its paths lead. Pick another routing or signalling."
        )
    sections = list(_sections(movement, cell))
    ends = sorted({section.end for section in sections})
    stands = {bisect_left(ends, stop - _SLIVER_M) for stop in stops}
    signals = [
        PathSignal(id="", position=end, is_main=True, overlap=None if number in stands else ())
        for number, end in enumerate(ends)
    ]
    return movement.replace(sections=sections, signals=signals)


def _sections(movement: Movement, cell: float) -> Iterator[Section]:
    """Switches stay as they are. Plain track becomes cells, as far as the train runs."""
    begins, names = zip(*_cells(movement, cell), strict=True)
    for has_switch, group in groupby(movement.sections, lambda section: section.has_switch):
        sections = list(group)
        start, end = sections[0].start, min(sections[-1].end, movement.end)
        if has_switch:
            yield from sections
        elif start < end:
            first = max(bisect_right(begins, start + _SLIVER_M), 1)
            cuts = [start, *begins[first : bisect_left(begins, end - _SLIVER_M)], end]
            for name, (begin, finish) in zip(names[first - 1 :], pairwise(cuts), strict=False):
                yield Section(resource=name, start=begin, end=finish)


def _cells(movement: Movement, cell: float) -> Iterator[tuple[float, str]]:
    """Where each cell begins along the path, and its name: the track and its lower end on it."""
    position = movement.sections[0].start
    for stretch in movement.stretches:
        low, high = sorted((stretch.start, stretch.end))
        first = math.floor((low + _SLIVER_M) / cell)
        numbers = range(first, math.ceil((high - _SLIVER_M) / cell))
        runs_up = stretch.start < stretch.end
        for number in numbers if runs_up else reversed(numbers):
            ahead = number * cell - low if runs_up else high - (number + 1) * cell
            yield position + max(ahead, 0), f"{stretch.track}@{number * cell:.0f}"
        position += high - low
