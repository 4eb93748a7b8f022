import pytest

from networks import network_of
from railtakt import model as m
from railtakt.toolkit.conflicts.buffers import short_buffers
from stairways import evaluate, kpis, records, running, stages_for, timetable, without_tracks


def retimed(plan, call, **times):
    (train,) = plan.trains
    calls = [one.replace(**times) if n == call else one for n, one in enumerate(train.calls)]
    return plan.replace(trains=[train.replace(calls=calls)])


def test_sound_timetable_has_no_fault():
    found = evaluate(
        "feasibility", timetable(3600, running("x", "ABC", 0), running("y", "ABC", 200))
    )
    assert all(one.met is not False for one in found.indicators)
    assert kpis(found)["min_buffer_s"] == 200 - 120
    assert found.verdict.startswith("No blocking times overlap")


def test_a_turning_pair_keeps_its_buffer_everywhere_but_on_its_stand():
    # x is at B after 350 s, and clears the switch before it 20 + 5 s earlier. y leaves at 400 s,
    # reaches that switch 25 s later, and claims it 30 s before that.
    plan = timetable(None, running("x", "AB", 0), running("y", "BA", 400), turns={"x": ["y"]})
    assert kpis(evaluate("feasibility", plan))["min_buffer_s"] == (400 + 25 - 30) - (350 - 20 + 5)


@pytest.mark.parametrize(("min_buffer", "too_short"), [(0.05, False), (0.2, True)])
def test_a_least_buffer_holds_to_a_fraction_of_a_second(min_buffer, too_short):
    follower = running("y", "ABC", 120.06)
    itinerary = follower.run.itinerary.replace(norms=m.Norms(min_buffer=min_buffer))
    follower = follower.replace(run=follower.run.replace(itinerary=itinerary))
    assert bool(short_buffers(timetable(3600, running("x", "ABC", 0), follower))) == too_short


def test_conflicts_are_listed_by_their_trains():
    plan = stages_for().examine(timetable(3600, running("x", "ABC", 0), running("y", "ABC", 100)))
    found = evaluate("feasibility", plan)
    assert (kpis(found)["conflicts"], kpis(found)["min_buffer_s"]) == (1, -20)
    assert found.tables["conflicts"].rows == (("x", "y", 1, "B.1", 20),)


def test_short_running_and_dwell_times_come_with_their_shortfall():
    plan = retimed(timetable(3600, running("x", "ABC", 0)), 1, arrival=270, departure=280)
    found = evaluate("feasibility", plan)
    assert found.tables["shortfalls"].rows == (
        ("x", "run", "A", "B", None, 270, 280, 10),
        ("x", "dwell", "B", "B", None, 10, 30, 20),
    )
    assert "1 unrealisable running time, 1 unrealisable dwell time" in found.verdict


def test_run_without_its_supplement_is_counted_but_realisable():
    found = kpis(
        evaluate("feasibility", retimed(timetable(None, running("x", "ABC", 0)), 1, arrival=281))
    )
    assert (found["unrealisable_running_times"], found["runs_below_supplement"]) == (0, 1)


def test_without_tracks_nothing_is_called_conflict_free():
    found = evaluate("feasibility", without_tracks(timetable(None, running("x", "ABC", 0))))
    assert "conflicts" not in kpis(found) and "not assessed" in found.verdict


def macro_plan(*times):
    rows = [(0, 1, 10, 12, 1, m.ActivityKind.RUN), (1, 2, 2, 5, 1, m.ActivityKind.DWELL)]
    network = network_of(60, rows, "AAA", step=60)
    return m.Plan(period=3600, network=network, schedule=m.Schedule(times=times))


def test_schedule_alone_is_checked_against_its_network():
    found = evaluate("feasibility", macro_plan(55, 4, 6))
    assert kpis(found)["violated_constraints"] == kpis(found)["unrealisable_running_times"] == 1
    assert records(found.tables["shortfalls"])[0]["shortfall_s"] == 60


def test_journey_time_is_set_against_least_running_and_dwell_times():
    plan = timetable(
        600, running("x.1", "ABC", 500, {"B": 90}), running("x.2", "ABC", 0, {"B": None})
    )
    found = evaluate("journey-time", plan)
    assert [row[4:6] for row in found.tables["trains"].rows] == [(790, 590), (700, 560)]
    assert kpis(found)["max_journey_extension_percent"] == pytest.approx(200 / 5.9, abs=1e-3)
    assert kpis(found)["mean_supplement_percent"] == 25
    assert found.indicators[1].met is False
    assert records(found.tables["lines"])[0]["journey_time_s"] == 745


def test_journey_time_of_a_schedule_and_of_trains_without_tracks():
    assert (
        kpis(evaluate("journey-time", macro_plan(55, 6, 10)))["max_journey_extension_percent"] == 25
    )
    found = kpis(evaluate("journey-time", without_tracks(timetable(None, running("x", "ABC", 0)))))
    assert found == {"mean_journey_time_s": 730, "total_journey_time_s": 730}
