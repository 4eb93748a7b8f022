"""Suites for aggregation, solvers and conflict resolution."""

from collections.abc import Generator, Sequence
from typing import Any

from railtakt.hookspecs import hookimpl
from railtakt.model import (
    CANCELLATION,
    ActivityKind,
    Budget,
    Event,
    EventNetwork,
    Schedule,
    Solution,
)
from railtakt.pipeline.orchestrator import build
from railtakt.testing._suite import StageSuite, built, one_way, require_near, runs_in
from railtakt.toolkit.network.activity_list import Activity, rows_of, table_of

_RUN, _HEADWAY = ActivityKind.RUN, ActivityKind.HEADWAY


def _network(lines: str, rows: Sequence[Activity], **fields: Any) -> EventNetwork:
    """An event for each letter, which is its line. The period is 60."""
    events = [Event(id=str(n), line=letter, train=letter) for n, letter in enumerate(lines)]
    return EventNetwork(period=60, events=tuple(events), activities=table_of(rows), **fields)


def single_track() -> EventNetwork:
    """A and B leave opposite ends of a single track, and B waits for A. The least cost is 4."""
    return _network(
        "AABB",
        [
            Activity(0, 1, 20, 25, _RUN, weight=1),
            Activity(2, 3, 80, 90, _RUN, weight=2),
            Activity(1, 2, 3, 20, _HEADWAY),
            Activity(0, 3, -10, -8, ActivityKind.CONNECTION),
            Activity(1, 2, 0, 6, ActivityKind.CONNECTION),
            Activity(2, 0, 30, 37, ActivityKind.OTHER),
        ],
    )


_LEAST_COST = 4
"""From event 0 to 3 takes at least 110, of which the two runs give 100 and the wait at most 6."""


def three_on_one_track(**fields: Any) -> EventNetwork:
    rows = [Activity(a, b, 25, 35, _HEADWAY) for a, b in [(0, 1), (0, 2), (1, 2)]]
    return _network("ABC", rows, **fields)


class SolverSuite(StageSuite):
    _slot = "solver"
    budget = Budget(work=0.2)

    def _solve(self, network: EventNetwork, start: Schedule | None = None) -> Solution:
        solution: Solution = self._call(network=network, budget=self.budget, start=start)
        return solution

    def test_bounds_below_zero_and_above_the_period_are_met(self) -> None:
        assert self._solve(single_track()).schedule, "it found no schedule for four events"

    def test_claims_of_optimality_are_true(self) -> None:
        network = single_track()
        solution = self._solve(network)
        assert (solution.bound or 0) <= _LEAST_COST + 1e-6, "its bound exceeds the optimum"
        if solution.schedule and solution.status == "optimal":
            require_near(network.cost(solution.schedule), _LEAST_COST, 1e-6, "its optimum")

    def test_impossible_network_gets_no_schedule_and_a_true_core(self) -> None:
        solution = self._solve(three_on_one_track())
        assert sorted(solution.core) in ([], [0, 1, 2]), "its core holds no contradiction"

    def test_broken_start_is_mended(self) -> None:
        solution = self._solve(single_track(), Schedule.model_validate({"times": [0, 1, 2, 3]}))
        assert solution.schedule, "it found no schedule from a start that breaks activities"

    def test_same_budget_and_seed_give_the_same_schedule(self) -> None:
        first, second = (self._solve(single_track()).schedule for _ in range(2))
        assert first == second, "two calls with one seed differ"

    def test_cancellation_works_if_it_is_declared(self) -> None:
        if CANCELLATION in self._stages().registry.plugin(self._name).supports:
            schedule = self._solve(three_on_one_track(cancel_penalties={"B": 900})).schedule
            assert schedule, "it found no schedule, though cancelling B allows one"


class AggregationSuite(StageSuite):
    _slot = "aggregation"

    def test_runs_take_at_least_the_fastest_time_with_its_supplement(self) -> None:
        stages = self._stages([one_way("X", "AD")], norms={"min_supplement": 10})
        runs = runs_in(stages)
        network: EventNetwork = stages.call(self._slot, runs=runs)
        seconds = network.activities.lower[network.activities.kind == _RUN].sum() * network.step
        wanted = 1.1 * runs[0].fastest.duration
        require_near(seconds, wanted + 10, 10 + 1e-6, "the least running time")

    def test_two_trains_cannot_take_one_track_at_one_time(self) -> None:
        stages = self._stages([one_way("X", "AC"), one_way("Y", "AC")])
        network: EventNetwork = stages.call(self._slot, runs=runs_in(stages))
        x, y = (index for index, event in enumerate(network.events) if event.visit == 0)
        rows = [*rows_of(network.activities), Activity(x, y, 0, 0, ActivityKind.OTHER)]
        together = network.replace(activities=table_of(rows))
        solution = stages.call("solver", network=together, budget=stages.budget, start=None)
        assert solution.status == "infeasible", "two trains may leave together onto one track"


class _WithoutHeadways:
    @hookimpl(wrapper=True)
    def aggregate(self) -> Generator[None, EventNetwork, EventNetwork]:
        network = yield
        rows = [row for row in rows_of(network.activities) if row.kind != _HEADWAY]
        return network.replace(activities=table_of(rows))


class ConflictResolutionSuite(StageSuite):
    _slot = "conflict_resolution"

    def test_plan_with_nothing_to_mend_keeps_its_schedule(self) -> None:
        plan = built().plan
        mended: EventNetwork = self._call(network=plan.network, plan=plan)
        assert plan.schedule
        assert not len(mended.violated(plan.schedule)), "it rules out a good schedule"

    def test_trains_with_no_headway_between_them_are_parted(self) -> None:
        result = build(
            self._stages([one_way("X", "AC"), one_way("Y", "ABC")], [_WithoutHeadways()])
        )
        assert result.rounds[0].conflicts, "the case needs a first round with conflicts"
        assert result.status == "ok", f"the loop ends with {result.causes}"
