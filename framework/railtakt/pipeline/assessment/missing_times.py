"""Having the times that a timetable leaves out estimated, where there are no tracks to drive on."""

from collections.abc import Sequence

from railtakt.model import Train
from railtakt.pipeline.stages import Stages


def with_estimates(stages: Stages, trains: Sequence[Train]) -> Sequence[Train]:
    """The `time_estimation` plugin is asked only if an intermediate call lacks a time."""
    calls = (call for train in trains for call in train.calls[1:-1])
    if any(call.arrival is None or call.departure is None for call in calls):
        trains = stages.call("time_estimation", trains=trains)
    return trains
