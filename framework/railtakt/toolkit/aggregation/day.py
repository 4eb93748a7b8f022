"""The event network of a timetable that does not repeat: every train, held in time by its slots.

It is plain PESP under a period of several days. Two trains get headways only where their slots
bring them near each other.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from railtakt.model import (
    ActivityKind,
    Connection,
    Dependency,
    EventNetwork,
    InputError,
    Scenario,
    clock_text,
    listing,
)
from railtakt.toolkit.activity_list import Activity, table_of
from railtakt.toolkit.aggregation.assembly import Draft
from railtakt.toolkit.aggregation.connections import Side, Transfer
from railtakt.toolkit.aggregation.headways import Holds, Window, separate
from railtakt.toolkit.aggregation.partners import Link, Partners, Timed
from railtakt.toolkit.aggregation.patterns import Pattern
from railtakt.toolkit.aggregation.portions import portion_orders
from railtakt.toolkit.aggregation.timings import Calls, followings_of, spacing, stated_slots
from railtakt.toolkit.clock import CLOCK
from railtakt.toolkit.intention.slots import Slots, propagate
from railtakt.toolkit.steps import Warn, on_grid

_PERIOD_S = 64 * 86400
"""More than twice any difference between two times that a project file can lead to."""


def day_network(
    patterns: Sequence[Pattern],
    holds: Sequence[Holds],
    transfers: Sequence[Transfer],
    scenario: Scenario,
    warn: Warn,
) -> EventNetwork:
    """As `event_network`, with the slots, dependencies and couplings of the service in it."""
    day = _Day(patterns, scenario, warn)
    day.limit_turns()
    windows = list(separate(patterns, holds, day.period, day.step))
    day.add_trains()
    slots = day.settle([*day.turns(), *day.relations(transfers)])
    if not slots.core:
        day.warn_of_idle_turns()
        for window in windows:
            day.add_near_headways(window, slots)
    return day.network()


class _Day(Draft):
    def __init__(self, patterns: Sequence[Pattern], scenario: Scenario, warn: Warn) -> None:
        step = scenario.service.resolution
        super().__init__(patterns, round(_PERIOD_S / step), step)
        self._scenario, self._warn = scenario, warn
        self._runs = [run for pattern in patterns for run in pattern.runs]
        self._pattern_of = {run.itinerary.train: one for one in patterns for run in one.runs}
        costs = ((line.id, line.cancel_penalty) for line in scenario.service.lines)
        self._optional = {line: cost for line, cost in costs if cost is not None}
        self._partners = Partners(self.events, self.rows, self.period, self._optional)
        self._calls = Calls((), scenario)
        self._turning: dict[str, bool] = defaultdict(bool)

    def network(self, *more: Activity) -> EventNetwork:
        return EventNetwork(
            period=self.period,
            step=self.step,
            events=tuple(self.events),
            activities=table_of([*self.rows, *more]),
            cancel_penalties=self._optional,
            point_names=self._scenario.infrastructure.point_names,
        )

    def limit_turns(self) -> None:
        """A train must have left when the next one needs its berth."""
        for pattern in (one for one in self.patterns if one.turns and len(one.runs) > 1):
            leg, gap = pattern.legs[-1], int(np.diff([*map(self._offset, pattern.runs)]).min())
            pattern.legs[-1] = leg._replace(upper=max(leg.lower, min(leg.upper, gap)))

    def add_trains(self) -> None:
        """All but their turns, for which the slots must be known."""
        self.events.append(CLOCK)
        for pattern in self.patterns:
            self.add_events(pattern)
        for pattern in self.patterns:
            legs = [leg for leg in pattern.legs if leg.kind != ActivityKind.TURNAROUND]
            for train in (run.itinerary for run in pattern.runs):
                self.rows += [
                    Activity(*ends, lower, upper, kind, train.weight * self.step, least)
                    for ends, (kind, lower, upper, least) in zip(
                        pairwise(self._chains[train.train]), legs, strict=False
                    )
                ]
            for node in range(len(legs) + 1):
                self.rows += spacing(self._timed(pattern, node))
            self.limit_journeys(pattern, self._warn)
        self.align_patterns()
        self._calls = Calls(self.events, self._scenario)
        self.rows += portion_orders(self._runs, self._calls, self.step, self._warn)
        for side, slot in stated_slots(self._runs):
            what, timed = (
                f'Line "{side.calls[0][0].itinerary.line}": a slot',
                self._calls.timed(side),
            )
            bounds = on_grid(slot, self.step, what, self._warn)
            self.rows += [Activity(0, timed[0][0], *bounds, ActivityKind.SLOT), *spacing(timed)]

    def _timed(self, pattern: Pattern, node: int) -> list[Timed]:
        return [
            (self._chains[run.itinerary.train][node], self._offset(run)) for run in pattern.runs
        ]

    def turns(self) -> Iterator[Link]:
        for pattern in (one for one in self.patterns if one.turns):
            train = pattern.runs[0].itinerary
            legs = [leg for leg in pattern.legs if leg.kind == ActivityKind.TURNAROUND]
            onward = self._timed(self._pattern_of[train.turns_into or ""], 0)
            if train.sharing:
                named = (self._chains[run.itinerary.turns_into or ""][0] for run in pattern.runs)
                onward = list(zip(named, map(self._offset, pattern.runs), strict=True))
            yield Link(
                first=self._timed(pattern, len(pattern.legs) - len(legs)),
                second=onward,
                bounds=(sum(leg.lower for leg in legs), sum(leg.upper for leg in legs)),
                join=partial(self._turn, pattern),
                start=(0, 0) if train.sharing else None,
                required=False,
            )

    def _turn(self, pattern: Pattern, pairs: Sequence[tuple[int, int]], alike: bool) -> None:
        """A train that finds no partner leaves its platform after the least turnaround."""
        legs = [leg for leg in pattern.legs if leg.kind == ActivityKind.TURNAROUND]
        arrival, onward = len(pattern.legs) - len(legs), dict(pairs)
        self._turning[pattern.runs[0].itinerary.line] |= bool(pairs)
        kinds: dict[bool, list[tuple[list[int], int]]] = {True: [], False: []}
        for run in pattern.runs:
            chain = self._chains[run.itinerary.train]
            turns = chain[arrival] in onward
            chain.append(onward[chain[arrival]] if turns else self._add(line=run.itinerary.line))
            self.rows += [
                Activity(*ends, lower, upper if turns else lower, kind, 0, least)
                for ends, (kind, lower, upper, least) in zip(
                    pairwise(chain[arrival:]), legs, strict=True
                )
            ]
            kinds[turns].append((chain, self._offset(run)))
        for node in range(arrival + 1, len(pattern.nodes)):
            for trains in (kinds[False], kinds[True] if alike else []):
                self.rows += spacing([(chain[node], offset) for chain, offset in trains])

    def warn_of_idle_turns(self) -> None:
        for line in (line for line, turns in self._turning.items() if not turns):
            self._warn(
                f'Line "{line}": its slots leave no turn within norms.turnaround, so its vehicles '
                "are taken to wait in a siding. Set turns_at = [] if that is meant."
            )

    def relations(self, transfers: Sequence[Transfer]) -> Iterator[Link]:
        asked: list[tuple[Connection | Dependency, Side, Side, float | None]] = [
            *((t.connection, t.arriving, t.leaving, t.connection.weight) for t in transfers),
            *((*one, None) for one in followings_of(self._runs, self._scenario)),
        ]
        for one, first, second, weight in asked:
            kind = ActivityKind.DEPENDENCY if weight is None else ActivityKind.CONNECTION
            what = f'The {kind.name.lower()} from "{one.from_line}" to "{one.to_line}"'
            bounds = on_grid(one.time, self.step, what, self._warn)
            row = Activity(0, 0, *bounds, kind, (weight or 0) * self.step, one.time[0] / self.step)
            sides = self._calls.timed(first), self._calls.timed(second)
            self.rows += [*spacing(sides[0]), *spacing(sides[1])]
            start = (one.from_repetition or 1) - 1, (one.to_repetition or 1) - 1
            stated = one.from_repetition or one.to_repetition
            yield Link(*sides, bounds, self._joining(row), start if stated else None, required=True)

    def _joining(self, row: Activity) -> Callable[[Sequence[tuple[int, int]], bool], None]:
        def join(pairs: Sequence[tuple[int, int]], _: bool) -> None:
            self.rows += [row._replace(tail=tail, head=head) for tail, head in pairs]

        return join

    def settle(self, links: Sequence[Link]) -> Slots:
        """Pair the trains. A series with no slot takes its time from its first link to one with."""
        waiting = [link for link in links if link.start is None]
        for link in (link for link in links if link.start):
            self._partners.in_order(link, link.start or (0, 0))
        slots = propagate(self.network())
        while locating := [one for one in waiting if one.locates(slots)]:
            waiting.remove(locating[0])
            self._partners.in_order(locating[0], (0, 0))
            slots = propagate(self.network())
        if not slots.core:
            self._require_slots(slots)
        for link in waiting:
            if link.required or len(link.first) > 1 or len(link.second) > 1 or slots.core:
                self._partners.by_slots(link, slots)
            else:
                slots = self._turn_if_possible(link) or slots
        self._keep_after_midnight(slots)
        return propagate(self.network())

    def _turn_if_possible(self, link: Link) -> Slots | None:
        """For two single trains. Returns the slots that the turn leaves."""
        turn = Activity(link.first[0][0], link.second[0][0], *link.bounds, ActivityKind.OTHER)
        narrowed = propagate(self.network(turn))
        link.join([] if narrowed.core else [(turn.tail, turn.head)], True)
        return None if narrowed.core else narrowed

    def _require_slots(self, slots: Slots) -> None:
        starts = [chain[0] for chain in self._chains.values()]
        if lost := {f'"{self.events[e].line}"': None for e in starts if not slots.known[e]}:
            raise InputError(
                f"nothing says when the trains of {listing(list(lost))} run. Give each line a "
                'slot, such as departs = ["06:00", "06:30"], and departs_back unless its trains '
                'turn. Or set period, such as "60min".'
            )

    def _keep_after_midnight(self, slots: Slots) -> None:
        for train, (start, *_) in self._chains.items():
            if slots.core or slots.earliest[start] >= 0:
                continue
            if (latest := int(slots.latest[start])) < 0:
                raise InputError(
                    f"{train} would have to leave {clock_text(-latest * self.step)} before "
                    'midnight. Count on into the next day instead, as in "24:10".'
                )
            self.rows.append(Activity(0, start, 0, latest, ActivityKind.SLOT))

    def add_near_headways(self, window: Window, slots: Slots) -> None:
        one, other = self.patterns[window.first_pattern], self.patterns[window.second_pattern]
        tails, heads = (
            np.array([self._chains[run.itinerary.train][node] for run in pattern.runs])
            for pattern, node in ((one, window.first_node), (other, window.second_node))
        )
        least, most = slots.reach(tails[:, None], heads[None, :])
        near = (most > window.upper - self.period) & (least < window.lower)
        row = Activity(0, 0, window.lower, window.upper, ActivityKind.HEADWAY)
        row = row._replace(resources=window.resources)
        first, second = np.nonzero(np.triu(near, 1) if one is other else near)
        for tail, head in zip(tails[first].tolist(), heads[second].tolist(), strict=True):
            if tail != head or window.upper - self.period < 0 < window.lower:
                self.rows.append(Activity(tail, head, *row[2:]))
