"""The editor's sample networks: as drawn, and solved by `railtakt solve` with its defaults."""

import json

from measuring import command, scratch
from section import heading, outside_data, paragraph, sized, table

from drawings import editor_faults, section_conflicts, without_times
from railtakt.pipeline.loading.project import load_any

OVERRIDES = {
    "swiss-long-distance-2024": [
        "locks=travel_times",
        'platforms={"Zürich"=16,Basel=12,Bern=12,Olten=10}',
    ],
    "olten-luzern": [],
    "luzern": ['sections=[{points=["BN","LTH"],tracks=4}]'],
    "frequencies": ["section_tracks=8", "platforms={BN=16,ZUE=16,RTR=8}"],
}
NETWORKS, BUDGET = sized((OVERRIDES, []), quick=(["olten-luzern"], ["--work", 1]))
LEAST_HEADWAY_S = 120


def broken_activities(scenario):
    return len(scenario.network.violated(scenario.schedule))


def train_minutes(scenario):
    return sum(one.calls[-1].arrival - one.calls[0].departure for one in scenario.timetable) / 60


def read_back(drawn, written, keys):
    """The written file's scenario, once it has passed checks that do not use its event network."""
    old, new = (json.loads(one.read_bytes()) for one in (drawn, written))
    assert without_times(old) == without_times(new) and not list(editor_faults(new))
    solved = load_any(written, keys).scenario
    if not any("section" in key for key in keys):  # the check takes every section as double track
        period = round(solved.service.period)
        assert not section_conflicts(solved.timetable, period, LEAST_HEADWAY_S)
    return solved


def row(file):
    keys = [f"plugins.netzgrafik.{one}" for one in OVERRIDES[file.stem]]
    with scratch() as folder:
        out, options = folder / "result", [f"--set={key}" for key in keys]
        run = command("solve", file, *options, *BUDGET, out=out, exits=(0, 1))
        status, drawn = run.summary["status"], load_any(file, keys).scenario
        solved = [read_back(file, out / "netzgrafik.json", keys)] if status == "ok" else []
    changes = (
        " → ".join(f"{figure(one):,.0f}" for one in (drawn, *solved))
        for figure in (broken_activities, train_minutes)
    )
    return file.stem, len(drawn.timetable), status, run.seconds, *changes


def main():
    folder = outside_data("netzgrafik")
    heading("Netzgrafik-Editor")
    paragraph("""
        The editor's samples as drawn, and after `railtakt solve` with the
        [overrides](netzgrafik.md) that they need. The time is that of the whole command. Each
        written file is read again and checked.""")
    columns = {
        "Network": "",
        "Trains": "d",
        "Status": "",
        "Time (s)": ".1f",
        "Broken activities, drawn → solved": "",
        "Train minutes, drawn → solved": "",
    }
    table(columns, (row(folder / f"{name}.json") for name in NETWORKS))


if __name__ == "__main__":
    main()
