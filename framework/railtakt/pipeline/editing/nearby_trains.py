"""Finding, without a look at every pair, the trains that may conflict with a few others."""

from collections.abc import Collection, Mapping

import numpy as np

from railtakt.model import IntArray, Stairway, Trajectory


class NearbyTrains:
    """Numbers the resources once, so that each search is a few operations on arrays."""

    def __init__(self, period: float | None) -> None:
        self._period = period
        self._numbers: dict[str, int] = {}
        self._by_train: dict[str, tuple[tuple[str, ...], IntArray]] = {}

    def of(self, trains: Collection[str], trajectories: Mapping[str, Trajectory]) -> set[str]:
        """These trains, and every other that holds a resource while one of them may."""
        stairways = {name: trajectory.stairway for name, trajectory in trajectories.items()}
        numbered = {name: self._resources(name, claims) for name, claims in stairways.items()}
        if not (trains and stairways):
            return set(trains)
        resource = np.concatenate(list(numbered.values()))
        owner = np.repeat(np.arange(len(numbered)), [len(numbers) for numbers in numbered.values()])
        start = np.concatenate([claims.start for claims in stairways.values()])
        end = np.concatenate([claims.end for claims in stairways.values()])
        is_near = np.zeros(len(numbered), dtype=bool)
        for name in trains:
            held_from, held_until = np.full((2, len(self._numbers)), [[np.inf], [-np.inf]])
            np.minimum.at(held_from, numbered[name], stairways[name].start)
            np.maximum.at(held_until, numbered[name], stairways[name].end)
            rows = np.flatnonzero(np.isfinite(held_from)[resource])
            # Two spans overlap if one ends after the other starts, by at most both their lengths.
            after = end[rows] - held_from[resource[rows]]
            lengths = after + held_until[resource[rows]] - start[rows]
            after = after % self._period if self._period else after
            is_near[owner[rows[(after >= 0) & (after <= lengths)]]] = True
        names = list(stairways)
        return {*trains, *(names[index] for index in np.flatnonzero(is_near))}

    def _resources(self, train: str, claims: Stairway) -> IntArray:
        known = self._by_train.get(train)
        if known is None or known[0] is not claims.resources:
            numbers = [
                self._numbers.setdefault(name, len(self._numbers)) for name in claims.resources
            ]
            known = self._by_train[train] = claims.resources, np.array(numbers, dtype=np.int64)
        return known[1]
