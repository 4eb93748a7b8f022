"""`railtakt solve`, with the PESPlib, LinTim and TimPassLib formats."""

import json

import pytest

TRIANGLE = "# a comment\n1; 1; 2; 10; 20; 3\n2; 2; 7; 10; 20; 2\n3; 7; 1; 85; 95; 5\n"
"""The three durations must add up to 120, so 15 of slack is due: 10 at weight 2, 5 at weight 3."""

TIMPASS = {
    "Config.csv": "period_length; 20\nean_change_penalty; 4\n",
    "Events.csv": (
        "# event_id; type; stop_id; line_id; line_direction; line_freq_repetition\n"
        '1; "departure"; 1; 1; >; 1\n2; "arrival"; 2; 1; >; 1\n'
        '3; "departure"; 2; 2; >; 1\n4; "arrival"; 3; 2; >; 1\n'
    ),
    "Activities.csv": '1; "drive"; 1; 2; 5; 6\n2; "change"; 2; 3; 3; 22\n3; "drive"; 3; 4; 7; 7\n',
    "OD.csv": "1; 3; 10\n1; 2; 1\n3; 1; 2\n",
}


def solved(cli, instance, *options):
    out = instance.parent / "out"
    outcome = cli("solve", instance, "--out", out, "--work", 0.2, *options)
    summary = json.loads((out / "summary.json").read_text()) if out.exists() else None
    return outcome, summary, out


def pesplib(tmp_path, text=TRIANGLE, encoding="utf-8"):
    (tmp_path / "a.txt").write_text(text, encoding=encoding)
    return tmp_path / "a.txt"


def timpass(tmp_path, **changes):
    (folder := tmp_path / "instance").mkdir()
    for name, text in TIMPASS.items():
        if (text := changes.get(name.removesuffix(".csv"), text)) is not None:
            (folder / name).write_text(text)
    return folder


def test_a_pesplib_file_is_solved_in_its_own_ids(cli, tmp_path):
    outcome, summary, out = solved(cli, pesplib(tmp_path))
    assert (outcome.code, summary["objective"], summary["optimal"]) == (0, 35, True)
    assert "states no period" in summary["assumptions"][0]
    rows = [line.split(",") for line in (out / "events.csv").read_text().splitlines()[1:]]
    times = {event: int(time) for event, time in rows}
    assert [(times[b] - times[a]) % 60 for a, b in ("12", "27")] == [15, 20]
    for file in ("events.csv", "timetable.txt"):
        copy = tmp_path / file
        copy.write_bytes((out / file).read_bytes())
        assert solved(cli, tmp_path / "a.txt", "--evaluate", copy)[1]["objective"] == 35


@pytest.mark.parametrize(
    ("text", "encoding", "objective"),
    [
        ("3 3 55\n" + TRIANGLE, "utf-8", 10),
        (TRIANGLE.replace("\n", "\r\n"), "utf-16", 35),
        ("id,from,to,lower,upper,weight\n" + TRIANGLE.replace("; ", ","), "utf-8-sig", 35),
    ],
)
def test_other_spellings_of_pesplib(cli, tmp_path, text, encoding, objective):
    assert solved(cli, pesplib(tmp_path, text, encoding))[1]["objective"] == objective


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TRIANGLE + "4; 1; 2; 3\n", "line 5: it has 4 fields"),
        (TRIANGLE + "4; 1; 2; 9; 3; 1\n", "line 5: the lower bound 9 exceeds"),
        (TRIANGLE + "4; 1; 2; 1.5; 3; 1\n", "line 5: the lower bound 1.5 is no whole"),
        (TRIANGLE + "4; 1; 2; 1; 3; nan\n", 'line 5: the weight "nan" is no number'),
        (TRIANGLE + "4; 1; 2; 1; 3; #DIV/0!\n", 'line 5: the weight "#DIV/0!" is no number'),
        ("4 3 60\n" + TRIANGLE, "announces 4 activities, but 3 follow"),
    ],
)
def test_a_bad_row_is_named(cli, tmp_path, text, words):
    outcome, summary, _ = solved(cli, pesplib(tmp_path, text))
    assert (outcome.code, summary) == (2, None)
    assert words in outcome.err


