"""Blocking times, for signalling plugins. Systems differ in their blocks and approach points."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from railtakt.model import Duration, FloatArray, Formation, Model, Movement, Path, Profile, Stairway
from railtakt.model.quantities import InMetres
from railtakt.toolkit.approaches import ApproachRule
from railtakt.toolkit.files.toml_text import as_key

__all__ = ["SignallingOptions", "blocking_times"]

_TOLERANCE_M = 1e-6
_APART_M = 1e-5
_AT_SIGNAL_M = 0.5
"""A resource that reaches past a signal from no further before it lies in the next block."""

Overlap = Annotated[InMetres, Field(ge=0, le=1000)]
"""Metres; no more than a path's sections reach past its last signal."""


class SignallingOptions(Model):
    """What every system takes. A plugin's `Options` may add keys or change defaults."""

    setup: Duration = 12
    """Seconds to set a route and clear its signal, or to send the movement authority."""
    sight: Duration = 10
    """Seconds for which the driver sees the signal at the approach point."""
    reaction: Duration = 2
    """Seconds for the driver to react."""
    release: Duration = 2
    """Seconds from the tail's leaving a resource until it is free."""
    overlap: Overlap = 0
    """Metres of safety overlap behind a main signal for which no route gives one."""

    def list_defaults(self, plugin: str, assume: Callable[[str], None]) -> None:
        """Tell `assume`, usually the context's, which values the project left out."""
        units = {"setup": "s", "sight": "s", "reaction": "s", "release": "s", "overlap": "m"}
        unset = [
            f"{key} {getattr(self, key):g} {unit}"
            for key, unit in units.items()
            if key not in self.model_fields_set
        ]
        if unset:
            assume(
                f"Signalling is not fully given; assumed {', '.join(unset)}. "
                f"Set them under [plugins.{as_key(plugin)}]."
            )


class _Claim(NamedTuple):
    resource: str
    from_position: float
    to_position: float
    start: float
    end: float


def blocking_times(
    path: Path,
    profile: Profile,
    formation: Formation,
    options: SignallingOptions,
    approach: ApproachRule,
    *,
    in_cab: bool = False,
) -> Stairway:
    """A block's resources are claimed together, with its overlap, and released one by one.

    Blocks end at the path's main signals. With `in_cab` the driver is shown how far to go, so a
    stop anywhere in a block gives up its overlap; otherwise only one past the next approach point.
    """
    claims: list[_Claim] = []
    for movement in path.movements:
        if movement.sections:
            claims += _Blocks(
                path, movement, profile, formation, options, approach, in_cab
            ).claims()
    resources, *columns = zip(*claims, strict=True) if claims else [()] * len(_Claim._fields)
    values = dict(zip(_Claim._fields[1:], columns, strict=True))
    return Stairway.model_validate({"resources": resources, **values})


def _one_after_another(resources: Sequence[str], starts: FloatArray, releases: FloatArray) -> None:
    """Round a loop, a train claims a resource again no sooner than it has given it up."""
    latest: dict[str, int] = {}
    for row, name in enumerate(resources):
        if (last := latest.get(name)) is not None and starts[last] <= starts[row]:
            starts[row] = min(max(starts[row], releases[last]), releases[row])
        latest[name] = row


