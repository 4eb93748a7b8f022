import random
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from railtakt import model as m
from stairways import bare, dense, evaluate, kpis, records, running, stages_for, timetable

STAGES = stages_for()


def compress(plan, scenario=None, **options):
    stages = stages_for({"occupation": options}, scenario) if options or scenario else STAGES
    return {area.name: area for area in stages.call("compression", "occupation", plan=plan)}


def in_turn(period, *trains):
    """Each train's (resource, start, end) from its own zero, the trains 200 s apart."""
    return bare(
        period,
        {
            name: [(str(r), start + 200 * n, end + 200 * n) for r, start, end in claims]
            for n, (name, claims) in enumerate(zip("abc", trains, strict=True))
        },
    )


@pytest.mark.parametrize("period", [600, None])
def test_thesis_example_of_chapter_2_needs_335_s(period):
    a = [(1, 0, 40), (3, 25, 60), (4, 40, 75)]
    b = [(1, 80, 140), (2, 25, 100), (4, 0, 35)]
    c = [(1, 0, 50), (3, 35, 120), (4, 100, 160)]
    area = compress(in_turn(period, a, b, c))["A – B"]
    assert area.seconds == pytest.approx(335)
    assert area.critical_trains == ("a", "b", "c")
    assert area.critical_resources == ("4", "1", "4")


def test_thesis_example_of_chapter_4_needs_195_s():
    a = [(1, 0, 25), (3, 15, 35), (4, 25, 50)]
    b = [(1, 25, 50), (2, 15, 35), (4, 0, 25)]
    c = [(1, 0, 30), (3, 20, 100), (4, 90, 120)]
    area = compress(in_turn(600, a, b, c))["A – B"]
    assert (area.seconds, area.percent) == pytest.approx((195, 32.5))


def test_first_train_may_avoid_the_bottleneck():
    plan = in_turn(600, [(1, 0, 30)], [(2, 0, 100)], [(2, 0, 100)])
    assert compress(plan)["A – B"].seconds == pytest.approx(200)


