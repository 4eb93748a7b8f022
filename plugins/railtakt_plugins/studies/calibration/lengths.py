"""How long a train is, from how long it holds each joint."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, Formation, IntArray
from railtakt_plugins.studies.calibration.fitting import Fit
from railtakt_plugins.studies.calibration.path_matching import MatchedRun

_ROUNDING_S = 6**-0.5
"""The standard deviation of the difference of two times that are rounded to seconds."""
_SURE = 2.5
"""An interval of 99% reaches this many standard deviations to each side."""
_OVERHANG_M = 3.0
"""Detection sees axles, and a formation's length is over its buffers."""
_DELAY_BIAS_S = 0.1
_CLEAR_OF_STOP_M = 40.0
_MODEL_ERROR = 0.05
"""The share by which the fit may misjudge a change of speed between two joints."""
_UNSEEN_ERROR = 0.3
"""The share by which it may misjudge the time past the last joint before a stop."""
_MISFIT_ERROR = 0.3
"""The share of the correction for a misfit that may itself be wrong."""


class Estimate(NamedTuple):
    """A measured value, with the ends of its 99% interval."""

    best: float
    least: float
    most: float


UNKNOWN = Estimate(math.nan, 0.0, math.inf)


class JointOccupations(NamedTuple):
    """How long a run holds its joints. At each, `seconds` = length × `pace` + the release delay."""

    seconds: FloatArray
    pace: FloatArray
    """The seconds for each metre that the train runs as its tail clears the joint."""
    uncertainty: FloatArray
    """Seconds by which each hold may be off because the train's speed there is not known."""
    logged: FloatArray
    """The release less the occupation, as the log has them."""

    @property
    def weights(self) -> FloatArray:
        return 1 / (_ROUNDING_S**2 + self.uncertainty**2)

    @property
    def metres_per_second(self) -> FloatArray:
        """How much each hold's seconds add to the length, by weighted least squares."""
        return np.asarray(self.weights * self.pace / (self.weights @ self.pace**2))

    def length(self, delay: float) -> float:
        return float(self.metres_per_second @ (self.seconds - delay))

    def scatter(self, delay: float) -> FloatArray:
        return self.seconds - delay - self.length(delay) * self.pace

    def variance_factor(self, shares: FloatArray) -> float:
        """The variance of `shares` @ `seconds`, over that of one hold.

        A train that takes whole seconds from joint to joint is rounded alike at all of them.
        So neighbours with the same logged hold count as one measurement.
        """
        groups: IntArray = np.cumsum(np.diff(self.logged, prepend=np.nan) != 0)
        return float((np.bincount(groups, shares) ** 2).sum())


def rough_length(matched: MatchedRun, delay: float) -> float:
    """From the log alone: how far the head had come at each release. NaN if there is none."""
    released, times = matched.released - delay, matched.occupied
    if not len(times) or np.isnan(times).any():
        return math.nan
    lengths = (np.interp(released, times, matched.entry) - matched.exit)[released <= times[-1]]
    return float(np.median(lengths)) if len(lengths) else math.nan


def joint_occupations(matched: MatchedRun, fit: Fit, length: float) -> JointOccupations:
    """How long the run holds each joint, leaving out those that it holds through a stop.

    `length` need only be roughly right. The speeds are those of the fitted run, corrected by the
    time that the train gains or loses against it from joint to joint. Otherwise a driver who coasts
    would seem to release late.
    """
    at, tail_clears = matched.entry, matched.exit + length
    stops = [visit.position for visit in matched.path.visits[1:] if visit.stops]
    legs = np.searchsorted(stops, at)
    ahead = np.append(stops, matched.path.length)[legs]
    clear = matched.exit + 1.2 * length + _CLEAR_OF_STOP_M < ahead
    running = np.interp(at, fit.position, fit.time)
    fitted = np.interp(tail_clears, fit.position, fit.time) - running
    late = matched.occupied - fit.fitted
    correction, uncertainty = np.zeros_like(at), np.zeros_like(at)
    for leg in np.unique(legs):
        on_leg = legs == leg
        correction[on_leg] = np.interp(tail_clears[on_leg], at[on_leg], late[on_leg]) - late[on_leg]
        # What the hold would be at the mean speed between the joints is measured; the rest is not.
        measured = np.interp(tail_clears[on_leg], at[on_leg], running[on_leg]) - running[on_leg]
        share = np.where(tail_clears[on_leg] > at[on_leg][-1], _UNSEEN_ERROR, _MODEL_ERROR)
        uncertainty[on_leg] = share * np.abs(fitted[on_leg] - measured)
        uncertainty[on_leg] += _MISFIT_ERROR * _misfit(
            at[on_leg], late[on_leg], tail_clears[on_leg]
        )
    logged = matched.released - matched.occupied
    pace = np.interp(tail_clears, fit.position, np.gradient(fit.time, fit.position))
    occupations = JointOccupations(
        logged - fitted - correction + length * pace, pace, uncertainty, logged
    )
    occupations = JointOccupations(*(column[clear & (logged >= 0)] for column in occupations))
    if len(occupations.pace) < 5:
        return occupations
    misses = (
        occupations.seconds - np.median(occupations.seconds / occupations.pace) * occupations.pace
    )
    sound = np.abs(misses) <= max(2.5, 6 * float(np.median(np.abs(misses))))
    return JointOccupations(*(column[sound] for column in occupations))


