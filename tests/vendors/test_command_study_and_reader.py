"""The vendor's subcommand, study and reader in docs/vendor-plugins, installed as a package."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import railtakt
from railtakt import Plugin, PluginError, hookimpl, sdk, testing
from railtakt.model import Evaluation, Formation, RollingStock, Scenario
from timetables import corridor, line, project_file

FOLDER = Path(__file__).parents[2] / "docs" / "vendor-plugins"
departures = runpy.run_path(str(FOLDER / "departures.py"))
FleetList = runpy.run_path(str(FOLDER / "fleet_list.py"))["FleetList"]
FLEET = "Fleet list\nclass;length_m;mass_t;speed_kmh\nClass 1;74,5;130;108\nClass 2;150;260;144\n"
SKETCH = corridor(("A", 0), ("B", 4), ("C", 8))
ENTRY_POINTS = """
[railtakt]
departures = departures:Departures
fleet-list = fleet_list:FleetList
lost = no_such_module:Lost
[railtakt.commands]
departures = departures:command
lost = no_such_module:command
run = no_such_module:command
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (record := tmp_path / "site" / "acme-2.0.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: acme\nVersion: 2.0\nSummary: Our tools\n")
    (record / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(record.parent)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for module in ("departures", "fleet_list"):
        sys.modules.pop(module, None)


@pytest.fixture
def file(tmp_path):
    return project_file(tmp_path, SKETCH, line("R", "A", "B", "C"))


class TestDeparturesStudy(testing.StudySuite):
    plugin = departures["Departures"]


class TestDeparturesCommand(testing.CommandSuite):
    command = departures["command"]


class TestFleetList(testing.ReadSuite):
    plugin = FleetList

    def sample(self, folder):
        (folder / "fleet.csv").write_text(FLEET)
        return folder / "fleet.csv"


@pytest.mark.parametrize("words", [["departures"], ["study", "Departures"]])
def test_study_runs_by_its_own_command_and_by_name(installed, cli, file, words):
    done = cli(*words, file, "--out", file.parent / "out")
    assert (done.code, done.out.splitlines()[0]) == (0, "Most trains leave from B.")
    assert "Status: ok" in done.out
    assert (file.parent / "out" / "departures.csv").read_text().split()[:2] == [
        "point,departures",
        "B,2",
    ]


def test_study_that_takes_no_plan_has_no_timetable_built(cli, file):
    (file.parent / "count.py").write_text(
        "from railtakt import Plugin, hookimpl, model\n"
        "class Count(Plugin):\n"
        "    @hookimpl\n"
        "    def study(self, context):\n"
        "        return model.Evaluation(verdict=f'{len(context.scenario.service.lines)} line')\n"
    )
    assert cli("study", "count.py", file, "--out", file.parent / "out").out.startswith("1 line")
    assert json.loads((file.parent / "out" / "summary.json").read_text())["iterations"] == 0


def test_unknown_study_lists_the_studies(cli, file):
    done = cli("study", "saturaton", file, "--out", file.parent / "out")
    assert (done.code, 'Did you mean "saturation"' in done.err) == (2, True)


def test_help_lists_a_command_without_importing_it(installed, cli):
    assert "From acme: Our tools" in cli("--help").out
    assert "departures" not in sys.modules
    assert "count the departures" in cli("departures", "--help").out
    listed = json.loads(cli("plugins", "--json").out)
    assert [p["slots"] for p in listed if p["name"] == "departures"] == [["study"], ["commands"]]


def test_broken_command_harms_no_other_and_hides_no_built_in_one(installed, cli):
    done = cli("lost")
    assert (done.code, '"lost" of acme failed to import' in done.err) == (3, True)
    assert "Build a timetable" in cli("run", "--help").out


def test_installed_reader_is_tried_unless_the_project_lists_its_readers(installed, tmp_path):
    (fleet := tmp_path / "fleet.csv").write_text(FLEET)
    first, _ = railtakt.load({"inputs": [fleet]}).scenario.rolling_stock.formations
    assert (first.length, first.mass, first.max_speed) == pytest.approx((74.5, 130_000, 30))
    with pytest.raises(railtakt.InputError, match=r"none of these formats: sketch\."):
        railtakt.load({"inputs": [fleet], "pipeline": {"read": ["sketch"]}})
    fleet.write_text(FLEET.replace("260", "heavy"))
    with pytest.raises(railtakt.InputError, match='line 4: the mass_t "heavy" is no number'):
        railtakt.load({"inputs": [fleet]})
    fleet.write_text("Dear reader")
    with pytest.raises(railtakt.InputError, match=r'fleet-list\..*"lost" of acme failed to import'):
        railtakt.load({"inputs": [fleet]})


def test_text_that_is_not_utf_8_is_read_and_the_guess_is_listed(tmp_path):
    class Names(Plugin):
        @hookimpl
        def read(self, source, context):
            formation = Formation(id=sdk.read_text(source.path, context))
            return Scenario(rolling_stock=RollingStock(formations=[formation]))

    (file := tmp_path / "names").write_bytes("Zürich".encode("cp1252"))
    scenario = railtakt.load({"inputs": [file]}, plugins={"names": Names()}).scenario
    assert scenario.rolling_stock.formations[0].id == "Zürich"
    assert "assumed Windows-1252" in scenario.assumptions[0]


class TrustingFolder(Plugin):
    """Reads a folder, and takes for granted that its file is whole."""

    @hookimpl
    def read(self, source):
        if not source.path.is_dir():
            return None
        formation = Formation(**json.loads((source.path / "train.json").read_text()))
        return Scenario(rolling_stock=RollingStock(formations=[formation]))


class Blind(Plugin):
    @hookimpl
    def read(self):
        return Scenario(rolling_stock=RollingStock(formations=[Formation(id="Always")]))


@pytest.mark.parametrize(("plugin", "words"), [(TrustingFolder, "JSON"), (Blind, "the same")])
def test_careless_reader_of_a_folder_fails_the_damage_test(tmp_path, plugin, words):
    (folder := tmp_path / "sample").mkdir()
    (folder / "train.json").write_text('{"id": "Unit", "length": 100}')
    suite = type("Wrong", (testing.ReadSuite,), {"plugin": plugin, "sample": lambda *_: folder})()
    suite.test_sample_is_read_and_survives_json(tmp_path)
    with pytest.raises((AssertionError, PluginError), match=words):
        suite.test_damage_is_bad_input_and_no_crash(tmp_path)


def test_silent_study_fails_its_suite():
    class Silent(Plugin):
        @hookimpl
        def study(self):
            return Evaluation(verdict="")

    suite = type("Wrong", (testing.StudySuite,), {"plugin": Silent})()
    with pytest.raises(AssertionError, match="no verdict"):
        suite.test_findings_are_sound_and_repeatable()


def trusting(project: Path, out: Path = Path()):
    project.read_text()


def indifferent(project: Path, out: Path = Path()):
    """Says nothing of a project that is not there."""


def overwriting(project: Path, out: Path = Path()):
    project.write_text("")


@pytest.mark.parametrize(
    ("function", "test", "words"),
    [
        (trusting, "missing_project_is_bad_input", "FileNotFoundError"),
        (indifferent, "missing_project_is_bad_input", "exits with 0"),
        (overwriting, "runs_on_a_small_project_and_leaves_it_alone", "changes the project"),
    ],
)
def test_broken_command_fails_its_suite(tmp_path, function, test, words):
    suite = type("Wrong", (testing.CommandSuite,), {"command": function})()
    with pytest.raises((AssertionError, PluginError), match=words):
        getattr(suite, f"test_{test}")(tmp_path)
