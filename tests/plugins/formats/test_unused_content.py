"""What a file in a format other than railML holds and its reader does not use is reported."""

import json

import pytest

from drawings import Board
from railml_cases import said
from railtakt.model import InputError
from railtakt.pipeline.loading.project import load, load_files
from railtakt.toolkit.files.unused import is_label
from samples import SAMPLES

UNUSED = "can change a time, a route or a verdict, but is not used"
INSTANCE = {
    "Config.csv": "period_length; 60\nean_change_penalty; 5\n",
    "Events.csv": '1; "departure"; 1; 1; >; 1\n2; "arrival"; 2; 1; >; 1\n',
    "Activities.csv": '1; "drive"; 1; 2; 5; 7\n',
    "OD.csv": "# origin; destination; customers\n1; 2; 20\n",
}
TRAIN = """\
schema: https://railtoolkit.org/schema/rolling-stock.json
trains: [{id: T, formation: [loco, car]}]
vehicles:
  - {id: loco, vehicle_type: Traction Unit, length: 20, mass: 80, picture: loco.jpg}
  - {id: car, vehicle_type: freight, length: 15, mass: 20}
"""
QUANTITIES = {
    "mass": {"unit": "t", "value": 200},
    "max traction force": {"unit": "KN", "value": 150},
}


def read(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return load_files([folder / name]).scenario


def instance(folder, files):
    for name, text in (INSTANCE | files).items():
        (folder / name).write_text(text, "utf-8")
    return load_files([folder]).scenario


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_a_plain_file_brings_no_such_warning(tmp_path, name):
    assert not said(load_files([SAMPLES[name](tmp_path)]).scenario.warnings, UNUSED)


def test_names_remarks_and_colours_are_labels():
    assert all(map(is_label, ["name", "shortName", "line_colour", "Remarks", "UUID", "Bemerkung"]))
    assert not any(map(is_label, ["speed", "namedSpeed", "nameplatePower", "note_speed", ""]))


def test_passengers_at_stops_that_lintim_has_no_event_for_are_counted(tmp_path):
    od = INSTANCE["OD.csv"] + "1; 9; 4\n8; 9; 2.5\n7; 1; 0\n"
    (warning,) = instance(tmp_path, {"OD.csv": od}).warnings
    assert warning.startswith("OD.csv: 6.5 passengers are left out")
    assert "the stops 9 (line 3), 8 (line 4)." in warning


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("max_changes; 2", "max_changes (line 3)"),
        ("ean_change_penality; 9", 'perhaps for "ean_change_penalty"'),
        ("period_length; 60; 120", "more than one value of period_length"),
        ("tim_respect_fixed_times; true", "tim_respect_fixed_times"),
        ('default_od_file; "basis/OD-peak.giv"', "default_od_file"),
    ],
)
def test_a_lintim_setting_that_can_change_the_result_is_a_warning(tmp_path, setting, words):
    scenario = instance(tmp_path, {"Config.csv": INSTANCE["Config.csv"] + setting})
    assert said(scenario.warnings, "Config.csv", UNUSED, words)


def test_settings_of_lintims_other_programs_and_a_timetable_are_only_listed(tmp_path):
    settings = "".join(f"lc_option_{n}; 1\n" for n in range(30)) + "tim_respect_fixed_times; false"
    files = {"Config.csv": INSTANCE["Config.csv"] + settings, "Timetable.csv": "1; 0\n2; 5\n"}
    scenario = instance(tmp_path, files)
    assert not scenario.warnings
    assert said(scenario.ignored, "Config.csv: lc_option_0", "and 23 more")
    assert said(scenario.ignored, "Timetable.csv", "--evaluate")


def test_weights_that_give_way_to_an_od_matrix_are_warned_of(tmp_path):
    scenario = instance(tmp_path, {"Activities.csv": '1; "drive"; 1; 2; 5; 7; 300\n'})
    assert said(scenario.warnings, "Activities.csv", UNUSED, "passengers")


def test_a_column_added_to_a_lintim_file_is_reported_and_not_read(tmp_path):
    files = {
        "OD.csv": "# origin; destination; customers; hour\n1; 2; 20; 7\n1; 2; 5; 8\n",
        "Activities.csv": "# activity_index; type; from_event; to_event; lower_bound; upper_bound; "
        'note\n1; "drive"; 1; 2; 5; 7; 2019\n',
    }
    scenario = instance(tmp_path, files)
    assert scenario.demand.passengers.tolist() == [25]
    assert scenario.network.activities.weight.tolist() == [0]
    assert said(scenario.warnings, "OD.csv", UNUSED, 'the column "hour"')
    assert said(scenario.ignored, "Activities.csv", 'the column "note"')


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"Config.csv": "period_length; 60\n; 5\n"}, "line 2: a value has no key"),
        ({"OD.csv": "1; 2; 20\n; 2; 4\n"}, "line 2: a stop is missing"),
    ],
)
def test_an_empty_key_or_stop_in_a_lintim_file_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        instance(tmp_path, files)


def test_pesplib_reports_further_columns_and_events_with_no_activity(tmp_path):
    scenario = read(tmp_path, "a.csv", "id,from,to,lower,upper,weight,period\n1,1,2,5,7,3,120\n")
    assert scenario.network.activities.weight.tolist() == [3]
    assert said(scenario.warnings, UNUSED, 'the column "period"')
    scenario = read(tmp_path, "b.txt", "1 3 60\n1; 1; 2; 5; 7; 3\n")
    assert said(scenario.warnings, UNUSED, "3 events (line 1; the activities name 2)")


