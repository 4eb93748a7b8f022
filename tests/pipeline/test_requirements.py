"""Fixed times, dependencies, couplings, symmetry and hubs, through the whole pipeline."""

import math

import pytest

import railtakt
from timetables import UNIT, calls, corridor, line, outside_faults, overlaps, project, timetabled

FOUR = {"tracks": 4}
MAIN = corridor(("A", 0, FOUR), ("B", 8, FOUR), ("C", 16, FOUR))
FORK = MAIN | {
    "corridors": [
        *MAIN["corridors"],
        MAIN["corridors"][0]
        | {"name": "Branch", "stations": [{"name": "B", "km": 0}, {"name": "D", "km": 9, **FOUR}]},
    ],
    "trains": {"Unit": UNIT, "Double": UNIT | {"length": 200}},
}
COUPLING = {"at": "B", "portions": ["PC", "PD"], "whole": "W", "time": ["3min", "5min"]}


def minutes(result, series, call, kind="departure"):
    own = (train for train in result.plan.trains if train.id.startswith(series))
    return sorted(round(getattr(train.calls[call], kind)) % 3600 / 60 for train in own)


def winged(**keys):
    whole = line("W", "A", "B", formation="Double", **keys)
    keys.pop("departs", None)
    return whole, line("PC", "B", "C", **keys), line("PD", "D", "B", **keys)


def test_fixed_times_hold_for_any_train_of_a_line(tmp_path):
    stops = "A", {"point": "B", "stop": False, "departs_back": [":55", "01:02"]}, "C"
    result = timetabled(tmp_path, MAIN, line("R", *stops, frequency=2, departs="06:42"))
    assert result.status == "ok"
    assert minutes(result, "R-out", 0) == [12, 42]
    assert any(25 <= minute <= 32 for minute in minutes(result, "R-back", 1))


def test_a_dependency_holds_in_both_directions(tmp_path):
    lines = line("P", "A", "B", "C", frequency=2), line("Q", "C", "B", "A", frequency=2)
    dependency = {"from": "P", "to": "Q", "at": "B", "time": "15min"}
    result = timetabled(tmp_path, MAIN, *lines, dependencies=[dependency])
    for one, other in (("P-out", "Q-back"), ("P-back", "Q-out")):
        first, *others = sorted(minutes(result, one, 1) + minutes(result, other, 1))
        assert [minute - first for minute in others] == pytest.approx([15, 30, 45])


def test_a_dependency_against_fixed_times_is_named(tmp_path):
    lines = line("P", "A", "B", departs=":00"), line("Q", "A", "C", departs=":20")
    dependency = {"from": "P", "to": "Q", "at": "A", "time": "30min"}
    result = timetabled(tmp_path, MAIN, *lines, dependencies=[dependency])
    assert result.status == "infeasible"
    assert result.causes[1].startswith('The dependency from "P" to "Q" at "A" (dependencies.1.time')
    assert 'Line "P" keeps its time slot at "A" (lines.P.departs = 00:00).' in result.causes


@pytest.mark.parametrize(
    ("keys", "period"),
    [({"frequency": 2}, "1h"), ({"interval": "1h", "repetitions": 2, "departs": "06:00"}, None)],
)
def test_portions_couple_and_split_on_one_track(tmp_path, shared, keys, period):
    loaded = project(tmp_path, FORK, *winged(**keys), couplings=[COUPLING], period=period)
    result = railtakt.run(loaded)
    assert result.status == "ok", result.causes
    onward = {train.id: train.next_trains for train in result.plan.trains}
    assert onward["PC-back-1"] == onward["PD-out-1"] == ("W-back-1",)
    assert onward["W-out-2"] == ("PD-back-2", "PC-out-2")

    def wait(one, other, ends):
        first, then = calls(result, one)[ends[0]], calls(result, other)[ends[1]]
        assert first.track == then.track
        return round((then.arrival or then.departure) - (first.arrival or first.departure)) % 3600

    assert 120 <= wait("PC-back-1", "PD-out-1", (-1, -1)) <= 600
    assert 180 <= wait("PD-out-1", "W-back-1", (-1, 0)) <= 300
    assert 180 <= wait("W-out-1", "PD-back-1", (-1, 0)) <= 300
    assert 120 <= wait("PD-back-1", "PC-out-1", (0, 0)) <= 600
    assert {one[:2] + other[:2] for *_, one, other in overlaps(result.plan)} == {"PCPD"}
    railtakt.save(result, tmp_path / "out", loaded)
    assert outside_faults(tmp_path / "out") == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"at": "C"}, "the portions must end with a stop"),
        ({"whole": "V"}, 'no line "V"'),
        ({"portions": ["PC", "W"]}, "a line of its own"),
    ],
)
def test_a_coupling_that_does_not_fit_its_lines_is_refused(tmp_path, change, words):
    with pytest.raises(railtakt.InputError, match=words):
        timetabled(tmp_path, FORK, *winged(), couplings=[COUPLING | change])


@pytest.mark.parametrize("frequency", [1, 2])
def test_a_symmetric_line_arrives_as_long_before_the_axis_as_it_leaves_after(tmp_path, frequency):
    lines = line("R", "A", "B", "C", frequency=frequency, departs=":07")
    result = timetabled(tmp_path, MAIN, lines, symmetry={"axis": ":58:30", "tolerance": 30})
    assert result.status == "ok"
    for leaving, coming in (("R-out", "R-back"), ("R-back", "R-out")):
        total = minutes(result, leaving, 0)[0] + minutes(result, coming, -1, "arrival")[0]
        assert abs(math.remainder(total - 2 * 58.5, 60 / frequency)) <= 0.5 + 1e-6


@pytest.mark.parametrize(("kind", "minute"), [("zero", 0), ("half", 30)])
def test_at_a_hub_all_arrive_before_its_minute_and_leave_after_it(tmp_path, kind, minute):
    lines = line("R", "A", "B", "C"), line("S", "D", "B")
    result = timetabled(tmp_path, FORK, *lines, hubs=[{"at": "B", "kind": kind}])
    assert result.status == "ok", result.causes
    there = [call for train in result.plan.trains for call in train.calls if call.point == "B"]
    before = [(minute * 60 - round(call.arrival)) % 3600 for call in there if call.arrival]
    after = [(round(call.departure) - minute * 60) % 3600 for call in there if call.departure]
    assert len(before) == len(after) == 3
    assert all(90 <= seconds <= 300 for seconds in before + after)
