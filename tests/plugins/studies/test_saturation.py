import csv
import math
from itertools import product

import numpy as np
import pytest

import railtakt
from check_cases import moved, with_trains
from internals import changed, stages_of
from railtakt import InputError, PluginError, hookimpl
from railtakt.model import Plan
from railtakt.model.settings import Settings
from railtakt.pipeline.jobs.enrichment import enrich
from railtakt_plugins.studies.saturation import ExistingTrains, RouteVariants, requests_of
from railtakt_plugins.studies.saturation.proposal import efficient
from timetables import QUICK, corridor, gaps, line, outside_faults, overlaps, project, project_file

PLAIN = corridor(("A", 0), ("B", 5))
SINGLE = corridor(("A", 0), ("B", 4, {"tracks": 2}), ("C", 8), tracks=1)
THROUGH = [{"point": name, "stop": False} for name in "AB"]


def train(name, formation="Unit", stops=THROUGH, **keys):
    return {"id": name, "formation": formation, "stops": stops, **keys}


def saturated(folder, sketch, *trains, lines=(), keys=None, observers=(), **options):
    plugins = {"saturation": {"trains": list(trains), "timetables": 1, **options}}
    loaded = project(folder, sketch, *lines, plugins=plugins, budget={"work": 0.15}, **(keys or {}))
    return enrich(stages_of(loaded, observers), "saturation")


def rows(result, name):
    table = result.evaluations["saturation"].tables[name]
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def headway(result):
    """Between like trains it is the longest blocking time."""
    claims = next(iter(result.plan.trajectories.values())).stairway
    return (claims.end - claims.start).max()


@pytest.mark.parametrize(
    ("grid", "buffer", "system"),
    [(10, 0, "three-aspect"), (60, 0, "three-aspect"), (20, 45, "etcs-2"), (30, 0, "moving-block")],
)
def test_plain_line_takes_the_period_over_the_rounded_headway(tmp_path, grid, buffer, system):
    keys = {"norms": {"min_buffer": buffer}, "pipeline": QUICK["pipeline"] | {"signalling": system}}
    result = saturated(tmp_path, PLAIN, train("E"), keys=keys | {"period": 1200}, grid=grid)
    expected = 1200 // (math.ceil((headway(result) + buffer) / grid) * grid)
    assert result.status == "ok"
    assert result.kpis["extra_trains"] == result.kpis["extra_trains_bound"] == expected
    assert len(result.plan.trains) == expected
    assert min(gap[0] for gap in gaps(result.plan)) >= buffer - 0.01


@pytest.mark.parametrize("buffers", [(120, 0), (0, 120)])
def test_two_trains_keep_the_greater_of_their_buffers(tmp_path, buffers):
    """The one train takes a whole buffer on either side, and the others close up in the rest."""
    one, others = ({"norms": {"min_buffer": buffer}} for buffer in buffers)
    trains = train("R", required=True, entry=[0, 0], **one), train("E", **others)
    result = saturated(tmp_path, PLAIN, *trains, keys={"period": 1200}, grid=10)
    wide, close = (math.ceil((headway(result) + gap) / 10) * 10 for gap in (120, buffers[1]))
    assert result.kpis["extra_trains"] == (1200 - 2 * wide) // close + 1
    assert min(gap for gap, _, *pair in gaps(result.plan) if "R-out-1" in pair) >= 119.99


@pytest.mark.parametrize("buffers", [(120, 0), (0, 120)])
def test_an_added_train_and_one_of_the_timetable_keep_the_greater_buffer(tmp_path, buffers):
    there, added = ({"norms": {"min_buffer": buffer}} for buffer in buffers)
    lines = [line("X", *THROUGH, both_directions=False, **there)]
    result = saturated(tmp_path, PLAIN, train("E", count=1, **added), lines=lines, grid=5)
    free = sum(row["last_entry_s"] - row["first_entry_s"] + 5 for row in rows(result, "slots"))
    assert free == pytest.approx(3600 - 2 * (headway(result) + 120), abs=10)


def test_buffers_are_no_part_of_the_occupation(tmp_path):
    lines = [line("X", *THROUGH, both_directions=False, frequency=4)]
    keys = {"norms": {"min_buffer": 60}}
    result = saturated(tmp_path, PLAIN, train("E"), lines=lines, keys=keys, max_occupation=35)
    assert len(result.plan.trains) == 0.35 * 3600 // headway(result)


