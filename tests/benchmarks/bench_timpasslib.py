"""Passenger travel time on TimPassLib against the best known values and the shipped timetables."""

from measuring import percent_above, solved
from section import heading, outside_data, paragraph, sized, table

SECONDS, THREADS, SEED = sized(60, quick=1), 2, 1
BEST_KNOWN = {"regional": 1_827_124} | sized({"Schweiz_Fernverkehr": 61_855_004}, quick={})


def row(instance):
    best = BEST_KNOWN[instance.name]
    solved(instance, "--solver", "anneal", "--work", 0.01)  # compiles the kernels
    options = "--time-limit", SECONDS, "--threads", THREADS, "--seed", SEED
    run = solved(instance, "--solver", "anneal", *options)
    shipped = solved(instance, "--evaluate", instance / "Timetable.csv")
    ours, theirs = (
        (one.summary["objective"], percent_above(one.summary["objective"], best))
        for one in (run, shipped)
    )
    return instance.name, best, *ours, run.seconds, run.megabytes, *theirs


def main():
    folder = outside_data("timpasslib")
    heading("Passengers on TimPassLib")
    paragraph(f"""
        Total travel time after `railtakt solve --time-limit {SECONDS}`, with {THREADS} threads and
        seed {SEED}, beside the timetable that comes with each instance. The best known values are
        second-hand.""")
    columns = {
        "Instance": "",
        "Best known": ",d",
        "`anneal`": ",.0f",
        "Above (%)": ".2f",
        "Time (s)": ".1f",
        "Memory (MB)": ".0f",
        "Its Timetable.csv": ",.0f",
        "That above (%)": ".2f",
    }
    table(columns, (row(folder / name) for name in sorted(BEST_KNOWN)))


if __name__ == "__main__":
    main()
