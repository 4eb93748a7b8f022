"""Patterns: the trains of one line and direction that take one path, as a chain of events."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from networkx.utils import UnionFind

from railtakt.model import ActivityKind, Path, Run, Service
from railtakt.model.trajectory import AT_ROW_M
from railtakt.toolkit.motion.targets import fastest_times, least_dwells
from railtakt.toolkit.network.steps import Warn, on_grid, steps_down, steps_up
from railtakt.toolkit.tracks.route_parts import RouteParts, parts_of
from railtakt_plugins._shared.aggregation.macro_points import macro_points, macro_visits

_SAME_POSITION_M = 0.02
"""Two points this near to each other are reached at the same time."""


class PatternNode(NamedTuple):
    """An event of every train of a pattern."""

    kind: Literal["arrival", "departure", "pass", "auxiliary"]
    visit: int | None = None


class PatternLeg(NamedTuple):
    """The activity from one node to the next, in steps."""

    kind: ActivityKind
    lower: int
    upper: int
    minimum: float
    """What it takes when the train is late: `lower` without supplement or rounding."""

    def at_most(self, steps: int) -> "PatternLeg":
        """This leg with its upper bound cut to `steps`, but not below its lower one."""
        return self._replace(upper=max(self.lower, min(self.upper, steps)))


@dataclass(eq=False)
class Pattern:
    """Trains that differ only in their offset. The steps of an aggregation change it in place."""

    runs: list[Run]
    """In the order of their offsets."""
    nodes: list[PatternNode] = field(default_factory=list)
    legs: list[PatternLeg] = field(default_factory=list)
    """If the trains turn, the last leg leads to the departure of the train that each becomes."""
    partners: list[Run] = field(default_factory=list)
    """The trains among which the solver picks that one; empty where it is `turns_into`."""
    parts: RouteParts | None = None
    """The ways among which the solver picks, where the trains have alternatives."""
    longest_journey: int | None = None
    """With alternatives, the steps that `max_journey_extension` allows on the slowest way."""

    def has_choice_at(self, end: int) -> bool:
        """Whether there are several ways at the start (0) or the end (-1) of its route."""
        return self.parts is not None and len(self.parts.options[end]) > 1

    @property
    def turns(self) -> bool:
        return self.legs[-1].kind == ActivityKind.TURNAROUND

    @property
    def journey(self) -> list[PatternLeg]:
        """The legs up to the last arrival. Their number is the index of its node."""
        return [leg for leg in self.legs if leg.kind != ActivityKind.TURNAROUND]

    @property
    def turn(self) -> list[PatternLeg]:
        """The legs after the last arrival."""
        return [leg for leg in self.legs if leg.kind == ActivityKind.TURNAROUND]

    @property
    def earliest(self) -> list[int]:
        """Each node's steps after the first, with every leg at its lower bound."""
        return list(accumulate((leg.lower for leg in self.legs), initial=0))

    @property
    def extended_journey(self) -> float:
        """The steps that `max_journey_extension` allows on the preferred path."""
        extension = self.runs[0].itinerary.norms.max_journey_extension
        return sum(leg.minimum for leg in self.journey) * (1 + extension / 100)


def by_train(patterns: Sequence[Pattern]) -> dict[str, Pattern]:
    return {run.itinerary.train: pattern for pattern in patterns for run in pattern.runs}


def berth(path: Path, length: float, end: int) -> frozenset[str]:
    """The resources under a train of this length at the start (0) or the end (-1) of a path."""
    head = path.visits[end].position
    return frozenset(
        section.resource
        for section in path.movements[end].sections
        if section.end > head - length + AT_ROW_M and section.start < head - AT_ROW_M
    )


def patterns_of(
    runs: Sequence[Run], service: Service, points: Collection[str], longest_leg: float, warn: Warn
) -> list[Pattern]:
    """The runs grouped into patterns. `points` get events besides the usual macro points."""
    by_series: dict[str, list[Pattern]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.itinerary.offset):
        known = by_series[run.itinerary.series]
        if alike := next((pattern for pattern in known if _alike(pattern.runs[0], run)), None):
            alike.runs.append(run)
        else:
            known.append(Pattern([run]))
    patterns = [pattern for group in by_series.values() for pattern in group]
    paths = [
        path
        for pattern in patterns
        for path in (pattern.runs[0].path, *pattern.runs[0].alternatives)
    ]
    points = {*points, *macro_points(paths)}
    for pattern in patterns:
        run = pattern.runs[0]
        visits = macro_visits(run, points, longest_leg)
        stops = {visit for visit in visits if run.path.visits[visit].stops}
        if run.alternatives:
            pattern.parts = parts_of(run)
            visits, stops = _on_any_way(pattern.parts, visits)
        pattern.nodes = list(_nodes(visits, stops))
        pattern.legs = list(legs_of(run, pattern.nodes, service.resolution, warn))
    _add_turns(patterns, service, warn)
    return patterns


