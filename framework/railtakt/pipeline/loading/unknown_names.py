"""Points and formations that a timetable names and that no input describes."""

from collections.abc import Iterable, Iterator

from railtakt.model import Scenario
from railtakt.model.naming import listing, matches


def unknown_names(scenario: Scenario) -> Iterator[str]:
    """A warning for the points that no input describes, and one for such formations."""
    trains, formations = scenario.timetable, scenario.rolling_stock.formations
    points = {point.id for point in scenario.infrastructure.points}
    called_at = (call.point for train in trains for call in train.calls)
    if lost := _quoted(point for point in called_at if point not in points):
        yield f"Trains call at the points {lost}, which are not in the files."
    used = dict.fromkeys(train.formation for train in trains)
    if lost := _quoted(name for name in used if name and not matches(formations, name)):
        yield f"Trains have the formations {lost}, which are not in the files."


def _quoted(names: Iterable[str]) -> str:
    return listing([f'"{name}"' for name in dict.fromkeys(names)], 5)
