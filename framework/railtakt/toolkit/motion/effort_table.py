"""The speeds at which the kernels tabulate a train's tractive effort."""

import math

import numpy as np

from railtakt.model import KMH, FloatArray

TABLE_STEP = 0.25 * KMH
_TABLE_END = 1000 * KMH


def table_speeds(top_speed: float) -> FloatArray:
    """Evenly spaced speeds in m/s, from rest to just beyond the top speed."""
    return (
        np.arange(math.ceil(min(top_speed, _TABLE_END) / TABLE_STEP) + 2, dtype=np.float64)
        * TABLE_STEP
    )
