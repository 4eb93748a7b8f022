"""The `corridor` tuning on whole plans."""

import numpy as np
import pytest

import railtakt
from check_cases import STATIONS, moved, stopping, valley, with_trains
from internals import stages_of
from railtakt import model as m
from railtakt.examples import write_example
from railtakt.toolkit.conflicts.buffers import short_buffers
from railtakt.toolkit.motion.targets import fastest_times
from sketches import write_random_project
from timetables import outside_faults

QUICK = ["pipeline.evaluators=[]", "pipeline.write=[csv]", "budget.work=0.2"]


def tuned(project, plan):
    stages = stages_of(project)
    return stages.call("tuning", "corridor", plan=plan), stages


def rows(stages, name):
    table = stages.records["corridor"].tables[name]
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def one_train(folder, *overrides):
    """A lone train with three stops on the way and time to spare."""
    project = valley(folder, *QUICK, *overrides)
    train = stopping(project, "A", 0, leg=370, dwell=35)
    return project, railtakt.check(with_trains(project, train)).plan


def assert_sound(before, after, stages):
    assert after.acceptable
    assert not short_buffers(after)
    for old, new in zip(before.trains, after.trains, strict=True):
        ends = [(one.calls[0].departure, one.calls[-1].arrival) for one in (old, new)]
        assert ends[0] == pytest.approx(ends[1], abs=1e-3)
    names = stages.scenario.infrastructure.point_names
    calls = {(t.id, names[c.point]): c for t in after.trains for c in t.calls}
    for row in rows(stages, "published") if stages.records else ():
        call = calls[row["train"], row["point"]]
        assert (row["arrival_s"], row["departure_s"]) == pytest.approx(
            (call.arrival, call.departure), abs=0.01
        )
        assert row["published_arrival_s"] <= row["published_departure_s"] <= call.departure + 0.01


@pytest.mark.parametrize("precision", [60, 6])
def test_published_times_are_on_the_precision_and_runs_keep_the_norms(tmp_path, precision):
    project, plan = one_train(tmp_path, f"plugins.corridor.precision={precision}")
    after, stages = tuned(project, plan)
    assert_sound(plan, after, stages)
    published = rows(stages, "published")
    assert [row["point"] for row in published] == list(STATIONS[1:-1])
    assert all(row["published_departure_s"] % precision == 0 for row in published)
    calls = after.trains[0].calls
    running = np.array([c.arrival for c in calls[1:]]) - [c.departure for c in calls[:-1]]
    assert (running >= 1.05 * np.diff(fastest_times(plan.trajectories["A"].run)) - 0.01).all()
    (expected,) = rows(stages, "expected")
    assert expected["energy_kwh"] < expected["untuned_energy_kwh"]


def test_the_number_of_threads_changes_nothing(tmp_path):
    project, plan = one_train(tmp_path, 'plugins.corridor.fixed=["Mill Cross"]')
    stages, found = stages_of(project), []
    for threads in (1, 4):
        stages.budget = stages.budget.replace(threads=threads)
        found.append((stages.call("tuning", "corridor", plan=plan), stages.records.pop("corridor")))
    assert found[0] == found[1]


def test_observed_long_dwells_get_time_in_the_plan(tmp_path):
    (tmp_path / "dwells.csv").write_text("point;dwell_s\n" + "Dunmere;70\nDunmere;90\n" * 10)
    project, plan = one_train(tmp_path, "plugins.corridor.observations=dwells.csv")
    after, stages = tuned(project, plan)
    call = after.trains[0].calls[3]
    assert call.departure - call.arrival >= 80 - 0.01
    assert not any("Dunmere" in text for text in stages.assumptions if "dwell times" in text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,seconds\nDunmere,40\n", 'no column "dwell_s"'),
        ("point,dwell_s\n", "no observations"),
        ("point,dwell_s\nDunmer,40\n", 'line 2: no point "Dunmer".*Did you mean'),
        ("point,dwell_s\nDunmere,40\nDunmere,-1\n", "line 3: the dwell_s -1"),
        ("point,dwell_s\nDunmere,40,5\n", "line 2: it has 3 fields"),
        ("point,dwell_s,line\nDunmere,40,R9\n", 'no line "R9"'),
    ],
)
def test_faulty_observations_are_refused_with_their_place(tmp_path, text, message):
    (tmp_path / "dwells.csv").write_text(text)
    project = valley(tmp_path, "plugins.corridor.observations=dwells.csv")
    with pytest.raises(m.InputError, match=message):
        tuned(project, m.Plan(period=None))


def test_a_fixed_point_keeps_its_times(tmp_path):
    project, plan = one_train(tmp_path, 'plugins.corridor.fixed=["Mill Cross"]')
    after, stages = tuned(project, plan)
    assert after.trains[0].calls[2].departure == pytest.approx(plan.trains[0].calls[2].departure)
    assert [row["to_point"] for row in rows(stages, "expected")] == ["Mill Cross", "Eastfell"]


def test_a_close_neighbour_narrows_the_bandwidth(tmp_path):
    project, alone = one_train(tmp_path, "norms.max_occupation=100")
    (first,) = alone.trains
    editor = railtakt.Editor(project, railtakt.check(with_trains(project, first)))
    editor.add(moved(first, 100).replace(id="B", line="B"))
    editor.shift("B", max(conflict.shortfall for conflict in editor.conflicts) + 4)
    plan = editor.result().plan
    after, stages = tuned(project, plan)
    assert_sound(plan, after, stages)
    own = [row for row in rows(stages, "published") if row["train"] == "A"]
    room = [
        row["latest_departure_s"] - c.departure
        for row, c in zip(own, first.calls[1:], strict=False)
    ]
    assert 2 <= min(room) <= 8


@pytest.mark.parametrize("seed", range(3))
def test_random_networks_stay_sound_in_either_order_with_energy(tmp_path, seed):
    free = ["plugins.corridor.min_supplement=0", "plugins.corridor.dwell.mean=12"]
    first = "pipeline.tuning=[energy]" if seed % 2 else "pipeline.tuning=[]"
    project = railtakt.load(write_random_project(tmp_path, seed), [*QUICK, *free, first])
    plan = railtakt.run(project).plan
    assert_sound(plan, *tuned(project, plan))


def test_a_tuned_result_keeps_its_intervals_reports_and_passes_the_checker(tmp_path):
    write_example("single-line", tmp_path)
    keys = ["pipeline.tuning=[corridor,energy]", "plugins.corridor.min_supplement=0"]
    project = railtakt.load(tmp_path, [*QUICK, *keys, "plugins.blocking-times.longest_leg=1h"])
    result = railtakt.run(project)
    trains = {train.id: train for train in result.plan.trains}
    pairs = zip(trains["R1-out-1"].calls[:-1], trains["R1-out-2"].calls, strict=False)
    assert all((b.departure - a.departure) % 3600 == pytest.approx(1800) for a, b in pairs)
    assert result.kpis["corridor_energy_kwh"] > 0
    railtakt.save(result, tmp_path / "out", project)
    assert (tmp_path / "out/corridor-published.csv").exists()
    assert not outside_faults(tmp_path / "out")
