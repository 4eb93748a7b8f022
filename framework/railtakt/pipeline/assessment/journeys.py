"""The part of each train's run that lies on known tracks, and what it is asked to do there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from railtakt.model import Call, Formation, Infrastructure, Itinerary, Norms, Train, Waypoint
from railtakt.model.naming import matches
from railtakt.pipeline.assessment.findings import Findings, GapKind
from railtakt.pipeline.assessment.missing_times import with_estimates
from railtakt.pipeline.assessment.vehicles import norms_by_line
from railtakt.pipeline.stages import Stages
from railtakt.toolkit.tracks.equipment import speed_categories, with_category

_DEFAULT = "default formation"


class _SeriesRoute(NamedTuple):
    """The waypoints and tracks that all the trains of one series have in common."""

    series: str
    waypoints: tuple[Waypoint, ...]
    unknown_tracks: list[str]


class JourneyOnTracks(NamedTuple):
    """The part of a train's run that lies on known tracks."""

    train: Train
    indices: tuple[int, ...]
    """The indices of the train's calls at points that lie on tracks."""
    calls: tuple[Call, ...]
    """Those calls, with an estimated time where the train comes in or goes out without one."""
    itinerary: Itinerary

    @property
    def starts_here(self) -> bool:
        return self.indices[0] == 0 and self.calls[0].stops

    @property
    def ends_here(self) -> bool:
        return self.indices[-1] == len(self.train.calls) - 1 and self.calls[-1].stops


def station_tracks(layout: Infrastructure) -> dict[str, set[str]]:
    """The tracks of each point that has some."""
    pairs = [(point.id, place.track) for point in layout.points for place in point.places]
    pairs += [(platform.point, platform.track) for platform in layout.platforms]
    pairs += [(post.point, post.track) for post in layout.stop_posts]
    known, found = {track.id for track in layout.tracks}, defaultdict(set)
    for point, track in pairs:
        if track in known:
            found[point].add(track)
    return dict(found)


def journeys_of(
    stages: Stages, trains: Sequence[Train], findings: Findings
) -> dict[str, JourneyOnTracks]:
    """By train id. Trains that lie on tracks only in part, or not at all, are noted as gaps."""
    reader = _JourneyReader(stages, findings)
    indices = {train.id: reader.placed(train) for train in trains}
    partial = any(1 < len(indices[train.id]) < len(train.calls) for train in trains)
    estimated = with_estimates(stages, trains) if partial else trains
    journeys = {}
    for train, filled in zip(trains, estimated, strict=True):
        placed = indices[train.id]
        calls = [(filled if n in (placed[0], placed[-1]) else train).calls[n] for n in placed]
        if len(placed) < 2:
            findings.note(train.id, GapKind.OFF_TRACKS, *reader.unplaced(train))
        elif all(call.arrival is None and call.departure is None for call in calls):
            findings.note(train.id, GapKind.UNTIMED_ON_TRACKS)
        else:
            journeys[train.id] = JourneyOnTracks(
                train, placed, tuple(calls), reader.itinerary(train, placed)
            )
            if len(placed) < len(train.calls):
                findings.note(train.id, GapKind.PARTLY_OFF_TRACKS, *reader.unplaced(train))
            if _lacks_times(train):
                findings.note(train.id, GapKind.INTERPOLATED)
    return journeys


def _lacks_times(train: Train) -> bool:
    first, *between, last = train.calls
    ends = [first.departure] * first.stops + [last.arrival] * last.stops
    stops = [time for call in between if call.stops for time in (call.arrival, call.departure)]
    untimed = any(call.arrival is None and call.departure is None for call in train.calls)
    return untimed or None in (*ends, *stops)


