"""The runner of the benchmarks, on scripts that measure nothing."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

FOLDER = Path(__file__).parent / "benchmarks"
runner = SimpleNamespace(**runpy.run_path(str(FOLDER / "run.py")))
OLD = {name: f"## Old: `{name}`\n\nRecorded.\n" for name in "abcd"}


@pytest.fixture
def page(tmp_path):
    runner.save(tmp_path / "page.md", OLD.values())
    return tmp_path / "page.md"


def scripts(folder, **endings):
    """Each prints its heading, and then ends as given."""
    files = {name: folder / f"bench_{name}.py" for name in OLD}
    for name, file in files.items():
        file.write_text(f"print('## New: `{name}`')\n{endings.get(name, '')}")
    return files


def test_only_the_sections_that_are_measured_change_and_the_output_is_the_page(page, capsys):
    files = scripts(page.parent, a="raise SystemExit(1)", b=f"raise SystemExit({runner.SKIPPED})")
    assert runner.run(files, ["a", "b", "c"], page) == ["a"]
    new = f"## New: `c`\n\nMeasured on {runner.hardware()}.\n"
    assert runner.recorded(page) == OLD | {"c": new}
    assert capsys.readouterr().out == page.read_text("utf-8")


def test_a_section_is_saved_before_the_next_benchmark_starts(page):
    files = scripts(page.parent, b=f"assert 'New: `a`' in open({str(page)!r}).read()")
    assert runner.run(files, ["a", "b"], page) == []


def test_a_quick_run_saves_nothing(page):
    files = scripts(page.parent, a="import sys; assert sys.argv[1:] == ['--quick']")
    assert runner.run(files, ["a"], page, quick=True) == []
    assert runner.recorded(page) == OLD


def test_the_page_has_one_section_for_each_script_and_is_as_the_runner_prints_it(capsys):
    found = {file.stem.removeprefix("bench_") for file in FOLDER.glob("bench_*.py")}
    assert found == set(runner.NAMES) == set(runner.recorded(runner.PAGE))
    runner.run(dict.fromkeys(runner.NAMES), [], runner.PAGE)
    assert capsys.readouterr().out == runner.PAGE.read_text("utf-8")
