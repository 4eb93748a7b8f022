"""What a project file means by a track: one of the model's, or all the parts with one alias."""

from collections.abc import Iterator
from typing import NamedTuple

from railtakt.model import Direction, Infrastructure, InputError, Track, TrackAlias, find
from railtakt.model.naming import matches, normal

_OPPOSITE: dict[Direction, Direction] = {"up": "down", "down": "up"}


class TrackPart(NamedTuple):
    """A part of a track of the model. Its methods take metres and directions as the user does."""

    track: Track
    alias: TrackAlias

    @property
    def reach(self) -> float:
        """The user's metres at the part's far end."""
        return round(self.alias.offset + self.alias.end - self.alias.start, 6)

    def position(self, metres: float) -> float:
        """The position on the track, or that of the part's nearer end if it lies outside."""
        alias, along = self.alias, metres - self.alias.offset
        position = alias.end - along if alias.is_reversed else alias.start + along
        if metres >= self.reach:
            return alias.start if alias.is_reversed else alias.end
        return min(max(position, alias.start), alias.end)

    def span(self, stretch: tuple[float, float]) -> tuple[float, float]:
        start, end = sorted(map(self.position, stretch))
        return start, end

    def direction(self, direction: Direction | None) -> Direction | None:
        return _OPPOSITE[direction] if direction and self.alias.is_reversed else direction


class NamedTrack:
    """The track that a key names, such as "tr5", or the map's way "w123" on all its tracks."""

    def __init__(self, layout: Infrastructure, key: str) -> None:
        self.name, wanted = key, normal(key).casefold()
        aliased = (
            TrackPart(track, alias)
            for track in layout.tracks
            for alias in track.aliases
            if alias.name.casefold() == wanted
        )
        self.parts = sorted(aliased, key=lambda part: part.alias.offset)
        if not self.parts or matches(layout.tracks, key):
            track = find(layout.tracks, key, "track")
            self.name = track.id
            self.parts = [TrackPart(track, TrackAlias(name=key, start=0, end=track.length))]
        self.length = self.parts[-1].reach

    def part_at(self, metres: float) -> TrackPart:
        self.require_reach(metres)
        return next(part for part in self.parts if metres <= part.reach)

    def spans(
        self, stretch: tuple[float, float] | None
    ) -> Iterator[tuple[TrackPart, float, float]]:
        """Each part that lies in the stretch, or in the whole, with its positions on its track."""
        self.require_reach(stretch[1] if stretch else 0)
        for part in self.parts:
            start, end = part.span(stretch or (0, self.length))
            if start < end or not self.length:
                yield part, start, end

    def require_reach(self, metres: float) -> None:
        if metres > self.length:
            raise InputError(
                f'track "{self.name}" ends at {self.length:g} m, before {metres:g}. '
                "Count metres from the track's begin."
            )
