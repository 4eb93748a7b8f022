"""A tabu search for a good packing, which CP-SAT then proves or improves."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railtakt.model import IntArray
from railtakt.toolkit.jit import kernel
from railtakt_plugins.studies.saturation.choices import PathChoices
from railtakt_plugins.studies.saturation.cliques import members

_LOOKS_IN_A_SECOND = 8e8
"""Roughly how many choices the search examines in a second. It turns work into moves."""
_MOVES_FOR_A_CHOICE = 200
"""More moves than this find nothing new."""


class Tabu:
    def __init__(self, choices: PathChoices, seed: int) -> None:
        self._request, self._seed = choices.request, seed % 2**31
        self._most = np.array([request.most or len(choices) for request in choices.requests])
        siblings = [0] * len(self._most)
        for choice, request in enumerate(choices.request.tolist()):
            siblings[request] |= 1 << choice if self._most[request] == 1 else 0
        rivals = [
            np.array(members(bits | siblings[request]), dtype=np.int32)
            for bits, request in zip(choices.excludes, choices.request, strict=True)
        ]
        self._first = np.cumsum([0, *map(len, rivals)])
        self._rivals = np.concatenate([np.empty(0, np.int32), *rivals])

    def improved(self, start: Sequence[int], values: IntArray, work: float) -> list[int]:
        """Choices of at least as much value as `start`; one of no value is never added."""
        count = len(values)
        looks = count + 4 * len(self._rivals) / count
        moves = int(min(work * _LOOKS_IN_A_SECOND / looks, _MOVES_FOR_A_CHOICE * count))
        taken = np.zeros(count, dtype=np.bool_)
        taken[list(start)] = True
        self._seed += 1
        graph = self._first, self._rivals, self._request.copy(), self._most
        best: list[int] = np.flatnonzero(_search(*graph, values, taken, moves, self._seed)).tolist()
        return best


@kernel
def _search(
    first: IntArray,
    rivals: IntArray,
    request: IntArray,
    most: IntArray,
    values: IntArray,
    start: NDArray[np.bool_],
    moves: int,
    seed: int,
) -> NDArray[np.bool_]:
    """Each move takes the choice that gains most, and drops those that it collides with."""
    np.random.seed(seed)
    count = len(values)
    taken, best = start.copy(), start.copy()
    gain, barred = values.copy(), np.zeros(count, np.int64)
    placed = np.zeros(len(most), np.int64)
    for given in np.flatnonzero(start):
        placed[request[given]] += 1
        for rival in rivals[first[given] : first[given + 1]]:
            gain[rival] -= values[given]
    total = record = 0
    for move in range(1, moves + 1):
        choice = _next(gain, values, taken, barred, request, most, placed, move)
        if choice < 0:
            continue
        dropped = [
            int(moved) for moved in rivals[first[choice] : first[choice + 1]] if taken[moved]
        ]
        its_request = request[choice]
        if placed[its_request] >= most[its_request] and not [
            moved for moved in dropped if request[moved] == its_request
        ]:
            siblings = np.flatnonzero(taken & (request == its_request))
            dropped.append(siblings[np.random.randint(len(siblings))])
        for moved in dropped + [choice]:  # noqa: RUF005 (numba has no unpacking in a list)
            sign = 1 if moved == choice else -1
            taken[moved], barred[moved] = sign > 0, move + 3 + np.random.randint(10)
            placed[request[moved]] += sign
            total += sign * values[moved]
            for rival in rivals[first[moved] : first[moved + 1]]:
                gain[rival] -= sign * values[moved]
        if total > record:
            record, best[:] = total, taken
    return best


@kernel
def _next(
    gain: IntArray,
    values: IntArray,
    taken: NDArray[np.bool_],
    barred: IntArray,
    request: IntArray,
    most: IntArray,
    placed: IntArray,
    move: int,
) -> int:
    """A choice of highest gain that was not dropped just now, or now and then a random one."""
    if np.random.randint(200) == 0:
        choice = np.random.randint(len(gain))
        return choice if values[choice] and not taken[choice] else -1
    choice, highest, ties = -1, -(2**62), 0
    for candidate in range(len(gain)):
        if (
            gain[candidate] >= highest
            and values[candidate]
            and not taken[candidate]
            and barred[candidate] < move
        ):
            full = placed[request[candidate]] >= most[request[candidate]]
            net = min(gain[candidate], 0) if full else gain[candidate]
            if net > highest:
                highest, ties = net, 0
            if net == highest:
                ties += 1
                choice = candidate if np.random.randint(ties) == 0 else choice
    return choice
