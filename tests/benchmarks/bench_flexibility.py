"""Total delay impact of each round of `tcfpesp` on the example `works`, for a delay of 3 minutes.

The paper widens the windows from 10 s to 60 s in the same step as it re-weights them. The rows at
equal width tell the two effects apart. Usage: bench_flexibility.py [WORK]
"""

import sys
import tempfile
import time
from pathlib import Path

import railtakt
from networks import solve
from railtakt.examples import write_example
from railtakt.pipeline.itineraries import itineraries_of
from railtakt.pipeline.jobs.macro_stage import network_of, open_instance
from railtakt.pipeline.rerouting import Routes
from railtakt.toolkit.delays.from_network import network_graph
from railtakt.toolkit.delays.spread import delay_impacts

KAPPA_S = 180
CASES = [(10, 60, 0.4), (10, 60, 0.95), (10, 10, 0.4), (60, 60, 0), (60, 60, 0.4), (60, 60, 0.95)]


def networks(folder):
    write_example("works", folder)
    stages = railtakt.load(folder / "project.toml").stages()
    runs = Routes(stages, itineraries_of(stages.scenario, stages.place)).runs
    yield "microscopic", stages.call("aggregation", runs=runs)
    yield "mesoscopic", network_of(open_instance(folder / "mesoscopic.toml"))


def rows(network, work):
    quickest = solve("tcfpesp", network, options={"delta_max": 0}, work=work).schedule
    impact = delay_impacts(network_graph(network, quickest), KAPPA_S).caused.sum()
    yield "no windows", "", f"{impact:,.0f}", "", "", ""
    for first, later, theta in CASES:
        options = {"first_delta_max": first, "delta_max": later, "theta": theta, "epsilon": 0.1}
        started = time.process_time()
        figures = solve("tcfpesp", network, options=options | {"kappa": KAPPA_S}, work=work).figures
        impacts = [value for key, value in figures.items() if key.endswith("delay_impact_s")]
        travel = figures[f"round_{figures['best_round']:.0f}_travel_time"]
        yield (
            f"{first}, then {later}",
            f"{theta:g}",
            " → ".join(f"{impact:,.0f}" for impact in impacts),
            f"{min(impacts) / impacts[0]:.1%}",
            f"{travel / figures['least_travel_time'] - 1:+.1%}",
            f"{time.process_time() - started:.1f}",
        )


def main(work):
    print("| Data | δmax (s) | θ | Delay impact by round (s) | Best / first | Travel | CPU (s) |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, network in networks(Path(folder)):
            for row in rows(network, work):
                print(f"| {name} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 4)
