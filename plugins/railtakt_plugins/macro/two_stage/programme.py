"""A linear programme whose rows bound the difference between two times."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from railtakt.model import FloatArray, IntArray


class Programme:
    """A linear programme over the times of the nodes, followed by some non-negative variables."""

    def __init__(self, nodes: int, extra_variables: int = 0) -> None:
        self.size = nodes + extra_variables
        self.least = np.concatenate([np.full(nodes, -np.inf), np.zeros(extra_variables)])
        self.most = np.full(self.size, np.inf)
        self._rows: list[FloatArray] = []

    def at_least(
        self,
        tail: IntArray,
        head: IntArray,
        steps: ArrayLike,
        extra: ArrayLike = 0,
        factor: ArrayLike = 0,
    ) -> None:
        """Ask that time[head] - time[tail] + factor * variable[extra] >= steps."""
        columns = np.broadcast_arrays(tail, head, extra, factor, steps)
        self._rows.append(np.unique(np.column_stack(columns).astype(np.float64), axis=0))

    def costs(self, tail: IntArray, head: IntArray, weight: ArrayLike) -> FloatArray:
        """The objective that gives each time[head] - time[tail] its weight."""
        costs = np.zeros(self.size)
        np.add.at(costs, head, weight)
        np.subtract.at(costs, tail, weight)
        return costs

    def minimise(self, costs: FloatArray) -> FloatArray:
        """The values that cost least. They are whole steps if the bounds of the rows are."""
        if not self.size:
            return costs
        tail, head, extra, factor, steps = np.concatenate(self._rows).T
        ones, row = np.ones(len(steps)), np.tile(np.arange(len(steps)), 3)
        column = np.concatenate([tail, head, extra]).astype(np.int64)
        values = np.concatenate([-ones, ones, factor])
        matrix = coo_array((values, (row, column)), shape=(len(steps), self.size)).tocsr()
        result = milp(
            costs, bounds=Bounds(self.least, self.most), constraints=LinearConstraint(matrix, steps)
        )
        if result.x is None:
            raise ArithmeticError(f"a linear programme with fixed orders failed: {result.message}")
        return np.asarray(result.x)
