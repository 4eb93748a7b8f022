"""Suites for the slots that look at a whole plan."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from railtakt.model import Conflict, Evaluation, Occupation, Plan
from railtakt.testing._suite import StageSuite, Suite, built, fast_train_copies, require_near


def _headway() -> float:
    """The headway of the fast train behind its own copy, which is its longest blocking time."""
    claims = built().plan.trajectories["Fast-out-1"].stairway
    return float((claims.end - claims.start).max())


class ConflictDetectionSuite(StageSuite):
    _slot = "conflict_detection"

    def _detect(self, period: float | None = 3600, **offsets: float) -> Sequence[Conflict]:
        conflicts: Sequence[Conflict] = self._call(
            plan=fast_train_copies(built().plan, offsets, period)
        )
        return conflicts

    def test_blocking_times_that_touch_do_not_conflict(self) -> None:
        assert not self._detect(X=0, Y=_headway()), "it reports trains that only touch"

    def test_overlap_is_found_and_measured(self) -> None:
        worst = max(self._detect(X=0, Y=_headway() - 7), key=lambda conflict: conflict.overlap)
        assert (worst.first, worst.second) == ("X", "Y"), "the leading train is not first"
        require_near(worst.overlap, 7, 0.01, "the overlap")
        require_near(worst.shortfall, 7, 0.01, "the shortfall")

    def test_overlap_across_the_end_of_the_period_is_found(self) -> None:
        assert self._detect(X=3590, Y=10), "it misses a conflict with the next period's train"

    def test_train_conflicts_with_its_own_next_run(self) -> None:
        assert self._detect(_headway() - 5, X=0), "it misses a claim longer than the period"

    def test_trains_an_hour_apart_do_not_conflict_without_a_period(self) -> None:
        assert not self._detect(None, X=0, Y=3600), "it wraps a timetable that does not repeat"


class CompressionSuite(StageSuite):
    _slot = "compression"

    def _busiest(self, **offsets: float) -> Occupation:
        areas: Sequence[Occupation] = self._call(plan=fast_train_copies(built().plan, offsets))
        return max(areas, key=lambda area: area.seconds)

    def test_equal_trains_occupy_one_headway_each(self) -> None:
        area = self._busiest(X=0, Y=1000, Z=2500)
        require_near(area.seconds, 3 * _headway(), 0.5, "the occupation in s")
        require_near(area.percent, area.seconds / 36, 0.01, "its percentage")

    def test_buffers_between_trains_do_not_count(self) -> None:
        close, apart = self._busiest(X=0, Y=400), self._busiest(X=3500, Y=1700)
        require_near(close.seconds, apart.seconds, 0.01, "the occupation with other buffers")


class TuningSuite(StageSuite):
    _slot = "tuning"

    def test_same_plan_is_tuned_the_same(self) -> None:
        first, second = (self._call(plan=built().plan) for _ in range(2))
        assert first.trajectories == second.trajectories, "two calls with one seed differ"

    def test_plan_with_no_trains_is_left_alone(self) -> None:
        assert not self._call(plan=Plan(period=3600)).trains, "it invents trains"


def _require_sound(evaluation: Evaluation) -> None:
    assert evaluation.verdict.strip(), "it gives no verdict"
    stored = type(evaluation).model_validate_json(evaluation.model_dump_json())
    assert stored == evaluation, "it does not survive being stored as JSON"


class EvaluatorSuite(Suite):
    _slot = "evaluators"

    def test_whole_plan_gets_a_sound_and_repeatable_evaluation(self) -> None:
        first, second = (self._call(plan=built().plan) for _ in range(2))
        assert first is not None, "it declines a plan that has all data"
        _require_sound(first)
        assert first == second, "two calls with one seed differ"

    def test_plan_that_lacks_data_is_evaluated_or_declined(self) -> None:
        whole, stages = built().plan, self._stages()
        for plan in (
            Plan(period=3600, network=whole.network, schedule=whole.schedule),
            Plan(period=3600, trains=whole.trains),
            stages.examine(fast_train_copies(whole, {"X": 0, "Y": 900}, period=None)),
            stages.examine(fast_train_copies(whole, {"X": 0, "Y": 10})),
        ):
            if (evaluation := stages.call(self._slot, self._name, plan=plan)) is not None:
                _require_sound(evaluation)


class StudySuite(Suite):
    _slot = "study"
    project: ClassVar[Mapping[str, Any]] = {}
    """Keys of the project file that the study needs. The small line has the points A to D."""

    def _study(self) -> Evaluation:
        found: Evaluation = self._stages(**self.project).call(
            self._slot, self._name, plan=built().plan
        )
        return found

    def test_findings_are_sound_and_repeatable(self) -> None:
        first, second = (self._study() for _ in range(2))
        _require_sound(first)
        assert first == second, "two calls with one seed differ"
