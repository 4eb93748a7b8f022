"""Writing and opening the demo's result, and the same service for a whole day.

The baseline is a page that holds nothing but plotly and draws one line.
Give a result folder of the demo as the argument to save running it.
"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import plotly.graph_objects as go

import railtakt
from browsing import browser, chromium
from railtakt import model as m
from railtakt.examples import write_example
from railtakt.pipeline.output.result_folder import write_folder
from result_cases import writing

HOURS = range(5, 24)
VIEWS = ("overview", "corridors", "trains", "stations", "map")


def demo(folder):
    if len(sys.argv) > 1:
        return m.Result.load(sys.argv[1])
    write_example("regional", folder)
    return railtakt.run(railtakt.load(folder))


def later(call, seconds):
    times = {key: getattr(call, key) for key in ("arrival", "departure")}
    return call.replace(**{key: t + seconds for key, t in times.items() if t is not None})


def whole_day(result):
    trains, trajectories = [], {}
    for hour in HOURS:
        for train in result.plan.trains:
            name = f"{train.id} {hour:02}h"
            calls = [later(call, 3600 * hour) for call in train.calls]
            trains.append(train.replace(id=name, calls=calls, next_trains=()))
            trajectories[name] = result.plan.trajectories[train.id].shifted(3600 * hour)
    plan = m.Plan(period=None, trains=trains, trajectories=trajectories)
    return result.replace(plan=writing(result).examine(plan), evaluations={})


def written(result, folder):
    """Processor seconds for the whole folder, and for the report alone."""
    started = time.process_time()
    write_folder(result, folder, writing(result, *m.Pipeline().write))
    whole = time.process_time()
    writing(result).call("write", "report", result=result, folder=folder)
    return whole - started, time.process_time() - whole


def opened(context, address, ready):
    """Seconds on the clock from a cold page until the view is drawn."""
    page = context.new_page()
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_selector(ready, timeout=120_000)
    seconds = time.perf_counter() - started
    page.close()
    return seconds


def main(folder):
    hour = demo(folder)
    results = {"Demo": hour, "Whole day": whole_day(hour)}
    print("| Result | Trains | Folder (s) | Report (s) | Report (MB) |\n|---|--:|--:|--:|--:|")
    for name, result in results.items():
        whole, report = written(result, folder / name)
        size = (folder / name / "report.html").stat().st_size / 1e6
        print(f"| {name} | {len(result.plan.trains)} | {whole:.2f} | {report:.2f} | {size:.1f} |")
    if not chromium():
        return
    go.Figure(go.Scatter(y=[1, 2])).write_html(folder / "bare.html")
    print(f"\n| Opening (s) | {' | '.join(VIEWS)} |\n|---|{'--:|' * len(VIEWS)}")
    with browser() as context:
        bare = min(opened(context, (folder / "bare.html").as_uri(), ".trace") for _ in range(2))
        print(f"| Baseline: plotly alone | | {bare:.2f} |{' |' * (len(VIEWS) - 2)}")
        for name in results:
            address = (folder / name / "report.html").as_uri()
            times = [opened(context, f"{address}#{view}", "body[data-shown]") for view in VIEWS]
            print(f"| {name} | {' | '.join(f'{one:.2f}' for one in times)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
