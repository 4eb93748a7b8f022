"""Plain charts of labelled numbers."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railtakt_plugins.formats.report import style
from railtakt_plugins.formats.report.style import Json, numbers, safe, short

MOST_BARS = 30
MOST_POINTS = 4000
_COLOURS = (style.BLUE, style.AMBER, style.GREY, style.SKY)
_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
Series = Mapping[str, Sequence[float | None]]
Titles = tuple[str, str]
"""The titles of the horizontal and the vertical axis."""


def bars(
    labels: Sequence[str],
    series: Series,
    title: str,
    words: Callable[[float], str] = style.figure_text,
) -> Json:
    """A chart of horizontal bars, with one group for each label."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": short(name, 40),
            "y": list(range(len(labels))),
            "x": list(values),
            "text": ["" if value is None else words(value) for value in values],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "textfont": {"size": 11},
            "hoverinfo": "x+name",
            "marker": {"color": _COLOURS[number % len(_COLOURS)]},
        }
        for number, (name, values) in enumerate(series.items())
    ]
    rows = range(len(labels))
    return style.figure(
        traces,
        110 + len(labels) * (9 + 13 * len(series)),
        xaxis=style.axis(safe(title), rangemode="tozero"),
        yaxis=style.named_axis(rows, list(labels), range=[len(rows) - 0.4, -0.6], showgrid=False),
        showlegend=len(series) > 1,
        legend=_ABOVE,
        margin={"l": 20, "r": 50, "t": 30, "b": 20},
    )


def course(values: Sequence[float | None], title: str) -> Json:
    """A line chart of a value over the rounds of the loop."""
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": list(range(1, len(values) + 1)),
        "y": list(values),
        "line": {"color": style.BLUE},
        "hoverinfo": "x+y",
    }
    across = style.axis("Round", dtick=len(values) // 12 + 1)
    return style.figure([trace], 250, xaxis=across, yaxis=style.axis(title, rangemode="tozero"))


def histogram(values: Sequence[float], title: str, counted: str) -> Json:
    counts, edges = np.histogram(values, bins=int(np.clip(np.sqrt(len(values)) * 1.5, 5, 40)))
    trace = {
        "type": "bar",
        "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
        "y": counts.tolist(),
        "width": float(edges[1] - edges[0]) * 0.94,
        "marker": {"color": style.BLUE},
        "hoverinfo": "x+y",
    }
    return style.figure([trace], 270, xaxis=style.axis(safe(title)), yaxis=style.axis(counted))


def densities(curves: Mapping[str, Sequence[Sequence[float | None]]], title: str) -> Json:
    """A chart of distributions. A curve's points are a value, its observed and its fitted
    density."""
    traces: list[Json] = []
    for number, (name, points) in enumerate(curves.items()):
        x, observed, fitted = map(list, zip(*points, strict=True))
        colour = style.LINE_COLOURS[number % len(style.LINE_COLOURS)]
        both = {"type": "scatter", "mode": "lines", "x": x, "legendgroup": str(number)}
        shaded = {"y": observed, "fill": "tozeroy", "fillcolor": f"{colour}26"}
        steps = {"line": {"shape": "hvh", "width": 0}, "showlegend": False, "hoverinfo": "skip"}
        line = {"y": fitted, "name": short(name, 40), "line": {"color": colour}}
        traces += [both | shaded | steps, both | line | {"hoverinfo": "x+name"}]
    return style.figure(
        traces,
        300,
        xaxis=style.axis(safe(title)),
        yaxis=style.axis("Density", rangemode="tozero"),
        showlegend=True,
        legend=_ABOVE,
    )


def scatter(
    x: Sequence[float],
    y: Sequence[float],
    labels: Sequence[str],
    titles: Titles,
    level: bool = False,
) -> Json:
    """A scatter chart with the line that the points should lie on: the diagonal, or else zero."""
    rows = range(0, len(x), len(x) // MOST_POINTS + 1)
    ends = [min(x), max(x)]
    ideal = {"x": ends, "y": [0, 0] if level else ends, "line": {"color": style.INK, "width": 1}}
    points = {
        "type": "scatter",
        "mode": "markers",
        "x": [x[row] for row in rows],
        "y": [round(y[row], 3) for row in rows],
        "hovertext": [safe(labels[row]) for row in rows],
        "hoverinfo": "text+x+y",
        "marker": {"color": style.BLUE, "size": 5, "opacity": 0.45},
    }
    traces: list[Json] = [ideal | {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}, points]
    across, up = (style.axis(safe(title)) for title in titles)
    return style.figure(traces, 360, xaxis=across, yaxis=up, showlegend=False)


def pareto(
    names: Sequence[str],
    places: Sequence[Sequence[float]],
    efficient: Sequence[bool],
    titles: Titles,
) -> Json:
    """A chart of alternatives by two criteria. Where they crowd, names show only on hovering."""
    at = np.array(places, dtype=float)
    share = (at - at.min(axis=0)) / np.maximum(np.ptp(at, axis=0), 1e-12)
    labelled: list[int] = []
    for row in sorted(range(len(at)), key=lambda row: not efficient[row]):
        if all((np.abs(share[row] - share[placed]) > (0.2, 0.07)).any() for placed in labelled):
            labelled.append(row)
    together = [
        ", ".join(safe(n) for n, p in zip(names, at, strict=True) if (p == place).all())
        for place in at
    ]
    kinds = (
        ("Pareto-efficient", True, style.BLUE, "diamond"),
        ("Beaten", False, style.GREY, "circle-open"),
    )
    traces = [
        {
            "type": "scatter",
            "mode": "markers+text",
            "name": name,
            "x": numbers(at[rows, 0], 6),
            "y": numbers(at[rows, 1], 6),
            "text": [short(names[row], 22) if row in labelled else "" for row in rows],
            "textposition": [
                f"middle {'left' if share[row, 0] > 0.7 else 'right'}" for row in rows
            ],
            "cliponaxis": False,
            "hovertext": [together[row] for row in rows],
            "hoverinfo": "text+x+y",
            "marker": {"color": colour, "symbol": symbol, "size": 12},
        }
        for name, wanted, colour, symbol in kinds
        if (
            rows := [
                row for row, is_efficient in enumerate(efficient) if bool(is_efficient) == wanted
            ]
        )
    ]
    across, up = (style.axis(safe(title)) for title in titles)
    return style.figure(traces, 400, xaxis=across, yaxis=up, showlegend=True, legend=_ABOVE)
