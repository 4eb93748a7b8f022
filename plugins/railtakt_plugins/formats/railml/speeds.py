"""From the limits of several speed profiles to the one limit that trains are given."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import KMH, Direction, SpeedLimit
from railtakt.model.naming import listing, normal, suggestion
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.options import ReadingOptions

IMPLAUSIBLE = 400 * KMH


@dataclass(frozen=True)
class SpeedProfile:
    id: str
    names: tuple[str, ...] = ()
    basic: bool = False
    lowers: bool = False
    """It lies over the others as a restriction, and is no alternative to them."""

    @property
    def label(self) -> str:
        return f'"{(*self.names, self.id)[0]}"'

    def is_called(self, key: str) -> bool:
        return normal(key) in map(normal, (self.id, *self.names))


UNNAMED = SpeedProfile("", ("no profile",), basic=True)


class SpeedSection(NamedTuple):
    track: str
    direction: Direction
    start: float
    end: float
    speed: float
    profile: SpeedProfile


def check_plausible(element: Element, speed: float, notes: Notes) -> None:
    if speed > IMPLAUSIBLE:
        notes.warn(element, "{:g} km/h looks like a placeholder, but is used.", speed / KMH)


def speed_limits(
    sections: Sequence[SpeedSection], options: ReadingOptions, notes: Notes
) -> dict[str, tuple[SpeedLimit, ...]]:
    """Each track's limits. Those of one direction do not overlap."""
    profiles = list(dict.fromkeys(section.profile for section in sections))
    picked = _called(profiles, [options.speed_profile] if options.speed_profile else [], notes)
    ignored = _called(profiles, options.ignore_speed_profiles, notes)
    _state_the_rule([one for one in profiles if one not in ignored], picked, notes)
    rank = {one: 0 if one in picked else 1 if one.basic else 2 for one in profiles}
    return _by_track([one for one in sections if one.profile not in ignored], rank)


def lowest_limits(sections: Sequence[SpeedSection]) -> dict[str, tuple[SpeedLimit, ...]]:
    """Each track's limits, where no profile counts for more than another."""
    return _by_track(sections, {section.profile: 0 for section in sections})


def _by_track(
    sections: Sequence[SpeedSection], rank: Mapping[SpeedProfile, int]
) -> dict[str, tuple[SpeedLimit, ...]]:
    by_track: dict[str, list[SpeedSection]] = defaultdict(list)
    for section in sections:
        if section.start < section.end:
            by_track[section.track].append(section)
    return {track: _both_ways(own, rank) for track, own in by_track.items()}


def _called(profiles: list[SpeedProfile], keys: Iterable[str], notes: Notes) -> set[SpeedProfile]:
    found: set[SpeedProfile] = set()
    for key in keys:
        matching = [profile for profile in profiles if profile.is_called(key)]
        if profiles and not matching:
            names = [name for profile in profiles for name in (*profile.names, profile.id) if name]
            notes.refuse(None, 'no speed profile "{}".{}', key, suggestion(key, names))
        found.update(matching)
    return found


def _state_the_rule(profiles: list[SpeedProfile], picked: set[SpeedProfile], notes: Notes) -> None:
    choices = [profile for profile in profiles if not profile.lowers]
    if len(choices) > 1 and not picked:
        basic = listing([profile.label for profile in choices if profile.basic])
        notes.assume(
            None,
            "of the speed profiles {}, {} is used. Pick one with plugins.railml.speed_profile.",
            listing([profile.label for profile in choices]),
            f"{basic}, or else the lowest," if basic else "the lowest at each place",
        )
    if lowering := [profile.label for profile in profiles if profile.lowers]:
        notes.assume(
            None,
            "the restrictions {} hold for every train. "
            "Lift them with plugins.railml.ignore_speed_profiles.",
            listing(lowering),
        )


def _both_ways(
    sections: list[SpeedSection], rank: Mapping[SpeedProfile, int]
) -> tuple[SpeedLimit, ...]:
    up, down = (
        _resolved([one for one in sections if one.direction == direction], rank)
        for direction in ("up", "down")
    )
    shared = set(up) & set(down)
    limits: list[tuple[tuple[float, float, float], Direction | None]] = []
    limits += [(piece, None if piece in shared else "up") for piece in up]
    limits += [(piece, "down") for piece in down if piece not in shared]
    return tuple(
        SpeedLimit(start=start, end=end, speed=speed, direction=direction)
        for (start, end, speed), direction in sorted(limits, key=lambda limit: limit[0][0])
    )


def _resolved(
    sections: list[SpeedSection], rank: Mapping[SpeedProfile, int]
) -> list[tuple[float, float, float]]:
    """Start, end and speed: the best-ranked alternative, under every restriction."""
    waiting = sorted(sections, key=lambda section: -section.start)
    holding: list[SpeedSection] = []
    pieces = []
    for start, end in pairwise(sorted({at for one in sections for at in (one.start, one.end)})):
        while waiting and waiting[-1].start <= start:
            holding.append(waiting.pop())
        holding = [section for section in holding if section.end > start]
        speeds = [section.speed for section in holding if section.profile.lowers]
        if choices := [(rank[one.profile], one.speed) for one in holding if not one.profile.lowers]:
            speeds.append(min(choices)[1])
        if speeds:
            pieces.append((start, end, min(speeds)))
    return merged(pieces)


def merged(pieces: Iterable[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    """Ordered pieces of start, end and value, with neighbours of equal value made one."""
    result: list[tuple[float, float, float]] = []
    for start, end, value in pieces:
        if result and result[-1][1:] == (start, value):
            start = result.pop()[0]
        result.append((start, end, value))
    return result
