"""From the limits of several speed profiles to the one limit that trains are given."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import KMH, Direction, SpeedLimit
from railtakt.model.naming import listing, normal, suggestion
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.options import RailmlOptions

IMPLAUSIBLE = 400 * KMH

_Piece = tuple[float, float, float]
"""Start, end and value."""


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
TEMPORARY = SpeedProfile("temporary", lowers=True)
"""The profile for temporary restrictions that name none."""
_FOR_ALL = SpeedProfile("", lowers=True)


class SpeedSection(NamedTuple):
    track: str
    direction: Direction
    start: float
    end: float
    speed: float
    profile: SpeedProfile
    head_only: bool = False


def check_plausible(element: Element, speed: float, notes: Notes) -> None:
    if speed > IMPLAUSIBLE:
        notes.warn(element, "{:g} km/h looks like a placeholder, but is used.", speed / KMH)


def remark_on_middle(element: Element, key: str, notes: Notes) -> None:
    if element.get(key) == "midOfTrain":
        template = "it refers to the middle of the train; the lower speed holds for all of it."
        notes.assume(element, template)


def is_restriction(profile: Element) -> bool:
    """Whether a `<speedProfile>` lowers the speeds of the others."""
    return profile.get("influence", "").lower() == "decreasing"


def speed_limits(
    sections: Sequence[SpeedSection],
    defined: Iterable[SpeedProfile],
    options: RailmlOptions,
    notes: Notes,
) -> dict[str, tuple[SpeedLimit, ...]]:
    """Each track's limits. In one direction, only those for the head overlap others.

    The `defined` profiles may be ignored even if they hold nowhere, as on a day when they lapse.
    """
    profiles = list(dict.fromkeys(section.profile for section in sections))
    picked = _called(profiles, [options.speed_profile] if options.speed_profile else [], notes)
    known = list(dict.fromkeys((*profiles, *defined))) if profiles else []
    ignored = _called(known, options.ignore_speed_profiles, notes)
    _state_the_rule([profile for profile in profiles if profile not in ignored], picked, notes)
    rank = {profile: 0 if profile in picked else 1 if profile.basic else 2 for profile in profiles}
    kept = [section for section in sections if section.profile not in ignored]
    if picked and any(profile.basic and profile != UNNAMED for profile in profiles):
        # Beside a basic profile, a limit of no profile is for all trains, whichever is picked.
        kept += [
            section._replace(profile=_FOR_ALL) for section in kept if section.profile == UNNAMED
        ]
    limits = _by_track(kept, rank)
    alternatives = [
        profile
        for profile in profiles
        if not (profile.basic or profile.lowers or profile in ignored)
    ]
    if not picked and sum(not profile.lowers for profile in profiles) > 1:
        for profile in alternatives:
            for track, of_track in _of_category(profile, kept).items():
                limits[track] += of_track
    return limits


def _of_category(
    profile: SpeedProfile, sections: Sequence[SpeedSection]
) -> dict[str, tuple[SpeedLimit, ...]]:
    """A profile's limits, under every restriction, for trains whose category has its name."""
    of_profile = [section for section in sections if section.profile == profile]
    # Beside a basic profile, a limit of no profile is for all trains.
    for_all = any(section.profile.basic and section.profile != UNNAMED for section in sections)
    by_track = defaultdict(list)
    for section in of_profile:
        by_track[section.track, section.direction].append(section)
    restrictions = [
        other._replace(start=max(other.start, section.start), end=min(other.end, section.end))
        for other in sections
        if other.profile.lowers or (for_all and other.profile == UNNAMED)
        for section in by_track.get((other.track, other.direction), ())
    ]
    names = tuple(dict.fromkeys((*profile.names, profile.id)))
    return {
        track: tuple(limit.replace(categories=names) for limit in limits)
        for track, limits in lowest_limits([*of_profile, *restrictions]).items()
    }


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
    return {track: _both_ways(of_track, rank) for track, of_track in by_track.items()}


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
            "of the speed profiles {}, {} is used. Pick one with plugins.railml.speed_profile, "
            "or for some trains by giving them its name as their category.",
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
    ups, downs = (
        _resolved([section for section in sections if section.direction == direction], rank)
        for direction in ("up", "down")
    )
    limits = []
    for head_only, up, down in zip((False, True), ups, downs, strict=True):
        shared = set(up) & set(down)
        pieces: list[tuple[_Piece, Direction | None]] = []
        pieces += [(piece, None if piece in shared else "up") for piece in up]
        pieces += [(piece, "down") for piece in down if piece not in shared]
        limits += [
            SpeedLimit(start=start, end=end, speed=speed, direction=direction, head_only=head_only)
            for (start, end, speed), direction in pieces
        ]
    return tuple(sorted(limits, key=lambda limit: limit.start))


def _resolved(
    sections: list[SpeedSection], rank: Mapping[SpeedProfile, int]
) -> tuple[list[_Piece], list[_Piece]]:
    """The limits for the whole train, and the lower ones for its head.

    At each place the best-ranked alternative holds, under every restriction.
    """
    waiting = sorted(sections, key=lambda section: -section.start)
    holding: list[SpeedSection] = []
    for_train, for_head = [], []
    for start, end in pairwise(
        sorted({at for section in sections for at in (section.start, section.end)})
    ):
        while waiting and waiting[-1].start <= start:
            holding.append(waiting.pop())
        holding = [section for section in holding if section.end > start]
        best = min(
            (rank[section.profile] for section in holding if not section.profile.lowers), default=0
        )
        binding = [
            section
            for section in holding
            if section.profile.lowers or rank[section.profile] == best
        ]
        held = min(
            (section.speed for section in binding if not section.head_only), default=math.inf
        )
        lowest = min((section.speed for section in binding), default=math.inf)
        if held < math.inf:
            for_train.append((start, end, held))
        if lowest < held:
            for_head.append((start, end, lowest))
    return merged(for_train), merged(for_head)


def merged(pieces: Iterable[_Piece]) -> list[_Piece]:
    """Ordered pieces of start, end and value, with neighbours of equal value made one."""
    result: list[_Piece] = []
    for start, end, value in pieces:
        if result and result[-1][1:] == (start, value):
            start = result.pop()[0]
        result.append((start, end, value))
    return result
