"""Exact times are fitted to published minutes, and generic trains stand in for formations."""

import itertools
import random
from types import SimpleNamespace

import pytest

import railtakt
from railml_cases import VERSION_2, read, said, saved, write_scenario
from railtakt import InputError
from railtakt.model import Call, Scenario, Train
from railtakt_plugins.micro.earliest_times import EarliestTimes
from sketches import write_sketch
from timetables import corridor

CONTEXT = SimpleNamespace(scenario=Scenario())


def fitted(*trains):
    return EarliestTimes().fit_times(trains, CONTEXT)


def published(minutes, runs, dwell, name="X", points="ABCDE", **keys):
    calls = [
        Call(
            point=point,
            arrival=60 * minute if number else None,
            departure=60 * minute if run else None,
            min_run=run,
            min_dwell=dwell,
        )
        for number, (point, minute, run) in enumerate(
            zip(points, minutes, [*runs, None], strict=False)
        )
    ]
    return Train(id=name, line=name, calls=calls, times="published", **keys)


def test_a_shortfall_is_left_only_if_brute_force_finds_no_times():
    chance, outcomes = random.Random(1), set()
    for _ in range(150):
        minutes = list(itertools.accumulate(chance.randint(1, 3) for _ in range(4)))
        runs = [chance.randrange(40, 150, 10) for _ in range(3)]
        (train,) = fitted(published(minutes, runs, 20))
        departures = [range(60 * minute, 60 * minute + 60, 10) for minute in minutes[:-1]]
        possible = [
            (a, b, c)
            for a, b, c in itertools.product(*departures)
            if b >= a + runs[0] + 20 and c >= b + runs[1] + 20 and 60 * minutes[3] >= c + runs[2]
        ]
        pairs = zip(train.calls, train.calls[1:], runs, strict=False)
        fits = all(there.arrival - here.departure >= run for here, there, run in pairs)
        assert all(call.departure - call.arrival >= 20 for call in train.calls[1:-1])
        assert fits == bool(possible)
        if possible:
            assert tuple(call.departure for call in train.calls[:-1]) == min(possible, key=sum)
        outcomes.add(fits)
    assert outcomes == {True, False}


def test_a_turn_gets_its_time_from_the_minutes_on_both_sides():
    arriving = published([0, 10], [570], 20, points="AB", next_trains=["Y"])
    first, second = fitted(arriving, published([14, 24], [500], 20, "Y", points="BA"))
    assert (first.calls[-1].arrival, second.calls[0].departure) == (570, 870)


def checked(folder, *trains, **keys):
    sketch = write_sketch(folder, corridor(("A", 0), ("B", 3, {"kind": "halt"}), ("C", 6)))
    pipeline = {"evaluators": ["feasibility"]}
    inputs = [str(sketch), Scenario(timetable=trains)]
    return railtakt.check(railtakt.load({"inputs": inputs, "pipeline": pipeline, **keys}))


def timed(name, *minutes, **keys):
    bare = published(minutes, [1, 1], None, name, **{"formation": "Unit"} | keys)
    return bare.replace(calls=[call.replace(min_run=None) for call in bare.calls])


def test_check_fits_published_times_unless_the_project_calls_them_exact(tmp_path):
    result = checked(tmp_path, timed("X", 0, 2, 6))
    stop = result.plan.trains[0].calls[1]
    assert result.status == "ok" and said(result.assumptions, "only published times")
    assert stop.published_departure == 120 < stop.arrival + 35 <= stop.departure + 1e-6 < 180
    assert checked(tmp_path, timed("X", 0, 2, 6), times="exact").status == "infeasible"


def test_findings_say_whether_they_could_be_due_to_rounding(tmp_path):
    trains = timed("Near", 0, 3, 5), timed("Far", 30, 31, 32), *(timed(n, 30, 34, 38) for n in "XY")
    result = checked(tmp_path, *trains)
    rows = result.evaluations["check"].tables["rounding"].rows
    runs = {(train, small) for finding, train, *_, small in rows if finding == "run"}
    assert runs >= {("Near", True), ("Far", False)} and ("Near", False) not in runs
    assert "conflict" in {finding for finding, *_ in rows}
    assert said(result.causes, "could be due to the rounding", "Near")


def test_railml_with_only_published_times_reads_and_writes_as_such(tmp_path):
    assert read(saved(tmp_path, VERSION_2)).timetable[0].times == "exact"
    scenario = read(saved(tmp_path, VERSION_2.replace('"scheduled"', '"published"')))
    write_scenario(scenario, tmp_path / "again.xml")
    assert (
        scenario.timetable[0].times
        == read(tmp_path / "again.xml").timetable[0].times
        == "published"
    )


def test_trains_get_formations_by_rule_and_else_by_their_category(tmp_path):
    kinds = {"A1": "ICE", "B1": "RE", "C1": "Bus", "D1": "S", "E1": "Museum", "F1": "IC"}
    trains = [
        timed(
            name,
            30 * n,
            30 * n + 5,
            30 * n + 10,
            formation=None,
            category=category,
            number=f"{n}07",
        )
        for n, (name, category) in enumerate(kinds.items())
    ]
    rules = [
        {"formation": "Slow", "lines": "b1"},
        {"formation": "generic-freight", "categories": ["Bus"]},
        {"formation": "Unit", "pattern": "3?7"},
        {"formation": "Unit", "lines": ["Z"]},
    ]
    changed = {"generic-intercity": {"length": 150}}
    result = checked(tmp_path, *trains, formation_rules=rules, formations=changed)
    used = [own.run.itinerary.formation for own in result.plan.trajectories.values()]
    assert [formation.id.removeprefix("generic-") for formation in used] == [
        *("high-speed", "Slow", "freight", "Unit", "regional", "intercity")
    ]
    assert said(result.assumptions, "Museum", '"generic-regional"')
    assert said(result.assumptions, "generic-intercity", "150 m")
    assert said(result.warnings, "formation_rules 4", "no train fits")
    with pytest.raises(InputError, match='Did you mean "generic-regional"'):
        checked(tmp_path, *trains, formation_rules=[{"formation": "generic-regonal"}])
