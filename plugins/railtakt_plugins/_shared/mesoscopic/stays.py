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
from railtakt.toolkit.network.activity_list import Activity


class TrackGroup(NamedTuple):
    """The tracks of one point or one section. Times are in steps."""

    name: str
    margin: int
    """The steps from one train's leaving a track to the next one's entering it."""


@dataclass(eq=False)
class TrackStay:
    """What each train of a series does at one place: run, dwell, turn or pass."""

    place: TrackGroup
    tracks: tuple[str, ...]
    """The tracks that it may take; none where there are as many as needed."""
    kind: ActivityKind
    lower: int
    upper: int
    minimum: float
    toward: str | None = None
    """On a section, the point ahead. Trains toward the same point may follow each other."""
    headway: int = 0
    """On a section, the steps that the next train must keep behind this one."""
    before: int = 0
    """Steps for which the track is held before the first event."""
    after: int = 0
    parts: int = 1
    events: list[list[int]] = field(default_factory=list)
    """For each train, the events from entering to leaving."""

    def bounds(self) -> list[tuple[int, int]]:
        """The least and the most steps of each part."""
        return list(zip(*(_shares(n, self.parts) for n in (self.lower, self.upper)), strict=True))

    @property
    def held(self) -> int:
        """The least steps for which the track is held."""
        return self.before + self.lower + self.after


def _shares(steps: int, parts: int) -> list[int]:
    """No share shrinks as the steps grow, so cutting a stay excludes no schedule."""
    return [(steps + part) // parts for part in range(parts)]


def by_place(stays: Iterable[TrackStay]) -> list[list[TrackStay]]:
    """A point and a section are two places, also if they have one name."""
    places: dict[tuple[str, bool], list[TrackStay]] = defaultdict(list)
    for stay in stays:
        places[stay.place.name, stay.toward is None].append(stay)
    return list(places.values())


def cut(stays: Sequence[TrackStay]) -> None:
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


def _may_overtake(stays: Sequence[TrackStay]) -> bool:
    """Whether a train could pass another within one part, and keep the headway at both its ends."""
    headway = min(stay.headway for stay in stays)
    return any(
        max(upper for _, upper in part) - min(lower for lower, _ in part) >= 2 * headway
        for toward in {stay.toward for stay in stays}
        for part in zip(*(stay.bounds() for stay in stays if stay.toward == toward), strict=True)
    )


def headway_activities(
    first: TrackStay, tails: Sequence[int], second: TrackStay, heads: Sequence[int], period: int
) -> Iterator[Activity]:
    """The rule of `headway_norms` as activities, for two trains that take the same track.

    `tails` are the events of the first train, and `heads` those of the second.
    """
    if first.toward is not None and first.toward == second.toward:
        for tail, head in zip(tails, heads, strict=True):
            yield Activity(tail, head, first.headway, period - second.headway, ActivityKind.HEADWAY)
        return
    margin = first.place.margin
    lower, upper = first.held + margin, period - margin - second.held
    first_held, second_held = _since_entry(first), _since_entry(second)
    pairs = [(n, 0) for n in range(len(tails))] + [(0, n) for n in range(1, len(heads))]
    for tail, head in pairs:
        shift = second_held[head] - first_held[tail]
        yield Activity(tails[tail], heads[head], lower + shift, upper + shift, ActivityKind.HEADWAY)


def _since_entry(stay: TrackStay) -> list[int]:
    """The least steps for which the track has been held at each event."""
    return list(accumulate((lower for lower, _ in stay.bounds()), initial=stay.before))
