"""Calls of a MILP solver through MathOpt, within the budget."""

import datetime
import math

from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat.engine import WORK_OF_A_UNIT
from railtakt_plugins._shared.periodic.sat.mending import retime
from railtakt_plugins.macro.cycle_milp.formulation import CycleFormulation
from railtakt_plugins.macro.cycle_milp.option_values import BackEnd, Basis

WORK_OF_A_NODE = 1e-3
WORK_OF_A_COEFFICIENT = 3e-6
"""SCIP and HiGHS have no deterministic clock, so work buys nodes of their search tree."""
FIRST_ROUND = 4.0
"""The work of the first round. Each further round has four times as much as the one before."""

_SOLVERS = {
    "cp-sat": mathopt.SolverType.CP_SAT,
    "highs": mathopt.SolverType.HIGHS,
    "scip": mathopt.SolverType.GSCIP,
}


def improve(best: Incumbent, back_end: BackEnd, basis: Basis) -> None:
    """Search in ever longer rounds, because a round's schedules show only when it ends."""
    effort, work = best.effort, FIRST_ROUND
    while best.schedule and not best.proven and effort.allows():
        formulation = CycleFormulation(best, best.schedule, basis, whole=back_end == "cp-sat")
        work = min(work, effort.work_left())
        result = _search(formulation, effort, back_end, work)
        effort.spent += work
        if result.has_primal_feasible_solution():
            best.offer(formulation.schedule(result.variable_values()))
        bound = result.termination.objective_bounds.dual_bound
        if math.isfinite(bound):
            met = best.cost - bound <= 1e-6 * max(1, abs(best.cost))
            best.bound = best.cost if met else max(best.bound, bound)
        retime(best)
        work *= 4


def _search(
    formulation: CycleFormulation, effort: Effort, back_end: BackEnd, work: float
) -> mathopt.SolveResult:
    """Run the solver once. Only CP-SAT gets an interrupter: HiGHS has none, and SCIP's prints."""
    parameters = _parameters(effort, back_end, work, formulation.size)
    hints = mathopt.ModelSolveParameters(solution_hints=[mathopt.SolutionHint(formulation.hint)])
    interrupter = SolveInterrupter() if back_end == "cp-sat" else None
    return effort.watch(
        lambda: mathopt.solve(
            formulation.model,
            _SOLVERS[back_end],
            params=parameters,
            model_params=hints,
            interrupter=interrupter,
        ),
        interrupter.interrupt if interrupter else None,
    )


def _parameters(
    effort: Effort, back_end: BackEnd, work: float, size: int
) -> mathopt.SolveParameters:
    parameters = mathopt.SolveParameters(
        random_seed=effort.budget.seed % 2**31, relative_gap_tolerance=0, absolute_gap_tolerance=0
    )
    if effort.budget.time_limit:
        parameters.time_limit = datetime.timedelta(seconds=max(effort.seconds_left(), 0.001))
    if back_end == "cp-sat":
        parameters.threads = 1
        parameters.cp_sat.catch_sigint_signal = False
        parameters.cp_sat.max_deterministic_time = work / WORK_OF_A_UNIT
    else:
        parameters.node_limit = math.ceil(work / (WORK_OF_A_NODE + WORK_OF_A_COEFFICIENT * size))
    return parameters
