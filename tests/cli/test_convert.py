"""`railtakt convert`, and an OD matrix in a project."""

import json

import pytest

import railtakt
from railtakt.examples import write_example
from railtakt.pipeline.loading.project import load_files
from railtakt.toolkit.files.schedule_files import read_schedule

BARE = ["pipeline.tuning=[]", "pipeline.evaluators=[journey-time]", "pipeline.write=[csv]"]


@pytest.fixture
def project(tmp_path):
    write_example("single-line", tmp_path / "project")
    return tmp_path / "project"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("convert")
    write_example("single-line", folder)
    loaded = railtakt.load(folder, BARE)
    found = railtakt.run(loaded)
    railtakt.save(found, folder / "result", loaded)
    return folder / "result", found


def test_lintim_files_of_a_result_hold_its_network_and_its_schedule(cli, tmp_path, result):
    folder, found = result
    assert cli("convert", folder, tmp_path / "ean", "--to", "lintim").code == 0
    read, own = load_files([tmp_path / "ean"]).scenario.network, found.plan.network
    schedule = read_schedule(tmp_path / "ean/Timetable-periodic.tim", read)
    assert (read.period, read.step) == (own.period, own.step)
    assert read.slack(schedule).tolist() == own.slack(found.plan.schedule).tolist()
    assert read.cost(schedule) == own.cost(found.plan.schedule)
    spans = [(one.activities.upper - one.activities.lower).tolist() for one in (read, own)]
    assert spans[0] == spans[1]


def test_a_project_as_lintim_files_has_the_optimum_of_its_run(cli, tmp_path, project, result):
    assert cli("convert", project, tmp_path / "ean", "--to", "lintim").code == 0
    assert "left alone" in cli("solve", tmp_path / "ean", "--out", tmp_path / "ean").err
    assert cli("solve", tmp_path / "ean", "--out", tmp_path / "out").code == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["objective"] == result[1].rounds[0].cost


def test_the_ending_picks_railml_and_a_results_trains_go_with_it(cli, tmp_path, result):
    assert cli("convert", result[0], tmp_path / "plan.xml").code == 0
    read = load_files([tmp_path / "plan.xml"]).scenario
    assert len(read.timetable) == len(result[1].plan.trains) > 0
    assert len(read.infrastructure.tracks) == len(result[1].scenario.infrastructure.tracks)


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("new", [], "Add --to with"),
        ("new", ["--to", "newton"], "cannot serve as export"),
        ("project/sketch.toml", ["--to", "railml"], "would replace"),
        ("project/project.toml", ["--to", "railml"], "would replace"),
        ("project", ["--to", "lintim"], "would replace"),
        ("mine", ["--to", "lintim"], "left alone"),
        ("mine", ["--to", "railml"], "Name a file"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_changes(
    cli, tmp_path, project, target, options, words
):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/notes.txt").write_text("keep")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    outcome = cli("convert", project, tmp_path / target, *options)
    assert outcome.code == 2
    assert words in outcome.err
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_a_projects_passengers_travel_as_long_as_their_train(project):
    loaded = railtakt.load(project)
    stops = [stop.point for stop in loaded.scenario.service.lines[0].stops]
    (project / "od.csv").write_text(f"Passengers;Origin;Destination\n40;{stops[0]};{stops[-1]}\n")
    found = railtakt.run(railtakt.load(project, [*BARE, "passengers.od=od.csv"]))
    origin = found.scenario.demand.origin[0]
    own = (train.calls for train in found.plan.trains if train.calls[0].point == origin)
    quickest = min(calls[-1].arrival - calls[0].departure for calls in own)
    assert found.kpis["mean_passenger_travel_time_s"] == pytest.approx(quickest, abs=1)
    assert found.kpis["passenger_travel_time_s"] == pytest.approx(40 * quickest, abs=40)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("origin,destination,passengers\nNowhere,Else,3\n", 'line 2: no point "Nowhere"'),
        ("origin,destination,passengers\nA,B,1,5\n", "line 2: it has 4 fields"),
        ("A,B,3\n", "header must name origin"),
    ],
)
def test_a_bad_od_matrix_is_named(project, text, words):
    (project / "od.csv").write_text(text)
    with pytest.raises(railtakt.InputError, match=words):
        railtakt.load(project, ["passengers.od=od.csv"])
