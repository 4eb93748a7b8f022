"""`import railtakt`, as an integrator uses it."""

import subprocess
import sys

import pytest
from pydantic import BaseModel

import railtakt
from railtakt.examples import write_example
from railtakt.model import Evaluation, Indicator

QUICK = ["pipeline.tuning=[]", "pipeline.evaluators=[]", "budget.work=0.2"]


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


class Census(railtakt.Plugin):
    @railtakt.hookimpl
    def study(self, plan, context):
        context.warn("Freight is left out.")
        return Evaluation(verdict=f"{len(plan.trains) if plan else 'no'} trains")


def test_a_vendors_study_runs_with_a_timetable_or_without(valley):
    project = railtakt.load(valley, QUICK, plugins={"census": Census()})
    bare = railtakt.study(project, "census")
    assert (bare.evaluations["census"].verdict, bare.status) == ("no trains", "ok")
    assert "Freight is left out." in bare.warnings
    base = railtakt.run(project)
    based = railtakt.study(project, "census", base)
    assert based.evaluations["census"].verdict == "4 trains"
    assert based.plan.trains == base.plan.trains


@pytest.mark.parametrize(
    ("trains", "words"),
    [('{like="R1", count=1}', "More may fit beyond the count"), ('{like="R1"}', "No more fit")],
)
def test_saturation_claims_no_maximum_that_a_count_has_cut_short(valley, trains, words):
    keys = [f"plugins.saturation.trains=[{trains}]", "plugins.saturation.grid=300"]
    result = railtakt.study(railtakt.load(valley, [*QUICK, *keys]), "saturation")
    verdict = result.evaluations["saturation"].verdict
    assert words in verdict
    assert ("No more fit" in verdict) != ("More may fit" in verdict)
    assert len(result.plan.trains) == result.kpis["extra_trains"] >= 2


class Caller(railtakt.Plugin):
    def __init__(self, ask):
        self.ask = ask

    @railtakt.hookimpl
    def study(self, plan, context):
        return Evaluation(verdict=str(self.ask(plan, context)))


def asked(valley, ask, base=None):
    project = railtakt.load(valley, QUICK, plugins={"caller": Caller(ask)})
    return railtakt.study(project, "caller", base).evaluations["caller"].verdict


@pytest.mark.parametrize(
    ("slot", "arguments", "words"),
    [
        ("solve", {}, 'no slot "solve". Did you mean "solver"'),
        ("solver", {}, "needs network"),
        ("compression", {"plans": None}, 'no argument "plans". Did you mean "plan"'),
        ("evaluators", {"plan": None}, "needs the name of a plugin"),
        ("study", {}, "needs the name of a plugin"),
    ],
)
def test_a_wrong_call_of_another_plugin_is_blamed_on_the_caller(valley, slot, arguments, words):
    with pytest.raises(railtakt.PluginError, match=words) as caught:
        asked(valley, lambda _, context: context.call(slot, **arguments))
    assert caught.value.plugin == "caller"


def test_a_call_may_leave_out_the_targets_the_budget_and_the_start(valley):
    def ask(plan, context):
        run = next(iter(plan.trajectories.values())).run
        fastest = context.call("running_time", path=run.path, formation=run.itinerary.formation)
        solved = context.call("solver", "cp-sat", network=base.plan.network)
        return fastest.duration == run.fastest.duration and solved.schedule is not None

    base = railtakt.run(railtakt.load(valley, QUICK))
    assert asked(valley, ask, base) == "True"


def test_options_that_would_ignore_a_misspelt_key_are_refused(valley):
    class Lax(Rival):
        class Options(BaseModel):
            limit: int = 1

    with pytest.raises(railtakt.PluginError, match=r"no subclass of railtakt\.model\.Model"):
        railtakt.run(railtakt.load(valley, "pipeline.evaluators=[lax]", plugins={"lax": Lax()}))


def test_one_name_in_place_of_a_list_is_explained(valley):
    with pytest.raises(railtakt.InputError, match=r"tuning: .* list in square brackets"):
        railtakt.load(valley, "pipeline.tuning=energy")


def test_a_result_folder_in_place_of_a_project_is_explained(tmp_path):
    (tmp_path / "result.json").write_text("{}")
    with pytest.raises(railtakt.InputError, match="a result folder, not a project"):
        railtakt.load(tmp_path)
