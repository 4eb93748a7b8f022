"""Which repetitions of two series turn into, connect with or depend on each other in a day."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railtakt.model import ActivityKind
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.timings import Timed, spacing
from railtakt_plugins._shared.aggregation.draft import NetworkDraft
from railtakt_plugins._shared.day_slots import Slots

CLOCK_EVENT = 0
"""The index of the clock event in the network of a day."""

Pairs = Sequence[tuple[int, int]]
"""Events of a link's first series, each with its partner in the second."""


@dataclass(frozen=True, eq=False)
class SeriesLink:
    """A turn, connection or dependency, by which events of one series follow those of another."""

    first: Sequence[Timed]
    second: Sequence[Timed]
    bounds: tuple[int, int]
    join: Callable[[Pairs, bool], None]
    """Adds the activities for pairs of events. It is told if all pairs are equally far apart."""
    start: tuple[int, int] | None
    """The indices of the first two that pair up, if they are given."""
    required: bool
    """A connection must take place. A turn need not, and it is the first series that looks."""

    def locates(self, slots: Slots) -> bool:
        """Whether one series has slots, and the other has none yet."""
        known = slots.known
        return not slots.core and bool(known[self.first[0].event] != known[self.second[0].event])


def pair_in_order(link: SeriesLink) -> None:
    """Pair the trains from the link's start on, each time that both series repeat.

    This is Definition 2 of Caimi et al.
    """
    start = link.start or (0, 0)
    first, second = link.first[start[0] :], link.second[start[1] :]
    partners = {offset - second[0].offset: event for event, offset in second}
    later = ((event, offset - first[0].offset) for event, offset in first)
    link.join([(event, partners[steps]) for event, steps in later if steps in partners], True)


def pair_by_slots(draft: NetworkDraft, link: SeriesLink, slots: Slots) -> None:
    """Give a partner to each train that has one within its slot's reach. The solver picks which."""
    if slots.core:
        link.join([], True)
        return
    backward = link.required and _interval(link.second) > _interval(link.first)
    seeking, offered = (link.second, link.first) if backward else (link.first, link.second)
    bounds = (-link.bounds[1], -link.bounds[0]) if backward else link.bounds
    search = _PartnerSearch(draft, slots, seeking, offered, bounds, link.required)
    if link.required and not search.served:
        pair_in_order(link)  # the contradiction then names it
        return
    pairs = search.pairs()
    link.join([(b, a) for a, b in pairs] if backward else pairs, search.evenly)


def _interval(series: Sequence[Timed]) -> float:
    return series[1].offset - series[0].offset if len(series) > 1 else math.inf


class _PartnerSearch:
    """The trains of one series seek partners among those that another offers, `bounds` later."""

    def __init__(
        self,
        draft: NetworkDraft,
        slots: Slots,
        seeking: Sequence[Timed],
        offered: Sequence[Timed],
        bounds: tuple[int, int],
        required: bool,
    ) -> None:
        self._draft, self._slots, self._required = draft, slots, required
        self._seeking, self._offered = seeking, offered
        tails, self._heads = (
            np.array([train.event for train in side]) for side in (seeking, offered)
        )
        self._least, self._most = slots.reach(tails[:, None], self._heads[None, :])
        self._fits = (self._least <= bounds[1]) & (self._most >= bounds[0])
        self.served: list[int] = np.flatnonzero(self._fits.any(axis=1)).tolist()
        """The indices of the seeking trains that have a partner within reach."""
        gaps = {b.offset - a.offset for a, b in pairwise(offered)}
        self.evenly = len(gaps) == 1 and all(
            (seeking[n].offset - seeking[0].offset) % min(gaps) == 0 for n in self.served
        )
        """Whether each finds the offered trains at the same distances, so that all do alike."""
        margin = 0
        if required and draft.events[seeking[0].event].line in draft.cancel_penalties:
            # Once that line is cancelled, its stand-ins must still be able to reach a partner.
            margin = int(slots.latest[offered[0].event] - slots.earliest[offered[0].event])
        self._lower, self._upper = bounds[0] - margin, bounds[1] + margin

    def pairs(self) -> list[tuple[int, int]]:
        """Each served train's event with its partner's: a stand-in, if there is a choice."""
        served = [self._seeking[number] for number in self.served]
        if len(self._offered) == 1:
            return [(train.event, self._offered[0].event) for train in served]
        partners = [Timed(self._stand_in(n), self._seeking[n].offset) for n in self.served]
        if self.evenly:
            self._draft.rows += spacing(partners)
        return [
            (train.event, partner.event) for train, partner in zip(served, partners, strict=True)
        ]

    def _stand_in(self, number: int) -> int:
        """Add the event that stands for a train's partner, whichever the solver picks.

        Of evenly spaced stand-ins only one is matched, and the others follow it. That of the middle
        train must find a real partner, if the link is required.
        """
        draft, event = self._draft, self._seeking[number].event
        stand_in = draft.add_stand_in(self._heads[self._fits[number]].tolist())
        if self._required and draft.cancel_penalties:  # no slot propagates to or from such a line
            start = int(self._slots.earliest[event]) + self._lower
            end = int(self._slots.latest[event]) + self._upper
            draft.rows.append(Activity(CLOCK_EVENT, stand_in, start, end, ActivityKind.SLOT))
        leading = self.served[len(self.served) // 2 if self._required else 0]
        if number == leading or not self.evenly:
            low = self._lower - int(self._most[number, 0])
            high = self._upper - int(self._least[number, 0])
            self._match(stand_in, low, high, real=self._required and number == leading)
        return stand_in

    def _match(self, stand_in: int, low: int, high: int, real: bool) -> None:
        """Keep a stand-in, which lies `low` to `high` steps after the first partner, on a partner.

        Unless that must be `real`, the series counts as going on before its first train and after
        its last. A train at the edge of the day can so do as the others do, and is left alone.
        """
        first, period = self._offered[0], self._draft.period
        times = [train.offset - first.offset for train in self._offered]
        if not real:
            gap = math.gcd(*times)
            times += [*range(-gap, low - 1, -gap), *range(times[-1] + gap, high + 1, gap)]
        stops = [low - 1, *sorted(time for time in times if low <= time <= high), high + 1]
        self._draft.rows += [
            Activity(first.event, stand_in, after, before + period, ActivityKind.MATCH)
            for before, after in pairwise(stops)
            if after - before > 1
        ]
