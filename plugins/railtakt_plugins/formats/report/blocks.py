"""The pieces that a page is made of, in the form that its script reads."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railtakt.model import Indicator, Table
from railtakt_plugins.formats.report.style import Json, heading, words_and_unit

_INSTANTS = ("time_s", "from_s")
_INSTANT_ENDINGS = ("arrival_s", "departure_s", "entry_s", "start_s", "end_s")
_LONG_DURATIONS = ("journey", "minimum", "scheduled", "needed", "occupation", "dwell")
"""How the columns begin whose seconds read better as minutes."""


class View(NamedTuple):
    """What one choice in a section shows."""

    label: str
    blocks: Sequence[Json]
    group: str = ""


class PageSection(NamedTuple):
    id: str
    title: str
    views: Iterable[View]
    chooser: str = ""
    """What its views are chosen by, such as "Corridor"."""
    shared: Json | None = None
    """Data that all its views draw on."""


def diagram(title: str, figure: Json, note: str = "", half: bool = False) -> Json:
    return {"title": title, "figure": figure, "note": note, "half": half}


def sentence(text: str) -> Json:
    return {"text": text}


def items(title: str, entries: Sequence[str]) -> Json:
    return {"title": title, "items": list(entries)}


def tabulated(table: Table, half: bool = False, as_named: bool = False) -> Json:
    """A table block. With `as_named` the column names are users' words, and are left as they
    are."""
    columns = [{"label": name} if as_named else _column(name) for name in table.columns]
    return {"title": table.title, "columns": columns, "rows": table.rows, "half": half}


def _column(name: str) -> Json:
    words, unit = words_and_unit(name)
    if name in _INSTANTS or name.endswith(_INSTANT_ENDINGS):
        return {"label": f"{words} (hh:mm:ss)", "form": "clock"}
    if unit == "s" and name.startswith(_LONG_DURATIONS):
        return {"label": f"{words} (mm:ss)", "form": "duration"}
    return {"label": heading(name)}


def indicator_table(indicators: Sequence[Indicator], title: str = "Indicators") -> Json:
    judged = 5 if any(indicator.norm for indicator in indicators) else 3
    rows = tuple((x.label, x.value, x.unit, x.norm, x.met)[:judged] for x in indicators)
    columns = ("indicator", "value", "unit", "norm", "met")[:judged]
    return tabulated(Table(title=title, columns=columns, rows=rows))
