"""Calibration recovers what an independent integrator was given, and admits what it cannot."""

import csv
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import calibration_cases as cases
from railtakt import load
from railtakt.model import InputError
from railtakt.pipeline.jobs.calibration import calibrate
from railtakt.pipeline.jobs.single_run import load_run
from railtakt_plugins.studies.calibration.distributions import ranked
from railtakt_plugins.studies.calibration.log import read_log
from railtakt_plugins.studies.calibration.screening import outliers
from railtakt_plugins.studies.calibration.trial_runs import TrialRuns
from stairways import records

TRAINS, LINE = cases.EXAMPLE / "trains.toml", cases.EXAMPLE / "line.toml"
DRIVER = cases.Driver(0.47, 5.3, 0.015, 3.5e-5, 0.4, 0.55, 0.93)
SMALL_LINE = """sketch = 1
[defaults]
block_length = 500
distant_distance = 400
[[corridors]]
name = "Line"
tracks = 2
speed = 100
stations = [
  { name = "A", km = 0, tracks = 2 },
  { name = "B", km = 4, kind = "halt" },
  { name = "C", km = 8, tracks = 2 },
]
"""


def tables(done):
    return {name: records(table) for name, table in done.found.tables.items()}


def one_run(folder, length=162, trains=TRAINS, overrides=(), joints=None):
    single = cases.example_run("Six-car")
    formation = single.formation.replace(length=length)
    joints = cases.joints_on(single.path.length) if joints is None else joints
    rows = cases.logged("a", cases.driven(single.path, formation, DRIVER), joints, length)
    return calibrate(trains, LINE, cases.write_log(folder / "log.csv", rows), overrides)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The first 14 runs of the example, of which one is hindered and one has a gap."""
    folder = tmp_path_factory.mktemp("calibration")
    shutil.copytree(cases.EXAMPLE, folder, dirs_exist_ok=True)
    rows, truth = cases.example_log(14)
    shipped = (folder / "log.csv").read_text().splitlines()
    assert shipped[1 : len(rows) + 1] == rows, "run tests/support/calibration_cases.py"
    done = calibrate(TRAINS, LINE, cases.write_log(folder / "log.csv", rows))
    done.stages.settings = done.stages.settings.replace(pipeline={"write": ["csv"]})
    done.save(folder / "calibrated")
    return done, truth, folder


def test_batched_kernel_agrees_with_the_independent_integrator():
    single, chance = cases.example_run("Ten-car"), np.random.default_rng(1)
    drivers, joints = [cases.drawn_driver(chance) for _ in range(6)], cases.joints_on(13_900)
    forces = single.stages.forces(single.path, single.formation)
    batch = TrialRuns(single.path, single.formation, forces, joints)
    expected = [cases.driven(single.path, single.formation, one)(joints) for one in drivers]
    assert batch.times(np.array(drivers), batch.marks) == pytest.approx(np.array(expected), abs=0.2)


def test_known_parameters_and_formations_are_recovered(example):
    _, truth, folder = example
    with (folder / "calibrated" / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert ",".join(rows[0]).startswith("run,c0,c2,r0,r2,braking,cruising,length_m,mean_error_s")
    assert [row["run"] for row in rows] == list(truth)
    for row in rows:
        formation, driver = truth[row["run"]]
        assert float(row["mean_error_s"]) < 0.5
        assert float(row["cruising"]) == pytest.approx(driver.cruising, abs=0.01)
        assert float(row["c0"]) == pytest.approx(driver.c0, rel=0.12)
        assert float(row["length_m"]) == pytest.approx(formation.length, abs=10)
        assert row["formation"] == formation.id
        assert {"r0", "r2"} <= set(row["undetermined"].split())


def test_intervals_hold_the_true_values(example):
    done, truth, _ = example
    rows = tables(done)["intervals"]
    held = [x["least"] <= getattr(truth[x["run"]][1], x["parameter"]) <= x["most"] for x in rows]
    assert np.mean(held) > 0.9
    assert done.result.kpis["release_delay_s"] == pytest.approx(1.0, abs=0.25)


@pytest.mark.parametrize("driving", cases.DRIVING)
@pytest.mark.parametrize(("seed", "delay"), [(1, 0), (2, 0), (1121, 0), (4, 2)])
def test_length_intervals_hold_the_true_length_however_the_train_is_driven(
    seed, delay, driving, tmp_path
):
    lengths = cases.trial(tmp_path, seed, driving, delay, runs=2).lengths
    assert lengths
    for _, best, least, most, _ in lengths:
        assert least <= 162 <= most
        assert delay or best == pytest.approx(162, abs=12)


def test_hindered_run_and_run_with_a_gap_are_set_aside(example):
    reasons = {row["run"]: row["reason"].split(":")[0] for row in tables(example[0])["set-aside"]}
    assert reasons == {"IC108": "hindered", "IC113": "gap"}


def test_run_that_fits_far_worse_than_the_others_is_set_aside():
    assert list(outliers({"a": 0.2, "b": 0.25, "c": 0.3, "d": 0.9, "e": 1.4})) == ["e"]
    assert not outliers({"a": 1.5, "b": 1.9, "c": 2.4})


def test_calibrated_stock_predicts_other_runs_better_than_the_given_stock(example):
    stock, chance = example[2] / "calibrated" / "stock.toml", np.random.default_rng(99)
    for name in cases.FORMATIONS:
        given, calibrated = cases.example_run(name), load_run(stock, LINE, formation=name)
        joints = cases.joints_on(given.path.length)
        drivers = [cases.drawn_driver(chance) for _ in range(6)]
        observed = np.array([cases.driven(given.path, given.formation, x)(joints) for x in drivers])
        old, new = (
            np.abs(x.fastest.reaches(joints) - observed).mean() for x in (given, calibrated)
        )
        assert new < 0.7 * old


def test_calibrated_stock_takes_the_running_time_at_the_percentile(example):
    done, truth, folder = example
    single = load_run(folder / "calibrated" / "stock.toml", LINE, formation="Ten-car")
    drivers = [driver for formation, driver in truth.values() if formation.id == "Ten-car"]
    times = [cases.driven(single.path, single.formation, x)(single.path.length) for x in drivers]
    assert single.fastest.duration == pytest.approx(np.median(times), abs=1.5)
    assert not done.result.warnings


@pytest.mark.parametrize("stock", ["trains.toml", "calibrated/stock.toml"])
def test_monte_carlo_draws_the_observed_running_times_with_either_stock(example, stock):
    from railtakt import run

    done, _, folder = example
    rule = '{ on = "run", running_times = "calibrated/running-times.json" }'
    changes = [f'inputs=["line.toml", "{stock}"]', "pipeline.evaluators=[monte-carlo]"]
    changes += ["pipeline.tuning=[]", "lines.IC.frequency=1", "lines.IC.both_directions=false"]
    changes += ["norms.min_supplement=0", f"plugins.monte-carlo.disturbances=[{rule}]"]
    result = run(load(folder, changes))
    (driven,) = result.plan.trajectories.values()
    (observed,) = (x.times_s for x in done.found.running_times if x.formation == "Six-car")
    late = np.maximum(np.array(observed) - driven.profile.duration, 0).mean()
    arrival = records(result.evaluations["monte-carlo"].tables["events"])[-1]
    assert late > 1 and arrival["mean_delay_s"] == pytest.approx(late, abs=0.5)


def test_length_that_no_formation_has_is_reported(tmp_path):
    done = one_run(tmp_path, length=215)
    (row,) = tables(done)["runs"]
    assert row["formation"] is None and row["length_m"] == pytest.approx(215, abs=8)
    assert row["mean_error_s"] < 0.5 and not done.found.stock
    assert "No known formation" in done.result.warnings[0]


def test_length_that_several_formations_have_is_reported(tmp_path):
    (twins := tmp_path / "trains.toml").write_text(TRAINS.read_text().replace("= 108", "= 160"))
    done = one_run(tmp_path, trains=twins)
    assert tables(done)["lengths"][0]["formations"] == "Four-car; Six-car"
    assert "Several formations" in done.result.warnings[0] and not done.found.stock


def test_fixed_parameter_goes_into_the_stock(tmp_path):
    fixed = [f"plugins.calibration.bounds.{name}=[0.5,0.5]" for name in ("braking", "stop_braking")]
    done = one_run(tmp_path, overrides=fixed)
    assert "braking" not in tables(done)["runs"][0]["undetermined"]
    assert done.found.stock["Six-car"].braking == 0.5


def test_stock_gives_the_fitted_effort_under_a_vendors_train_model(tmp_path):
    """The model uses 80% of the stated effort, so the stock must state the fitted one over 0.8."""
    model = Path(__file__).parents[3] / "docs" / "vendor-plugins" / "wet_rail.py"
    shutil.copy(model, local := tmp_path / "model.py")
    options = f"plugins={{'{local}' = {{effort = 0.8, driven_mass = 1}}}}"
    fixed = "plugins.calibration.bounds.c0=[0.47,0.47]"
    usual = one_run(tmp_path, overrides=[fixed])
    vendors = one_run(tmp_path, overrides=[f"pipeline.dynamics='{local}'", options, fixed])
    efforts = [done.found.stock["Six-car"].tractive_effort[0][1] for done in (usual, vendors)]
    assert efforts[1] == pytest.approx(efforts[0] / 0.8, rel=1e-3)
    times = [tables(done)["formations"][0] for done in (usual, vendors)]
    assert times[1]["as_given_s"] > times[0]["as_given_s"] + 5
    assert times[1]["calibrated_s"] == pytest.approx(times[1]["median_run_s"], rel=0.01)


def test_run_with_its_two_times_swapped_is_set_aside(tmp_path):
    rows = [f"a,{300 * n},{20 * n + 8},{20 * n}" for n in range(1, 9)]
    done = calibrate(TRAINS, LINE, cases.write_log(tmp_path / "log.csv", rows))
    assert "releases track before it occupies it" in tables(done)["set-aside"][0]["reason"]


def test_log_that_misses_start_and_braking_does_not_pin_them_down(tmp_path):
    chosen = ["plugins.calibration.formation=Six-car"]
    done = one_run(tmp_path, overrides=chosen, joints=np.arange(8300.0, 12_000, 300))
    loose = tables(done)["runs"][0]["undetermined"].split()
    assert {"c0", "braking", "stop_braking"} <= set(loose)
    assert done.found.stock["Six-car"].braking == 0.66


def test_stock_keeps_names_and_the_formations_that_the_log_lacks(tmp_path):
    text = TRAINS.read_text().replace("[trains.Six-car]", '[trains.f6]\nname = "Six"\ncode = "6"')
    (named := tmp_path / "trains.toml").write_text(text)
    one_run(tmp_path, trains=named, overrides=["pipeline.write=[]"]).save(tmp_path / "out")
    stock = tmp_path / "out" / "stock.toml"
    given, written = (load_run(x, LINE, formation="Ten-car").formation for x in (named, stock))
    assert written == given
    six = load_run(stock, LINE, formation="6").formation
    assert (six.id, six.name) == ("f6", "Six") and six.max_speed < 140 / 3.6


def test_log_by_resource_shows_direction_route_dwell_and_a_passed_stop(tmp_path):
    from sketches import route_lines

    (tmp_path / "line.toml").write_text(SMALL_LINE)
    shutil.copy(TRAINS, tmp_path)
    text = (cases.EXAMPLE / "project.toml").read_text()
    (project := tmp_path / "project.toml").write_text(
        text.replace('"Redwater", "Dalefield"', '"A", "B", "C"')
    )
    loaded, rows = load(project, ["lines.IC.frequency=1"]), []
    out, back = route_lines(loaded).values()
    formation = loaded.scenario.rolling_stock.formations[1]
    passing = [visit.replace(dwell=None) if visit.point == "B" else visit for visit in out.visits]
    for name, path in (("passes", out.replace(visits=passing)), ("back", back)):
        when = cases.driven(path, formation, DRIVER, dwell=47)
        for one in path.movements[0].sections:
            times = 86_300 + when([one.start, one.end + formation.length])
            clock = ["" if np.isnan(t) else str(np.datetime64(int(t), "s"))[11:] for t in times]
            rows += [",".join([name, one.resource, *clock])] * bool(clock[0])
    log = cases.write_log(tmp_path / "log.csv", rows, "run,resource,occupied_s,released_s")
    found = tables(calibrate(project, project, log))["runs"]
    assert [(row["run"], row["formation"]) for row in found] == [
        ("passes", "Six-car"),
        ("back", "Six-car"),
    ]
    for row in found:
        assert row["mean_error_s"] < 0.5 and row["cruising"] == pytest.approx(0.93, abs=0.02)


@pytest.mark.parametrize(
    ("family", "draw"),
    [
        ("uniform", lambda chance: chance.uniform(3, 5, 400)),
        ("Pareto", lambda chance: 2 * (1 + chance.pareto(4, 400))),
        ("Weibull", lambda chance: 0.5 * chance.weibull(30, 400)),
    ],
)
def test_distributions_are_ranked_by_the_kolmogorov_smirnov_statistic(family, draw):
    from scipy.stats import kstest

    values = draw(np.random.default_rng(3))
    fits = ranked(values)
    assert next(one.family for one in fits if one.family != "GEV") == family
    expected = [kstest(values, one.law.cdf, one.parameters, method="asymp")[0] for one in fits]
    assert [one.distance for one in fits] == pytest.approx(sorted(expected))


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffExport\n\nRun;Position (m);Occupied;Released\n#7;100,5;86399;86404\n",
        "# A remark\nreleased_s,run,position_m,occupied_s\n00:00:04,#7,100.5,23:59:59\n",
        f"{cases.HEADING}\n#7,100.5,1970-01-01 23:59:59,1970-01-02T01:00:04+01\n",
    ],
)
def test_log_is_read_as_people_save_it(text, tmp_path):
    (file := tmp_path / "log.csv").write_text(text, encoding="utf-8")
    (run,) = read_log(file).runs
    assert (run.name, *run.places, *run.occupied, *run.released) == ("#7", 100.5, 86_399, 86_404)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (cases.HEADING, "no rows"),
        ("run,position_m,occupied_s\na,1,2", 'line 1: no column "released_s"'),
        (f"{cases.HEADING}\na,1,soon,3", 'line 2: the occupied time "soon" is no number'),
        (f"{cases.HEADING}\na,1,7:61:00,3", "line 2: the occupied time"),
        (f'{cases.HEADING}\na,"1,250",2,3', "ambiguous"),
        (f"{cases.HEADING}\na,52000,2,3", "outside the path"),
        ("run,resource,occupied_s,released_s\na,T1,2,3", "none of its resources"),
    ],
)
def test_bad_log_names_place_and_cause(text, message, tmp_path):
    (file := tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        calibrate(TRAINS, LINE, file)


def test_init_names_a_command_that_writes_the_result(cli, tmp_path):
    said = cli("init", tmp_path / "my line", "--example", "calibration").out
    _, *command = shlex.split(said.splitlines()[-1].removeprefix("Next:"))
    log = tmp_path / "my line" / "log.csv"
    log.write_text("\n".join(log.read_text().splitlines()[:43]))
    outcome = cli(*command)
    assert outcome.code == 0 and "cannot pin down r0, r2" in outcome.out
    written = {file.name for file in (tmp_path / "my line" / "calibrated").iterdir()}
    assert {"runs.csv", "stock.toml", "running-times.json", "report.html"} <= written


def test_log_with_no_usable_run_exits_1(cli, tmp_path):
    log = cases.write_log(tmp_path / "log.csv", ["a,100,5,9", "a,900,50,55"])
    outcome = cli("calibrate", TRAINS, LINE, log, "--out", tmp_path / "out")
    assert outcome.code == 1 and "a fit needs 5 joints" in outcome.out
