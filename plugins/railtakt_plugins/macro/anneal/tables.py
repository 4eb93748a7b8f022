"""The edges as flat arrays: a cost for each difference, and walls where it may not be.

A wall can be crossed at a penalty, which lets the search pass through schedules with conflicts.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtakt.model import FloatArray, IntArray
from railtakt_plugins.macro.anneal.lanes import WIDTH, Floats
from railtakt_plugins.macro.anneal.reduction import CostEdge, mirrored

Records = NDArray[Any]
Ints = NDArray[np.int32]

TERM = np.dtype(
    [(n, "i4") for n in ("node", "other", "edge", "shape", "offset")] + [("weight", "f4")]
)
"""A cost of weight * shapes[shape + (time[node] - time[other] + offset) mod period]."""
WALL = np.dtype([(name, "i4") for name in ("node", "other", "edge", "begin", "width")])
"""time[node] - time[other] may not be any of the `width` steps from `begin` on."""


class Tables(NamedTuple):
    """The costs and forbidden ranges of all edges. Each edge is listed under both of its ends."""

    period: int
    edges: int
    stride: int
    """Room for two periods, in whole blocks of lanes."""
    slope: float
    """Each step deeper into a wall adds this share of the penalty."""
    shapes: Floats
    """Cost curves, each repeated so that it can be read for a period from any step."""
    counting: Floats
    """0, 1, 2 and so on."""
    first_term: Ints
    terms: Records
    first_wall: Ints
    walls: Records
    head_walls: Records
    """Each wall once, as its edge's head sees it."""


def padded(period: int) -> int:
    return -(-period // WIDTH) * WIDTH


class _Shapes:
    def __init__(self, period: int) -> None:
        self._period = period
        self._starts: dict[bytes, int] = {}
        self.curves: list[FloatArray] = []
        steps = np.arange(period, dtype=np.float64)
        self._ramps = {1: self.add(steps), -1: self.add(mirrored(steps))}

    def add(self, curve: FloatArray) -> int:
        length = self._period + padded(self._period)
        start = self._starts.setdefault(curve.tobytes(), len(self.curves) * length)
        if start == len(self.curves) * length:
            self.curves.append(curve)
        return start

    def of(self, edge: CostEdge, sign: int) -> tuple[int, int, float]:
        """The shape, offset and weight for the head with a `sign` of 1, for the tail with -1."""
        if len(edge.ramps) == 1:
            ramp = edge.ramps[0]
            way = sign * ramp.sign
            return self._ramps[way], -way * ramp.lower % self._period, ramp.weight
        return self.add(edge.costs() if sign > 0 else mirrored(edge.costs())), 0, 1

    def flat(self) -> Floats:
        columns = np.arange(self._period + padded(self._period)) % self._period
        return np.array(self.curves, dtype=np.float32)[:, columns].ravel()


def tabulate(count: int, edges: Sequence[CostEdge], period: int, slope: float) -> Tables:
    shapes = _Shapes(period)
    terms: list[tuple[float, ...]] = []
    heads: list[tuple[int, ...]] = []
    tails: list[tuple[int, ...]] = []
    for number, edge in enumerate(edges):
        if edge.weighted:
            terms.append((edge.head, edge.tail, number, *shapes.of(edge, 1)))
            if edge.tail != edge.head:
                terms.append((edge.tail, edge.head, number, *shapes.of(edge, -1)))
        for least, most in (~edge.allowed).windows if not edge.allowed.full else ():
            heads.append((edge.head, edge.tail, number, least, most - least + 1))
            tails.append((edge.tail, edge.head, number, -most % period, most - least + 1))
    return Tables(
        period,
        len(edges),
        2 * padded(period),
        slope,
        shapes.flat(),
        np.arange(WIDTH, dtype=np.float32),
        *_by_node(np.array(terms, dtype=TERM), count),
        *_by_node(np.array(heads + tails, dtype=WALL), count),
        np.array(heads, dtype=WALL),
    )


def _by_node(records: Records, count: int) -> tuple[Ints, Records]:
    records = records[np.argsort(records["node"], kind="stable")]
    return np.searchsorted(records["node"], np.arange(count + 1)).astype(np.int32), records


class Assessor:
    """Works out the cost and the breach of every edge at once."""

    def __init__(self, tables: Tables, edges: Sequence[CostEdge]) -> None:
        self._tables = tables
        self.tail = np.array([edge.tail for edge in edges], dtype=np.int64)
        self.head = np.array([edge.head for edge in edges], dtype=np.int64)
        terms = tables.terms[tables.terms["node"] >= tables.terms["other"]]
        self._shape, self._offset = np.zeros((2, len(edges)), dtype=np.int64)
        self._weight = np.zeros(len(edges))
        self._shape[terms["edge"]], self._offset[terms["edge"]] = terms["shape"], terms["offset"]
        self._weight[terms["edge"]] = terms["weight"]

    def differences(self, times: Ints) -> IntArray:
        return (times[self.head] - times[self.tail]).astype(np.int64)

    def costs(self, differences: IntArray) -> FloatArray:
        steps = (differences + self._offset) % self._tables.period
        return self._weight * self._tables.shapes[self._shape + steps]

    def breaches(self, differences: IntArray) -> FloatArray:
        """The penalties that each edge incurs; zero if it is met."""
        walls = self._tables.head_walls
        inside = (differences[walls["edge"]] - walls["begin"]) % self._tables.period
        depth = np.minimum(inside + 1, walls["width"] - inside)
        size = np.where(depth > 0, 1 + self._tables.slope * depth, 0)
        return np.bincount(walls["edge"], size, len(differences)).astype(np.float64)
