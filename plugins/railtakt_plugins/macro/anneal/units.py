"""The lines that one move shifts together, keeping their times among each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import IntArray
from railtakt_plugins.macro.anneal.reduction import CostEdge
from railtakt_plugins.macro.anneal.tables import Ints, Records, Tables

PARTNERS = 64


class Units(NamedTuple):
    """The lines as flat arrays. A line's terms and walls are those that lead to other lines."""

    of_node: Ints
    first_node: Ints
    nodes: Ints
    first_term: Ints
    terms: Records
    first_wall: Ints
    walls: Records
    partners: Ints
    """`PARTNERS` other units for each; the more one is tied to it, the more often it is listed."""


def units_of(unit: IntArray, edges: Sequence[CostEdge], tables: Tables) -> Units:
    count = int(unit.max(initial=-1)) + 1

    def grouped(owners: IntArray, rows: Records) -> tuple[Ints, Records]:
        order = np.argsort(owners, kind="stable")
        return np.searchsorted(owners[order], np.arange(count + 1)).astype(np.int32), rows[order]

    def outward(records: Records) -> tuple[Ints, Records]:
        leaving = records[unit[records["node"]] != unit[records["other"]]]
        return grouped(unit[leaving["node"]], leaving)

    return Units(
        unit.astype(np.int32),
        *grouped(unit, np.arange(len(unit), dtype=np.int32)),
        *outward(tables.terms),
        *outward(tables.walls),
        _partners(unit.tolist(), count, edges),
    )


def _partners(unit: list[int], count: int, edges: Sequence[CostEdge]) -> Ints:
    between = [edge for edge in edges if unit[edge.tail] != unit[edge.head]]
    weights = [sum(abs(ramp.weight) for ramp in edge.ramps) for edge in between]
    usual = float(np.mean([weight for weight in weights if weight] or [1]))
    ties: list[dict[int, float]] = [{} for _ in range(count)]
    for edge, weight in zip(between, weights, strict=True):
        closed = 1 - len(edge.allowed) / edge.allowed.period
        tie = weight / usual + closed + 20 * edge.narrow
        first, second = unit[edge.tail], unit[edge.head]
        ties[first][second] = ties[second][first] = ties[first].get(second, 0) + tie
    partners = np.repeat(np.arange(count, dtype=np.int32)[:, None], PARTNERS, axis=1)
    for strengths, row in zip(ties, partners, strict=True):
        if strengths:
            odds = np.cumsum(np.array(list(strengths.values())) ** 2)
            picks = np.searchsorted(odds, (np.arange(PARTNERS) + 0.5) / PARTNERS * odds[-1])
            row[:] = np.array(list(strengths))[picks]
    return partners.ravel()
