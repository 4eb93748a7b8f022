"""Fitting one run: the parameters that give the least absolute error of its passing times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, differential_evolution

from railtakt.model import FloatArray, Forces, Formation, Path
from railtakt.toolkit.motion.effort_table import TABLE_STEP
from railtakt.toolkit.motion.forces import SpecificForces
from railtakt_plugins.studies.calibration.options import Ranges
from railtakt_plugins.studies.calibration.trial_runs import CRUISING, PARAMETERS, TrialRuns

SEARCH: dict[str, Any] = {
    "popsize": 7,
    "maxiter": 300,
    "tol": 0.004,
    "atol": 0.03,
    "recombination": 0.9,
}
"""Settings of the differential evolution."""

_PULL_S = 2.0
"""The error that a move from the given value across the whole range must save to be made.

It only settles what the data leaves open, which would otherwise be wherever the search ended.
"""
_STALLED_S = 1e6
_ROUNDING_S = 0.5
"""The noise that rounding to seconds makes in a fit by least absolute error.

Such a fit scatters like a median: by 1 / (2 × the density of the errors at 0).
"""
_MEDIAN_OVER_MEAN = 1.25
"""How much more a median scatters than a mean, when the errors are normal."""
_EVEN_SPREAD = 12**-0.5
"""The standard deviation of a share of which only the bounds are known."""
_PROBE = 0.04
"""The share of its range by which a parameter is moved, to see how the times respond."""
_PINNED_SHARE, _PINNED_CRUISING = 0.25, 0.02
"""The widest margin of a determined parameter: as a share of it, and for the cruising share."""
AT_A_BOUND = 0.005
"""A value within this share of its range from a bound counts as at that bound."""


class SearchSpace(NamedTuple):
    """The train model's own values and the bounds of the search, in the order of `PARAMETERS`."""

    given: FloatArray
    least: FloatArray
    most: FloatArray

    @classmethod
    def of(cls, formation: Formation, forces: Forces, ranges: Ranges) -> "SearchSpace":
        given = given_parameters(formation, forces)
        c0, c2, r0, r2, braking, _, _ = given.tolist()
        brakes = min(0.15, braking / 2), max(1.2, 1.5 * braking)
        usual = [(c0 / 4, 2 * c0), (c2 / 4, 2 * c2), (r0 / 4, max(3 * r0, 0.03))]
        usual += [(r2 / 4, max(3 * r2, 6e-5)), brakes, brakes, (0.65, 1.1)]
        pairs = [
            getattr(ranges, name) or default
            for name, default in zip(PARAMETERS, usual, strict=True)
        ]
        least, most = np.array(pairs).T
        return cls(np.clip(given, least, most), least, most)

    def values(self, shares: FloatArray) -> FloatArray:
        """The parameters at these shares of their ranges: 0 is the least value and 1 the most."""
        return self.least + shares * (self.most - self.least)

    def shares(self, values: FloatArray) -> FloatArray:
        return np.asarray((values - self.least) / np.maximum(self.most - self.least, 1e-300))


def given_parameters(formation: Formation, forces: Forces) -> FloatArray:
    """The values of `PARAMETERS` that come nearest to the train model's forces."""
    train = SpecificForces.of(forces, formation.max_speed)
    effort = train.effort[: int(formation.max_speed / TABLE_STEP) + 1]
    power = (effort * np.arange(len(effort)) * TABLE_STEP).max()
    resistances = max(train.davis_a, 0), max(train.davis_c, 0)
    return np.array([effort.max(), power, *resistances, train.braking, train.braking, 1.0])


class Fit(NamedTuple):
    """The best parameters for one run, and the run that they give."""

    parameters: FloatArray
    margin: FloatArray
    """Half of each parameter's 95% interval, with all the others free."""
    determined: NDArray[np.bool_]
    """Whether the data settles each parameter, or the options fix it."""
    fitted: FloatArray
    """The time at each joint, on the log's clock."""
    departure: float
    position: FloatArray
    """The position of every node of the path, in m."""
    time: FloatArray
    """The seconds from the departure to each node, without dwells."""


