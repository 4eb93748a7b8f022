"""All the runs of one formation: how they vary, and the one train that stands for them."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import FloatArray, Formation, InputError
from railtakt.model.rolling_stock import FormationData
from railtakt.toolkit.motion.calibration_results import RunningTimes, as_written
from railtakt.toolkit.motion.course import lay_out
from railtakt_plugins._shared.motion.point_mass import point_mass_forces
from railtakt_plugins.studies.calibration.distributions import FittedDistribution, ranked
from railtakt_plugins.studies.calibration.fitting import given_parameters
from railtakt_plugins.studies.calibration.lengths import has_length
from railtakt_plugins.studies.calibration.log_analysis import FittedRun
from railtakt_plugins.studies.calibration.trial_runs import PARAMETERS

RUNNING_TIME = "running_time_s"
_DRAWS = 200
_HALVINGS = 12
_SPREAD_FLOOR = 0.1
"""The stock's parameters may lie this share beyond those observed, to meet the running time."""


class FormationRuns:
    """The fitted runs of one formation. Running times are on the path that most of them took."""

    def __init__(
        self, formation: Formation, runs: Sequence[FittedRun], percentile: float, context: Context
    ) -> None:
        self.runs, self._context = runs, context
        if not has_length(formation):
            lengths = [run.length.best for run in runs if run.length.best > 0]
            if lengths:
                formation = Formation(**formation.known() | {"length": round(np.median(lengths))})
        self.formation = formation
        visits = [tuple(run.attempt.matched.path.visits) for run in runs]
        usual = Counter(visits).most_common(1)[0][0]
        alike = [run for run, its_visits in zip(runs, visits, strict=True) if its_visits == usual]
        self.path = alike[0].attempt.matched.path
        self._forces = context.forces(self.path, formation)
        self.given = given_parameters(formation, self._forces)
        """The parameters that the train model has for the formation as it was given."""
        self.times = np.array([run.running_time for run in alike])
        self.target = float(np.percentile(self.times, percentile))
        self.samples: dict[str, FloatArray] = {}
        """For each parameter that at least half of the runs determine, its values in those."""
        for column, name in enumerate(PARAMETERS):
            values = [run.fit.parameters[column] for run in runs if run.fit.determined[column]]
            if 2 * len(values) >= len(runs):
                self.samples[name] = np.array(values)

    @cached_property
    def distributions(self) -> dict[str, tuple[FloatArray, list[FittedDistribution]]]:
        """For the running time and each settled parameter: the values, and the ranked fits."""
        samples = {RUNNING_TIME: self.times, **self.samples}
        return {name: (values, ranked(values)) for name, values in samples.items()}

    def running_times(self) -> RunningTimes:
        fits = self.distributions[RUNNING_TIME][1]
        times = fits[0].quantiles(_DRAWS) if fits else np.sort(self.times)
        return RunningTimes(
            formation=self.formation.id,
            path=self.path,
            family=fits[0].family if fits else "observed",
            times_s=tuple(np.maximum(times, 1).round(2).tolist()),
        )

    @cached_property
    def stock(self) -> FormationData:
        """The train whose fastest run takes the running time at the percentile.

        Each parameter at that percentile would give a train slower, or faster, than any that ran.
        So they share one rank, which is found by bisection.
        """
        fast, slow = -1.0, 2.0
        for _ in range(_HALVINGS):
            rank = (fast + slow) / 2
            late = self.minimum_time(self._at(rank)) > self.target
            fast, slow = (fast, rank) if late else (rank, slow)
        return self._at(fast)

    def minimum_time(self, data: FormationData | None = None) -> float:
        """The fastest run's seconds, with `data` or else as given; infinite for a stall."""
        formation = Formation(id=self.formation.id, **data.in_si()) if data else self.formation
        try:
            return self._context.drive(self.path, formation).duration
        except InputError:
            return float("inf")

    def _ranked(self, rank: float) -> dict[str, float]:
        """From the fastest values observed at rank 0 to the slowest at 1, and a little beyond."""
        beyond, values = _SPREAD_FLOOR * (max(rank - 1, 0) + min(rank, 0)), {}
        space = self.runs[0].attempt.space
        free = dict(zip(PARAMETERS, space.least < space.most, strict=True))
        for name, samples in self.samples.items():
            slower = 1 if name in ("r0", "r2") else -1
            observed = slower * np.quantile(slower * samples, np.clip(rank, 0, 1))
            values[name] = float(observed * (1 + slower * beyond * free[name]))
        return values

    def _at(self, rank: float) -> FormationData:
        """The formation with its settled parameters at this rank, and the others as given."""
        given, values = self.formation, self._as_stated(self._ranked(rank))
        inertia = given.mass * given.rotating_mass
        changes: dict[str, object] = {}
        if values.keys() & {"c0", "c2"}:
            medians = np.median([run.fit.parameters for run in self.runs], axis=0)
            usual = self._as_stated(dict(zip(PARAMETERS, medians, strict=True))) | values
            changes["tractive_effort"] = ((0, round(usual["c0"] * inertia, -1)),)
            changes["power"] = round(usual["c2"] * inertia, -1)
        if values.keys() & {"r0", "r2"}:
            forces = {name: value * inertia for name, value in values.items()}
            a, b, c = given.resistance
            changes["resistance"] = forces.get("r0", a), b, forces.get("r2", c)
        if rates := [values[name] for name in ("braking", "stop_braking") if name in values]:
            changes["braking"] = round(float(np.mean(rates)), 4)
        if values.get("cruising", 1) < 1:
            changes["max_speed"] = values["cruising"] * self._top_limit
        return as_written(Formation(**given.known() | changes))

    def _as_stated(self, fitted: dict[str, float]) -> dict[str, float]:
        """The values that a formation must state, for the train model to give the fitted ones.

        A model that uses 90% of the stated effort would otherwise take its 10% off twice.
        """
        return {name: value * self._stated_over_modelled[name] for name, value in fitted.items()}

    @cached_property
    def _stated_over_modelled(self) -> dict[str, float]:
        stated = given_parameters(self.formation, point_mass_forces(self.path, self.formation))
        known = (stated > 0) & (self.given > 0)
        ratios = np.divide(stated, self.given, out=np.ones_like(stated), where=known)
        return dict(zip(PARAMETERS, ratios.tolist(), strict=True))

    @cached_property
    def _top_limit(self) -> float:
        return float(lay_out(self.path, self.formation, self._forces)[0].limit.max())
