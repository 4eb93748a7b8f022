"""Places on the earth, as vectors in metres from its centre. They need no map projection."""

import math
from collections.abc import Sequence

import numpy as np

from railtakt.model import FloatArray

_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def vectors(degrees: Sequence[tuple[float, float]]) -> FloatArray:
    """One row for each latitude and longitude, on the ellipsoid WGS 84."""
    latitude, longitude = np.radians(np.array(degrees, dtype=float).reshape(-1, 2)).T
    normal = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis, north = normal * np.cos(latitude), normal * np.sin(latitude)
    return np.column_stack(
        (
            from_axis * np.cos(longitude),
            from_axis * np.sin(longitude),
            north * (1 - _ECCENTRICITY_SQUARED),
        )
    )


def degrees_of(vector: Sequence[float]) -> tuple[float, float]:
    """The latitude and longitude of a place on the ellipsoid."""
    x, y, z = vector
    latitude = math.atan2(z, (1 - _ECCENTRICITY_SQUARED) * math.hypot(x, y))
    return math.degrees(latitude), math.degrees(math.atan2(y, x))


def bearing(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Degrees clockwise from north, from one latitude and longitude to another nearby."""
    east = ((end[1] - start[1] + 180) % 360 - 180) * math.cos(math.radians(start[0]))
    return math.degrees(math.atan2(east, end[0] - start[0])) % 360


def turn(arriving_by: float, leaving_by: float) -> float:
    """Degrees that a train turns to the right between two legs, whose bearings point outward."""
    return (leaving_by - arriving_by) % 360 - 180
