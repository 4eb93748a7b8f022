"""Values and names as people type them, in the project file, a sketch, `--set` and flags."""

import datetime
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

import railtakt
from input_cases import MESOSCOPIC, PROJECT
from railtakt.model import Duration, InputError, Point, find
from railtakt.pipeline.loading.project import load, load_files
from samples import SAMPLES

duration = TypeAdapter(Duration).validate_python


@pytest.fixture
def folder(tmp_path):
    sketch = SAMPLES["sketch"](tmp_path)
    sketch.write_text(sketch.read_text("utf-8").replace('"A"', '"Zürich"'), "utf-8")
    (tmp_path / "project.toml").write_text(PROJECT, "utf-8")
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nZÜRICH,c,12\n", "utf-8")
    return tmp_path


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("5 minutes", 300),
        ("1 Minute", 60),
        ("5\u00a0min.", 300),
        ("1,5 min", 90),
        ("0,1h", 360),
        ("0,250 h", 900),
        ("1.500 s", 1.5),
        ("2,5", 2.5),
        ("45 sec", 45),
        ("1h 30min", 5400),
        ("2 hours 1 minute 5 seconds", 7265),
        ("1 day", 86_400),
        ("0:01:30", 90),
        ("25:00:00,5", 90_000.5),
        (datetime.time(0, 1, 30), 90),
    ],
)
def test_a_duration_is_read_as_it_is_meant(text, seconds):
    assert duration(text) == seconds


@given(st.integers(0, 200_000))
def test_all_spellings_of_a_duration_agree(seconds):
    hours, minutes, rest = seconds // 3600, seconds // 60 % 60, seconds % 60
    texts = f"{hours}:{minutes:02}:{rest:02}", f"{hours}h{minutes}min{rest}s", f"{seconds},0 s"
    assert {duration(text) for text in texts} == {seconds}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1:30", 'ambiguous.*"1min 30s" or "1h 30min"'),
        ("01:30", "ambiguous"),
        ("1,500 s", "ambiguous.*1500 or 1.500"),
        *((text, "no duration") for text in ("5%", "5 m", "1h 30", "1min 1min", "0:61:00", "-5s")),
    ],
)
def test_an_unclear_duration_is_refused(text, message):
    with pytest.raises(ValidationError, match=message):
        duration(text)


def test_set_takes_typed_values(folder):
    changes = [
        "period=1 hour",
        "norms.min_supplement=7,5 %",
        "norms.max_occupation=80%",
        "norms.dwell=[0,5 min, 2 minutes]",
        "norms.turnaround=[300,40min]",
        "norms.min_buffer=00:01:30",
        "formations.Unit.efficiency=35%",
        "formations.Unit.mass=120 t",
        "formations.Unit.max_speed=90 km/h",
        "plugins.three-aspect.setup=0:00:15",
        "plugins.three-aspect.overlap=0,2 km",
        "plugins.tcfpesp.epsilon=5%",
        "plugins.calibration.percentile=90%",
    ]
    project = load(folder, changes)
    norms, train = project.scenario.service.norms, project.scenario.rolling_stock.formations[0]
    assert project.scenario.service.period == 3600
    assert (norms.min_supplement, norms.max_occupation, norms.min_buffer) == (7.5, 80, 90)
    assert (norms.dwell, norms.turnaround) == ((30, 120), (300, 2400))
    assert (train.efficiency, train.mass, train.max_speed) == (0.35, 120_000, pytest.approx(25))
    plugin = project.stages().registry.plugin
    signalling = plugin("three-aspect").options
    assert (signalling.setup, signalling.overlap) == (15, 200)
    assert plugin("tcfpesp").options.epsilon == 0.05
    assert plugin("calibration").options.percentile == 90


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("norms.dwell=1:30", 'norms, dwell: "1:30" is ambiguous'),
        ("projection=1:30", 'projection: "1:30" is ambiguous'),
        ("norms.min_supplement=5 min", "write a percentage"),
        ("formations.Unit.max_speed=60 mph", "write a speed in km/h"),
        ("formations.Unit.efficiency=150%", "less than or equal to 1"),
        ('couplings=[{at="C", portions=["S2", "s2"], whole="Zürisee"}]', "a line of its own"),
    ],
)
def test_an_unclear_value_is_named_with_its_key(change, message, folder):
    with pytest.raises(InputError, match=message):
        railtakt.load(folder, [change])


