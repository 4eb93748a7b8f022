"""Trains that couple and split: their order, and the track that they hold together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railtakt.model import ActivityKind, Run
from railtakt.toolkit.network.activity_list import Activity
from railtakt.toolkit.network.steps import Warn, on_grid
from railtakt.toolkit.network.timings import Calls
from railtakt_plugins._shared.aggregation.holds import Holds
from railtakt_plugins._shared.aggregation.patterns import Pattern, berth


def portion_orders(
    runs: Sequence[Run], calls: Calls, step: float, warn: Warn
) -> Iterator[Activity]:
    """The activities that order the portions' arrivals for a coupling, and departures for a
    split."""
    named = {run.itinerary.train: run for run in runs}

    def arrival(train: str) -> int:
        return calls.event(named[train], len(named[train].path.visits) - 1, "arrival")

    for train in (run.itinerary for run in runs):
        if train.sharing is None or train.turns_into is None:
            continue
        what, kind = f'Line "{train.line}": a time to couple or split', ActivityKind.COUPLING
        time, apart = (
            on_grid(b, step, what, warn) for b in (train.sharing.time, train.sharing.apart)
        )
        if train.sharing.waiting:
            yield Activity(arrival(train.sharing.waiting[-1]), arrival(train.train), *apart, kind)
        if train.splits_off:
            portions = (*train.splits_off, train.turns_into)
            leaving = [calls.event(named[portion], 0, "departure") for portion in portions]
            yield Activity(arrival(train.train), leaving[0], *time, kind)
            yield from (Activity(*ends, *apart, kind) for ends in pairwise(leaving))


def _last_berth(run: Run) -> frozenset[str]:
    return berth(run.path, run.itinerary.formation.length, -1)


def sharing_stands(patterns: Sequence[Pattern], holds: Sequence[Holds]) -> list[Holds]:
    """The holds, with one train at a time holding a stand for all its portions.

    That is the first to arrive, and then the last to leave. The others come and go in between.
    """
    named = {run.itinerary.train: run for pattern in patterns for run in pattern.runs}
    joined: dict[str, set[str]] = defaultdict(set)
    left: dict[str, set[str]] = defaultdict(set)
    taken_over: dict[str | None, set[str]] = defaultdict(set)
    for name, run in named.items():
        if sharing := run.itinerary.sharing:
            joined[name].update(*(_last_berth(named[portion]) for portion in sharing.waiting))
            for portion in sharing.splits_off:
                left[portion] |= _last_berth(run)
            taken_over[run.itinerary.turns_into] |= _last_berth(run)
    trains = (pattern.runs[0].itinerary.train for pattern in patterns)
    return [
        _without(held, joined[train], left[train], taken_over[train])
        for train, held in zip(trains, holds, strict=True)
    ]


def _without(holds: Holds, joined: set[str], left: set[str], taken_over: set[str]) -> Holds:
    """Others hold what the train `joined` at its end, and what it `left` them at its start.

    What it has `taken_over` from another train, it holds from its departure on.
    """
    if not (joined or left or taken_over):
        return holds
    by_time = np.argsort(holds.start, kind="stable").tolist()
    latest = {holds.resources[row]: row for row in by_time}
    earliest = {holds.resources[row]: row for row in reversed(by_time)}
    start = holds.start.copy()
    waits = [row for name, row in earliest.items() if name in taken_over]
    start[waits] = np.maximum(start[waits], 0)
    dropped = {row for name, row in latest.items() if name in joined}
    dropped |= {row for name, row in earliest.items() if name in left}
    return holds._replace(start=start).only([n for n in range(len(start)) if n not in dropped])
