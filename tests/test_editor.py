"""`Editor`: its conflicts after each edit are those of a full check, and of brute force."""

import random

import pytest

import railtakt
from check_cases import moved, stopping, valley, with_trains
from railtakt import Editor, InputError
from railtakt.model import Call, OperatingDays, Result, Train
from timetables import corridor, line, overlaps, project

SKETCH = corridor(("A", 0, {"tracks": 4}), ("B", 5, {"tracks": 4}), ("C", 10, {"tracks": 4}))
LINES = line("R", "A", "B", "C", frequency=2), line("F", "A", "C"), line("S", "A", "B")
DAY = {"departs": ["08:00", "08:30"], "interval": "30min", "repetitions": 2}
SERVICES = {
    "periodic": (LINES, {}),
    "day": ((line("R", "A", "B", "C", **DAY), line("F", "A", "C", **DAY)), {"period": None}),
    "coupled": (
        [line(name, *stops, both_directions=False) for name, stops in (("P", "AB"), ("Q", "AB"))]
        + [line("W", "B", "C", both_directions=False, formation="Double")],
        {"couplings": [{"at": "B", "portions": ["P", "Q"], "whole": "W"}]},
    ),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    known = {}

    def build(name):
        if name not in known:
            lines, keys = SERVICES[name]
            trains = SKETCH["trains"] | {"Double": SKETCH["trains"]["Unit"] | {"length": 200}}
            loaded = project(
                tmp_path_factory.mktemp(name), SKETCH | {"trains": trains}, *lines, **keys
            )
            known[name] = loaded, railtakt.run(loaded)
            assert known[name][1].status == "ok", known[name][1].causes
        return known[name]

    return build


@pytest.fixture
def editor(built):
    return Editor(*built("periodic"))


def comparable(conflicts):
    return sorted(
        (c.resource, *sorted((c.first, c.second)), round(c.overlap, 3)) for c in conflicts
    )


def random_edit(editor, chance, number):
    train = editor.trains[chance.choice(sorted(editor.trains))]
    kind = chance.choice(["shift"] * 4 + ["dwell", "track", "add", "replace", "remove", "undo"])
    seconds = chance.uniform(-900, 900)
    if kind == "dwell" and len(train.calls) > 2 and train.calls[1].stops:
        editor.set_dwell(train.id, train.calls[1].point, abs(seconds))
    elif kind == "track":
        editor.set_track(train.id, chance.choice(train.calls).point, chance.choice("1234"))
    elif kind == "add":
        editor.add(moved(train, seconds).replace(id=f"X{number}", next_trains=()))
    elif kind == "replace":
        editor.replace(moved(train, seconds).replace(formation="Slow"))
    elif kind == "remove" and len(editor.trains) > 2:
        editor.remove(train.id)
    elif kind == "undo" and number > 3:
        editor.undo()
    else:
        editor.shift(train.id, seconds)


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("seed", range(2))
def test_conflicts_after_random_edits_are_those_of_a_full_check(built, service, seed):
    editor, chance, seen = Editor(*built(service)), random.Random(seed), 0
    for number in range(14):
        try:
            random_edit(editor, chance, number)
        except InputError as error:
            assert "no way" in str(error) or "no edit" in str(error)
        full = editor.result().plan
        assert comparable(editor.conflicts) == comparable(full.conflicts)
        if service != "coupled":  # Portions overlap on their stand by design.
            pairs = {(resource, *sorted(pair)) for _, resource, *pair in overlaps(full)}
            assert pairs == {conflict[:3] for conflict in comparable(editor.conflicts)}
        seen += len(editor.conflicts)
    assert seen


@pytest.mark.parametrize("service", SERVICES)
def test_unedited_timetable_keeps_its_blocking_times_and_is_ok(built, service, tmp_path):
    loaded, result = built(service)
    railtakt.save(Editor(loaded, result).result(), tmp_path, loaded)
    again = Editor(loaded, Result.load(tmp_path)).result()
    assert (again.status, again.kpis["assessment_gaps"]) == ("ok", 0)
    for name, trajectory in result.plan.trajectories.items():
        claims = again.plan.trajectories[name].stairway
        assert claims.resources == trajectory.stairway.resources
        assert claims.end - claims.start == pytest.approx(
            trajectory.stairway.end - trajectory.stairway.start, abs=0.01
        )


def test_an_edit_blocks_only_the_trains_that_share_its_vehicles(built):
    class Counter:
        blocked = 0

        @railtakt.hookimpl(wrapper=True)
        def block(self):
            self.blocked += 1
            return (yield)

    loaded, result = built("periodic")
    counter, keys = Counter(), {"inputs": [loaded.scenario]}
    editor = Editor(railtakt.load(keys, observers=[counter]), result)
    counter.blocked = 0
    editor.shift("F-out-1", 60)
    assert counter.blocked == 2


def test_copy_at_a_known_gap_overlaps_by_what_the_headway_lacks(editor):
    original = editor.trains["F-out-1"].replace(next_trains=())
    for name in list(editor.trains):
        editor.remove(name)
    assert editor.conflicts == ()
    editor.add(original)
    claims = editor.result().plan.trajectories["F-out-1"].stairway
    headway = (claims.end - claims.start).max()
    editor.add(moved(original, headway).replace(id="X"))
    assert editor.conflicts == ()
    editor.shift("X", -7)
    assert max(conflict.overlap for conflict in editor.conflicts) == pytest.approx(7)
    assert editor.result().status == "conflicts"
    editor.undo()
    assert editor.conflicts == ()


def test_dwell_moves_the_later_times_and_a_short_one_is_reported(editor):
    first, stop, last = editor.trains["R-out-1"].calls
    editor.set_dwell("r-out-1", "B", 5)
    calls = editor.trains["R-out-1"].calls
    assert (calls[0], calls[1].arrival) == (first, stop.arrival)
    assert calls[1].departure == pytest.approx(stop.arrival + 5)
    assert calls[2].arrival - calls[1].departure == pytest.approx(last.arrival - stop.departure)
    assert ("R-out-1", "dwell") in [
        row[:2] for row in editor.result().table("check-shortfalls").rows
    ]


def test_turning_trains_change_their_track_together(editor):
    arriving = editor.trains["F-out-1"]
    other = next(t for t in ("C/1", "C/2", "C/3") if t != arriving.calls[-1].track)
    editor.set_track("F-out-1", "C", other)
    plan = editor.result().plan
    assert plan.trajectories["F-out-1"].run.path.visits[-1].track == other
    assert plan.trajectories["F-back-1"].run.path.visits[0].track == other


def test_train_can_be_added_by_names_and_end_times_alone(editor, built, tmp_path):
    calls = (Call(point="A", departure=100), Call(point="C", arrival=700))
    editor.add(Train(id="X", line="X", formation="unit", calls=calls))
    assert all(call.track for call in editor.trains["X"].calls)
    railtakt.save(editor.result(), tmp_path, built("periodic")[0])
    assert "X" in Result.load(tmp_path).plan.trajectories
    assert comparable(editor.conflicts) == comparable(editor.result().plan.conflicts)


def extra(*points, times=(0, 600), **keys):
    calls = [Call(point=p, arrival=t, departure=t) for p, t in zip(points, times, strict=False)]
    return Train(**{"id": "X", "line": "X", "calls": calls} | keys)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("shift", ("R-out-9", 1), 'no train "R-out-9". Did you mean'),
        ("shift", ("R-out-1", float("nan")), "must be a number of seconds"),
        ("set_dwell", ("R-out-1", "B", -1), "from 0 to"),
        ("set_dwell", ("R-out-1", "A", 60), "begins or ends"),
        ("set_dwell", ("F-out-1", "B", 60), "without a stop"),
        ("set_track", ("S-out-1", "C", "1"), "does not run through"),
        ("set_track", ("R-out-1", "B", "9"), 'no track "9"'),
        ("add", (extra("A", "Z"),), 'no point "Z"'),
        ("add", (extra("A"),), "two calls"),
        ("add", (extra("A", "B", times=(600, 0)),), "must rise"),
        ("add", (extra("A", "B", formation="Unt"),), 'Did you mean "Unit"'),
        ("add", (extra("A", "B", next_trains=["Y"]),), "turns into Y"),
        ("add", (extra("A", "B", id="R-out-1"),), "already"),
        ("replace", (extra("A", "B"),), 'no train "X"'),
        ("undo", (), "no edit"),
    ],
)
def test_bad_edit_is_explained_and_changes_nothing(editor, method, arguments, words):
    before = dict(editor.trains)
    with pytest.raises(InputError, match=words):
        getattr(editor, method)(*arguments)
    assert editor.trains == before


