"""How long the timetable takes to be rid of the delays, once the disturbances have ended."""

import numpy as np

from railtakt.model import FloatArray
from railtakt.toolkit.delays.graph import EventGraph
from railtakt.toolkit.jit import kernel
from railtakt.toolkit.timetable.calls import HOUR_S
from railtakt_plugins.evaluation.monte_carlo.disturbances import Disturbances
from railtakt_plugins.evaluation.monte_carlo.propagation import Propagation

_SETTLED_S = 1.0


class Settling:
    """An event has settled within a second of its undisturbed time, which conflicts make late."""

    def __init__(
        self, graph: EventGraph, disturbances: Disturbances, propagation: Propagation, periods: int
    ) -> None:
        self._graph, self._propagation = graph, propagation
        calm = propagation.delays(np.zeros((len(disturbances.times), 1, 1)), periods)
        self._settled = calm[:, :, 0] + _SETTLED_S
        self._hour = disturbances.times // HOUR_S
        hours, counts = np.unique(self._hour, return_counts=True)
        self._peak = float(hours[counts.argmax()]) if len(hours) else 0.0

    def seconds(self, extra: FloatArray, delay: FloatArray) -> FloatArray:
        """For each scenario, from the end of the disturbances to the last late event.

        A day is disturbed to its end, so it is run again with only its busiest hour disturbed.
        """
        period = self._graph.period or 0.0
        end = extra.shape[1] * period
        if not period:
            delay = self._propagation.delays(extra * (self._hour == self._peak)[:, None, None], 1)
            end = (self._peak + 1) * HOUR_S
        last = np.full(delay.shape[2], end)
        _find_last_late(self._graph.time, period, self._settled, delay, last)
        return np.asarray(last - end)

    def never(self, delay: FloatArray) -> int:
        """The scenarios in which events are still late in the last period simulated."""
        if not self._graph.period:
            return 0
        return int((delay[-1] > self._settled[-1][:, None]).any(axis=0).sum())


@kernel
def _find_last_late(
    time: FloatArray, period: float, settled: FloatArray, delay: FloatArray, last: FloatArray
) -> None:
    for lap in range(len(delay)):
        for event in range(len(time)):
            due, late, limit = time[event] + lap * period, delay[lap, event], settled[lap, event]
            for s in range(len(last)):
                last[s] = max(last[s], due + late[s] if late[s] > limit else -np.inf)
