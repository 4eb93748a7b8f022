import csv
import json

import numpy as np
import pytest

from timetables import corridor, project_file

TRAIN = """
trains: [{id: unit, formation: [unit]}]
vehicles:
  - {id: unit, vehicle_type: multiple unit, length: 0, mass: 100, rotation_mass: 1,
     speed_limit: 160, a_braking: -0.5, tractive_effort: [[0, 100000]]}
"""
TRACK = {
    "stops": {"unit": "m", "values": [0, 3000, 9000]},
    "speed limits": {"units": {"position": "m", "velocity": "m/s"}, "values": [[0, 30]]},
}


@pytest.fixture
def files(tmp_path):
    """A train that accelerates at 1 m/s² and brakes at 0.5, on a level line."""
    (tmp_path / "train.yaml").write_text(TRAIN)
    (tmp_path / "track.json").write_text(json.dumps(TRACK))
    return tmp_path / "train.yaml", tmp_path / "track.json"


def figures(cli, *arguments):
    outcome = cli("runtime", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def rows(file):
    with file.open(newline="") as table:
        return list(csv.DictReader(table))


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        ("", 390),
        ("--non-stop", 345),
        ("--from-stop 1", 245),
        ("--to-stop 1 --start-speed 30 --end-speed 30", 100),
        ("--time 420", 420),
        ("--time 420 --start-speed 5 --end-speed 12", 420),
    ],
)
def test_running_times_match_the_closed_form(cli, files, options, seconds):
    assert figures(cli, *files, *options.split())["running_time_s"] == pytest.approx(seconds)


def test_the_table_gives_time_and_energy(cli, files):
    outcome = cli("runtime", *files)
    assert "Running time: 390.0 s" in outcome.out
    assert "25.00 kWh" in outcome.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--time 300", "minimum running time is 390.0 s"),
        ("--time nan", "minimum running time"),
        ("--to-stop 3", "count from 0 to 2"),
        ("--start-speed 40", "too fast"),
        ("--end-speed -1", "0 m/s or more"),
        ("--plot run.png", "End its name in .html"),
        ("--net", "needs --profile energy"),
        ("--formation unti", 'Did you mean "unit"'),
    ],
)
def test_bad_usage_exits_with_2(cli, files, options, message):
    outcome = cli("runtime", *files, *options.split())
    assert outcome.code == 2
    assert message in outcome.err


def test_a_track_cannot_be_picked_in_a_network(cli, files, tmp_path):
    cli("init", tmp_path / "valley", "--example", "single-line")
    outcome = cli("runtime", files[0], tmp_path / "valley/sketch.toml", "--track", "1")
    assert outcome.code == 2
    assert "Drop --track" in outcome.err


def test_railtoolkit_runs_are_within_a_thousandth_of_the_fine_integration(cli, shared):
    data = shared / "data/railtoolkit"
    cases = rows(data / "running-times.csv")
    times = [
        figures(cli, data / f"trains/{one['train']}.yaml", data / f"paths/{one['path']}.yaml")
        for one in cases
    ]
    expected = [float(one["fine_step_s"]) for one in cases]
    assert [one["running_time_s"] for one in times] == pytest.approx(expected, rel=1e-3)


def test_energy_profile_shares_the_supplement_between_stops(cli, files):
    """With no resistance the energy is that of the two top speeds; brute force over the first."""
    first = np.linspace(20, 30, 10_001)
    left = 450 - 3000 / first - 1.5 * first
    second = (left - np.sqrt(left**2 - 4 * 1.5 * 6000)) / 3
    least = (50_000 * (first**2 + second**2)).min() / 3.6e6
    found = figures(cli, *files, "--time", 450, "--profile", "energy")
    assert (found["running_time_s"], found["energy_kwh"]) == pytest.approx((450, least), rel=1e-3)


def test_the_plot_shows_all_three_profiles(cli, files, tmp_path):
    figures(cli, *files, "--time", 450, "--profile", "energy", "--plot", tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    for name in ("Fastest: 390.0 s", "Reduced speed: 450.0 s", "Energy-optimal: 450.0 s"):
        assert name in page


def test_ends_that_no_way_joins_point_to_the_flags(cli, files, tmp_path):
    sketch = corridor(("A", 0), ("B", 5))
    sketch["corridors"] += corridor(("C", 0), ("D", 5), name="Island")["corridors"]
    project_file(tmp_path, sketch)
    outcome = cli("runtime", files[0], tmp_path / "sketch.toml")
    assert outcome.code == 2
    assert 'formation "unit": no way leads from "A" to "D"' in outcome.err
    assert "--from-stop" in outcome.err
