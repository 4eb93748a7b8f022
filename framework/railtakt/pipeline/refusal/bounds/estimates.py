"""Rough blocking times, which only decide where a bound is worth testing.

They take a small part of the time that the signalling plugin would.
"""

import numpy as np

from railtakt.model import Run
from railtakt.pipeline.refusal.bounds.passages import Hold, least_stand, with_least_dwells

_BEFORE_APPROACH_S = 25.0
_AFTER_CLEARING_S = 3.0


def estimated_holds(run: Run) -> list[Hold]:
    """Of the fastest run. A block is claimed at the signal before its own, or at a later stop."""
    path, train = run.path, run.itinerary
    profile = with_least_dwells(run.fastest, path)
    stops = np.array([0, *(visit.position for visit in path.visits if visit.stops)])
    holds: list[Hold] = []
    for movement in path.movements:
        sections = [section for section in movement.sections if section.start < movement.end]
        begins = np.array([section.start for section in sections])
        ends = np.minimum([section.end for section in sections], movement.end)
        masts = np.array([movement.start, *(signal.position for signal in movement.signals)])
        mains = np.array([-np.inf, *(s.position for s in movement.signals if s.is_main)])
        entries = np.maximum(mains[np.searchsorted(mains, begins + 1) - 1], movement.start)
        approaches = np.maximum(
            np.sort(masts)[np.maximum(np.searchsorted(np.sort(masts), entries) - 1, 0)],
            stops[np.searchsorted(stops, entries, "right") - 1],
        )
        start = np.interp(approaches, profile.position, profile.time) - _BEFORE_APPROACH_S
        clears = ends + train.formation.length
        end = np.interp(clears, profile.position, profile.time) + _AFTER_CLEARING_S
        end += train.norms.min_buffer + least_stand(train) * (clears > path.length)
        columns = (column.tolist() for column in (begins, ends, start, end))
        holds += map(Hold, (section.resource for section in sections), *columns)
    return holds
