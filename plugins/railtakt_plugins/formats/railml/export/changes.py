"""Speeds, gradients, curves and equipment as changes along a track.

Each track begins with a change of its own, because a reader carries values on across joints.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from railtakt import model as m
from railtakt.toolkit.tracks.equipment import equipment_along
from railtakt_plugins.formats.railml.export.document import Ids, rounded, speed
from railtakt_plugins.formats.railml.export.markup import Attributes, Element, add

S = TypeVar("S", bound=m.Span)


class ChangeWriter:
    def __init__(self, tracks: Sequence[m.Track], ids: Ids) -> None:
        self._ids = ids
        self._has_speeds = any(track.speed_limits for track in tracks)
        self._has_gradients = any(track.gradients for track in tracks)
        restricted = any(track.restrictions for track in tracks)
        self._restrictions = ids.new("restrictions") if restricted else None
        limits = [limit for track in tracks for limit in track.speed_limits]
        for_head = any(limit.head_only and not limit.categories for limit in limits)
        groups = dict.fromkeys((limit.categories, limit.head_only) for limit in limits)
        self._categories = {group: ids.new("category_limits") for group in groups if group[0]}
        """The profile for each set of categories, and for its limits that bind only the head."""
        self._head_limits = ids.new("head_limits") if for_head else None

    def write_track(self, parent: Element, track: m.Track) -> None:
        """Add the changes to a `<track>`."""
        changes: list[tuple[str, Attributes]] = []
        general = [limit for limit in track.speed_limits if not limit.categories]
        if self._has_speeds:
            held = [limit for limit in general if not limit.head_only]
            changes += [("speed", change) for change in _speeds(held, track.length)]
        if self._head_limits:
            for_head = [limit for limit in general if limit.head_only]
            head_only: Attributes = {
                "profileRef": self._head_limits,
                "trainRelation": "headOfTrain",
            }
            changes += [
                ("speed", change | head_only)
                for change in _speeds(for_head, track.length, closed=True)
            ]
        for group, profile in self._categories.items():
            limits = [
                limit
                for limit in track.speed_limits
                if (limit.categories, limit.head_only) == group
            ]
            marks: Attributes = {
                "profileRef": profile,
                "trainRelation": "headOfTrain" if group[1] else None,
            }
            speeds = _speeds(limits, track.length, closed=True) if limits else ()
            changes += [("speed", change | marks) for change in speeds]
        changes += [("speed", change) for change in _mandatory_stops(track)]
        if track.restrictions:
            for change in _speeds(track.restrictions, track.length, closed=True):
                changes.append(("speed", change | {"profileRef": self._restrictions}))
        if self._has_gradients:
            for at, _, slope in _pieces(
                track.gradients, track.length, lambda gradient: gradient.slope
            ):
                changes.append(("gradient", {"pos": at} | rounded("slope", (slope or 0) * 1000, 3)))
        if track.curves:
            for at, _, radius in _pieces(track.curves, track.length, lambda curve: curve.radius):
                changes.append(("radius", {"pos": at, "radius": radius or 0}))
        changes += _equipment(track)
        for kind, attributes in changes:
            name = self._ids.new(f"{track.id}_{kind}")
            add(parent, f"trackElements/{kind}Changes/{kind}Change", id=name, **attributes)

    def write_profiles(self, parent: Element) -> None:
        for (categories, _), profile in self._categories.items():
            add(
                parent,
                "speedProfiles/speedProfile",
                id=profile,
                name=", ".join(categories),
                influence="increasing",
                rt_categories=";".join(categories),
            )
        if self._head_limits:
            named: Attributes = {"id": self._head_limits, "name": "Limits for the head only"}
            add(parent, "speedProfiles/speedProfile", **named, influence="decreasing")
        if self._restrictions:
            attributes: Attributes = {"id": self._restrictions, "name": "Temporary restrictions"}
            add(
                parent,
                "speedProfiles/speedProfile",
                **attributes,
                influence="decreasing",
                rt_temporary=True,
            )


def _equipment(track: m.Track) -> list[tuple[str, Attributes]]:
    """The changes in the schema's order. Each says where it ends, as the rest may not be known."""
    protection, power, gauge = (list[tuple[str, Attributes]]() for _ in range(3))
    for part in equipment_along(track):
        span: Attributes = {"pos": part.start, "rt_end": part.end}
        if part.signalling:
            system = "ETCS L2" if part.signalling == "etcs-2" else None
            stated: Attributes = {"trainProtectionSystem": system, "rt_signalling": part.signalling}
            protection.append(("trainProtection", span | stated))
        if part.electrified is not None or part.voltages:
            kind = "none" if part.electrified is False else "other:unknown"
            for voltage in part.voltages or [None]:
                power.append(("electrification", span | {"type": kind, "voltage": voltage}))
        gauge += [("gauge", span | {"value": round(stated * 1000, 3)}) for stated in part.gauges]
    return [*protection, *power, *gauge]


def _mandatory_stops(track: m.Track) -> Iterator[Attributes]:
    for stop in track.mandatory_stops:
        yield {"pos": stop.position, "dir": stop.direction, "vMax": 0, "mandatoryStop": True}


def _speeds(
    limits: Sequence[m.SpeedLimit], length: float, closed: bool = False
) -> Iterator[Attributes]:
    """The speed changes for these limits. With `closed`, the last limit ends with the track."""
    for heading in ("up", "down"):
        directed = [limit for limit in limits if limit.direction in (None, heading)]
        pieces = _pieces(directed, length, lambda limit: limit.speed)
        entries = [(start if heading == "up" else end, value) for start, end, value in pieces]
        if closed and length:
            entries.append((length if heading == "up" else 0, None))
        for at, value in sorted(entries, key=lambda entry: entry[0]):
            yield {"pos": at, "dir": heading} | (speed("vMax", value) or {"vMax": "end"})


def _pieces(
    spans: Sequence[S], length: float, value_of: Callable[[S], float]
) -> list[tuple[float, float, float | None]]:
    """Start, end and lowest value of each piece of the track; None where no span lies."""
    cuts = {min(max(at, 0.0), length) for span in spans for at in (span.start, span.end)}
    waiting = sorted(spans, key=lambda span: -span.start)
    holding: list[S] = []
    pieces: list[tuple[float, float, float | None]] = []
    for start, end in pairwise(sorted({0.0, length, *cuts})):
        while waiting and waiting[-1].start <= start:
            holding.append(waiting.pop())
        holding = [span for span in holding if span.end > start]
        value = min(map(value_of, holding), default=None)
        pieces.append((pieces.pop()[0] if pieces and pieces[-1][2] == value else start, end, value))
    return pieces
