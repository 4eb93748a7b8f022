"""A tabu search for a good packing, which CP-SAT then proves or improves."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railtakt.model import IntArray
from railtakt.toolkit.jit import kernel
from railtakt_plugins.studies.saturation.choices import Choices
from railtakt_plugins.studies.saturation.cliques import members

_LOOKS_IN_A_SECOND = 8e8
"""At a choice, roughly; it turns work into a number of moves."""
_MOVES_FOR_A_CHOICE = 200
"""More moves than this find nothing new."""


class Tabu:
    def __init__(self, choices: Choices, seed: int) -> None:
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
        dropped = [int(one) for one in rivals[first[choice] : first[choice + 1]] if taken[one]]
        own = request[choice]
        if placed[own] >= most[own] and not [one for one in dropped if request[one] == own]:
            siblings = np.flatnonzero(taken & (request == own))
            dropped.append(siblings[np.random.randint(len(siblings))])
        for one in dropped + [choice]:  # noqa: RUF005 (numba has no unpacking in a list)
            sign = 1 if one == choice else -1
            taken[one], barred[one] = sign > 0, move + 3 + np.random.randint(10)
            placed[request[one]] += sign
            total += sign * values[one]
            for rival in rivals[first[one] : first[one + 1]]:
                gain[rival] -= sign * values[one]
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
    """Any of the best that were not dropped just now; once in a while any at all."""
    if np.random.randint(200) == 0:
        choice = np.random.randint(len(gain))
        return choice if values[choice] and not taken[choice] else -1
    choice, highest, ties = -1, -(2**62), 0
    for one in range(len(gain)):
        if gain[one] >= highest and values[one] and not taken[one] and barred[one] < move:
            full = placed[request[one]] >= most[request[one]]
            net = min(gain[one], 0) if full else gain[one]
            if net > highest:
                highest, ties = net, 0
            if net == highest:
                ties += 1
                choice = one if np.random.randint(ties) == 0 else choice
    return choice
