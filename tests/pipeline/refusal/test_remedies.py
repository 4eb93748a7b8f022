"""What a refusal names, and the changes that it offers."""

import json
import shlex

import pytest

import railtakt
from railtakt.model import ActivityKind, Plan, Solution
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.loading.overrides import apply_override
from railtakt.pipeline.loading.project import load
from railtakt.pipeline.orchestrator import build
from railtakt.pipeline.refusal.changes import ladders
from timetables import QUICK, corridor, line, overlaps, project_file

TWO, FOUR = {"tracks": 2}, {"tracks": 4}
PLAIN = corridor(("A", 0, TWO), ("B", 20, TWO), tracks=1)
DOUBLE = corridor(("A", 0, FOUR), ("B", 6, FOUR), ("C", 12, FOUR))
ONE_WAY = {"both_directions": False}
FULL = {"max_occupation": 100}
BUDGET = {"work": 0.3, "threads": 1}


def refused(folder, sketch, *lines, **keys):
    """The result, once each of its remedies has been run again and has given a timetable."""
    file = project_file(folder, sketch, *lines, budget=BUDGET, **keys)
    result = railtakt.run(railtakt.load(file))
    assert result.status == "infeasible"
    assert 1 <= len(result.remedies) <= 3
    for remedy in result.remedies:
        assert railtakt.run(railtakt.load(file, remedy.set)).status == "ok", remedy
    return result


def test_the_highest_frequency_that_fits_is_offered(tmp_path):
    """A train each way needs the single track for 23 min, so two an hour fit and three do not."""
    result = refused(tmp_path, PLAIN, line("R", "A", "B", frequency=12), norms=FULL)
    assert [remedy.set for remedy in result.remedies] == [("lines.R.frequency=2",)]


def test_only_the_dependencies_that_clash_are_named_and_changed(tmp_path):
    lines = [line(name, "A", "B", "C", **ONE_WAY) for name in "PQRS"]
    pairs = [("P", "S", "40min"), ("P", "Q", "10min"), ("Q", "R", "10min"), ("P", "R", "30min")]
    dependencies = [{"from": a, "to": b, "at": "A", "time": time} for a, b, time in pairs]
    result = refused(tmp_path, DOUBLE, *lines, dependencies=dependencies)
    text = " ".join(result.causes)
    assert [n for n in range(1, 5) if f"dependencies.{n}.time" in text] == [2, 3, 4]
    assert '"S"' not in text
    assert "These times miss each other by 10 min." in result.causes
    assert {remedy.set for remedy in result.remedies} == {
        (f"dependencies.{number}=drop",) for number in (2, 3, 4)
    }


def test_a_connection_that_just_fails_is_widened_rather_than_dropped(tmp_path):
    lines = line("X", "A", "B", **ONE_WAY), line("Y", "B", "C", **ONE_WAY)
    both = [{"from": "X", "to": "Y", "at": "B", "time": time} for time in ([60, 240], [300, 360])]
    result = refused(tmp_path, DOUBLE, *lines, connections=both)
    assert ("connections.1.time=[1min,6min]",) in [remedy.set for remedy in result.remedies]


def test_a_round_trip_that_misses_its_interval_gets_a_wider_turnaround(tmp_path):
    own = {"turnaround": ["5min", "6min"]}
    result = refused(tmp_path, PLAIN, line("R 1", "A", "B", norms=own))
    assert 'lines."R 1".norms.turnaround = 5 min to 6 min' in result.causes[1]
    assert result.remedies[0].set[0].startswith('lines."R 1".norms.turnaround=[5min,')


def test_trains_that_must_wait_for_a_crossing_get_the_time_for_it(tmp_path):
    """The fixed departures bring the trains to the loop about eight minutes apart."""
    sketch = corridor(("A", 0, TWO), ("Loop", 20, TWO), ("C", 40, TWO), tracks=1)
    service = line("R", "A", "Loop", "C", departs=":00", departs_back=":08", turns_at=[])
    result = refused(tmp_path, sketch, service, norms=FULL)
    assert "lines.R.departs_back = 00:08" in " ".join(result.causes)
    assert any("lines.R.norms.max_journey_extension" in remedy.flags for remedy in result.remedies)


