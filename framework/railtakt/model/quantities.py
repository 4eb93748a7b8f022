"""Quantities as users write them, each within what any railway could have.

The ranges are wide. They catch a wrong unit or a slip of the hand, before it can stall a run.
"""

from typing import Annotated

from pydantic import BeforeValidator, Field

from railtakt.model.base import Duration, typed
from railtakt.model.limits import LONGEST_PERIOD_S, LONGEST_WAY_M
from railtakt.model.typed_values import quantity_reader, read_number, read_percentage, read_share


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"write a number, not {str(value).lower()}")
    return value


NOT_BOOLEAN = BeforeValidator(_not_boolean)
"""Refuses true and false, which would otherwise count as 1 and 0."""

Count = Annotated[int, NOT_BOOLEAN]
Number = Annotated[float, typed(read_number)]
"""Read also with a decimal comma. The types that follow are read with their units as well."""
Percentage = Annotated[float, typed(read_percentage)]
Fraction = Annotated[float, typed(read_share)]
"""A share of 1, so that "5%" is 0.05."""
InKmh = Annotated[float, typed(quantity_reader("a speed in km/h", {"km/h": 1, "kph": 1}))]
InMetres = Annotated[float, typed(quantity_reader("a length in m", {"m": 1, "km": 1000}))]
InKilometres = Annotated[float, typed(quantity_reader("a position in km", {"km": 1, "m": 0.001}))]
InPermille = Annotated[float, typed(quantity_reader("a gradient in ‰", {"‰": 1, "%": 10}))]
InTonnes = Annotated[float, typed(quantity_reader("a mass in t", {"t": 1, "kg": 0.001}))]
InKilonewtons = Annotated[float, typed(quantity_reader("a force in kN", {"kN": 1}))]
InKilowatts = Annotated[float, typed(quantity_reader("a power in kW", {"kW": 1, "MW": 1000}))]
Deceleration = Annotated[
    float, typed(quantity_reader("a rate in m/s²", dict.fromkeys(("m/s²", "m/s2", "m/s^2"), 1)))
]

Kmh = Annotated[InKmh, Field(ge=1, le=1000)]
Metres = Annotated[InMetres, Field(ge=0, le=LONGEST_WAY_M)]
Percent = Annotated[Percentage, Field(ge=0, le=10_000)]
Share = Annotated[Fraction, Field(ge=0, le=1)]
Weight = Annotated[Number, Field(ge=0, le=1e6)]
"""What one second costs."""
Penalty = Annotated[Number, Field(ge=0, le=1e12)]
Period = Annotated[Duration, Field(ge=1, le=LONGEST_PERIOD_S)]
Resolution = Annotated[Duration, Field(ge=0.1, le=3600)]


def _as_list(value: object) -> object:
    return (value,) if isinstance(value, int | float | str) else value


ONE_OR_MORE = BeforeValidator(_as_list)
"""Takes a single value for a list of one."""
_InVolts = Annotated[float, typed(quantity_reader("a voltage in V", {"V": 1, "kV": 1000}))]
_InMillimetres = Annotated[float, typed(quantity_reader("a gauge in mm", {"mm": 1, "m": 1000}))]
Voltages = Annotated[tuple[Annotated[_InVolts, Field(ge=100, le=100_000)], ...], ONE_OR_MORE]
Gauges = Annotated[tuple[Annotated[_InMillimetres, Field(ge=100, le=5000)], ...], ONE_OR_MORE]
