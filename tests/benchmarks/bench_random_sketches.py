"""Route choice on random sketches: in two orders of the input, and against trying every route."""

import statistics
import sys
from collections import Counter

from measuring import scratch
from section import heading, paragraph, sized, table

from every_route import examine
from random_sketches import random_project

SKETCHES = sized(500, quick=14)
MOST_COMBINATIONS = sized(12, quick=2)
CONTROLS = sized(40, quick=1)
STATUSES = "ok", "infeasible", "timeout", "conflicts", "unstable"


def examined():
    with scratch() as folder:
        examine(random_project(1), folder, most=1)  # loads the solvers
        controls = 0
        for seed in range(SKETCHES):
            one = examine(random_project(seed), folder, MOST_COMBINATIONS, controls < CONTROLS)
            controls += one.status == "ok" and one.finding is not None
            print(seed, one.in_brief(), file=sys.stderr, flush=True)
            yield seed, one


def answers(cases):
    counts = Counter(one.status for one in cases.values())
    yield from ((f"`{status}`", counts[status]) for status in STATUSES if counts[status])
    rerouted = sum(one.status == "ok" and one.rerouted for one in cases.values())
    yield "`ok` only after route choice", rerouted
    yield "`infeasible` and `proven`", sum(one.proven for one in cases.values())


def faults(cases):
    for name, is_faulty in (
        ("The status depends on the order", lambda one: one.status != one.status_reordered),
        ("`ok` with overlapping blocking times", lambda one: one.overlaps),
        ("`proven`, and refuted", lambda one: one.refuted and one.proven),
        ("Another `infeasible` that is refuted", lambda one: one.refuted and not one.proven),
        ("`timeout`", lambda one: one.status == "timeout"),
    ):
        seeds = [seed for seed, one in cases.items() if is_faulty(one)]
        yield name, len(seeds), ", ".join(map(str, seeds))


def coverage(cases):
    refusals = [one for one in cases.values() if one.status == "infeasible" and not one.refuted]
    counts = Counter(one.finding.exhausted for one in refusals)
    yield "Refusals: every combination is ruled out", counts["train"]
    yield "Refusals: all are in which each direction keeps to one route", counts["direction"]
    yield "Refusals: only sampled", counts[None]
    controls = [one for one in cases.values() if one.status == "ok" and one.finding]
    yield "Controls: tried", len(controls)
    yield "Controls: a timetable is found", sum(bool(one.finding.plan) for one in controls)


def times(cases):
    usual = statistics.median(one.seconds for one in cases.values() if one.status == "ok")
    for status in ("ok", "infeasible"):
        if seconds := [one.seconds for one in cases.values() if one.status == status]:
            median, worst = statistics.median(seconds), max(seconds)
            yield f"`{status}`", median, worst, median / usual, worst / usual


def main():
    heading("Random sketches")
    paragraph(f"""
        {SKETCHES} synthetic railways from `tests/support/random_sketches.py`, mostly single track,
        with up to three lines, some of which may wait. Each is run as written, and with its lines,
        stops and stations listed backwards. There is no tuning, evaluator or remedy.""")
    cases = dict(examined())
    table({"Answer": "", "Sketches": "d"}, answers(cases))
    table({"Fault": "", "Sketches": "d", "Seeds": ""}, faults(cases))
    paragraph(f"""
        Each refusal is checked without route choice. The trains of the lines that are refused
        among themselves are pinned to tracks and waits, and a schedule on those routes refutes the
        refusal if it is conflict-free when driven. A combination is skipped if it agrees with an
        earlier core from the station before each event to the one after. At most
        {MOST_COMBINATIONS} are solved for each sketch, drawn with a leaning to those that keep
        opposing trains apart. As a control, the same search is given up to {CONTROLS} sketches
        that were `ok` only after route choice.""")
    table({"Search of the routes": "", "Sketches": "d"}, coverage(cases))
    columns = {"Processor time": "", "Median (s)": ".2f", "Worst (s)": ".1f"}
    table(columns | {"Median, times that of `ok`": ".0f", "Worst, likewise": ".0f"}, times(cases))


if __name__ == "__main__":
    main()
