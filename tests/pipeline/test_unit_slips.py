"""Values in the wrong unit, and trains that are too long or too weak."""

import re

import pytest

import railtakt
from random_sketches import random_project
from sketches import route_lines, write_project

RAILCAR = {"length": 75, "mass": 140, "max_speed": 120, "tractive_effort": 130, "power": 1300}
LINE = {"id": "R", "formation": "Railcar", "stops": ["A", "B"]}


def project_with(folder, train=None, corridor=None, **keys):
    stations = [{"name": "A", "km": 0}, {"name": "B", "km": 6}]
    sketch = {
        "corridors": [{"name": "Valley", "tracks": 1, "stations": stations} | (corridor or {})],
        "trains": {"Railcar": RAILCAR | (train or {})},
    }
    return write_project(folder, sketch, **({"period": "60min", "lines": [LINE]} | keys))


def rising(gradient):
    return {"stretches": [{"from": "A", "to": "B", "gradient": gradient}]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"period": 60}, 'period is taken as 60 s. If you mean minutes, write "60min".'),
        ({"norms": {"min_supplement": 0.05}}, "norms: min_supplement is taken as 0.05%"),
        ({"norms": {"max_occupation": "0,75"}}, "If you mean 75%, write 75."),
        ({"norms": {"dwell": [0.5, 2]}}, '"0.5min" and "2min"'),
        ({"norms": {"turnaround": [5, "55min"]}}, 'write "5min".'),
        ({"lines": [LINE | {"stops": ["A", {"point": "B", "dwell": 2}]}]}, 'lines "R", stops 2'),
        ({"plugins": {"occupation": {"max_station_occupation": 0.6}}}, "write 60."),
        ({"train": {"length": 0.075}}, "should be 75 m"),
        ({"formations": {"Railcar": {"mass": 140_000}}}, "should be 140 t"),
        ({"train": {"mass": 1.5}}, "should be 1,500 t"),
        ({"train": {"power": 1.3}}, "should be 1,300 kW"),
        ({"train": {"power": 1_300_000}}, "should be 1,300 kW"),
        ({"train": {"tractive_effort": 130_000}}, "should be 130 kN"),
        ({"train": {"max_speed": 33.3}}, "should be 120 km/h"),
        ({"train": {"max_speed": 25}}, "should be 90 km/h"),
        ({"train": {"rotating_mass": 6}}, "write 1.06"),
        ({"train": {"braking": 7}}, "braking rate of 7"),
        ({"train": {"resistance": [1.8, 0.025, 0.0045]}}, "should be 1,800 N"),
        # 50 kW overcome a resistance of 5 kN up to 10 m/s.
        ({"train": {"power": 50, "resistance": [5000, 0, 0]}}, "power (50 kW) to reach 37 km/h"),
        ({"corridor": {"speed": 44.4}}, "should be 160 km/h"),
        ({"corridor": rising(0.012)}, "write 12."),
        ({"corridor": {"stations": [{"name": "A", "km": 0}, {"name": "B", "km": 900}]}}, "899 km"),
    ],
)
def test_slip_gets_one_warning_with_the_value_that_was_meant(tmp_path, changes, words):
    (warning,) = railtakt.load(project_with(tmp_path, **changes)).scenario.warnings
    assert words in warning


def test_usual_values_and_values_with_their_unit_get_no_warning(tmp_path):
    norms = {"min_supplement": "0.5%", "dwell": ["5s", "10s"], "min_buffer": 0}
    ore_train = {"length": 2500, "mass": 30_000, "max_speed": 75, "power": 13_000}
    projects = [
        project_with(tmp_path / "units", period="120s", norms=norms),
        project_with(tmp_path / "ore", ore_train | {"tractive_effort": 2000}),
        project_with(tmp_path / "rack", {"max_speed": 25}, {"speed": 30}),
        *(random_project(seed).write(tmp_path / str(seed)) for seed in range(5)),
    ]
    assert not [text for path in projects for text in railtakt.load(path).scenario.warnings]


def test_stall_for_lack_of_power_names_the_power_after_the_warning(cli, tmp_path):
    project = project_with(tmp_path, {"power": 1.3}, rising(12))
    outcome = cli("run", project, "--out", tmp_path / "out")
    assert outcome.code == 2
    assert re.search(r"warning: .*1,300 kW.*error: .*stalls.*power of 1.3 kW", outcome.err, re.S)
    with pytest.raises(railtakt.InputError) as raised:
        railtakt.run(railtakt.load(project))
    assert "1,300 kW" in raised.value.__notes__[0]


def test_warning_comes_before_an_error_in_the_project_file(cli, tmp_path):
    outcome = cli("run", project_with(tmp_path, period=1), "--out", tmp_path / "out")
    assert outcome.code == 2
    assert re.search(r'warning: .*write "1h".*error: ', outcome.err, re.S)


def test_warning_is_shown_once_and_kept_in_a_refusal(cli, tmp_path):
    outcome = cli("run", project_with(tmp_path, period=60), "--out", tmp_path / "out")
    assert outcome.code == 1
    assert outcome.err.count("period is taken as 60 s") == 1
    assert "period is taken as 60 s" in (tmp_path / "out" / "summary.json").read_text()


def test_value_past_its_limit_is_refused_with_its_unit(tmp_path):
    with pytest.raises(railtakt.InputError, match=r"mass: .* not 400000\. Its unit is t\."):
        railtakt.load(project_with(tmp_path, {"mass": 400_000}))


def test_train_that_is_too_long_to_reverse_is_told_the_longest_that_can(tmp_path):
    def routes(length, stop="B"):
        junction = {"name": "B", "km": 3, "tracks": 2, "platform_length": 90}
        main = [{"name": "A", "km": 0}, junction, {"name": "C", "km": 8}]
        branch = [{"name": "B", "km": 0}, {"name": "X", "km": 6}]
        sketch = {
            "corridors": [
                {"name": "Main", "tracks": 2, "stations": main},
                {"name": "Branch", "tracks": 1, "stations": branch},
            ],
            "trains": {"Railcar": RAILCAR | {"length": length}},
        }
        lines = [LINE | {"stops": ["C", stop, "X"]}]
        return route_lines(railtakt.load(write_project(tmp_path, sketch, lines=lines)))

    with pytest.raises(railtakt.InputError, match='400 m train is too long to reverse at "B"') as e:
        routes(400)
    room = int(re.search(r"at most (\d+) m", str(e.value))[1])
    assert len(routes(room)["R out"].movements) == 2
    with pytest.raises(railtakt.InputError, match=f"at most {room} m"):
        routes(room + 1)
    with pytest.raises(railtakt.InputError, match="no way leads"):
        routes(400, {"point": "B", "stop": False})
