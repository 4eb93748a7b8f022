"""Adding requirements to an event network, for a `constraints` plugin."""

from collections.abc import Sequence

from railtakt.hookspecs import Context
from railtakt.model import ActivityKind, EventNetwork, InputError, Run
from railtakt.toolkit.network.periodic_rows import PeriodicRows
from railtakt.toolkit.network.relations import sides_named
from railtakt.toolkit.network.steps import on_grid
from railtakt.toolkit.network.timings import Kind, Side


class Requirements:
    """Collects requirements between the trains of a periodic timetable.

    Trains have events only at some points, so name the others in the plugin's `timed_points`.
    """

    def __init__(self, network: EventNetwork, runs: Sequence[Run], context: Context) -> None:
        if context.scenario.service.period is None:
            raise InputError("this constraint needs a timetable that repeats. Set period.")
        self._runs, self._context = runs, context
        self._rows = PeriodicRows(network, context.scenario)

    def departures(self, line: str, at: str, going_to: str | None = None) -> Side:
        """Those of a line's trains at a point. A train that passes it counts as leaving."""
        return self._side(line, "departure", at, going_to)

    def arrivals(self, line: str, at: str, coming_from: str | None = None) -> Side:
        """Those of a line's trains at a point. A train that passes it counts as arriving."""
        return self._side(line, "arrival", at, coming_from)

    def follow(self, first: Side, second: Side, least: float, most: float) -> None:
        """The second follow the first by these seconds. Each of the rarer trains has a partner."""
        rows, what = self._rows, f'The time from "{first.line}" to "{second.line}"'
        bounds = on_grid((least, most), rows.step, what, self._context.warn)
        rows.relate(rows.series(first), rows.series(second), bounds, ActivityKind.DEPENDENCY)

    def network(self) -> EventNetwork:
        """The network with all of them in it."""
        return self._rows.network()

    def _side(self, line: str, kind: Kind, at: str, beyond: str | None) -> Side:
        sides = sides_named(self._runs, self._context.scenario, line, kind, at, beyond, passes=True)
        if len(sides) != 1:
            count = "in several directions; name a point to pick one" if sides else "in no such way"
            raise InputError(f'line "{line}" serves "{at}" {count}.')
        return sides[0]
