"""Timetables for engineering works: lines that closures cut off, and keeping to a reference."""

from collections.abc import Iterator, Mapping, Sequence

from railtakt.model import (
    Budget,
    EventNetwork,
    InputError,
    Itinerary,
    Plan,
    Result,
    Round,
    Run,
    Schedule,
    Solution,
    Status,
    listing,
)
from railtakt.pipeline.output.results import conclude
from railtakt.pipeline.rerouting import Routes
from railtakt.pipeline.solving.clock import solved_by_the_clock
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.works import closures
from railtakt.pipeline.works.anchors import Anchored, eased
from railtakt.pipeline.works.changes import changes
from railtakt.pipeline.works.earlier import Earlier
from railtakt.pipeline.works.widening import Widening


class Works:
    """What possessions and a reference add to a run. With neither it changes nothing."""

    def __init__(self, stages: Stages, itineraries: Sequence[Itinerary]) -> None:
        self._stages, self._itineraries = stages, itineraries
        self._scenario = stages.scenario
        self._cut_off: dict[str, str] = {}
        self._limits: list[str] = []
        self._widening = Widening(stages)
        self._earlier: Earlier | None = None
        if options := stages.settings.reference:
            self._earlier = Earlier(stages, options, itineraries)
            self._itineraries = [self._earlier.on_its_tracks(train) for train in itineraries]

    @property
    def has_reference(self) -> bool:
        return self._earlier is not None

    def routes(self) -> Routes | None:
        """Without the optional lines that are cut off; None if another is, or if all are."""
        try:
            return Routes(self._stages, self._itineraries)
        except InputError:
            self._cut_off = closures.cut_off(self._stages, self._itineraries)
            if not self._cut_off:
                raise
        running = [train for train in self._itineraries if train.line not in self._cut_off]
        if not (running and closures.all_optional(self._scenario, self._cut_off)):
            return None
        self._stages.scenario = closures.without_connections(self._scenario, self._cut_off)
        return Routes(self._stages, running)

    def eased(self, network: EventNetwork, runs: Sequence[Run]) -> EventNetwork:
        return eased(network, runs, self._earlier) if self._earlier else network

    def solve(
        self, network: EventNetwork, runs: Sequence[Run], budget: Budget, start: Schedule | None
    ) -> Solution:
        if self._earlier is None:
            return solved_by_the_clock(self._stages, network, budget, start)
        if self._stages.scenario.demand:
            self._stages.warn("With a reference the OD matrix is evaluated, but steers nothing.")
        anchored = Anchored(network, runs, self._earlier)
        if start is None:
            self._widening = Widening(self._stages)
        solution = self._widening.least_change(anchored, budget, anchored.start(start))
        self._limits = anchored.limits_in(solution.core)
        return anchored.bare(solution)

    def conclude(
        self,
        plan: Plan,
        status: Status,
        causes: Sequence[str] = (),
        rounds: Sequence[Round] = (),
        figures: Mapping[str, float] | None = None,
    ) -> Result:
        """The result, with what the works have cost."""
        self._stages.scenario = scenario = self._scenario
        causes = [*causes, *self._limits]
        if status != "ok" and not self._cut_off:
            causes += self._possessions()
        causes += self._cut_off.values()
        if self._cut_off and plan.trains:
            plan = closures.with_cancelled(plan, self._cut_off)
            causes += (f'Line "{line}" is cancelled.' for line in self._cut_off)
            causes += closures.lost_connections(scenario, self._cut_off)
            status = "cancelled" if status == "ok" else status
        result = conclude(self._stages, plan, status, causes, rounds, figures)
        if self._earlier is None or not plan.trains:
            return result
        found = changes(plan, self._earlier.plan, scenario.infrastructure.point_names)
        return result.replace(evaluations={"reference": found, **result.evaluations})

    def _possessions(self) -> Iterator[str]:
        tracks = self._scenario.infrastructure.tracks
        if closed := [track.id for track in tracks if track.closures]:
            yield f"Possessions close {listing(closed)}."
        if slowed := [track.id for track in tracks if track.restrictions]:
            yield f"Possessions lower the speed on {listing(slowed)}."
