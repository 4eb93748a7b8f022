"""The track-choice flexible PESP in CP-SAT.

With a window of w steps at each event, an activity holds for any times within the windows if
lower + w[tail] <= duration <= upper - w[head]. A headway is enforced by its condition's literals,
in place of the paper's big M.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railtakt.model import EventNetwork, FloatArray, IntArray, Schedule
from railtakt_plugins._shared.periodic.links import NodeLink, merge_each
from railtakt_plugins._shared.periodic.residues import Residues, Window, nearest
from railtakt_plugins._shared.periodic.sat.builder import Builder, Literals
from railtakt_plugins._shared.periodic.timeline import Timeline
from railtakt_plugins._shared.periodic.tracks.scope import Scope
from railtakt_plugins._shared.periodic.tracks.switches import ALWAYS, OpenCondition, Switches

_COST_SCALE = 1000
"""A limit on the cost needs whole coefficients."""
_WINDOW_WORTH = 3
"""In mending, a step of window is worth moving this many events by a step."""


class _Bundle(NamedTuple):
    """The activities that hold under one condition."""

    condition: OpenCondition
    in_step: bool
    rows: IntArray
    links: list[NodeLink]


class Formulation:
    """A CP-SAT model of the schedules within a scope. It has no objective until one is set."""

    def __init__(
        self,
        network: EventNetwork,
        scope: Scope,
        near: Schedule,
        widest: int = 0,
        *,
        hinted: bool = True,
    ) -> None:
        """`near` gives the hints and all that is outside the scope; `widest` limits the windows."""
        self._build = Builder(network.period, hinted=hinted)
        self.model = self._build.model
        self._network, self._scope, self._near, self._widest = network, scope, near, widest
        self._nodes = nodes = scope.nodes
        self._switches = Switches(self._build, network, near, scope.choices, scope.optional)
        bundles = list(self._bundles())
        self._timeline = self._lay_out(bundles)
        self._times = [
            self._build.integer(*both)
            for both in zip(self._timeline.ranges, self._timeline.near, strict=True)
        ]
        hints = np.array(near.windows)[nodes.leader] if near.windows else np.zeros(len(nodes), int)
        self._windows = [self._build.integer((0, widest), hint) if widest else 0 for hint in hints]
        self._priced: list[tuple[NodeLink, Window, Literals]] = []
        for bundle in bundles:
            literals = self._switches.literals(bundle.condition)
            for link in bundle.links:
                self._add(link, literals + self._running(link.tail, link.head), bundle.in_step)
            if widest:
                self._limit_windows(bundle, literals)
        for node, edge in enumerate(self._timeline.forest.edge):
            if edge >= 0:
                step = self._times[node] - self._times[self._timeline.forest.parent[node]]
                forward = self._timeline.forest.sign[node] * step
                self.model.add_linear_constraint(forward, *self._timeline.hull(edge))

    def minimise_cost(self) -> None:
        if terms := list(self._costs()):
            self.model.minimize(cp_model.LinearExpr.weighted_sum(*zip(*terms, strict=True)))

    def minimise_detours(self) -> None:
        """Minimise only what the tracks and the cancellations cost."""
        if terms := list(self._switches.costs()):
            self.model.minimize(cp_model.LinearExpr.weighted_sum(*zip(*terms, strict=True)))

    def maximise_windows(self, weights: FloatArray, most_cost: float) -> None:
        """Maximise the time windows, weighted by event, at a cost of at most `most_cost`."""
        cost = sum(round(weight * _COST_SCALE) * term for term, weight in self._costs())
        self.model.add(cost <= math.floor(most_cost * _COST_SCALE + 1e-6))
        by_node = np.bincount(self._nodes.node, weights, len(self._nodes))
        self.model.maximize(cp_model.LinearExpr.weighted_sum(self._windows, by_node.tolist()))

    def minimise_change(self) -> None:
        """Stay as close as possible to the windows and then the times of `near`. No window
        grows."""
        period, terms = self._network.period, list[cp_model.LinearExprT]()
        for time, before in zip(self._times, self._timeline.near, strict=True):
            shift = self._build.integer((0, 4 * period), 0)
            self.model.add(shift >= time - before)
            self.model.add(shift >= before - time)
            terms.append(shift)
        for window, event in zip(self._windows, self._nodes.leader.tolist(), strict=True):
            self.model.add(window <= self._near.windows[event])
            terms.append(-_WINDOW_WORTH * window)
        self.model.minimize(sum(terms))

    def keep_windows(self) -> None:
        for window, event in zip(self._windows, self._nodes.leader.tolist(), strict=True):
            self.model.add(window == self._near.windows[event])

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        times, windows = (
            np.array([solver.value(variable) for variable in variables], dtype=np.int64)
            for variables in (self._times, self._windows)
        )
        return self._switches.schedule(solver).replace(
            times=self._nodes.event_times(times),
            windows=windows[self._nodes.node].tolist() if self._widest else (),
        )

    def _bundles(self) -> Iterator[_Bundle]:
        network, rows = self._network, self._scope.rows
        in_step = network.activities.in_step()[rows] & bool(self._widest)
        numbers = network.activities.condition
        listed = numbers[rows].tolist() if len(numbers) else [-1] * len(rows)
        by_number = defaultdict(list)
        for row, number, tied in zip(rows.tolist(), listed, in_step.tolist(), strict=True):
            by_number[number, tied].append(row)
        grouped: dict[tuple[OpenCondition, bool], list[int]] = defaultdict(list)
        for (number, tied), members in by_number.items():
            left = ALWAYS if number < 0 else self._switches.left_of(network.conditions[number])
            if left is not None:
                grouped[left, tied] += members
        bundles = [np.array(sorted(members)) for members in grouped.values()]
        links = merge_each(network, self._nodes, bundles)
        for (condition, tied), among, own_links in zip(grouped, bundles, links, strict=True):
            yield _Bundle(condition, tied, among, own_links)

    def _lay_out(self, bundles: list[_Bundle]) -> Timeline:
        """The timeline of the nodes, along only those links that hold on all tracks."""
        anything = Residues.between(0, self._network.period, self._network.period)
        links = [
            link if bundle.condition == ALWAYS else replace(link, allowed=anything)
            for bundle in bundles
            for link in bundle.links
        ]
        return Timeline(self._nodes, links, self._nodes.node_times(self._near.times))

    def _running(self, *nodes: int) -> Literals:
        owners, runs = dict.fromkeys(self._nodes.owner[node] for node in nodes), self._switches.runs
        return [runs[line] for line in owners if line is not None and line in runs]

    def _between(self, link: NodeLink) -> cp_model.LinearExpr:
        return self._times[link.head] - self._times[link.tail]

    def _now(self, link: NodeLink) -> int:
        return self._timeline.near[link.head] - self._timeline.near[link.tail]

    def _add(self, link: NodeLink, literals: Literals, in_step: bool) -> None:
        least, most = self._timeline.difference(link)
        margin = 0 if in_step or link.tail == link.head else self._widest
        allowed = link.allowed.within(least - margin, most + margin)
        allowed = [(low, high) for low, high in allowed if low <= most and high >= least]
        if not allowed:
            self.model.add_bool_or([~literal for literal in literals])
            return
        now, loose = self._now(link), self._scope.reorder
        if not (loose[link.tail] or loose[link.head]):
            allowed = [nearest(allowed, now)]
        shortest = longest = self._between(link)
        if margin:
            shortest = shortest - self._windows[link.tail]
            longest = longest + self._windows[link.head]
        if allowed[0][0] > least - margin:
            self.model.add(shortest >= allowed[0][0]).only_enforce_if(literals)
        if allowed[-1][1] < most + margin:
            self.model.add(longest <= allowed[-1][1]).only_enforce_if(literals)
        self._build.avoid_gaps(shortest, longest, allowed, now, literals)
        if link.ramps:
            bounds = max(allowed[0][0], least), min(allowed[-1][1], most)
            self._priced.append((link, bounds, literals))

    def _limit_windows(self, bundle: _Bundle, literals: Literals) -> None:
        """Give events that move in step one window, and bound a node's by its inner activities."""
        network, rows, node = self._network, self._network.activities, self._nodes.node
        tails, heads = node[rows.tail[bundle.rows]], node[rows.head[bundle.rows]]
        if bundle.in_step:
            for tail, head in sorted(set(zip(tails.tolist(), heads.tolist(), strict=True))):
                equal = self._windows[tail] == self._windows[head]
                self.model.add(equal).only_enforce_if(literals)
            return
        inner, shift = bundle.rows[tails == heads], self._nodes.shift
        tail, head, lower = rows.tail[inner], rows.head[inner], rows.lower[inner]
        span = rows.upper[inner] - lower
        slack = (shift[head] - shift[tail] - lower) % network.period
        room = np.minimum(slack, span - slack)
        binds = (span < network.period - 1) & (room < self._widest)
        for inner_node, most in zip(node[tail[binds]].tolist(), room[binds].tolist(), strict=True):
            running = literals + self._running(inner_node)
            self.model.add(self._windows[inner_node] <= most).only_enforce_if(running)

    def _costs(self) -> Iterator[tuple[cp_model.LinearExprT, float]]:
        yield from self._switches.costs()
        for link, bounds, literals in self._priced:
            difference, now = self._between(link), self._now(link)
            for ramp in link.ramps:
                yield self._build.slack(ramp, difference, bounds, now, literals), ramp.weight
