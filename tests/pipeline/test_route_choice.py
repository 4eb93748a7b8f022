"""Routes and times as one decision, with the default solver and with one that knows no tracks."""

import pytest

import railtakt
from railtakt import hookimpl
from railtakt.hookspecs import Plugin
from railtakt.pipeline.routes.train_orders import crowded_order, without_orders
from timetables import QUICK, calls, corridor, line, overlaps, project, project_file, timetabled

DEFAULT_SOLVER = {"pipeline": {"tuning": [], "evaluators": ["feasibility"]}}
TERMINI = corridor(("A", 0, {"tracks": 2}), ("B", 5, {"kind": "halt"}), ("C", 10, {"tracks": 2}))
LONG_TURNS = {"turnaround": ["12min", "19min"], "max_occupation": 100}
LOOPS = corridor(
    *((name, 9 * number, {"tracks": 2}) for number, name in enumerate("ABCDE")), tracks=1
)
THROUGH = {"point": "A", "stop": False}, {"point": "E", "stop": False}
PATIENT = {"max_journey_extension": 100, "max_occupation": 100}


def actions(result):
    return [done.action for done in result.rounds]


def waits(result):
    return [
        (train.id, call)
        for train in result.plan.trains
        for call in train.calls
        if call.stop_kind == "operational"
    ]


@pytest.mark.parametrize("keys", [{}, DEFAULT_SOLVER], ids=["cp-sat", "anneal"])
def test_trains_that_turn_for_longer_than_their_interval_alternate_between_tracks(tmp_path, keys):
    every_ten_minutes = line("S", "A", "B", "C", frequency=2)
    result = timetabled(
        tmp_path, TERMINI, every_ten_minutes, period="20min", norms=LONG_TURNS, **keys
    )
    assert result.status == "ok"
    assert not overlaps(result.plan)
    for end in (0, -1):
        assert len({calls(result, f"S-out-{number}")[end].track for number in (1, 2)}) == 2
    departures = sorted(calls(result, f"S-out-{n}")[0].departure % 1200 for n in (1, 2))
    assert departures[1] - departures[0] == pytest.approx(600, abs=0.5)


def test_a_train_leaves_from_the_track_of_the_train_that_turns_into_it(tmp_path):
    """A round trip takes 50 min, so a vehicle comes back as the other of the two trains."""
    norms = LONG_TURNS | {"turnaround": ["17min", "18min"]}
    result = timetabled(
        tmp_path, TERMINI, line("S", "A", "B", "C", frequency=2), period="20min", norms=norms
    )
    assert result.status == "ok"
    onward = {train.id: train.next_trains[0] for train in result.plan.trains}
    assert onward[onward["S-out-1"]] == "S-out-2"
    for train, following in onward.items():
        assert calls(result, train)[-1].track == calls(result, following)[0].track


def test_an_over_occupied_terminus_is_relieved_by_its_second_track(tmp_path):
    norms = {"turnaround": ["6min", "16min"], "max_occupation": 60}
    result = timetabled(
        tmp_path, TERMINI, line("S", "A", "B", "C", frequency=2), period="20min", norms=norms
    )
    assert result.rounds[0].max_occupation > 60
    assert (result.status, actions(result).count("reroute")) == ("ok", 1)
    assert max(area.percent for area in result.plan.occupations) <= 60


def test_trains_of_a_day_alternate_between_tracks_too(tmp_path):
    stops = "A", {"point": "B", "dwell": "12min"}, "C"
    slots = {"interval": "10min", "repetitions": 4, "departs": ["06:00", "06:02"]}
    sketch = corridor(("A", 0), ("B", 6, {"tracks": 4}), ("C", 12))
    one_way = line("X", *stops, both_directions=False, **slots)
    result = timetabled(tmp_path, sketch, one_way, period=None, norms={"max_occupation": 100})
    assert result.status == "ok"
    assert not overlaps(result.plan)
    tracks = [calls(result, f"X-out-{number}")[1].track for number in (1, 2, 3, 4)]
    assert tracks[0] == tracks[2] != tracks[1] == tracks[3]


