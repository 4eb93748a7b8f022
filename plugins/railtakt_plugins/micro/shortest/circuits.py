"""Trains that are routed together because one turns into the next."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railtakt.model import Clash, Itinerary

_SINGLE_TRAIN_S = 1800
"""A single train counts as running this long before and after its slot."""


@dataclass(frozen=True, eq=False)
class Circuit:
    trains: tuple[Itinerary, ...]
    closed: bool
    """Whether the last train turns into the first."""
    copies: tuple[tuple[str, ...], ...]
    """The ids of all trains that take these paths, in the order of `trains`."""
    hours: tuple[float, float] | None = None
    """In a day, the first and the last second of its trains' slots, where they have some."""

    @property
    def is_stated(self) -> bool:
        """Whether a timetable gives tracks for every leg, so that other trains do not matter."""
        return all(one.via for train in self.trains for one in train.waypoints[:-1])

    def may_meet(self, other: "Circuit") -> bool:
        """A guess from the slots; a clash overrules it."""
        if self.hours is None or other.hours is None:
            return True
        return self.hours[0] <= other.hours[1] and other.hours[0] <= self.hours[1]


def circuits_of(
    itineraries: Sequence[Itinerary], clashes: Sequence[Clash], periodic: bool
) -> list[Circuit]:
    """Equal chains share their paths, but those of a line that clashes with itself alternate."""
    line_of = {one.train: one.line for one in itineraries}
    pairs = [[line_of.get(train) for train in clash.trains] for clash in clashes]
    crowded = Counter(one for one, other in pairs if one == other)
    alike = defaultdict(list)
    for chain in _chains(itineraries):
        alike[tuple((one.series, one.waypoints) for one in chain)].append(chain)
    circuits = []
    for chains in alike.values():
        hours = None if periodic else _hours([train for chain in chains for train in chain])
        divisors = [n for n in range(1, len(chains) + 1) if hours or len(chains) % n == 0]
        groups = divisors[min(crowded[chains[0][0].line], len(divisors) - 1)]
        for group, chain in enumerate(chains[:groups]):
            copies = tuple(tuple(one.train for one in copy) for copy in chains[group::groups])
            circuits.append(Circuit(chain, chain[-1].turns_into == chain[0].train, copies, hours))
    return circuits


def _hours(trains: Sequence[Itinerary]) -> tuple[float, float] | None:
    times = [
        train.offset + time
        for train in trains
        for waypoint in train.waypoints
        for time in (*(waypoint.arrives or ()), *(waypoint.departs or ()))
    ]
    margin = 0 if any(train.offset for train in trains) else _SINGLE_TRAIN_S
    return (min(times) - margin, max(times) + margin) if times else None


def _chains(itineraries: Sequence[Itinerary]) -> Iterator[tuple[Itinerary, ...]]:
    waiting = {one.train: one for one in itineraries}
    fed = {one.turns_into for one in itineraries}
    for first in sorted(itineraries, key=lambda one: one.train in fed):
        chain = []
        train: str | None = first.train
        while train in waiting:
            chain.append(waiting.pop(train))
            train = chain[-1].turns_into
        if chain:
            yield tuple(chain)
