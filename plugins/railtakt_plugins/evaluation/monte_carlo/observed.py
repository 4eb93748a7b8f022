"""Running times that a calibration has observed, set against the timetable's own minimum."""

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import FloatArray, InputError, Plan
from railtakt.model.naming import listing, matches
from railtakt.toolkit.motion.calibration_results import RunningTimeFile

_NEGLIGIBLE_SHARE = 0.01


def excess_shares(file: str, plan: Plan, context: Context) -> dict[str, FloatArray]:
    """By train: equally likely shares by which its runs exceed their minimum times.

    The minimum is that of the project's formation on the calibration's path. So the same file
    serves a project with the makers' values and one with the calibrated stock.
    """
    formations, shares = context.scenario.rolling_stock.formations, {}
    observed = RunningTimeFile.load(context.locate(file)).formations
    for calibrated in observed:
        for formation in matches(formations, calibrated.formation):
            asked = {"path": calibrated.path, "formation": formation, "targets": None}
            excess = (
                np.array(calibrated.times_s) / context.call("running_time", **asked).duration - 1
            )
            shares[formation.id] = np.maximum(excess, 0)
            if (faster := float(np.mean(excess < -_NEGLIGIBLE_SHARE))) > 0:
                context.assume(
                    f'{file}: {faster:.0%} of the runs of "{formation.id}" are over 1% faster than '
                    "its minimum running time; they count as taking that minimum."
                )
    used = {train.id: train.formation for train in plan.trains}
    used |= {
        name: trajectory.run.itinerary.formation.id
        for name, trajectory in plan.trajectories.items()
    }
    if not any(formation in shares for formation in used.values()):
        names = listing([calibrated.formation for calibrated in observed]) or "none"
        raise InputError(
            f"{context.locate(file)}: no train of the timetable has one of its formations "
            f"({names}). Calibrate the project's own rolling stock."
        )
    if lacking := sorted({stock for stock in used.values() if stock and stock not in shares}):
        context.warn(f"{file} has no running times for {listing(lacking)}, so it disturbs none.")
    return {train: shares[stock] for train, stock in used.items() if stock in shares}
