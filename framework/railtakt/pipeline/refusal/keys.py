"""The keys of the project file behind a requirement, in the form that `--set` takes."""

from collections.abc import Iterator

from railtakt.model import Line, Norms, Scenario
from railtakt.model.naming import matches
from railtakt.toolkit.files.toml_text import as_key

_Pair = tuple[float, float]
_SLOT_KEYS = ("arrives", "departs", "arrives_back", "departs_back")


class LineKeys:
    """What the project file says of one line, and where."""

    def __init__(self, scenario: Scenario, line_id: str) -> None:
        self._points = scenario.infrastructure.points
        self.line: Line = next(line for line in scenario.service.lines if line.id == line_id)
        self.norms = Norms.model_validate(scenario.service.norms.model_dump() | self.line.norms)
        self.key = f"lines.{as_key(line_id)}"

    def norm(self, name: str) -> str:
        """The key that gives the line this norm: its own, or else that of all lines."""
        return self.own_norm(name) if name in self.line.norms else f"norms.{name}"

    def own_norm(self, name: str) -> str:
        return f"{self.key}.norms.{name}"

    def dwells(self) -> Iterator[tuple[str, str, _Pair]]:
        """For each stop between the line's ends: its point, the key of its dwell, and the dwell."""
        for number, stop in enumerate(self.line.stops[1:-1], 2):
            if stop.stop:
                key = f"{self.key}.stops.{number}.dwell" if stop.dwell else self.norm("dwell")
                yield self._point(stop.point), key, stop.dwell or self.norms.dwell

    def slots(self, point: str | None) -> dict[str, _Pair]:
        """The line's time slots at this point, by their keys."""
        line, found = self.line, {}
        for name, end in (("departs", 0), ("departs_back", -1)):
            if (slot := getattr(line, name)) and self._point(line.stops[end].point) == point:
                found[f"{self.key}.{name}"] = slot
        for number, stop in enumerate(line.stops, 1):
            for name in _SLOT_KEYS if self._point(stop.point) == point else ():
                if slot := getattr(stop, name):
                    found[f"{self.key}.stops.{number}.{name}"] = slot
        return found

    def _point(self, name: str) -> str:
        return next((point.id for point in matches(self._points, name)), name)
