"""Headways as plain PESP activities.

Take two holds of one resource, and let y be how far the second train runs behind the first, each
counted from its earliest times. The holds overlap for one interval of y, modulo the period. Slack
on the legs within a hold changes y, so that interval is forbidden at every pair of events from (the
first's last, the second's first) to (the first's first, the second's last). No leg may have more
slack than the interval is wide, or y could jump over it: a train would overtake on one track, or
dwell inside another's dwell. Wider legs are split by auxiliary events (Caimi et al., section 3).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray
from railtakt.toolkit.conflicts.claims import ranks_within
from railtakt.toolkit.network.steps import ROUNDING
from railtakt_plugins._shared.aggregation.holds import Holds, Taking
from railtakt_plugins._shared.aggregation.patterns import Pattern, PatternLeg, PatternNode, berth


class NodeIndex(NamedTuple):
    """A node of a pattern, by their indices."""

    pattern: int
    node: int


class HeadwayWindow(NamedTuple):
    """A headway: the steps by which each train of one pattern may follow each of another."""

    first: NodeIndex
    second: NodeIndex
    lower: int
    upper: int
    resources: tuple[str, ...]
    """The resources that set the two bounds, and one from between them."""
    taking: Taking = ()


class _Pairs(NamedTuple):
    """Pairs of holds, by their rows, with the lowest and the highest forbidden y."""

    first_rows: IntArray
    second_rows: IntArray
    low: IntArray
    high: IntArray
    case: IntArray
    """The index in `cases` of the tracks on which both are taken."""
    cases: list[Taking]


def separate(
    patterns: Sequence[Pattern], holds: Sequence[Holds], period: int, step: float
) -> list[HeadwayWindow]:
    """Split the patterns' wide legs, in place, and return the windows between their nodes."""
    held, base = Holds.joined(holds), _bases(patterns)
    owner = np.repeat(np.arange(len(patterns)), [len(of_pattern.resources) for of_pattern in holds])
    pairs = _pairs(patterns, held, owner, step)
    first, last = held.first + base[owner], held.last + base[owner]
    moved = _split(patterns, _widest_slack(pairs, first, last, base[-1], period))
    found = _windows(patterns, pairs, moved[first], moved[last], held.resources, period)
    return list(_without_implied(found))


def _pairs(patterns: Sequence[Pattern], held: Holds, owner: IntArray, step: float) -> _Pairs:
    """The pairs of holds of one resource, by two patterns or by one that has several trains."""
    first_rows, second_rows = _sharing(np.unique(held.resources, return_inverse=True)[1])
    several = np.array([len(pattern.runs) > 1 for pattern in patterns])
    apart = (owner[first_rows] < owner[second_rows]) | (
        (owner[first_rows] == owner[second_rows]) & several[owner[first_rows]]
    )
    case, cases = _cases(held.taking, first_rows[apart], second_rows[apart])
    first_rows, second_rows, case = (
        first_rows[apart][case >= 0],
        second_rows[apart][case >= 0],
        case[case >= 0],
    )
    start, end = held.start / step, held.end / step
    more = _further_buffers(patterns, held, owner, first_rows, second_rows) / step
    low = np.floor(start[first_rows] - end[second_rows] - more + ROUNDING).astype(np.int64) + 1
    high = np.ceil(end[first_rows] - start[second_rows] + more - ROUNDING).astype(np.int64) - 1
    return _Pairs(first_rows, second_rows, low, np.maximum(high, low), case, cases)


def _further_buffers(
    patterns: Sequence[Pattern],
    held: Holds,
    owner: IntArray,
    first_rows: IntArray,
    second_rows: IntArray,
) -> FloatArray:
    """Seconds between these pairs of holds, beyond the half of its buffer that each one holds.

    The greater buffer counts, except on the track where one train hands over to the other.
    """
    trains, count = [pattern.runs[0].itinerary for pattern in patterns], len(patterns)
    buffers = np.array([train.norms.min_buffer for train in trains])[owner]
    numbers = {run.itinerary.train: n for n, pattern in enumerate(patterns) for run in pattern.runs}
    stands = [
        berth(pattern.runs[0].path, t.formation.length, -1)
        for pattern, t in zip(patterns, trains, strict=True)
    ]
    turns = [
        row * count + numbers[onward]
        for row, number in enumerate(owner.tolist())
        if held.resources[row] in stands[number]
        for onward in (trains[number].turns_into, *trains[number].splits_off)
        if onward in numbers
    ]
    hands_over = np.isin(first_rows * count + owner[second_rows], turns)
    hands_over |= np.isin(second_rows * count + owner[first_rows], turns)
    return np.where(hands_over, 0, np.abs(buffers[first_rows] - buffers[second_rows]) / 2)


def _cases(
    takings: Sequence[Taking], first_rows: IntArray, second_rows: IntArray
) -> tuple[IntArray, list[Taking]]:
    """For each pair of rows the index of its case, or -1 if no tracks bring the two together."""
    labels: dict[Taking, int] = {}
    label = np.array([labels.setdefault(taking, len(labels)) for taking in takings], dtype=np.int64)
    keys, inverse = np.unique(
        label[first_rows] * len(labels) + label[second_rows], return_inverse=True
    )
    cases: dict[Taking, int] = {(): 0}
    known, numbers = list(labels), []
    for first, second in (divmod(key, len(labels)) for key in keys.tolist()):
        both = dict(known[first])
        for choice, tracks in known[second]:
            both[choice] = tuple(track for track in tracks if track in both.get(choice, tracks))
        taking = tuple(sorted(both.items()))
        numbers.append(cases.setdefault(taking, len(cases)) if all(both.values()) else -1)
    return np.array(numbers, dtype=np.int64)[inverse], list(cases)