def test_without_a_period_trains_fill_their_entry_times(tmp_path):
    loaded = project(
        tmp_path, PLAIN, plugins={"saturation": {"trains": [train("E", entry=[600, 1800])]}}
    )
    stages = stages_of(loaded)
    stages.scenario = stages.scenario.replace(service=stages.scenario.service.replace(period=None))
    result = enrich(stages, "saturation")
    assert result.kpis["extra_trains"] == 1200 // (math.ceil(headway(result) / 30) * 30) + 1


def test_enrichment_stops_at_the_occupation_limit(tmp_path):
    result = saturated(tmp_path, PLAIN, train("E"), max_occupation=60)
    assert result.kpis["extra_trains"] == 0.6 * 3600 // headway(result)
    assert max(area.percent for area in result.plan.occupations) <= 60


def test_limit_holds_where_unlike_speeds_use_more_than_any_one_resource(tmp_path):
    slow = train("S", "Slow", required=True, count=2)
    fast = train("F", entry=[0, 3000])
    result = saturated(tmp_path, PLAIN, slow, fast, max_occupation=50, grid=60)
    assert 40 < max(area.percent for area in result.plan.occupations) <= 50
    assert result.kpis["required_trains"] == 2


@pytest.mark.parametrize("seed", range(2))
def test_count_equals_brute_force(tmp_path, seed):
    chance, keys = np.random.default_rng(seed), {"period": 900}
    trains = [
        train(
            f"T{n}", ["Unit", "Slow"][n % 2], list("ABC")[:: int(chance.choice([1, -1]))], count=1
        )
        | {"entry": [first := 100 * int(chance.integers(9)), first + 200]}
        for n in range(5)
    ]
    result = saturated(tmp_path, SINGLE, *trains, keys=keys, grid=100)
    stages = stages_of(railtakt.load(tmp_path / "project.toml"))
    empty = Plan(period=900)
    requests = requests_of(stages.registry.plugin("saturation", "study").options, empty, stages)
    options = [
        [None, *(own[0].trajectory.shifted(entry) for entry in own[0].request.entries)]
        for own in RouteVariants(empty, ExistingTrains(empty), 1, stages).of(requests)
    ]
    clash = {
        (id(one), id(other))
        for n, own in enumerate(options)
        for one, other in product(own[1:], (x for later in options[n + 1 :] for x in later[1:]))
        if overlaps(Plan(period=900, trajectories={"one": one, "other": other}))
    }
    picks = ([id(one) for one in pick if one] for pick in product(*options))
    most = max(len(pick) for pick in picks if clash.isdisjoint(product(pick, pick)))
    assert 1 < most < 5
    assert result.kpis["extra_trains"] == most


def test_required_trains_come_before_more_numerous_optional_ones(tmp_path):
    alone = saturated(tmp_path, PLAIN, train("F"), grid=60).kpis["extra_trains"]
    result = saturated(
        tmp_path, PLAIN, train("F"), train("S", "Slow", required=True, count=3), grid=60
    )
    assert result.kpis["required_trains"] == 3
    assert 0 < result.kpis["extra_trains"] < alone - 3


def test_priority_fills_one_type_first(tmp_path):
    both = train("F", type="fast"), train("S", "Slow", type="slow", count=4)
    total = {r["type"]: r for r in rows(saturated(tmp_path, PLAIN, *both, grid=60), "types")}
    first = rows(saturated(tmp_path, PLAIN, *both, grid=60, priority=["slow"]), "types")
    assert (total["slow"]["trains"], total["slow"]["trains_alone"]) == (0, 4)
    assert first[1]["trains"] == 4
    assert 0 < first[0]["trains"] < total["fast"]["trains"]


def test_required_train_that_cannot_fit_is_a_result(tmp_path):
    trains = [train(name, required=True, entry=[0, 30]) for name in "XY"]
    result = saturated(tmp_path, PLAIN, *trains)
    assert result.status == "infeasible"
    assert result.causes[0].startswith("Only 0 of 1 required")
    assert len(result.plan.trains) == 1


LINE = line("X", "A", "B", "C", turns_at=[])


def test_one_more_path_fits_nearest_its_preferred_time_and_moves_no_other(tmp_path):
    before = railtakt.run(project(tmp_path, SINGLE, LINE)).plan
    extra = {"like": "X", "both_directions": False, "count": 1, "preferred": 60}
    result = saturated(tmp_path, SINGLE, extra, lines=[LINE])
    assert result.plan.trains[:-1] == before.trains
    assert not overlaps(result.plan)
    added = result.plan.trajectories["X+-out-1"]
    entry = added.profile.time[0]
    free = [
        time
        for time in range(0, 3600, 30)
        if not overlaps(
            before.replace(trajectories=before.trajectories | {"": added.shifted(time - entry)})
        )
    ]
    slots = [(row["first_entry_s"], row["last_entry_s"]) for row in rows(result, "slots")]
    assert free == [t for t in range(0, 3600, 30) if any(a <= t <= b for a, b in slots)]
    assert abs(math.remainder(entry - 60, 3600)) == min(
        abs(math.remainder(t - 60, 3600)) for t in free
    )


