"""From a log to its fitted runs.

Each run is screened and fitted, and its train's length is measured. A run whose length shows that
it was taken for the wrong formation is fitted again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import Forces, Formation
from railtakt.toolkit.machine import side_by_side
from railtakt_plugins.studies.calibration import lengths, screening
from railtakt_plugins.studies.calibration.fitting import Fit, RunFitter, SearchSpace
from railtakt_plugins.studies.calibration.lengths import Estimate
from railtakt_plugins.studies.calibration.log import Log, LoggedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions
from railtakt_plugins.studies.calibration.path_matching import MatchedRun, PathMatcher

_SAME_LENGTH_M = 20.0


class FitAttempt(NamedTuple):
    """A logged run, with the formation that it is taken for and all that a fit needs."""

    run: LoggedRun
    formation: Formation
    """It has the measured length if its own length is unknown or far from that."""
    forces: Forces
    matched: MatchedRun
    space: SearchSpace


@dataclass(frozen=True)
class FittedRun:
    attempt: FitAttempt
    fit: Fit
    length: Estimate
    candidates: tuple[Formation, ...]
    """The formations that it could be."""

    @property
    def name(self) -> str:
        return self.attempt.run.name

    @property
    def formation(self) -> Formation | None:
        return self.candidates[0] if len(self.candidates) == 1 else None

    @property
    def mean_error(self) -> float:
        return float(np.abs(self.fit.fitted - self.attempt.matched.occupied).mean())

    @property
    def running_time(self) -> float:
        return float(self.fit.time[-1])


class AnalysedLog(NamedTuple):
    runs: list[FittedRun]
    set_aside: dict[str, str]
    """The reason, by the run's name."""
    delay: Estimate
    """The seconds by which detection reports a release late."""


class LogAnalysis:
    """Fits all runs of one log, and notes why any is set aside."""

    def __init__(
        self, log: Log, matcher: PathMatcher, options: CalibrationOptions, context: Context
    ) -> None:
        self._log, self._matcher, self._options, self._context = log, matcher, options, context
        self._missing = screening.missing_places(log.runs)
        self._reasons: dict[str, str] = {}

    def outcome(self) -> AnalysedLog:
        self._matcher.require_known()
        fitted = self._fit(
            [attempt for run in self._log.runs if (attempt := self._first_attempt(run))]
        )
        delay, measured = self._measured(fitted)
        again = [
            attempt
            for first, _ in fitted.values()
            if (attempt := self._second_attempt(first, measured))
        ]
        if again:
            fitted = {name: pair for name, pair in fitted.items() if name not in self._reasons}
            fitted |= self._fit(again)
            delay, measured = self._measured(fitted)
        runs = []
        for name, (attempt, fit) in fitted.items():
            if reason := self._hindrance(attempt, fit):
                self._reasons[name] = reason
            if name not in self._reasons:
                length = measured[name]
                runs.append(FittedRun(attempt, fit, length, tuple(self._candidates(length))))
        self._reasons |= screening.outliers({run.name: run.mean_error for run in runs})
        runs = [run for run in runs if run.name not in self._reasons]
        names = [run.name for run in self._log.runs if run.name in self._reasons]
        return AnalysedLog(runs, {name: self._reasons[name] for name in names}, delay)

    def _first_attempt(self, run: LoggedRun) -> FitAttempt | None:
        formations = self._matcher.formations
        matched = self._matcher.match(run, formations[0])
        longest, shortest = (lengths.rough_length(matched, s) for s in self._options.release_delay)
        possible = lengths.matching(
            formations, Estimate(longest, shortest, longest + _SAME_LENGTH_M / 2)
        )
        return self._attempt(run, *self._likeliest(possible, longest))

    def _likeliest(self, possible: Sequence[Formation], length: float) -> tuple[Formation, float]:
        """The formation to fit a run as, and the length to give it."""
        formation = lengths.nearest(possible or self._matcher.formations, length)
        return formation, formation.length if possible and lengths.has_length(formation) else length

    def _second_attempt(
        self, first: FitAttempt, measured: dict[str, Estimate]
    ) -> FitAttempt | None:
        """A second attempt, if the first was made with the wrong formation or length."""
        length = measured[first.run.name]
        formation, metres = self._likeliest(self._candidates(length), length.best)
        differs = abs(metres - first.formation.length) > _SAME_LENGTH_M
        if differs or formation.id != first.formation.id:
            return self._attempt(first.run, formation, metres)
        return None

    def _attempt(self, run: LoggedRun, formation: Formation, length: float) -> FitAttempt | None:
        matched = self._matcher.match(run, formation)
        if reason := screening.log_fault(matched, self._missing[run.name]):
            self._reasons[run.name] = reason
            return None
        if matched.outside and not self._log.by_resource:
            self._context.warn(
                f"{self._log.file}: rows outside the path's 0 to {matched.path.length:.0f} m "
                "are left out."
            )
        if abs(length - formation.length) > _SAME_LENGTH_M:
            formation = formation.replace(length=max(length, 0.0))
        forces = self._context.forces(matched.path, formation)
        matched = matched._replace(path=screening.as_driven(matched, formation, forces))
        space = SearchSpace.of(formation, forces, self._options.bounds)
        return FitAttempt(run, formation, forces, matched, space)

    def _fit(self, attempts: Sequence[FitAttempt]) -> dict[str, tuple[FitAttempt, Fit]]:
        """Each search has the same seed, so neither the cores nor the other runs change it."""

        def search(attempt: FitAttempt) -> Fit:
            path, joints, times = (
                attempt.matched.path,
                attempt.matched.entry,
                attempt.matched.occupied,
            )
            return RunFitter(path, attempt.formation, attempt.forces, joints, times).fit(
                attempt.space, seed
            )

        seed, fitted = self._context.budget.seed, {}
        self._context.progress("fitting", 0, len(attempts))
        for attempt, fit in zip(attempts, side_by_side(search, attempts), strict=True):
            fitted[attempt.run.name] = attempt, fit
            self._context.progress("fitting", len(fitted), len(attempts), attempt.run.name)
        return fitted

    def _measured(
        self, fitted: dict[str, tuple[FitAttempt, Fit]]
    ) -> tuple[Estimate, dict[str, Estimate]]:
        """The release delay, from the runs that fit, and the length of every train."""
        occupations = {
            name: lengths.joint_occupations(attempt.matched, fit, attempt.formation.length)
            for name, (attempt, fit) in fitted.items()
            if np.isfinite(fit.time[-1])
        }
        sound = [
            of_run for name, of_run in occupations.items() if not self._hindrance(*fitted[name])
        ]
        delay = lengths.release_delay(sound, self._options.release_delay)
        measured = {name: lengths.length_of(of_run, delay) for name, of_run in occupations.items()}
        return delay, dict.fromkeys(fitted, lengths.UNKNOWN) | measured

    def _candidates(self, length: Estimate) -> list[Formation]:
        if self._options.formation is not None:
            return self._matcher.formations
        return lengths.matching(self._matcher.formations, length)

    def _hindrance(self, attempt: FitAttempt, fit: Fit) -> str | None:
        return screening.hindrance(attempt.matched, fit, attempt.space, self._options)
