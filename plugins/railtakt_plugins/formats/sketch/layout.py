"""The layout while it is being built."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TypeVar

from railtakt import model as m
from railtakt.model.naming import listing
from railtakt_plugins.formats.sketch.chainage import UniformPiece

_Value = TypeVar("_Value")

INSET_M = 5.0
"""A signal stands this far from its track's end, so that it is clear which track it is on."""


class SketchLayout:
    def __init__(self) -> None:
        self.tracks: list[m.Track] = []
        self.joints: list[m.Link] = []
        self.switches: list[m.Switch] = []
        self.signals: list[m.Signal] = []
        self.detectors: list[m.Detector] = []
        self.points: list[m.Point] = []
        self.platforms: list[m.Platform] = []
        self.stop_posts: list[m.StopPost] = []

    def track(
        self, id: str, pieces: Sequence[UniformPiece], most: float | None = None, **fields: Any
    ) -> m.Track:
        """Add a track made of these pieces, with no speed above `most` km/h."""
        speeds = (min(piece.speed, most or piece.speed) * m.KMH for piece in pieces)
        slopes = (piece.gradient / 1000 for piece in pieces)
        radii = (piece.radius for piece in pieces)
        limits = [m.SpeedLimit(**at, speed=v) for at, v in _spans(pieces, speeds)]
        for category in dict.fromkeys(name for piece in pieces for name in piece.category_speeds):
            of_category = [piece.category_speeds.get(category, 0) for piece in pieces]
            limits += [
                m.SpeedLimit(**at, speed=min(v, most or v) * m.KMH, categories=(category,))
                for at, v in _spans(pieces, of_category)
            ]
        equipment = (piece.equipment for piece in pieces)
        track = m.Track(
            id=id,
            length=round(sum(piece.length for piece in pieces), 2),
            speed_limits=tuple(limits),
            equipment=tuple(m.Equipment(**at, **v) for at, v in _spans(pieces, equipment)),
            gradients=tuple(m.Gradient(**at, slope=v) for at, v in _spans(pieces, slopes)),
            curves=tuple(m.Curve(**at, radius=v) for at, v in _spans(pieces, radii)),
            **fields,
        )
        self.tracks.append(track)
        return track

    def join(self, first: m.Port, second: m.Port) -> None:
        self.joints.append(m.Link(one=first, other=second))

    def detector(self, track: m.Track, position: float) -> None:
        name = f"{track.id} detector {position:.0f}"
        self.detectors.append(m.Detector(id=name, track=track.id, position=round(position, 2)))

    def signal(
        self, track: m.Track, position: float, direction: m.Direction, function: str
    ) -> None:
        """Add a signal. `function` is "distant", or the function of a main signal."""
        self.signals.append(
            m.Signal(
                id=f"{track.id} {function} {direction} {position:.0f}",
                track=track.id,
                position=round(position, 2),
                direction=direction,
                kind="distant" if function == "distant" else "main",
                function=None if function == "distant" else function,
            )
        )

    def finished(self) -> m.Infrastructure:
        ids = Counter(track.id for track in self.tracks)
        if twice := [f'"{name}"' for name, count in ids.items() if count > 1]:
            raise m.InputError(
                f"stations: their names give two tracks the same id, {listing(twice)}. "
                'Rename the station that has a "-" or "/" in its name.'
            )
        return m.Infrastructure(**vars(self))


def begin(track: m.Track) -> m.Port:
    return m.Port(track=track.id, position=0, side="up")


def end(track: m.Track) -> m.Port:
    return m.Port(track=track.id, position=track.length, side="down")


def _spans(
    pieces: Sequence[UniformPiece], values: Iterable[_Value | None]
) -> Iterator[tuple[dict[str, Any], _Value]]:
    """Where each value holds; neighbours that agree are merged, and 0 and None left out."""
    start = 0.0
    for value, group in groupby(zip(values, pieces, strict=True), lambda pair: pair[0]):
        stop = start + sum(piece.length for _, piece in group)
        if value:
            yield {"start": round(start, 2), "end": round(stop, 2)}, value
        start = stop
