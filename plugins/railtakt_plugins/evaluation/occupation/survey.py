"""Each area's occupation, over the whole timetable and in its peak, with the limit for each."""

from functools import cached_property
from typing import NamedTuple

from railtakt.hookspecs import Context
from railtakt.model import Occupation, Plan
from railtakt.toolkit.conflicts.claims import Claims
from railtakt.toolkit.timetable.calls import LONGEST_PEAK_S, Transfer, transfers, window
from railtakt_plugins._shared.line_claims import line_claims
from railtakt_plugins.evaluation.occupation.areas import Area, areas_of
from railtakt_plugins.evaluation.occupation.compression import Compressor
from railtakt_plugins.evaluation.occupation.options import OccupationOptions
from railtakt_plugins.evaluation.occupation.parallel_tracks import ParallelTracks


class AreaFigures(NamedTuple):
    """An area's occupation over the whole timetable, and in its peak."""

    whole: Occupation
    peak: Occupation | None
    """None under a period that is no longer than a peak."""

    @property
    def decisive(self) -> Occupation:
        """The figure that is over its limit. If both or neither are, it is the higher."""
        figures = filter(None, (self.whole, self.peak))
        return max(figures, key=lambda figure: (figure.exceeded, round(figure.percent, 3)))


class OccupationSurvey:
    """Measures the areas of one plan."""

    def __init__(
        self, plan: Plan, options: OccupationOptions, parallel: ParallelTracks, context: Context
    ) -> None:
        self._plan, self._options, self._context = plan, options, context
        self._parallel = parallel
        self._stations = Compressor(plan, Claims.of(plan))
        self.seconds = plan.period or options.operating_time or window(plan)
        """What the whole timetable is measured against."""
        self._is_day = self.seconds > LONGEST_PEAK_S
        self.has_peaks = self._is_day or plan.period is None

    @cached_property
    def _corridors(self) -> Compressor:
        return Compressor(self._plan, line_claims(self._plan))

    def areas(self) -> list[AreaFigures]:
        plan, options, context = self._plan, self._options, self._context
        connections = transfers(plan, context.scenario) if options.keep_connections else []
        areas = areas_of(plan, options, self._parallel, context)
        return [self._measured(area, connections) for area in areas]

    def percent_with(self, area: Occupation, kept: list[Transfer]) -> float:
        """A station's share of the whole timetable if these connecting trains move as one."""
        return 100 * self._stations.compress(area.resources, kept).seconds / self.seconds

    def _measured(self, area: Area, connections: list[Transfer]) -> AreaFigures:
        options, norm = self._options, self._context.scenario.service.norms.max_occupation
        if area.kind == "station":
            limits, kept = options.station_limits(norm), connections_at(area.points, connections)
        else:
            limits, kept = options.corridor_limits(area.given, norm), []
        compressor = self._stations if area.kind == "station" else self._corridors
        needs = compressor.compress(area.resources, kept)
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
            return AreaFigures(whole, None)
        fullest = compressor.peak(area.resources, kept, options.peak)
        peak = whole.replace(
            peak=(fullest.start, fullest.start + options.peak),
            seconds=fullest.seconds,
            percent=100 * fullest.seconds / options.peak,
            limit=limits.peak,
            critical_trains=fullest.trains,
            critical_resources=fullest.resources,
        )
        return AreaFigures(whole, peak)


def connections_at(points: tuple[str, ...], connections: list[Transfer]) -> list[Transfer]:
    return [
        transfer
        for transfer in connections
        if transfer.feeder.calls[transfer.arrival].point in points
    ]
