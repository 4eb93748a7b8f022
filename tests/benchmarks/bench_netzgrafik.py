"""The editor's sample networks: as drawn, and solved by `railtakt solve` with its defaults.

Usage: python tests/benchmarks/bench_netzgrafik.py [NAME]...

Times are those of the whole command, start-up and report included. Each written file is read again
and checked. The Swiss network is to take at most 60 s.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from drawings import editor_faults, section_conflicts, without_times
from outside import SHARED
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


def figures(file, overrides):
    scenario = load_any(file, overrides).scenario
    network, schedule = scenario.network, scenario.schedule
    journeys = sum(t.calls[-1].arrival - t.calls[0].departure for t in scenario.timetable)
    return scenario, len(network.violated(schedule)), round(journeys / 60)


def row(name, out):
    file = SHARED / "data" / "netzgrafik" / f"{name}.json"
    overrides = [f"plugins.netzgrafik.{one}" for one in OVERRIDES[name]]
    command = [sys.executable, "-c", "from railtakt.cli import main; main()", "solve", file]
    started, before = time.monotonic(), os.times()
    subprocess.run(
        [*command, "--out", out, *(part for one in overrides for part in ("--set", one))],
        capture_output=True,
    )
    wall, cpu = time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4])
    status = json.loads((out / "summary.json").read_text("utf-8"))["status"]
    scenario, broken, minutes = figures(file, overrides)
    cells = [name, len(scenario.timetable), status, f"{wall:.1f}", f"{cpu:.1f}"]
    if status != "ok":
        return [*cells, broken, minutes]
    solved, left, after = figures(out / "netzgrafik.json", overrides)
    old, new = (json.loads(one.read_bytes()) for one in (file, out / "netzgrafik.json"))
    assert without_times(old) == without_times(new) and not list(editor_faults(new))
    if not any("section" in one for one in overrides):
        assert not section_conflicts(solved.timetable, round(solved.service.period), 120)
    return [*cells, f"{broken} → {left}", f"{minutes} → {after}"]


if __name__ == "__main__":
    print(
        "| Network | Trains | Status | Wall s | CPU s | Broken activities, drawn → solved "
        "| Train minutes, drawn → solved |\n" + "|---" * 7 + "|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or OVERRIDES:
            print("|", " | ".join(map(str, row(name, Path(scratch) / name))), "|", flush=True)
