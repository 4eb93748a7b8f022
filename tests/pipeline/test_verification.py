"""Each test spoils one answer of a built-in plugin, as a faulty plugin would give it."""

import numpy as np
import pytest

from layouts import Layout
from railtakt import PluginError, check, hookimpl, load
from railtakt.model import ActivityKind, Call, Table, Train
from railtakt.toolkit.network.activity_list import rows_of, table_of
from timetables import UNIT, corridor, line, timetabled

SKETCH = corridor(("A", 0), ("B", 4, {"kind": "halt"}), ("C", 8))
LINES = [line(name, "A", "B", "C", both_directions=False) for name in "XY"]


def spoiling(hook, change):
    def wrapper(self):
        return change((yield))

    return type("Spoiler", (), {hook: hookimpl(wrapper=True)(wrapper)})()


def all_at_zero(solution):
    times = np.zeros_like(solution.schedule.times)
    return solution.replace(schedule=solution.schedule.replace(times=times))


def without(kind):
    def change(network):
        rows = [row for row in rows_of(network.activities) if row.kind != kind]
        return network.replace(activities=table_of(rows))

    return change


def lacking_a_claim(stairway):
    keep = np.arange(len(stairway.resources)) != 3
    columns = {name: np.array(column)[keep] for name, column in stairway}
    return stairway.replace(**columns | {"resources": columns["resources"].tolist()})


@pytest.mark.parametrize(
    ("hook", "change", "plugin", "words"),
    [
        ("route", lambda paths: {}, "shortest", "X-out-1 has no list of paths"),
        ("drive", lambda p: p.replace(time=p.time / 2), "newton", "disagree with its times"),
        (
            "drive",
            lambda p: p.replace(time=p.time / 2, speed=p.speed * 2, limit=p.limit * 2),
            "newton",
            "exceeds a speed limit",
        ),
        ("block", lambda s: s.replace(end=s.end - 5), "three-aspect", "while the train is on it"),
        ("block", lacking_a_claim, "three-aspect", "holds no resource after"),
        ("aggregate", without(ActivityKind.RUN), "blocking-times", "events of train X-out-1"),
        ("solve", all_at_zero, "cp-sat", "of kind run"),
        ("solve", lambda s: s.replace(schedule=None), "cp-sat", "no schedule"),
        ("solve", lambda s: "done", "cp-sat", "it is str, not Solution"),
        ("compress", lambda areas: [1], "occupation", "members"),
        ("detect", lambda conflicts: 1 / 0, "sweep", "ZeroDivisionError"),
    ],
)
def test_wrong_answer_names_the_plugin_and_the_fault(tmp_path, hook, change, plugin, words):
    with pytest.raises(PluginError, match=f'"{plugin}".*{words}'):
        timetabled(tmp_path, SKETCH, *LINES, observers=[spoiling(hook, change)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda found: found.replace(indicators=found.indicators * 2), "2 of its indicators"),
        (
            lambda found: found.replace(tables={"t": Table(title="", columns=["a"], rows=[[]])}),
            'table "t" does not have 1 cells',
        ),
    ],
)
def test_evaluation_that_would_lose_figures_is_refused(tmp_path, change, words):
    keys = {"pipeline": {"evaluators": ["feasibility"]}}
    with pytest.raises(PluginError, match=f'"feasibility".*{words}'):
        timetabled(tmp_path, SKETCH, *LINES, observers=[spoiling("evaluate", change)], **keys)


def test_detector_that_reports_nothing_cannot_pass_a_conflict(tmp_path):
    observers = [
        spoiling("aggregate", without(ActivityKind.HEADWAY)),
        spoiling("detect", lambda conflicts: []),
    ]
    with pytest.raises(PluginError, match=r'"sweep".*misses that .-out-1 and'):
        timetabled(tmp_path, SKETCH, *LINES, observers=observers)


def renamed_for_each_train(paths):
    def renamed(path, train):
        movements = [
            move.replace(sections=[s.replace(resource=s.resource + train) for s in move.sections])
            for move in path.movements
        ]
        return path.replace(movements=movements)

    return {train: [renamed(path, train) for path in own] for train, own in paths.items()}


