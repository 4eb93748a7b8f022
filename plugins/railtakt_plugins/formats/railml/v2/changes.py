"""Speeds, gradients and curves, which railML 2 gives as changes along a track."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import EXTENSION, each, flag, within
from railtakt_plugins.formats.railml.layout import Layout
from railtakt_plugins.formats.railml.notes import Notes
from railtakt_plugins.formats.railml.speeds import (
    UNNAMED,
    SpeedProfile,
    SpeedSection,
    check_plausible,
    lowest_limits,
    merged,
    speed_limits,
)
from railtakt_plugins.formats.railml.states import limit_holds
from railtakt_plugins.formats.railml.v2.spreading import Node, Spreading
from railtakt_plugins.formats.railml.v2.tracks import TrackElement, direction, states

END = math.inf
"""The speed of a change at which its profile ends."""


class _Change(NamedTuple):
    track: str
    position: float
    direction: m.Direction | None
    speed: float


class _SpeedTables:
    """What a `profileRef` can refer to: a speed profile, or a group that holds the speeds."""

    def __init__(self, parts: Sequence[Element], notes: Notes) -> None:
        self.notes = notes
        self.groups = {one.get("id"): one for one in within(parts, "*/infraAttributes")}
        self.profiles = {
            one.get("id"): SpeedProfile(
                one.get("id", ""),
                tuple(filter(None, (one.get("name"), one.get("code")))),
                basic=bool(flag(one, "basicSpeedProfile")),
                lowers=one.get("influence") == "decreasing",
            )
            for one in within(parts, "speedProfiles/speedProfile")
        }
        self.temporary = {
            self.profiles[one.get("id")]
            for one in within(parts, "speedProfiles/speedProfile")
            if flag(one, f"{EXTENSION}temporary")
        }

    def of_group(self, ref: str | None) -> list[tuple[SpeedProfile, float]]:
        group = self.groups.get(ref) if ref else None
        return [entry for speed in each(group, "speeds/speed") for entry in self._own(speed)]

    def of_change(self, change: Element) -> list[tuple[SpeedProfile, float]]:
        grouped = self.of_group(change.get("profileRef"))
        if grouped and change.get("vMax"):
            self.notes.assume(change, "its vMax gives way to the speeds behind its profileRef.")
        return grouped or self._own(change)

    def _own(self, element: Element) -> list[tuple[SpeedProfile, float]]:
        text = element.get("vMax", "").strip()
        if not text:
            self.notes.warn(element, "it has no vMax; left out.")
        # 999 stood for the end of a restriction before "end" was allowed.
        if text in ("end", "999"):
            return [(self._profile(element), END)]
        speed = self.notes.number(element, "vMax", "positive")
        if speed is None:
            return []
        check_plausible(element, speed * m.KMH, self.notes)
        return [(self._profile(element), speed * m.KMH)]

    def _profile(self, element: Element) -> SpeedProfile:
        if ref := element.get("profileRef"):
            if ref not in self.profiles:
                self.notes.dangling(element, "profileRef", ref, "its vMax is used")
            return self.profiles.get(ref, UNNAMED)
        category = element.get("etcsTrainCategory") or element.get("trainCategory")
        return SpeedProfile(category, (f"category {category}",)) if category else UNNAMED


def read_speeds(parts: Sequence[Element], tracks: Sequence[TrackElement], layout: Layout) -> None:
    tables = _SpeedTables(parts, layout.notes)
    changes: dict[SpeedProfile, list[_Change]] = defaultdict(list)
    for track in tracks:
        stated = list(_speed_changes(track, tables))
        for profile, change in (*_group_speeds(track, stated, tables), *stated):
            changes[profile].append(change)
    if not changes:
        return
    graph = Spreading(layout, (change[:2] for own in changes.values() for change in own))
    sections = [one for profile, own in changes.items() for one in _sections(graph, profile, own)]
    lasting = [section for section in sections if section.profile not in tables.temporary]
    for name, limits in speed_limits(lasting, layout.options, layout.notes).items():
        layout.tracks[name]["speed_limits"] = limits
    # Temporary restrictions are written track by track, and do not carry on to the next.
    own = {(one, change.track) for one in tables.temporary for change in changes[one]}
    temporary = [section for section in sections if (section.profile, section.track) in own]
    for name, limits in lowest_limits(temporary).items():
        layout.tracks[name]["restrictions"] = limits


def _speed_changes(
    track: TrackElement, tables: _SpeedTables
) -> Iterator[tuple[SpeedProfile, _Change]]:
    notes = track.layout.notes
    for element in each(track.element, "trackElements/speedChanges/speedChange"):
        holds = limit_holds(element, states(element), notes)
        if holds and (location := track.locate(element, keep=True)):
            if flag(element, "mandatoryStop"):
                notes.warn(element, "its mandatory stop is not made; add a stop to the line.")
            for profile, speed in tables.of_change(element):
                yield profile, _Change(track.id, location.position, direction(element), speed)


def _group_speeds(
    track: TrackElement, stated: list[tuple[SpeedProfile, _Change]], tables: _SpeedTables
) -> Iterator[tuple[SpeedProfile, _Change]]:
    """The speeds of a track's attribute groups hold up to its first change of the same profile."""
    refs = [one.get("ref") for one in each(track.element, "infraAttrGroupRefs/infraAttrGroupRef")]
    for ref in (track.element.get("infraAttrGroupRef"), *refs):
        for profile, speed in tables.of_group(ref):
            own = {(one.position, one.direction) for other, one in stated if other == profile}
            if stated and not own:
                continue  # Nothing would end it.
            entries: list[tuple[float, m.Direction | None]] = [(0.0, None)]
            if own and all(heading for _, heading in own):
                entries = [(0.0, "up"), (track.length, "down")]
            yield from ((profile, _Change(track.id, *at, speed)) for at in entries if at not in own)


