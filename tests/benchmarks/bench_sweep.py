"""Single-threaded variants of an example, on one worker and on two."""

import time

from measuring import example, timed
from section import heading, paragraph, sized, table

from railtakt.pipeline.sweep import sweep

EXAMPLE, VARIANTS = sized(("regional", 16), quick=("single-line", 2))
KEYS = ["budget.threads=1", "budget.work=1", "pipeline.write=[csv]", "pipeline.tuning=[]"]


def seconds_for(folder, variants, workers):
    keys = [*KEYS, f"sweep.grid.seed={list(range(1, variants + 1))}"]
    out = folder / f"{variants}-on-{workers}"
    swept, seconds = timed(sweep, folder, out, keys, workers=workers, clock=time.perf_counter)
    assert not swept.failures, swept.failures
    return seconds


def main():
    heading("Sweeps")
    paragraph(f"""
        {VARIANTS} single-threaded variants of `{EXAMPLE}` that differ in their seed, with no tuning
        or report. The time is that on the clock, and includes starting the workers.""")
    with example(EXAMPLE) as folder:
        seconds_for(folder, 1, 1)  # compiles the kernels
        seconds = {workers: seconds_for(folder, VARIANTS, workers) for workers in (1, 2)}
    rows = ((workers, own, seconds[1] / own) for workers, own in seconds.items())
    table({"Workers": "d", "Time (s)": ".1f", "Times as fast": ".2f"}, rows)


if __name__ == "__main__":
    main()
