"""How often the intervals of `railtakt calibrate` hold the true values, on seeded logs."""

from collections import defaultdict
from itertools import count

import numpy as np
from measuring import scratch
from section import heading, paragraph, sized, table

import calibration_cases as cases

LOGS = sized(30, quick=1)
"""For each kind of driving and each release delay."""
DELAYS_S = (0, 0.5, 1, 3)
LENGTH_M = 162


def length_row(driving, delay, trials):
    best, least, most = np.array([row[1:4] for trial in trials for row in trial.lengths]).T
    held = (least <= LENGTH_M) & (most >= LENGTH_M)
    error = np.abs(best - LENGTH_M)
    figures = 100 * held.mean(), np.median(most - least), error.mean(), error.max()
    return driving, delay, len(best), *figures


def parameter_rows(trials):
    held = defaultdict(list)
    for trial in (trial for trial in trials if trial.drivers):
        for run, name, determined, least, most in trial.intervals:
            held[name].append((least <= getattr(trial.drivers[run], name) <= most, determined))
    for name, outcomes in held.items():
        determined = [inside for inside, is_determined in outcomes if is_determined]
        share = 100 * np.mean(determined) if determined else None
        yield f"`{name}`", len(outcomes), 100 * np.mean(outcomes, axis=0)[0], len(determined), share


def main():
    seeds = count(5000)
    with scratch() as folder:
        trials = {
            (driving, delay): [
                cases.trial(folder, next(seeds), driving, delay) for _ in range(LOGS)
            ]
            for driving in cases.DRIVING
            for delay in DELAYS_S
        }
    heading("Intervals of a calibration")
    paragraph(f"""
        {LOGS} synthetic logs for each row, each with four runs of a {LENGTH_M} m train and times
        rounded down to seconds. The lines are 5 to 12 km long, with joints 200 to 500 m apart,
        evenly or not. The fit's model can match only the first kind of driving. Runs that are set
        aside do not count. An interval for the length claims 99%.""")
    columns = {"Driving": "", "Release delay (s)": "g", "Runs": "d", "Length held (%)": ".1f"}
    columns |= {"Median width (m)": ".0f", "Mean error (m)": ".1f", "Worst error (m)": ".0f"}
    table(columns, (length_row(*key, own) for key, own in trials.items()))
    paragraph("An interval for a parameter claims 95%, where the driving is as modelled.")
    columns = {"Parameter": "", "Runs": "d", "Held (%)": ".1f"}
    columns |= {"Determined": "d", "Held of those (%)": ".1f"}
    table(columns, parameter_rows(trial for own in trials.values() for trial in own))


if __name__ == "__main__":
    main()
