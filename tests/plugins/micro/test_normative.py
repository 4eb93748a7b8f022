import numpy as np
import pytest

from internals import stages_of
from railtakt.model import ActivityKind, Schedule
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.runs import runs_of
from timetables import QUICK, corridor, line, overlaps, project, timetabled

NORMATIVE = QUICK["pipeline"] | {"aggregation": "normative"}
ONE_WAY = {"both_directions": False}


def free_offsets(folder, sketch, *lines, headways=None, **options):
    """The seconds by which Y may start after X when both are as quick as allowed, and X's time."""
    keys = {"pipeline": NORMATIVE, "plugins": {"normative": options}, "headways": headways}
    loaded = project(folder, sketch, *lines, **keys)
    stages = stages_of(loaded)
    runs = runs_of(stages, itineraries_of(loaded.scenario, "project.toml"))
    network = stages.call("aggregation", runs=runs)
    rows, times = network.activities, np.zeros(len(network.events), int)
    assert set().union(*rows.resources) <= {
        section.resource for run in runs for section in run.path.movements[0].sections
    }
    for row in np.flatnonzero(rows.kind == ActivityKind.RUN):
        times[rows.head[row]] = times[rows.tail[row]] + rows.lower[row]
    second = np.array([event.line == "Y" for event in network.events])
    schedules = (
        Schedule(times=(times + n * second) % network.period) for n in range(network.period)
    )
    free = np.flatnonzero([not len(network.violated(schedule)) for schedule in schedules])
    return free * network.step, times[~second].max() * network.step


@pytest.mark.parametrize("block_length", [800, 4000])
def test_equal_trains_follow_at_the_norm_whatever_the_signals(tmp_path, block_length):
    sketch = corridor(("A", 0), ("B", 10), block_length=block_length)
    lines = (line(name, *({"point": p, "track": "1"} for p in "AB"), **ONE_WAY) for name in "XY")
    free, _ = free_offsets(tmp_path, sketch, *lines, headway=240)
    assert free.tolist() == list(range(240, 3600 - 240 + 1, 5))


@pytest.mark.parametrize(
    ("headways", "options", "seconds"),
    [
        ({"headway": 300}, {}, 300),
        ({"sections": [{"points": ["B", "A"], "headway": 420}]}, {}, 420),
        ({"headway": 300}, {"headway": 240}, 240),
    ],
)
def test_the_projects_norms_hold_unless_an_option_is_set(tmp_path, headways, options, seconds):
    lines = (line(name, *({"point": p, "track": "1"} for p in "AB"), **ONE_WAY) for name in "XY")
    sketch = corridor(("A", 0), ("B", 10))
    assert free_offsets(tmp_path, sketch, *lines, headways=headways, **options)[0][0] == seconds


def test_an_opposing_train_waits_for_the_run_and_the_margin(tmp_path):
    sketch = corridor(("A", 0, {"tracks": 2}), ("B", 10, {"tracks": 2}), tracks=1)
    lines = line("X", "A", "B", **ONE_WAY), line("Y", "B", "A", **ONE_WAY)
    short, running = free_offsets(tmp_path, sketch, *lines, crossing_margin=60, headway=900)
    long, _ = free_offsets(tmp_path, sketch, *lines, crossing_margin=160)
    assert long[0] - short[0] == 100
    assert running - 60 < short[0] <= running + 60


def test_the_loop_mends_a_norm_that_the_signals_do_not_allow(tmp_path):
    sketch = corridor(("A", 0, {"tracks": 4}), ("B", 12, {"tracks": 4}), block_length=4000)
    lines = line("X", "A", "B", frequency=3, **ONE_WAY), line("Y", "A", "B", **ONE_WAY)
    feeder = line("Z", "B", "A", **ONE_WAY)
    meet = [{"from": "Z", "to": name, "at": "A", "time": [120, 900]} for name in "XY"]
    keys = {"pipeline": NORMATIVE, "plugins": {"normative": {"headway": 30, "crossing_margin": 5}}}
    result = timetabled(tmp_path, sketch, *lines, feeder, connections=meet, **keys)
    assert result.rounds[0].conflicts
    assert result.status == "ok"
    assert not overlaps(result.plan)
