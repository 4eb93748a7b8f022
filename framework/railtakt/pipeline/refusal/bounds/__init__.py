"""Bounds that hold on every route, so that a project which breaks one needs no solver.

Each is tested on the router's paths first, which costs little. Only where those break it is it
tested on all possible ways.
"""

from collections.abc import Sequence
from itertools import chain

from railtakt.model import RailtaktError, Run
from railtakt.pipeline.refusal.bounds.opposing_trains import opposing_trains_that_cannot_cross
from railtakt.pipeline.refusal.bounds.round_trips import round_trips_off_the_interval
from railtakt.pipeline.refusal.bounds.track_load import overloaded_tracks
from railtakt.pipeline.refusal.bounds.traffic import BrokenBound, Traffic
from railtakt.pipeline.stages import Stages


def broken_bound(stages: Stages, runs: Sequence[Run]) -> BrokenBound | None:
    """The first bound that rules out every periodic timetable of these trains, if one does."""
    if stages.scenario.service.period is None:
        return None
    traffic = Traffic(stages, runs)
    tests = (overloaded_tracks, opposing_trains_that_cannot_cross, round_trips_off_the_interval)
    try:
        return next(chain.from_iterable(test(traffic) for test in tests), None)
    except RailtaktError:  # A plugin may fail on the idealised paths, and yet serve the real ones.
        return None