def _without_implied(windows: Iterator[HeadwayWindow]) -> Iterator[HeadwayWindow]:
    """The windows, without those for some tracks that a stricter one for all tracks implies."""
    always: dict[tuple[NodeIndex, NodeIndex], list[HeadwayWindow]] = defaultdict(list)
    for window in windows:
        known = always[window.first, window.second]
        if not window.taking:
            known.append(window)
        elif any(
            general.lower >= window.lower and general.upper <= window.upper for general in known
        ):
            continue
        yield window


def _bases(patterns: Sequence[Pattern]) -> IntArray:
    """Where each pattern's nodes begin, in one numbering for all."""
    return np.cumsum([0, *(len(pattern.nodes) for pattern in patterns)])


def _ranges(begins: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
    """Every number in each half-open range, after the index of its range."""
    counts = ends - begins
    index = np.repeat(np.arange(len(counts)), counts)
    return index, begins[index] + ranks_within(counts)


def _sharing(resource: IntArray) -> tuple[IntArray, IntArray]:
    """All ordered pairs of rows with the same resource."""
    order = np.argsort(resource, kind="stable")
    ranked = resource[order]
    first_rows, second_rows = _ranges(
        np.searchsorted(ranked, ranked), np.searchsorted(ranked, ranked, "right")
    )
    return order[first_rows], order[second_rows]


def _widest_slack(
    pairs: _Pairs, first: IntArray, last: IntArray, nodes: int, period: int
) -> IntArray:
    """The most slack that the leg after each node may have."""
    widest = np.full(nodes, period)
    for rows in (pairs.first_rows, pairs.second_rows):
        pair, node = _ranges(first[rows], last[rows])
        np.minimum.at(widest, node, (pairs.high - pairs.low + 1)[pair])
    return widest


def _split(patterns: Sequence[Pattern], widest: IntArray) -> IntArray:
    """Split the legs that have more slack than `widest`. Returns each old node's new number."""
    moved: list[int] = []
    count = 0
    for pattern in patterns:
        nodes: list[PatternNode] = []
        legs: list[PatternLeg] = []
        for node, leg in zip(pattern.nodes, [*pattern.legs, None], strict=True):
            parts = _parts(leg, int(widest[len(moved)])) if leg else []
            moved.append(count + len(nodes))
            nodes += [node, *[PatternNode("auxiliary")] * (len(parts) - 1)]
            legs += parts
        pattern.nodes, pattern.legs = nodes, legs
        count += len(nodes)
    return np.array(moved)


def _parts(leg: PatternLeg, widest: int) -> list[PatternLeg]:
    """A leg cut into parts. The first takes the lower bound, and all share the slack."""
    slack = leg.upper - leg.lower
    count = max(-(-slack // widest), 1)
    shares = [(slack + part) // count for part in range(count)]
    rest = (PatternLeg(leg.kind, 0, share, 0) for share in shares[1:])
    return [leg._replace(upper=leg.lower + shares[0]), *rest]


def _windows(
    patterns: Sequence[Pattern],
    pairs: _Pairs,
    first: IntArray,
    last: IntArray,
    resources: Sequence[str],
    period: int,
) -> Iterator[HeadwayWindow]:
    """The windows of all pairs of holds, along the first hold's nodes and then the second's."""
    anchors = [
        NodeIndex(n, node)
        for n, pattern in enumerate(patterns)
        for node in range(len(pattern.nodes))
    ]
    earliest = [steps for pattern in patterns for steps in pattern.earliest]
    along_first, tails = _ranges(first[pairs.first_rows], last[pairs.first_rows] + 1)
    along_second, heads = _ranges(first[pairs.second_rows] + 1, last[pairs.second_rows] + 1)
    pair = np.r_[along_first, along_second]
    tails = np.r_[tails, first[pairs.first_rows][along_second]]
    heads = np.r_[first[pairs.second_rows][along_first], heads]
    cells = (pairs.case[pair] * len(anchors) + tails) * len(anchors) + heads
    for lowest, middle, highest in _merged(cells, pairs.low[pair], pairs.high[pair]):
        tail, head = int(tails[lowest]), int(heads[lowest])
        shift = earliest[head] - earliest[tail]
        setting = (resources[pairs.first_rows[pair[row]]] for row in (highest, middle, lowest))
        yield HeadwayWindow(
            first=anchors[tail],
            second=anchors[head],
            lower=int(pairs.high[pair[highest]]) + 1 + shift,
            upper=int(pairs.low[pair[lowest]]) - 1 + period + shift,
            resources=tuple(dict.fromkeys(setting)),
            taking=pairs.cases[pairs.case[pair[lowest]]],
        )


def _merged(cell: IntArray, low: IntArray, high: IntArray) -> Iterator[list[int]]:
    """For each run of touching intervals in one cell: the lowest, a middle and the highest row."""
    if not len(cell):
        return iter(())
    order = np.lexsort((low, cell))
    apart = np.unique(cell[order], return_inverse=True)[1] * (high.max() - low.min() + 2)
    reach = np.maximum.accumulate(high[order] + apart)
    begins = np.flatnonzero(np.r_[True, (low[order] + apart)[1:] > reach[:-1] + 1])
    ends = np.r_[begins[1:], len(cell)]
    rows = [begins, (begins + ends) // 2, np.searchsorted(reach, reach[ends - 1])]
    found: list[list[int]] = order[np.column_stack(rows)].tolist()
    return iter(found)
