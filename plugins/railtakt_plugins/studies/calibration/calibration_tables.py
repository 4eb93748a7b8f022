"""The calibration as a verdict, indicators and tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import Indicator, Table
from railtakt.model.naming import listing
from railtakt.toolkit.motion.calibration_results import Calibrated
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted
from railtakt_plugins.studies.calibration.fleet import FormationRuns
from railtakt_plugins.studies.calibration.log_analysis import AnalysedLog, FittedRun
from railtakt_plugins.studies.calibration.options import CalibrationOptions
from railtakt_plugins.studies.calibration.trial_runs import PARAMETERS

_RUN_COLUMNS = (
    "run c0 c2 r0 r2 braking cruising length_m mean_error_s "
    "formation undetermined stop_braking running_time_s departure_s"
)
_CURVE_POINTS = 40
_MISSED_SHARE = 0.01


def calibration_result(
    outcome: AnalysedLog, options: CalibrationOptions, context: Context
) -> Calibrated:
    runs, fleets = outcome.runs, []
    for formation in context.scenario.rolling_stock.formations:
        if of_formation := [
            run for run in runs if run.formation and run.formation.id == formation.id
        ]:
            context.progress("distributions", detail=formation.id)
            fleets.append(FormationRuns(formation, of_formation, options.percentile, context))
        if of_formation or any(run.attempt.formation.id == formation.id for run in runs):
            for sentence in formation.assumptions():
                context.assume(sentence)
    for warning in _warnings(outcome, fleets, options):
        context.warn(warning)
    tables = {
        "formations": _formations(fleets),
        "runs": _precise("Fitted runs", _RUN_COLUMNS, map(_run_row, runs)),
        "set-aside": table("Runs set aside", "run reason", outcome.set_aside.items()),
        "lengths": _lengths(runs),
        "parameters": _parameters(fleets),
        "intervals": _intervals(runs),
        "distributions": _distributions(fleets),
        "densities": _densities(fleets),
        "passings": _passings(runs),
    }
    return Calibrated(
        verdict=_verdict(outcome, fleets),
        indicators=tuple(_indicators(outcome, fleets)),
        tables=tables,
        stock={fleet.formation.id: fleet.stock for fleet in fleets},
        running_times=tuple(fleet.running_times() for fleet in fleets),
    )


def _verdict(outcome: AnalysedLog, fleets: Sequence[FormationRuns]) -> str:
    runs, total = outcome.runs, counted(len(outcome.runs) + len(outcome.set_aside), "run")
    if not runs:
        name, reason = next(iter(outcome.set_aside.items()))
        return (
            f'No run could be fitted. The first is "{name}", {reason}. Check that the log is in '
            "metres and seconds, and that path, formations and bounds are those of its trains."
        )
    error = np.mean([run.mean_error for run in runs])
    verdict = f"Fitted {len(runs)} of {total}, with a mean error of {error:.2f} s."
    loose = [
        name
        for column, name in enumerate(PARAMETERS)
        if 2 * sum(run.fit.determined[column] for run in runs) < len(runs)
    ]
    if loose:
        verdict += f" The log cannot pin down {listing(loose, len(loose))}."
    return verdict if fleets else f"{verdict} No run is of exactly one known formation."


def _indicators(outcome: AnalysedLog, fleets: Sequence[FormationRuns]) -> Iterator[Indicator]:
    runs = outcome.runs
    error = np.mean([run.mean_error for run in runs]) if runs else None
    yield indicator("mean_error_s", "Mean error of the passing times", error)
    yield indicator("fitted_runs", "Fitted runs", len(runs))
    yield indicator("set_aside_runs", "Runs set aside", len(outcome.set_aside))
    unmatched = sum(run.formation is None for run in runs)
    yield indicator("unmatched_runs", "Runs of no or several formations", unmatched)
    yield indicator("calibrated_formations", "Calibrated formations", len(fleets))
    yield indicator("release_delay_s", "Release delay", outcome.delay.best if runs else None)


def _warnings(
    outcome: AnalysedLog, fleets: Sequence[FormationRuns], options: CalibrationOptions
) -> Iterator[str]:
    unknown = [run for run in outcome.runs if not run.candidates]
    unclear = [run for run in outcome.runs if len(run.candidates) > 1]
    for runs, cause in ((unknown, "No known formation has"), (unclear, "Several formations have")):
        if runs:
            names = listing([f"{run.name} ({_metres(run)})" for run in runs], 3)
            yield (
                f"{cause} the length of {counted(len(runs), 'run')}, which no calibrated stock "
                f"draws on: {names}. Check the lengths and release_delay, or give --formation."
            )
    least, most = options.release_delay
    if least < most == outcome.delay.least:
        yield f"Releases seem more than {most:g} s late. Raise plugins.calibration.release_delay."
    for fleet in fleets:
        taken = fleet.minimum_time(fleet.stock)
        if abs(taken - fleet.target) > _MISSED_SHARE * fleet.target:
            yield (
                f'The calibrated "{fleet.formation.id}" takes {taken:.0f} s, and the runs at the '
                f"percentile take {fleet.target:.0f} s: what the log settles cannot close the gap."
            )


def _metres(run: FittedRun) -> str:
    if math.isnan(run.length.best):
        return "no usable release times"
    return f"{run.length.least:.0f} to {run.length.most:.0f} m"


def _precise(title: str, columns: str, rows: Iterable[Sequence[Any]]) -> Table:
    """Small numbers keep four digits: a quadratic resistance is about 0.00004."""

    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        if not math.isfinite(value):
            return None
        return round(float(value), 3) if abs(value) >= 1 else float(f"{value:.4g}")

    cells = tuple(tuple(map(cell, row)) for row in rows)
    return Table(title=title, columns=tuple(columns.split()), rows=cells)


def _run_row(run: FittedRun) -> tuple[Any, ...]:
    c0, c2, r0, r2, braking, stop_braking, cruising = run.fit.parameters.tolist()
    loose = " ".join(
        name
        for name, is_determined in zip(PARAMETERS, run.fit.determined, strict=True)
        if not is_determined
    )
    rounded_down = not (run.attempt.matched.occupied % 1).any()
    return (
        *(run.name, c0, c2, r0, r2, braking, cruising, round(run.length.best, 1), run.mean_error),
        *(run.formation.id if run.formation else None, loose, stop_braking),
        *(round(run.running_time, 1), round(run.fit.departure + 0.5 * rounded_down, 1)),
    )


def _formations(fleets: Sequence[FormationRuns]) -> Table:
    rows = [
        (
            *(fleet.formation.id, len(fleet.runs), fleet.minimum_time()),
            *(fleet.minimum_time(fleet.stock), *np.percentile(fleet.times, [0, 50, 100])),
        )
        for fleet in fleets
    ]
    columns = "formation runs as_given_s calibrated_s fastest_run_s median_run_s slowest_run_s"
    return table("Running times of the formations", columns, rows)


def _lengths(runs: Sequence[FittedRun]) -> Table:
    rows = [
        (run.name, *run.length, "; ".join(formation.id for formation in run.candidates) or "none")
        for run in runs
    ]
    return table("Train lengths", "run length_m least_m most_m formations", rows)


def _parameters(fleets: Sequence[FormationRuns]) -> Table:
    """A parameter that is not settled has no figures but the given one."""
    rows = []
    for fleet in fleets:
        for name, given in zip(PARAMETERS, fleet.given.tolist(), strict=True):
            values = fleet.samples.get(name)
            figures = [None] * 3 if values is None else np.percentile(values, [0, 50, 100]).tolist()
            rows.append((fleet.formation.id, name, values is not None, given, *figures))
    columns = "formation parameter determined given least median most"
    return _precise("Parameters of the formations", columns, rows)


def _intervals(runs: Sequence[FittedRun]) -> Table:
    rows = []
    for run in runs:
        fit, space = run.fit, run.attempt.space
        ends = np.clip(fit.parameters + np.outer([-1, 1], fit.margin), space.least, space.most)
        columns = zip(PARAMETERS, fit.determined.tolist(), *ends.tolist(), strict=True)
        rows += [(run.name, *row) for row in columns]
    return _precise("95% intervals", "run parameter determined least most", rows)


def _distributions(fleets: Sequence[FormationRuns]) -> Table:
    rows = [
        (fleet.formation.id, name, rank, fit.family, fit.distance, fit.described(), len(values))
        for fleet in fleets
        for name, (values, fits) in fleet.distributions.items()
        for rank, fit in enumerate(fits, 1)
    ]
    columns = "formation quantity rank family ks_statistic parameters runs"
    return _precise("Distributions, the best first", columns, rows)


def _densities(fleets: Sequence[FormationRuns]) -> Table:
    """Each best distribution as a curve, beside a histogram of its values, on one grid."""
    rows = []
    for fleet in fleets:
        for name, (values, fits) in fleet.distributions.items():
            if not fits:
                continue
            bins = int(np.clip(np.sqrt(len(values)) * 1.5, 4, 20))
            heights, edges = np.histogram(values, bins, density=True)
            parts = -(-_CURVE_POINTS // bins)
            steps = np.arange(-parts, (bins + 1) * parts) + 0.5
            grid = edges[0] + steps * (edges[1] - edges[0]) / parts
            observed = np.repeat([0, *heights, 0], parts)
            points = zip(grid.tolist(), observed, fits[0].density(grid), strict=True)
            rows += [
                (fleet.formation.id, name, fits[0].family, *(float(f"{x:.6g}") for x in point))
                for point in points
            ]
    columns = ("formation", "quantity", "family", "value", "observed_density", "fitted_density")
    return Table(title="Densities", columns=columns, rows=tuple(rows))


def _passings(runs: Sequence[FittedRun]) -> Table:
    rows = []
    for run in runs:
        matched, start = run.attempt.matched, run.fit.departure
        columns = zip(matched.entry, matched.occupied - start, run.fit.fitted - start, strict=True)
        rows += [(run.name, *row) for row in columns]
    return table("Passing times, from the departure", "run position_m observed_s fitted_s", rows)
