"""Programs written for a release keep working, and what users stored keeps opening.

Never edit the files under `stored/`: a new version of a format gets a folder beside them.
"""

import json
import runpy
from pathlib import Path

import pytest

import railtakt
from railtakt.model import Result
from railtakt.model.packing import unpacked
from timetables import overlaps

HERE = Path(__file__).parent
STORED = sorted((HERE / "stored").iterdir())
SURFACE = runpy.run_path(str(HERE / "surface.py"))


def test_public_surface_is_the_pinned_one():
    pinned, found = SURFACE["PINNED"].read_text(encoding="utf-8").splitlines(), SURFACE["surface"]()
    assert SURFACE["broken"](pinned, found) == []
    assert found == pinned, "run make pinned"


@pytest.mark.parametrize(
    ("old", "new", "is_break"),
    [
        (["f(a)"], ["f(a, b=..., *, c=...)", "g()"], False),
        (["f(a)"], ["f(a, b)"], True),
        (["f(a, b=...)"], ["f(a, c=..., b=...)"], True),
        (["T.a (required)"], ["T.a", "U.b (required)"], False),
        (["T.a"], ["T.a", "T.b (required)"], True),
        (["T.a", "T.b"], ["T.a"], True),
    ],
)
def test_surface_may_grow_but_not_shrink(old, new, is_break):
    assert bool(SURFACE["broken"](old, new)) == is_break


def within(old, new):
    """Whether `new` has all that `old` has. Tables may have gained keys."""
    if isinstance(old, str) and isinstance(new, list):
        return new in (unpacked(old, dtype).tolist() for dtype in ("<f8", "<i8"))
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_result_opens_whole(folder):
    stored = json.loads((folder / "result" / "result.json").read_bytes())
    assert within(stored, json.loads(Result.load(folder / "result").model_dump_json()))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_project_and_sketch_mean_what_they_meant(folder):
    project, earlier = railtakt.load(folder), Result.load(folder / "result").scenario
    for part in ("infrastructure", "rolling_stock", "service"):
        assert getattr(project.scenario, part) == getattr(earlier, part)
    result = railtakt.run(project)
    assert result.status == "ok"
    assert not overlaps(result.plan)


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_railml_is_still_conflict_free(folder, cli, tmp_path):
    (tmp_path / "project.toml").write_text(
        f"inputs = [{json.dumps(str(folder / 'result' / 'timetable.railml'))}]"
    )
    assert cli("check", tmp_path, "--out", tmp_path / "result").code == 0


def columns(folder):
    return {
        file.name: file.read_text("utf-8").split()[0].split(",") for file in folder.glob("*.csv")
    }


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_new_result_has_every_file_column_and_key_of_the_stored_one(folder, cli, tmp_path):
    assert cli("run", folder, "--out", tmp_path).code == 0
    now = columns(tmp_path)
    for name, old in columns(folder / "result").items():
        assert now[name][: len(old)] == old
    old, new = (
        json.loads((at / "summary.json").read_bytes()) for at in (folder / "result", tmp_path)
    )
    assert old.keys() <= new.keys()
    assert old["kpis"].keys() <= new["kpis"].keys()
