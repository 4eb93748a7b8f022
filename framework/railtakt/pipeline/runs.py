"""Giving each train its path and its fastest profile."""

from collections.abc import Mapping, Sequence
from functools import partial

from railtakt.model import (
    Clash,
    EventNetwork,
    InputError,
    Itinerary,
    Path,
    PluginError,
    Profile,
    Run,
    find,
)
from railtakt.model.limits import LONGEST_RUN_S, MOST_RUN_PERIODS
from railtakt.pipeline.intention.couplings import routed_together
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.verification.closures import closed_on


def paths_of(
    stages: Stages, trains: Sequence[Itinerary], clashes: Sequence[Clash] = (), detours: int = 0
) -> list[Sequence[Path]]:
    """Each train's preferred path, and its ways over up to `detours` other tracks at each place."""
    asked = {"clashes": clashes, "alternatives": detours, "by_place": detours > 0}
    try:
        route = partial(stages.call, "routing", **asked)
        paths = routed_together(lambda group: route(itineraries=group), trains, stages.scenario)
    except InputError as error:
        raise error.at(stages.place) from None
    _require_open(stages, paths)
    return [paths[train.train] for train in trains]


def runs_of(
    stages: Stages, itineraries: Sequence[Itinerary], clashes: Sequence[Clash] = ()
) -> list[Run]:
    """A run for each train on its preferred path. Trains that run alike are driven once."""
    itineraries = _timed_for_constraints(stages, itineraries)
    paths = paths_of(stages, itineraries, clashes)
    driven: dict[tuple[int, str], Profile] = {}
    runs, problems = [], dict[str, InputError]()
    for number, train in enumerate(itineraries):
        stages.progress("running times", number, len(itineraries), train.line)
        path = paths[number][0]
        key = id(path), train.formation.id
        try:
            driven[key] = driven.get(key) or _fastest(stages, train, path)
            runs.append(Run(itinerary=train, path=path, fastest=driven[key]))
        except InputError as error:
            problems.setdefault(train.series, error)
    if problems:
        raise InputError(*(text for error in problems.values() for text in error.problems))
    return runs


def network_of(stages: Stages, runs: Sequence[Run], cautious: bool) -> EventNetwork:
    """The runs' event network, with every constraint in it."""
    stages.progress("headways")
    try:
        network: EventNetwork = stages.call("aggregation", runs=runs, cautious=cautious)
    except InputError as error:
        raise error.at(stages.place) from None
    return network


def _timed_for_constraints(stages: Stages, trains: Sequence[Itinerary]) -> Sequence[Itinerary]:
    points: list[str] = []
    for name in stages.settings.pipeline.constraints:
        asked = stages.registry.plugin(name, "constraints").timed_points()
        try:
            points += [find(stages.scenario.infrastructure.points, p, "point").id for p in asked]
        except InputError as error:
            raise error.at(f"{stages.place}, plugins, {name}") from None
    return [train.replace(timed=(*train.timed, *points)) for train in trains] if points else trains


def _require_open(stages: Stages, paths: Mapping[str, Sequence[Path]]) -> None:
    layout = stages.scenario.infrastructure
    if any(track.closures for track in layout.tracks):
        for train, candidates in paths.items():
            if closed := [track for path in candidates for track in closed_on(path, layout)]:
                router = stages.settings.pipeline.routing
                raise PluginError(router, f"sent {train} over the closed track {closed[0]}")


def run_on(stages: Stages, train: Itinerary, path: Path) -> Run:
    return Run(itinerary=train, path=path, fastest=_fastest(stages, train, path))


def _require_bounded(fastest: Profile, path: Path, period: float | None) -> None:
    seconds = fastest.duration + sum(visit.dwell[0] for visit in path.visits if visit.dwell)
    most = min(LONGEST_RUN_S, MOST_RUN_PERIODS * (period or LONGEST_RUN_S))
    if not seconds <= most:
        raise InputError(
            f"its run takes at least {seconds:.6g} s, and the limit is {LONGEST_RUN_S // 86400} "
            f"days or {MOST_RUN_PERIODS} periods. Check the dwells, speeds, formation and period."
        )


def _fastest(stages: Stages, train: Itinerary, path: Path) -> Profile:
    for sentence in train.formation.assumptions():
        stages.assume(sentence)
    try:
        answer = stages.call("running_time", path=path, formation=train.formation, targets=None)
        _require_bounded(answer, path, stages.scenario.service.period)
    except InputError as error:
        names = stages.scenario.infrastructure.point_names
        ends = " to ".join(f'"{names[path.visits[end].point]}"' for end in (0, -1))
        raise error.at(f'{stages.place}, line "{train.line}" from {ends}') from None
    return Profile.model_validate(answer)
