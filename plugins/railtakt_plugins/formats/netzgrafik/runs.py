"""The train runs of a drawing, in the order of travel and on a clock that runs past the hour."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railtakt.model import InputError
from railtakt_plugins.formats.netzgrafik.document import (
    HOUR,
    Category,
    DrawingDocument,
    DrawnNode,
    Trainrun,
)
from railtakt_plugins.formats.netzgrafik.legs import DirectedSection, Onward, dwell, transitions


@dataclass(eq=False)
class RunDirection:
    """One direction of a run. Its events are each leg's departure and arrival, in turn."""

    legs: Sequence[DirectedSection]
    stops: Sequence[bool]
    """Whether it stops after each leg. The last is False only on a closed ring with no stop."""
    times: Sequence[int]
    """The times of its first train's events, in seconds from midnight."""

    @property
    def ids(self) -> list[str]:
        """The ids of the first train's events, each made of the section and the file's key."""
        return [f"{leg.section.id}.{key}" for leg in self.legs for key in leg.keys]


@dataclass(eq=False)
class DrawnRun:
    """A train run, or one part of a run that has gaps."""

    name: str
    trainrun: Trainrun
    category: Category
    interval: int
    forward: RunDirection
    """It begins at the left or upper end, and the frequency's offset applies to it."""
    backward: RunDirection
    closed: bool
    """A ring with no end: trains go on from the last leg into the first."""

    @property
    def served(self) -> list[RunDirection]:
        """The directions in which trains run. A one-way run has only that from source to target."""
        ways = sorted(
            (self.forward, self.backward),
            key=lambda way: sum(leg.side == "target" for leg in way.legs),
        )
        return ways[:1] if self.trainrun.direction == "one_way" else ways

    def opposite(self, way: RunDirection) -> RunDirection:
        return self.backward if way is self.forward else self.forward


def backward_hour(arrival: int, interval: int) -> int:
    """The hour in which the editor starts the way back, given when the forward way ends."""
    return (arrival // interval * interval + interval - arrival % interval) // HOUR * HOUR


def runs_of(document: DrawingDocument) -> list[DrawnRun]:
    onward, nodes = transitions(document), {node.id: node for node in document.nodes}
    categories = {category.id: category for category in document.metadata.trainrun_categories}
    frequencies = {frequency.id: frequency for frequency in document.metadata.trainrun_frequencies}
    chains: dict[int, list[list[DirectedSection]]] = defaultdict(list)
    for chain in _chains(document, onward):
        chains[chain[0].section.trainrun_id].append(_from_the_left(chain, nodes))
    runs = []
    for trainrun in document.trainruns:
        category, frequency = categories[trainrun.category_id], frequencies[trainrun.frequency_id]
        name, interval = f"{category.short_name}{trainrun.name}" or "Run", frequency.frequency
        for legs in chains[trainrun.id]:
            if interval < 60:
                raise InputError(f'train run "{name}": its frequency is under a minute. Raise it.')
            forward = _way(legs, onward, frequency.offset)
            hour = backward_hour(forward.times[-1], interval)
            backward = _way([leg.back for leg in reversed(legs)], onward, hour)
            closed = legs[-1] in onward
            runs.append(DrawnRun(name, trainrun, category, interval, forward, backward, closed))
    _tell_apart(runs)
    return runs


def _chains(
    document: DrawingDocument, onward: dict[DirectedSection, Onward]
) -> Iterator[list[DirectedSection]]:
    """The chains of legs: first those with an end, then closed rings, cut at a stop if possible."""
    sections = sorted(document.trainrun_sections, key=lambda section: section.id)
    legs = [
        leg
        for section in sections
        for leg in (DirectedSection(section, "source"), DirectedSection(section, "target"))
    ]
    seen: set[int] = set()
    for leg in sorted(legs, key=lambda leg: _rank(onward.get(leg.back))):
        chain = []
        while leg.section.id not in seen:
            seen.add(leg.section.id)
            chain.append(leg)
            leg = onward[leg].leg if leg in onward else leg
        if chain:
            yield chain


def _rank(behind: Onward | None) -> int:
    return 0 if behind is None else 1 if behind.stops else 2


def _from_the_left(
    legs: list[DirectedSection], nodes: dict[int, DrawnNode]
) -> list[DirectedSection]:
    first, last = nodes[legs[0].start], nodes[legs[-1].end]
    right, down = last.position_x - first.position_x, last.position_y - first.position_y
    ahead = down if abs(right) < abs(down) else right
    if first is last:
        ports = {port.trainrun_section_id: n for n, port in enumerate(first.ports or ())}
        ahead = ports.get(legs[-1].section.id, 0) - ports.get(legs[0].section.id, 0)
    return legs if ahead >= 0 else [leg.back for leg in reversed(legs)]


def _way(
    legs: list[DirectedSection], onward: dict[DirectedSection, Onward], offset: int
) -> RunDirection:
    spans = [offset + legs[0].stamps[0].time % HOUR, legs[0].drawn]
    for arriving, leaving in pairwise(legs):
        spans += [dwell(arriving, leaving), leaving.drawn]
    stops = [leg not in onward or onward[leg].stops for leg in legs]
    return RunDirection(legs, stops, list(accumulate(spans)))


def _tell_apart(runs: Sequence[DrawnRun]) -> None:
    """Make the runs' names unique, by adding the id and for a run with gaps the part's number."""
    owners: dict[str, list[int]] = defaultdict(list)
    for run in runs:
        owners[run.name].append(run.trainrun.id)
    parts: Counter[int] = Counter()
    for run in runs:
        ids, run_id = owners[run.name], run.trainrun.id
        parts[run_id] += 1
        if len(ids) > 1:
            run.name += f"#{run_id}" + f".{parts[run_id]}" * (ids.count(run_id) > 1)
