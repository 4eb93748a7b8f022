"""The evaluators `max-plus`, `delay-impact`, `knock-on` and `cui`."""

import math
import random
from itertools import product

import networkx as nx
import numpy as np
import pytest

from delay_cases import PERIOD, Kind, scheduled, simulated
from networks import network_of
from railtakt import model as m
from railtakt.toolkit.delays.graph import EventGraph
from stairways import (
    bare,
    dense,
    evaluate,
    kpis,
    records,
    running,
    stages_for,
    timetable,
    without_tracks,
)

STAGES = stages_for({"delay-impact": {"kappa": 12, "gamma": 1.5}})
EVALUATORS = ("cui", "max-plus", "delay-impact", "knock-on", "monte-carlo", "journey-time")


def by_enumeration(arcs):
    between = {}
    for tail, head, least, crossed in arcs:
        between.setdefault((tail, head), []).append((least, crossed))
    ratios = [0]
    for nodes in nx.simple_cycles(nx.DiGraph(list(between))):
        for picked in product(
            *(between[p] for p in zip(nodes, nodes[1:] + nodes[:1], strict=True))
        ):
            ratios.append(sum(arc[0] for arc in picked) / sum(arc[1] for arc in picked))
    return max(ratios)


def test_eigenvalue_equals_an_enumeration_of_circuits():
    for seed in range(60):
        plan, arcs = scheduled(seed, links=2 + seed % 9)
        found = STAGES.call("evaluators", "max-plus", plan=plan)
        assert kpis(found)["min_cycle_time_s"] == pytest.approx(by_enumeration(arcs), abs=1e-3)
        if found.tables["components"].rows:
            needed = sum(row["minimum_s"] for row in records(found.tables["circuit"]))
            periods = records(found.tables["components"])[0]["periods"]
            assert needed / periods == pytest.approx(kpis(found)["min_cycle_time_s"], abs=1e-3)


def test_each_component_has_its_own_cycle_time():
    rows = [(0, 1, 20, 30, 0, Kind.RUN), (1, 0, 30, 50, 0, Kind.TURNAROUND)]
    rows += [(2, 3, 70, 80, 0, Kind.RUN), (3, 2, 10, 55, 0, Kind.TURNAROUND)]
    rows += [(1, 2, 1, 50, 0, Kind.CONNECTION)]
    network, schedule = network_of(60, rows, "AABB"), m.Schedule(times=[0, 20, 30, 40])
    found = evaluate("max-plus", m.Plan(period=60, network=network, schedule=schedule))
    assert [row[1:5] for row in found.tables["components"].rows] == [
        (50, 10, 1, "A"),
        (40, 20, 2, "B"),
    ]
    assert found.tables["lines"].rows == (("A", "B", 9),)


def shuttle(period=3600):
    trains = running("S.out", "AB", 0), running("S.back", "BA", 1000)
    return timetable(
        period, *trains, turns={"S.out": ["S.back"], "S.back": ["S.out"] if period else []}
    )


def test_critical_circuit_of_a_shuttle_is_its_round_trip():
    found = evaluate("max-plus", shuttle())
    assert kpis(found)["min_cycle_time_s"] == 2 * (280 + 300)
    assert kpis(found)["stability_margin_s"] == 3600 - 1160
    circuit = records(found.tables["circuit"])
    assert [(row["from_train"], row["from_point"], row["minimum_s"]) for row in circuit] == [
        ("S.out", "A", 280),
        ("S.out", "B", 300),
        ("S.back", "B", 280),
        ("S.back", "A", 300),
    ]
    assert [row["activity"] for row in circuit] == ["run", "turnaround"] * 2
    assert "stable" in found.verdict and "S at B, A" in found.verdict


def test_recovery_time_is_the_supplement_and_the_buffer():
    found = evaluate("max-plus", shuttle())
    assert [row["recovery_time_s"] for row in records(found.tables["events"])] == [
        420,
        350,
        None,
        None,
    ]


