"""Values as people type them: with a unit, with a decimal comma, or as hours:minutes:seconds.

Each function takes the value of a key or flag and returns a number. A value that is no text is
returned unchanged, for the field's own type to judge. Unclear text is a `ValueError`.
"""

import datetime
import re
from collections.abc import Callable, Mapping

THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
"""A number in which the mark may as well part thousands as begin decimals."""

_UNSIGNED = r"(?:\d++(?:[.,]\d++)?|\.\d++)"
_QUANTITY = re.compile(rf"([+-]?{_UNSIGNED}) ?(.*)", re.ASCII)
_DURATION_PART = re.compile(rf"({_UNSIGNED}) ?([a-z]++)\.? ?", re.ASCII)
_HOURS_MINUTES_SECONDS = re.compile(r"(\d{1,4}):([0-5]?\d):([0-5]?\d)(?:[.,](\d++))?", re.ASCII)
_TWO_CLOCK_FIELDS = re.compile(r"(\d{1,4}):([0-5]\d)(?: ?[a-z]++)?", re.ASCII)
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}


def read_duration(value: object) -> object:
    """Seconds, from "90", "5 minutes", "1,5 min", "1h 30min", "0:01:30" or a time of TOML."""
    if isinstance(value, datetime.time):
        return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    if not isinstance(value, str | bool):
        return value
    text = _tidied(str(value))
    if re.fullmatch(_UNSIGNED, text, re.ASCII):
        return _decimal(text)
    if clock := _HOURS_MINUTES_SECONDS.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(f"{clock[3]}.{clock[4] or 0}")
    if clock := _TWO_CLOCK_FIELDS.fullmatch(text):
        first, second = int(clock[1]), int(clock[2])
        raise ValueError(
            f'"{value}" is ambiguous: it may be minutes and seconds, or hours and minutes. '
            f'Write "{first}min {second}s" or "{first}h {second}min"'
        )
    if re.fullmatch(f"(?:{_DURATION_PART.pattern})++", text, re.ASCII):
        parts = [(size, _SECONDS_IN.get(unit, 0)) for size, unit in _DURATION_PART.findall(text)]
        units = [unit for _, unit in parts]
        if all(units) and units == sorted(set(units), reverse=True):
            return round(sum(_decimal(size) * unit for size, unit in parts), 9)
    raise ValueError(
        f'{value!r} is no duration: write seconds, or "90s", "5min", "1h" or "0:01:30"'
    )


def quantity_reader(advice: str, units: Mapping[str, float]) -> Callable[[object], object]:
    """A function that reads a number which may be followed by one of `units`.

    Each unit comes with its size in the unit of a bare number. `advice` says what to write, as in
    "a speed in km/h".
    """
    sizes = {"": 1.0} | {_tidied(unit): size for unit, size in units.items()}

    def read_quantity(value: object) -> object:
        if isinstance(value, bool):
            raise ValueError(f"write a number, not {str(value).lower()}")
        if not isinstance(value, str):
            return value
        found = _QUANTITY.fullmatch(_tidied(value))
        if found and found[2] in sizes:
            # Rounding keeps "35%" at exactly 0.35, which the product misses.
            size, number = sizes[found[2]], _decimal(found[1])
            return number if size == 1 else float(f"{number * size:.15g}")
        try:
            return float(value)
        except ValueError:
            raise ValueError(f"write {advice}, not {value[:80]!r}") from None

    return read_quantity


def _tidied(text: str) -> str:
    """In lower case, with single plain spaces and a plain minus sign."""
    return " ".join(text.replace("−", "-").replace("％", "%").casefold().split())


def _decimal(text: str) -> float:
    if "," in text and THOUSANDS.fullmatch(text):
        raise ValueError(
            f'"{text}" is ambiguous: its comma may part thousands or decimals. '
            f"Write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    return float(text.replace(",", "."))


_PERCENT_SIGNS = ("%", "percent", "per cent")
read_number = quantity_reader("a number", {})
read_percentage = quantity_reader(
    'a percentage such as 5 or "5%"', dict.fromkeys(_PERCENT_SIGNS, 1)
)
read_share = quantity_reader('a share such as 0.85 or "85%"', dict.fromkeys(_PERCENT_SIGNS, 0.01))
