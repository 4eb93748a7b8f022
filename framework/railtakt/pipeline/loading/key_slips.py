"""Bare numbers in a project file that were probably meant in another unit.

A value that is written with its unit, such as "60s" or "0.5%", is taken at its word.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from railtakt.model.typed_values import read_number

_FEW_SECONDS = {
    "period": 240,
    "interval": 60,
    "turnaround": 90,
    "time": 30,
    "may_wait": 30,
    "max_shift": 15,
    "dwell": 15,
    "apart": 15,
    "headway": 15,
    "change_time": 15,
    "crossing_margin": 5,
    "min_buffer": 3,
    "target_buffer": 3,
}
"""By key, the seconds up to which a duration, or the larger of a pair, is more likely minutes."""
_SHORTEST_TURNAROUND_S = 20
"""A least turnaround up to this is likely minutes, whatever the most is."""
_MOST_PERIOD_HOURS = 4
_PERCENTAGES = (
    "min_supplement",
    "max_supplement",
    "max_journey_extension",
    "max_occupation",
    "max_station_occupation",
)
_PLUGINS_WITH_SUCH_KEYS = ("occupation", "saturation")
"""Another plugin may give the same keys a meaning of its own."""


def key_slips(data: Mapping[str, Any], place: str) -> Iterator[str]:
    """A warning for each number that seems to be in another unit, in the unvalidated keys."""
    for key, value in data.items():
        if key == "plugins" and isinstance(value, Mapping):
            known = {name: value[name] for name in _PLUGINS_WITH_SUCH_KEYS if name in value}
            yield from key_slips(known, f"{place}, plugins")
        elif key == "sweep":
            continue  # each variant is a project of its own
        elif isinstance(value, Mapping):
            yield from key_slips(value, f"{place}, {key}")
        elif sentence := _probably_minutes(key, value) or _probably_a_fraction(key, value):
            yield f"{place}: {sentence}"
        elif isinstance(value, list):
            for number, entry in enumerate(value, 1):
                if isinstance(entry, Mapping):
                    label = f'"{entry["id"]}"' if "id" in entry else number
                    yield from key_slips(entry, f"{place}, {key} {label}")


def _probably_minutes(key: str, value: object) -> str | None:
    if key not in _FEW_SECONDS or value == []:
        return None
    numbers = [
        _number_without_unit(entry) for entry in (value if isinstance(value, list) else [value])
    ]
    least, most = numbers[0], numbers[-1]
    if most and most <= _FEW_SECONDS[key]:
        slipped = [number for number in numbers if number is not None]
    elif key == "turnaround" and least and least <= _SHORTEST_TURNAROUND_S:
        slipped = [least]
    else:
        return None
    is_hours = key == "period" and slipped[-1] <= _MOST_PERIOD_HOURS
    unit, symbol = ("hours", "h") if is_hours else ("minutes", "min")
    seconds = " to ".join(f"{number:g}" for number in slipped)
    meant = " and ".join(f'"{number:g}{symbol}"' for number in slipped)
    return f"{key} is taken as {seconds} s. If you mean {unit}, write {meant}."


def _probably_a_fraction(key: str, value: object) -> str | None:
    number = _number_without_unit(value) if key in _PERCENTAGES else None
    if not number or number > 1 or (number == 1 and not key.endswith("occupation")):
        return None
    return f"{key} is taken as {number:g}%. If you mean {100 * number:g}%, write {100 * number:g}."


def _number_without_unit(value: object) -> float | None:
    """The value, if it is a number from 0 up that has no unit."""
    with suppress(ValueError):
        if isinstance(number := read_number(value), int | float) and number >= 0:
            return number
    return None
