"""The report's main diagrams as plotly figures, for notebooks.

Each function takes a result, and then the name of what to draw. In a name, a plain hyphen does for
the dash. A name or a diagram that the result lacks raises an `InputError`.
"""

from collections.abc import Mapping
from typing import TypeVar

from plotly.graph_objects import Figure

from railtakt import model as m
from railtakt.model.naming import suggestion
from railtakt.toolkit.timetable.train_labels import TrainLabels, with_labels
from railtakt_plugins.formats.report import evaluator_tables
from railtakt_plugins.formats.report.corridors import corridors_of
from railtakt_plugins.formats.report.diagrams import capacity, speeds, stairways, station
from railtakt_plugins.formats.report.diagrams import network_map as maps
from railtakt_plugins.formats.report.diagrams import time_distance as paths
from railtakt_plugins.formats.report.diagrams.compression import CompressionDiagram
from railtakt_plugins.formats.report.possessions import works_of
from railtakt_plugins.formats.report.style import Json
from railtakt_plugins.formats.report.timetable import Journey, ReportTimetable

__all__ = [
    "blocking_times",
    "compression",
    "corridors",
    "network_map",
    "occupation",
    "speed_profiles",
    "time_distance",
    "track_occupation",
]

_T = TypeVar("_T")


def corridors(result: m.Result) -> list[str]:
    """The names that `time_distance` takes, the busiest first."""
    return [corridor.name for corridor in corridors_of(ReportTimetable(with_labels(result)))]


def time_distance(result: m.Result, corridor: str | None = None) -> Figure:
    """The train paths on a corridor, by default the busiest."""
    timetable = ReportTimetable(with_labels(result))
    known = {found.name: found for found in corridors_of(timetable)}
    chosen = _one_of(known, corridor or next(iter(known), ""), "corridor")
    works, bands = works_of(result.scenario), evaluator_tables.bands(timetable)
    return _figure(paths.time_distance(timetable, chosen, works, bands))


def blocking_times(result: m.Result, train: str) -> Figure:
    """The stairways of all trains along this train's route."""
    timetable = ReportTimetable(with_labels(result))
    frame = stairways.frame(timetable, *_driven(timetable, _label(result, train)))
    return _figure(stairways.filled(frame, stairways.shared_claims(timetable)))


def speed_profiles(result: m.Result, train: str) -> Figure:
    """The limit and the fastest and planned profiles, above the gradients."""
    return _figure(
        speeds.speeds(*_driven(ReportTimetable(with_labels(result)), _label(result, train)))
    )


def track_occupation(result: m.Result, point: str) -> Figure:
    """Which train holds which track of a station, given by its id, name or code."""
    timetable = ReportTimetable(with_labels(result))
    stays, points = station.stays_by_point(timetable), result.scenario.infrastructure.points
    by_code = {entry.code: stays[entry.id] for entry in points if entry.code and entry.id in stays}
    by_name = {timetable.name(key): at_point for key, at_point in stays.items()}
    chosen = _one_of(by_code | by_name | stays, point, "station")
    return _figure(station.track_occupation(timetable, chosen))


def occupation(result: m.Result) -> Figure:
    """The corridors and stations against their limits."""
    if not result.plan.occupations:
        raise m.InputError("the result has no occupation figures, which take trains on tracks.")
    return _figure(capacity.occupation(result.plan.occupations))


def compression(result: m.Result, area: str) -> Figure:
    """The compressed stairways of one of the areas that `occupation` shows."""
    chosen = _one_of({found.name: found for found in result.plan.occupations}, area, "area")
    if not (diagram := CompressionDiagram(ReportTimetable(with_labels(result))).figure(chosen)):
        raise m.InputError(f'no train has blocking times in "{area}". Name another area.')
    return _figure(diagram)


def network_map(result: m.Result) -> Figure:
    """The map, coloured by occupation or else by trains, with the critical circuit."""
    timetable = ReportTimetable(with_labels(result))
    drawing = maps.NetworkMap(timetable)
    if not drawing.drawable:
        raise m.InputError("the result has no trains, or too many points without coordinates.")
    colouring = maps.by_occupation if result.plan.occupations else maps.by_trains
    return _figure(
        drawing.figure(colouring(timetable), evaluator_tables.critical_circuit(timetable))
    )


def _label(result: m.Result, train: str) -> str:
    """A train may be asked for by its id or by its number."""
    return TrainLabels((*result.plan.trains, *result.scenario.timetable))(train)


def _driven(timetable: ReportTimetable, train: str) -> tuple[Journey, m.Trajectory]:
    journey = _one_of(timetable.driven, train, "train with tracks")
    return journey, timetable.plan.trajectories[journey.id]


def _one_of(known: Mapping[str, _T], name: str, noun: str) -> _T:
    if not known:
        raise m.InputError(f"the result has no {noun} to draw.")
    spellings = {key.replace("–", "-"): value for key, value in known.items()} | dict(known)
    if name not in spellings:
        raise m.InputError(f'no {noun} "{name}" in the result.{suggestion(name, known)}')
    return spellings[name]


def _figure(diagram: Json) -> Figure:
    return Figure(diagram, layout_template="none")
