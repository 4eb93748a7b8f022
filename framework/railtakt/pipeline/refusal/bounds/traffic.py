"""The trains that must run, as the bounds see them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from railtakt.model import FloatArray, Itinerary, Path, Run
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.refusal.bounds.estimates import estimated_holds
from railtakt.pipeline.refusal.bounds.passages import Hold, Part
from railtakt.pipeline.refusal.keys import LineKeys
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt.toolkit.tracks.places import Places
from railtakt.toolkit.tracks.possible_ways import PossibleWays, Ways


class BrokenBound(NamedTuple):
    causes: Sequence[str]
    requirements: Sequence[Requirement]
    share_that_fits: float = 1
    """The time there is, over the time that the trains need."""


@dataclass(frozen=True, eq=False)
class Series:
    """The trains of one line in one direction."""

    count: int
    interval: float
    run: Run
    """Its first train, on the router's path."""
    holds: Sequence[Hold]
    """The estimated blocking times of that run."""

    @property
    def train(self) -> Itinerary:
        return self.run.itinerary

    @property
    def line(self) -> str:
        return self.train.line


class Traffic:
    """Optional lines can be cancelled and portions share their track, so both are left out."""

    def __init__(self, stages: Stages, runs: Sequence[Run]) -> None:
        service = stages.scenario.service
        self.stages, self.period = stages, service.period or 0.0
        left_out = {line.id for line in service.lines if line.cancel_penalty is not None}
        left_out |= {line for entry in service.couplings for line in (entry.whole, *entry.portions)}
        by_series = defaultdict(list)
        for run in runs:
            if run.itinerary.line not in left_out:
                by_series[run.itinerary.series].append(run)
        self.leg_times: dict[Series, tuple[FloatArray, FloatArray]] = {}
        """What `running_times.leg_times` has worked out."""
        self.series = [
            Series(len(own), self.period / len(own), own[0], estimated_holds(own[0]))
            for own in by_series.values()
        ]

    @cached_property
    def load(self) -> dict[str, float]:
        """The estimated seconds in a period for which each resource is held."""
        load: dict[str, float] = defaultdict(float)
        for series in self.series:
            for hold in series.holds:
                load[hold.resource] += series.count * (hold.end - hold.start)
        return load

    @cached_property
    def possible(self) -> PossibleWays:
        return PossibleWays(TrackGraph(self.stages.scenario.infrastructure))

    @cached_property
    def places(self) -> Places:
        names = self.stages.scenario.infrastructure.point_names
        return Places((series.run.path for series in self.series), names)

    def ways(self, series: Series) -> Ways:
        return self.possible.open_to(series.train.formation).through(series.train.waypoints)

    def keys(self, line: str) -> LineKeys:
        return LineKeys(self.stages.scenario, line)

    def frequency_of(self, line: str) -> str:
        """Such as `"R1" (lines.R1.frequency = 4)`."""
        keys = self.keys(line)
        return f'"{line}" ({keys.key}.frequency = {keys.line.frequency})'

    def parts_on(self, path: Path, arcs: Collection[int]) -> list[Part]:
        """Where the path runs over these arcs."""
        parts = []
        for is_on, group in groupby(self.arcs_along(path), lambda placed: placed[0] in arcs):
            for movement, pieces in groupby((part for _, part in group), lambda p: p.movement):
                if is_on and (own := list(pieces)):
                    parts.append(Part(movement, own[0].start, own[-1].end))
        return parts

    def arcs_along(self, path: Path) -> Iterator[tuple[int, Part]]:
        """The arcs of a path, from under the train at its start, each with where it lies."""
        graph = self.possible.graph
        for number, movement in enumerate(path.movements):
            position = float(movement.alignment.boundaries[0])
            for stretch in movement.stretches:
                low, high = sorted((stretch.start, stretch.end))
                down = stretch.end < stretch.start
                for edge in self._edges_on[stretch.track][:: -1 if down else 1]:
                    metres = min(graph.edges[edge].high, high) - max(graph.edges[edge].low, low)
                    if metres > 0:
                        yield 2 * edge + down, Part(number, position, position + metres)
                        position += metres

    @cached_property
    def _edges_on(self) -> dict[str, list[int]]:
        edges = defaultdict(list)
        for number, edge in enumerate(self.possible.graph.edges):
            edges[edge.track.id].append(number)
        return edges