def _sections(
    graph: Spreading, profile: SpeedProfile, changes: list[_Change]
) -> Iterator[SpeedSection]:
    directed: dict[Node, float] = {}
    both_ways: dict[str, dict[float, float]] = defaultdict(dict)
    for track, at, heading, speed in changes:
        # Of two changes at one place the lower holds, also where one ends and the next begins.
        if heading:
            directed[track, at, heading] = min(speed, directed.get((track, at, heading), END))
        else:
            both_ways[track][at] = min(speed, both_ways[track].get(at, END))
    if not directed:
        for track, start, end, speed in graph.spread_sections(both_ways, signed=False):
            yield SpeedSection(track, "up", start, end, speed, profile)
            yield SpeedSection(track, "down", start, end, speed, profile)
        return
    values = graph.spread(dict(_as_directed(graph, both_ways)) | directed)
    for track, start, end in graph.pieces():
        entries: tuple[Node, Node] = (track, start, "up"), (track, end, "down")
        for entry in entries:
            if values.get(entry, END) != END:
                yield SpeedSection(track, entry[2], start, end, values[entry], profile)


def _as_directed(
    graph: Spreading, both_ways: dict[str, dict[float, float]]
) -> Iterator[tuple[Node, float]]:
    """A train that runs down meets each such speed at the next change above it."""
    for track, own in both_ways.items():
        starts = sorted(own)
        for start, end in zip(starts, [*starts[1:], graph.cuts[track][-1]], strict=True):
            yield (track, start, "up"), own[start]
            if start < end:
                yield (track, end, "down"), own[start]


def read_gradients(tracks: Sequence[TrackElement], layout: Layout) -> None:
    """A slope is the rise when running up, whatever the change's `dir` says."""
    changes = {track.id: own for track in tracks if (own := _values(track, "gradient", "slope"))}
    if not changes:
        return
    graph = Spreading(layout, ((track, at) for track, own in changes.items() for at in own))
    pieces: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for name, start, end, slope in graph.spread_sections(changes, signed=True):
        if slope:
            pieces[name].append((start, end, slope))
    for track in tracks:
        layout.tracks[track.id]["gradients"] = tuple(
            m.Gradient(start=start, end=end, slope=slope / 1000)
            for start, end, slope in merged(pieces[track.id])
        )
        if pieces[track.id] and track.id not in changes:
            layout.notes.assume(track.element, "it has no gradient; its neighbour's is carried on.")


def read_curves(tracks: Sequence[TrackElement], layout: Layout) -> None:
    """A radius holds to the end of its track; 0 is straight, and the sign gives only the side."""
    for track in tracks:
        radii = _values(track, "radius", "radius")
        starts = sorted(radii)
        layout.tracks[track.id]["curves"] = tuple(
            m.Curve(start=start, end=end, radius=abs(radii[start]))
            for start, end in zip(starts, [*starts[1:], track.length], strict=False)
            if radii[start] and start < end
        )


def _values(track: TrackElement, kind: str, key: str) -> dict[float, float]:
    values: dict[float, float] = {}
    notes = track.layout.notes
    for element in each(track.element, f"trackElements/{kind}Changes/{kind}Change"):
        location, value = track.locate(element, keep=True), notes.number(element, key, "any")
        if not element.get(key):
            notes.warn(element, f"it has no {key}; left out.")
        elif location and value is not None and direction(element) == "down":
            values.setdefault(location.position, value)
        elif location and value is not None:
            values[location.position] = value
    return values
