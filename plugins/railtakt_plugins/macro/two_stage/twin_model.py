"""Two timetables in the same orders: one at the real period, and one at a shorter cycle time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railtakt.model import IntArray, Schedule
from railtakt_plugins._shared.periodic.links import NodeLink
from railtakt_plugins._shared.periodic.residues import Residues, Window, nearest
from railtakt_plugins._shared.periodic.timeline import Timeline
from railtakt_plugins.macro.two_stage.compression import CompressedBounds, shrunk

FINE = 12
"""Parts of a step in the short timetable, so that the usual frequencies divide its cycle."""
LEEWAY = 20
"""A node that keeps its orders moves by at most this part of the period."""
DRIFT = 4
"""Periods by which a node's time in the short timetable may differ from its real one."""

TwinBounds = tuple[int, int, int]
"""An activity's lower bound in steps, and both its bounds in parts at the short cycle time."""


class Participants(NamedTuple):
    """The nodes that take part, and those of them that may change their orders."""

    present: IntArray
    free: IntArray
    groups: IntArray
    """The line of each node."""


class TwinModel:
    """A CP-SAT model of both timetables, which rules out train orders that fit only one."""

    def __init__(
        self,
        rows: CompressedBounds,
        links: Sequence[NodeLink],
        near: Schedule,
        cycle_time: int,
        scope: Participants,
    ) -> None:
        self.model = cp_model.CpModel()
        self._nodes, self._cancelled, self._cycle = rows.nodes, near.cancelled, FINE * cycle_time
        period = self._period = rows.network.period
        present, self._free = set(scope.present.tolist()), set(scope.free.tolist())
        allowed = {(k.tail, k.head): k.allowed for k in links if present >= {k.tail, k.head}}
        pairs = _by_pair(rows, cycle_time / period, scope.present)
        anything = Residues.between(0, period, period)
        both = [NodeLink(*ends, allowed.get(ends, anything), (), ()) for ends in allowed | pairs]
        timeline = Timeline(rows.nodes, both, rows.nodes.node_times(near.times), scope.groups)
        timeline.confine(present - self._free, period // LEEWAY)
        self._timeline, drift = timeline, DRIFT * period
        self._real = [self.model.new_int_var(*within, "") for within in timeline.ranges]
        self._short = [
            self.model.new_int_var(FINE * (low - drift), FINE * (high + drift), "")
            for low, high in timeline.ranges
        ]
        for link in both:
            self._add(link, pairs.get((link.tail, link.head), []))

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        times = np.array([solver.value(time) for time in self._real], dtype=np.int64)
        return Schedule(times=self._nodes.event_times(times), cancelled=self._cancelled)

    def _add(self, link: NodeLink, rows: list[TwinBounds]) -> None:
        """Constrain a link in both timetables, with one Boolean for each change of train order."""
        reach = self._timeline.difference(link)
        windows = link.allowed.within(*reach)
        windows = list(_split(windows, {row[0] % self._period for row in rows}, self._period))
        real = self._real[link.head] - self._real[link.tail]
        short = self._short[link.head] - self._short[link.tail]
        near = self._timeline.near[link.head] - self._timeline.near[link.tail]
        if not windows:
            self.model.add_bool_or([])
            return
        if link.tail not in self._free and link.head not in self._free:
            windows = [nearest(windows, near)]
        reaches = [self._reach(start, rows) for start, _ in windows]
        if (windows[0][0], windows[-1][1]) != reach or self._timeline.joins(link):
            self.model.add_linear_constraint(real, windows[0][0], windows[-1][1])
        if rows:
            self.model.add_linear_constraint(short, reaches[0][0], reaches[-1][1])
        earlier = None
        for index in range(1, len(windows)):
            beyond = self.model.new_bool_var("")
            self.model.add_hint(beyond, near >= windows[index][0])
            self.model.add(real >= windows[index][0]).only_enforce_if(beyond)
            self.model.add(real <= windows[index - 1][1]).only_enforce_if(~beyond)
            if rows:
                self.model.add(short >= reaches[index][0]).only_enforce_if(beyond)
                self.model.add(short <= reaches[index - 1][1]).only_enforce_if(~beyond)
            if earlier is not None:
                self.model.add_implication(beyond, earlier)
            earlier = beyond

    def _reach(self, real: int, rows: list[TwinBounds]) -> Window:
        """The short timetable's differences that have the same orders as this real one."""
        offsets = [(real - lower) // self._period * self._cycle for lower, _, _ in rows]
        least = max((row[1] + offset for row, offset in zip(rows, offsets, strict=True)), default=0)
        most = min((row[2] + offset for row, offset in zip(rows, offsets, strict=True)), default=0)
        return least, most


def _by_pair(
    rows: CompressedBounds, ratio: float, present: IntArray
) -> dict[tuple[int, int], list[TwinBounds]]:
    """The bounds at the short cycle time by pair of nodes, rounded outward, lower node first."""
    least = np.floor(FINE * shrunk(rows.lower, rows.rigid_lower, ratio) + 1e-6)
    most = np.ceil(FINE * shrunk(rows.upper, rows.rigid_upper, ratio) - 1e-6)
    forward = np.column_stack([rows.tail, rows.head, rows.lower, least, most])
    backward = np.column_stack([rows.head, rows.tail, -rows.upper, -most, -least])
    table = np.where((rows.tail <= rows.head)[:, None], forward, backward)
    table = table[rows.compressed & np.isin(rows.tail, present) & np.isin(rows.head, present)]
    pairs: dict[tuple[int, int], list[TwinBounds]] = {}
    for tail, head, lower, low, high in np.unique(table.astype(np.int64), axis=0).tolist():
        pairs.setdefault((tail, head), []).append((lower, low, high))
    return pairs


def _split(windows: list[Window], cuts: set[int], period: int) -> Iterator[Window]:
    """Cut the windows where an activity that allows any time wraps round the period."""
    for start, end in windows:
        inside = (range(start + 1 + (cut - start - 1) % period, end + 1, period) for cut in cuts)
        for cut in sorted(cut for repeats in inside for cut in repeats):
            yield start, cut - 1
            start = cut
        yield start, end
