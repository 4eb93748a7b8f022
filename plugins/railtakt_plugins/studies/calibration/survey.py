"""From a log to its fitted runs: screen, fit, measure, and fit again where the length says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import Formation
from railtakt.toolkit.machine import side_by_side
from railtakt_plugins.studies.calibration import lengths, screening
from railtakt_plugins.studies.calibration.fitting import Fit, Problem, Space
from railtakt_plugins.studies.calibration.lengths import Estimate
from railtakt_plugins.studies.calibration.log import Log, LoggedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions
from railtakt_plugins.studies.calibration.routes import Passage, Routes

_SAME_LENGTH_M = 20.0


class Attempt(NamedTuple):
    """A run, taken for a certain formation."""

    run: LoggedRun
    formation: Formation
    """With the measured length where its own is unknown or far from that."""
    passage: Passage
    space: Space


@dataclass(frozen=True)
class FittedRun:
    attempt: Attempt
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
        return float(np.abs(self.fit.fitted - self.attempt.passage.occupied).mean())

    @property
    def running_time(self) -> float:
        return float(self.fit.time[-1])


class Outcome(NamedTuple):
    runs: list[FittedRun]
    set_aside: dict[str, str]
    """The reason, by the run's name."""
    delay: Estimate


class Survey:
    def __init__(
        self, log: Log, routes: Routes, options: CalibrationOptions, context: Context
    ) -> None:
        self._log, self._routes, self._options, self._context = log, routes, options, context
        self._missing = screening.missing_places(log.runs)
        self._reasons: dict[str, str] = {}

    def outcome(self) -> Outcome:
        self._routes.require_known()
        fitted = self._fit([one for run in self._log.runs if (one := self._first_attempt(run))])
        delay, measured = self._measured(fitted)
        again = [one for own, _ in fitted.values() if (one := self._better(own, measured))]
        if again:
            fitted = {name: one for name, one in fitted.items() if name not in self._reasons}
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
        return Outcome(runs, {name: self._reasons[name] for name in names}, delay)

    def _first_attempt(self, run: LoggedRun) -> Attempt | None:
        formations = self._routes.formations
        passage = self._routes.passage(run, formations[0])
        longest, shortest = (lengths.rough_length(passage, s) for s in self._options.release_delay)
        possible = lengths.matching(
            formations, Estimate(longest, shortest, longest + _SAME_LENGTH_M / 2)
        )
        return self._attempt(run, *self._likeliest(possible, longest))

    def _likeliest(self, possible: Sequence[Formation], length: float) -> tuple[Formation, float]:
        """The formation to fit a run as, and the length to give it."""
        formation = lengths.nearest(possible or self._routes.formations, length)
        return formation, formation.length if possible and lengths.has_length(formation) else length

    def _better(self, first: Attempt, measured: dict[str, Estimate]) -> Attempt | None:
        """A second attempt, if the first was made with the wrong formation or length."""
        length = measured[first.run.name]
        formation, metres = self._likeliest(self._candidates(length), length.best)
        differs = abs(metres - first.formation.length) > _SAME_LENGTH_M
        if differs or formation.id != first.formation.id:
            return self._attempt(first.run, formation, metres)
        return None

    def _attempt(self, run: LoggedRun, formation: Formation, length: float) -> Attempt | None:
        passage = self._routes.passage(run, formation)
        if reason := screening.flaw(passage, self._missing[run.name]):
            self._reasons[run.name] = reason
            return None
        if passage.outside and not self._log.by_resource:
            self._context.warn(
                f"{self._log.file}: rows outside the path's 0 to {passage.path.length:.0f} m "
                "are left out."
            )
        if abs(length - formation.length) > _SAME_LENGTH_M:
            formation = formation.replace(length=max(length, 0.0))
        passage = passage._replace(path=screening.as_driven(passage, formation))
        return Attempt(run, formation, passage, Space.of(formation, self._options.bounds))

    def _fit(self, attempts: Sequence[Attempt]) -> dict[str, tuple[Attempt, Fit]]:
        """Each search has the same seed, so neither the cores nor the other runs change it."""

        def search(one: Attempt) -> Fit:
            path, joints, times = one.passage.path, one.passage.entry, one.passage.occupied
            return Problem(path, one.formation, joints, times).fit(one.space, seed)

        seed, fitted = self._context.budget.seed, {}
        self._context.progress("fitting", 0, len(attempts))
        for attempt, fit in zip(attempts, side_by_side(search, attempts), strict=True):
            fitted[attempt.run.name] = attempt, fit
            self._context.progress("fitting", len(fitted), len(attempts), attempt.run.name)
        return fitted

    def _measured(
        self, fitted: dict[str, tuple[Attempt, Fit]]
    ) -> tuple[Estimate, dict[str, Estimate]]:
        """The release delay, from the runs that fit, and the length of every train."""
        holds = {
            name: lengths.holds_of(attempt.passage, fit, attempt.formation.length)
            for name, (attempt, fit) in fitted.items()
            if np.isfinite(fit.time[-1])
        }
        sound = [own for name, own in holds.items() if not self._hindrance(*fitted[name])]
        delay = lengths.release_delay(sound, self._options.release_delay)
        measured = {name: lengths.length_of(own, delay) for name, own in holds.items()}
        return delay, dict.fromkeys(fitted, lengths.UNKNOWN) | measured

    def _candidates(self, length: Estimate) -> list[Formation]:
        if self._options.formation is not None:
            return self._routes.formations
        return lengths.matching(self._routes.formations, length)

    def _hindrance(self, attempt: Attempt, fit: Fit) -> str | None:
        return screening.hindrance(attempt.passage, fit, attempt.space, self._options)