class _Blocks:
    """The blocks of one movement. Block 0 is the one in which the tail starts."""

    def __init__(
        self,
        path: Path,
        movement: Movement,
        profile: Profile,
        formation: Formation,
        options: SignallingOptions,
        approach: ApproachRule,
        in_cab: bool,
    ) -> None:
        self.movement, self.profile, self.options = movement, profile, options
        self.length = formation.length
        self.reversed_before = movement is not path.movements[0]
        self.reverses = movement is not path.movements[-1]
        self.stops_at_end = self.reverses or path.visits[-1].stops
        self.begins, self.ends = np.array(
            [(section.start, section.end) for section in movement.sections]
        ).T
        inside = np.minimum(self.begins + _AT_SIGNAL_M, self.ends - _APART_M)
        self.anchors = np.minimum.accumulate(inside[::-1])[::-1]
        """For each section a position, in rising order, that decides in which block it lies."""
        self.exits = [signal for signal in movement.signals if signal.is_main]
        self.entries = np.array([self.begins[0], *(signal.position for signal in self.exits)])
        approaches = approach(self.entries, movement, profile, formation)
        first, last = movement.start - _TOLERANCE_M, movement.end + _TOLERANCE_M
        stops = np.array([v.position for v in path.visits if v.stops and first < v.position < last])
        waits = self._waits(stops, approaches)
        self.claimed = self._claim_times(approaches, waits)
        """When each block is claimed."""
        if in_cab:
            waits = self._waits(stops, np.r_[np.inf, self.entries[:-1] + _APART_M])
        self.overlap_stops = waits[1:]
        """For each block, the stop at which its overlap is given up; else NaN."""

    def _waits(self, stops: FloatArray, since: FloatArray) -> FloatArray:
        """For each block the last stop between a point before it and itself; else NaN."""
        ahead = np.maximum(self.entries, self.movement.start) + _TOLERANCE_M
        last: FloatArray = np.r_[np.nan, stops][np.searchsorted(stops, ahead)]
        return np.where(last >= since - _TOLERANCE_M, last, np.nan)

    def _claim_times(self, approaches: FloatArray, waits: FloatArray) -> FloatArray:
        options, waiting = self.options, ~np.isnan(waits)
        passing = self.profile.reaches(approaches) - options.sight
        passing[waiting] = self.profile.leaves(waits[waiting])
        return passing - options.setup - options.reaction

    def _handover(self, position: float) -> float:
        """When the track under a reversing train passes from one movement to the next."""
        ready = self.profile.leaves(position)[0] - self.options.setup - self.options.reaction
        return float(max(self.profile.reaches(position)[0], ready))

    def _cleared(self, positions: FloatArray) -> FloatArray:
        """When each position is released: after the tail has left it, or the train has ended."""
        heads, end = positions + self.length, self.movement.end
        seconds = self.profile.leaves(heads)
        if self.stops_at_end:
            seconds[heads > end - _TOLERANCE_M] = self.profile.reaches(end)[0]
        return seconds + self.options.release

    def claims(self) -> Iterator[_Claim]:
        movement, sections = self.movement, self.movement.sections
        begins, ends = self.begins, self.ends
        block = np.searchsorted(self.entries[1:], self.anchors, "right")
        entered = begins < movement.end - _TOLERANCE_M
        last_block = int(np.sum(self.entries[1:] < movement.end - _TOLERANCE_M))
        held = entered | (block <= last_block)
        starts, releases = self.claimed[block], self._cleared(ends)
        if self.reversed_before:
            starts[begins < movement.start - _TOLERANCE_M] = self._handover(movement.start)
        if self.reverses:
            under = entered & (ends + self.length > movement.end + _TOLERANCE_M)
            releases[under] = self._handover(movement.end)
        unentered = []
        for number in range(min(last_block + 1, len(self.exits))):
            unentered += self._overlap(number, held, starts)
        _one_after_another([section.resource for section in sections], starts, releases)
        if self.stops_at_end:
            begins = np.where(entered, begins, np.nan)
            ends = np.where(entered, np.minimum(ends, movement.end), np.nan)
        rows = np.column_stack([begins, ends, starts, releases]).tolist()
        yield from (_Claim(sections[row].resource, *rows[row]) for row in np.flatnonzero(held))
        yield from unentered

    def _overlap(self, number: int, held: NDArray[np.bool_], starts: FloatArray) -> list[_Claim]:
        """Claim a block's overlap: earlier `starts` where the train runs on into it, else anew."""
        signal, wait = self.exits[number], self.overlap_stops[number]
        if not (signal.overlap or (signal.overlap is None and self.options.overlap)):
            return []
        if signal.position < self.movement.start or wait <= self.movement.start + _TOLERANCE_M:
            return []
        sections, claimed = self.movement.sections, float(self.claimed[number])
        first = int(np.searchsorted(self.anchors, signal.position))
        names = signal.overlap
        if names is None:
            after = np.searchsorted(self.anchors, signal.position + self.options.overlap)
            names = tuple(section.resource for section in sections[first:after])
        unentered = dict.fromkeys(names)
        unentered.pop(sections[max(first - 1, 0)].resource, None)
        if not math.isnan(wait):
            released = max(self.profile.reaches(wait)[0] + self.options.release, claimed)
        else:
            released = self._cleared(np.array([signal.position]))[0]
            for row in range(first, len(sections)):
                if not (held[row] and sections[row].resource in unentered):
                    break
                starts[row] = min(starts[row], claimed)
                del unentered[sections[row].resource]
        return [_Claim(name, math.nan, math.nan, claimed, float(released)) for name in unentered]
