"""Turning loops that are too short for a train, which would run into its own tail there."""

from collections.abc import Iterator, Sequence

from railtakt_plugins.micro.shortest.lineside import Lineside
from railtakt_plugins.micro.shortest.search import Step


def waypoints_on_short_loops(steps: Sequence[Step], length: float, lineside: Lineside) -> set[int]:
    """The numbers of the waypoints that a train serves on a loop that is shorter than the train."""
    return {
        number for numbers, room in _loops(steps, lineside) if room < length for number in numbers
    }


def _loops(steps: Sequence[Step], lineside: Lineside) -> Iterator[tuple[range, float]]:
    """The loops of a way, each as the numbers of its waypoints and the metres that it holds.

    A loop begins where the way leaves a piece of track that it later comes back to. It ends where
    the head must wait for the tail: at its last main signal, or else at the clearance point. A ring
    comes back to the piece from behind, so it holds that piece's length too.
    """
    lengths, clearance = lineside.graph.length, lineside.defaults.clearance
    position, last_signal, left = 0.0, 0.0, dict[int, tuple[float, int]]()
    for number, step in enumerate(steps):
        for arc in step.arcs:
            if (earlier := arc if arc in left else arc ^ 1) in left:
                start, first = left.pop(earlier)
                start -= lengths[arc] if earlier == arc else 0
                end = last_signal if last_signal > start + clearance else position - clearance
                yield range(first, number), end - start - clearance
            signals = (at for at, signal in lineside.signals.get(arc, ()) if signal.is_main)
            last_signal = max((position + at for at in signals), default=last_signal)
            position += lengths[arc]
            left[arc] = position, number
        if number == 0 or step.choice.reverses:
            left = {step.choice.leaving.arcs[-1]: (position, number + 1)}
