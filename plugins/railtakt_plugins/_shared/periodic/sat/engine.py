"""One call of CP-SAT, charged to the budget."""

import math
from typing import Any, Protocol

from ortools.sat.python import cp_model

from railtakt.model import Schedule, Solution
from railtakt_plugins._shared.periodic.effort import Effort

WORK_OF_A_CALL = 0.003
WORK_OF_A_CONSTRAINT = 6e-5
"""Building and loading a model take time that CP-SAT's own count leaves out."""
WORK_OF_A_UNIT = 2.5
"""CP-SAT's deterministic unit takes about this many seconds on these models."""

PLAIN: dict[str, Any] = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "new_linear_propagation": False,
}
"""For a search that needs no bound."""
DECIDING: dict[str, Any] = PLAIN | {"cp_model_presolve": False, "use_sat_inprocessing": False}
"""For finding out whether there is any schedule, where presolve takes longer than the search."""
QUICK: dict[str, Any] = PLAIN | {"linearization_level": 1, "cut_level": 0}
"""For a small search with costs."""


class Searchable(Protocol):
    model: cp_model.CpModel

    def schedule(self, solver: cp_model.CpSolver) -> Schedule: ...


def search(formulation: Searchable, effort: Effort, work: float, **settings: Any) -> Solution:
    """Run CP-SAT once. The status and the bound hold only for this, perhaps restricted, model."""
    solver = cp_model.CpSolver()
    defaults = {
        "num_workers": 1,
        "random_seed": effort.budget.seed % 2**31,
        "max_deterministic_time": max(work, 0) / WORK_OF_A_UNIT,
        "max_time_in_seconds": max(effort.seconds_left(), 0),
        "catch_sigint_signal": False,
        "absolute_gap_limit": 0,
    }
    for name, value in (defaults | settings).items():
        setattr(solver.parameters, name, value)
    model = formulation.model
    status = effort.watch(lambda: solver.solve(model), solver.stop_search)
    effort.spent += WORK_OF_A_CALL + WORK_OF_A_CONSTRAINT * len(model.proto.constraints)
    effort.spent += WORK_OF_A_UNIT * solver.deterministic_time
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT rejects the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return Solution(status="infeasible")
    if status == cp_model.UNKNOWN:
        return Solution(status="timeout")
    bound = solver.best_objective_bound
    return Solution(
        status="optimal" if status == cp_model.OPTIMAL else "feasible",
        schedule=formulation.schedule(solver),
        bound=bound if math.isfinite(bound) else None,
    )
