"""The `tcfpesp` search: the least travel time first, then rounds that add time windows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from railtakt.hookspecs import Context
from railtakt.model import EventNetwork, InputError, Named, Schedule, Solution, find
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import fitted
from railtakt_plugins._shared.periodic.tracks.scope import Lines
from railtakt_plugins._shared.periodic.tracks.travel import Travel
from railtakt_plugins.macro.tcfpesp.flexibility import Flexibility, WindowRound, travel_time
from railtakt_plugins.macro.tcfpesp.mending import mended
from railtakt_plugins.macro.tcfpesp.options import FlexibilityOptions

_SHARE_FOR_TRAVEL = 0.6


def run(
    network: EventNetwork,
    start: Schedule | None,
    options: FlexibilityOptions,
    effort: Effort,
    context: Context,
) -> Solution:
    lines, wanted = Lines(network, effort.budget.seed), _wanted(network, options.points, context)
    flexible = wanted.any() and _resolves(options.delta_max, network, context)
    travel = Travel(network, lines, effort, _SHARE_FOR_TRAVEL if flexible else 1)
    flexibility = Flexibility(network, lines, effort, options, wanted)
    if start and (near := fitted(start, network)):
        start = near.replace(tracks=start.tracks if network.choices else (), windows=start.windows)
    with effort.until_interrupted():
        if start and (schedule := mended(network, start, lines, effort)):
            return Solution(status="feasible", schedule=schedule, interrupted=effort.interrupted)
        travel.minimise(start and start.replace(windows=()))
        if travel.solution.schedule and flexible:
            flexibility.iterate(travel.solution.schedule, reorder=start is None)
    solution = travel.solution.replace(interrupted=effort.interrupted)
    if solution.schedule is None or not flexibility.rounds:
        return solution
    best = min(flexibility.rounds, key=lambda round_: round_.impact).schedule
    as_quick = network.cost(best) <= network.cost(solution.schedule)
    return solution.replace(
        status=solution.status if as_quick else "feasible",
        schedule=best,
        figures=_figures(network, solution.schedule, flexibility.rounds, wanted, options.gamma),
    )


def _resolves(window: float, network: EventNetwork, context: Context) -> bool:
    if 0 < window < network.step:
        context.warn(
            f"tcfpesp: delta_max ({window:g} s) is less than one step ({network.step:g} s), "
            "so no event gets a window."
        )
    return window >= network.step


def _wanted(network: EventNetwork, names: Sequence[str], context: Context) -> NDArray[np.bool_]:
    """Which events get windows: those at the named points, or all if no point is named."""
    events = network.events
    real = np.array([event.kind != "auxiliary" for event in events], dtype=bool)
    real = real if real.any() else ~real
    if not names:
        return real
    ids = dict.fromkeys(event.point for event in events if event.point)
    known: Sequence[Named] = context.scenario.infrastructure.points or [
        Named(id=point, name=network.point_names.get(point)) for point in ids
    ]
    try:
        points = {find(known, name, "point").id for name in names}
    except InputError as error:
        raise error.at("plugins, tcfpesp, points") from None
    for point in sorted(points - ids.keys()):
        context.warn(
            f'tcfpesp: "{network.point_names.get(point, point)}" has no events for windows.'
        )
    return np.asarray(real & np.array([event.point in points for event in events]))


def _figures(
    network: EventNetwork,
    quickest: Schedule,
    rounds: Sequence[WindowRound],
    wanted: NDArray[np.bool_],
    gamma: float,
) -> dict[str, float]:
    best = min(range(len(rounds)), key=lambda number: rounds[number].impact)
    figures = {"least_travel_time": travel_time(network, quickest), "best_round": best + 1.0}
    for number, round_ in enumerate(rounds, 1):
        windows = np.array(round_.schedule.windows)[wanted] * network.step
        figures |= {
            f"round_{number}_delay_impact{'_s' * (gamma == 1)}": round_.impact,
            f"round_{number}_travel_time": travel_time(network, round_.schedule),
            f"round_{number}_mean_window_s": float(windows.mean()),
        }
    return figures
