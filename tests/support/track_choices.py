"""Small networks with track choices, and brute force over their times, tracks and windows."""

import itertools
import random

import numpy as np

from railtakt.model import ActivityKind as Kind
from railtakt.model import Condition, Event, EventNetwork, TrackChoice
from railtakt.toolkit.network.activity_list import Activity, table_of


def random_network(seed):
    """Four events on up to three lines, with a choice of track for each line."""
    chance = random.Random(seed)
    period = chance.randint(6, 9)
    lines = ["A", "B", "C", chance.choice("ABC")]
    choices = [
        TrackChoice(line=line, tracks=tracks, costs=[chance.choice([0, 0, 2]) for _ in tracks])
        for line in "ABC"
        for tracks in [chance.sample("123", chance.randint(1, 3))]
    ]
    rows, conditions = [], []
    for _ in range(chance.randint(2, 4)):
        lower, span = chance.randint(0, period + 2), chance.choice([0, 2, 3, 4, 4, period])
        rows.append(
            Activity(
                *chance.sample(range(4), 2), lower, lower + span, Kind.RUN, chance.randint(0, 3)
            )
        )
    for _ in range(chance.randint(3, 6)):
        tail, head = chance.sample(range(4), 2)
        one, other = ("ABC".index(lines[end]) for end in (tail, head))
        if one != other and chance.random() < 0.8:
            conditions.append(Condition(same_track=(one, other)))
        else:
            conditions.append(Condition(taking=[(one, [0, 2][: len(choices[one].tracks) - 1])]))
        bounds = chance.randint(1, 3), period - chance.randint(1, 3)
        rows.append(Activity(tail, head, *bounds, Kind.HEADWAY, condition=len(conditions) - 1))
    return EventNetwork(
        period=period,
        events=[Event(id=str(n), line=line, kind="departure") for n, line in enumerate(lines)],
        activities=table_of(rows),
        choices=choices,
        conditions=conditions,
    )


def _holds(network, row, tracks):
    if network.activities.condition[row] < 0:
        return True
    condition = network.conditions[network.activities.condition[row]]
    if condition.same_track:
        one, other = (network.choices[n].tracks[tracks[n]] for n in condition.same_track)
        return one == other
    return all(tracks[choice] in among for choice, among in condition.taking)


def every_schedule(network, widest=0):
    """The cost and the sum of the windows of each valid schedule, in two columns."""
    rows, period, count = network.activities, network.period, len(network.events)
    times = np.array([(0, *rest) for rest in itertools.product(range(period), repeat=count - 1)])
    slack = (times[:, rows.head] - times[:, rows.tail] - rows.lower) % period
    span, found = rows.upper - rows.lower, []
    for windows in map(np.array, itertools.product(range(widest + 1), repeat=count)):
        met = np.ones_like(slack, dtype=bool)
        for early, late in itertools.product(range(widest + 1), repeat=2):
            shift = np.minimum(late, windows[rows.head]) - np.minimum(early, windows[rows.tail])
            met &= (slack + shift) % period <= span
        for tracks in itertools.product(*(range(len(one.tracks)) for one in network.choices)):
            holds = [_holds(network, row, tracks) for row in range(len(rows))]
            costs = slack[met[:, holds].all(axis=1)] @ (rows.weight * holds)
            if len(costs):
                own = sum(one.costs[n] for one, n in zip(network.choices, tracks, strict=True))
                found.append((costs.min() + own, windows.sum()))
    return np.array(found).reshape(-1, 2)
