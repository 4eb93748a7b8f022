"""What a pattern holds under each option of its route, from its holds on the candidate paths."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.toolkit.tracks.route_parts import RouteParts
from railtakt_plugins._shared.aggregation.holds import Holds, Taking
from railtakt_plugins._shared.aggregation.patterns import PatternNode

_SAME_S = 2.0
"""Options whose blocking times differ by no more than this share one hold."""


class _OptionHold(NamedTuple):
    resource: str
    start: float
    end: float
    first: int
    last: int
    option: int
    on_entry: bool
    """Whether it is the track section in which its part begins."""
    on_exit: bool


def holds_by_option(
    held: Mapping[int, Holds],
    parts: RouteParts,
    choices: Mapping[int, int],
    nodes: Sequence[PatternNode],
) -> Holds:
    """A pattern's holds, each with the options under which it is taken.

    `held` has the holds on each candidate path, and `choices` the index of each part's choice.
    """
    by_part = [list(_holds_in(part, held, parts, nodes)) for part in range(len(parts.options))]
    for before, after in pairwise(by_part):
        _share_boundary(before, after)
    rows = [
        merged
        for part, holds in enumerate(by_part)
        for alike in _by_resource(holds)
        for merged in _merged(alike, choices.get(part, -1), len(parts.options[part]))
    ]
    return Holds(
        resources=[hold.resource for hold, _ in rows],
        start=np.array([hold.start for hold, _ in rows]),
        end=np.array([hold.end for hold, _ in rows]),
        first=np.array([hold.first for hold, _ in rows], dtype=np.int64),
        last=np.array([max(hold.first, hold.last) for hold, _ in rows], dtype=np.int64),
        taking=[taking for _, taking in rows],
        span=np.full((len(rows), 2), np.nan),
    )


def _holds_in(
    part: int, held: Mapping[int, Holds], parts: RouteParts, nodes: Sequence[PatternNode]
) -> Iterator[_OptionHold]:
    """The holds of a part's options. None reaches across another part's dwell, which may vanish."""
    visits = parts.visits_in[part]
    timed = [(index, node.visit) for index, node in enumerate(nodes) if node.visit is not None]
    earliest = max((index for index, visit in timed if visit < visits[0]), default=0)
    latest = min((index for index, visit in timed if visit > visits[-1]), default=len(nodes))
    for option, (number, _, _) in enumerate(parts.options[part]):
        on_path, (begins, ends) = held[number], parts.span(number, part)
        low, high = on_path.span.T
        for row in np.flatnonzero((high >= begins) & (low < ends)).tolist():
            first, last = int(on_path.first[row]), int(on_path.last[row])
            if first == earliest - 1 and nodes[first].visit == nodes[earliest].visit:
                first = earliest
            if last == latest + 1 and nodes[last].visit == nodes[latest].visit:
                last = latest
            times = float(on_path.start[row]), float(on_path.end[row])
            straddles = bool(low[row] < begins), bool(high[row] >= ends)
            yield _OptionHold(on_path.resources[row], *times, first, last, option, *straddles)


def _share_boundary(before: list[_OptionHold], after: list[_OptionHold]) -> None:
    """Divide the hold of the section in which two parts of a route meet between the two.

    The first part decides when it is claimed, and the second when it is released. Each part holds
    it for no longer than the other's shortest hold, unless that would leave too little of it to
    keep trains in their order. The lists are changed in place.
    """
    leaving = [index for index, hold in enumerate(before) if hold.on_exit]
    entering = [index for index, hold in enumerate(after) if hold.on_entry]
    claims, releases = [before[index] for index in leaving], [after[index] for index in entering]
    for index, hold in zip(leaving, claims, strict=True):
        if sharing := [across for across in releases if across.resource == hold.resource]:
            end, last = (
                min(across.end for across in sharing),
                min(across.last for across in sharing),
            )
            if _is_most_of(hold, hold.start, end):
                before[index] = hold._replace(end=end, last=last)
    for index, hold in zip(entering, releases, strict=True):
        if sharing := [across for across in claims if across.resource == hold.resource]:
            start, first = max(across.start for across in sharing), max(o.first for o in sharing)
            if _is_most_of(hold, start, hold.end):
                after[index] = hold._replace(start=start, first=min(first, hold.last))


def _is_most_of(hold: _OptionHold, start: float, end: float) -> bool:
    return 2 * (end - start) >= hold.end - hold.start


def _by_resource(holds: Sequence[_OptionHold]) -> list[list[_OptionHold]]:
    """The options' holds of one resource between the same events. A train may come to it twice."""
    alike, times = defaultdict(list), Counter[tuple[str, int]]()
    for hold in holds:
        times[hold.resource, hold.option] += 1
        alike[hold.resource, times[hold.resource, hold.option], hold.first, hold.last].append(hold)
    return list(alike.values())


def _merged(
    holds: list[_OptionHold], choice: int, count: int
) -> Iterator[tuple[_OptionHold, Taking]]:
    """The holds of one resource, with those that are nearly the same as one.

    What all `count` options hold is held on no condition, so that a solver sees it at once.
    """
    if len(holds) == count:
        start, end = max(hold.start for hold in holds), min(hold.end for hold in holds)
        within = [h for h in holds if h.start >= start - _SAME_S and h.end <= end + _SAME_S]
        if any(_is_most_of(hold, start, end) for hold in holds):
            yield _envelope([holds[0]._replace(start=start, end=end), *within]), ()
            holds = [hold for hold in holds if hold not in within]
    while holds:
        start, end = holds[0].start, holds[0].end
        near = [h for h in holds if max(abs(h.start - start), abs(h.end - end)) <= _SAME_S]
        holds = [hold for hold in holds if hold not in near]
        yield _envelope(near), ((choice, tuple(hold.option for hold in near)),)


def _envelope(holds: Sequence[_OptionHold]) -> _OptionHold:
    start, end = min(hold.start for hold in holds), max(hold.end for hold in holds)
    return holds[0]._replace(start=start, end=end)
