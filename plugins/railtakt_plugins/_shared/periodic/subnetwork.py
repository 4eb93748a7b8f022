"""A few lines as a network of their own, while all the others are held at their times."""

import numpy as np
from numpy.typing import NDArray

from railtakt.model import Event, EventNetwork, Schedule

Marks = NDArray[np.bool_]
"""A flag for each event."""


class Subnetwork:
    """The moving events of a network. Its event 0 is the clock, and stands for all held events."""

    def __init__(self, whole: EventNetwork, schedule: Schedule, moves: Marks) -> None:
        """`moves` marks the events of the part. No line is cancelled or brought back in it."""
        self._schedule, self._moves = schedule, moves
        rows = whole.activities
        touching = whole.in_force(schedule) & (moves[rows.tail] | moves[rows.head])
        rows = rows.only(np.flatnonzero(touching))
        number, held_at = np.cumsum(moves) * moves, schedule.times * ~moves
        moved = held_at[rows.tail] - held_at[rows.head]
        events = (whole.events[event].replace(stands_for=()) for event in np.flatnonzero(moves))
        self.network = EventNetwork(
            period=whole.period,
            step=whole.step,
            events=(Event(id="clock"), *events),
            activities=rows.replace(
                tail=number[rows.tail],
                head=number[rows.head],
                lower=rows.lower + moved,
                upper=rows.upper + moved,
            ),
        )
        self.start = Schedule(times=np.r_[0, schedule.times[moves]])

    def in_whole(self, solved: Schedule) -> Schedule:
        """The whole schedule, with the part's events at these times."""
        times = self._schedule.times.copy()
        times[self._moves] = (solved.times[1:] - solved.times[0]) % self.network.period
        return self._schedule.replace(times=times)


def around_breaches(network: EventNetwork, schedule: Schedule) -> tuple[Marks, Marks]:
    """The events of the lines that break an activity, without and with their neighbours.

    A neighbour may have to make way: an activity between them has less play than the worst breach.
    """
    rows, slack, broken = network.activities, network.slack(schedule), network.violated(schedule)
    span = rows.upper - rows.lower
    worst = np.minimum(slack - span, network.period - slack)[broken].max(initial=0)
    lines = np.unique([event.line or "" for event in network.events], return_inverse=True)[1]
    ends = np.column_stack([lines[rows.tail], lines[rows.head]])
    tight = (np.minimum(slack, span - slack) < worst) & (span < network.period - 1)
    pressed = tight & network.in_force(schedule) & np.isin(ends, ends[broken]).any(axis=1)
    return np.isin(lines, ends[broken]), np.isin(lines, np.r_[ends[broken], ends[pressed]])
