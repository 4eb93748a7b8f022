"""How the result came about: the schedule's slack, the loop, the time taken and the assumptions."""

from collections.abc import Iterator

import numpy as np

from railtakt import model as m
from railtakt_plugins.formats.report.blocks import PageSection, View, diagram, items, tabulated
from railtakt_plugins.formats.report.diagrams import charts
from railtakt_plugins.formats.report.style import Json, heading

_COURSES = {
    "cost": "Weighted slack",
    "conflicts": "Conflicts",
    "max_occupation": "Highest occupation (%)",
}


def run_sections(result: m.Result) -> Iterator[PageSection]:
    for name, title, blocks in (
        ("schedule", "Schedule", [] if result.plan.trajectories else list(_schedule(result.plan))),
        ("run", "Run", list(_run(result))),
    ):
        yield PageSection(name, title, [View(title, blocks)] if blocks else [])


def _schedule(plan: m.Plan) -> Iterator[Json]:
    if not (plan.network and plan.schedule and len(plan.network.activities)):
        return
    network, holds = plan.network, plan.network.in_force(plan.schedule)
    slack, rows = network.slack(plan.schedule), network.activities
    minutes, kinds = slack * network.step / 60, []
    if (weighted := holds & (rows.weight > 0)).any():
        figure = charts.histogram(minutes[weighted].tolist(), "Slack (min)", "Activities")
        yield diagram("Slack of the activities that have a weight", figure, half=True)
    times = (plan.schedule.times * network.step / 60).tolist()
    figure = charts.histogram(times, "Time in the period (min)", "Events")
    yield diagram("Events over the period", figure, half=True)
    for kind in np.unique(rows.kind[holds]).tolist():
        of_kind = holds & (rows.kind == kind)
        figures = (
            (slack[of_kind] == 0).sum(),
            minutes[of_kind].mean(),
            (rows.weight * slack)[of_kind].sum(),
        )
        kinds.append((m.ActivityKind(kind).name.lower(), int(of_kind.sum()), *map(float, figures)))
    columns = ("kind", "activities", "without_slack", "mean_slack_min", "weighted_slack")
    yield tabulated(m.Table(title="Activities", columns=columns, rows=tuple(kinds)))


def _run(result: m.Result) -> Iterator[Json]:
    for title, entries in (
        (f"Why the status is {result.status}", result.causes),
        ("Changes that give a timetable", [f"{fix.text} {fix.flags}" for fix in result.remedies]),
        ("Warnings", result.warnings),
        ("Assumptions", result.assumptions),
        ("Changes to the project file", result.overrides),
    ):
        if entries:
            yield items(title, entries)
    yield from _rounds(result.rounds)
    stages = sorted(result.timings.items(), key=lambda stage: -stage[1])
    if stages:
        names = [name.replace("_", " ").capitalize() for name, _ in stages]
        figure = charts.bars(names, {"Time": [round(s, 2) for _, s in stages]}, "Time (s)")
        yield diagram("Time for each stage", figure, half=True)
    if result.plugins:
        rows = tuple(result.plugins.items())
        yield tabulated(
            m.Table(title="Plugins", columns=("plugin", "version"), rows=rows), half=True
        )
    if result.figures:
        figures = tuple((heading(key), value) for key, value in result.figures.items())
        table = m.Table(title="The solver's figures", columns=("figure", "value"), rows=figures)
        yield tabulated(table, half=True)


def _rounds(rounds: tuple[m.Round, ...]) -> Iterator[Json]:
    for field, title in _COURSES.items():
        values = [getattr(round_, field) for round_ in rounds]
        if sum(value is not None for value in values) > 1:
            yield diagram(f"{title} by round", charts.course(values, title), half=True)
    if rounds:
        columns = ("round", "action", "weighted_slack", "conflicts", "highest_occupation_percent")
        rows = tuple(
            (number, round_.action, round_.cost, round_.conflicts, round_.max_occupation)
            for number, round_ in enumerate(rounds, 1)
        )
        yield tabulated(m.Table(title="Rounds of the loop", columns=columns, rows=rows))