def test_a_sketch_takes_units_and_stations_in_another_case(tmp_path):
    (tmp_path / "line.toml").write_text("""
        sketch = 1
        [[corridors]]
        name = "L"
        tracks = 1
        speed = "72 km/h"
        stations = [{ name = "Aston", km = 0 }, { name = "Byfield", km = "10,5" }]
        stretches = [{ from = "aston", to = "BYFIELD", gradient = "0,5%" }]
    """)
    tracks = load_files([tmp_path / "line.toml"]).scenario.infrastructure.tracks
    line = max(tracks, key=lambda track: track.length)
    assert 9500 < line.length < 10_500
    assert [limit.speed for limit in line.speed_limits] == [pytest.approx(20)]
    assert [gradient.slope for gradient in line.gradients] == [pytest.approx(0.005)]


def test_flags_take_typed_values(tmp_path, cli):
    SAMPLES["sketch"](tmp_path)
    command = "runtime", tmp_path / "line.toml", tmp_path / "line.toml", "--json"
    for text in ("0:20:30", "20,5 minutes", "1230"):
        figures = json.loads(cli(*command, "--time", text, "--profile", "Cruise").out)
        assert figures["running_time_s"] == pytest.approx(1230, abs=0.1)
    flying = [json.loads(cli(*command, "--start-speed", text).out) for text in ("10", "36km/h")]
    assert flying[0]["running_time_s"] == flying[1]["running_time_s"]
    for flags in ((*command, "--time"), ("solve", "x", "--out", tmp_path / "x", "--time-limit")):
        outcome = cli(*flags, "1:30")
        assert (outcome.code, '"1:30" is ambiguous' in outcome.err) == (2, True)


def test_another_letter_case_is_taken_only_where_one_name_matches():
    points = [Point(id="1", name="Aston"), Point(id="2", code="AST"), Point(id="3", code="Ast")]
    points.append(Point(id="byfield", name="Byfield"))
    found = [find(points, key, "point").id for key in ("ASTON", "AST", "Ast", "BYFIELD")]
    assert found == ["1", "2", "3", "byfield"]
    with pytest.raises(InputError, match='Did you mean "AST" or "Ast"'):
        find(points, "ast", "point")


def test_names_in_another_case_give_the_same_timetable(folder):
    changes = [
        "lines.s2.formation=UNIT",
        "lines.S2.stops=[c, d]",
        "connections.1.from=ZÜRISEE",
        "connections.1.to=s2",
        "possessions.1.tracks=[c/1]",
        "pipeline.evaluators=[Journey-Time]",
        "pipeline.solver=Anneal",
        "plugins.Three-Aspect.setup=20",
        "plugins.three-aspect.release=3",
    ]
    typed = railtakt.run(railtakt.load(folder, changes))
    options = ["plugins.three-aspect.setup=20", "plugins.three-aspect.release=3"]
    exact = railtakt.run(railtakt.load(folder, options))
    assert (typed.status, list(typed.evaluations)) == ("ok", list(exact.evaluations))
    assert typed.plan == exact.plan


def test_a_mesoscopic_file_takes_names_in_another_case(tmp_path):
    typed = MESOSCOPIC.replace('to = "S2", at = "B"', 'to = "s2", at = "b"')
    typed = typed.replace('["Zürich", ', '["ZÜRICH", ').replace("run = 300", 'run = "5 minutes"')
    (tmp_path / "typed.toml").write_text(typed, "utf-8")
    (tmp_path / "exact.toml").write_text(MESOSCOPIC, "utf-8")
    networks = [load_files([file]).scenario.network for file in tmp_path.glob("*.toml")]
    assert networks[0] == networks[1]