def test_an_infeasible_instance_names_its_contradiction(cli, tmp_path):
    text = TRIANGLE.replace("85; 95", "1; 2") + "4; 7; 8; 1; 2; 1\n"
    outcome, summary, _ = solved(cli, pesplib(tmp_path, text))
    assert (outcome.code, summary["status"], summary["objective"]) == (1, "infeasible", None)
    assert "Event 1 follows Event 7 by 1 to 2" in outcome.out
    assert "Event 8" not in outcome.out


def test_a_given_timetable_that_breaks_an_activity_is_not_ok(cli, tmp_path):
    (tmp_path / "times").write_text("1; 0\n2; 5\n7; 25\n")
    outcome, summary, _ = solved(cli, pesplib(tmp_path), "--evaluate", tmp_path / "times")
    assert (outcome.code, summary["status"]) == (1, "conflicts")
    assert summary["causes"] == ["Event 2 follows event 1 by 65, where 10 to 20 is allowed."]


@pytest.mark.parametrize("entry", ["", "Activities.csv"])
def test_with_an_od_matrix_the_objective_is_travel_time(cli, tmp_path, entry):
    outcome, summary, out = solved(cli, timpass(tmp_path) / entry)
    assert (summary["objective"], summary["optimal"]) == (10 * (5 + 3 + 4 + 7) + 5, True)
    assert summary["kpis"]["passenger_travel_time_s"] == 195 * 60
    assert 'No trains take 2 passengers from "3" to "1"' in outcome.err
    assert len((out / "Timetable.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Events": None}, "no Events-periodic.giv or Events.csv"),
        ({"Activities": '1; "drive"; 1; 9; 5; 6\n'}, "line 1: Events.csv has no event 9"),
        ({"Events": TIMPASS["Events.csv"] + '4; "arrival"; 3; 2\n'}, "line 6: a second event"),
        ({"OD": "1; 3; -1\n"}, "OD.csv, line 1: the number of customers -1 is out of range"),
        ({"Config": "period_length; 0\n"}, "Config.csv, line 1"),
        ({"Config": "20; period_length\n"}, "line 1: the value stands before its key"),
        ({"OD": "# destination; origin; customers\n3; 1; 10\n"}, "order origin; destination;"),
        ({"OD": "customers,left-stop-id,right-stop-id\n10,1,3\n"}, "order origin; destination;"),
        ({"Events": '1; "departure"; 1; 1; >; 1; checked\n'}, "line 1: it has a field after"),
    ],
)
def test_a_fault_in_a_folder_is_named(cli, tmp_path, changes, words):
    outcome, _, _ = solved(cli, timpass(tmp_path, **changes))
    assert outcome.code == 2
    assert words in outcome.err


def test_a_lintim_dataset_takes_its_period_from_an_included_config(cli, tmp_path):
    for part in ("set/basis", "set/timetabling"):
        (tmp_path / part).mkdir(parents=True)
    (tmp_path / "Global-Config.cnf").write_text("period_length; 30\ntime_units_per_minute; 2\n")
    (tmp_path / "set/basis/Config.cnf").write_text('include; "../../Global-Config.cnf"\n')
    (tmp_path / "set/timetabling/Events-periodic.giv").write_text(
        '1; "departure"; 1; 1; 0; >; 1\n2; "arrival"; 2; 1; 0; >; 1\n'
    )
    (tmp_path / "set/timetabling/Activities-periodic.giv").write_text(
        '1; "drive"; 1; 2; 5; 20; 1.5\n2; "turnaround"; 2; 1; 10; 15; 0\n'
    )
    _, summary, _ = solved(cli, tmp_path / "set")
    assert (summary["objective"], summary["period_s"]) == (1.5 * 10, 900)


@pytest.mark.parametrize(
    ("name", "travel_time"),
    [("Schweiz_Fernverkehr", 62_622_935), ("regional", 1_964_868), ("toy_2", 19_114)],
)
def test_the_shipped_timetables_give_the_published_travel_times(shared, name, travel_time):
    from railtakt.pipeline.jobs.macro_stage import evaluate, open_instance
    from railtakt.toolkit.files.schedule_files import read_schedule

    stages = open_instance(shared / "data/timpasslib" / name, overrides=["pipeline.evaluators=[]"])
    file = shared / "data/timpasslib" / name / "Timetable.csv"
    result = evaluate(stages, read_schedule(file, stages.scenario.network))
    assert (result.status, result.figures["objective"]) == ("ok", travel_time)
