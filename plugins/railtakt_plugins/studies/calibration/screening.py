"""Why a run says nothing about its train: gaps in its log, or traffic in its way."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from railtakt.model import Forces, Formation, Path
from railtakt.model.naming import listing
from railtakt_plugins.studies.calibration.fitting import (
    AT_A_BOUND,
    Fit,
    SearchSpace,
    given_parameters,
)
from railtakt_plugins.studies.calibration.log import LoggedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions
from railtakt_plugins.studies.calibration.path_matching import MatchedRun
from railtakt_plugins.studies.calibration.trial_runs import CRUISING, TrialRuns

_FEWEST_JOINTS = 5
_WINDOW_M = 1500.0
_LOSS_SHARE = 0.08
_ERROR_SHARE = 0.005
_TIMES_THE_USUAL, _NEVER_POOR_S = 4, 1.0

Places = frozenset[float | str]


def missing_places(runs: Sequence[LoggedRun]) -> dict[str, list[float | str]]:
    """For each run, the places that its log lacks.

    A run lacks places if other runs have all of its places and more, and those runs are at least
    as many as the runs like it. A run with different places took another route, and lacks none.
    """
    places_of = {run.name: frozenset(run.places) for run in runs}
    kinds = Counter(places_of.values())
    lacking: dict[Places, list[float | str]] = {}
    for kind, count in kinds.items():
        fuller = Counter({superset: kinds[superset] for superset in kinds if kind < superset})
        usual = fuller.most_common(1)[0][0] if fuller.total() >= count else kind
        lacking[kind] = sorted(usual - kind, key=_in_order)
    return {name: lacking[kind] for name, kind in places_of.items()}


def _in_order(place: float | str) -> tuple[float, str]:
    return (0, place) if isinstance(place, str) else (place, "")


def log_fault(matched: MatchedRun, missing: Sequence[float | str]) -> str | None:
    """What is wrong with a run's rows, if anything. This needs no fit."""
    at, times = matched.entry, matched.occupied
    if missing:
        names = [place if isinstance(place, str) else f"{place:g} m" for place in missing]
        return f"gap: it has no row for {listing(names)}"
    if matched.strays:
        return f"other route: {listing(matched.strays)} is not on the line's way"
    if np.isnan(times).any():
        return f"gap: it has no occupation time at {at[np.isnan(times)][0]:.0f} m"
    if len(at) < _FEWEST_JOINTS:
        return f"gap: a fit needs {_FEWEST_JOINTS} joints on the path, and it has {len(at)}"
    if len(twice := at[1:][np.diff(at) == 0]):
        return f"faulty log: it has two rows at {twice[0]:.0f} m; give each run its own name"
    if len(early := at[1:][np.diff(times) < 0]):
        return f"faulty log: its time runs backwards at {early[0]:.0f} m"
    if (matched.released < times).sum() > (matched.released >= times).sum():
        return "faulty log: it releases track before it occupies it; check the two columns"
    return None


def as_driven(matched: MatchedRun, formation: Formation, forces: Forces) -> Path:
    """The path without the stops on the way that the train evidently passed."""
    path, at = matched.path, matched.entry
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
        visits = [visit.replace(dwell=None) if visit in stops else visit for visit in path.visits]
        return path.replace(visits=tuple(visits))

    trials = [TrialRuns(variant, formation, forces, at) for variant in (path, passing(optional))]
    given = given_parameters(formation, forces)[None]
    times = [trial.times(given, trial.marks)[0] for trial in trials]
    quick = np.diff(matched.occupied) < np.diff(np.minimum(np.mean(times, axis=0), 1e9))
    return passing([visit for visit in optional if quick[np.searchsorted(at, visit.position) - 1]])


def outliers(errors: Mapping[str, float]) -> dict[str, str]:
    """The runs that fit far worse than the others, such as one that a signal slowed a little."""
    usual = float(np.median(list(errors.values()))) if len(errors) > 2 else np.inf
    return {
        name: f"poor fit: the mean error is {error:.1f} s, and {usual:.1f} s for the median run"
        for name, error in errors.items()
        if error > max(_TIMES_THE_USUAL * usual, _NEVER_POOR_S)
    }


def hindrance(
    matched: MatchedRun, fit: Fit, space: SearchSpace, options: CalibrationOptions
) -> str | None:
    """Why a fitted run is set aside: time lost in one place, a steady crawl, or a poor fit."""
    at, late = matched.entry, matched.occupied - fit.fitted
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
