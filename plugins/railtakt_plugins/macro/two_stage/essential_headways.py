"""The headways between trains that follow each other, where a buffer helps."""

from collections.abc import Sequence

from railtakt_plugins._shared.periodic.forest import Ends, Forest, spanning


def essential_headways(
    pairs: Sequence[Ends], times: Sequence[float], cycle_time: float
) -> list[Ends]:
    """Of one station's pairs of events, a minimum spanning forest and the pairs that cut it short.

    A pair's length is the shorter way round the compressed timetable (Bešinović, Algorithm 7).
    """
    apart = [(times[head] - times[tail]) % cycle_time if cycle_time else 0 for tail, head in pairs]
    lengths = [round(min(steps, cycle_time - steps), 6) for steps in apart]
    number = {event: index for index, event in enumerate({e for pair in pairs for e in pair})}
    ends = [(number[tail], number[head]) for tail, head in pairs]
    tree = set(spanning(len(number), ends, sorted(range(len(pairs)), key=lengths.__getitem__)))
    forest = Forest(len(number), ends, tree)
    return [
        pair
        for index, pair in enumerate(pairs)
        if index in tree
        or lengths[index] + 1e-4 < sum(lengths[edge] for edge, _ in forest.path(*ends[index]))
    ]
