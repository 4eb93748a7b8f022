"""Delorme's set packing problem, for CP-SAT: at most one choice from each clique."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railtakt.model import IntArray
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins.studies.saturation.choices import PathChoices

_WORK_OF_A_UNIT = 1.3
"""CP-SAT's deterministic unit takes about this many seconds on these models."""


class SumLimit(NamedTuple):
    """The values of the choices that are taken add up to no more than `most`."""

    values: IntArray
    most: int


class Packing:
    """Takes the choices of most value, such that no two collide and every limit holds."""

    def __init__(self, choices: PathChoices, effort: Effort) -> None:
        self._choices, self._effort = choices, effort
        self.limits: list[SumLimit] = []

    def best(
        self, values: IntArray, start: Sequence[int], share: float, kept: Sequence[SumLimit] = ()
    ) -> tuple[list[int], float]:
        """The choices of most value that this share of the budget finds, and a bound on that value.

        `start` meets all limits, and stands if nothing better is found.
        """
        model, taken = self._model([*self.limits, *kept])
        model.maximize(_sum(taken, values))
        hinted = set(start)
        for choice, variable in enumerate(taken):
            model.add_hint(variable, choice in hinted)
        effort, solver = self._effort, self._solver(share)
        status = cp_model.UNKNOWN
        if not effort.interrupted:
            status = effort.watch(lambda: solver.solve(model), solver.stop_search)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return list(start), math.inf
        found = [choice for choice, variable in enumerate(taken) if solver.value(variable)]
        effort.spent += _WORK_OF_A_UNIT * solver.deterministic_time
        better = values[found].sum() >= values[list(start)].sum()
        return found if better else list(start), math.floor(solver.best_objective_bound + 1e-6)

    def _model(self, limits: Sequence[SumLimit]) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
        model, choices = cp_model.CpModel(), self._choices
        taken = [model.new_bool_var("") for _ in range(len(choices))]
        for clique in choices.cliques:
            model.add_at_most_one([taken[choice] for choice in clique])
        for number, request in enumerate(choices.requests):
            if request.most:
                model.add(_sum(taken, (choices.request == number).astype(int)) <= request.most)
        for values, most in limits:
            model.add(_sum(taken, values) <= most)
        return model, taken

    def _solver(self, share: float) -> cp_model.CpSolver:
        """A time limit alone ends the search. With none, equal budgets give equal results."""
        solver, budget = cp_model.CpSolver(), self._effort.budget
        settings = solver.parameters
        settings.random_seed, settings.catch_sigint_signal = budget.seed % 2**31, False
        settings.num_workers, settings.linearization_level = 1, 2
        settings.cp_model_probing_level, settings.symmetry_level = 0, 0
        settings.max_presolve_iterations = 1
        # The bound comes from the linear programme of all cliques, so that is solved at once.
        settings.add_lp_constraints_lazily, settings.root_lp_iterations = False, 100_000
        if budget.time_limit:
            settings.max_time_in_seconds = max(share * self._effort.seconds_left(), 0)
        else:
            settings.max_deterministic_time = share * (budget.work or 1) / _WORK_OF_A_UNIT
        return solver


def _sum(taken: Sequence[cp_model.IntVar], values: IntArray) -> cp_model.LinearExpr:
    used = np.flatnonzero(values).tolist()
    return cp_model.LinearExpr.weighted_sum(
        [taken[choice] for choice in used], values[used].tolist()
    )