def _alike(first: Run, second: Run) -> bool:
    asked = [
        (run.itinerary.route_group, run.itinerary.turns_into is None) for run in (first, second)
    ]
    return asked[0] == asked[1] and (first.path, first.alternatives) == (
        second.path,
        second.alternatives,
    )


def _on_any_way(parts: RouteParts, visits: Collection[int]) -> tuple[list[int], set[int]]:
    """The visits that get events, and those at which some way stops. Each choice needs events."""
    choosing = zip(parts.visits_in, parts.options, strict=True)
    timed = {
        *visits,
        *(visit for in_part, options in choosing if len(options) > 1 for visit in in_part),
    }
    stops = {
        visit
        for number, numbers in parts.visits.items()
        for visit in parts.shared
        if parts.paths[number].visits[numbers[visit]].stops
    }
    return [visit for visit in parts.shared if visit in timed], stops


def _nodes(visits: Sequence[int], stops: Collection[int]) -> Iterator[PatternNode]:
    for visit in visits:
        if visit not in stops:
            yield PatternNode("pass", visit)
            continue
        if visit != visits[0]:
            yield PatternNode("arrival", visit)
        if visit != visits[-1]:
            yield PatternNode("departure", visit)


def legs_of(
    run: Run, nodes: Sequence[PatternNode], step: float, warn: Warn
) -> Iterator[PatternLeg]:
    """The legs between these nodes. Times are rounded as a total, so that errors do not add up."""
    running, dwells, norms = fastest_times(run), least_dwells(run), run.itinerary.norms
    wanted, given = 0.0, 0
    for before, after in pairwise(node.visit or 0 for node in nodes):
        if before == after:
            bounds = run.path.visits[after].dwell or (0, 0)
            lower, upper = on_grid(bounds, step, f'Line "{run.itinerary.line}": a dwell', warn)
            yield PatternLeg(ActivityKind.DWELL, lower, upper, bounds[0] / step)
            continue
        if run.path.visits[after].position - run.path.visits[before].position < _SAME_POSITION_M:
            yield PatternLeg(ActivityKind.RUN, 0, 0, 0)
            continue
        fastest, standing = running[after] - running[before], dwells[before + 1 : after].sum()
        wanted += standing + fastest * (1 + norms.min_supplement / 100)
        lower = max(steps_up(wanted, step) - given, steps_up(standing + fastest, step), 1)
        upper = steps_down(standing + fastest * (1 + norms.max_supplement / 100), step)
        given += lower
        if lower > upper:
            warn(
                f'Line "{run.itinerary.line}": rounding to the resolution takes a run over '
                "max_supplement. A finer resolution or a wider range of supplements avoids that."
            )
        yield PatternLeg(
            ActivityKind.RUN, lower, max(lower, upper), float(standing + fastest) / step
        )


def _add_turns(patterns: Sequence[Pattern], service: Service, warn: Warn) -> None:
    """Add each pattern's turn. At a vehicle's last turn, the solver picks the train it becomes.

    At the earlier ones any partner is as good as another.
    """
    runs = {run.itinerary.train: run for pattern in patterns for run in pattern.runs}
    pattern_of = by_train(patterns)
    by_berth = defaultdict(list)
    for run in runs.values():
        by_berth[_starting_berth(run)].append(run)
    linked: UnionFind[Pattern] = UnionFind()
    for pattern in sorted(patterns, key=lambda pattern: pattern.runs[0].itinerary.sharing is None):
        train = pattern.runs[0].itinerary
        if train.turns_into is None:
            continue
        onward = train.turns_into
        partners = by_berth[_starting_berth(runs[onward])]
        closes_circuit = linked[pattern] == linked[pattern_of[onward]]
        if closes_circuit and len(partners) > 1 and not train.sharing:
            pattern.partners = partners
        linked.union(pattern, *(pattern_of[name] for name in (onward, *train.splits_off)))
        bounds, step = train.norms.turnaround, service.resolution
        lower, upper = on_grid(bounds, step, f'Line "{train.line}": a turnaround', warn)
        turn = PatternLeg(ActivityKind.TURNAROUND, lower, upper, bounds[0] / step)
        if service.period:  # the next train needs the berth
            sure = pattern_of[onward].runs if pattern_of[onward].has_choice_at(0) else partners
            turn = turn.at_most(steps_up(service.period / len(sure), step))
        pattern.nodes.append(PatternNode("auxiliary"))
        pattern.legs.append(turn)


def _starting_berth(run: Run) -> object:
    """A key that is equal for the trains of a series that start from the very same place."""
    under = [(s.resource, round(s.start, 1)) for s in run.path.movements[0].sections if s.start < 0]
    return run.itinerary.series, run.path.visits[0].track, tuple(under)
