"""Finding out whether a train has no way only because of its length."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from railtakt.model import InputError
from railtakt_plugins.micro.shortest.circuits import Circuit
from railtakt_plugins.micro.shortest.search import BerthChoice, Layers, Step, UnreachableError

_SHORTEST_M = 1


def too_long(
    circuit: Circuit,
    unreached: int,
    layers_of: Callable[[Circuit], Iterable[list[BerthChoice]]],
    search: Callable[[Layers], list[Step]],
    names: Mapping[str, str],
) -> InputError | None:
    """The error for a circuit that would reach the layer `unreached` if its trains were shorter."""
    layers = list(layers_of(circuit))

    def way_if_shorter(metres: float, first: int) -> list[Step] | None:
        """The way that trains of this length would find, if they were so from the layer `first`
        on."""
        trains = [t.replace(formation=t.formation.replace(length=metres)) for t in circuit.trains]
        shorter = list(layers_of(replace(circuit, trains=tuple(trains))))
        try:
            return search([*layers[:first], *shorter[first : unreached + 1]])
        except UnreachableError:
            return None

    # If the train itself gets there, what failed was a demand on where its way begins or ends.
    if way_if_shorter(_SHORTEST_M, unreached + 1) or not way_if_shorter(_SHORTEST_M, 0):
        return None
    # The length matters at the last waypoint from which a short train still gets through.
    layer, steps = next(
        (first, steps)
        for first in range(unreached, -1, -1)
        if (steps := way_if_shorter(_SHORTEST_M, first))
    )
    starts = [(circuit.trains[0], circuit.trains[0].waypoints[0])]
    train, waypoint = [*starts, *((t, w) for t in circuit.trains for w in t.waypoints[1:])][layer]
    lengths = range(_SHORTEST_M, math.ceil(train.formation.length))
    room = bisect_left(lengths, True, key=lambda metres: way_if_shorter(metres, layer) is None)
    choice = steps[layer].choice
    if waypoint.dwell is None:
        action = "start"
    else:
        action = "stop" if choice.leaving == choice.berth.body else "reverse"
    return InputError(
        f'line "{train.line}": its {train.formation.length:g} m train is too long to {action} at '
        f'"{names[waypoint.point]}", where there is room for at most {room} m. '
        f"Use a shorter formation, lengthen a track there, or {action} somewhere else."
    )
