"""Each test spoils one answer of a built-in plugin, as a faulty plugin would give it."""

import numpy as np
import pytest

from railtakt import PluginError, hookimpl
from railtakt.model import ActivityKind, Table
from railtakt.toolkit.activity_list import rows_of, table_of
from timetables import corridor, line, timetabled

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
