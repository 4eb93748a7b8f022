"""Each area's occupation, over the whole timetable and in its peak, with the limit for each."""

from typing import NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import Occupation, Plan
from railtakt.toolkit.calls import LONGEST_PEAK_S, Transfer, transfers, window
from railtakt_plugins.evaluation.occupation.areas import Area, areas_of
from railtakt_plugins.evaluation.occupation.compression import Compressor
from railtakt_plugins.evaluation.occupation.options import OccupationOptions


class Measured(NamedTuple):
    whole: Occupation
    peak: Occupation | None
    """None under a period that is no longer than a peak."""

    @property
    def decisive(self) -> Occupation:
        """The one that is over its limit; of two or none, the higher."""
        figures = filter(None, (self.whole, self.peak))
        return max(figures, key=lambda one: (one.exceeded, round(one.percent, 3)))


class Survey:
    def __init__(self, plan: Plan, options: OccupationOptions, context: Context) -> None:
        self._plan, self._options, self._context = plan, options, context
        self._compressor = Compressor(plan)
        self.seconds = plan.period or options.operating_time or window(plan)
        """What the whole timetable is measured against."""
        self._is_day = self.seconds > LONGEST_PEAK_S
        self.has_peaks = self._is_day or plan.period is None

    def areas(self) -> list[Measured]:
        plan, options, context = self._plan, self._options, self._context
        connections = transfers(plan, context.scenario) if options.keep_connections else []
        return [self._measured(area, connections) for area in areas_of(plan, options, context)]

    def percent_with(self, area: Occupation, kept: list[Transfer]) -> float:
        """Of the whole timetable, with the trains of these connections moving as one."""
        return 100 * self._compressor.compress(area.resources, kept).seconds / self.seconds

    def _measured(self, area: Area, connections: list[Transfer]) -> Measured:
        options, norm = self._options, self._context.scenario.service.norms.max_occupation
        if area.kind == "station":
            limits, kept = options.station_limits(norm), made_at(area.points, connections)
        else:
            limits, kept = options.corridor_limits(area.given, norm), []
        needs = self._compressor.compress(area.resources, kept)
        whole = Occupation(
            name=area.name,
            kind=area.kind,
            points=area.points,
            resources=area.resources,
            seconds=needs.seconds,
            percent=100 * needs.seconds / self.seconds,
            limit=limits.day if self._is_day else limits.peak,
            critical_trains=needs.trains,
            critical_resources=needs.resources,
        )
        if not self.has_peaks:
            return Measured(whole, None)
        fullest = self._compressor.peak(area.resources, kept, options.peak)
        peak = whole.replace(
            peak=(fullest.start, fullest.start + options.peak),
            seconds=fullest.seconds,
            percent=100 * fullest.seconds / options.peak,
            limit=limits.peak,
            critical_trains=fullest.trains,
            critical_resources=fullest.resources,
        )
        return Measured(whole, peak)


def made_at(points: tuple[str, ...], connections: list[Transfer]) -> list[Transfer]:
    return [one for one in connections if one.feeder.calls[one.arrival].point in points]