def test_timetables_differ_and_the_one_written_is_efficient(tmp_path):
    keys = {"pipeline": QUICK["pipeline"] | {"evaluators": ["knock-on"]}}
    result = saturated(tmp_path, PLAIN, train("E", count=10), keys=keys, grid=60, timetables=4)
    found, trains = rows(result, "timetables"), rows(result, "trains")
    entries = {tuple(t["entry_s"] for t in trains if t["timetable"] == n) for n in range(1, 5)}
    assert [len(one) for one in entries] == [10] * 4
    assert found[0]["written"]
    assert found[0]["pareto"]
    assert found[0]["knock_on_delay_after_180_s"] == result.kpis["knock_on_delay_after_180_s"]
    assert not all(one["pareto"] for one in found)


def test_pareto_set_keeps_ties_and_trade_offs():
    assert efficient([[1, 5], [2, 2], [2, 3], [1, 5], [3, 6]]) == [True, True, False, True, False]


def test_command_adds_to_an_earlier_result(tmp_path, cli):
    file, first, out = project_file(tmp_path, SINGLE, LINE), tmp_path / "first", tmp_path / "out"
    assert cli("run", file, "--out", first).code == 0
    done = cli("saturate", file, "--out", out, "--base", first, "--like", "X", "--count", 1)
    assert done.code == 0
    assert "room for 2 extra trains" in done.out
    old, new = (
        list(csv.reader((one / "timetable.csv").read_text().splitlines())) for one in (first, out)
    )
    assert new[: len(old)] == old
    assert not outside_faults(out)
    again = cli("saturate", file, "--out", first, "--base", out, "--like", "X", "--count", 1)
    assert again.code == 0
    assert "X++-out-1" in (first / "trains.csv").read_text()
    slowed = 'possessions=[{tracks=["A-B/1"], speed_limit=40}]'
    done = cli("saturate", file, "--out", out, "--base", first, "--set", slowed)
    assert done.code == 2
    assert "other infrastructure" in done.err


def test_a_timetable_in_the_inputs_repeats_no_more_than_it_does_for_check(tmp_path):
    loaded = project(tmp_path, SINGLE, LINE)
    trains = [moved(one, 7200 * n) for n, one in enumerate(railtakt.run(loaded).plan.trains)]
    options = {"trains": [{"like": "X", "count": 1}], "timetables": 1, "grid": 300}
    settings = Settings(inputs=["timetable.xml"], plugins={"saturation": options})
    settings = settings.model_copy(update={"pipeline": stages_of(loaded).settings.pipeline})
    given = changed(with_trains(loaded, *trains), settings=settings)
    result = enrich(stages_of(given), "saturation")
    assert (result.plan.period, result.kpis["extra_trains"]) == (None, 2)


def test_study_that_proposes_a_conflict_is_caught(tmp_path):
    class Crowding:
        @hookimpl(wrapper=True)
        def study(self):
            found = yield
            stacked = {
                name: one.replace(profile=one.profile.shifted(-one.profile.time[0]))
                for name, one in found.plan.trajectories.items()
            }
            return found.replace(plan=found.plan.replace(trajectories=stacked))

    with pytest.raises(PluginError, match=r'"saturation" proposed a timetable with conflicts'):
        saturated(tmp_path, PLAIN, train("E", count=2), observers=[Crowding()])


@pytest.mark.parametrize(
    ("trains", "options", "words"),
    [
        ([], {}, "no trains are named"),
        ([{"id": "E"}], {}, "give like, or else"),
        ([{"like": "Z"}], {}, 'train "Z\\+": no line "Z"'),
        ([train("E"), train("E")], {}, 'called "E"'),
        ([train("E", stops=["A", "Q"])], {}, 'no point "Q"'),
        ([train("E", stops=["A", {"point": "B", "arrives": ":10"}])], {}, "cannot have times"),
        ([train("E", supplements=[1])], {}, "supplements must lie within"),
        ([train("E")], {"priority": ["freight"]}, 'no optional train has the type "freight"'),
        ([train("E", count=1)], {"pick": 3}, "only 1 timetable"),
    ],
)
def test_bad_candidates_are_named(tmp_path, trains, options, words):
    with pytest.raises(InputError, match=words):
        saturated(tmp_path, PLAIN, *trains, **options)
