"""The vendor's constraint and criterion in docs/vendor-plugins, and strategies that compose."""

import runpy
from pathlib import Path
from typing import ClassVar

import pytest

import railtakt
from railtakt import Plugin, PluginError, hookimpl, testing
from railtakt.model import Finding, Solution
from timetables import QUICK, calls, corridor, line, overlaps, project_file, timetabled

FOLDER = Path(__file__).parents[2] / "docs" / "vendor-plugins"
SevenMinutes = runpy.run_path(str(FOLDER / "seven_minutes.py"))["SevenMinutes"]
CrewBreak = runpy.run_path(str(FOLDER / "crew_break.py"))["CrewBreak"]
SKETCH = corridor(("A", 0), ("B", 4, {"kind": "halt"}), ("C", 8))
TWO_LINES = [line(name, *"ABC", both_directions=False) for name in "XY"]


def run_with(folder, slot, plugin, *lines, **keys):
    pipeline = QUICK["pipeline"] | {slot: ["mine"]}
    file = project_file(folder, SKETCH, *lines, pipeline=pipeline, **keys)
    return railtakt.run(railtakt.load(file, plugins={"mine": plugin}))


class TestSevenMinutes(testing.ConstraintSuite):
    plugin = SevenMinutes
    options: ClassVar = {"first": "Local", "second": "Fast", "at": "B", "going_to": "C"}


class TestCrewBreak(testing.CriterionSuite):
    plugin = CrewBreak


def test_a_constraint_holds_at_a_halt_that_had_no_events(tmp_path):
    plugin = SevenMinutes(SevenMinutes.Options(first="X", second="Y", at="B"))
    result = run_with(tmp_path, "constraints", plugin, *TWO_LINES)
    first, second = (calls(result, f"{name}-out-1")[1].departure for name in "XY")
    assert (result.status, (second - first) % 3600) == ("ok", pytest.approx(420, abs=0.5))


def test_naming_a_constraint_keeps_the_built_in_ones(tmp_path):
    plugin = SevenMinutes(SevenMinutes.Options(first="X", second="Y", at="B"))
    lines = [TWO_LINES[0] | {"departs": ["00:10", "00:10"]}, TWO_LINES[1]]
    result = run_with(tmp_path, "constraints", plugin, *lines)
    assert calls(result, "X-out-1")[0].departure == pytest.approx(600, abs=0.5)


def test_a_criterion_keeps_the_loop_going_until_it_is_met(tmp_path):
    norms = {"turnaround": [300, 420], "max_occupation": 100}
    shuttle = line("X", *"ABC", turns_at=["C"])
    result = run_with(tmp_path, "criteria", CrewBreak(), shuttle, norms=norms)
    assert (result.status, len(result.rounds)) == ("ok", 2)
    turn = calls(result, "X-back-1")[0].departure - calls(result, "X-out-1")[-1].arrival
    assert turn % 3600 >= 900 - 0.5
    assert not overlaps(result.plan)


def test_a_criterion_that_nothing_can_meet_decides_the_status(tmp_path):
    class Never(Plugin):
        @hookimpl
        def judge(self):
            return [Finding(status="unstable", cause="The depot is full.")]

    result = run_with(tmp_path, "criteria", Never(), *TWO_LINES)
    assert (result.status, result.causes) == ("unstable", ("The depot is full.",))


def test_a_criterion_can_take_the_place_of_a_built_in_one(tmp_path):
    class AnyOccupation(Plugin):
        replaces = ("max-occupation",)

        @hookimpl
        def judge(self):
            return []

    norms = {"max_occupation": 1}
    result = run_with(tmp_path, "criteria", AnyOccupation(), *TWO_LINES, norms=norms)
    assert result.status == "ok"
    assert any(area.exceeded for area in result.plan.occupations)


def test_an_od_matrix_steers_a_new_line_while_the_reference_keeps_the_others(tmp_path):
    feeder = line("X", "A", "B", both_directions=False)
    onward = line("Y", "B", "C", both_directions=False)
    earlier = timetabled(tmp_path, SKETCH, feeder)
    railtakt.save(earlier, tmp_path / "earlier")
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nA,C,100\n")
    keys = {"reference": "earlier", "passengers": {"od": "od.csv", "change_time": 240}}
    result = timetabled(tmp_path, SKETCH, feeder, onward, **keys)
    assert (result.status, result.kpis["moved_trains"]) == ("ok", 0)
    change = calls(result, "Y-out-1")[0].departure - calls(result, "X-out-1")[-1].arrival
    assert change % 3600 == pytest.approx(240, abs=5)


class Loosening(Plugin):
    @hookimpl
    def constrain(self, network):
        rows = network.activities
        return network.replace(activities=rows.replace(upper=rows.upper + 1))


class Fussy(Plugin):
    @hookimpl
    def judge(self, plan):
        return [] if plan.network else [Finding(cause="There is no network.")]


class GivingUp(Plugin):
    @hookimpl
    def schedule(self, network, budget, start, solve):
        found = solve(network, budget, start)
        return found if found.schedule else Solution(status="timeout")


class Shifting(Plugin):
    @hookimpl
    def schedule(self, network, budget, start, solve):
        found = solve(network, budget, start)
        return found.replace(schedule=found.schedule.replace(times=found.schedule.times * 0))


@pytest.mark.parametrize(
    ("suite", "plugin", "test"),
    [
        (testing.ConstraintSuite, Loosening, "test_every_earlier_requirement_still_holds"),
        (testing.CriterionSuite, Fussy, "test_a_plan_with_no_trains_has_no_fault"),
        (testing.StrategySuite, GivingUp, "test_the_solvers_proof_is_passed_on"),
        (testing.StrategySuite, Shifting, "test_a_bare_network_gets_a_schedule"),
    ],
)
def test_a_broken_plugin_fails_its_suite(suite, plugin, test):
    with pytest.raises((AssertionError, PluginError)):
        getattr(type("Broken", (suite,), {"plugin": plugin})(), test)()