def test_too_short_a_round_trip_is_unstable():
    rows = [(0, 1, 40, 45, 0, Kind.RUN), (1, 0, 25, 30, 0, Kind.TURNAROUND)]
    plan = m.Plan(period=60, network=network_of(60, rows), schedule=m.Schedule(times=[0, 40]))
    found = evaluate("max-plus", plan)
    assert (found.indicators[0].value, found.indicators[0].met) == (65, False)
    assert "unstable" in found.verdict


def test_delay_impact_equals_a_simulation_of_each_delay():
    for seed in range(12):
        plan, arcs = scheduled(seed)
        found = STAGES.call("evaluators", "delay-impact", plan=plan)
        delays = np.array([simulated(plan.schedule.times, arcs, event, 12) for event in range(12)])
        np.fill_diagonal(delays, 0)
        rows = records(found.tables["events"])
        assert [row["impact"] for row in rows] == pytest.approx((delays**1.5).sum(1), abs=1e-3)
        assert [row["suffered"] for row in rows] == pytest.approx((delays**1.5).sum(0), abs=1e-3)
        assert kpis(found)["total_delay_impact"] == pytest.approx((delays**1.5).sum(), abs=1e-3)


def pushed(claims, late, delay, period):
    """Each train's largest delay, when every later claim must wait for every earlier one."""
    copies = list(product(claims, range(-3, 9) if period else [0]))
    rows = [
        (copy, resource, start + copy[1] * (period or 0), end + copy[1] * (period or 0))
        for copy in copies
        for resource, start, end in claims[copy[0]]
    ]
    delays, waiting = dict.fromkeys(copies, 0) | {(late, 0): delay}, [(late, 0)]
    while waiting:
        leader = waiting.pop()
        for _, resource, start, end in (row for row in rows if row[0] == leader):
            for other, place, begin, _ in rows:
                if (
                    place == resource
                    and begin > start
                    and end + delays[leader] - begin > delays[other]
                ):
                    delays[other] = end + delays[leader] - begin
                    waiting.append(other)
    return [
        max(d for (t, _), d in delays.items() if t == name != late) if name != late else 0
        for name in claims
    ]


@pytest.mark.parametrize("period", [PERIOD * 5, None])
def test_knock_on_equals_a_simulation_of_each_delay(period):
    for seed in range(4):
        chance, claims = random.Random(seed), {f"T{n}": [] for n in range(5)}
        for resource in "pqr":
            for slot, train in zip(
                chance.sample(range(6), 4), chance.sample(list(claims), 5), strict=False
            ):
                claims[train].append((resource, 50 * slot + chance.randint(0, 9), 50 * slot + 45))
        claims = {train: own for train, own in claims.items() if own}
        found = evaluate("knock-on", bare(period, claims), primary_delays=[20, 70])
        for delay in (20, 70):
            expected = np.array([pushed(claims, late, delay, period) for late in claims])
            rows = [
                row for row in records(found.tables["trains"]) if row["primary_delay_s"] == delay
            ]
            assert [row["caused_s"] for row in rows] == expected.sum(1).tolist()
            assert [row["suffered_s"] for row in rows] == expected.sum(0).tolist()
            assert kpis(found)[f"knock_on_delay_after_{delay}_s"] == expected.sum()


def test_knock_on_names_trains_and_stations_with_and_without_tracks():
    plan = stages_for().examine(timetable(3600, running("x", "ABC", 0), running("y", "ABC", 200)))
    found = evaluate("knock-on", plan)
    assert kpis(found)["knock_on_delay_s"] == 180 - 80
    assert "x causes most and y suffers most" in found.verdict
    assert (180, "B", 100, "x", "y") in found.tables["stations"].rows
    assert kpis(evaluate("knock-on", without_tracks(plan)))["knock_on_delay_s"] == 180 - 20


def test_delay_passes_from_departure_to_departure_over_the_platform():
    plan = timetable(None, running("x", "ABC", 0), running("y", "ABC", 200))
    rows = records(evaluate("delay-impact", plan, kappa=100).tables["events"])
    # x leaves B 100 s late: 30 s of it reach C, and y arrives at B 20 s late and leaves so.
    assert (rows[2]["point"], rows[2]["event"], rows[2]["impact_s"]) == (
        "B",
        "departure",
        30 + 20 + 20,
    )


