"""Suites for constraints, strategies and criteria."""

from collections.abc import Sequence
from typing import ClassVar

from railtakt.model import EventNetwork, Finding, Plan
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.strategy_chain import scheduled
from railtakt.testing._macro import single_track, three_on_one_track
from railtakt.testing._suite import SERVICE, Line, StageSuite, Suite, built, runs_in
from railtakt.toolkit.network.activity_list import rows_of


class ConstraintSuite(Suite):
    """Its line has the points A to D. Set `lines` if the plugin's options name others."""

    _slot = "constraints"
    lines: ClassVar[Sequence[Line]] = SERVICE

    def _before_and_after(self) -> tuple[EventNetwork, EventNetwork]:
        stages = self._stages(self.lines)
        runs = runs_in(stages)
        bare = stages.call("aggregation", stages.settings.pipeline.aggregation, runs=runs)
        return bare, stages.call(self._slot, self._name, network=bare, runs=runs)

    def test_every_earlier_requirement_still_holds(self) -> None:
        bare, constrained = self._before_and_after()
        for old, new in zip(
            rows_of(bare.activities), rows_of(constrained.activities), strict=False
        ):
            within = old.lower <= new.lower and new.upper <= old.upper
            assert old[:2] == new[:2] and within, f"it loosens or moves a {old.kind.name} activity"

    def test_same_network_gets_the_same_requirements(self) -> None:
        assert self._before_and_after()[1] == self._before_and_after()[1], "two calls differ"

    def test_a_timetable_is_built_under_it(self) -> None:
        result = build(self._stages(self.lines))
        assert result.status == "ok", f"the run ends with {result.causes}"


class StrategySuite(StageSuite):
    _slot = "strategies"

    def test_a_bare_network_gets_a_schedule(self) -> None:
        stages = self._stages()
        assert scheduled(stages, single_track(), stages.budget, None).schedule, "it found none"

    def test_the_solvers_proof_is_passed_on(self) -> None:
        stages = self._stages()
        solution = scheduled(stages, three_on_one_track(), stages.budget, None)
        assert solution.status == "infeasible", f'it answers "{solution.status}"'


class CriterionSuite(Suite):
    _slot = "criteria"

    def _judge(self, plan: Plan) -> list[Finding]:
        return list(self._call(plan=plan))

    def test_same_plan_gets_the_same_findings(self) -> None:
        assert self._judge(built().plan) == self._judge(built().plan), "two calls differ"

    def test_a_plan_with_no_trains_has_no_fault(self) -> None:
        assert not self._judge(Plan(period=3600)), "it finds fault with an empty plan"

    def test_a_given_timetable_is_judged_without_a_network(self) -> None:
        plan = built().plan
        given = plan.replace(network=None, schedule=None)
        assert self._judge(given) == self._judge(plan), "its findings depend on the network"

    def test_the_loop_ends_with_a_plan_that_it_accepts_or_with_its_causes(self) -> None:
        result = build(self._stages())
        causes = [finding.cause for finding in self._judge(result.plan)]
        assert bool(causes) == (result.status != "ok"), f"{result.status}, with {causes}"
        assert all(cause.strip() for cause in causes), "a finding has no cause"