class _JourneyReader:
    """Turns a train's calls into the itinerary that the router is asked for."""

    def __init__(self, stages: Stages, findings: Findings) -> None:
        self._stages, self._findings = stages, findings
        scenario = stages.scenario
        self._tracks = {track.id: track for track in scenario.infrastructure.tracks}
        self._point_names = scenario.infrastructure.point_names
        self._at = station_tracks(scenario.infrastructure)
        self._track_of = {
            platform.id: platform.track for platform in scenario.infrastructure.platforms
        }
        self._track_of |= {post.id: post.track for post in scenario.infrastructure.stop_posts}
        self._norms: Mapping[str, Norms] = norms_by_line(scenario, stages.place)
        self._categories = speed_categories(scenario.infrastructure)
        self._line_categories = {line.id: line.category for line in scenario.service.lines}
        self._formations: dict[tuple[str | None, str | None], Formation] = {}
        self._routes: dict[object, _SeriesRoute] = {}
        self._series: dict[object, str] = {}

    def placed(self, train: Train) -> tuple[int, ...]:
        """The indices of the calls on tracks.

        If the train leaves the tracks at its first such point and comes back there, the later call
        counts as its start.
        """
        indices: list[int] = []
        for number, call in enumerate(train.calls):
            if call.point in self._at:
                if indices and train.calls[indices[-1]].point == call.point:
                    if len(indices) > 1:
                        break
                    indices.clear()
                indices.append(number)
        return tuple(indices)

    def unplaced(self, train: Train) -> list[str]:
        """The names of its points that lie on no track, if the inputs hold any tracks."""
        points = (call.point for call in train.calls if self._tracks and call.point not in self._at)
        return [self._point_names.get(point, point) for point in points]

    def itinerary(self, train: Train, indices: Sequence[int]) -> Itinerary:
        norms, formation = self._norms[train.line], self._formation(train)
        calls = tuple((c.point, c.stops, c.track, c.via, c.min_dwell) for c in train.calls)
        if (key := (train.line, formation.id, formation.categories, calls)) not in self._routes:
            self._routes[key] = self._read(train, indices, formation)
        series, waypoints, unknown_tracks = self._routes[key]
        if unknown_tracks:
            self._findings.note(train.id, GapKind.UNKNOWN_TRACK, *unknown_tracks)
        return Itinerary(
            train=train.id,
            line=train.line,
            series=series,
            formation=formation,
            waypoints=waypoints,
            norms=norms,
        )

    def _read(self, train: Train, indices: Sequence[int], formation: Formation) -> _SeriesRoute:
        waypoints, unknown = [], []
        for first, last in pairwise((*indices, indices[-1])):
            call, named = train.calls[first], self._on_the_way(train.calls[first : last + 1])
            unknown += [track for track in named if track not in self._tracks]
            waypoints.append(
                Waypoint(
                    point=call.point,
                    dwell=self._dwell(call, self._norms[train.line]),
                    track=self._pinned(call),
                    via=tuple(track for track in named if track in self._tracks),
                )
            )
        series = self._series.setdefault(
            (train.line, formation.id, formation.categories, *waypoints), train.id
        )
        return _SeriesRoute(series, tuple(waypoints), unknown)

    def _formation(self, train: Train) -> Formation:
        name, category = key = (
            train.formation,
            train.category or self._line_categories.get(train.line),
        )
        if key not in self._formations:
            found = matches(self._stages.scenario.rolling_stock.formations, name or "")
            formation = found[0] if found else Formation.model_validate({"id": _DEFAULT})
            formation = with_category(formation, category, self._categories)
            self._formations[key] = (
                formation if formation.length >= 1 else formation.replace(length=1.0)
            )
        if self._formations[key].id == _DEFAULT:
            self._findings.note(train.id, GapKind.DEFAULT_FORMATION, *filter(None, [name]))
        return self._formations[key]

    def _dwell(self, call: Call, norms: Norms) -> tuple[float, float] | None:
        if not call.stops:
            return None
        least = norms.dwell[0] if call.min_dwell is None else call.min_dwell
        if call.min_dwell is None:
            self._stages.assume(f"A stop with no least dwell needs {least:g} s (norms.dwell).")
        return least, max(least, norms.dwell[1])

    def _on_the_way(self, calls: Sequence[Call]) -> list[str]:
        """The tracks that the timetable names from the first of these calls to the last."""
        # A track that is not the point's own, such as the open line beside it, lies on the way.
        beside = [call.track for call in calls if call.track and not self._pinned(call)]
        via = [track for call in calls[:-1] for track in call.via]
        return [*via, *beside] if len(calls) > 1 else []

    def _pinned(self, call: Call) -> str | None:
        """The id of the station track that the call names, if it names one."""
        at_point = self._at.get(call.point, set())
        if call.track is None or call.track in at_point:
            return call.track
        if (
            self._track_of.get(call.track) in at_point
        ):  # A platform or stop post, from another file.
            return self._track_of[call.track]
        found = matches((self._tracks[track] for track in at_point), call.track)
        return found[0].id if len(found) == 1 else None
