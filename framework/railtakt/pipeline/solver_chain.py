"""Several solvers in one slot: a chain, and the fallbacks that stand in when it fails."""

from collections.abc import Sequence

from railtakt.hookspecs import Context
from railtakt.model import Budget, EventNetwork, PluginError, Schedule, Solution
from railtakt.model.settings import Pipeline


def solve_in_turn(
    pipeline: Pipeline,
    context: Context,
    network: EventNetwork,
    budget: Budget,
    start: Schedule | None,
) -> Solution:
    """The chain's answer; after a fault or a timeout, that of the first fallback that has one."""
    names = pipeline.solvers
    for fallback in pipeline.fallbacks:
        try:
            solution = _chained(names, context, network, budget, start)
            if solution.status != "timeout" or solution.interrupted:
                return solution
            cause = f'solver "{names[-1]}" found no timetable within its budget'
        except PluginError as error:
            cause = str(error)
        context.warn(f'Fell back on "{fallback}": {cause}')
        names = (fallback,)
    return _chained(names, context, network, budget, start)


def _chained(
    names: Sequence[str],
    context: Context,
    network: EventNetwork,
    budget: Budget,
    start: Schedule | None,
) -> Solution:
    """Call each solver with the whole budget, starting from the last schedule that was found."""
    kept = Solution(status="timeout")
    for name in names:
        solution: Solution = context.call(
            "solver", name, network=network, budget=budget, start=kept.schedule or start
        )
        if solution.status == "infeasible" and kept.schedule:
            raise PluginError(name, "calls a network infeasible that it was given a schedule for")
        if solution.schedule or not kept.schedule:
            kept = solution.replace(figures=kept.figures | solution.figures)
        if solution.status == "infeasible" or solution.interrupted:
            return kept.replace(interrupted=solution.interrupted)
    return kept
