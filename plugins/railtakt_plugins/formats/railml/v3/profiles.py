"""Speeds, gradients and curves, which railML 3 gives as sections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railtakt import model as m
from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.elements import each, flag, within
from railtakt_plugins.formats.railml.layout import OPPOSITE
from railtakt_plugins.formats.railml.speeds import (
    UNNAMED,
    SpeedProfile,
    SpeedSection,
    check_plausible,
    merged,
    speed_limits,
)
from railtakt_plugins.formats.railml.states import limit_holds
from railtakt_plugins.formats.railml.v3.locations import Locator, Stretch

_Limit = tuple[Stretch, float, SpeedProfile]


def read_speeds(parts: Sequence[Element], locator: Locator) -> None:
    layout = locator.network.layout
    limits = list(_limits(parts, locator))
    unmarked = [stretch for stretch, _, _ in limits if not stretch.applies]
    one_way = _run_both_ways(unmarked)
    if unmarked:
        reading = "from their begin to their end, as some oppose others" if one_way else "both ways"
        layout.notes.assume(None, "speed sections with no applicationDirection hold {}.", reading)
    sections = []
    for (track, start, end, heading, applies), speed, profile in limits:
        both = applies == "both" or not (applies or one_way)
        for direction in (heading, OPPOSITE[heading])[: 1 + both]:
            sections.append(SpeedSection(track, direction, start, end, speed, profile))
    for track, own in speed_limits(sections, layout.options, layout.notes).items():
        layout.tracks[track]["speed_limits"] = own


def _limits(parts: Sequence[Element], locator: Locator) -> Iterator[_Limit]:
    notes, common = locator.network.notes, locator.network.common
    profiles = {
        one.get("id"): SpeedProfile(
            one.get("id", ""),
            tuple(filter(None, (name.get("name") for name in each(one, "name")))),
            basic=bool(flag(one, "isBasicSpeedProfile")),
            lowers=one.get("influence") == "decreasing",
        )
        for one in common.speed_profiles
    }
    for element in within(parts, "functionalInfrastructure/speeds/speedSection"):
        if not limit_holds(element, common.states(element), notes):
            continue
        if not element.get("maxSpeed"):
            notes.warn(element, "it has no maxSpeed; left out.")
        elif speed := notes.number(element, "maxSpeed", "positive"):
            check_plausible(element, speed * m.KMH, notes)
            refs = [one.get("ref") for one in each(element, "validForSpeedProfile")]
            for ref in (ref for ref in refs if ref not in profiles):
                notes.dangling(element, "speed profile", ref, "its maxSpeed is used")
            for stretch in locator.stretches(element):
                for profile in [profiles.get(ref, UNNAMED) for ref in refs] or [UNNAMED]:
                    yield stretch, speed * m.KMH, profile


def _run_both_ways(stretches: Sequence[Stretch]) -> bool:
    """Whether any piece of track is described once up and once down."""
    reach: dict[tuple[str, m.Direction], float] = {}
    for track, start, end, heading, _ in sorted(stretches, key=lambda one: one.start):
        if start < reach.get((track, OPPOSITE[heading]), 0):
            return True
        reach[track, heading] = max(end, reach.get((track, heading), 0))
    return False


def read_geometry(parts: Sequence[Element], locator: Locator) -> None:
    tracks = locator.network.layout.tracks
    slopes = _values(within(parts, "geometry/*/gradientCurve"), "gradient", locator)
    for track, pieces in slopes.items():
        tracks[track]["gradients"] = tuple(
            m.Gradient(start=start, end=end, slope=slope / 1000) for start, end, slope in pieces
        )
    radii = _values(within(parts, "geometry/*/horizontalCurve"), "radius", locator)
    for track, pieces in radii.items():
        tracks[track]["curves"] = tuple(
            m.Curve(start=start, end=end, radius=abs(radius)) for start, end, radius in pieces
        )


def _values(
    elements: Sequence[Element], key: str, locator: Locator
) -> dict[str, list[tuple[float, float, float]]]:
    """Start, end and the value when running up. Of two that overlap, the earlier holds."""
    notes = locator.network.notes
    given = []
    for element in elements:
        value = notes.number(element, key, "any")
        if value is None and element.get("curveType") != "straight":
            notes.warn(element, f"it has no {key}; left out.")
        for one in locator.stretches(element) if value else ():
            given.append((one, (value or 0) * (1 if one.heading == "up" else -1)))
    pieces: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for stretch, value in sorted(given, key=lambda pair: pair[0].start):
        own = pieces[stretch.track]
        start = max(stretch.start, own[-1][1] if own else 0)
        if start < stretch.end:
            own.append((start, stretch.end, value))
    return {track: merged(own) for track, own in pieces.items()}
