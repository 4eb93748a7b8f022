"""A vendor's train model or driving method is followed everywhere, and a broken one is caught."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import railtakt
from motion_cases import checked_work, driven_train
from railtakt import Plugin, PluginError, hookimpl, sdk, testing
from railtakt import model as m
from railtakt_plugins._shared.motion.windows import fixed_passing_times
from railtakt_plugins.micro.optimal_control.optimiser import EnergyOptimiser
from timetables import corridor, line, overlaps, project_file

FOLDER = Path(__file__).parents[2] / "docs" / "vendor-plugins"
WetRail = runpy.run_path(str(FOLDER / "wet_rail.py"))["WetRail"]
CoastToStops = runpy.run_path(str(FOLDER / "coast_to_stops.py"))["CoastToStops"]

TRAIN = {
    "mass": 200,
    "rotating_mass": 1,
    "tractive_effort": 100,
    "power": 2000,
    "resistance": [2000, 0, 6],
    "braking": 0.5,
}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    sketch = corridor(("A", 0), ("B", 5), ("C", 9), ("D", 15))
    lines = [line("R", "A", "B", "C", "D"), line("X", "A", "D", both_directions=False)]
    keys = {"norms": {"min_supplement": 10}, "formations": {lines[0]["formation"]: TRAIN}}
    return project_file(tmp_path_factory.mktemp("physics"), sketch, *lines, **keys)


def run(file, *changes, tuning="[corridor, energy]", **plugins):
    """Each keyword is a slot, with the plugin that is put into it."""
    changes += tuple(f"pipeline.{slot}=vendor-{slot}" for slot in plugins if slot != "tuner")
    changes += (f"pipeline.tuning={tuning}", "pipeline.evaluators=[energy-use]")
    named = {f"vendor-{slot}": plugin for slot, plugin in plugins.items()}
    result = railtakt.run(railtakt.load(file, changes, plugins=named))
    assert result.status == "ok"
    assert not overlaps(result.plan)
    return result


def kwh(result):
    indicators = result.evaluations["energy-use"].indicators
    return next(indicator.value for indicator in indicators if indicator.key == "energy_kwh")


def profiles(result):
    return [trajectory.profile for trajectory in result.plan.trajectories.values()]


def starting_forces(result):
    """In kN, from the first row of each profile, with the 2 kN of resistance at rest."""
    return [200 * own.speed[1] ** 2 / (2 * own.position[1]) + 2 for own in profiles(result)]


def weakened(formation, effort=1.0, air_drag=1.0):
    a, b, c = formation.resistance
    return formation.replace(
        tractive_effort=[(speed, effort * force) for speed, force in formation.tractive_effort],
        power=formation.power and effort * formation.power,
        resistance=(a, b, air_drag * c),
    )


class OwnPhysics(Plugin):
    """As written for release 0.1.0, which had no other way to change the train model."""

    api_version = 1

    class Options(m.Model):
        effort: float = 1
        air_drag: float = 1

    @hookimpl
    def drive(self, path, formation, targets, context):
        own = weakened(formation, **dict(self.options))
        return context.call("running_time", "newton", path=path, formation=own, targets=targets)


def made(kind, **options):
    return kind(kind.Options(**options))


def test_with_90_percent_effort_the_tuned_plan_starts_at_90_percent(file):
    result = run(file, dynamics=WetRail())
    assert starting_forces(result) == pytest.approx([90] * 3, abs=0.9)
    for trajectory in result.plan.trajectories.values():
        assert m.Regime.COAST in trajectory.profile.regime
        weak = weakened(trajectory.run.itinerary.formation, effort=0.9)
        checked_work(trajectory.profile, trajectory.run.path, weak)


def test_doubled_air_drag_takes_the_energy_of_a_formation_that_states_it(file):
    formation = railtakt.load(file).scenario.service.lines[0].formation
    stated = run(file, f"formations.{formation}.resistance=[2000, 0, 12]")
    modelled = run(file, dynamics=made(WetRail, effort=1, air_drag=2))
    assert kwh(modelled) == pytest.approx(kwh(stated), rel=1e-6)
    assert kwh(modelled) > 1.1 * kwh(run(file))
    assert modelled.evaluations["corridor"] == stated.evaluations["corridor"]


def test_blocking_times_use_the_braking_rate_of_the_model(file):
    class WeakBrakes(Plugin):
        @hookimpl
        def forces(self, path, formation, context):
            return context.forces(path, formation, "point-mass").replace(braking=0.2)

    formation = railtakt.load(file).scenario.service.lines[0].formation
    signalling = "pipeline.signalling=etcs-2"
    stated = run(file, signalling, f"formations.{formation}.braking=0.2", tuning="[]")
    modelled = run(file, signalling, tuning="[]", dynamics=WeakBrakes())
    for name, trajectory in modelled.plan.trajectories.items():
        assert trajectory.stairway == stated.plan.trajectories[name].stairway


@pytest.mark.parametrize("options", [{"effort": 0.9}, {"air_drag": 2}])
def test_running_time_plugin_with_its_own_physics_is_not_overridden(file, options):
    result = run(file, running_time=made(OwnPhysics, **options))
    joules = 0
    for trajectory in result.plan.trajectories.values():
        own = weakened(trajectory.run.itinerary.formation, **options)
        joules += checked_work(trajectory.profile, trajectory.run.path, own)
    assert kwh(result) == pytest.approx(joules / 3.6e6, rel=5e-3)
    assert any("Put that model into the slot dynamics" in text for text in result.warnings)
    assert not any("is left out" in text for text in result.warnings)


def test_running_time_plugin_that_follows_the_model_is_still_tuned(file):
    assert profiles(run(file, running_time=OwnPhysics())) == profiles(run(file))


class TunesBy(Plugin):
    """A tuning that drives with least energy under a train model of its own."""

    Options = OwnPhysics.Options

    @hookimpl
    def tune(self, plan, context):
        tuned = {}
        for name, trajectory in plan.trajectories.items():
            path, formation = trajectory.run.path, trajectory.run.itinerary.formation
            train = driven_train(path, weakened(formation, **dict(self.options)))
            windows = fixed_passing_times(visit.position for visit in path.visits)
            tuned[name] = EnergyOptimiser(train, trajectory.profile).profile(windows)
        return context.replan(plan, tuned)


@pytest.mark.parametrize(("effort", "is_taken"), [(0.9, True), (1, False)])
def test_any_tuning_is_taken_only_if_the_running_time_plugin_can_drive_it(file, effort, is_taken):
    plugins = {"running_time": made(OwnPhysics, effort=0.9), "tuner": made(TunesBy, effort=effort)}
    result = run(file, tuning="[vendor-tuner]", **plugins)
    assert starting_forces(result) == pytest.approx([90] * 3, abs=0.9)
    assert all((m.Regime.COAST in own.regime) == is_taken for own in profiles(result))
    assert any('"vendor-tuner" is left out' in text for text in result.warnings) != is_taken


def test_vendor_driving_method_saves_less_than_the_optimum_and_obeys_physics(file):
    coasting = run(file, tuning="[energy]", efficient_driving=CoastToStops())
    optimal, cruising = (kwh(run(file, tuning=tuning)) for tuning in ("[energy]", "[]"))
    assert optimal < kwh(coasting) < 0.99 * cruising
    for trajectory in coasting.plan.trajectories.values():
        profile, own = trajectory.profile, trajectory.run
        # It samples the fastest run within its rows, whose force is the mean over up to 50 m.
        work = checked_work(profile, own.path, weakened(own.itinerary.formation, effort=1.01))
        assert work == pytest.approx(profile.energy, rel=2e-3)


@pytest.mark.parametrize("slot", ["dynamics", "running_time"])
def test_check_does_not_take_a_recorded_profile_that_the_vendor_cannot_drive(file, tmp_path, slot):
    project = railtakt.load(file, ["pipeline.write=[railml]"])
    railtakt.save(run(file), tmp_path / "result", project)
    (tmp_path / "project.toml").write_text('inputs = ["result/timetable.railml"]\nperiod = 3600')
    changes = ["pipeline.evaluators=[]"]
    usual = railtakt.check(railtakt.load(tmp_path, changes))
    assert starting_forces(usual) == pytest.approx([100] * 3, abs=1)
    vendor = WetRail() if slot == "dynamics" else made(OwnPhysics, effort=0.9)
    changes.append(f"pipeline.{slot}=vendor")
    checked = railtakt.check(railtakt.load(tmp_path, changes, plugins={"vendor": vendor}))
    assert starting_forces(checked) == pytest.approx([90] * 3, abs=0.9)


def test_free_run_matches_the_closed_form():
    """0.5 m/s² of traction against 0.1 m/s² of resistance, and 0.1 more on the second km."""
    forces = m.Forces(
        inertia=1000,
        speed=[0],
        tractive_effort=[500],
        resistance=(100, 0, 0),
        braking=0.5,
        boundaries=[0, 1000, 2000],
        track_resistance=[0, 100],
    )
    at = np.array([0, 1000, 1500, 2000.0])
    assert sdk.free_run(forces, at, 0, 1) ** 2 == pytest.approx([0, 800, 1100, 1400])
    assert sdk.free_run(forces, at, 21, 0) ** 2 == pytest.approx([441, 241, 41, 0])


def test_runtime_takes_a_project_with_its_plugins(cli, file):
    shutil.copy(FOLDER / "wet_rail.py", file.parent)

    def figures(*options):
        outcome = cli("runtime", file, "--json", *options)
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    planned = run(file, tuning="[]", dynamics=WetRail()).plan.trajectories["R-out-1"].run.fastest
    wet = figures("--line", "R", "--set", "pipeline.dynamics=wet_rail.py")
    assert wet["running_time_s"] == pytest.approx(planned.duration, abs=1)  # On other tracks.
    assert wet["running_time_s"] > figures("--line", "R")["running_time_s"] + 5
    back = figures("--line", "R", "--from-stop", 2, "--to-stop", 1)
    assert back["distance_m"] == pytest.approx(4000, abs=300)
    assert "it holds the lines" in cli("runtime", file).err
    assert 'no line "Q"' in cli("runtime", file, "--line", "Q").err


@pytest.mark.parametrize("name", ["wet_rail.py", "coast_to_stops.py"])
def test_vendor_plugin_is_short_and_uses_public_names(name):
    lines = (FOLDER / name).read_text("utf-8").splitlines()
    assert len(lines) < 40
    modules = {text.split()[1] for text in lines if text.startswith("from railtakt")}
    assert modules <= {"railtakt", "railtakt.hookspecs", "railtakt.model", "railtakt.sdk"}


class TestWetRail(testing.DynamicsSuite):
    plugin = WetRail


class TestCoastToStops(testing.EfficientDrivingSuite):
    plugin = CoastToStops


class TestWeakerTrain(testing.RunningTimeSuite):
    plugin = OwnPhysics
    options = {"effort": 0.6}  # noqa: RUF012


class TestStrongerTrain(TestWeakerTrain):
    options = {"effort": 1.5}  # noqa: RUF012


def broken(hook, change):
    """A plugin that changes the built-in one's answer, or the arguments that it gets."""

    def forces(self, path, formation, context):
        usual = context.forces(path, formation, "point-mass")
        return usual.replace(**change(usual))

    def drive(self, path, formation, targets, context):
        return context.drive(*change(path, formation, targets), "newton")

    def drive_efficiently(self, tasks, context):
        return [change(task, context) for task in tasks]

    return type("Broken", (Plugin,), {hook: hookimpl(locals()[hook])})


