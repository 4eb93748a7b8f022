"""What a periodic network and a day's have in common: each train's events, legs and headways."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, product

from railtakt.model import ActivityKind, Condition, Event, EventNetwork, Run, Scenario, TrackChoice
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt.toolkit.network.steps import Warn, steps_down
from railtakt.toolkit.network.timings import Timed, spacing
from railtakt_plugins._shared.aggregation.choices import ConditionalBounds
from railtakt_plugins._shared.aggregation.headways import HeadwayWindow
from railtakt_plugins._shared.aggregation.holds import Taking
from railtakt_plugins._shared.aggregation.patterns import Pattern, PatternLeg


class NetworkDraft:
    """The events and activities of a network while they are being added."""

    def __init__(
        self, patterns: Sequence[Pattern], scenario: Scenario, period_s: float, warn: Warn
    ) -> None:
        self.patterns, self.scenario, self.warn = patterns, scenario, warn
        self.step = scenario.service.resolution
        self.period = round(period_s / self.step)
        self.events: list[Event] = []
        self.rows: list[Activity] = []
        self.chains: dict[str, list[int]] = {}
        """For each train, the event of each node of its pattern. A turn's last is added later."""
        costs = ((line.id, line.cancel_penalty) for line in scenario.service.lines)
        self.cancel_penalties = {line: cost for line, cost in costs if cost is not None}
        self._conditions: dict[Taking, int] = {}

    def network(self, *more: Activity, choices: Sequence[TrackChoice] = ()) -> EventNetwork:
        return EventNetwork(
            period=self.period,
            step=self.step,
            events=tuple(self.events),
            activities=table_of([*self.rows, *more]),
            cancel_penalties=self.cancel_penalties,
            point_names=self.scenario.infrastructure.point_names,
            choices=tuple(choices),
            conditions=tuple(Condition(taking=taking) for taking in self._conditions),
        )

    def timed(self, runs: Iterable[Run], node: int) -> list[Timed]:
        """Each train's event at this node of its pattern."""
        return [Timed.of(self.chains[run.itinerary.train][node], run, self.step) for run in runs]

    def condition(self, taking: Taking) -> int:
        return self._conditions.setdefault(taking, len(self._conditions)) if taking else -1

    def add_event(self, **fields: object) -> int:
        self.events.append(Event.model_validate({"id": str(len(self.events) + 1), **fields}))
        return len(self.events) - 1

    def add_stand_in(self, candidates: Sequence[int]) -> int:
        """An event that is to coincide with one of these."""
        like = self.events[candidates[0]]
        return self.add_event(line=like.line, point=like.point, stands_for=candidates)

    def add_events(self, pattern: Pattern) -> None:
        for run in pattern.runs:
            train, line, chain = run.itinerary.train, run.itinerary.line, []
            for node in pattern.nodes[: -1 if pattern.turns else None]:
                point = None if node.visit is None else run.path.visits[node.visit].point
                chain.append(self.add_event(**node._asdict(), line=line, train=train, point=point))
            self.chains[train] = chain

    def add_legs(self, run: Run, legs: Sequence[PatternLeg], first_node: int = 0) -> None:
        """Add an activity for each leg. Time in a turn costs nothing, as no passenger is on
        board."""
        chain = self.chains[run.itinerary.train][first_node:]
        for ends, leg in zip(pairwise(chain), legs, strict=False):
            weight = run.itinerary.weight * self.step * (leg.kind != ActivityKind.TURNAROUND)
            self.rows.append(Activity(*ends, leg.lower, leg.upper, leg.kind, weight, leg.minimum))

    def limit_journeys(self, pattern: Pattern) -> None:
        """Limit each journey's length, and that of its parts where their slack could reach a
        period."""
        legs, train, earliest = pattern.journey, pattern.runs[0].itinerary, pattern.earliest
        most = pattern.longest_journey or pattern.extended_journey
        allowed = max(steps_down(most, 1) - earliest[len(legs)], 0)
        if most + 1 < earliest[len(legs)]:
            self.warn(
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
            chain, least = self.chains[run.itinerary.train], earliest[end]
            self.rows.append(
                Activity(chain[0], chain[end], least, least + allowed, ActivityKind.JOURNEY)
            )

    def add_limits(self, limits: Iterable[ConditionalBounds]) -> None:
        for pattern, tail, head, lower, upper, taking in limits:
            ends, kind = (
                (pattern.nodes.index(tail), pattern.nodes.index(head)),
                ActivityKind.JOURNEY,
            )
            for chain in (self.chains[run.itinerary.train] for run in pattern.runs):
                row = Activity(chain[ends[0]], chain[ends[1]], lower, upper, kind)
                self.rows.append(row._replace(condition=self.condition(taking)))

    def align_patterns(self, connecting: Collection[int] = ()) -> None:
        """Space a series' trains evenly where they leave or connect, even on different paths."""
        alike: dict[object, list[Timed]] = defaultdict(list)
        for run, nodes in ((pattern.runs[0], pattern.nodes) for pattern in self.patterns):
            stops = [index for index, visit in enumerate(run.path.visits) if visit.asked_to_stop]
            for node, event in zip(nodes, self.chains[run.itinerary.train], strict=False):
                leaves = node.kind == "departure" and node.visit in stops
                kept = node.visit == 0 or leaves or event in connecting
                if kept and node.visit is not None:
                    stop = stops.index(node.visit) if node.visit in stops else None
                    timed = Timed.of(event, run, self.step)
                    alike[run.itinerary.series, node.kind, stop].append(timed)
        for events in alike.values():
            self.rows += spacing(events)

    def window_events(self, window: HeadwayWindow) -> tuple[list[int], list[int]]:
        """The events that a window joins: of the first pattern's trains, and of the second's."""
        tails, heads = (
            [self.chains[run.itinerary.train][node] for run in self.patterns[pattern].runs]
            for pattern, node in (window.first, window.second)
        )
        return tails, heads

    def add_headways(self, window: HeadwayWindow, pairs: Iterable[tuple[int, int]]) -> None:
        """Add a headway activity for each of these pairs of events.

        A turn ends on the very event with which the next train leaves. A headway from that event to
        itself is kept only if it fails, and so proves infeasibility.
        """
        lower, upper, kind = window.lower, window.upper, ActivityKind.HEADWAY
        resources, condition = window.resources, self.condition(window.taking)
        fails_at_zero = -lower % self.period > upper - lower
        self.rows += [
            Activity(tail, head, lower, upper, kind, resources=resources, condition=condition)
            for tail, head in pairs
            if tail != head or fails_at_zero
        ]
