"""The steps that every aggregation takes."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from railtakt.model import Duration, EventNetwork, InputError, Model, Run, Scenario, find
from railtakt.toolkit.aggregation.assembly import periodic_network
from railtakt.toolkit.aggregation.choices import Choices, Variant
from railtakt.toolkit.aggregation.day import DAY_PERIOD_S, day_network
from railtakt.toolkit.aggregation.draft import Draft
from railtakt.toolkit.aggregation.holds import Holds, Realise, holds_of
from railtakt.toolkit.aggregation.patterns import Pattern, patterns_of
from railtakt.toolkit.aggregation.portions import sharing_stands
from railtakt.toolkit.aggregation.relations import connections_of
from railtakt.toolkit.aggregation.variants import (
    Driven,
    Limit,
    driven,
    holds_on_any_track,
    widen_legs,
)


class EventOptions(Model):
    points: tuple[str, ...] = ()
    """Points that get events besides the ends, junctions and overtaking places, by id or name."""
    longest_leg: Duration = 480
    """A longer run between two events gets another one, if it leads through a point."""


class _Context(Protocol):
    """What is needed of a hook's context, which the toolkit may not import."""

    @property
    def scenario(self) -> Scenario: ...

    def warn(self, sentence: str) -> None: ...

    def call(self, slot: str, name: str | None = None, /, **arguments: Any) -> Any: ...


def aggregate(
    runs: Sequence[Run], cautious: bool, realise: Realise, options: EventOptions, context: _Context
) -> EventNetwork:
    """`realise` says what a run holds. Runs with alternatives give a network with track choices."""
    scenario, service = context.scenario, context.scenario.service
    if service.period is None:  # a day keeps to the router's tracks
        runs = [run.replace(alternatives=()) for run in runs]
    runs = _coupled_on_one_path(runs)
    connections = connections_of(runs, scenario)
    points = {*(one.first.point() for one in connections), *_chosen_points(options, scenario)}
    patterns = patterns_of(runs, service, points, options.longest_leg, context.warn)
    fed = {name for run in runs for name in (run.itinerary.turns_into, *run.itinerary.splits_off)}

    def held_by(pattern: Pattern) -> Holds:
        is_fed = pattern.runs[0].itinerary.train in fed
        return holds_of(pattern, is_fed, cautious, realise, service.resolution)

    choices = Choices(patterns, scenario.infrastructure.point_names)
    holds, limits = _on_any_track(patterns, choices, held_by, context)
    holds = sharing_stands(patterns, holds)
    draft = Draft(patterns, scenario, service.period or DAY_PERIOD_S, context.warn)
    if service.period is None:
        return day_network(draft, holds, connections)
    return periodic_network(draft, holds, connections, choices.choices, limits)


def _chosen_points(options: EventOptions, scenario: Scenario) -> list[str]:
    try:
        return [find(scenario.infrastructure.points, name, "point").id for name in options.points]
    except InputError as error:
        raise error.at("the aggregation's option points") from None


def _coupled_on_one_path(runs: Sequence[Run]) -> list[Run]:
    """Trains that couple or split must stay on the track that routing found for them all."""
    trains = (run.itinerary for run in runs if run.itinerary.sharing)
    coupled = {name for one in trains for name in (one.train, one.turns_into, *one.splits_off)}
    return [r.replace(alternatives=()) if r.itinerary.train in coupled else r for r in runs]


def _on_any_track(
    patterns: Sequence[Pattern],
    choices: Choices,
    held_by: Callable[[Pattern], Holds],
    context: _Context,
) -> tuple[list[Holds], list[Limit]]:
    """Each pattern's holds, and the bounds that depend on the tracks."""
    step, holds = context.scenario.service.resolution, []
    # No times meet the bounds 1 to 0, so they rule those tracks out.
    limits = [Limit(p, p.nodes[0], p.nodes[0], 1, 0, never) for p, never in choices.exclusions()]
    for pattern in patterns:
        holds.append(held_by(pattern))
        if detours := [_driven(variant, context) for variant in choices.variants.get(pattern, ())]:
            holds[-1] = holds_on_any_track(holds[-1], detours, held_by, step)
            limits += widen_legs(pattern, detours)
    return holds, limits


def _driven(variant: Variant, context: _Context) -> Driven:
    train, path = variant.pattern.runs[0].itinerary, variant.detour.path
    fastest = context.call("running_time", path=path, formation=train.formation, targets=None)
    run = Run(itinerary=train, path=path, fastest=fastest)
    return driven(variant, run, context.scenario.service.resolution)