def optimum(task, context):
    return context.drive_efficiently([task], "optimal-control")[0]


def stronger(task, context):
    return optimum(task._replace(formation=weakened(task.formation, effort=2)), context)


@pytest.mark.parametrize(
    ("hook", "change", "test"),
    [
        ("forces", lambda f: {"tractive_effort": f.tractive_effort / 1000}, "forces_are_in_si"),
        ("forces", lambda f: {"track_resistance": -f.track_resistance}, "long_gradient"),
        ("forces", lambda f: {"resistance": (-3000, 0, 0)}, "running_resistance"),
        ("forces", lambda f: {"boundaries": f.boundaries / 1000}, "same_train"),
        ("drive", lambda p, f, t: (p, f.replace(length=0), t), "speed_limit_holds"),
        ("drive", lambda p, f, t: (p, f.replace(max_speed=20), t), "fastest_run_has"),
        ("drive", lambda p, f, t: (p, f.replace(braking=10), t), "speed_changes"),
        ("drive", lambda p, f, t: (p, weakened(f, 2) if t else f, t), "fastest_run_cannot"),
        ("drive", lambda p, f, t: (p, f, None), "targets_are_kept"),
        ("drive_efficiently", lambda task, _: task.reference, "supplement_saves"),
        ("drive_efficiently", lambda task, _: task.reference.shifted(5), "stated_energy"),
        ("drive_efficiently", lambda *both: optimum(*both).replace(energy=1), "stated_energy"),
        ("drive_efficiently", lambda task, c: optimum(task._replace(windows=()), c), "windows"),
        ("drive_efficiently", stronger, "profile_is_within"),
    ],
)
def test_broken_plugin_fails_its_suite(hook, change, test):
    kind = {
        "forces": testing.DynamicsSuite,
        "drive": testing.RunningTimeSuite,
        "drive_efficiently": testing.EfficientDrivingSuite,
    }[hook]
    suite = type("Wrong", (kind,), {"plugin": broken(hook, change)})()
    (name,) = (name for name in dir(suite) if name.startswith(f"test_{test}"))
    with pytest.raises((AssertionError, PluginError), match=r"^(?!.*failed in)"):
        getattr(suite, name)()
