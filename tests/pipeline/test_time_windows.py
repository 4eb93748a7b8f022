"""A time window holds against blocking times over its whole width."""

from itertools import product

import pytest

import railtakt
from internals import stages_of
from railtakt import model as m
from railtakt.pipeline.plans import revised
from railtakt.pipeline.time_windows import with_windows_that_hold
from railtakt.toolkit.network.event_times import unrolled
from timetables import corridor, gaps, line, overlaps, project

SKETCH = corridor(("A", 0), ("B", 8), tracks=1)


def driven(stages, plan, delays):
    """The plan with each event later by its delay. Every visit has events."""
    seconds, trajectories = unrolled(plan.network, plan.schedule), {}
    for name, trajectory in plan.trajectories.items():
        times = [[] for _ in trajectory.run.path.visits]
        for index, event in enumerate(plan.network.events):
            if event.train == name and event.visit is not None:
                times[event.visit].append(seconds[index] + delays.get(index, 0))
        start = times[0][0]
        targets = [m.Target(arrival=min(t) - start, departure=max(t) - start) for t in times]
        trajectories[name] = stages.realise(trajectory.run, targets).shifted(start)
    return revised(plan, trajectories)


def conflicting_uses(stages, plan):
    """Of all ways to put each event at the beginning or the end of its window."""
    events = [n for n, event in enumerate(plan.network.events) if event.visit is not None]
    ends = [{0, plan.schedule.windows[event] * plan.network.step} for event in events]
    uses = (dict(zip(events, delays, strict=True)) for delays in product(*ends))
    return [use for use in uses if overlaps(driven(stages, plan, use))]


def test_a_window_shrinks_to_the_buffer_before_the_next_train(tmp_path):
    lines = [
        line(name, "A", "B", both_directions=False, departs=minute)
        for name, minute in (("X", ":00"), ("Y", ":06"))
    ]
    loaded = project(tmp_path, SKETCH, *lines, resolution=1)
    plan, stages = railtakt.run(loaded).plan, stages_of(loaded)
    buffer = min(gap for gap, *_ in gaps(plan))
    assert 10 < buffer < 300
    windows = [600 * (event.visit is not None) for event in plan.network.events]
    wide = plan.replace(schedule=plan.schedule.replace(windows=windows))
    narrowed = with_windows_that_hold(stages, wide)
    widths = {
        train: [
            steps
            for event, steps in zip(plan.network.events, narrowed.schedule.windows, strict=True)
            if event.train == train and event.visit is not None
        ]
        for train in plan.trajectories
    }
    assert all(0.7 * buffer < width for width in widths["X-out-1"])
    assert min(widths["X-out-1"]) <= buffer
    assert widths["Y-out-1"] == [600, 600]
    assert conflicting_uses(stages, wide)
    assert not conflicting_uses(stages, narrowed)
    assert any("2 time windows" in warning for warning in stages.warnings)


@pytest.mark.parametrize("frequency", [1, 2])
def test_windows_that_rest_on_too_short_a_headway_norm_are_narrowed(tmp_path, frequency):
    """The norm allows X to leave 30 s before Y, which blocking times do not."""
    keys = {"both_directions": False, "frequency": frequency}
    lines = line("X", "A", "B", departs=[":00", ":05"], **keys), line("Y", "A", "B", **keys)
    lines[1]["departs"] = ":06"
    loaded = project(
        tmp_path,
        SKETCH,
        *lines,
        pipeline={"solver": "tcfpesp", "aggregation": "normative", "tuning": [], "evaluators": []},
        norms={"max_supplement": 150, "max_journey_extension": 200},
        plugins={
            "normative": {"headway": 30},
            "tcfpesp": {"delta_max": 300, "epsilon": 2, "rounds": 1},
        },
    )
    result = railtakt.run(loaded)
    plan = result.plan
    assert (result.status, any(plan.schedule.windows)) == ("ok", True)
    assert any("do not allow the full width" in warning for warning in result.warnings)
    assert not len(plan.network.violated(plan.schedule))
    assert not conflicting_uses(stages_of(loaded), plan)
