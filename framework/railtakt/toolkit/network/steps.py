"""From seconds to the whole steps of the macro level."""

import math
from collections.abc import Callable

Warn = Callable[[str], None]

ROUNDING = 1e-6
"""A time within this part of a step of a whole number of them is that number."""


def steps_up(seconds: float, step: float) -> int:
    return math.ceil(seconds / step - ROUNDING)


def steps_down(seconds: float, step: float) -> int:
    return math.floor(seconds / step + ROUNDING)


def on_grid(bounds: tuple[float, float], step: float, what: str, warn: Warn) -> tuple[int, int]:
    """Bounds in seconds as whole steps. If no step lies within them, the next above, with a
    warning."""
    lower, upper = steps_up(bounds[0], step), steps_down(bounds[1], step)
    if upper < lower:
        warn(
            f"{what} of {bounds[0]:g} to {bounds[1]:g} s holds no multiple of the resolution; "
            f"it takes {lower * step:g} s."
        )
    return lower, max(lower, upper)
