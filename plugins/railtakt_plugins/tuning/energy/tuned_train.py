"""One train's energy-saving profile, and the windows that its neighbours have set on it."""

from dataclasses import dataclass

import numpy as np

from railtakt.model import DrivingTask, DrivingWindow, FloatArray, Profile
from railtakt.toolkit.motion.targets import interstations
from railtakt_plugins._shared.motion.windows import fixed_between


@dataclass
class TunedTrain:
    """Its reference is conflict-free and lies within every window, so a solution always exists."""

    task: DrivingTask
    """Trains that drive alike share the reference in this task, at the times of the first."""
    reference: Profile
    """The train's own untuned profile."""
    profile: Profile | None = None
    """The answer to `task`, at the train's own times; None until the task has been solved."""
    gave_up: bool = False
    """Whether the whole run stays untuned."""

    def accept(self, answer: Profile) -> None:
        self.profile = answer.shifted(self.reference.time[0] - answer.time[0])

    def limit_times(self, positions: FloatArray, earlier: FloatArray, later: FloatArray) -> None:
        """Deviate from the reference by at most these seconds at each position."""
        columns = (positions, positions, np.maximum(earlier, 0), np.maximum(later, 0))
        self._add([DrivingWindow(*row) for row in np.column_stack(columns).tolist()])

    def limit_speed(self, start: float, end: float) -> None:
        """Run no faster than the reference between these positions."""
        self._add([DrivingWindow(float(start), float(end), no_faster=True)])

    def leave_untuned(self, positions: FloatArray) -> None:
        """Keep the reference on every run between two stops that holds one of the positions."""
        path = self.task.path
        windows = (fixed_between(path, *visits) for visits in interstations(path))
        self._add([w for w in windows if ((w.start <= positions) & (positions <= w.end)).any()])

    def _add(self, windows: list[DrivingWindow]) -> None:
        self.task = self.task._replace(windows=(*self.task.windows, *windows))
        self.profile = None
