"""`check` by headway norms, and against a macro network."""

import csv
import json
import random
from itertools import combinations

import pytest

import railtakt
from railtakt import model as m
from railtakt.model.settings import Settings
from railtakt.pipeline.loading.project import LoadedProject


def checked(trains=(), period=None, headways=None, **scenario):
    keys = {"inputs": ["."], "pipeline": {"evaluators": ["feasibility"]}}
    settings = Settings.model_validate(keys | {"period": period})
    held = m.Scenario(
        timetable=trains, service=m.Service(period=period, headways=headways or {}), **scenario
    )
    return railtakt.check(railtakt.Project(LoadedProject(settings, held, "project.toml")))


def trip(name, leaves, seconds=600, points="XY"):
    calls = (
        m.Call(point=points[0], departure=leaves),
        m.Call(point=points[1], arrival=leaves + seconds),
    )
    return m.Train(id=name, line=name, calls=calls)


def section(tracks):
    return {"sections": [{"points": ["X", "Y"], "tracks": tracks}]}


def test_trains_that_keep_the_norm_are_not_called_conflict_free():
    result = checked([trip("A", 0), trip("B", 180)])
    assert result.status == "ok"
    assert "conflicts" not in result.kpis
    assert any("blocking times" in text and "not assessed" in text for text in result.warnings)


def test_an_overtaking_on_one_track_is_a_conflict_but_not_on_two():
    trains = [trip("slow", 0, 900), trip("fast", 200, 400)]
    (found,) = checked(trains).plan.conflicts
    assert (found.resource, found.first, found.second, found.shortfall) == (
        "X – Y",
        "fast",
        "slow",
        380,
    )
    assert checked(trains, headways=section(4)).status == "ok"


def test_opposing_trains_conflict_only_on_single_track():
    trains = [trip("A", 0), trip("B", 630, points="YX")]
    assert checked(trains).status == "ok"
    assert [one.shortfall for one in checked(trains, headways=section(1)).plan.conflicts] == [30]


@pytest.mark.parametrize("period", [None, 3600])
@pytest.mark.parametrize("seed", range(5))
def test_headway_conflicts_are_those_of_all_pairs(seed, period):
    rng = random.Random(seed)
    runs = {f"T{n}": (rng.randrange(3600), rng.randrange(200, 900)) for n in range(10)}

    def clash(one, other, shift):
        gaps = other[0] + shift - one[0], sum(other) + shift - sum(one)
        return not (min(gaps) >= 180 or max(gaps) <= -180)

    expected = {
        frozenset((a, b))
        for a, b in combinations(runs, 2)
        if any(clash(runs[a], runs[b], shift) for shift in ((-3600, 0, 3600) if period else (0,)))
    }
    result = checked([trip(name, *run) for name, run in runs.items()], period)
    assert {frozenset((one.first, one.second)) for one in result.plan.conflicts} == expected


def test_an_untimed_pass_divides_the_run_as_another_train_does():
    def through(name, start, middle, end):
        passing = m.Call(point="Y", arrival=middle, departure=middle, stops=False)
        calls = m.Call(point="X", departure=start), passing, m.Call(point="Z", arrival=end)
        return m.Train(id=name, line=name, calls=calls)

    result = checked([through("A", 0, 100, 400), through("B", 1000, None, 1800)])
    assert result.plan.trains[1].calls[1].departure == pytest.approx(1200)


def test_a_train_that_lists_fewer_points_than_the_others_is_said_to_be_unassessed():
    calls = [m.Call(point=p, arrival=300 * n, departure=300 * n) for n, p in enumerate("XYZ")]
    result = checked([m.Train(id="local", line="L", calls=calls), trip("express", 0, points="XZ")])
    assert any("for express: it leaves out points" in text for text in result.warnings)


def test_a_section_that_no_train_runs_is_refused():
    with pytest.raises(m.InputError, match='headways, sections 1: no point "Y"'):
        checked([trip("A", 0, points="XZ")], headways=section(1))


@pytest.mark.parametrize(
    ("times", "status", "breaches"),
    [([0, 10, 5], "ok", []), ([0, 8, 5], "infeasible", [120]), ([0, 10, 59], "conflicts", [120])],
)
def test_a_drawn_schedule_is_held_against_its_network(times, status, breaches):
    kinds = [m.ActivityKind.RUN, m.ActivityKind.HEADWAY]
    rows = m.Activities(
        tail=[0, 0],
        head=[1, 2],
        lower=[10, 3],
        upper=[12, 57],
        weight=[1, 0],
        kind=kinds,
        minimum=[10, 3],
    )
    events = [m.Event(id=str(n)) for n in range(3)]
    network = m.EventNetwork(period=60, step=60, events=events, activities=rows)
    result = checked(network=network, schedule=m.Schedule(times=times))
    found = [row[-1] for row in result.evaluations["check"].tables["breaches"].rows]
    assert (result.status, found) == (status, breaches)


def test_zurich_keeps_all_its_trains_and_calls(shared, cli, tmp_path):
    quick = "--set", "pipeline.evaluators=[feasibility]", "--set", "pipeline.write=[csv]"
    outcome = cli("check", shared / "projects/zurich.toml", "--out", tmp_path / "out", *quick)
    with (tmp_path / "out/timetable.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (len({row["train"] for row in rows}), len(rows)) == (50, 738)
    assert outcome.code == 1
    assert "not assessed" in outcome.err


def test_a_date_picks_the_trains_of_that_day(cli, tmp_path):
    parts = "".join(
        f'<trainPart id="{name}"><operatingPeriodRef ref="on{name}"/><ocpsTT>'
        '<ocpTT ocpRef="X" ocpType="stop"><times scope="scheduled" departure="08:00:00"/></ocpTT>'
        '<ocpTT ocpRef="Y" ocpType="stop"><times scope="scheduled" arrival="08:10:00"/></ocpTT>'
        "</ocpsTT></trainPart>"
        for name in "AB"
    )
    days = "".join(
        f'<operatingPeriod id="on{name}" startDate="2026-01-05" endDate="2026-01-06" '
        f'bitMask="{mask}"/>'
        for name, mask in (("A", "10"), ("B", "01"))
    )
    (tmp_path / "t.xml").write_text(
        f'<railml version="2.5"><timetable><operatingPeriods>{days}</operatingPeriods>'
        f"<trainParts>{parts}</trainParts></timetable></railml>"
    )
    (tmp_path / "project.toml").write_text(
        'inputs = ["t.xml"]\n[pipeline]\nevaluators = []\nwrite = []\n'
    )
    assert cli("check", tmp_path, "--out", tmp_path / "all").code == 0
    assert cli("check", tmp_path, "--out", tmp_path / "one", "--date", "2026-01-06").code == 0
    assert json.loads((tmp_path / "one/summary.json").read_text())["kpis"]["checked_trains"] == 1
