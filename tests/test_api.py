"""`import railtakt`, as an integrator uses it."""

import subprocess
import sys

import pytest

import railtakt
from railtakt.examples import write_example
from railtakt.model import Evaluation, Indicator


@pytest.fixture
def valley(tmp_path):
    write_example("single-line", tmp_path)
    return tmp_path


def test_one_override_needs_no_list(valley):
    assert railtakt.load(valley, "norms.min_buffer=17").scenario.service.norms.min_buffer == 17


@pytest.mark.parametrize("function", [railtakt.run, railtakt.check])
def test_a_path_in_place_of_a_project_points_to_load(function):
    with pytest.raises(TypeError, match=r"railtakt\.load"):
        function("project.toml")


class Rival(railtakt.Plugin):
    @railtakt.hookimpl
    def evaluate(self):
        return Evaluation(verdict="", indicators=[Indicator(key="score", label="Score", value=1)])


def test_two_evaluators_that_give_one_key_are_named(valley):
    overrides = ["pipeline.evaluators=[one, two]", "pipeline.tuning=[]"]
    result = railtakt.run(
        railtakt.load(valley, overrides, plugins={"one": Rival(), "two": Rival()})
    )
    assert any('"one" and "two" both give the indicator "score"' in one for one in result.warnings)


def test_no_two_built_in_evaluators_give_one_key(valley):
    every = (
        "cui, delay-impact, energy-use, feasibility, journey-time, knock-on, max-plus, occupation"
    )
    result = railtakt.run(railtakt.load(valley, f"pipeline.evaluators=[{every}, monte-carlo]"))
    keys = [one.key for one in result.indicators]
    assert len(keys) == len(set(keys)) > 9


def test_what_a_plugin_imports_does_not_load_the_pipeline():
    code = "from railtakt import InputError, Plugin, hookimpl; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "railtakt.hookspecs" in loaded
    assert "railtakt.pipeline" not in loaded
