"""Putting the events and activities of all trains together."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, product

from railtakt.model import ActivityKind, Condition, Event, EventNetwork, Run, Scenario, TrackChoice
from railtakt.toolkit.activity_list import Activity, table_of
from railtakt.toolkit.aggregation.connections import Side, Transfer
from railtakt.toolkit.aggregation.headways import Holds, Taking, Window, separate
from railtakt.toolkit.aggregation.patterns import Node, Pattern
from railtakt.toolkit.aggregation.variants import Limit
from railtakt.toolkit.steps import Warn, on_grid, steps_down

_Timed = tuple[int, int]
"""An event, and its train's offset in steps."""


def event_network(
    patterns: Sequence[Pattern],
    holds: Sequence[Holds],
    transfers: Sequence[Transfer],
    scenario: Scenario,
    period: float,
    warn: Warn,
    choices: Sequence[TrackChoice] = (),
    limits: Sequence[Limit] = (),
) -> EventNetwork:
    """The network in which no two trains hold a resource at once. `holds` go with `patterns`."""
    step = scenario.service.resolution
    draft = Draft(patterns, round(period / step), step)
    windows = list(separate(patterns, holds, draft.period, step))
    for pattern in patterns:
        draft.add_events(pattern)
    for pattern in patterns:
        draft.add_legs(pattern)
        draft.limit_journeys(pattern, warn)
    for transfer in transfers:
        draft.connect(transfer, warn)
    draft.align_patterns()
    for window in windows:
        draft.add_headways(window)
    for limit in limits:
        draft.add_limit(limit)
    optional = {line.id: line.cancel_penalty for line in scenario.service.lines}
    return EventNetwork(
        period=draft.period,
        step=step,
        events=tuple(draft.events),
        activities=table_of(draft.rows),
        cancel_penalties={line: cost for line, cost in optional.items() if cost is not None},
        point_names=scenario.infrastructure.point_names,
        choices=tuple(choices),
        conditions=tuple(Condition(taking=taking) for taking in draft.conditions),
    )


