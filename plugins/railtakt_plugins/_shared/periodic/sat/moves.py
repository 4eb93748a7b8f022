"""Three ways to improve a schedule. Those that succeed more often get more of the work."""

from collections.abc import Callable
from dataclasses import dataclass

from railtakt.model import Schedule
from railtakt_plugins._shared.periodic.incumbent import Incumbent
from railtakt_plugins._shared.periodic.sat.neighbourhoods import Neighbourhoods


@dataclass
class _Improvement:
    make: Callable[[Schedule], Schedule | None]
    merit: float
    spent: float = 0


class Moves:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._around = best, Neighbourhoods(best)
        self._moves = [
            _Improvement(self._together, 1),
            _Improvement(self._in_turn, 1),
            _Improvement(self._afresh, 4),
        ]

    def improve(self, patience: float, share: float = 1) -> None:
        """Move lines until `patience` work has brought no gain, or `share` of the budget is
        used."""
        best, effort, last_gain = self._best, self._best.effort, self._best.effort.spent
        while best.schedule and not best.proven and effort.allows() and effort.used() < share:
            move, before = min(self._moves, key=lambda move: move.spent / move.merit), effort.spent
            if best.offer(move.make(best.schedule)):
                move.merit += 1
                last_gain = effort.spent
            move.spent += effort.spent - before
            if effort.spent - last_gain > patience:
                return

    def _some(self, schedule: Schedule, most: int) -> list[int]:
        groups = self._around.groups
        return groups.around(self._around.costly(schedule), int(groups.chance.integers(most)))

    def _together(self, schedule: Schedule) -> Schedule | None:
        return self._around.move(schedule, self._some(schedule, 3)).schedule

    def _in_turn(self, schedule: Schedule) -> Schedule | None:
        return self._around.rebuild(schedule, self._some(schedule, 6))

    def _afresh(self, schedule: Schedule) -> Schedule | None:
        return self._around.rebuild(schedule, range(len(self._around.groups)))
