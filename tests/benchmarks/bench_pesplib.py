"""Weighted slack on PESPlib against the best known values, with one setting for all instances."""

from concurrent.futures import ThreadPoolExecutor
from statistics import mean

from measuring import csv_rows, percent_above, solved
from section import heading, outside_data, paragraph, sized, table

SECONDS, THREADS, SEED = sized(60, quick=1), 2, 1
INSTANCES = sized(slice(None), quick=slice(1))
TUNED_ON = ("R1L1", "R2L4", "R3L4", "BL2")


def solve(file, solver, threads):
    options = "--time-limit", SECONDS, "--threads", threads, "--seed", SEED
    return solved(file, "--solver", solver, *options)


def rows(folder):
    known = csv_rows(folder / "best-known.csv")[INSTANCES]
    files = [folder / f"{one['instance']}.txt" for one in known]
    solved(files[0], "--solver", "anneal", "--work", 0.01)  # compiles the kernels
    with ThreadPoolExecutor(THREADS) as pool:
        baselines = list(pool.map(lambda file: solve(file, "cp-sat", 1), files))
    gaps = []
    for one, file, baseline in zip(known, files, baselines, strict=True):
        best, run = int(one["best_known_weighted_slack"]), solve(file, "anneal", THREADS)
        slack = run.summary["objective"]
        gap, its_gap = (percent_above(r.summary["objective"], best) for r in (run, baseline))
        gaps.append((gap, its_gap))
        yield file.stem, best, slack, gap, run.seconds, run.megabytes, its_gap, baseline.megabytes
    for name, summed_up in (("Mean", mean), ("Worst", max)):
        gap, its_gap = (None if None in own else summed_up(own) for own in zip(*gaps, strict=True))
        yield name, None, None, gap, None, None, its_gap


def main():
    folder = outside_data("pesplib")
    heading("Solvers on PESPlib")
    paragraph(f"""
        Weighted slack after `railtakt solve --time-limit {SECONDS}`, with seed {SEED} and one
        setting for all instances. `anneal` has {THREADS} threads. `cp-sat` uses one, so {THREADS}
        of its runs share the machine. The time includes starting and writing, and an empty cell
        means that no schedule was found. The best known values are from copies of the library's
        table, so a negative distance need not be a record. `anneal` was tuned on
        {", ".join(TUNED_ON)}.""")
    columns = {
        "Instance": "",
        "Best known": ",d",
        "`anneal`": ",.0f",
        "Above (%)": ".2f",
        "Time (s)": ".1f",
        "Memory (MB)": ".0f",
        "`cp-sat` above (%)": ".2f",
        "Its memory (MB)": ".0f",
    }
    table(columns, rows(folder))


if __name__ == "__main__":
    main()