def renamed_for_each_length(stairway):
    metres = np.nanmin(stairway.from_position)
    return stairway.replace(resources=[f"{name}{metres}" for name in stairway.resources])


def only_the_first_claim(stairway):
    """It is said to cover the whole path."""
    reach = {"from_position": [-1000], "to_position": [9000]}
    times = {"start": stairway.start[:1], "end": stairway.end[:1]}
    return stairway.replace(resources=stairway.resources[:1], **reach, **times)


def head_on(folder, departs, observers, **keys):
    """Two trains that need about 5 minutes for one single track."""
    sketch = corridor(("A", 0), ("C", 8), tracks=1)
    sketch["trains"]["Long"] = UNIT | {"length": 120}
    lines = (
        line("X", "A", "C", both_directions=False, departs=":58"),
        line("Y", "C", "A", both_directions=False, departs=departs, formation="Long"),
    )
    return timetabled(folder, sketch, *lines, observers=observers, **keys)


@pytest.mark.parametrize(
    ("hook", "change", "plugin"),
    [
        ("route", renamed_for_each_train, "shortest"),
        ("block", renamed_for_each_length, "three-aspect"),
        ("block", only_the_first_claim, ".*"),
    ],
)
def test_resource_names_cannot_hide_a_meeting_across_the_period(tmp_path, hook, change, plugin):
    with pytest.raises(PluginError, match=f'"{plugin}" hid a conflict: .-out-1 and .-out-1 both'):
        head_on(tmp_path, ":01", [spoiling(hook, change)])
    assert head_on(tmp_path, ":20", [spoiling(hook, change)]).status == "ok"


def test_resource_names_cannot_hide_a_meeting_on_a_crossing_from_check(tmp_path):
    layout = Layout(main=4000, south=2000, north=2000)
    crossing = layout.crossing("main", 2000, "south", "north")
    places = {"W": ("main", 500), "E": ("main", 3500), "S": ("south", 500), "N": ("north", 1500)}
    for point, place in places.items():
        layout.point(point, *place)
    trains = [
        Train(
            id=start + end,
            line=start + end,
            formation="100m",
            calls=[Call(point=start, departure=0), Call(point=end, arrival=300)],
        )
        for start, end in ("WE", "SN")
    ]
    loaded = layout.project(tmp_path)
    loaded = load({"inputs": [loaded.scenario.replace(timetable=trains)]})
    assert check(loaded).status == "conflicts"
    with pytest.raises(PluginError, match=f'WE and SN both hold switch "{crossing}"'):
        check(loaded, observers=[spoiling("route", renamed_for_each_train)])


def scaled(factor, *keys):
    return lambda areas: [a.replace(**{k: getattr(a, k) * factor for k in keys}) for a in areas]


@pytest.mark.parametrize(
    ("period", "change", "words"),
    [
        ("60min", scaled(0.5, "seconds", "percent"), "but trains hold .* alone for"),
        (None, scaled(0.5, "seconds", "percent"), "but trains hold .* alone for"),
        ("60min", scaled(0.5, "percent"), r"needs \d+ s of 3600 s, not"),
        ("60min", scaled(2, "limit"), "under a limit of 150%"),
    ],
)
def test_occupation_below_the_blocking_time_of_one_resource_is_refused(
    tmp_path, period, change, words
):
    with pytest.raises(PluginError, match=f'"occupation".*{words}'):
        head_on(tmp_path, ":20", [spoiling("compress", change)], period=period)


@pytest.mark.parametrize("period", ["60min", None])
def test_an_overloaded_resource_cannot_be_left_out_of_all_areas(tmp_path, period):
    """Two trains each hold a block for over a minute, which is more than 3% of an hour."""
    keys = {"norms": {"max_occupation": 3}, "period": period}
    with pytest.raises(PluginError, match=r'"occupation".*is in none of its areas'):
        head_on(tmp_path, ":20", [spoiling("compress", lambda _: [])], **keys)
