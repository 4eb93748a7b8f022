import random

import numpy as np
import pytest

from internals import stages_of
from railtakt.model import ActivityKind, Schedule
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.realisation import Realiser
from railtakt.pipeline.runs import runs_of
from timetables import corridor, line, overlaps, project

ONE_WAY = {"both_directions": False}
HALT = {"kind": "halt"}


def aggregated(folder, sketch, *lines, **keys):
    loaded = project(folder, sketch, *lines, **keys)
    stages = stages_of(loaded)
    runs = runs_of(stages, itineraries_of(loaded.scenario, "project.toml"))
    return stages, runs, stages.call("aggregation", runs=runs)


def schedule_with(network, starts, slack):
    """Each train from its start, with `slack(span)` steps on each run and dwell."""
    rows, times = network.activities, np.zeros(len(network.events), int)
    for index, event in enumerate(network.events):
        if event.visit == 0:
            times[index] = starts[event.train]
    for row in np.flatnonzero(np.isin(rows.kind, (ActivityKind.RUN, ActivityKind.DWELL))):
        extra = slack(rows.upper[row] - rows.lower[row])
        times[rows.head[row]] = times[rows.tail[row]] + rows.lower[row] + extra
    return Schedule(times=times % network.period)


def breaks_a_headway(network, schedule):
    return ActivityKind.HEADWAY in network.activities.kind[network.violated(schedule)]


@pytest.mark.parametrize("other", [("A", "B", "C"), ("C", "A")], ids=["following", "opposing"])
def test_headways_forbid_exactly_the_offsets_that_conflict(tmp_path, other):
    sketch = corridor(("A", 0, {"tracks": 2}), ("B", 4, {"tracks": 2}), ("C", 8), tracks=1)
    lines = line("X", "A", "C", **ONE_WAY), line("Y", *other, formation="Slow", **ONE_WAY)
    stages, runs, network = aggregated(tmp_path, sketch, *lines, period="25min", resolution=20)
    realiser, verdicts = Realiser(stages, runs), set()
    for offset in range(network.period):
        schedule = schedule_with(network, {"X-out-1": 0, "Y-out-1": offset}, lambda span: 0)
        conflict = bool(overlaps(realiser.plan(network, schedule)))
        assert breaks_a_headway(network, schedule) == conflict, offset
        verdicts.add(conflict)
    assert verdicts == {True, False}


def test_no_slack_lets_a_train_overtake_or_dwell_inside_another(tmp_path):
    sketch = corridor(("A", 0), ("B", 5, HALT), ("C", 10))
    long_stop = {"point": "B", "dwell": [30, 1500]}
    lines = line("X", "A", "C", **ONE_WAY), line("Y", "A", long_stop, "C", **ONE_WAY)
    stages, runs, network = aggregated(tmp_path, sketch, *lines, norms={"max_supplement": 100})
    realiser, rng, allowed = Realiser(stages, runs), random.Random(1), 0
    for _ in range(60):
        starts = {"X-out-1": rng.randrange(300), "Y-out-1": 0}
        schedule = schedule_with(network, starts, lambda span: rng.randint(0, span))
        if not breaks_a_headway(network, schedule):
            allowed += 1
            assert not overlaps(realiser.plan(network, schedule))
    assert 5 < allowed < 55


def test_rounding_does_not_add_up_over_many_legs(tmp_path):
    names = [f"P{n}" for n in range(12)]
    sketch = corridor(*((name, 3.1 * n, HALT) for n, name in enumerate(names)))
    options = {"blocking-times": {"points": names}}
    keys = {"resolution": 30, "norms": {"min_supplement": 25, "max_supplement": 60}}
    _, (run,), network = aggregated(
        tmp_path, sketch, line("R", *names, **ONE_WAY), plugins=options, **keys
    )
    rows = network.activities
    running = rows.lower[rows.kind == ActivityKind.RUN] * network.step
    assert len(running) == 11
    assert 0 <= running.sum() - 1.25 * run.fastest.duration < 30


def test_halts_on_plain_line_get_no_events(tmp_path):
    sketch = corridor(("A", 0), ("B", 3, HALT), ("C", 6, HALT), ("D", 9))
    _, _, network = aggregated(tmp_path, sketch, line("R", "A", "B", "C", "D"))
    assert {event.point for event in network.events} - {None} == {"A", "D"}