def _misfit(joints: FloatArray, late: FloatArray, tail_clears: FloatArray) -> FloatArray:
    """Seconds that the fit gains or loses during each hold, at the worst rate around it.

    What rounding can explain does not count.
    """
    rates = np.maximum(np.abs(np.diff(late)) - 1, 0) / np.diff(joints)
    before, after = np.append(0, rates), np.append(rates, 0)
    return np.asarray(np.maximum(before, after) * (tail_clears - joints))


def release_delay(runs: Iterable[JointOccupations], bounds: tuple[float, float]) -> Estimate:
    """The delay that all runs share. It shows because a length takes longer at a low speed.

    The best value is the least that is allowed, unless the data rules that out. Runs that are
    logged alike share their errors, and count once.
    """
    runs = list({run.logged.tobytes(): run for run in runs if len(run.pace) > 2}.values())
    levers = [run.scatter(0) - run.scatter(1) for run in runs]
    weight = sum(run.weights @ lever**2 for run, lever in zip(runs, levers, strict=True))
    if weight < 1e-6:
        return Estimate(bounds[0], *bounds)
    shares = [(run, run.weights * lever / weight) for run, lever in zip(runs, levers, strict=True)]
    delay = float(sum(share @ run.seconds for run, share in shares))
    noise = max(float(np.std(np.concatenate([run.scatter(delay) for run in runs]))), _ROUNDING_S)
    spread = noise * math.sqrt(sum(run.variance_factor(share) for run, share in shares))
    # Runs over one path are misjudged in the same places, so these errors do not average out.
    bias = sum(np.abs(share) @ run.uncertainty for run, share in shares)
    margin = _SURE * spread + bias + _DELAY_BIAS_S
    best, least, most = np.clip([delay, delay - margin, delay + margin], *bounds).tolist()
    return Estimate(least if least == bounds[0] else best, least, most)


def length_of(occupations: JointOccupations, delay: Estimate) -> Estimate:
    if not len(occupations.pace):
        return UNKNOWN
    noise, shares = (
        max(float(np.std(occupations.scatter(delay.best))), _ROUNDING_S),
        occupations.metres_per_second,
    )
    margin = _SURE * noise * math.sqrt(occupations.variance_factor(shares)) + _OVERHANG_M
    margin += float(shares @ occupations.uncertainty)
    ends = occupations.length(delay.most) - margin, occupations.length(delay.least) + margin
    return Estimate(*(max(metres, 0.0) for metres in (occupations.length(delay.best), *ends)))


def has_length(formation: Formation) -> bool:
    return formation.length > 0 and "length" not in formation.assumed


def matching(formations: Sequence[Formation], length: Estimate) -> list[Formation]:
    """The formations of this length; failing that, those whose length is not known."""
    fitting = [
        formation
        for formation in formations
        if has_length(formation) and length.least <= formation.length <= length.most
    ]
    return fitting or [formation for formation in formations if not has_length(formation)]


def nearest(formations: Sequence[Formation], length: float) -> Formation:
    return min(
        formations,
        key=lambda formation: 0 if math.isnan(length) else abs(formation.length - length),
    )
