"""Distributions fitted by maximum likelihood, and ranked by the Kolmogorov–Smirnov statistic."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from railtakt.model import FloatArray

FEWEST = 5
"""No distribution is fitted to fewer values than this."""
_FEWEST_FOR_THREE_PARAMETERS = 20


class FittedDistribution(NamedTuple):
    family: str
    law: Any
    """A distribution of scipy.stats."""
    parameters: tuple[float, ...]
    """In scipy's order: any shape, then location and scale."""
    distance: float
    """The Kolmogorov–Smirnov statistic."""

    def quantiles(self, count: int) -> FloatArray:
        """`count` values of the distribution that are all equally likely."""
        return np.asarray(self.law.ppf((np.arange(count) + 0.5) / count, *self.parameters))

    def density(self, values: FloatArray) -> FloatArray:
        return np.asarray(self.law.pdf(values, *self.parameters))

    def described(self) -> str:
        names = ("shape", "location", "scale")[-len(self.parameters) :]
        return ", ".join(
            f"{n} {value:.5g}" for n, value in zip(names, self.parameters, strict=True)
        )


def ranked(values: FloatArray) -> list[FittedDistribution]:
    """The fitted distributions, the best first; none if the values are too few or all alike."""
    if len(values) < FEWEST or values.min() <= 0 or np.ptp(values) <= 1e-6 * values.mean():
        return []
    from scipy import stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        # The logarithm of a Weibull variable is Gumbel's, whose fit needs no starting guess.
        location, scale = stats.gumbel_l.fit(np.log(values))
        laws = {
            "normal": (stats.norm, stats.norm.fit(values)),
            "lognormal": (stats.lognorm, stats.lognorm.fit(values, floc=0)),
            "gamma": (stats.gamma, stats.gamma.fit(values, floc=0)),
            "Weibull": (stats.weibull_min, (1 / scale, 0, np.exp(location))),
            "Gumbel": (stats.gumbel_r, stats.gumbel_r.fit(values)),
            "Pareto": (stats.pareto, stats.pareto.fit(values, floc=0)),
            "uniform": (stats.uniform, stats.uniform.fit(values)),
        }
        if len(values) >= _FEWEST_FOR_THREE_PARAMETERS:
            middle, spread = laws["Gumbel"][1]
            shape, at, size = stats.genextreme.fit((values - middle) / spread, 0, loc=0, scale=1)
            laws["GEV"] = stats.genextreme, (shape, middle + at * spread, size * spread)
        fits = [
            FittedDistribution(
                family, law, tuple(map(float, own)), _distance(law.cdf(np.sort(values), *own))
            )
            for family, (law, own) in laws.items()
        ]
    return sorted((fit for fit in fits if fit.distance <= 1), key=lambda fit: fit.distance)


def _distance(shares: FloatArray) -> float:
    steps = np.arange(len(shares) + 1) / len(shares)
    return float(np.maximum(steps[1:] - shares, shares - steps[:-1]).max())
