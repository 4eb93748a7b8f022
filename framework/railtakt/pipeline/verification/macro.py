"""Checks on event networks."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railtakt.model import ActivityKind, EventNetwork, Run


def network_faults(network: EventNetwork, runs: Sequence[Run]) -> Iterator[str]:
    """Each train's events must hang together by runs and dwells, from one end to the other."""
    rows, events = network.activities, network.events
    along = (rows.kind == ActivityKind.RUN) | (rows.kind == ActivityKind.DWELL)
    onward = dict(zip(rows.tail[along].tolist(), rows.head[along].tolist(), strict=True))
    if len(onward) < along.sum():
        yield "two runs or dwells leave one event"
    starts = {event.train: index for index, event in enumerate(events) if event.visit == 0}
    counts = Counter(event.train for event in events if event.visit is not None)
    for run in runs:
        train, visits = run.itinerary.train, []
        event = starts.get(train)
        while event is not None:
            if (visit := events[event].visit) is not None and events[event].train == train:
                visits.append(visit)
            event = onward.pop(event, None)
        whole = visits[-1:] == [len(run.path.visits) - 1] and len(visits) == counts[train]
        if not whole or visits != sorted(visits):
            yield f"runs and dwells do not lead through the events of train {train} in order"
        for number, path_visit in enumerate(run.path.visits):
            if path_visit.point in run.itinerary.timed and number not in visits:
                yield f'train {train} has no event at "{path_visit.point}", where it must be timed'


def constraint_faults(
    constrained: EventNetwork, network: EventNetwork, runs: Sequence[Run]
) -> Iterator[str]:
    if constrained is network:
        return
    kept = constrained.events[: len(network.events)], constrained.period, constrained.choices
    if kept != (network.events, network.period, network.choices):
        yield "it changed the events, the period or the track choices"
    if len(constrained.activities) < len(network.activities):
        yield "it dropped activities"
    yield from network_faults(constrained, runs)


def revision_faults(revised: EventNetwork, network: EventNetwork) -> Iterator[str]:
    if (revised.events, revised.period) != (network.events, network.period):
        yield "it changed the events or the period"
