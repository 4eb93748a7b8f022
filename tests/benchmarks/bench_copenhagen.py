"""A whole run on a dense real railway: Copenhagen's S-trains."""

import re
import shutil

from measuring import command, csv_rows, scratch
from section import heading, outside_data, paragraph, sized, skip, table

from outside import SHARED
from timetables import outside_faults

PROJECT = SHARED / "projects" / "copenhagen.toml"
LIMIT = sized((), quick=("--set", "budget.total_time=5"))


def without_main_directions(network, folder):
    """A copy of the project, laid out as the original is."""
    text, removed = re.subn(rb'\smainDir="[^"]*"', b"", network.read_bytes())
    assert removed
    for original in (PROJECT, network):
        (folder / original.relative_to(SHARED)).parent.mkdir(parents=True)
    (folder / network.relative_to(SHARED)).write_bytes(text)
    return shutil.copy(PROJECT, folder / PROJECT.relative_to(SHARED))


def timetabled(project, out):
    done = command("run", project, *LIMIT, out=out, exits=(0, 1))
    trains = len(csv_rows(out / "trains.csv")) if (out / "trains.csv").exists() else 0
    faults = len(outside_faults(out)) if trains else None
    return f"`{done.summary['status']}`", trains, done.seconds, done.megabytes, faults


def main():
    network = outside_data("copenhagen") / "network.xml"
    if not PROJECT.is_file():
        skip(f"There is no {PROJECT}.")
    heading("A dense real railway")
    paragraph("""
        `railtakt run` with every default on Copenhagen's S-train network, with 30 trains an hour
        each way through the city. The trains are those of one period. Faults are those that a
        separate check of the result folder finds.""")
    columns = {"Input": "", "Status": "", "Trains": "d", "Time (s)": ".1f", "Memory (MB)": ",.0f"}
    with scratch() as folder:
        projects = {
            "Unchanged": PROJECT,
            "Every `mainDir` removed": without_main_directions(network, folder),
        }
        rows = ((name, *timetabled(file, folder / "result")) for name, file in projects.items())
        table(columns | {"Faults": "d"}, rows)


if __name__ == "__main__":
    main()
