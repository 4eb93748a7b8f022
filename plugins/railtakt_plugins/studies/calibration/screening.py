"""Why a run says nothing about its train: gaps in its log, or traffic in its way."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from railtakt.model import Formation, Path
from railtakt.model.naming import listing
from railtakt.toolkit.motion.batch import CRUISING, Batch
from railtakt_plugins.studies.calibration.fitting import AT_A_BOUND, Fit, Space, given_parameters
from railtakt_plugins.studies.calibration.log import LoggedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions
from railtakt_plugins.studies.calibration.routes import Passage

_FEWEST_JOINTS = 5
_WINDOW_M = 1500.0
_LOSS_SHARE = 0.08
_ERROR_SHARE = 0.005
_TIMES_THE_USUAL, _NEVER_POOR_S = 4, 1.0

Places = frozenset[float | str]


def missing_places(runs: Sequence[LoggedRun]) -> dict[str, list[float | str]]:
    """For each run, what it lacks of the fuller runs, if those are at least as many as its like.

    A run that has places of its own in their stead took another way, and lacks nothing.
    """
    own = {run.name: frozenset(run.places) for run in runs}
    kinds = Counter(own.values())
    lacking: dict[Places, list[float | str]] = {}
    for kind, count in kinds.items():
        fuller = Counter({other: kinds[other] for other in kinds if kind < other})
        usual = fuller.most_common(1)[0][0] if fuller.total() >= count else kind
        lacking[kind] = sorted(usual - kind, key=_in_order)
    return {name: lacking[kind] for name, kind in own.items()}


def _in_order(place: float | str) -> tuple[float, str]:
    return (0, place) if isinstance(place, str) else (place, "")


def flaw(passage: Passage, missing: Sequence[float | str]) -> str | None:
    """What shows before any fit."""
    at, times = passage.entry, passage.occupied
    if missing:
        names = [place if isinstance(place, str) else f"{place:g} m" for place in missing]
        return f"gap: it has no row for {listing(names)}"
    if passage.strays:
        return f"other route: {listing(passage.strays)} is not on the line's way"
    if np.isnan(times).any():
        return f"gap: it has no occupation time at {at[np.isnan(times)][0]:.0f} m"
    if len(at) < _FEWEST_JOINTS:
        return f"gap: a fit needs {_FEWEST_JOINTS} joints on the path, and it has {len(at)}"
    if len(twice := at[1:][np.diff(at) == 0]):
        return f"faulty log: it has two rows at {twice[0]:.0f} m; give each run its own name"
    if len(early := at[1:][np.diff(times) < 0]):
        return f"faulty log: its time runs backwards at {early[0]:.0f} m"
    if (passage.released < times).sum() > (passage.released >= times).sum():
        return "faulty log: it releases track before it occupies it; check the two columns"
    return None


def as_driven(passage: Passage, formation: Formation) -> Path:
    """The path without the stops on the way that the train evidently passed."""
    path, at = passage.path, passage.entry
    turns = [movement.end for movement in path.movements]
    optional = [
        visit
        for visit in path.visits[1:-1]
        if visit.stops and at[0] < visit.position < at[-1]
        if np.abs(np.subtract(turns, visit.position)).min() > 1e-3
    ]
    if not optional:
        return path

    def passing(stops: Sequence[object]) -> Path:
        visits = [one.replace(dwell=None) if one in stops else one for one in path.visits]
        return path.replace(visits=tuple(visits))

    batches = Batch(path, formation, at), Batch(passing(optional), formation, at)
    times = [one.times(given_parameters(formation)[None], one.marks)[0] for one in batches]
    quick = np.diff(passage.occupied) < np.diff(np.minimum(np.mean(times, axis=0), 1e9))
    return passing([one for one in optional if quick[np.searchsorted(at, one.position) - 1]])


def outliers(errors: Mapping[str, float]) -> dict[str, str]:
    """The runs that fit far worse than the log's others: a fit can hide much of a slight check."""
    usual = float(np.median(list(errors.values()))) if len(errors) > 2 else np.inf
    return {
        name: f"poor fit: the mean error is {error:.1f} s, and {usual:.1f} s for the median run"
        for name, error in errors.items()
        if error > max(_TIMES_THE_USUAL * usual, _NEVER_POOR_S)
    }


def hindrance(passage: Passage, fit: Fit, space: Space, options: CalibrationOptions) -> str | None:
    """What shows in a fit: time lost in one place, a crawl throughout, or a poor fit."""
    at, late = passage.entry, passage.occupied - fit.fitted
    if not np.isfinite(fit.time[-1]):
        return "poor fit: within the bounds the train stalls"
    rows = np.arange(len(at) - 1)
    ends = np.maximum(np.searchsorted(at, at[:-1] + _WINDOW_M, "right") - 1, rows + 1)
    running = np.interp(at, fit.position, fit.time)
    loss = late[ends] - late[rows]
    excess = loss - np.maximum(options.max_loss, _LOSS_SHARE * (running[ends] - running[rows]))
    if excess[worst := int(excess.argmax())] > 0:
        return (
            f"hindered: it loses {loss[worst]:.0f} s against its best fit "
            f"between {at[worst]:.0f} and {at[ends[worst]]:.0f} m"
        )
    error = float(np.abs(late).mean())
    if error > max(options.max_error, _ERROR_SHARE * (running[-1] - running[0])):
        return f"poor fit: the mean error is {error:.1f} s; it was hindered, or took another path"
    least, most = space.least[CRUISING], space.most[CRUISING]
    if fit.parameters[CRUISING] < least + AT_A_BOUND * (most - least):
        return f"hindered: it keeps to {least:g} of the limit or less"
    return None
