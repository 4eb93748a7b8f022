"""Total delay impact of each round of `tcfpesp` on the example `works`."""

from measuring import example, percent_above, timed
from section import heading, paragraph, sized, table

import railtakt
from internals import every_choice
from networks import solve
from railtakt.toolkit.delays.from_network import network_graph
from railtakt_plugins._shared.delay_spread import delay_impacts

KAPPA_S, NARROW_S, WIDE_S = 180, 10, 60
WORK = sized(4, quick=1)
CASES = sized(
    [(NARROW_S, 0.4), (NARROW_S, 0.95), (WIDE_S, 0.4), (WIDE_S, 0.95)],
    quick=[(NARROW_S, 0.4)],
)
"""The first round's δmax, and θ."""
PAPER_PERCENT = 79


def network_of(folder):
    return every_choice(railtakt.load(folder / "project.toml"))[2]


def without_windows(network):
    quickest = solve("tcfpesp", network, options={"delta_max": 0}, work=WORK).schedule
    impact = delay_impacts(network_graph(network, quickest), KAPPA_S).caused.sum()
    return "no windows", None, f"{impact:,.0f}"


def with_windows(network, first, theta):
    options = {
        "first_delta_max": first,
        "delta_max": WIDE_S,
        "theta": theta,
        "epsilon": 0.1,
        "kappa": KAPPA_S,
    }
    solution, seconds = timed(solve, "tcfpesp", network, options=options, work=WORK)
    figures = solution.figures
    impacts = [value for key, value in figures.items() if key.endswith("delay_impact_s")]
    travel = figures[f"round_{figures['best_round']:.0f}_travel_time"]
    return (
        f"{first}, then {WIDE_S}",
        theta,
        " → ".join(f"{impact:,.0f}" for impact in impacts),
        100 * min(impacts) / impacts[0],
        percent_above(travel, figures["least_travel_time"]),
        seconds,
    )


def rows(network):
    yield without_windows(network)
    for case in CASES:
        yield with_windows(network, *case)
    yield f"{NARROW_S}, then {WIDE_S}: Wüst et al., as published", None, None, PAPER_PERCENT


def main():
    heading("Time windows")
    paragraph(f"""
        Total delay impact of each round of `tcfpesp` on `works`, with κ = {KAPPA_S / 60:g} min.
        Wüst et al., on another network, widen the windows in the same step as they re-weight them.
        The rows with one δmax show what re-weighting alone gains. Travel time is that of the best
        round, above the least possible.""")
    columns = {
        "δmax (s)": "",
        "θ": "g",
        "Delay impact by round (s)": "",
        "Best of first (%)": ".1f",
        "Travel time (%)": "+.1f",
        "Processor (s)": ".1f",
    }
    with example("works") as folder:
        table(columns, rows(network_of(folder)))


if __name__ == "__main__":
    main()
