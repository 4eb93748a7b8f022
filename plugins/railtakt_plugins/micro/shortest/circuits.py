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
        return all(waypoint.via for train in self.trains for waypoint in train.waypoints[:-1])

    def may_meet(self, circuit: "Circuit") -> bool:
        """Whether the slots of two circuits overlap, so that their trains could meet."""
        if self.hours is None or circuit.hours is None:
            return True
        return self.hours[0] <= circuit.hours[1] and circuit.hours[0] <= self.hours[1]


def circuits_of(
    itineraries: Sequence[Itinerary], clashes: Sequence[Clash], periodic: bool
) -> list[Circuit]:
    """The trains grouped into circuits. Equal ones share their paths, unless they have clashed."""
    line_of = {train.train: train.line for train in itineraries}
    pairs = [[line_of.get(train) for train in clash.trains] for clash in clashes]
    crowded = Counter(first for first, second in pairs if first == second)
    alike = defaultdict(list)
    for chain in _chains(itineraries):
        alike[tuple((train.series, train.waypoints) for train in chain)].append(chain)
    circuits = []
    for chains in alike.values():
        hours = None if periodic else _hours([train for chain in chains for train in chain])
        divisors = [n for n in range(1, len(chains) + 1) if hours or len(chains) % n == 0]
        groups = divisors[min(crowded[chains[0][0].line], len(divisors) - 1)]
        for group, chain in enumerate(chains[:groups]):
            copies = tuple(tuple(train.train for train in copy) for copy in chains[group::groups])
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
    waiting = {train.train: train for train in itineraries}
    fed = {train.turns_into for train in itineraries}
    for first in sorted(itineraries, key=lambda train: train.train in fed):
        chain = []
        train: str | None = first.train
        while train in waiting:
            chain.append(waiting.pop(train))
            train = chain[-1].turns_into
        if chain:
            yield tuple(chain)