def test_trains_meet_only_on_the_days_that_both_run(tmp_path):
    bare = valley(tmp_path, "pipeline.evaluators=[]")
    days = {"W": "1111100", "S": "0000011", "M": "1000000"}
    trains = [
        stopping(bare, name, 28_800 + 7200 * number).replace(days=OperatingDays(mask=mask))
        for number, (name, mask) in enumerate(days.items())
    ]
    editor = Editor(with_trains(bare, *trains))
    editor.shift("S", -7200)
    assert editor.conflicts == ()
    editor.shift("M", -14_400)
    assert {frozenset((c.first, c.second)) for c in editor.conflicts} == {frozenset("WM")}


def stops(train):
    """Its tracks, and its times within the hour."""
    calls = [call for call in train.calls if call.stops]
    times = [t % 3600 for call in calls for t in (call.arrival, call.departure) if t is not None]
    return [call.track for call in calls], pytest.approx(times, abs=5)


def onto(editor, train, other):
    departures = [editor.trains[name].calls[0].departure for name in (train, other)]
    editor.shift(train, departures[1] - departures[0] + 20)


def test_solving_again_moves_the_others_around_a_fixed_train(editor):
    other = next(t for t in ("C/1", "C/2") if t != editor.trains["R-out-2"].calls[-1].track)
    editor.set_track("R-out-2", "C", other)
    train = editor.trains["R-out-2"]  # It needs longer over the switches to that track.
    last = train.calls[-1].replace(arrival=train.calls[-1].arrival + 30)
    editor.replace(train.replace(calls=[*train.calls[:-1], last]))
    onto(editor, "R-out-2", "F-out-1")
    edited, conflicts = dict(editor.trains), editor.conflicts
    assert conflicts
    result = editor.solve(fixed=["R-out-2"])
    assert result.status == "ok", result.causes
    assert (overlaps(result.plan), editor.conflicts) == ([], ())
    tracks, times = stops(editor.trains["R-out-2"])
    assert (tracks, times.expected) == stops(edited["R-out-2"])
    editor.undo()
    assert (editor.trains, editor.conflicts) == (edited, conflicts)


def test_two_fixed_trains_in_conflict_are_named_and_nothing_changes(editor):
    onto(editor, "S-out-1", "F-out-1")
    edited = dict(editor.trains)
    result = editor.solve(fixed=["S-out-1", "F-out-1"])
    assert (result.status, editor.trains) == ("infeasible", edited)
    assert any("S-out-1" in cause and "are fixed" in cause for cause in result.causes)


def test_solving_again_does_not_bring_a_removed_train_back(editor):
    editor.remove("S-out-1")
    with pytest.raises(InputError, match="leaves out S-out-1"):
        editor.solve()
