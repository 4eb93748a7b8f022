"""Writing and opening the demo's result, and the same service for a whole day."""

import time

import plotly.graph_objects as go
from measuring import example, timed
from section import heading, paragraph, sized, skip, table

import railtakt
from browsing import browser, chromium
from check_cases import moved
from railtakt import model as m
from railtakt.model.settings import Pipeline
from railtakt.pipeline.output.result_folder import write_folder
from result_cases import writing

EXAMPLE, HOURS = sized(("regional", range(5, 24)), quick=("single-line", range(5, 7)))
VIEWS = sized(("overview", "corridors", "trains", "stations", "map"), quick=("overview",))


def whole_day(result):
    trains, trajectories = [], {}
    for hour in HOURS:
        for train in result.plan.trains:
            name = f"{train.id} {hour:02}h"
            trains.append(moved(train, 3600 * hour).replace(id=name, next_trains=()))
            trajectories[name] = result.plan.trajectories[train.id].shifted(3600 * hour)
    plan = m.Plan(period=None, trains=trains, trajectories=trajectories)
    return result.replace(plan=writing(result).examine(plan), evaluations={})


def written(result, folder):
    whole = timed(write_folder, result, folder, writing(result, *Pipeline().write))
    report = timed(writing(result).call, "write", "report", result=result, folder=folder)
    megabytes = (folder / "report.html").stat().st_size / 1e6
    return folder.name, len(result.plan.trains), whole.seconds, report.seconds, megabytes


def opened(context, address, ready):
    """Seconds on the clock from a cold page until the view is drawn."""
    page = context.new_page()
    started = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_selector(ready, timeout=120_000)
    seconds = time.perf_counter() - started
    page.close()
    return seconds


def openings(folder, names):
    go.Figure(go.Scatter(y=[1, 2])).write_html(bare := folder / "bare.html")
    with browser() as context:
        baseline = min(opened(context, bare.as_uri(), ".trace") for _ in range(2))
        for name in names:
            address = (folder / name / "report.html").as_uri()
            times = (opened(context, f"{address}#{view}", "body[data-shown]") for view in VIEWS)
            yield name, *times, baseline


def main():
    if not chromium():
        skip("There is no Chromium; install it, or set RAILTAKT_CHROMIUM.")
    heading("The report")
    paragraph(f"""
        Writing the result of `{EXAMPLE}`, and of the same trains in each of {len(HOURS)} hours, in
        processor time.""")
    with example(EXAMPLE) as folder:
        hour = railtakt.run(railtakt.load(folder))
        results = {"One hour": hour, "Whole day": whole_day(hour)}
        columns = {
            "Result": "",
            "Trains": "d",
            "Folder (s)": ".2f",
            "Report alone (s)": ".2f",
            "Report (MB)": ".1f",
        }
        table(columns, (written(result, folder / name) for name, result in results.items()))
        paragraph("""
            Opening each view from a cold page in headless Chromium. The baseline is a page that
            holds nothing but the whole of plotly, and draws one line.""")
        columns = {f"{view} (s)": ".2f" for view in (*VIEWS, "plotly alone")}
        table({"Result": "", **columns}, openings(folder, results))


if __name__ == "__main__":
    main()
