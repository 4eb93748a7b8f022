"""The MILP in which the durations around each cycle add up to a whole number of periods."""

import math
from collections.abc import Mapping

import numpy as np
from ortools.math_opt.python import mathopt

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.forest import total
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.residues import Window
from railtakt_plugins.macro.cycle_milp.cycles import Arc, Cycle, CycleBasis
from railtakt_plugins.macro.cycle_milp.option_values import Basis

Values = Mapping[mathopt.Variable, float]


class CycleFormulation:
    """A slack for each arc and a number of periods for each cycle.

    An arc of an optional line has a second slack, free of cost, that only a cancellation opens.
    """

    def __init__(self, best: Incumbent, first: Schedule, basis: Basis, *, whole: bool) -> None:
        """With `whole` the slacks are integers, which the cycles imply but CP-SAT must be told."""
        self.model = mathopt.Model()
        self.hint: dict[mathopt.Variable, float] = {}
        """The first schedule."""
        self.size = 0
        """The coefficients in the cycles."""
        self._nodes, self._period, self._whole = best.nodes, best.network.period, whole
        self._times = best.nodes.node_times(first.times)
        self._basis = CycleBasis(best.links, self._times, self._period, basis)
        self._cancelled = {
            line: self._variable((0, 1), line in first.cancelled, penalty, integer=True)
            for line, penalty in best.network.cancel_penalties.items()
        }
        self._slacks = [self._add_arc(arc) for arc in self._basis.arcs]
        self._durations = [
            (arc.lower, arc.lower + (arc.span if len(slacks) == 1 else self._period - 1))
            for arc, slacks in zip(self._basis.arcs, self._slacks, strict=True)
        ]
        self._scheduled = [
            (arc.lower + arc.slack(self._times, self._period),) * 2 for arc in self._basis.arcs
        ]
        for cycle in self._basis.cycles:
            self._add_cycle(cycle)

    def schedule(self, values: Values) -> Schedule:
        """The schedule of a solution. Rounding all times down keeps every whole-number bound."""
        forest, times = self._basis.forest, np.zeros(len(self._nodes))
        for node in forest.order:
            if (edge := forest.edge[node]) >= 0:
                duration = self._basis.arcs[edge].lower + sum(values[s] for s in self._slacks[edge])
                times[node] = times[forest.parent[node]] + forest.sign[node] * duration
        steps = np.floor(times + 0.01).astype(np.int64)
        cancelled = tuple(line for line, flag in self._cancelled.items() if values[flag] > 0.5)
        return Schedule(times=self._nodes.event_times(steps), cancelled=cancelled)

    def _variable(
        self, within: Window, hint: float, cost: float = 0, *, integer: bool
    ) -> mathopt.Variable:
        variable = self.model.add_variable(lb=within[0], ub=within[1], is_integer=integer)
        self.model.objective.set_linear_coefficient(variable, cost)
        self.hint[variable] = float(hint)
        return variable

    def _add_arc(self, arc: Arc) -> list[mathopt.Variable]:
        owners = dict.fromkeys(self._nodes.owner[node] for node in (arc.tail, arc.head))
        flags = [self._cancelled[line] for line in owners if line is not None]
        first, span = arc.slack(self._times, self._period), max(arc.span, 0)
        held = 0 if any(self.hint[flag] for flag in flags) else first
        slack = self._variable((0, span), held, arc.weight, integer=self._whole)
        if not flags:
            return [slack]
        free = self._variable((0, self._period - 1), first - held, integer=self._whole)
        self.model.add_linear_constraint(free <= (self._period - 1) * mathopt.fast_sum(flags))
        for flag in flags:
            self.model.add_linear_constraint(slack + span * flag <= span)
        if arc.span < 0:
            self.model.add_linear_constraint(mathopt.fast_sum(flags) >= 1)
        return [slack, free]

    def _add_cycle(self, cycle: Cycle) -> None:
        least, most = total(cycle, self._durations)
        odijk = (math.ceil(least / self._period), most // self._period)
        first = total(cycle, self._scheduled)[0] // self._period
        lowers = sum(sign * self._basis.arcs[arc].lower for arc, sign in cycle)
        row = self.model.add_linear_constraint(lb=-lowers, ub=-lowers)
        row.set_coefficient(self._variable(odijk, first, integer=True), -self._period)
        for arc, sign in cycle:
            for slack in self._slacks[arc]:
                row.set_coefficient(slack, sign)
        self.size += len(cycle) + 1
