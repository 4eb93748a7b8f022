"""Solving a timetable that does not repeat, by way of its projection onto a period."""

from collections.abc import Sequence

from railtakt.hookspecs import Context, NextSolver, Plugin, hookimpl
from railtakt.model import Budget, EventNetwork, InputError, Run, Schedule, Solution
from railtakt.model.intention import clock_text
from railtakt.model.naming import listing
from railtakt.toolkit.network.clock import clock_of
from railtakt_plugins._shared.day_slots import propagate
from railtakt_plugins.strategies.day_projection.periods import Day
from railtakt_plugins.strategies.day_projection.projection import Projection


class DayProjection(Plugin):
    """Solves a timetable that does not repeat in one period, and rolls that out over the day."""

    @hookimpl
    def schedule(
        self,
        network: EventNetwork,
        budget: Budget,
        start: Schedule | None,
        runs: Sequence[Run],
        solve: NextSolver,
        context: Context,
    ) -> Solution:
        if context.scenario.service.period or not runs:
            return solve(network, budget, start)
        return _solve_day(context, network, budget, start, solve)


def _solve_day(
    context: Context,
    network: EventNetwork,
    budget: Budget,
    start: Schedule | None,
    solve: NextSolver,
) -> Solution:
    if context.scenario.demand:
        context.warn("Without a period the OD matrix is evaluated, but does not steer the solver.")
    slots = propagate(network)
    if slots.core:
        return Solution(status="infeasible", core=slots.core)
    if clock_of(network) is None or not slots.known.all():
        raise InputError(
            "the aggregation cannot build a timetable that does not repeat. Set period, or use "
            'aggregation = "blocking-times".'
        )
    context.assume(
        "With no period, a train that no other turns into comes from a siding, and one that turns "
        "into none goes to a siding. Those moves are not planned."
    )
    day = Day.of(network, slots)
    projection = Projection(day, _period(context, day))
    start = start and projection.projected(start)
    found = solve(projection.network, budget, start)
    solution = projection.rolled_out(found)
    if solution.schedule and len(network.violated(solution.schedule)):
        raise AssertionError("the rolled-out day breaks an activity that its projection kept")
    figures = {
        "projection_period_s": projection.period * network.step,
        "day_events": len(network.events),
        "day_activities": len(network.activities),
        "projected_events": len(projection.network.events),
        "projected_activities": len(projection.network.activities),
    }
    return solution.replace(figures=solution.figures | figures)


def _period(context: Context, day: Day) -> int:
    """The steps of the period to project onto, as the project asks or the least exact one.

    A period that is shorter than a slot is refused. One under which headways forbid too much only
    gives a warning, since its timetables are still safe.
    """
    asked, network = context.scenario.service.projection, day.network
    if asked == "auto":
        return day.smallest_period()
    if asked == "none":
        return day.whole_period()
    period, events = max(round(asked / network.step), 1), network.events
    if day.exact(period):
        return period
    remedy = f"Narrow the slots, or leave out projection, which then takes {_minutes(day)}."
    if len(wide := day.too_wide(period)):
        event = wide[(day.slots.latest - day.slots.earliest)[wide].argmax()]
        slot = (clock_text(s[event] * network.step) for s in (day.slots.earliest, day.slots.latest))
        point = network.point_names.get(events[event].point or "")
        raise InputError(
            f'projection: line "{events[event].line}" can be '
            + (f'at "{point}"' if point else "at one place")
            + f" from {' to '.join(slot)}. That, with the play in its times, must be shorter than "
            f"{asked / 60:g} min. {remedy}"
        )
    rows, loose = network.activities, day.overreaching(period)
    lines = sorted({f'"{events[e].line}"' for e in {*rows.tail[loose], *rows.head[loose]}})
    context.warn(
        f"Projected to {asked / 60:g} min, headways of {listing(lines)} also part trains that "
        f"never meet, so better timetables, or all, may be lost. {remedy}"
    )
    return period


def _minutes(day: Day) -> str:
    return f"{day.smallest_period() * day.network.step / 60:g} min"
