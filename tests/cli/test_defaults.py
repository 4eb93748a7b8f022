"""Every command fills in what the inputs lack with the same values, and lists them."""

import json

import pytest

from calibration_cases import write_log

LINE = """<railml xmlns="https://www.railml.org/schemas/2018" version="2.4"><infrastructure id="i">
<tracks><track id="t"><trackTopology>
  <trackBegin id="b" pos="0"><openEnd id="o1"/></trackBegin>
  <trackEnd id="e" pos="9000"><openEnd id="o2"/></trackEnd>
  <crossSections>
    <crossSection id="a" pos="500" ocpRef="A"/><crossSection id="z" pos="8500" ocpRef="Z"/>
  </crossSections></trackTopology><trackElements>{}</trackElements></track></tracks>
<operationControlPoints>
  <ocp id="A"><propOperational operationalType="station"/></ocp>
  <ocp id="Z"><propOperational operationalType="station"/></ocp>
</operationControlPoints></infrastructure></railml>"""
TRAIN = """sketch = 1
[trains.Unit]
length = 100
mass = 100
max_speed = 144
tractive_effort = 100
rotating_mass = 1
resistance = [0, 0, 0]
"""
"""It accelerates at 1 m/s². Its braking rate is left to the default of 0.5 m/s²."""
PROJECT = """period = "60min"
inputs = ["line.xml", "train.toml"]
lines = [{ id = "R", formation = "Unit", stops = ["A", "Z"] }]
budget = { work = 0.1, threads = 1 }
pipeline = { tuning = [], evaluators = [], write = [], signalling = "moving-block" }
"""
DEFAULTS = "No speed limit is given on all or part of t; assumed 80 km/h", "braking 0.5 m/s²"


def closed_form(speed, acceleration=1.0):
    return 8000 / speed + speed / (2 * acceleration) + speed / (2 * 0.5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in {"line.xml": LINE.format(""), "train.toml": TRAIN}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "project.toml").write_text(PROJECT)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def running_time(cli, *flags):
    outcome = cli("runtime", "train.toml", "line.xml", "--json", *flags)
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["running_time_s"]


BACK = "--from-stop", 1, "--to-stop", 0


def test_runtime_takes_the_default_speed_limit_both_ways(cli):
    assert running_time(cli) == pytest.approx(closed_form(80 / 3.6))
    assert running_time(cli, *BACK) == pytest.approx(closed_form(80 / 3.6))
    assert running_time(cli, "--set", "defaults.speed_limit=108") == pytest.approx(closed_form(30))


def test_a_temporary_limit_never_raises_the_default(cli):
    works = "possessions=[{ tracks = ['t'], speed_limit = 120 }]"
    assert running_time(cli, "--set", works) == pytest.approx(closed_form(80 / 3.6))
    closure = "possessions=[{ tracks = ['t'], closed = true }]"
    assert "is closed" in cli("runtime", "train.toml", "line.xml", "--set", closure).err


def test_the_way_back_has_its_own_limits_and_the_gradient_reversed(cli, folder):
    elements = """<speedChanges><speedChange id="u" pos="0" dir="up" vMax="72"/>
        <speedChange id="d" pos="9000" dir="down" vMax="108"/></speedChanges>
        <gradientChanges><gradientChange id="g" pos="0" slope="10"/></gradientChanges>"""
    (folder / "line.xml").write_text(LINE.format(elements))
    assert running_time(cli) == pytest.approx(closed_form(20, 1 - 0.0980665))
    assert running_time(cli, *BACK) == pytest.approx(closed_form(30, 1 + 0.0980665))


def test_every_command_lists_the_same_defaults(cli, folder):
    speed = 80 / 3.6
    times = {at: at / speed + speed / 2 for at in range(1000, 7001, 1000)}
    write_log(folder / "log.csv", [f"1,{at},{t},{t + 100 / speed}" for at, t in times.items()])
    commands = [
        "inspect train.toml line.xml",
        "runtime train.toml line.xml",
        "run . --out run",
        "convert run run.xml",
        "convert . network --to lintim",
        "saturate . --base run --like R --count 1 --out saturate",
        "hubs . A --no-compare",
        "calibrate train.toml line.xml log.csv --set pipeline.write=[] --out calibrate",
    ]
    for command in commands:
        outcome = cli(*command.split())
        said = outcome.out + outcome.err
        if "--out" in command:
            summary = folder / command.split()[-1] / "summary.json"
            said = " ".join(json.loads(summary.read_text("utf-8"))["assumptions"])
        assert [default in said for default in DEFAULTS] == [True, True], (command, outcome)
