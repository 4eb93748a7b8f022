"""An index of places in space. Importing scipy's would take longer than reading a region."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from railtakt.model import FloatArray


class Grid:
    """The numbers of some places, by the cube of so many metres that each lies in."""

    def __init__(self, places: FloatArray, metres: float) -> None:
        self._metres = metres
        self._cubes: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for number, cube in enumerate(np.floor(places / metres).astype(int).tolist()):
            self._cubes[tuple(cube)].append(number)

    def around(self, place: FloatArray, within: float) -> list[int]:
        """All that lie within this distance of the place, and some more."""
        sides = (
            range(int((axis - within) // self._metres), int((axis + within) // self._metres) + 1)
            for axis in place.tolist()
        )
        return [number for cube in product(*sides) for number in self._cubes.get(cube, ())]


def close_pairs(places: FloatArray, within: float) -> Iterator[tuple[int, int, float]]:
    """The numbers of each two places that are so near, in order, and their distance."""
    grid, plain = Grid(places, 2 * within), places.tolist()
    for first, place in enumerate(places):
        for second in sorted(grid.around(place, within)):
            if first < second and (metres := math.dist(plain[first], plain[second])) <= within:
                yield first, second, metres
