"""What a published time says of a train's own time."""

import math

from railtakt.model import Train

PLAY_S = 59.0
"""The most seconds by which a train's own time differs from the published one."""

_Window = tuple[float, float]
_OPEN = -math.inf, math.inf


def time_windows(train: Train) -> list[tuple[_Window, _Window]]:
    """For each call, the earliest and the latest arrival, and the same for the departure.

    A train leaves within the minute after its published departure, and arrives within the minute
    before its published arrival. A stop with one time for both gives only the departure, so the
    train may also arrive within that minute. It passes a point within a minute either way.
    """
    windows = []
    for number, call in enumerate(train.calls):
        arrival, departure = call.arrival, call.departure
        if not call.stops:
            time = arrival if departure is None else departure
            passing = _OPEN if time is None else (time - PLAY_S, time + PLAY_S)
            windows.append((passing, passing))
            continue
        late = PLAY_S if arrival == departure and 0 < number < len(train.calls) - 1 else 0
        windows.append(
            (
                _OPEN if arrival is None else (arrival - PLAY_S, arrival + late),
                _OPEN if departure is None else (departure, departure + PLAY_S),
            )
        )
    return windows
