"""Every evaluator's verdict, indicators and tables, and charts of the tables that we know."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

from railtakt import model as m
from railtakt_plugins.formats.report import fit_views
from railtakt_plugins.formats.report.blocks import (
    PageSection,
    View,
    diagram,
    indicator_table,
    sentence,
    tabulated,
)
from railtakt_plugins.formats.report.diagrams import charts
from railtakt_plugins.formats.report.evaluator_tables import Record, is_number, records
from railtakt_plugins.formats.report.style import (
    Json,
    duration,
    figure_text,
    heading,
    words_and_unit,
)


class Bars(NamedTuple):
    """A chart of a table: its columns, summed for each value of the column `by`."""

    title: str
    table: str
    columns: tuple[str, ...]
    axis: str
    by: str = "line"
    apart_by: str | None = None
    """A column whose different values each get a bar, where `by` is the same."""


_MINUTES, _KWH, _ABOVE = "Time (min)", "Traction (kWh)", "Above the minimum (%)"
_BARS = {
    "journey-time": (
        Bars("Supplements", "lines", ("supplement_percent", "extension_percent"), _ABOVE),
        Bars("Journey times", "lines", ("journey_time_s", "minimum_s"), _MINUTES),
    ),
    "energy-use": (
        Bars("Energy", "trains", ("planned_kwh", "reduced_speed_kwh", "fastest_kwh"), _KWH),
        Bars("Energy", "totals", ("energy_kwh",), _KWH, by="driving"),
    ),
    "monte-carlo": (
        Bars("Delay", "lines", ("mean_delay_s",), "Mean delay (s)"),
        Bars("Delay", "stations", ("mean_delay_s",), "Mean delay (s)", by="point"),
    ),
    "delay-impact": (
        Bars("Delay impact", "lines", ("impact_s", "suffered_s"), "Delay (s)"),
        Bars("Delay impact", "stations", ("impact_s", "suffered_s"), "Delay (s)", by="point"),
        Bars("Delay impact", "lines", ("impact", "suffered"), "Weighted delay"),
        Bars("Delay impact", "stations", ("impact", "suffered"), "Weighted delay", by="point"),
    ),
    "knock-on": (
        Bars("Knock-on delay", "lines", ("caused_s", "suffered_s"), "After all delays (s)"),
    ),
    "saturation": (Bars("Extra trains", "types", ("trains", "trains_alone"), "Trains", by="type"),),
    "cui": (
        Bars(
            "Utilisation", "sections", ("cui_percent",), "CUI (%)", "section", apart_by="resource"
        ),
    ),
}
_TITLES = {
    "journey-time": "Journey times",
    "energy-use": "Energy",
    "monte-carlo": "Delay simulation",
    "max-plus": "Stability",
    "knock-on": "Knock-on delay",
    "delay-impact": "Delay impact",
    "feasibility": "Feasibility",
    "occupation": "Occupation",
    "cui": "Capacity utilisation",
    "corridor": "Corridor timing",
    "hubs": "Hubs",
    "check": "Assessment",
    "compare": "Comparison",
    "calibration": "Calibration",
    "saturation": "Saturation",
}
_EFFICIENT = ("pareto_efficient", "pareto")
_SHORT_ROWS = 25
"""Longer tables come last, so that they do not bury the short ones."""


def title_of(evaluator: str) -> str:
    return _TITLES.get(evaluator, evaluator)


def evaluation_section(result: m.Result) -> PageSection:
    views = (
        View(title_of(name), list(_blocks(name, evaluation)))
        for name, evaluation in result.evaluations.items()
    )
    return PageSection("findings", "Findings", views, "Evaluation")


def _blocks(name: str, evaluation: m.Evaluation) -> Iterator[Json]:
    yield sentence(evaluation.verdict)
    for chart in _BARS.get(name, ()):
        yield from _bars(chart, evaluation.tables.get(chart.table))
    tables = {key: fit_views.without_guesses(table) for key, table in evaluation.tables.items()}
    for table in tables.values():
        yield from _pareto(table)
        yield from fit_views.fit(table)
    yield from fit_views.distributions(list(tables.values()))
    if evaluation.indicators:
        yield indicator_table(evaluation.indicators)
    for key, table in sorted(tables.items(), key=lambda item: len(item[1].rows) > _SHORT_ROWS):
        if fit_views.is_curves(table):
            continue
        if not table.rows:
            yield sentence(f"{table.title}: none.")
        else:
            yield tabulated(table, as_named=(name, key) == ("compare", "indicators"))


def _bars(chart: Bars, table: m.Table | None) -> Iterator[Json]:
    rows = records(table, chart.by)
    columns = [key for key in chart.columns if any(is_number(row.get(key)) for row in rows)]
    if not columns:
        return
    sums = _sums(chart, rows, columns)
    labels, cut = list(sums), len(sums) > charts.MOST_BARS
    if cut or chart.by != "line":
        labels = sorted(labels, key=lambda label: -sums[label][0])[: charts.MOST_BARS]
    per_unit, words = (60, _minutes_text) if chart.axis == _MINUTES else (1, figure_text)
    series = {
        words_and_unit(key)[0]: [sums[label][number] / per_unit for label in labels]
        for number, key in enumerate(columns)
    }
    note = f"The {len(labels)} highest of {len(sums)}." if cut else ""
    title = f"{chart.title} by {chart.by.replace('point', 'station')}"
    yield diagram(title, charts.bars(labels, series, chart.axis, words), note, half=True)


def _sums(chart: Bars, rows: list[Record], columns: list[str]) -> dict[str, list[float]]:
    """The sums of the columns for each bar's label. Bars that would share one are numbered."""
    groups: dict[str, dict[object, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[str(row[chart.by])][chart.apart_by and row.get(chart.apart_by)].append(row)
    return {
        f"{label} ({number})" if len(parts) > 1 else label: [
            sum(row[key] for row in part if is_number(row.get(key))) for key in columns
        ]
        for label, parts in groups.items()
        for number, part in enumerate(parts.values(), 1)
    }


def _minutes_text(minutes: float) -> str:
    return duration(round(60 * minutes, 6))


def _pareto(table: m.Table) -> Iterator[Json]:
    """Charts of each pair of numeric columns, for a table that marks its Pareto-efficient rows."""
    mark = next((key for key in _EFFICIENT if key in table.columns), _EFFICIENT[0])
    rows = records(table, mark)
    criteria = [key for key in table.columns[1:] if any(is_number(row.get(key)) for row in rows)]
    varying = [key for key in criteria if len({row.get(key) for row in rows}) > 1]
    criteria = varying if len(varying) > 1 else list(dict.fromkeys(varying + criteria))[:2]
    pairs = list(islice(combinations(criteria, 2), 6))
    for pair in pairs:
        if complete := [row for row in rows if all(is_number(row.get(key)) for key in pair)]:
            names = [str(row[table.columns[0]]) for row in complete]
            places = [[row[key] for key in pair] for row in complete]
            titles = heading(pair[0]), heading(pair[1])
            figure = charts.pareto(names, places, [row[mark] for row in complete], titles)
            title = " and ".join(words_and_unit(key)[0].lower() for key in pair).capitalize()
            yield diagram(title, figure, half=len(pairs) > 1)
    if len(criteria) == 1:
        only = criteria[0]
        yield from _bars(
            Bars(words_and_unit(only)[0], "", (only,), heading(only), table.columns[0]), table
        )
