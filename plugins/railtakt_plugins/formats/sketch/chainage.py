"""What holds where along one corridor. Metres here rise in the order of its stations."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from railtakt.model import InputError
from railtakt.model.naming import spelt_as, suggestion
from railtakt_plugins.formats.sketch.schema import CorridorStretch, SketchCorridor, SketchDefaults

_WHOLE_LEGS = ("tracks", "block_length", "distant_distance")
"""The keys that can change only at a station."""


class UniformPiece(NamedTuple):
    """A length of track with one speed in km/h, one gradient in ‰ and one radius."""

    length: float
    speed: float
    gradient: float
    radius: float | None
    category_speeds: Mapping[str, float]
    equipment: Mapping[str, Any]
    """The values of an `Equipment`."""


class Chainage:
    def __init__(self, corridor: SketchCorridor, defaults: SketchDefaults) -> None:
        self.corridor = corridor
        self._defaults = defaults
        self._sign = 1 if corridor.stations[-1].km >= corridor.stations[0].km else -1
        self.stations = [self._metres(entry.km) for entry in corridor.stations]
        """Where each station's middle is."""
        problems = list(self._out_of_order())
        self._stretches: list[tuple[float, float, CorridorStretch]] = []
        for number, stretch in enumerate(corridor.stretches, 1):
            try:
                self._stretches.append(self._placed(stretch))
            except InputError as error:
                problems += error.at(f"{self.place}, stretches {number}").problems
        if problems:
            raise InputError(*problems)

    @property
    def place(self) -> str:
        return f'corridors "{self.corridor.name}"'

    def value(self, key: str, at: float) -> Any:
        """A key's value here: from the last stretch that gives one, else the corridor or the
        defaults."""
        covering = [stretch for start, end, stretch in self._stretches[::-1] if start <= at < end]
        values = (getattr(level, key, None) for level in (*covering, self.corridor, self._defaults))
        return next((value for value in values if value is not None), None)

    def pieces(self, start: float, end: float) -> list[UniformPiece]:
        """What a train meets on its way from `start` to `end`, in either direction."""
        low, high = sorted((start, end))
        inner = {
            at for placed in self._stretches for at in placed[:2] if low + 0.01 < at < high - 0.01
        }
        sign = 1 if end > start else -1
        pieces = []
        for near, far in pairwise(sorted({low, high, *inner})[::sign]):
            speed, gradient, radius = (
                self.value(key, (near + far) / 2) for key in ("speed", "gradient", "radius")
            )
            mixed = self._by_category_and_equipment((near + far) / 2)
            pieces.append(
                UniformPiece(abs(far - near), speed, sign * (gradient or 0), radius, *mixed)
            )
        return pieces

    def _by_category_and_equipment(self, at: float) -> tuple[dict[str, float], dict[str, Any]]:
        speeds, equipment = dict(self.corridor.category_speeds), self.corridor.in_si()
        for stretch in (stretch for start, end, stretch in self._stretches if start <= at < end):
            speeds = {name: min(speed, stretch.speed or speed) for name, speed in speeds.items()}
            speeds |= stretch.category_speeds
            equipment |= stretch.in_si()
            if not equipment.get("electrified"):
                equipment.pop("voltages", None)
        return speeds, equipment

    def _metres(self, km: float) -> float:
        return round(self._sign * km * 1000, 1)

    def _out_of_order(self) -> Iterator[str]:
        for before, after in pairwise(self.corridor.stations):
            if before.name == after.name:
                yield (
                    f'{self.place}: "{before.name}" follows itself. '
                    "Remove or rename one of the two."
                )
            elif self._metres(after.km) <= self._metres(before.km):
                yield (
                    f'{self.place}: "{after.name}" at km {after.km:g} follows "{before.name}" '
                    f"at km {before.km:g}. List the stations in order, with kilometres that all "
                    "rise or all fall."
                )

    def _placed(self, stretch: CorridorStretch) -> tuple[float, float, CorridorStretch]:
        start, end = self._locate(stretch.start), self._locate(stretch.end)
        if start == end:
            raise InputError("from and to are the same place. Give the stretch a length.")
        for key in _WHOLE_LEGS:
            if getattr(stretch, key) and not {start, end} <= set(self.stations):
                raise InputError(
                    f"{key} can change only at a station. Name stations in from and to, or add "
                    'one with kind = "junction".'
                )
        if end > start:
            return start, end, stretch
        falling = stretch.gradient and -stretch.gradient
        return end, start, stretch.model_copy(update={"gradient": falling})

    def _locate(self, place: str | float) -> float:
        entries = self.corridor.stations
        if not isinstance(place, str):
            if not min(self.stations) <= self._metres(place) <= max(self.stations):
                raise InputError(
                    f"km {place:g} is not on the corridor, which runs from km {entries[0].km:g} "
                    f"to km {entries[-1].km:g}."
                )
            return self._metres(place)
        place = spelt_as(place, (entry.name for entry in entries))
        found = [entry.km for entry in entries if entry.name == place]
        if not found:
            hint = suggestion(place, [entry.name for entry in entries])
            raise InputError(f'no station "{place}" on this corridor.{hint}')
        if len(found) > 1:
            raise InputError(f'the corridor meets "{place}" more than once. Give a kilometre.')
        return self._metres(found[0])
