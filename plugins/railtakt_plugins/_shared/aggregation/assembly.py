"""The event network of a timetable that repeats."""

from collections.abc import Sequence
from itertools import pairwise, product

from railtakt.model import ActivityKind, EventNetwork
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.relations import SeriesRelation
from railtakt.toolkit.network.timings import Calls, Timed, spacing
from railtakt_plugins._shared.aggregation.choices import Choices, NotTurningInto
from railtakt_plugins._shared.aggregation.draft import NetworkDraft
from railtakt_plugins._shared.aggregation.headways import HeadwayWindow, separate
from railtakt_plugins._shared.aggregation.holds import Holds
from railtakt_plugins._shared.aggregation.patterns import Pattern


def periodic_network(
    draft: NetworkDraft,
    holds: Sequence[Holds],
    connections: Sequence[SeriesRelation],
    choices: Choices,
) -> EventNetwork:
    """The network in which no two trains hold a resource at once. `holds` go with the patterns."""
    windows = separate(draft.patterns, holds, draft.period, draft.step)
    for pattern in draft.patterns:
        draft.add_events(pattern)
    for pattern in draft.patterns:
        _add_legs(draft, pattern)
        draft.limit_journeys(pattern)
    calls, connecting = Calls(draft.events, draft.scenario), set[int]()
    for connection in connections:
        arriving, leaving = calls.timed(connection.first), calls.timed(connection.second)
        _connect(draft, arriving, leaving, connection.activity(draft.step, draft.warn))
        connecting.update(event for event, _ in (*arriving, *leaving))
    draft.align_patterns(connecting)
    for window in windows:
        _add_headways(draft, window)
    for rule in choices.turn_rules:
        _add_turn_rule(draft, rule)
    draft.add_limits(choices.limits)
    return draft.network(choices=choices.choices)


def _add_legs(draft: NetworkDraft, pattern: Pattern) -> None:
    """Add a pattern's runs, dwells and turns, and the activities that space its trains evenly."""
    partners = draft.timed(pattern.partners, 0)
    for run in pattern.runs:
        if onward := run.itinerary.turns_into:
            leaves = _any_of(draft, partners) if partners else draft.chains[onward][0]
            draft.chains[run.itinerary.train].append(leaves)
        draft.add_legs(run, pattern.legs)
    spaced = len(pattern.nodes)
    if partners and not _repeats(draft.timed(pattern.runs, 0), partners, draft.period):
        spaced = len(pattern.journey) + 1  # the turns differ in length
    elif pattern.turns and not partners:
        spaced -= 1  # the last node is a departure that its own pattern spaces
    for node in range(spaced):
        draft.rows += spacing(draft.timed(pattern.runs, node))


def _connect(
    draft: NetworkDraft, arriving: list[Timed], leaving: list[Timed], row: Activity
) -> None:
    """Add a connection, giving each train of the less frequent line a partner in the other."""
    fewer, more = sorted((arriving, leaving), key=len)
    partners = [Timed(_any_of(draft, more), offset) for _, offset in fewer]
    tails, heads = (fewer, partners) if fewer is arriving else (partners, fewer)
    for tail, head in zip(tails, heads, strict=True):
        draft.rows.append(row._replace(tail=tail.event, head=head.event))
    if _repeats(fewer, more, draft.period):
        draft.rows += spacing(partners)


def _repeats(trains: Sequence[Timed], partners: Sequence[Timed], period: int) -> bool:
    """Whether each of the trains finds the partners at the same distances."""
    views = {frozenset((at - offset) % period for _, at in partners) for _, offset in trains}
    return len(views) == 1


def _any_of(draft: NetworkDraft, partners: Sequence[Timed]) -> int:
    """An event that coincides with one of the partners, which are a fixed time apart."""
    if len(partners) == 1:
        return partners[0].event
    ring = sorted(partners, key=lambda partner: partner.offset)
    stand_in = draft.add_stand_in([partner.event for partner in ring])
    next_period = ring[0]._replace(offset=ring[0].offset + draft.period)
    for partner, following in pairwise([*ring, next_period]):
        gap = following.offset - partner.offset
        draft.rows.append(Activity(partner.event, stand_in, gap, draft.period, ActivityKind.MATCH))
    return stand_in


def _add_headways(draft: NetworkDraft, window: HeadwayWindow) -> None:
    tails, heads = draft.window_events(window)
    if window.first.pattern == window.second.pattern:
        pairs = [(tail, head) for n, tail in enumerate(tails) for head in heads[n + 1 :]]
    else:
        pairs = list(product(tails, heads))
    draft.add_headways(window, pairs)


def _add_turn_rule(draft: NetworkDraft, rule: NotTurningInto) -> None:
    """Add activities that keep the pattern's trains from turning into those of the other."""
    condition, kind = draft.condition(rule.taking), ActivityKind.MATCH
    turns, departures = draft.timed(rule.pattern.runs, -1), draft.timed(rule.onward.runs, 0)
    draft.rows += [
        Activity(departure.event, turn.event, 1, draft.period - 1, kind, condition=condition)
        for turn, departure in product(turns, departures)
    ]
