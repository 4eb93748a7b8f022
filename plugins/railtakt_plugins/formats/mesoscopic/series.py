"""A line in one direction as a row of stays, on the grid of steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from railtakt.model import ActivityKind
from railtakt.toolkit.headway_norms.rule import section_tracks
from railtakt.toolkit.network.steps import on_grid, steps_down, steps_up
from railtakt_plugins._shared.mesoscopic.stays import TrackGroup, TrackStay
from railtakt_plugins.formats.mesoscopic.schema import MesoLine, Mesoscopic, MesoSection, MesoStop

Way = Literal["out", "back"]


@dataclass(eq=False)
class MesoSeries:
    line: MesoLine
    way: Way
    stops: tuple[MesoStop, ...]
    """In the order of travel."""
    at_points: list[TrackStay]
    runs: list[TrackStay]

    @property
    def trains(self) -> list[str]:
        return [f"{self.line.id}-{self.way}-{n + 1}" for n in range(self.line.frequency)]

    @property
    def turns(self) -> bool:
        return self.at_points[-1].kind == ActivityKind.TURNAROUND


class SeriesReader:
    def __init__(self, model: Mesoscopic, warn: Callable[[str], None]) -> None:
        self._norms, self._step, self._warn = model.norms, model.resolution, warn
        self._period = round(model.period / model.resolution)
        self._points = {point.name: point for point in model.points}
        self._sections = {frozenset(section.points): section for section in model.sections}
        self.unlisted: list[str] = []
        """The sections that lines run over, but that the model does not list."""

    def of(self, line: MesoLine) -> Iterator[MesoSeries]:
        ways: tuple[Way, ...] = ("out", "back") if line.both_directions else ("out",)
        for way in ways:
            stops = line.stops if way == "out" else line.stops[::-1]
            at_points = [self._at_point(line, way, stops, n) for n in range(len(stops))]
            runs = [self._run(line, way, *stops[n : n + 2]) for n in range(len(stops) - 1)]
            yield MesoSeries(line, way, stops, at_points, runs)

    def _steps(self, seconds: float) -> int:
        return max(steps_up(seconds, self._step), 1)

    def _at_point(
        self, line: MesoLine, way: Way, stops: tuple[MesoStop, ...], visit: int
    ) -> TrackStay:
        stop, first, last = stops[visit], visit == 0, visit == len(stops) - 1
        point = self._points[stop.point]
        place = TrackGroup(point.name, self._steps(point.reoccupation or self._norms.reoccupation))
        turns = (first or last) and line.both_directions and stop.stop
        turns = turns and (line.turns_at is None or stop.point in line.turns_at)
        pins = {"out": stop.track, "back": stop.track_back or stop.track}
        allowed = [pins[way]] if not turns else pins.values()
        numbers = range(1, (point.tracks or 0) + 1)
        tracks = tuple(str(n) for n in numbers if all(not pin or n in pin for pin in allowed))
        if not stop.stop or (turns and first):  # the arriving train's turn holds the track
            return TrackStay(place, () if turns else tracks, ActivityKind.DWELL, 0, 0, 0)
        kind = ActivityKind.TURNAROUND if turns else ActivityKind.DWELL
        stated, usual = (line.turnaround, "turnaround") if turns else (stop.dwell, "dwell")
        bounds = stated or getattr(self._norms, usual)
        lower, upper = on_grid(bounds, self._step, f'Line "{line.id}": a {usual}', self._warn)
        if (first or last) and not turns:
            return TrackStay(place, tracks, kind, 0, 0, 0, before=lower * first, after=lower * last)
        longest = self._period - (place.margin if tracks else 1 - lower)
        return TrackStay(
            place, tracks, kind, lower, max(min(upper, longest), lower), bounds[0] / self._step
        )

    def _run(self, line: MesoLine, way: Way, start: MesoStop, end: MesoStop) -> TrackStay:
        norms, step, ends = self._norms, self._step, (start.point, end.point)
        if frozenset(ends) not in self._sections:
            self._sections[frozenset(ends)] = MesoSection(points=ends)
            self.unlisted.append(" – ".join(ends))
        section = self._sections[frozenset(ends)]
        given = (end.run if way == "out" else start.run_back or start.run) or 0
        if isinstance(given, tuple):
            least = given[0]
            lower, upper = on_grid(given, step, f'Line "{line.id}": a run', self._warn)
        else:
            least = given
            lower = steps_up(given * (1 + norms.min_supplement / 100), step)
            upper = max(steps_down(given * (1 + norms.max_supplement / 100), step), lower)
        margin = self._steps(section.crossing_margin or norms.crossing_margin)
        return TrackStay(
            TrackGroup(" – ".join(section.points), margin),
            section_tracks(section.tracks, ends == section.points, section.both_ways),
            ActivityKind.RUN,
            lower=lower,
            upper=min(upper, lower + self._period - 1),
            minimum=least / step,
            toward=end.point,
            headway=self._steps(max(section.headway or norms.headway, line.headway or 0)),
        )
