"""The steps that every aggregation takes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from railtakt.model import Duration, EventNetwork, InputError, Model, Profile, Run, Scenario, find
from railtakt.toolkit.network.relations import connections_of
from railtakt.toolkit.tracks.route_parts import parts_of
from railtakt_plugins._shared.aggregation.assembly import periodic_network
from railtakt_plugins._shared.aggregation.choices import Choices
from railtakt_plugins._shared.aggregation.day import DAY_PERIOD_S, day_network
from railtakt_plugins._shared.aggregation.draft import NetworkDraft
from railtakt_plugins._shared.aggregation.holds import Holds, Realise, holds_of
from railtakt_plugins._shared.aggregation.patterns import Pattern, patterns_of
from railtakt_plugins._shared.aggregation.portions import sharing_stands
from railtakt_plugins._shared.aggregation.variants import Variants


class EventOptions(Model):
    points: tuple[str, ...] = ()
    """Points that get events besides the ends, junctions and overtaking places, by id or name."""
    longest_leg: Duration = 480
    """A longer run between two events gets another one, if it leads through a point."""


class _AggregationContext(Protocol):
    """What an aggregation needs of its hook's context."""

    @property
    def scenario(self) -> Scenario: ...

    def warn(self, sentence: str) -> None: ...

    def call(self, slot: str, name: str | None = None, /, **arguments: Any) -> Any: ...


def aggregate(
    runs: Sequence[Run],
    cautious: bool,
    realise: Realise,
    options: EventOptions,
    context: _AggregationContext,
) -> EventNetwork:
    """The event network of these runs. `realise` gives the blocking times of a trial run.

    Runs with alternatives give a network with track choices.
    """
    scenario, service = context.scenario, context.scenario.service
    runs = _coupled_on_one_track(runs)
    connections = connections_of(runs, scenario)
    points = {
        *(connection.first.point() for connection in connections),
        *_chosen_points(options, scenario),
    }
    patterns = patterns_of(runs, service, points, options.longest_leg, context.warn)
    fed = {name for run in runs for name in (run.itinerary.turns_into, *run.itinerary.splits_off)}

    def held_by(pattern: Pattern) -> Holds:
        is_fed = pattern.runs[0].itinerary.train in fed
        return holds_of(pattern, is_fed, cautious, realise, service.resolution)

    choices = Choices(patterns, scenario.infrastructure)
    holds = sharing_stands(patterns, _on_any_way(patterns, choices, held_by, context))
    draft = NetworkDraft(patterns, scenario, service.period or DAY_PERIOD_S, context.warn)
    if service.period is None:
        return day_network(draft, holds, connections, choices)
    return periodic_network(draft, holds, connections, choices)


def _chosen_points(options: EventOptions, scenario: Scenario) -> list[str]:
    try:
        return [find(scenario.infrastructure.points, name, "point").id for name in options.points]
    except InputError as error:
        raise error.at("the aggregation's option points") from None


def _coupled_on_one_track(runs: Sequence[Run]) -> list[Run]:
    """The runs without the alternatives that would move a coupling or a split to another track.

    Such an alternative is replaced by the preferred path, so that the others keep their numbers.
    """
    ends: dict[str | None, set[int]] = defaultdict(set)
    for train in (run.itinerary for run in runs if run.itinerary.sharing):
        ends[train.train].add(-1)
        for onward in (train.turns_into, *train.splits_off):
            ends[onward].add(0)
    kept = list(runs)
    for index, run in enumerate(runs):
        if run.alternatives and (fixed := ends.get(run.itinerary.train)):
            taken = parts_of(run).taken
            paths = [
                path if number in taken and not any(taken[number][n] for n in fixed) else run.path
                for number, path in enumerate(run.alternatives, 1)
            ]
            kept[index] = run.replace(alternatives=paths)
    return kept


def _on_any_way(
    patterns: Sequence[Pattern],
    choices: Choices,
    held_by: Callable[[Pattern], Holds],
    context: _AggregationContext,
) -> list[Holds]:
    """Each pattern's holds. The bounds that depend on its way join the choices' limits."""
    driven: dict[tuple[int, str], Profile] = {}

    def run_on(run: Run, candidate: int) -> Run:
        path, formation = run.alternatives[candidate - 1], run.itinerary.formation
        if (key := (id(path), formation.id)) not in driven:
            driven[key] = context.call("running_time", path=path, formation=formation)
        return Run(itinerary=run.itinerary, path=path, fastest=driven[key])

    step, holds = context.scenario.service.resolution, []
    for pattern in patterns:
        if pattern.parts is None:
            holds.append(held_by(pattern))
            continue
        variants = Variants(pattern, pattern.parts, choices.numbers[pattern], run_on, step)
        choices.limits += [*variants.widen_legs(), *variants.limit_journey()]
        holds.append(variants.holds(held_by))
    return holds
