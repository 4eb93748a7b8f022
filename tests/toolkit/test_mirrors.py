"""Symmetry and dependencies as plain PESP, against every pair of times in a short period."""

import math
from itertools import product

import pytest

from railtakt.model import ActivityKind, Event, EventNetwork, Scenario
from railtakt.toolkit.network.activity_list import table_of
from railtakt.toolkit.network.periodic_rows import PeriodicRows
from railtakt_plugins._shared.symmetry import mirror


def can_complete(rows, times):
    """Whether the events that have no time yet can get one, tried in their order."""
    last = len(times) - 1
    for row in rows.added:
        ends = row.tail, row.head
        if max(ends) == last:
            slack = (times[row.head] - times[row.tail] - row.lower) % rows.period
            if slack > row.upper - row.lower:
                return False
    done = len(times) == len(rows.events)
    return done or any(can_complete(rows, [*times, time]) for time in range(rows.period))


@pytest.mark.parametrize(
    ("period", "interval", "axis", "cell"),
    [(10, 10, 0, 1), (8, 4, 3, 1), (14, 14, 3, 3), (8, 8, 1, 9)],
)
def test_all_mirror_images_are_allowed_and_nothing_beyond_the_tolerance(
    period, interval, axis, cell
):
    events = Event(id="1"), Event(id="2")
    rows = PeriodicRows(
        EventNetwork(period=period, events=events, activities=table_of([])), Scenario()
    )
    assert rows.clock == 2
    mirror(rows, 0, 1, axis, interval, cell)
    for one, other in product(range(period), repeat=2):
        miss = abs(math.remainder(one + other - 2 * axis, interval))
        if not 0 < miss < cell:
            assert can_complete(rows, [one, other, 0]) == (miss == 0)


@pytest.mark.parametrize(
    ("first", "second"), [([0], [0, 4, 8]), ([0, 3, 7], [0, 6]), ([0, 5], [0, 6])]
)
def test_each_train_of_the_rarer_series_gets_a_partner(first, second):
    events = Event(id="1"), Event(id="2")
    rows = PeriodicRows(EventNetwork(period=12, events=events, activities=table_of([])), Scenario())
    rows.relate((0, first), (1, second), (1, 3), ActivityKind.DEPENDENCY)
    for time in range(12):
        meets = [[1 <= (time + b - a) % 12 <= 3 for b in second] for a in first]
        rarer = meets if len(first) <= len(second) else zip(*meets, strict=True)
        assert can_complete(rows, [0, time]) == all(map(any, rarer))
