"""Builds one candidate schedule by adding lines in turn. A line that is placed stays put."""

from collections.abc import Sequence

import numpy as np

from railtakt.model import IntArray, Schedule
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins.macro.greedy.insertion_groups import InsertionGroups, Joint, LineNodes
from railtakt_plugins.macro.greedy.paths import Paths

ATTEMPTS = 4
"""The tries for a line of several paths, since the first may leave no room for the next."""
UNPLACED = -1


class Insertion:
    def __init__(
        self, known: Incumbent, worth: dict[str, float], chance: np.random.Generator
    ) -> None:
        """An optional line whose paths cost more than its `worth` is cancelled."""
        self._nodes, self._effort = known.nodes, known.effort
        self._worth, self._chance = worth, chance
        groups = InsertionGroups(known)
        self.lines, self._joints = groups.lines, groups.joints
        self._paths = Paths(known, groups, chance)

    def build(
        self, order: Sequence[LineNodes], base: Schedule | None = None
    ) -> Schedule | LineNodes | None:
        """Insert these lines, the others keeping their times in `base`.

        Returns the schedule, or the first line that must run but finds no room, or None.
        """
        times, cancelled = self._without(order, base)
        for line in order:
            if not self._effort.allows():
                return None
            if line.optional in cancelled or self._add(line, times):
                continue
            if line.optional is None:
                return line
            cancelled.add(line.optional)
            times[self._owned_by({line.optional})] = UNPLACED
        for joint in self._joints:
            waiting = (
                times[joint.nodes[0]] < 0 and self._nodes.owner[joint.nodes[0]] not in cancelled
            )
            if waiting and self._paths.insert(joint.nodes, times) == np.inf:
                return None
        return Schedule(times=self._nodes.event_times(times), cancelled=tuple(sorted(cancelled)))

    def _without(
        self, order: Sequence[LineNodes], base: Schedule | None
    ) -> tuple[IntArray, set[str]]:
        if base is None:
            return np.full(len(self._nodes), UNPLACED), set()
        times, cancelled = self._nodes.node_times(base.times), set(base.cancelled)
        times[self._owned_by(cancelled)] = UNPLACED
        for line in order:
            times[line.nodes] = UNPLACED
        return times, cancelled - {line.optional for line in order}

    def _owned_by(self, lines: set[str]) -> list[int]:
        return [node for node, owner in enumerate(self._nodes.owner) if owner in lines]

    def _add(self, line: LineNodes, times: IntArray) -> bool:
        for _ in range(ATTEMPTS if len(line.paths) > 1 else 1):
            cost = 0.0
            for index in self._chance.permutation(len(line.paths)):
                path = line.paths[index]
                joints = [joint for joint in self._joints if _completes(path, joint, times)]
                cost += self._paths.insert(sum((joint.nodes for joint in joints), path), times)
                if cost == np.inf:
                    break
            if cost < np.inf and (line.optional is None or cost <= self._worth[line.optional]):
                return True
            times[line.nodes] = UNPLACED
        return False


def _completes(path: tuple[int, ...], joint: Joint, times: IntArray) -> bool:
    return not joint.ends.isdisjoint(path) and all(
        end in path or times[end] >= 0 for end in joint.ends
    )
