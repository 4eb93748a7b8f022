"""railtakt inside another program: no files, tables, notebooks, observers and cancelling."""

import copy
import csv
import sys
import threading
from importlib import metadata

import pytest

import railtakt
from railtakt.model import Line, Solution
from railtakt.toolkit.files.spreadsheet import cell
from timetables import QUICK, corridor, line, overlaps, project_file

SKETCH = corridor(("A", 0), ("B", 4), ("C", 8))
R = line("R", "A", "B", "C")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return project_file(tmp_path_factory.mktemp("library"), SKETCH, R)


@pytest.fixture(scope="module")
def result(file):
    return railtakt.run(railtakt.load(file, "pipeline.evaluators=[feasibility, occupation]"))


def test_mapping_with_scenarios_gives_the_timetable_of_the_file(file, result):
    read = railtakt.load(file).scenario
    tracks = railtakt.model.Scenario(infrastructure=read.infrastructure)
    stock = railtakt.model.Scenario(rolling_stock=read.rolling_stock)
    project = railtakt.load(QUICK | {"inputs": (tracks, stock), "lines": [Line(**R)]})
    assert railtakt.run(project).plan.trains == result.plan.trains


def test_overrides_leave_the_callers_mapping_alone(file, monkeypatch):
    monkeypatch.chdir(file.parent)
    keys = QUICK | {"inputs": ["sketch.toml"], "lines": [R]}
    before = copy.deepcopy(keys)
    assert railtakt.load(keys, "lines.R.frequency=2").scenario.service.lines[0].frequency == 2
    assert keys == before
    with pytest.raises(railtakt.InputError, match=r'the project.*"perod".*"period"'):
        railtakt.load(keys | {"perod": 1})


def test_each_table_is_the_file_of_that_name(file, result, tmp_path):
    railtakt.save(result, tmp_path, railtakt.load(file))
    assert sorted(result.table_names) == sorted(path.stem for path in tmp_path.glob("*.csv"))
    for name in result.table_names:
        table = result.table(name)
        header, *rows = csv.reader((tmp_path / f"{name}.csv").read_text("utf-8").splitlines())
        assert (tuple(header), len(rows)) == (table.columns, len(table.rows))
        for written, row in zip(rows, table.rows, strict=True):
            for text, value in zip(written, row, strict=True):
                assert (
                    float(text) == value if type(value) is float else text == cell(value).strip('"')
                )
    with pytest.raises(railtakt.InputError, match='Did you mean "timetable"'):
        result.table("timetabel")


def test_data_frame_has_numbers_and_missing_values(result):
    pytest.importorskip("pandas")
    frame = result.table("timetable").to_pandas()
    assert (frame.arrival_s.dtype, frame.stops.dtype) == (float, bool)
    assert (len(frame), frame.arrival_s.isna().sum()) == (6, 2)
    assert list(result.table("conflicts").to_pandas())[:2] == ["resource", "first_train"]


def test_only_data_frames_need_pandas(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.table("trains").to_pandas()


def test_large_objects_print_briefly(result):
    assert repr(result) == "<Result ok: 2 trains, 0 conflicts, period 60 min>"
    for part in (result.plan, result.scenario, result.plan.network, result.table("profiles")):
        assert max(len(repr(part)), len(str(part))) < 1500
    assert "departure=" in repr(result.plan.trains[0].calls[0])


def test_notebook_summary_escapes_the_users_text(result):
    html = result.replace(status="conflicts", causes=["<b>R</b> is late"])._repr_html_()
    assert "&lt;b&gt;R" in html
    assert result.indicators[0].label in html
    assert result.table("profiles")._repr_html_().count("<tr>") == 21


def test_version_is_the_installed_one():
    assert railtakt.__version__ == metadata.version("railtakt")


def test_function_given_to_load_hears_the_run_once(file):
    once, twice = [], []
    railtakt.run(
        railtakt.load(file, observers=[once.append, twice.append]), observers=[twice.append]
    )
    assert {"read", "solve"} <= {update.stage for update in once}
    assert once == twice


class Unmarked:
    def progress(self, update):
        raise AssertionError


class NoWrapper:
    @railtakt.hookimpl
    def solve(self):
        raise AssertionError


@pytest.mark.parametrize(
    ("observer", "words"),
    [(Unmarked(), "Mark its `progress`"), (NoWrapper, "is a class"), (NoWrapper(), "wrapper=True")],
)
def test_observer_that_is_never_called_gives_a_warning(file, observer, words):
    with pytest.warns(UserWarning, match=words) as caught:
        assert railtakt.run(railtakt.load(file), observers=[observer]).status == "ok"
    assert caught[0].filename == __file__


def test_observers_exception_is_not_blamed_on_the_solver(file):
    def impatient(update):
        if update.stage == "solver":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        railtakt.run(railtakt.load(file), observers=[impatient])


class Endless(railtakt.Plugin):
    """Finds a schedule, and then goes on until it is interrupted."""

    def __init__(self, reports):
        self.reports, self.searching = reports, threading.Event()

    @railtakt.hookimpl
    def solve(self, network, context):
        found = context.call("solver", "cp-sat", network=network)
        try:
            self.searching.set()
            for _ in range(3000):
                threading.Event().wait(0.01)
                if self.reports:
                    context.progress("solver")
        except KeyboardInterrupt:
            return Solution(status="feasible", schedule=found.schedule, interrupted=True)
        raise AssertionError("it was not cancelled")


@pytest.mark.parametrize("in_main_thread", [False, True])
def test_cancelling_keeps_the_best_timetable(file, in_main_thread):
    solver, cancel, results = Endless(reports=not in_main_thread), threading.Event(), []
    keys = ["pipeline.solver=endless", "pipeline.evaluators=[feasibility]"]
    project = railtakt.load(file, keys, plugins={"endless": solver})
    jobs = [
        lambda: results.append(railtakt.run(project, cancel=cancel)),
        lambda: solver.searching.wait(60) and cancel.set(),
    ]
    (other := threading.Thread(target=jobs[in_main_thread])).start()
    jobs[not in_main_thread]()
    other.join()
    (result,) = results
    assert (len(result.plan.trains), overlaps(result.plan), result.evaluations) == (2, [], {})
    assert any("request to cancel ended the search" in warning for warning in result.warnings)


def test_run_that_is_cancelled_before_it_has_a_timetable_says_so(file):
    (cancel := threading.Event()).set()
    result = railtakt.run(railtakt.load(file), cancel=cancel)
    assert (result.status, result.proven) == ("timeout", False)
    assert result.causes == ("The request to cancel ended the run before a timetable was found.",)
