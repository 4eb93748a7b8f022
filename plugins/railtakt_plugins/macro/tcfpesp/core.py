"""Shrink a network that is infeasible on all tracks to the requirements that clash."""

import numpy as np

from railtakt.model import ActivityKind, IntArray
from railtakt.toolkit.periodic.sat.core import KEEP, Narrowing
from railtakt_plugins.macro.tcfpesp.formulation import Formulation
from railtakt_plugins.macro.tcfpesp.scope import blank, whole


class TrackCore(Narrowing):
    """Drops whole lines, then each kind of clash at each point."""

    def narrow(self) -> None:
        rows = self.network.activities
        sharing = self.points[rows.tail] * len(ActivityKind) + rows.kind
        sharing = np.where(self.clashes, sharing, KEEP)
        for at_tail, at_head in (
            (self.lines[rows.tail], self.lines[rows.head]),
            (sharing, sharing),
        ):
            self.drop(np.r_[at_tail[self.kept], at_head[self.kept]], at_tail, at_head)

    def formulation(self, activities: IntArray) -> Formulation:
        return Formulation(self.network, whole(self.network, activities), blank(self.network))
