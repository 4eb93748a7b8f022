"""Forces over speed: from tables of values, tables of polynomials, and Davis factors."""

from collections.abc import Sequence

import numpy as np

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import each, first
from railtakt_plugins.formats.railml.notes import LARGEST, Notes

Curve = tuple[tuple[float, float], ...]
"""Pairs of a speed in m/s and a value in SI units, by rising speed."""
Davis = tuple[float, float, float]
"""A, B and C of the resistance A + B·v + C·v², in SI units."""

SAMPLES = np.arange(0, 401, 2) * m.KMH
"""The speeds at which a formula is made into a table."""
_UNITS = {"km/h": m.KMH, "kmh": m.KMH, "m/s": 1.0, "mph": 0.44704, "n": 1.0, "kn": 1000.0}
# railML 2 has no unit for a deceleration, so a valid file may give it "1".
_UNITS |= dict.fromkeys(("m/s2", "m/s^2", "m/s/s", "m/s²", "1"), 1.0)


def curve(parent: Element | None, notes: Notes) -> Curve:
    """The curve in the first table within an element. It is empty if there is no table."""
    for table in () if parent is None else parent.iter():
        if table.find("*[@segmentStartValue]") is not None:
            return _segment_table(table, notes)
        if first(table, "valueLine") is not None:
            return value_table(table, notes)
    return ()


def tractive_effort(element: Element | None, notes: Notes) -> Curve:
    effort = curve(element, notes)
    if element is not None and not effort:
        notes.warn(element, "it holds no table that can be read; left out.")
    return effort


def value_table(table: Element, notes: Notes) -> Curve:
    """A `<valueTable>` over speed. Of several columns, such as notches, the highest is taken."""
    per_x, per_y = _unit(table, "xValueUnit", "km/h", notes), _unit(table, "yValueUnit", "N", notes)
    columns: dict[int, dict[float, float]] = {}
    for line in each(table, "valueLine"):
        speed = notes.number(line, "xValue")
        for column, cell in enumerate(each(line, "values", "value")):
            value = notes.number(cell, "yValue")
            if speed is not None and value is not None:
                columns.setdefault(column, {}).setdefault(speed * per_x, value * per_y)
    if len(columns) > 1:
        notes.assume(table, "it has {} columns; the highest is used.", len(columns))
    highest = max(columns.values(), key=lambda column: sum(column.values()), default={})
    return tuple(sorted(highest.items()))


def _segment_table(table: Element, notes: Notes) -> Curve:
    """The curve in a table whose lines each give a polynomial that holds up to the next line."""
    per_x = _unit(table, "segmentStartValueUnit", "km/h", notes)
    per_y = _unit(table, "functionValueUnit", "N", notes)
    headers = table.iterfind("*[@exponentValue]")
    exponents = [notes.number(header, "exponentValue", "any") or 0.0 for header in headers]
    segments = {}
    for line in table.iterfind("*[@segmentStartValue]"):
        factors = [_coefficient(cell, notes) for cell in line]
        if len(factors) != len(exponents):
            notes.warn(line, "its values do not match the exponents; the table is left out.")
            return ()
        segments[(notes.number(line, "segmentStartValue") or 0.0) * per_x] = factors
    starts = np.array(sorted(segments))
    speeds = np.union1d(starts.round(9), SAMPLES[starts[0] < SAMPLES].round(9))
    rows = np.array([segments[start] for start in starts])
    rows = rows[np.searchsorted(starts, speeds + 1e-8) - 1]
    with np.errstate(all="ignore"):  # A hyperbola has no value at a standstill.
        terms = rows * (speeds[:, None] / per_x) ** np.array(exponents)
        values = np.maximum(np.where(rows == 0, 0, terms).sum(axis=1), 0) * per_y
    usable = values < LARGEST
    return tuple(zip(speeds[usable].tolist(), values[usable].tolist(), strict=True))


def _coefficient(cell: Element, notes: Notes) -> float:
    """A polynomial's coefficient, also under the name that the schema of railML 2 misspells."""
    key = "coefficentValue" if cell.get("coefficentValue") else "coefficientValue"
    return notes.number(cell, key, "any") or 0.0


def _unit(table: Element, key: str, usual: str, notes: Notes) -> float:
    word = (table.get(key) or usual).strip().removeprefix("other:")
    if word.lower() not in _UNITS:
        notes.refuse(table, f'{key}="{{}}" is not understood. Use {usual}.', word)
    return _UNITS.get(word.lower(), 1.0)


def davis_fit(table: Curve) -> Davis | None:
    """A, B and C of the parabola nearest to a table of resistances."""
    if not table:
        return None
    speeds, forces = np.array(table).T
    powers = np.vander(speeds, min(len(table), 3), increasing=True)
    a, b, c = (*np.linalg.lstsq(powers, forces, rcond=None)[0].tolist(), 0.0, 0.0)[:3]
    return a, b, c


def davis_factors(
    element: Element, keys: Sequence[str], scale: float, notes: Notes
) -> Davis | None:
    """A, B and C in SI units, from attributes in N over km/h."""
    a, b, c = (notes.number(element, key) for key in keys)
    if a is None and b is None and c is None:
        return None
    return (a or 0) * scale, (b or 0) * scale / m.KMH, (c or 0) * scale / m.KMH**2