def drawing(folder, change):
    board = Board()
    board.run("ABC", 2)
    change(data := json.loads(json.dumps(board.data)))
    return read(folder, "drawing.json", json.dumps(data))


def test_an_unknown_key_of_a_drawing_is_one_warning_however_often_it_occurs(tmp_path):
    def change(data):
        for section in data["trainrunSections"]:
            section |= {"specificTrainrunSectionFrequencyId": 1, "lineColor": "red", "other": None}

    scenario = drawing(tmp_path, change)
    assert [text.partition(UNUSED)[2] for text in scenario.warnings] == [
        ": specificTrainrunSectionFrequencyId of 2 trainrunSections (id 0)."
    ]
    assert said(scenario.ignored, "lineColor of 2 trainrunSections", "freeFloatingTexts")


@pytest.mark.parametrize(
    ("entries", "capacity", "words"),
    [
        ("nodes", 7, "the capacity of 1 nodes (A;"),
        ("nodes", 2, None),  # the editor's default
        ("nodes", 4, None),  # as many as the node's platform edges
        ("trainrunSections", 1, "the capacity of 1 trainrunSections (A – B;"),
    ],
)
def test_a_capacity_that_was_set_in_the_editor_is_warned_of(tmp_path, entries, capacity, words):
    def change(data):
        data["resources"] = [{"id": 5, "capacity": capacity}]
        data[entries][0]["resourceId"] = 5

    warnings = drawing(tmp_path, change).warnings
    assert said(warnings, UNUSED, words) if words else not warnings


def test_a_category_finds_its_stop_time_in_another_letter_case(tmp_path):
    def change(data):
        data["metadata"]["trainrunCategories"][0]["fachCategory"] = " haltezeitb"

    plain = drawing(tmp_path, lambda data: None).network.activities
    assert drawing(tmp_path, change).network.activities.lower.tolist() == plain.lower.tolist()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mass: 80", "mass: 80, speed_limt: 90", 'speed_limt (perhaps for "speed_limit") of 1'),
        ("mass: 20", "mass: 20, a_braking: -0.3", "a_braking of 1 unpowered vehicles (id car)"),
        ("mass: 20", "mass: 20, rolling_resistance: 1", "rolling_resistance of 1 freight cars"),
        ("trains:", "wind: 40\ntrains:", ": wind."),
    ],
)
def test_railtoolkit_keys_without_effect_are_warned_of(tmp_path, old, new, words):
    plain = read(tmp_path, "train.yaml", TRAIN)
    assert not said(plain.warnings, UNUSED)
    assert said(plain.ignored, "picture of 1 vehicles (id loco)")
    assert said(read(tmp_path, "train.yaml", TRAIN.replace(old, new)).warnings, UNUSED, words)


def test_a_railtoolkit_point_that_is_timed_at_the_rear_is_warned_of(tmp_path):
    points = "    points_of_interest: [[100, signal, front], [300, clearing point, rear]]\n"
    text = SAMPLES["railtoolkit"](tmp_path).read_text() + points
    assert said(read(tmp_path, "path.yaml", text).warnings, UNUSED, "measure of 1 points")


@pytest.mark.parametrize(
    ("key", "unit"),
    [("max reg braking power", "kW"), ("max pn braking force", "kN"), ("max jerk", "m/s^3")],
)
def test_ttobench_quantities_without_effect_are_warned_of(tmp_path, key, unit):
    train = QUANTITIES | {key: {"unit": unit, "value": 100}, "comment": "synthetic"}
    scenario = read(tmp_path, "train.json", json.dumps(train))
    assert scenario.rolling_stock.formations[0].tractive_effort[0] == (0, 150_000)
    assert said(scenario.warnings, f"{UNUSED}: {key}")
    assert said(scenario.ignored, "comment")


def test_a_ttobench_tracks_altitude_is_only_listed(tmp_path):
    track = json.loads(SAMPLES["ttobench"](tmp_path).read_text())
    track |= {"altitude": {"unit": "m", "value": 400}, "tunnels": {"values": [[0, 50]]}}
    scenario = read(tmp_path, "track.json", json.dumps(track))
    assert said(scenario.warnings, f"{UNUSED}: tunnels.")
    assert said(scenario.ignored, "altitude")


def test_further_columns_of_an_od_matrix_are_sorted_by_what_they_can_change(tmp_path):
    SAMPLES["sketch"](tmp_path)
    (tmp_path / "project.toml").write_text('inputs = ["line.toml"]\npassengers.od = "od.csv"\n')
    (tmp_path / "od.csv").write_text(
        "No.,From,To,Passengers,Hour,Origin name,Class\n1,A,B,10,7,Aton,\n2,A,B,5,8,Aton,\n"
        ",Total,,15\n"
    )
    scenario = load(tmp_path).scenario
    assert scenario.demand.passengers.tolist() == [15]
    assert said(scenario.warnings, f'{UNUSED}: the column "Hour".')
    assert said(scenario.ignored, '"No."', '"Origin name"', "the row of totals (line 4)")


def test_solve_warns_of_a_further_column_in_a_timetable(cli, tmp_path):
    (times := tmp_path / "times.csv").write_text("event,time,fixed\n1,0,yes\n2,12,\n3,15,\n")
    file = SAMPLES["pesplib"](tmp_path)
    outcome = cli("solve", file, "--evaluate", times, "--out", tmp_path / "out")
    assert outcome.code == 0
    assert 'the column "fixed"' in outcome.err
