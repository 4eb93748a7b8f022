"""Ctrl-C and `budget.total_time`. The tests set the clock, or send the signal themselves."""

import json
import signal
import threading
import time

import pytest

import railtakt
from railtakt import hookimpl
from railtakt.model import Budget
from railtakt.pipeline.deadline import Deadline
from railtakt.pipeline.loading.project import load
from railtakt.pipeline.orchestrator import build
from timetables import QUICK, corridor, line, overlaps, project_file

DOUBLE = corridor(("A", 0, {"tracks": 4}), ("B", 6), ("C", 12, {"tracks": 4}))
PIPELINE = QUICK["pipeline"] | {"tuning": ["energy"], "evaluators": ["feasibility", "occupation"]}


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """A test runner in the background may have been told to ignore the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.fixture
def file(tmp_path):
    return project_file(tmp_path, DOUBLE, line("R", "A", "B", "C", frequency=2), pipeline=PIPELINE)


class AtStage:
    """Does something once, at the first report of a stage."""

    def __init__(self, stage, action):
        self.stage, self.action, self.reports = stage, action, []

    @hookimpl
    def progress(self, update):
        self.reports.append(update)
        if update.stage == self.stage:
            self.stage = None
            self.action()


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def stopped(file, stage, how):
    now = [0]

    def time_is_up():
        now[0] = 100

    stages = load(file).stages([AtStage(stage, ctrl_c if how == "Ctrl-C" else time_is_up)])
    stages.deadline = Deadline(100, lambda: now[0])
    return build(stages, standalone=True)


@pytest.mark.parametrize("how", ["Ctrl-C", "budget.total_time (100 s)"])
@pytest.mark.parametrize("stage", ["route", "running times", "headways", "solve"])
def test_a_run_that_is_stopped_before_any_schedule_says_so(file, stage, how):
    result = stopped(file, stage, how)
    assert (result.status, result.plan.trains) == ("timeout", ())
    assert result.causes == (f"{how} ended the run before a timetable was found.",)


@pytest.mark.parametrize("how", ["Ctrl-C", "budget.total_time (100 s)"])
@pytest.mark.parametrize("stage", ["blocking times", "tune", "evaluate"])
def test_a_schedule_is_still_driven_and_verified_and_what_is_skipped_is_named(file, stage, how):
    result = stopped(file, stage, how)
    assert (result.status, len(result.plan.trains), overlaps(result.plan)) == ("ok", 4, [])
    assert f"{how} left out the evaluation by feasibility, occupation." in result.warnings
    assert (f"{how} left out the tuning by energy." in result.warnings) == (stage != "evaluate")


def test_a_process_that_ignores_ctrl_c_still_stops_at_its_time_limit():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    deadline, finished = Deadline(0.05), []
    with deadline.enforced(), deadline.stoppable():
        ctrl_c()
        for _ in range(1000):
            time.sleep(0.01)
        finished.append(True)
    assert signal.signal(signal.SIGINT, signal.default_int_handler) == signal.SIG_IGN
    assert (finished, deadline.reached, deadline.interrupted) == ([], True, False)


class Wrapping:
    def __init__(self, before=lambda: None, after=lambda solution: solution):
        self.before, self.after, self.budgets = before, after, []

    @hookimpl(wrapper=True)
    def solve(self, budget):
        self.budgets.append(budget)
        self.before()
        return self.after((yield))


def test_a_solver_that_turns_ctrl_c_into_an_error_is_not_blamed(file):
    def like_a_native_module():
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    result = railtakt.run(railtakt.load(file), observers=[Wrapping(like_a_native_module)])
    assert result.status == "timeout"
    assert result.causes[0].startswith("Ctrl-C")


def test_the_schedule_of_an_interrupted_solver_is_kept(file):
    solver = Wrapping(after=lambda solution: solution.replace(interrupted=True))
    result = railtakt.run(railtakt.load(file), observers=[solver])
    assert (result.status, len(solver.budgets)) == ("ok", 1)
    assert "Ctrl-C ended the search; a better timetable may exist." in result.warnings


def test_an_interrupted_proof_is_not_called_infeasible(tmp_path):
    lines = (line(name, "A", "C", departs=":00", both_directions=False) for name in "XY")
    solver = Wrapping(after=lambda solution: solution.replace(interrupted=True))
    project = railtakt.load(project_file(tmp_path, DOUBLE, *lines))
    assert railtakt.run(project, observers=[solver]).status == "timeout"


def test_the_limit_stops_a_plugin_that_reports_nothing(file):
    class Silent:
        @hookimpl(wrapper=True)
        def route(self):
            for _ in range(6000):
                threading.Event().wait(0.01)
            pytest.fail("The limit did not stop the plugin.")
            return (yield)

    result = railtakt.run(railtakt.load(file, "budget.total_time=0.3"), observers=[Silent()])
    assert result.causes == (
        "budget.total_time (0.3 s) ended the run before a timetable was found.",
    )


def test_each_solver_call_gets_a_time_limit_within_the_total(file):
    solver = Wrapping()
    result = railtakt.run(railtakt.load(file, "budget.total_time=1h"), observers=[solver])
    assert (result.status, result.warnings) == ("ok", ())
    assert all(budget.time_limit <= 0.8 * 3600 for budget in solver.budgets)


@pytest.mark.parametrize(("own", "reserve", "limit"), [(None, 0, 40), (10, 0, 10), (None, 20, 30)])
def test_a_time_limit_leaves_time_to_drive_the_schedule(own, reserve, limit):
    deadline = Deadline(60, lambda: 0)
    deadline.count(10)
    with deadline.enforced():
        assert deadline.within(Budget(time_limit=own), reserve).time_limit == limit


def test_ctrl_c_ends_the_job_that_a_run_is_a_step_of(file):
    with pytest.raises(KeyboardInterrupt):
        build(load(file).stages([AtStage("solve", ctrl_c)]))


def test_ctrl_c_while_writing_still_gives_the_result_folder(file, tmp_path, cli):
    (tmp_path / "presses.py").write_text(
        "import signal\nfrom railtakt.hookspecs import Plugin, hookimpl\n"
        "class Presses(Plugin):\n    @hookimpl\n    def progress(self, update):\n"
        "        if update.stage == 'writing' and not update.done:\n"
        "            signal.raise_signal(signal.SIGINT)\n"
    )
    done = cli("run", file, "--out", tmp_path / "out", "--set", "pipeline.observers=[presses.py]")
    assert done.code == 0
    assert json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["status"] == "ok"


def test_progress_names_the_round_in_the_loop_and_the_best_timetable_after_it(file):
    watcher = AtStage(None, None)
    railtakt.run(railtakt.load(file), observers=[watcher])
    assert {report.round for report in watcher.reports if report.stage == "solver"} == {1}
    later = [report.best for report in watcher.reports if report.stage in ("tune", "evaluate")]
    assert len(later) >= 3
    assert all(best.startswith("0 conflicts, cost") for best in later)
