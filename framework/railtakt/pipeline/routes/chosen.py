"""The tracks that a solver has chosen become the trains' paths, and its times their start."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from railtakt.model import EventNetwork, Run, Schedule
from railtakt.pipeline.runs import run_on
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.network.call_keys import call_keys
from railtakt.toolkit.network.event_times import completed_times, pinned, turns
from railtakt.toolkit.tracks.route_parts import RouteParts, parts_of

_Taken = Sequence[tuple[int, int | None]]
"""Candidate paths of a train by their numbers, each with the part of it that is taken."""
_Moment = tuple[str | None, str, int, bool]
"""A train, a point, how often it has been there before, and whether it is leaving."""
Moments = Mapping[_Moment, int]


def chosen_runs(
    stages: Stages, runs: Sequence[Run], network: EventNetwork, schedule: Schedule
) -> list[Run]:
    """Each run on the path that its choices make, with no alternatives left.

    It keeps an event wherever it had one, and turns into the train that the solver picked.
    """
    taken: dict[str, list[tuple[int, int | None]]] = defaultdict(list)
    for choice, track in zip(network.choices, schedule.tracks, strict=True):
        if choice.line not in schedule.cancelled:
            for name, alternative in choice.detours[track] if choice.detours else ():
                taken[name].append((alternative + 1, choice.part))
    onward = turns(pinned(network, schedule))
    timed: dict[str | None, dict[str, None]] = defaultdict(dict)
    for event in network.events:
        timed[event.train] |= {event.point: None} if event.point else {}
    known: dict[object, Run] = {}
    chosen = []
    for run in runs:
        train, own = run.itinerary, taken[run.itinerary.train]
        key = train.formation.id, id(run.path), *((id(run.alternatives[n - 1]), p) for n, p in own)
        if own and key not in known:
            parts = parts_of(run)
            known[key] = run_on(stages, train, parts.joined(_options(parts, own)))
        train = train.replace(
            timed=list(timed[train.train]), detours_at=None, spare_at=(), any_detour_at=()
        )
        if stages.scenario.service.period and run.alternatives and train.train in onward:
            train = train.replace(turns_into=onward[train.train])
        chosen.append(known.get(key, run).replace(itinerary=train, alternatives=()))
    return _regrouped(chosen)


def _regrouped(runs: Sequence[Run]) -> list[Run]:
    """The trains of a series that have all kept to one path keep their even spacing throughout."""
    first = {run.itinerary.series: run.path for run in runs}
    parted = {run.itinerary.line for run in runs if run.path != first[run.itinerary.series]}
    return [
        run
        if run.itinerary.line in parted or not run.itinerary.route_group
        else run.replace(itinerary=run.itinerary.replace(route_group=0))
        for run in runs
    ]


def _options(parts: RouteParts, taken: _Taken) -> list[int]:
    options = [0] * len(parts.options)
    for number, part in taken:
        for index, option in enumerate(parts.taken[number]):
            if index == part or (part is None and option):
                options[index] = option
    return options


def moments_of(network: EventNetwork, schedule: Schedule, runs: Sequence[Run]) -> Moments:
    """A schedule's times, in a form that does not depend on the trains' tracks."""
    return {moment: int(schedule.times[event]) for event, moment in _moments(network, runs)}


def schedule_at(moments: Moments, network: EventNetwork, runs: Sequence[Run]) -> Schedule:
    """Those times in another network of the same trains. They may break some of its activities."""
    times = {event: moments[key] for event, key in _moments(network, runs) if key in moments}
    return Schedule(times=completed_times(network, times), tracks=(0,) * len(network.choices))


def _moments(network: EventNetwork, runs: Sequence[Run]) -> Iterator[tuple[int, _Moment]]:
    keys = {run.itinerary.train: call_keys(v.point for v in run.path.visits) for run in runs}
    for index, event in enumerate(network.events):
        if event.train in keys and event.visit is not None:
            sides = {"arrival": [False], "departure": [True]}.get(event.kind, [False, True])
            for leaves in sides:
                yield index, (event.train, *keys[event.train][event.visit], leaves)