def sections(plan, scenario=None, **options):
    found = evaluate("cui", plan, scenario, **options)
    return {row["section"]: row for row in records(found.tables["sections"])}


def test_cui_adds_headways_and_differences_in_running_time():
    halt = m.Infrastructure(points=[m.Point(id="B", kind="halt")])
    trains = running("slow", "ABC", 0, {"B": 100}), running("fast", "ABC", 900, {"B": None})
    plan = stages_for().examine(timetable(3600, *trains))
    (row,) = sections(plan, m.Scenario(infrastructure=halt)).values()
    assert (row["section"], row["occupation_s"]) == ("A → C", 2 * 180 + 100)
    assert row["corridor_occupation_percent"] == pytest.approx(
        plan.occupations[0].percent, abs=1e-3
    )


def under(**headways):
    return m.Scenario(service=m.Service(headways=headways))


SINGLE = under(sections=[{"points": ["B", "A"], "tracks": 1}])


def test_cui_on_single_track_counts_the_running_times():
    plan = shuttle()
    assert sections(plan)["A – B"]["occupation_s"] == 2 * (350 + 60)
    assert set(sections(without_tracks(plan), under(headway=120))) == {"A → B", "B → A"}
    assert sections(without_tracks(plan), SINGLE)["A – B"]["occupation_s"] == 820
    with pytest.raises(m.InputError, match='sections 1: no point "Z"'):
        sections(plan, under(sections=[{"points": ["A", "Z"]}]))


def test_cui_of_a_day_is_that_of_its_busiest_hour_and_trains_share_the_tracks():
    starts = [0, *range(30000, 33600, 300), 70000]
    day = without_tracks(timetable(None, *(running(f"x.{t}", "AB", t) for t in starts)))
    assert sections(day)["A → B"]["cui_percent"] == 12 * 180 / 36
    four = under(sections=[{"points": ["A", "B"], "tracks": 4}])
    assert sections(day, four)["A → B"]["cui_percent"] == 6 * 180 / 36


def test_without_tracks_delay_crosses_over_on_single_track_only():
    plan = without_tracks(timetable(None, running("x", "AB", 0), running("y", "BA", 350 + 100)))
    assert kpis(evaluate("knock-on", plan))["knock_on_delay_s"] == 0
    assert kpis(evaluate("knock-on", plan, SINGLE))["knock_on_delay_s"] == 180 - (100 - 60)


def test_the_evaluators_of_one_plan_share_its_event_graph(monkeypatch):
    built, build = [], EventGraph.of
    monkeypatch.setattr(EventGraph, "of", lambda *parts: built.append(parts) or build(*parts))
    stages = stages_for({"monte-carlo": {"scenarios": 20}})
    for number, plan in enumerate((without_tracks(shuttle()), shuttle()), 1):
        for name in (*EVALUATORS, "feasibility"):
            stages.call("evaluators", name, plan=plan)
        assert len(built) == 2 * number  # that of the journeys alone, and the whole


@pytest.mark.parametrize("name", EVALUATORS)
def test_every_evaluator_takes_every_kind_of_plan(name):
    stages = stages_for({"monte-carlo": {"scenarios": 20}})
    whole, crowded = dense(6), stages.examine(dense(6, 300, interval=20))
    partial = whole.replace(trajectories=dict(list(whole.trajectories.items())[::2]))
    (first, *others) = whole.trains
    gappy = [
        call.replace(arrival=None, departure=None) if n == 2 else call
        for n, call in enumerate(first.calls)
    ]
    untimed = without_tracks(whole).replace(trains=[first.replace(calls=gappy), *others])
    assert crowded.conflicts
    for plan in (whole, partial, untimed, crowded, shuttle(), shuttle(None)):
        found = stages.call("evaluators", name, plan=plan)
        assert math.isfinite(found.indicators[0].value) and found.indicators[0].value >= 0
        assert all(len(row) == len(t.columns) for t in found.tables.values() for row in t.rows)
    assert stages.call("evaluators", name, plan=m.Plan(period=None)) is None