def least_cycle_time(claims, period):
    """The linear programme over every two claims, with a shift for each train and the cycle."""
    rows = [(n, *claim) for n, own in enumerate(claims.values()) for claim in own]
    matrix, bounds = [], []
    for i, resource, start, end in rows:
        for j, place, begin, _ in rows:
            if resource == place:
                row = np.zeros(len(claims) + 1)
                row[i] += 1
                row[j] -= 1
                row[-1] = -((start - begin) // period + 1)
                matrix.append(row)
                bounds.append(begin - end)
    cost = [0] * len(claims) + [1]
    return linprog(cost, matrix, bounds, bounds=(None, None)).fun


def test_compression_equals_a_linear_programme_whatever_the_orders():
    for seed in range(25):
        chance, claims, held = random.Random(seed), {}, set()
        for train in range(200):
            time, own = chance.randint(-300, 600), []
            for resource in chance.sample("pqrstu", 3):
                own.append((resource, time, time + chance.randint(15, 60)))
                time = own[-1][2] - chance.randint(0, 10)
            needs = {(r, t % 300) for r, start, end in own for t in range(start, end)}
            if len(claims) < 6 and held.isdisjoint(needs):
                claims[f"T{train}"], held = own, held | needs
        found = compress(bare(300, claims))["A – B"].seconds
        assert found == pytest.approx(least_cycle_time(claims, 300))


def test_conflicts_give_at_least_the_sum_on_one_resource():
    for starts in permutations((0, 30, 60)):
        claims = {
            f"T{s}": [("p", 30 * n, 30 * n + 70), ("q", s, s + 50)] for n, s in enumerate(starts)
        }
        area = compress(bare(100, claims))["A – B"]
        assert area.seconds >= 210 and area.exceeded


def test_corridors_end_where_lines_part_and_hold_the_stations_between():
    plan = timetable(3600, running("x", "ABCD", 0), running("y", "ECBA", 1500))
    areas = compress(plan)
    assert set(areas) == {"A – C", "C – D", "E – C", *"ABCDE"}
    assert set(areas["B"].resources) == {"B/A-B", "B.1", "B/B-C"}
    assert "B.1" in areas["A – C"].resources and "C.1" not in areas["A – C"].resources
    used = {name for one in plan.trajectories.values() for name in one.stairway.resources}
    assert {name for area in areas.values() for name in area.resources} == used


def test_crossing_trains_stay_together():
    # 275 s from A's switch to B, a stop of 30 s, 275 s back, and 40 s to claim, clear and release.
    plan = timetable(3600, running("x", "ABC", 0), running("y", "CBA", 0, tracks={"B": "2"}))
    assert not STAGES.call("conflict_detection", plan=plan)
    assert compress(plan)["A – C"].seconds == pytest.approx(275 + 30 + 275 + 40)


def test_turnaround_counts_at_its_minimum():
    def needs(turn):
        trains = running("in", "AB", 0), running("out", "BA", 350 + turn)
        return compress(timetable(3600, *trains, turns={"in": ["out"]}))["B"].seconds

    # 30 s of lead, 75 s in, 300 s of turning, 80 s until the tail is out, 5 s to release.
    assert needs(300) == needs(2000) == pytest.approx(490)


def test_train_that_comes_back_is_compressed_as_two():
    plan = bare(3600, {"a": [("r", 0, 100), ("r", 1800, 1900)]})
    assert compress(plan)["A – B"].seconds == pytest.approx(200)


def test_connecting_trains_can_be_kept_together():
    connection = m.Connection(from_line="x", to_line="y", at="B", time=(180, 900))
    scenario = m.Scenario(service=m.Service(connections=[connection]))
    plan = timetable(3600, running("x", "AB", 3400), running("y", "BC", 750))
    # The platform is held from 55 s before the arrival to 35 s after the departure, 600 s later.
    assert compress(plan, scenario, keep_connections=True)["B"].seconds == pytest.approx(690)
    assert compress(plan, scenario)["B"].seconds < 200
    (row,) = records(evaluate("occupation", plan, scenario).tables["connections"])
    assert row["occupation_percent"] == pytest.approx(690 / 36, abs=1e-3)


def test_own_corridors_and_limits():
    plan = timetable(3600, running("x", "ABC", 0), running("y", "CD", 1500))
    corridors = [
        {"points": ["A", "D"], "traffic": "suburban"},
        {"points": ["C", "A"], "max_occupation": 1},
    ]
    areas = compress(plan, corridors=corridors, max_station_occupation=50)
    assert [areas[name].limit for name in ("A – D", "C – A", "C")] == [85, 1, 50]
    assert areas.keys().isdisjoint({"A – C", "C – D"}) and "C.1" in areas["A – D"].resources
    assert "C – A" in evaluate("occupation", plan, corridors=corridors).verdict
    with pytest.raises(m.InputError, match='corridors 1: no point "Z"'):
        compress(plan, corridors=[{"points": ["A", "Z"]}])


def corridor_row(found, table):
    return next(row for row in records(found.tables[table]) if row["kind"] == "corridor")


def test_day_without_a_period_is_measured_against_its_hours_and_in_its_peak():
    found = evaluate("occupation", dense(100, points="ABC", interval=600), traffic="mixed")
    row = corridor_row(found, "peaks")
    # The platform at B is held for 30 + 25 + 30 + 30 + 5 s by each of 50 trains, 6 in an hour.
    assert row["day_occupation_percent"] == pytest.approx(100 * 50 * 120 / (9 * 3600), abs=1e-3)
    assert row["peak_occupation_percent"] == pytest.approx(100 * 6 * 120 / 3600)
    assert (row["peak_limit_percent"], row["day_limit_percent"]) == (75, 60)
    assert kpis(found)["max_occupation_percent"] == kpis(found)["max_peak_occupation_percent"]


@pytest.mark.parametrize(("period", "begins"), [(None, 27000), (86400, 27000), (86400, 85000)])
def test_an_overloaded_peak_is_over_the_limit_in_an_empty_day(period, begins):
    starts = [20000, *range(begins, begins + 3600, 120), 70000]
    day = {f"T{n}": [("r", t % 86400, t % 86400 + 100)] for n, t in enumerate(starts)}
    area = compress(bare(period, day))["A – B"]
    assert (area.peak, area.seconds, area.exceeded) == ((begins, begins + 3600), 3000, True)
    assert area.critical_trains == tuple(f"T{n}" for n in range(1, 31))


def test_a_day_can_be_over_its_limit_although_no_peak_is():
    day = {f"T{n}": [("r", 600 * n, 600 * n + 420)] for n in range(60)}
    area = compress(bare(None, day), traffic="mixed")["A – B"]
    assert (area.peak, area.percent, area.limit) == (None, pytest.approx(70), 60)


def test_the_peak_of_an_hourly_pattern_is_its_periodic_occupation():
    def crossing(starts, period):
        loops = dict.fromkeys("ABCDEF", "2")
        trains = [running(f"x.{t}", "ABCDEF", t) for t in starts]
        trains += [running(f"y.{t}", "FEDCBA", t + 1140, tracks=loops) for t in starts]
        plan = timetable(period, *trains)
        assert not STAGES.call("conflict_detection", plan=plan)
        return compress(plan, peak=1520)["A – F"]

    day = crossing(range(0, 12 * 1520, 1520), None)
    assert day.peak and day.percent == pytest.approx(crossing([0], 1520).percent)


def test_one_tight_crossing_does_not_fill_a_long_line():
    out, back = running("x", "ABCDEF", 0), running("y", "FEDCBA", 1140, tracks={"E": "2"})
    assert compress(timetable(None, out, back), operating_time="18h")["A – F"].percent < 10


def test_plan_without_tracks_has_no_occupation():
    assert evaluate("occupation", m.Plan(period=3600)) is None
