import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from railtakt import InputError
from railtakt.model.settings import Sweep
from railtakt.pipeline.sweep.packing import Packer, unpack
from railtakt.pipeline.sweep.variants import ProjectVariant, variants_of
from timetables import QUICK, corridor, line, project_file

SKETCH = corridor(("A", 0), ("B", 4, {"kind": "halt"}), ("C", 8))
GRID = {"norms": {"min_supplement": [5, 15]}}
DIES_ONCE = """
import os, pathlib
from railtakt import Plugin, hookimpl

class DiesOnce(Plugin):
    @hookimpl
    def progress(self, update):
        try:
            pathlib.Path({marker!r}).mkdir()
        except FileExistsError:
            return
        os.kill(os.getpid(), 9)
"""


def swept_project(folder, **sweep):
    """The sketch lies outside the project's folder, and a local plugin inside it."""
    (home := folder / "home").mkdir()
    pipeline = QUICK["pipeline"] | {"evaluators": ["journey-time"], "observers": ["dies.py"]}
    (home / "dies.py").write_text(DIES_ONCE.format(marker=str(folder / "died")))
    keys = {"pipeline": pipeline, "sweep": sweep, "inputs": ["../sketch.toml"]}
    file = project_file(home, SKETCH, line("R1", "A", "B", "C"), **keys)
    (home / "sketch.toml").rename(folder / "sketch.toml")
    return file


def timetables(out):
    return {file.parent.name: file.read_text() for file in out.glob("variants/*/timetable.csv")}


def test_variants_are_each_scenario_at_each_point_of_the_grid():
    works = {"possessions": [{"tracks": ["A/1"], "closed": True}], "norms.dwell": 30}
    sweep = Sweep(scenarios={"now": {}, "works": works}, grid={"pipeline": {"solver": ["a", "b"]}})
    variants = variants_of(sweep, "project.toml")
    assert [one.name for one in variants] == [
        f"{scenario}, pipeline.solver={solver}" for scenario in ("now", "works") for solver in "ab"
    ]
    assert variants[-1].overrides == (
        'possessions=[{ tracks = ["A/1"], closed = true }]',
        "norms.dwell=30",
        'pipeline.solver="b"',
    )


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({}, "nothing to sweep"),
        ({"seed": 1}, "grid, seed: give a list"),
        ({"seed": [1, 1]}, "two variants"),
        ({key: list(range(30)) for key in "abc"}, "27,000 variants"),
    ],
)
def test_bad_sweep_is_refused(grid, words):
    with pytest.raises(InputError, match=words):
        variants_of(Sweep(grid=grid), "project.toml")


def test_names_stay_within_their_folder_and_apart():
    folders = [ProjectVariant(name, ()).folder for name in ("../up", "up", "UP", "nul", "", "a/b")]
    assert len(set(folders)) == 6
    assert all(name.replace("-", "").isalnum() and name != "nul" for name in folders)


def test_failures_spare_the_others_and_a_second_sweep_runs_only_what_is_left(cli, tmp_path):
    scenarios = {"crash": {}, "fine": {"seed": 2}, "typo": {"nroms": 1}}
    file, out = swept_project(tmp_path, scenarios=scenarios), tmp_path / "out"
    first = cli("sweep", file, "--out", out, "--workers", 1)
    assert first.code == 3
    assert "crash: its worker crashed" in first.err
    assert 'typo: project.toml: unknown key "nroms"' in first.err
    assert timetables(out).keys() == {"fine"}

    written = (out / "variants/fine/result.json").stat().st_mtime_ns
    second = cli("sweep", file, "--out", out, "--set", "sweep.scenarios.typo={}")
    assert (second.code, "not run again: 1" in second.out) == (0, True)
    assert (out / "variants/fine/result.json").stat().st_mtime_ns == written
    assert timetables(out).keys() == {"crash", "fine", "typo"}
    assert (out / "report.html").exists()

    (tmp_path / "sketch.toml").write_text("sketch = 1\ncorridors = 3")
    third = cli("sweep", file, "--out", out, "--workers", 1)
    assert (third.code, "not run again" in third.out) == (2, False)


def test_criteria_do_not_hide_why_every_variant_failed(cli, tmp_path):
    file = swept_project(tmp_path, scenarios={"typo": {"nroms": 1}})
    outcome = cli("sweep", file, "--out", tmp_path / "out", "--by", "energy_kwh")
    assert 'unknown key "nroms"' in outcome.err
    assert "None of them meets" in outcome.out


def test_an_absolute_input_is_packed_from_a_project_behind_a_link(tmp_path):
    (tmp_path / "deep/er").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep/er")
    (tmp_path / "sketch.toml").write_text("sketch = 1")
    data = {"inputs": [str(tmp_path / "sketch.toml")], "sweep": {}}
    packer = Packer(tmp_path / "link/project.toml", data, ())
    job = packer.pack(())
    folder = unpack(job, packer.contents, tmp_path / "scratch")
    assert (folder / job.data["inputs"][0]["file"]).read_text() == "sketch = 1"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback."""
    pytest.importorskip("distributed")
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(contact := tmp_path / "scheduler.json")]
    roles = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    with ExitStack() as stack:
        processes = []
        for role in roles:
            command = [sys.executable, "-m", "dask", *role, *shared]
            processes.append(stack.enter_context(subprocess.Popen(command, cwd=tmp_path)))
            stack.callback(processes[-1].kill)
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and not (contact.exists() and contact.stat().st_size):
            time.sleep(0.1)
        yield json.loads(contact.read_text())["address"], processes[1:]


def test_cluster_that_loses_a_worker_gives_the_local_result(cli, tmp_path, cluster):
    (address, workers), file = cluster, swept_project(tmp_path, grid=GRID)
    remote = cli("sweep", file, "--out", tmp_path / "remote", "--scheduler", address)
    assert remote.code == 0, remote.err
    assert sorted(str(worker.poll()) for worker in workers) == ["-9", "None"]
    local = cli("sweep", file, "--out", tmp_path / "local", "--workers", 1)
    assert remote.out.replace("remote", "local") == local.out
    assert timetables(tmp_path / "remote") == timetables(tmp_path / "local")
    assert len(set(timetables(tmp_path / "local").values())) == 2
