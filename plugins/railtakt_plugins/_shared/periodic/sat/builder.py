"""The variables and constraints that every formulation of periodic times needs."""

from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from railtakt_plugins._shared.periodic.links import Ramp
from railtakt_plugins._shared.periodic.residues import Window

Literals = list[cp_model.IntVar]
"""A constraint holds only if all of them are true."""


class Builder:
    """Adds to a CP-SAT model. An argument `now` is a difference's value in the hinted schedule."""

    def __init__(self, period: int, *, hinted: bool = True) -> None:
        self.model = cp_model.CpModel()
        self._period, self._hinted = period, hinted

    def integer(self, within: Window, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(*within, "")
        if self._hinted:
            self.model.add_hint(variable, min(max(int(hint), within[0]), within[1]))
        return variable

    def avoid_gaps(
        self,
        shortest: cp_model.LinearExpr,
        longest: cp_model.LinearExpr,
        windows: Sequence[Window],
        now: int,
        literals: Literals,
    ) -> Literals:
        """Keep the differences out of the gaps between windows. Returns a side's Boolean for each
        gap."""
        sides = []
        for (_, before), (after, _) in pairwise(windows):
            beyond = self.integer((0, 1), 2 * now > before + after)
            self.model.add(shortest >= after).only_enforce_if([beyond, *literals])
            self.model.add(longest <= before).only_enforce_if([~beyond, *literals])
            sides.append(beyond)
        return sides

    def slack(
        self,
        ramp: Ramp,
        difference: cp_model.LinearExpr,
        bounds: Window,
        now: int,
        literals: Literals,
        *,
        holds_now: bool = True,
    ) -> cp_model.IntVar:
        """The ramp's slack at a difference within `bounds`; 0 where a literal is false."""
        period = self._period
        first, last = sorted((ramp.sign * bound - ramp.lower) // period for bound in bounds)
        laps_now, slack_now = divmod(ramp.sign * now - ramp.lower, period)
        laps = first if first == last else self.integer((first, last), laps_now)
        slack = self.integer((0, ramp.span), slack_now if holds_now else 0)
        excess = ramp.sign * difference - ramp.lower - period * laps
        self.model.add(slack == excess).only_enforce_if(literals)
        for literal in literals:
            self.model.add(slack == 0).only_enforce_if(~literal)
        return slack
