"""Charts of a calibration: fitted against observed times, and how the fitted runs vary."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railtakt import model as m
from railtakt_plugins.formats.report.blocks import diagram
from railtakt_plugins.formats.report.diagrams import charts
from railtakt_plugins.formats.report.evaluator_tables import is_number, records
from railtakt_plugins.formats.report.style import Json, heading, words_and_unit

_CURVE = ("value", "observed_density", "fitted_density")
_PARAMETERS = {
    "c0": ("Starting effort c0", "N/kg"),
    "c2": ("Power c2", "W/kg"),
    "r0": ("Constant resistance r0", "N/kg"),
    "r2": ("Quadratic resistance r2", "N·s²/(m²·kg)"),
    "braking": ("Braking", "m/s²"),
    "stop_braking": ("Braking for stops", "m/s²"),
    "cruising": ("Cruising", "share of the limit"),
}


def is_curves(table: m.Table) -> bool:
    """Whether a table holds the points of a chart, and so is not shown as a table."""
    return set(_CURVE) <= set(table.columns)


def without_guesses(table: m.Table) -> m.Table:
    """The table with the cells emptied that each row's `undetermined` column names."""
    if "undetermined" not in table.columns:
        return table
    at = table.columns.index("undetermined")
    rows = [
        [
            None if key in str(row[at]).split() else cell
            for key, cell in zip(table.columns, row, strict=False)
        ]
        for row in table.rows
    ]
    return table.replace(rows=rows)


def fit(table: m.Table) -> Iterator[Json]:
    rows = records(table, "observed_s", "fitted_s")
    rows = [row for row in rows if is_number(row["observed_s"]) and is_number(row["fitted_s"])]
    if not rows:
        return
    observed, fitted = ([row[key] for row in rows] for key in ("observed_s", "fitted_s"))
    labels = [str(row[table.columns[0]]) for row in rows]
    note = f"A sample of the {len(rows)} times." * (len(rows) >= charts.MOST_POINTS)
    figure = charts.scatter(observed, fitted, labels, ("Observed (s)", "Fitted (s)"))
    yield diagram("Fitted against observed times", figure, note, half=True)
    along = "position_m" if all(is_number(row.get("position_m")) for row in rows) else "observed_s"
    errors = [row["fitted_s"] - row["observed_s"] for row in rows]
    titles = heading(along), "Fitted less observed (s)"
    figure = charts.scatter([row[along] for row in rows], errors, labels, titles, level=True)
    yield diagram("Errors along the run", figure, note, half=True)


def distributions(tables: Sequence[m.Table]) -> Iterator[Json]:
    """The fitted distributions; without any, histograms of a table of fitted runs."""
    fitted = [block for table in tables for block in _densities(table)]
    yield from fitted or (block for table in tables for block in _histograms(table))


def _densities(table: m.Table) -> Iterator[Json]:
    curves: dict[str, dict[str, list[list[float | None]]]] = defaultdict(lambda: defaultdict(list))
    for row in records(table, "formation", "quantity", "family", *_CURVE):
        name = f"{row['formation']}: {row['family']}"
        curves[str(row["quantity"])][name].append([row[key] for key in _CURVE])
    note = "Shaded: the runs. Lines: the distribution that fits each formation best."
    for number, (key, of_quantity) in enumerate(curves.items()):
        title, words = _worded(key)
        yield diagram(title, charts.densities(of_quantity, words), note * (number == 0), half=True)


def _histograms(table: m.Table) -> Iterator[Json]:
    rows = records(table, "run", "mean_error_s")
    for key in (key for key in table.columns if key not in ("run", "departure_s")):
        values = [row[key] for row in rows if is_number(row.get(key))]
        if len(set(values)) > 1:
            title, words = _worded(key)
            yield diagram(title, charts.histogram(values, words, "Runs"), half=True)


def _worded(key: str) -> tuple[str, str]:
    """The titles of a distribution's chart and of its axis."""
    words, unit = _PARAMETERS.get(key) or words_and_unit(key)
    return f"Distribution: {words.lower()}", f"{words} ({unit})" if unit else words
