"""Fitting one run over the batched kernel, beside the same search over scipy's `solve_ivp`."""

from typing import NamedTuple

import numpy as np
from measuring import timed
from scipy.integrate import solve_ivp
from section import heading, paragraph, sized, table

import calibration_cases as cases
from railtakt_plugins._shared.motion.point_mass import point_mass_forces
from railtakt_plugins.studies.calibration.fitting import RunFitter, SearchSpace
from railtakt_plugins.studies.calibration.options import Ranges

RUNS, INTEGRATED = sized((10, 2), quick=(1, 1))
"""The runs that are fitted, and for each the evaluations that `solve_ivp` is timed on."""


class Counted(RunFitter):
    evaluations = 0

    def errors(self, parameters):
        self.evaluations += len(parameters)
        return super().errors(parameters)


def by_solve_ivp(path, formation, driver, joints):
    """The thesis's way: Dormand–Prince over distance, with full effort up to the permitted speed.

    The state is the free v²/2 and the time. The permitted speed is tabulated beforehand.
    """
    grid = np.arange(0, path.length, 5.0)
    ceiling = cases.permitted(path, formation, driver, grid) ** 2 / 2
    rate = cases.acceleration(path, formation, driver)

    def slopes(x, state):
        most = np.interp(x, grid, ceiling)
        speed = np.sqrt(2 * max(min(state[0], most), 1e-3))
        return min(rate(x, speed), (most - state[0]) / 20), 1 / speed

    start = rate(0, 0)  # The first metre has a closed form, and 1/v is singular at rest.
    state = start, np.sqrt(2 / start)
    return solve_ivp(slopes, (1, joints[-1]), state, t_eval=joints, rtol=1e-5, max_step=200).y[1]


class Figures(NamedTuple):
    seconds: float
    scaled_seconds: float
    """Of as many evaluations by `solve_ivp`."""
    evaluations: int
    mean_error: float
    cruising_error: float
    baseline_error: float


def fitted(path, formation, joints, chance):
    forces = point_mass_forces(path, formation)
    driver, space = cases.drawn_driver(chance), SearchSpace.of(formation, forces, Ranges())
    exact = cases.driven(path, formation, driver)(joints)
    observed = np.floor(exact + chance.uniform(0, 60))

    def search():
        problem = Counted(path, formation, forces, joints, observed)
        return problem.fit(space, seed=1), problem.evaluations

    RunFitter(path, formation, forces, joints, observed).errors(
        space.given[None]
    )  # Loads the kernel.
    (fit, evaluations), seconds = timed(search)
    integrated, each = timed(by_solve_ivp, path, formation, driver, joints, repeats=INTEGRATED)
    return Figures(
        seconds=seconds,
        scaled_seconds=each * evaluations,
        evaluations=evaluations,
        mean_error=np.abs(fit.fitted - observed).mean(),
        cruising_error=abs(fit.parameters[-1] - driver.cruising),
        baseline_error=np.abs(integrated - exact).max(),
    )


def main():
    run, chance = cases.example_run("Six-car"), np.random.default_rng(1)
    joints = cases.joints_on(run.path.length)
    fits = [fitted(run.path, run.formation, joints, chance) for _ in range(RUNS)]
    mean, worst = Figures(*np.mean(fits, axis=0)), Figures(*np.max(fits, axis=0))
    heading("Calibration")
    paragraph(f"""
        Fitting {RUNS} runs of {run.path.length / 1000:.0f} km with {len(joints)} joints, in
        processor time. Another integrator makes their logs, which are rounded to seconds. The
        baseline is the same search over `solve_ivp`, scaled from the quickest of {INTEGRATED}
        evaluations for each run.""")
    columns = {
        "Search over": "",
        "A fit (s)": ".2f",
        "The slowest (s)": ".2f",
        "Evaluations": ",.0f",
        "Times as fast": ".0f",
    }
    times = (
        ("The batched kernel", mean.seconds, worst.seconds),
        ("`solve_ivp`", mean.scaled_seconds, worst.scaled_seconds),
    )
    table(columns, ((*row, mean.evaluations, mean.scaled_seconds / row[1]) for row in times))
    table(
        {"Error": "", "In the worst run": ".2g"},
        [
            ("Mean, of the fitted passing times (s)", worst.mean_error),
            ("Of the fitted cruising share", worst.cruising_error),
            ("Largest, of `solve_ivp`'s passing times (s)", worst.baseline_error),
        ],
    )


if __name__ == "__main__":
    main()
