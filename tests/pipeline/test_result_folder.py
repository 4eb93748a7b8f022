import csv
import errno
import json
import os
import signal
import subprocess
import sys

import pytest

from railtakt import model as m
from railtakt.hookspecs import hookimpl
from railtakt.pipeline.output import replacement
from railtakt.pipeline.output.replacement import replacing
from railtakt.pipeline.output.result_folder import require_replaceable, write_folder
from result_cases import macro_result, small_result, writing
from timetables import outside_faults


def write(result, folder, *observers):
    return write_folder(result, folder, writing(result, "csv", observers=observers))


def rows(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def failing(error):
    class Failing:
        @hookimpl(wrapper=True)
        def write(self):
            yield
            raise error

    return Failing()


def test_tables_hold_the_plan(tmp_path):
    write(small_result(), tmp_path / "out")
    assert rows(tmp_path / "out/trains.csv")[1] == ["R1 1", "R1", "unit", "100", ""]
    assert rows(tmp_path / "out/timetable.csv")[3:] == [
        ["R1 2", "Aberg", "t", "0", "", "550", "false"],
        ["R1 2", "Bdorf", "t", "2000", "650", "", "false"],
    ]
    assert rows(tmp_path / "out/blocking.csv")[3] == ["R1 1", "beyond", "", "", "180", "207"]
    train, *numbers, regime = rows(tmp_path / "out/profiles.csv")[2]
    assert (train, list(map(float, numbers)), regime) == ("R1 1", [50, 102.5, 20, 20], "cruise")


@pytest.mark.parametrize(("departures", "clash"), [((100, 550), False), ((100, 130), True)])
def test_the_outside_checker_reads_the_folder(tmp_path, departures, clash):
    write(small_result(line='=R,"1" 5%', departures=departures), tmp_path / "out")
    assert bool(outside_faults(tmp_path / "out")) == clash


def test_a_result_reloads_as_it_was_written(tmp_path):
    assert write(small_result(), tmp_path / "out") == m.Result.load(tmp_path / "out")


def test_a_result_without_trains_has_every_table(tmp_path):
    write(small_result(departures=()).replace(status="infeasible"), tmp_path / "out")
    assert rows(tmp_path / "out/conflicts.csv") == [
        ["resource", "first_train", "second_train", "overlap_s"]
    ]
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "infeasible"


def test_a_macro_result_lists_its_events_in_the_instances_unit(tmp_path):
    write(macro_result(), tmp_path / "out")
    assert rows(tmp_path / "out/events.csv") == [["event", "time"], ["7", "58"], ["9", "2"]]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["objective"], summary["bound"], summary["optimal"]) == (2, 0, False)


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", " +1", "a;-1"])
def test_a_name_never_starts_a_formula(tmp_path, name):
    write(small_result(name=name), tmp_path / "out")
    written = rows(tmp_path / "out/timetable.csv")[1][1]
    assert written.replace("'", "") == name
    assert written.split(";")[-1].startswith("'")


@pytest.mark.parametrize("name", ["thesis.tex", "summary.json"])
def test_a_foreign_folder_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(m.InputError, match="not an earlier result"):
        write(small_result(), tmp_path)
    assert content(tmp_path) == {name: b"{}"}


def test_a_file_is_no_place_for_a_result(tmp_path):
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file/below"):
        with pytest.raises(m.InputError, match="is a file"):
            require_replaceable(folder)


@pytest.mark.parametrize("way", ["exchange", "two renames", "from within"])
def test_a_rerun_drops_our_old_files_and_keeps_the_users(tmp_path, monkeypatch, way):
    out = tmp_path / "out"
    write(macro_result(), out)
    (out / "notes").mkdir()
    (out / "notes/mine.txt").write_text("mine")
    (out / "trains.csv").write_text("also mine")
    if way == "two renames":
        monkeypatch.setattr(replacement, "_exchanged", lambda *_: False)
    if way == "from within":
        monkeypatch.chdir(out)
    write(small_result(), out)
    assert not (out / "events.csv").exists()
    assert (out / "notes/mine.txt").read_text() == "mine"
    assert (out / "trains.kept-1.csv").read_text() == "also mine"
    assert len(rows(out / "trains.csv")) == 3
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("error", "raised"),
    [
        (RuntimeError("broken"), m.PluginError),
        (OSError(errno.ENOSPC, "No space left on device"), m.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_while_writing_leaves_the_earlier_result(tmp_path, error, raised):
    write(macro_result(), tmp_path / "out")
    before = content(tmp_path / "out")
    for name in ("out", "new"):
        with pytest.raises(raised):
            write(small_result(), tmp_path / name, failing(error))
    assert content(tmp_path / "out") == before
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_kill_leaves_the_earlier_result_and_the_next_run_tidies_up(tmp_path):
    write(macro_result(), tmp_path / "out")
    before = content(tmp_path / "out")
    script = (
        "import os, sys; from railtakt.pipeline.output.replacement import replacing\n"
        "with replacing(sys.argv[1]) as draft:\n"
        "    (draft / 'half.csv').write_text('half'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "out"]).returncode == -9
    assert content(tmp_path / "out") == before
    write(small_result(), tmp_path / "out")
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


def test_two_runs_into_one_folder_do_not_mix(tmp_path):
    with replacing(tmp_path / "out") as draft:
        (draft / "later.txt").write_text("later")
        write(small_result(), tmp_path / "out")
    assert set(content(tmp_path / "out")) == {"later.txt", replacement.MANIFEST}


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_a_linked_folder_stays_a_link(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    write(small_result(), tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real/summary.json").exists()
