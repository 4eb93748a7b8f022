"""Where vehicles go on as another train: turns, coupling and splitting."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, pairwise

from railtakt.model import Norms, Scenario, Train
from railtakt.model.naming import validated
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.preparation import start_of
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.timetable.calls import DRIVING_S, handovers, wait
from railtakt.toolkit.timetable.train_labels import TrainLabels


def norms_by_line(scenario: Scenario, place: str) -> dict[str, Norms]:
    """The norms of each line: the project's, with the line's own values in their place."""
    usual = scenario.service.norms
    of_lines = {
        line.id: validated(Norms, usual.model_dump() | line.norms, f'{place}, line "{line.id}"')
        for line in scenario.service.lines
    }
    return defaultdict(lambda: usual, of_lines)


def kept_turns(stages: Stages, trains: Sequence[Train], findings: Findings) -> list[Train]:
    """Drop the turns during which the vehicles are taken to be in a siding, and note them."""
    period, norms = stages.scenario.service.period, norms_by_line(stages.scenario, stages.place)
    dropped = set()
    for train, came, onward, left in handovers(trains):
        here, there = train.calls[came], onward.calls[left]
        if here.arrival is None or there.departure is None:
            continue
        seconds = wait(here.arrival, there.departure, period)
        most = norms[train.line].turnaround[1]
        end_to_end = came == len(train.calls) - 1 and left == 0
        overnight = there.departure <= start_of(train)
        if not period and (overnight or (end_to_end and seconds > most + DRIVING_S)):
            dropped.add((train.id, onward.id))
            findings.note(
                train.id, GapKind.TURNS_OVERNIGHT if overnight else GapKind.STABLED, onward.id
            )
    return without_turns(trains, dropped)


def without_turns(trains: Sequence[Train], turns: Collection[tuple[str, str]]) -> list[Train]:
    feeders = {feeder for feeder, _ in turns}
    return [
        train.replace(next_trains=[n for n in train.next_trains if (train.id, n) not in turns])
        if train.id in feeders
        else train
        for train in trains
    ]


def cut_at_portions(
    stages: Stages, trains: Sequence[Train], placed: Collection[str]
) -> list[Train]:
    """A train that a portion joins or leaves on its way becomes two, so that it can hand over."""
    links = list(handovers(trains))
    cuts: dict[str, set[int]] = defaultdict(set)
    for train, came, onward, left in links:
        for partner, index in ((train, came), (onward, left)):
            call = partner.calls[index]
            if 0 < index < len(partner.calls) - 1 and call.stops and call.point in placed:
                cuts[partner.id].add(index)
    if not cuts:
        return list(trains)
    shown = TrainLabels.of(stages.scenario).listing(cuts)
    stages.assume(
        f"Portions join or leave {shown} on the way; from there each goes on under "
        'its name with "#" and a number.'
    )
    taken = {train.id for train in trains}
    pieces = {train.id: _pieces(train, sorted(cuts.get(train.id, ())), taken) for train in trains}
    following = {a.id: [b.id] for parts in pieces.values() for a, b in pairwise(parts)}
    for train, came, onward, left in links:
        feeder = pieces[train.id][sum(cut < came for cut in cuts.get(train.id, ()))]
        fed = pieces[onward.id][sum(cut <= left for cut in cuts.get(onward.id, ()))]
        following.setdefault(feeder.id, []).append(fed.id)
    return [
        piece.replace(next_trains=following.get(piece.id, ()))
        for parts in pieces.values()
        for piece in parts
    ]


def _pieces(train: Train, cuts: Sequence[int], taken: set[str]) -> list[Train]:
    if not cuts:
        return [train]
    pieces, name = [], train.id
    for first, last in pairwise([0, *cuts, len(train.calls) - 1]):
        calls = list(train.calls[first : last + 1])
        if first:
            calls[0] = calls[0].replace(
                arrival=None, departure=_or(calls[0].departure, calls[0].arrival)
            )
            name = next(n for k in count(2) if (n := f"{train.id}#{k}") not in taken)
            taken.add(name)
        if last in cuts:
            end = calls[-1]
            calls[-1] = end.replace(arrival=_or(end.arrival, end.departure), departure=None, via=())
        pieces.append(train.replace(id=name, calls=calls, trace=None))
    return pieces


def _or(time: float | None, fallback: float | None) -> float | None:
    return fallback if time is None else time
