"""The `by-track` signalling plugin: each track's own system gives the blocking times on it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import (
    Equipment,
    FloatArray,
    Formation,
    Infrastructure,
    InputError,
    Model,
    Movement,
    Path,
    Profile,
    Stairway,
)
from railtakt.toolkit.approaches import at_braking_distance
from railtakt.toolkit.tracks.equipment import equipment_along

_TOUCHING_M = 0.01
_AT_SIGNAL_M = 0.5
"""A resource that begins no further than this before a signal lies in the block behind it."""
_INSTALLED_NAME = re.compile(r"[\w-]+")

_Territory = tuple[float, float, str]
"""From where to where along a path one system holds, and the name of its plugin."""


@dataclass
class _Claim:
    movement: int
    resource: str
    from_position: float
    to_position: float
    start: float
    end: float
    is_local: bool
    """Whether its system holds on the resource itself, and not only on the approach to it."""


class ByTrack(Plugin):
    """Mixed signalling. At a transition a block is held for as long as either system needs it."""

    class Options(Model):
        default: str = "three-aspect"
        """The signalling plugin for track that names none."""
        systems: dict[str, str] = Field(default_factory=dict)
        """The plugin to use for a system that the tracks name, such as `etcs-2 = "mine.py"`."""

    options: Options
    _layout: Infrastructure | None = None

    @hookimpl
    def block(
        self, path: Path, profile: Profile, formation: Formation, context: Context
    ) -> Stairway:
        if self._layout is not context.scenario.infrastructure:
            self._layout = context.scenario.infrastructure
            self._parts = {track.id: equipment_along(track) for track in self._layout.tracks}
        territories = [self._territories(movement, context) for movement in path.movements]
        systems = dict.fromkeys(system for own in territories for _, _, system in own)
        arguments = {"path": path, "profile": profile, "formation": formation}
        stairways: dict[str, Stairway] = {
            system: context.call("signalling", system, **arguments) for system in systems
        }
        if len(stairways) == 1:
            return next(iter(stairways.values()))
        claims = [
            claim
            for system, stairway in stairways.items()
            for claim in _claims_that_count(system, stairway, territories, path, profile, formation)
        ]
        return _combined(claims)

    def _territories(self, movement: Movement, context: Context) -> list[_Territory]:
        """The first and the last reach on for ever, because a path names no tracks beyond them."""
        if movement.sections and not movement.stretches:
            raise InputError(
                "signalling is chosen by track, but the routing plugin does not say over which "
                "tracks its paths lead. Pick another routing, or set pipeline.signalling."
            )
        begins, systems = list[float](), list[str]()
        for begin, track, part in _parts_along(movement, self._parts):
            if [system := self._plugin_for(track, part, context)] != systems[-1:]:
                begins.append(begin)
                systems.append(system)
        bounds = [-np.inf, *begins[1:], np.inf]
        return list(zip(bounds, bounds[1:], systems or [self.options.default], strict=False))

    def _plugin_for(self, track: str, part: Equipment, context: Context) -> str:
        name = part.signalling
        if name is None:
            context.assume(
                f"Track that names no signalling has {self.options.default}. "
                "Set plugins.by-track.default."
            )
        elif name not in self.options.systems and not _INSTALLED_NAME.fullmatch(name):
            raise InputError(
                f'track "{track}" has the signalling "{name}", and an input may name only an '
                f'installed plugin. Say which to use: [plugins.by-track.systems] "{name}" = "…".'
            )
        plugin = self.options.default if name is None else self.options.systems.get(name, name)
        if plugin.casefold() == "by-track":
            raise InputError(f'track "{track}": "by-track" is no signalling system. Name one.')
        return plugin


def _parts_along(
    movement: Movement, parts: Mapping[str, Sequence[Equipment]]
) -> Iterator[tuple[float, str, Equipment]]:
    """Each part of a track that the movement leads over, after the position at which it begins."""
    position = float(movement.alignment.boundaries[0])
    for stretch in movement.stretches:
        low, high = sorted((stretch.start, stretch.end))
        for part in parts.get(stretch.track, ())[:: 1 if stretch.start < stretch.end else -1]:
            if (metres := min(part.end, high) - max(part.start, low)) > 0:
                if metres > _TOUCHING_M:
                    yield position, stretch.track, part
                position += metres


def _claims_that_count(
    system: str,
    stairway: Stairway,
    territories: Sequence[Sequence[_Territory]],
    path: Path,
    profile: Profile,
    formation: Formation,
) -> Iterator[_Claim]:
    """A system has a say in a resource if it holds there, or on the approach to its block."""
    unentered = np.isnan(stairway.from_position)
    # A claim that is never entered counts where the train is when it gives that claim up.
    given_up = np.interp(stairway.end, profile.time, profile.position) - 2 * _TOUCHING_M
    lows = np.where(unentered, given_up - 3 * _TOUCHING_M, stairway.from_position)
    highs = np.where(unentered, given_up, stairway.to_position)
    reversals = np.array([movement.end for movement in path.movements[:-1]])
    # The positions under a reversing train occur twice, so the time tells those claims apart.
    numbers = np.maximum(
        np.searchsorted(reversals, lows + _TOUCHING_M),
        np.searchsorted(profile.reaches(reversals), stairway.start + 1e-6),
    )
    columns = stairway.from_position, stairway.to_position, stairway.start, stairway.end
    for number, movement in enumerate(path.movements):
        rows = np.flatnonzero(numbers == number)
        own = [(begin, end) for begin, end, name in territories[number] if name == system]
        approaches = _approaches(lows[rows], movement, profile, formation)
        counts, is_local = (_touches(own, since, highs[rows]) for since in (approaches, lows[rows]))
        for row, local in zip(rows[counts].tolist(), is_local[counts].tolist(), strict=True):
            begin, finish, start, end = (float(column[row]) for column in columns)
            yield _Claim(number, stairway.resources[row], begin, finish, start, end, local)


def _touches(
    spans: Sequence[tuple[float, float]], lows: FloatArray, highs: FloatArray
) -> NDArray[np.bool_]:
    """Whether each stretch from a low to a high position shares track with one of the spans."""
    begins, ends = np.array(spans).reshape(-1, 2).T
    slack = np.minimum(_TOUCHING_M, (highs - lows) / 3)
    return np.asarray(
        ((begins < (highs - slack)[:, None]) & (ends > (lows + slack)[:, None])).any(1)
    )


def _approaches(
    positions: FloatArray, movement: Movement, profile: Profile, formation: Formation
) -> FloatArray:
    """For the block that holds each position: where the approach to it begins.

    That is at its distant signal or at braking distance, whichever is further back.
    """
    entries, warnings, distant = [float(movement.alignment.boundaries[0])], [np.inf], np.inf
    for signal in movement.signals:
        if signal.is_main:
            entries.append(signal.position)
            warnings.append(distant)
        distant = np.inf if signal.is_main else signal.position
    braking = at_braking_distance()(np.array(entries), movement, profile, formation)
    blocks = np.searchsorted(entries[1:], positions + _AT_SIGNAL_M, "right")
    return np.asarray(np.minimum(np.minimum(braking, warnings)[blocks], positions))


def _combined(claims: Sequence[_Claim]) -> Stairway:
    """Each resource keeps the name that its own system gives it, so that all trains agree on it."""
    entered = [claim for claim in claims if not np.isnan(claim.from_position)]
    table = [(c.movement, c.from_position, c.to_position, c.start, c.end) for c in entered]
    movements, lows, highs, starts, ends = np.array(table).reshape(-1, 5).T
    names = np.array([claim.resource for claim in entered])
    kept: dict[object, _Claim] = {}
    for claim in sorted(entered, key=lambda claim: (claim.movement, claim.from_position)):
        if claim.is_local:
            shared = np.minimum(highs, claim.to_position) - np.maximum(lows, claim.from_position)
            same = (names == claim.resource) & (shared >= 0)
            rows = (movements == claim.movement) & (same | (shared > _TOUCHING_M))
            claim.start, claim.end = starts[rows].min(), ends[rows].max()
            kept.setdefault((claim.movement, claim.resource, round(claim.from_position, 2)), claim)
    _one_after_another(list(kept.values()))
    last_of: dict[str, _Claim] = {}
    for claim in sorted((c for c in claims if np.isnan(c.from_position)), key=lambda c: c.start):
        if (last := last_of.get(claim.resource)) and claim.start < last.end:
            last.end = max(last.end, claim.end)  # Both systems claim this overlap.
        else:
            kept[len(kept)] = last_of[claim.resource] = claim
    keys = "from_position", "to_position", "start", "end"
    columns = {key: [getattr(claim, key) for claim in kept.values()] for key in keys}
    return Stairway.model_validate({"resources": [c.resource for c in kept.values()], **columns})


def _one_after_another(claims: Sequence[_Claim]) -> None:
    """After a reversal, a train claims a resource again no sooner than it has given it up."""
    latest: dict[str, _Claim] = {}
    for claim in claims:
        if (last := latest.get(claim.resource)) and last.start <= claim.start:
            claim.start = min(max(claim.start, last.end), claim.end)
        latest[claim.resource] = claim