def test_the_order_of_lines_and_stops_does_not_change_the_timetable(tmp_path):
    def journeys(folder, *lines):
        (tmp_path / folder).mkdir()
        result = timetabled(tmp_path / folder, TERMINI, *lines, **DEFAULT_SOLVER)
        trains = result.plan.trains
        assert [train.line for train in trains] == sorted(
            (train.line for train in trains), key=[entry["id"] for entry in lines].index
        )
        return {(t.line, tuple((c.track, c.departure) for c in t.calls)) for t in trains}

    listed = journeys("one", line("X", "A", "B", "C", frequency=3), line("Y", "A", "C"))
    assert listed == journeys("other", line("Y", "C", "A"), line("X", "C", "B", "A", frequency=3))


def test_a_router_that_offers_no_alternatives_is_told_which_trains_clash(tmp_path):
    class Told(Plugin):
        @hookimpl
        def route(self, itineraries, clashes, context):
            heard.extend(clashes)
            return context.call("routing", "shortest", itineraries=itineraries, clashes=clashes)

    heard, pipeline = [], QUICK["pipeline"] | {"routing": "told"}
    sketch = corridor(("A", 0), ("B", 6, {"tracks": 4, "switch_speed": 25}), ("C", 12))
    stops = "A", {"point": "B", "dwell": "31min"}, "C"
    lines = [line(name, *stops, both_directions=False) for name in "XY"]
    file = project_file(tmp_path, sketch, *lines, pipeline=pipeline)
    result = railtakt.run(railtakt.load(file, plugins={"told": Told()}))
    assert {frozenset(clash.trains) for clash in heard} == {frozenset(("X-out-1", "Y-out-1"))}
    assert result.status == "ok"


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """Each way takes 38 min at 60 km/h, so the two trains of an hour cross at least once."""
    freight = line("F", *THROUGH, formation="Slow", may_wait="15min")
    return timetabled(tmp_path_factory.mktemp("crossing"), LOOPS, freight, norms=PATIENT)


def test_opposing_trains_that_must_cross_once_make_one_wait_in_a_loop(crossing):
    assert crossing.status == "ok"
    assert not overlaps(crossing.plan)
    ((train, wait),) = waits(crossing)
    assert 35 - 0.5 <= wait.departure - wait.arrival <= 900
    assert not wait.serves_passengers
    other = "F-back-1" if train == "F-out-1" else "F-out-1"
    (passing,) = (call for call in calls(crossing, other) if call.point == wait.point)
    assert not passing.stops
    assert 0 < (passing.departure - wait.arrival) % 3600 < wait.departure - wait.arrival


def test_braking_and_restarting_for_a_wait_count(crossing):
    ((train, wait),) = waits(crossing)
    profile = crossing.plan.trajectories[train].profile
    assert profile.speed_at(wait.position)[0] == pytest.approx(0, abs=0.05)
    # Braking at 0.7 m/s², the train is no faster than this 50 m before its stop.
    assert profile.speed_at(wait.position - 50)[0] <= (2 * 0.7 * 50) ** 0.5 + 0.05


def test_without_may_wait_those_trains_have_no_timetable(tmp_path):
    freight, budget = line("F", *THROUGH, formation="Slow"), {"remedy_trials": 2}
    result = timetabled(tmp_path, LOOPS, freight, norms=PATIENT, budget=budget)
    assert (result.status, result.proven) == ("infeasible", True)
    assert any("lines.F.may_wait" in flag for remedy in result.remedies for flag in remedy.set)


def test_a_slow_train_waits_to_be_overtaken_rather_than_take_the_opposite_line(tmp_path):
    """It loses 22 min on the others, which run every 20 min."""
    sketch = corridor(("A", 0), ("B", 15, {"tracks": 4}), ("C", 30, {"tracks": 4}), ("E", 45))
    slow = line("F", *THROUGH, formation="Slow", may_wait="15min", both_directions=False)
    fast = line("X", *THROUGH, frequency=3, both_directions=False)
    result = timetabled(tmp_path, sketch, slow, fast, norms=PATIENT | {"max_supplement": 10})
    assert (result.status, overlaps(result.plan)) == ("ok", [])
    assert [train for train, _ in waits(result)] == ["F-out-1"]
    assert not [text for text in result.warnings if "main direction" in text]


