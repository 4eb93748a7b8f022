"""Colours, axes and wording that all diagrams share."""

import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = dict[str, Any]

INK, GREY, PALE = "#1c2530", "#76808c", "#e3e7ec"
BLUE, SKY, AMBER, ALARM = "#0072b2", "#56b4e9", "#e69f00", "#d55e00"
LINE_COLOURS = (
    *("#332288", "#cc6677", "#117733", "#4fa8d8", "#882255", "#c9a227"),
    *("#44aa99", "#aa4499", "#77772a", "#6b4a2b", "#333333", "#8d8fd6"),
)
"""After Paul Tol's muted scheme, which colour-blind readers can tell apart."""
DASHES = ("solid", "dash", "dot", "dashdot")
HEAT = ((0.0, "#f6e27f"), (0.35, "#6cb7a4"), (0.7, "#2f6ba3"), (1.0, "#2a1a5e"))
"""A colour scale that darkens steadily, so it also reads in grey."""

DAY_ZERO = "2000-01-01"
"""Time axes are date axes on this day, so that their ticks follow the zoom."""
_UNITS = {"s": "s", "percent": "%", "m": "m", "km": "km", "kwh": "kWh", "min": "min", "h": "h"}
_UNITS |= {"mps": "m/s", "kmh": "km/h", "kn": "kN", "kw": "kW"}
_ABBREVIATIONS = {"cui": "CUI", "uic406": "UIC 406"}


def safe(text: object) -> str:
    """The text escaped, since plotly reads labels as markup."""
    return html.escape(str(text), quote=False)


def short(text: object, most: int = 32) -> str:
    """A label that is escaped, and cut short to leave room for the diagram."""
    whole = str(text)
    return safe(whole if len(whole) <= most else f"{whole[: most - 1]}…")


def instants(seconds: ArrayLike) -> list[str | None]:
    """Values for a time axis. NaN becomes None, which breaks a line."""
    values = np.atleast_1d(np.asarray(seconds, dtype=float))
    offsets = np.rint(np.nan_to_num(values) * 10).astype(np.int64) * 100
    texts = np.datetime_as_string(np.datetime64(DAY_ZERO, "ms") + offsets).astype(object)
    texts[np.isnan(values)] = None
    return list(texts)


def numbers(values: ArrayLike, decimals: int = 3) -> list[float | None]:
    array = np.round(np.asarray(values, dtype=float), decimals)
    return list(np.where(np.isnan(array), None, array))  # type: ignore[call-overload]


def clock(seconds: float) -> str:
    """Seconds as hh:mm:ss. The hours run on past midnight."""
    sign, whole = _whole_seconds(seconds)
    hours, rest = divmod(whole, 3600)
    return f"{sign}{hours:02}:{rest // 60:02}:{rest % 60:02}"


def duration(seconds: float) -> str:
    """Seconds as mm:ss. The minutes run on past the hour."""
    sign, whole = _whole_seconds(seconds)
    return f"{sign}{whole // 60:02}:{whole % 60:02}"


def _whole_seconds(seconds: float) -> tuple[str, int]:
    """The sign and the whole seconds. Halves round up, as in the tables that the script fills."""
    whole = int(abs(seconds) + 0.5)
    return "-" if seconds < 0 and whole else "", whole


def figure_text(value: float) -> str:
    """A number with about three or four digits. Halves round up."""
    size = abs(value)
    if 0 < size < 1:
        return f"{value:.3g}"
    return f"{value * (1 + 1e-12):,.{0 if size >= 1000 else 1}f}".removesuffix(".0")


def words_and_unit(column: str) -> tuple[str, str]:
    """A column's name as words and a unit: `mean_delay_s` gives "Mean delay" and "s"."""
    stem, _, last = column.rpartition("_")
    words, unit = (stem, _UNITS[last]) if stem and last in _UNITS else (column, "")
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in words.split("_"))
    return words[:1].upper() + words[1:], unit


def heading(column: str) -> str:
    words, unit = words_and_unit(column)
    return f"{words} ({unit})" if unit else words


def axis(title: str = "", **rest: Any) -> Json:
    usual = {"gridcolor": PALE, "linecolor": GREY, "zeroline": False, "automargin": True}
    return usual | {"title": {"text": title, "standoff": 10}} | rest


def named_axis(at: ArrayLike, names: list[str], title: str = "", **rest: Any) -> Json:
    """An axis with names at given places. Unlike a category axis, it keeps equal names apart."""
    return axis(title, tickvals=numbers(at), ticktext=[short(name, 40) for name in names], **rest)


def time_axis(start: float, end: float, **rest: Any) -> Json:
    formats = [
        {"dtickrange": [None, 59_000], "value": "%H:%M:%S"},
        {"dtickrange": [59_000, None], "value": "%H:%M"},
    ]
    as_dates = {"type": "date", "range": instants([start, end]), "hoverformat": "%H:%M:%S"}
    return axis("Time (hh:mm)", **as_dates, tickformatstops=formats, nticks=14, **rest)


def figure(traces: list[Json], height: float, **layout: Any) -> Json:
    usual = {
        "height": round(height),
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 20, "r": 20, "t": 30, "b": 20},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "legend": {"x": 1.01, "y": 1, "yanchor": "top", "tracegroupgap": 0},
    }
    return {"data": traces, "layout": usual | layout}


def spread_out(at: ArrayLike, ranks: ArrayLike, gap: float) -> list[int]:
    """Which labels to show so that they are `gap` apart; a higher rank goes first."""
    places, kept = np.asarray(at, dtype=float), list[int]()
    for index in np.argsort(-np.asarray(ranks), kind="stable").tolist():
        if not kept or np.abs(places[kept] - places[index]).min() >= gap:
            kept.append(index)
    return sorted(kept)
