import math

import numpy as np
import pytest

from delay_cases import PERIOD, by_programme, scheduled, simulated
from railtakt import model as m
from railtakt.toolkit.delays.sources import PlanGraphs
from railtakt_plugins.evaluation.monte_carlo.disturbances import Disturbance, Disturbances
from railtakt_plugins.evaluation.monte_carlo.propagation import Propagation
from stairways import evaluate, kpis, records, running, timetable

RULES = [
    Disturbance(on="start", mean=4),
    Disturbance(on="run", percent=10),
    Disturbance(on="dwell", delays=[0, 1, 9], probability=0.5),
]


def test_delays_equal_the_linear_programme_on_the_same_disturbances():
    for seed in range(15):
        graph = PlanGraphs(scheduled(seed)[0], m.Scenario()).precedences()
        disturbances = Disturbances(graph, RULES, print)
        extra = disturbances.draw(np.random.default_rng(seed), 4, 2)
        delays = Propagation(graph, disturbances, math.inf).delays(extra, 4)
        assert delays.any()
        for scenario in range(2):
            expected = by_programme(graph, disturbances, extra[:, :, scenario])
            assert delays[:, :, scenario] == pytest.approx(expected, abs=1e-6)


def test_one_late_start_reaches_the_events_that_a_direct_simulation_finds():
    plan, arcs = scheduled(3)
    late = [{"on": "start", "line": "L0", "delays": [PERIOD / 3], "period": 1}]
    found = evaluate("monte-carlo", plan, disturbances=late, scenarios=2, periods=30)
    reached = [row["mean_delay_s"] > 0 for row in records(found.tables["events"])]
    assert reached == (simulated(plan.schedule.times, arcs, 0, PERIOD / 3) > 0).tolist()


def once(plan, delay, scenario=None, **options):
    late = [{"on": "start", "train": "x", "delays": [delay], "period": 1}]
    return evaluate("monte-carlo", plan, scenario, disturbances=late, scenarios=2, **options)


def test_delay_is_absorbed_down_to_the_minimum_times():
    found = once(timetable(3600, running("x", "ABC", 3500, {"B": 50})), 300, periods=2)
    # Each run holds 70 s beyond its minimum, and the stop 20 s. One period in two is disturbed.
    delays = [2 * row["mean_delay_s"] for row in records(found.tables["events"])]
    assert delays == [300, 230, 210, 140]
    assert kpis(found)["total_delay_s"] == records(found.tables["lines"])[0]["total_delay_s"] == 880
    assert [row["total_delay_s"] for row in records(found.tables["stations"])] == [300, 440, 140]
    assert kpis(found)["punctuality_percent"] == 75


def test_conflict_delays_the_second_train_with_no_disturbance():
    plan = timetable(3600, running("x", "ABC", 0), running("y", "ABC", 100))
    found = evaluate("monte-carlo", plan, disturbances=[], scenarios=2)
    assert [row["mean_delay_s"] for row in records(found.tables["events"])[4:]] == [0, 20, 20, 0]
    assert kpis(found)["settling_time_s"] == 0 and "Conflicts" in found.verdict


@pytest.mark.parametrize("period", [3600, None])
def test_settling_time_runs_until_the_last_late_event(period):
    found = once(timetable(period, running("x", "ABC", 3500)), 300, periods=1)
    assert kpis(found)["settling_time_s"] == 3500 + 730 + 160 - 3600
    assert kpis(found)["unsettled_percent"] == 0


@pytest.mark.parametrize(("delay", "wait", "missed"), [(100, 0, 0), (250, 80, 0), (400, 0, 100)])
def test_connection_is_held_up_to_the_longest_wait(delay, wait, missed):
    connection = m.Connection(from_line="x", to_line="y", at="B", time=(180, 600))
    scenario = m.Scenario(service=m.Service(connections=[connection]))
    plan = timetable(None, running("x", "AB", 0), running("y", "BC", 630, tracks={"B": "2"}))
    found = once(plan, delay, scenario)
    assert records(found.tables["events"])[2]["mean_delay_s"] == wait
    assert kpis(found)["missed_connections_percent"] == missed


def test_exponential_starts_give_the_closed_form_within_the_confidence_interval():
    plan, late = timetable(None, running("x", "AB", 0)), [{"on": "start", "mean": 100}]
    found = evaluate("monte-carlo", plan, disturbances=late, scenarios=4000)
    mean, margin = kpis(found)["mean_delay_s"], kpis(found)["mean_delay_ci95_s"]
    assert abs(mean - (100 + 100 * math.exp(-0.7)) / 2) < 1.5 * margin < 5
    assert kpis(found)["punctuality_percent"] == pytest.approx(100 - 100 * math.exp(-2.5), abs=1.5)
    assert records(found.tables["events"])[0]["p90_delay_s"] == pytest.approx(230, abs=50)
    assert found == evaluate("monte-carlo", plan, disturbances=late, scenarios=4000)
    assert found != evaluate("monte-carlo", plan, disturbances=late, scenarios=4000, seed=2)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"on": "run", "mean": 5, "point": "Z"}, 'disturbances 1: no point "Z"'),
        ({"on": "run"}, "exactly one of"),
        ({"on": "start", "percent": 5}, "give mean or delays"),
        ({"on": "run", "mean": 5, "period": 9}, "period 9 is past"),
    ],
)
def test_bad_disturbance_is_explained(rule, message):
    with pytest.raises(m.InputError, match=message):
        evaluate("monte-carlo", timetable(3600, running("x", "AB", 0)), disturbances=[rule])
