"""`init --from` finds the line plan in a timetable, and writes a project that runs."""

import json
import tomllib

import pytest

from sketches import write_sketch
from timetables import corridor

QUICK = "pipeline.tuning=[]", "pipeline.evaluators=[]", "pipeline.write=[csv]", "budget.work=0.2"
STOPPING = {"A": 0, "B": 7, "C": 14}


def timetable(folder, *services):
    """A service is its line, its minutes by station, and the starts of its trains."""
    rows = ["train,line,station,arrival,departure"]
    for number, (line, minutes, starts) in enumerate(services):
        for start in starts:
            for station, minute in minutes.items():
                clock = "{:02}:{:02}".format(*divmod(start + minute, 60))
                rows.append(f"{number}-{start},{line},{station},{clock},{clock}")
    (folder / "today.csv").write_text("\n".join(rows))
    return folder / "today.csv"


def day(folder):
    """R runs every 20 min, X every hour and a minute late once, and one train runs at night."""
    return timetable(
        folder,
        ("R", STOPPING, range(360, 720, 20)),
        ("R", {"C": 0, "B": 7, "A": 14}, range(365, 725, 20)),
        ("X", {"A": 0, "C": 10}, [372, 432, 493, 552, 612, 672]),
        ("Night", STOPPING, [1400]),
    )


@pytest.mark.parametrize("with_tracks", [True, False])
def test_lines_and_period_are_found_and_the_project_runs(cli, tmp_path, with_tracks):
    sketch = write_sketch(tmp_path, corridor(("A", 0), ("B", 8, {"kind": "halt"}), ("C", 16)))
    folder = tmp_path / "project"
    done = cli("init", folder, "--from", *[sketch] * with_tracks, day(tmp_path))
    assert done.code == 0 and "No line stands for 1 of 43 trains" in done.out
    project = tomllib.loads((folder / "project.toml").read_text())
    found = [
        (line["id"], line["stops"], line.get("frequency", 1), line.get("both_directions", True))
        for line in project["lines"]
    ]
    assert found == [("R", ["A", "B", "C"], 3, True), ("X", ["A", "C"], 1, False)]
    assert project["period"] == "60min" and len(project["typical_trains"]) == 7
    settings = [word for key in QUICK for word in ("--set", key)]
    for command in ("check", "run"):
        assert cli(command, folder, "--out", tmp_path / command, *settings).code == 0
        assert len((tmp_path / command / "trains.csv").read_text().splitlines()) == 8
    compared = cli("compare", tmp_path / "check", tmp_path / "run", "--json")
    assert [result["status"] for result in json.loads(compared.out)["results"]] == ["ok", "ok"]


def test_trains_that_do_not_repeat_get_slots(cli, tmp_path):
    file = timetable(tmp_path, ("R", STOPPING, [400, 453, 651]))
    assert cli("init", tmp_path / "project", "--from", file).code == 0
    project = tomllib.loads((tmp_path / "project" / "project.toml").read_text())
    assert "period" not in project
    assert [line["departs"] for line in project["lines"]][1] == ["07:28", "07:38"]


def test_mistakes_are_refused_and_nothing_is_overwritten(cli, tmp_path):
    sketch = write_sketch(tmp_path, corridor(("A", 0), ("C", 16)))
    refused = cli("init", tmp_path / "new", "--from", sketch)
    assert refused.code == 2 and "hold no timetable" in refused.err
    assert not (tmp_path / "new").exists()
    (tmp_path / "project.toml").write_text("mine")
    assert cli("init", tmp_path, "--from", sketch, day(tmp_path)).code == 2
    assert (tmp_path / "project.toml").read_text() == "mine"
