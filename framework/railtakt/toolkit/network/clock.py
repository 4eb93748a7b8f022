"""The clock event, which stands for time 0.

An activity from it holds an event to a time of day or of the period. A solver may put it anywhere,
like any other event; its schedule is then turned back until the clock event is at 0.
"""

from railtakt.model import Event, EventNetwork, Schedule

CLOCK = Event(id="clock")


def clock_of(network: EventNetwork) -> int | None:
    """The index of the clock event, if there is one."""
    return next((n for n, event in enumerate(network.events) if event.id == CLOCK.id), None)


def with_clock(network: EventNetwork) -> tuple[EventNetwork, int]:
    """The network with a clock event, and the index of that event."""
    if (known := clock_of(network)) is not None:
        return network, known
    return network.replace(events=(*network.events, CLOCK)), len(network.events)


def on_the_clock(network: EventNetwork, schedule: Schedule) -> Schedule:
    """The same schedule with the clock event at 0."""
    if (clock := clock_of(network)) is None:
        return schedule
    return schedule.replace(times=(schedule.times - schedule.times[clock]) % network.period)
