"""The network as a CP-SAT model of differences between times."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.contraction import Contraction
from railtakt_plugins._shared.periodic.links import NodeLink, Ramp, differences
from railtakt_plugins._shared.periodic.residues import nearest
from railtakt_plugins._shared.periodic.sat.builder import Builder
from railtakt_plugins._shared.periodic.timeline import Timeline


class Formulation:
    """One time for each node, and one choice of side for each gap in a link's domain."""

    def __init__(
        self,
        nodes: Contraction,
        links: Sequence[NodeLink],
        penalties: Mapping[str, float],
        near: Schedule | None = None,
        *,
        reorder: Collection[int] | None = None,
        costs: bool = True,
    ) -> None:
        """`near` gives the hints. Without `costs`, only cancellations are paid for.

        With `reorder`, the lines that run in `near` go on running, and each link stays in the
        window nearest to `near`, unless the link touches one of those nodes.
        """
        self._build = Builder(nodes.period, hinted=near is not None)
        self.model = self._build.model
        self._nodes, self._reorder = nodes, reorder
        times = nodes.node_times(near.times) if near else np.zeros(len(nodes), dtype=np.int64)
        self._timeline = Timeline(nodes, links, times)
        self._times = {
            node: self._build.integer(self._timeline.ranges[node], self._timeline.near[node])
            for node in sorted({node for link in links for node in (link.tail, link.head)})
        }
        self._cancelled = near.cancelled if near else ()
        self._runs = {
            line: self._build.integer((0, 1), line not in self._cancelled) for line in penalties
        }
        self._terms: list[tuple[cp_model.LinearExprT, float]] = [
            (1 - self._runs[line], penalty) for line, penalty in penalties.items()
        ]
        if reorder is not None:
            self.model.add_bool_and(v for k, v in self._runs.items() if k not in self._cancelled)
        carrying = set(self._timeline.forest.edge)
        for index, link in enumerate(links):
            if index in carrying:
                self.model.add_linear_constraint(self._between(link), *self._timeline.hull(index))
            self._add(link, link.ramps if costs else ())
        if self._terms:
            terms, weights = zip(*self._terms, strict=True)
            self.model.minimize(cp_model.LinearExpr.weighted_sum(terms, weights))

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        times = np.array(self._timeline.near, dtype=np.int64)
        for node, time in self._times.items():
            times[node] = solver.value(time)
        cancelled = tuple(line for line, runs in self._runs.items() if not solver.value(runs))
        return Schedule(times=self._nodes.event_times(times), cancelled=cancelled)

    def _between(self, link: NodeLink) -> cp_model.LinearExpr:
        return self._times[link.head] - self._times[link.tail]

    def _may_reorder(self, link: NodeLink) -> bool:
        return self._reorder is None or link.tail in self._reorder or link.head in self._reorder

    def _add(self, link: NodeLink, ramps: Sequence[Ramp]) -> None:
        owners = dict.fromkeys(self._nodes.owner[node] for node in (link.tail, link.head))
        running = [self._runs[line] for line in owners if line is not None and line in self._runs]
        reach = self._timeline.difference(link)
        near = self._timeline.near[link.head] - self._timeline.near[link.tail]
        holds = not any(line in self._cancelled for line in owners)
        windows = link.allowed.within(*reach)
        if holds and windows and not self._may_reorder(link):
            windows = [nearest(windows, near)]
        if not windows:
            self.model.add_bool_or([~runs for runs in running])
            return
        difference, bounds = self._between(link), (windows[0][0], windows[-1][1])
        if bounds != reach:
            self.model.add_linear_constraint(difference, *bounds).only_enforce_if(running)
        if not any(differences(ramp, self._nodes.period) == link.allowed for ramp in ramps):
            sides = self._build.avoid_gaps(difference, difference, windows, near, running)
            for earlier, later in pairwise(sides):
                self.model.add_implication(later, earlier)
        for ramp in ramps:
            slack = self._build.slack(ramp, difference, bounds, near, running, holds_now=holds)
            self._terms.append((slack, ramp.weight))
