"""Keeping apart the trains that take the same track, with plain PESP activities.

Bounds between single events would let one train overtake another on a section, or dwell inside its
dwell. So a long stay is cut into parts, each too short to jump the times that a headway forbids.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count
from typing import NamedTuple

from railtakt.model import ActivityKind
from railtakt.toolkit.activity_list import Activity


class Place(NamedTuple):
    """A point or a section. Times are in steps."""

    name: str
    margin: int
    """From one train's leaving a track to the next one's entering it."""


@dataclass(eq=False)
class Stay:
    """What each train of a series does at one place: run, dwell, turn or pass."""

    place: Place
    tracks: tuple[str, ...]
    """Those that it may take; none where there are as many as needed."""
    kind: ActivityKind
    lower: int
    upper: int
    minimum: float
    toward: str | None = None
    """On a section, the point ahead. Trains toward the same point may follow each other."""
    headway: int = 0
    """Behind it, on a section."""
    before: int = 0
    """Steps for which the track is held before the first event."""
    after: int = 0
    parts: int = 1
    events: list[list[int]] = field(default_factory=list)
    """For each train, the events from entering to leaving."""

    def bounds(self) -> list[tuple[int, int]]:
        """Of each part."""
        return list(zip(*(_shares(n, self.parts) for n in (self.lower, self.upper)), strict=True))

    @property
    def held(self) -> int:
        """The least steps for which the track is held."""
        return self.before + self.lower + self.after


def _shares(steps: int, parts: int) -> list[int]:
    """No share shrinks as the steps grow, so cutting a stay excludes no schedule."""
    return [(steps + part) // parts for part in range(parts)]


def by_place(stays: Iterable[Stay]) -> list[list[Stay]]:
    """A point and a section are two places, also if they have one name."""
    places: dict[tuple[str, bool], list[Stay]] = defaultdict(list)
    for stay in stays:
        places[stay.place.name, stay.toward is None].append(stay)
    return list(places.values())


def cut(stays: Sequence[Stay]) -> None:
    """Set the parts of all the stays at one place. On a section all get the same number."""
    shortest = min(stay.held for stay in stays)
    for stay in stays:
        forbidden = 2 * stay.place.margin + stay.held + shortest - 1
        stay.parts = max(-(-(stay.upper - stay.lower) // forbidden), 1)
    if stays[0].toward is None:
        return
    for parts in count(max(stay.parts for stay in stays)):
        for stay in stays:
            stay.parts = parts
        if not _may_overtake(stays):
            return


def _may_overtake(stays: Sequence[Stay]) -> bool:
    """Within one part, by gaining the headways before and behind another train."""
    headway = min(stay.headway for stay in stays)
    return any(
        max(upper for _, upper in part) - min(lower for lower, _ in part) >= 2 * headway
        for toward in {stay.toward for stay in stays}
        for part in zip(*(stay.bounds() for stay in stays if stay.toward == toward), strict=True)
    )


def apart(
    one: Stay, tails: Sequence[int], other: Stay, heads: Sequence[int], period: int
) -> Iterator[Activity]:
    """The headways between two trains, by their events, if they take the same track."""
    if one.toward is not None and one.toward == other.toward:
        for tail, head in zip(tails, heads, strict=True):
            yield Activity(tail, head, one.headway, period - other.headway, ActivityKind.HEADWAY)
        return
    margin = one.place.margin
    lower, upper = one.held + margin, period - margin - other.held
    own, others = _since_entry(one), _since_entry(other)
    pairs = [(n, 0) for n in range(len(tails))] + [(0, n) for n in range(1, len(heads))]
    for tail, head in pairs:
        shift = others[head] - own[tail]
        yield Activity(tails[tail], heads[head], lower + shift, upper + shift, ActivityKind.HEADWAY)


def _since_entry(stay: Stay) -> list[int]:
    """The least steps for which the track has been held at each event."""
    return list(accumulate((lower for lower, _ in stay.bounds()), initial=stay.before))