class RunFitter:
    """Fits one logged run. Each leg has a departure of its own, so dwells need not be known."""

    def __init__(
        self,
        path: Path,
        formation: Formation,
        forces: Forces,
        joints: FloatArray,
        observed: FloatArray,
    ) -> None:
        self.trials, self.observed = TrialRuns(path, formation, forces, joints), observed
        stops = [visit.position for visit in path.visits[1:-1] if visit.stops]
        edges = np.unique([0, *np.searchsorted(joints, stops), len(joints)]).tolist()
        self._legs = list(map(slice, edges, edges[1:]))

    def departures(self, times: FloatArray) -> FloatArray:
        """For each row of times, the best shift at each joint: the median gap on its leg."""
        shifts = self.observed - times
        for leg in self._legs:
            ordered = np.sort(shifts[:, leg], axis=1)
            count = ordered.shape[1]
            shifts[:, leg] = (ordered[:, [count // 2]] + ordered[:, [(count - 1) // 2]]) / 2
        return shifts

    def errors(self, parameters: FloatArray) -> FloatArray:
        """For each row of parameters, fitted less observed at each joint."""
        times = self._times(parameters)
        return times + self.departures(times) - self.observed

    def fit(self, space: SearchSpace, seed: int) -> Fit:
        given = space.shares(space.given)

        def cost(columns: FloatArray) -> FloatArray:
            error = np.abs(self.errors(space.values(columns.T))).sum(axis=1)
            return np.asarray(error + _PULL_S * ((columns.T - given) ** 2).sum(axis=1))

        found = differential_evolution(
            cost,  # type: ignore[arg-type]
            Bounds(np.zeros_like(given), np.ones_like(given)),
            x0=np.clip(given, 1e-9, 1 - 1e-9),
            rng=seed,
            vectorized=True,
            updating="deferred",
            polish=False,
            **SEARCH,
        )
        return self._described(space, found.x)

    def _times(self, parameters: FloatArray) -> FloatArray:
        return np.minimum(self.trials.times(parameters, self.trials.marks), _STALLED_S)

    def _described(self, space: SearchSpace, shares: FloatArray) -> Fit:
        best, position = space.values(shares), self.trials.course.position
        time = self.trials.times(best[None], np.arange(len(position)))[0]
        passing = np.minimum(time[self.trials.marks], _STALLED_S)
        shifts = self.departures(passing[None])[0]
        spread = self._spread(space, shares, passing + shifts - self.observed)
        margin = 2 * spread * (space.most - space.least)
        tolerated = _PINNED_SHARE * best
        tolerated[CRUISING] = _PINNED_CRUISING
        inside = np.minimum(shares, 1 - shares) > AT_A_BOUND
        determined = (margin <= tolerated) & (spread < _EVEN_SPREAD / 2) & inside
        determined |= space.least == space.most
        return Fit(best, margin, determined, passing + shifts, float(shifts[0]), position, time)

    def _spread(self, space: SearchSpace, shares: FloatArray, errors: FloatArray) -> FloatArray:
        """The standard deviation of each share, from the times' slopes and the bounds.

        Slopes are taken to each side and the worse counts: a speed that is never reached, or a
        brake that acts between two joints, bounds a parameter on one side only.
        """
        freedom = max(len(errors) - len(self._legs) - len(shares) / 2, 1)
        noise = max(_MEDIAN_OVER_MEAN * float(np.sqrt((errors**2).sum() / freedom)), _ROUNDING_S)
        unit, spreads = np.eye(len(shares)), []
        for step in (-_PROBE, _PROBE):
            probes = np.maximum(space.values(shares + step * unit), space.least / 2)
            times = self._times(np.vstack([space.values(shares), probes]))
            slopes = (times[1:] - times[0]) / (step * noise)
            for leg in self._legs:
                slopes[:, leg] -= slopes[:, leg].mean(axis=1, keepdims=True)
            information = slopes @ slopes.T + unit / _EVEN_SPREAD**2
            spreads.append(np.sqrt(np.abs(np.diag(np.linalg.inv(information)))))
        return np.asarray(np.max(spreads, axis=0))
