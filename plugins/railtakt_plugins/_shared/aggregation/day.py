"""The event network of a timetable that does not repeat: every train, held in time by its slots.

It is plain PESP under a period of several days. Two trains get headways only where their slots
bring them near each other.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from railtakt.model import ActivityKind, EventNetwork, InputError, Run
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.clock import CLOCK
from railtakt.toolkit.network.relations import SeriesRelation, dependencies_of
from railtakt.toolkit.network.timings import Calls, spacing, stated_slots
from railtakt_plugins._shared.aggregation.choices import Choices
from railtakt_plugins._shared.aggregation.day_turns import Turns, limit_turns
from railtakt_plugins._shared.aggregation.draft import NetworkDraft
from railtakt_plugins._shared.aggregation.headways import HeadwayWindow, separate
from railtakt_plugins._shared.aggregation.holds import Holds
from railtakt_plugins._shared.aggregation.partners import (
    CLOCK_EVENT,
    Pairs,
    SeriesLink,
    pair_by_slots,
    pair_in_order,
)
from railtakt_plugins._shared.aggregation.portions import portion_orders
from railtakt_plugins._shared.day_slots import Slots, propagate

DAY_PERIOD_S = 64 * 86400
"""More than twice any difference between two times that a project file can lead to."""


def day_network(
    draft: NetworkDraft,
    holds: Sequence[Holds],
    connections: Sequence[SeriesRelation],
    choices: Choices,
) -> EventNetwork:
    """As `periodic_network`, with the slots, dependencies and couplings of the service in it."""
    runs = [run for pattern in draft.patterns for run in pattern.runs]
    limit_turns(draft.patterns, draft.step)
    windows = separate(draft.patterns, holds, draft.period, draft.step)
    _add_trains(draft)
    calls, turns = Calls(draft.events, draft.scenario), Turns(draft)
    draft.rows += portion_orders(runs, calls, draft.step, draft.warn)
    _add_slots(draft, runs, calls)
    relations = [*connections, *dependencies_of(runs, draft.scenario)]
    slots = _settle(draft, [*turns.links(), *_links(draft, relations, calls)])
    if not slots.core:
        turns.warn_of_idle_lines()
        for window in windows:
            _add_near_headways(draft, window, slots)
    draft.add_limits(choices.limits)
    return draft.network(choices=choices.choices)


def _add_trains(draft: NetworkDraft) -> None:
    """Add all trains' events and activities, except their turns, which need the slots."""
    draft.events.insert(CLOCK_EVENT, CLOCK)
    for pattern in draft.patterns:
        draft.add_events(pattern)
        journey = pattern.journey
        for run in pattern.runs:
            draft.add_legs(run, journey)
        for node in range(len(journey) + 1):
            draft.rows += spacing(draft.timed(pattern.runs, node))
        draft.limit_journeys(pattern)
    draft.align_patterns()


def _add_slots(draft: NetworkDraft, runs: Sequence[Run], calls: Calls) -> None:
    for side, bounds in stated_slots(runs, draft.step, draft.warn):
        timed = calls.timed(side)
        draft.rows.append(Activity(CLOCK_EVENT, timed[0].event, *bounds, ActivityKind.SLOT))
        draft.rows += spacing(timed)


def _links(
    draft: NetworkDraft, relations: Sequence[SeriesRelation], calls: Calls
) -> Iterator[SeriesLink]:
    def join(row: Activity, pairs: Pairs, _: bool) -> None:
        draft.rows += [row._replace(tail=tail, head=head) for tail, head in pairs]

    for relation in relations:
        asked, row = relation.asked, relation.activity(draft.step, draft.warn)
        first, second = calls.timed(relation.first), calls.timed(relation.second)
        draft.rows += [*spacing(first), *spacing(second)]
        start = (asked.from_repetition or 1) - 1, (asked.to_repetition or 1) - 1
        yield SeriesLink(
            first=first,
            second=second,
            bounds=(row.lower, row.upper),
            join=partial(join, row),
            start=start if asked.from_repetition or asked.to_repetition else None,
            required=True,
        )


def _settle(draft: NetworkDraft, links: Sequence[SeriesLink]) -> Slots:
    """Pair the trains of each link, and return the slots that follow.

    A series with no slot takes its time from its first link to a series that has one.
    """
    waiting = [link for link in links if link.start is None]
    for link in (link for link in links if link.start):
        pair_in_order(link)
    slots = propagate(draft.network())
    while locating := next((link for link in waiting if link.locates(slots)), None):
        waiting.remove(locating)
        pair_in_order(locating)
        slots = propagate(draft.network())
    if not slots.core:
        _require_slots(draft, slots)
    for link in waiting:
        if link.required or len(link.first) > 1 or len(link.second) > 1 or slots.core:
            pair_by_slots(draft, link, slots)
        else:
            slots = _turn_if_possible(draft, link) or slots
    if not slots.core:
        _keep_after_midnight(draft, slots)
    return propagate(draft.network())


def _turn_if_possible(draft: NetworkDraft, link: SeriesLink) -> Slots | None:
    """Join two single trains by a turn if their slots allow it. Returns the narrowed slots."""
    ends = link.first[0].event, link.second[0].event
    narrowed = propagate(draft.network(Activity(*ends, *link.bounds, ActivityKind.OTHER)))
    link.join([] if narrowed.core else [ends], True)
    return None if narrowed.core else narrowed


def _require_slots(draft: NetworkDraft, slots: Slots) -> None:
    starts, known = [chain[0] for chain in draft.chains.values()], slots.known
    if lost := dict.fromkeys(f'"{draft.events[e].line}"' for e in starts if not known[e]):
        raise InputError(
            f"nothing says when the trains of {listing(list(lost))} run. Give each line a "
            'slot, such as departs = ["06:00", "06:30"], and departs_back unless its trains '
            'turn. Or set period, such as "60min".'
        )


def _keep_after_midnight(draft: NetworkDraft, slots: Slots) -> None:
    for train, (start, *_) in draft.chains.items():
        if slots.earliest[start] >= 0:
            continue
        if (latest := int(slots.latest[start])) < 0:
            raise InputError(
                f"{train} would have to leave {clock_text(-latest * draft.step)} before "
                'midnight. Count on into the next day instead, as in "24:10".'
            )
        draft.rows.append(Activity(CLOCK_EVENT, start, 0, latest, ActivityKind.SLOT))


def _add_near_headways(draft: NetworkDraft, window: HeadwayWindow, slots: Slots) -> None:
    tails, heads = map(np.array, draft.window_events(window))
    least, most = slots.reach(tails[:, None], heads[None, :])
    near = (most > window.upper - draft.period) & (least < window.lower)
    if window.first.pattern == window.second.pattern:
        near = np.triu(near, 1)
    first, second = np.nonzero(near)
    draft.add_headways(window, zip(tails[first].tolist(), heads[second].tolist(), strict=True))