def test_a_train_that_passes_the_loop_is_allowed_to_wait_there(tmp_path):
    sketch = corridor(("A", 0, TWO), ("Loop", 20, TWO), ("C", 40, TWO), tracks=1)
    service = line("IC", "A", "C", departs=":00", departs_back=":08", turns_at=[])
    result = refused(tmp_path, sketch, service, norms=FULL)
    assert any(remedy.set[0].startswith("lines.IC.may_wait=") for remedy in result.remedies)


def test_fewer_trains_are_advised_only_if_no_route_allows_a_timetable(tmp_path):
    lines = line("R", "A", "B", frequency=2), line("X", "A", "B")
    scenario = load(project_file(tmp_path, PLAIN, *lines)).scenario
    clash = [Requirement(ActivityKind.HEADWAY, ("R", "X"))]

    def offered(proven):
        refusal = Outcome(Plan(period=3600), "infeasible", proven=proven, requirements=clash)
        groups = ladders(scenario, refusal)
        return {flag for group in groups for own in group for step in own for flag in step.set}

    assert offered(True) - offered(False) == {"lines.R.frequency=1", "lines.R=drop", "lines.X=drop"}


def test_a_run_whose_full_search_fails_ends_with_the_search_that_tries_remedies(tmp_path):
    class OnlyFirstSchedules:
        @railtakt.hookimpl(wrapper=True)
        def solve(self, budget):
            solution = yield
            return solution if budget.first_only else Solution(status="timeout")

    project = railtakt.load(project_file(tmp_path, PLAIN, line("R", "A", "B")))
    result = railtakt.run(project, observers=[OnlyFirstSchedules()])
    assert (result.status, overlaps(result.plan)) == ("ok", [])
    assert any("does not improve its schedules" in warning for warning in result.warnings)


def test_a_run_that_is_a_step_of_another_job_tries_no_remedies(tmp_path):
    file = project_file(tmp_path, PLAIN, line("R", "A", "B", frequency=12), budget=BUDGET)
    result = build(load(file).stages())
    assert (result.proven, result.remedies) == (True, ())
    assert "solver" not in result.timings


def test_the_terminal_the_summary_and_the_report_show_the_remedies(tmp_path, cli):
    pipeline = QUICK["pipeline"] | {"write": ["report"]}
    service = line("R 1", "A", "B", frequency=12)
    file = project_file(tmp_path, PLAIN, service, norms=FULL, budget=BUDGET, pipeline=pipeline)
    done = cli("run", file, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert (done.code, summary["proven"]) == (1, True)
    text = 'Run "R 1" with 2 trains a period.'
    assert summary["remedies"] == [{"text": text, "set": ['lines."R 1".frequency=2']}]
    assert "with 2 trains a period" in (tmp_path / "out" / "report.html").read_text("utf-8")
    (flags,) = (row for row in done.out.splitlines() if "--set" in row)
    assert cli("run", file, "--out", tmp_path / "out", *shlex.split(flags)).code == 0


@pytest.mark.parametrize(
    ("assignment", "stops"),
    [
        ("lines.R.stops.2=drop", ["A", "C"]),
        ('lines.R.stops.2="drop"', ["A", "drop", "C"]),
        ("lines.R.stops.2.dwell=[30,90]", ["A", {"point": "B", "dwell": [30, 90]}, "C"]),
    ],
)
def test_set_drops_an_entry_of_a_list_and_reaches_into_a_bare_stop(assignment, stops):
    data = {"lines": [line("R", "A", "B", "C")]}
    apply_override(data, assignment)
    assert data["lines"][0]["stops"] == stops
