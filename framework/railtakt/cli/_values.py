"""Parsers for flags, which take their values in the same forms as the project file."""

from collections.abc import Callable
from contextlib import suppress

import typer


def duration(text: str) -> float:
    """The seconds in a flag such as "90" or "5min"."""
    from railtakt.model.typed_values import read_duration

    return _parsed(read_duration, text)


def percentage(text: str) -> float:
    from railtakt.model.typed_values import read_percentage

    return _parsed(read_percentage, text)


def speed(text: str) -> float:
    """The m/s in a flag, which is taken as m/s unless it says km/h."""
    from railtakt.model import KMH
    from railtakt.model.typed_values import quantity_reader

    return _parsed(
        quantity_reader('m/s, or a speed such as "80km/h"', {"m/s": 1, "km/h": KMH}), text
    )


def _parsed(read: Callable[[object], object], text: str) -> float:
    with suppress(ValueError):
        return float(text)
    try:
        return float(str(read(text)))
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None