class Draft:
    """A network in the making."""

    def __init__(self, patterns: Sequence[Pattern], period: int, step: float) -> None:
        self.patterns, self.period, self.step = patterns, period, step
        self.events: list[Event] = []
        self.rows: list[Activity] = []
        self.conditions: dict[Taking, int] = {}
        self._chains: dict[str, list[int]] = {}
        """For each train, the event of each node of its pattern."""
        self._at: dict[tuple[str, Node], int] = {}
        self._connecting: set[int] = set()

    def _offset(self, run: Run) -> int:
        return round(run.itinerary.offset / self.step)

    def _add(self, **fields: object) -> int:
        self.events.append(Event.model_validate({"id": str(len(self.events) + 1), **fields}))
        return len(self.events) - 1

    def add_events(self, pattern: Pattern) -> None:
        for run in pattern.runs:
            train, line, chain = run.itinerary.train, run.itinerary.line, []
            for node in pattern.nodes[: -1 if pattern.turns else None]:
                point = None if node.visit is None else run.path.visits[node.visit].point
                chain.append(self._add(**node._asdict(), line=line, train=train, point=point))
                self._at[train, node] = chain[-1]
            self._chains[train] = chain

    def add_legs(self, pattern: Pattern) -> None:
        partners = [(self._chains[r.itinerary.train][0], self._offset(r)) for r in pattern.partners]
        for run in pattern.runs:
            chain = self._chains[run.itinerary.train]
            if onward := run.itinerary.turns_into:
                chain.append(self._any_of(partners) if partners else self._chains[onward][0])
            for (tail, head), (kind, lower, upper, least) in zip(
                pairwise(chain), pattern.legs, strict=True
            ):
                weight = run.itinerary.weight * self.step * (kind != ActivityKind.TURNAROUND)
                self.rows.append(Activity(tail, head, lower, upper, kind, weight, least))
        offsets = [self._offset(run) for run in pattern.runs]
        turns_alike = not partners or self._repeats(offsets, partners)
        for index, leg in enumerate([None, *pattern.legs]):
            own = index < len(pattern.legs) or not pattern.turns or partners
            if own and (turns_alike or not leg or leg.kind != ActivityKind.TURNAROUND):
                events = [self._chains[run.itinerary.train][index] for run in pattern.runs]
                self._space(list(zip(events, offsets, strict=True)))

    def _space(self, events: Sequence[_Timed]) -> None:
        for (tail, before), (head, after) in pairwise(events):
            gap = after - before
            self.rows.append(Activity(tail, head, gap, gap, ActivityKind.SPACING))

    def _repeats(self, offsets: Sequence[int], partners: Sequence[_Timed]) -> bool:
        """Whether each of these trains finds the partners at the same distances."""
        views = {frozenset((at - own) % self.period for _, at in partners) for own in offsets}
        return len(views) == 1

    def _any_of(self, partners: Sequence[_Timed]) -> int:
        """An event that coincides with one of the partners, which are a fixed time apart."""
        if len(partners) == 1:
            return partners[0][0]
        ring = sorted(partners, key=lambda partner: partner[1])
        like = self.events[ring[0][0]]
        event = self._add(line=like.line, point=like.point, stands_for=[one for one, _ in ring])
        for (partner, at), (_, following) in pairwise([*ring, (0, ring[0][1] + self.period)]):
            gap = following - at
            self.rows.append(Activity(partner, event, gap, self.period, ActivityKind.MATCH))
        return event

    def limit_journeys(self, pattern: Pattern, warn: Warn) -> None:
        """Where the slack could add up to a period, parts of the journey are limited as well."""
        legs = [leg for leg in pattern.legs if leg.kind != ActivityKind.TURNAROUND]
        train, earliest = pattern.runs[0].itinerary, pattern.earliest
        most = sum(leg.minimum for leg in legs) * (1 + train.norms.max_journey_extension / 100)
        allowed = max(steps_down(most, 1) - earliest[len(legs)], 0)
        if most + 1 < earliest[len(legs)]:
            warn(
                f'Line "{train.line}": its least supplement and the rounding to the resolution '
                "exceed max_journey_extension; it runs as fast as they allow."
            )
        ends, slack = [], 0
        for index, leg in enumerate(legs):
            if slack > allowed and slack + leg.upper - leg.lower >= self.period:
                ends.append(index)
                slack = allowed
            slack += leg.upper - leg.lower
        for run, end in product(pattern.runs, [*ends, len(legs)] if slack > allowed else ends):
            chain, least = self._chains[run.itinerary.train], earliest[end]
            self.rows.append(
                Activity(chain[0], chain[end], least, least + allowed, ActivityKind.JOURNEY)
            )

    def _events_of(self, side: Side) -> list[_Timed]:
        return [
            (self._at[run.itinerary.train, Node(side.kind, visit)], self._offset(run))
            for run, visit in side.calls
        ]

    def connect(self, transfer: Transfer, warn: Warn) -> None:
        """Each train of the less frequent side gets a partner."""
        connection = transfer.connection
        what = f'The connection from "{connection.from_line}" to "{connection.to_line}"'
        bounds = on_grid(connection.time, self.step, what, warn)
        arriving, leaving = self._events_of(transfer.arriving), self._events_of(transfer.leaving)
        self._connecting.update(event for event, _ in (*arriving, *leaving))
        fewer, more = sorted((arriving, leaving), key=len)
        partners = [(self._any_of(more), offset) for _, offset in fewer]
        weight, least = connection.weight * self.step, connection.time[0] / self.step
        for (own, _), (partner, _) in zip(fewer, partners, strict=True):
            ends = (own, partner) if fewer is arriving else (partner, own)
            self.rows.append(Activity(*ends, *bounds, ActivityKind.CONNECTION, weight, least))
        if self._repeats([offset for _, offset in fewer], more):
            self._space(partners)

    def align_patterns(self) -> None:
        """Trains of one series on different paths keep apart where they leave or connect."""
        alike: dict[object, list[_Timed]] = defaultdict(list)
        for run, nodes in ((pattern.runs[0], pattern.nodes) for pattern in self.patterns):
            stops = [index for index, visit in enumerate(run.path.visits) if visit.stops]
            for node, event in zip(nodes, self._chains[run.itinerary.train], strict=False):
                kept = node.visit == 0 or node.kind == "departure" or event in self._connecting
                if kept and node.visit is not None:
                    stop = stops.index(node.visit) if node.visit in stops else None
                    alike[run.itinerary.series, node.kind, stop].append((event, self._offset(run)))
        for events in alike.values():
            self._space(events)

    def add_headways(self, window: Window) -> None:
        first, second = (
            self.patterns[n].runs for n in (window.first_pattern, window.second_pattern)
        )
        row = Activity(0, 0, window.lower, window.upper, ActivityKind.HEADWAY)
        row = row._replace(resources=window.resources, condition=self._condition(window.taking))
        for one, other in combinations(first, 2) if first is second else product(first, second):
            tail = self._chains[one.itinerary.train][window.first_node]
            head = self._chains[other.itinerary.train][window.second_node]
            if tail != head or -window.lower % self.period > window.upper - window.lower:
                self.rows.append(Activity(tail, head, *row[2:]))

    def add_limit(self, limit: Limit) -> None:
        pattern, tail, head, lower, upper, taking = limit
        for train in (run.itinerary.train for run in pattern.runs):
            ends, kind = (self._at[train, tail], self._at[train, head]), ActivityKind.JOURNEY
            self.rows.append(Activity(*ends, lower, upper, kind, condition=self._condition(taking)))

    def _condition(self, taking: Taking) -> int:
        return self.conditions.setdefault(taking, len(self.conditions)) if taking else -1