def test_the_journey_limit_counts_from_the_way_with_the_wait(tmp_path):
    """Over 12 km, braking, 2 min of standing and restarting are more than the 10% allowed."""
    short = corridor(("A", 0), ("C", 6, {"tracks": 2, "switch_speed": 120}), ("E", 12), tracks=1)
    norms = {"min_supplement": 2, "max_journey_extension": 10, "max_occupation": 100}
    norms |= {"dwell": [120, 180]}
    freight = line("F", *THROUGH, may_wait="5min", departs=[0, 0], departs_back=[40, 40])
    result = timetabled(tmp_path, short, freight, norms=norms)
    assert (result.status, overlaps(result.plan)) == ("ok", [])
    assert waits(result)


def test_a_train_that_need_not_wait_does_not(tmp_path):
    result = timetabled(tmp_path, LOOPS, line("F", *THROUGH, may_wait="15min"), norms=PATIENT)
    assert (result.status, waits(result)) == ("ok", [])


def test_a_stopping_train_that_may_wait_stands_longer_at_a_loop(tmp_path):
    """Loops are 10 min apart and trains 30 min, so between two crossings 10 min must be spent."""
    lines = line("R", *"ABCDE", formation="Slow", frequency=2, turns_at=[], may_wait="10min")
    result = timetabled(tmp_path, LOOPS, lines, norms=PATIENT | {"max_supplement": 10})
    assert (result.status, waits(result)) == ("ok", [])
    stops = [call for train in result.plan.trains for call in train.calls[1:-1]]
    assert 120 < max(call.departure - call.arrival for call in stops) <= 600.5


@pytest.mark.parametrize("stop", [{"stop": False, "dwell": [0, 600]}, {"dwell": [0, 600]}])
def test_a_dwell_that_is_meant_as_a_wait_points_to_may_wait(tmp_path, stop):
    loaded = project(tmp_path, LOOPS, line("F", "A", {"point": "C"} | stop, "E"))
    (warning,) = (text for text in loaded.scenario.warnings if "may_wait" in text)
    assert '"F"' in warning
    assert '"C"' in warning


def test_an_order_that_over_occupies_a_single_track_is_ruled_out_and_running_in_pairs_is_not(
    tmp_path,
):
    """11 km take 11.55 min with the supplement: over 77% of the hour in turns, less in pairs."""
    places = [(name, km, {"tracks": 2}) for name, km in (("A", 0), ("B", 4), ("C", 15), ("D", 19))]
    ends = {"point": "B", "stop": False}, {"point": "C", "stop": False}

    def plan_of(*minutes):
        lines = [
            line(name, *ends, formation="Slow", departs=[out, out], departs_back=[back, back])
            for name, out, back in zip("XY", minutes[::2], minutes[1::2], strict=True)
        ]
        sketch = corridor(*places, tracks=1)
        return timetabled(tmp_path, sketch, *lines, norms={"max_occupation": 100}).plan

    in_turns = plan_of("00:00", "00:15", "00:30", "00:45")
    in_pairs = plan_of("00:00", "00:30", "00:15", "00:45")
    area = max(in_turns.occupations, key=lambda area: area.percent)
    assert area.percent > 77 > 65 > max(area.percent for area in in_pairs.occupations)
    order = crowded_order(area.replace(limit=65), in_turns)

    def ways_out(plan):
        runs = [trajectory.run for trajectory in plan.trajectories.values()]
        network = without_orders(plan.network, runs, [order])
        schedules = (plan.schedule.replace(tracks=[way]) for way in range(len(order.gaps) + 1))
        return sum(not len(network.violated(schedule)) for schedule in schedules)

    assert ways_out(in_turns) == 0 < ways_out(in_pairs)
