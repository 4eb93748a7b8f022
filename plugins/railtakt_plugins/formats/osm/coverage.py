"""How much of each corridor is mapped, and how much had to be assumed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from railtakt.model.naming import listing, shortened
from railtakt.toolkit.reporting.wording import counted
from railtakt_plugins.formats.osm import tags
from railtakt_plugins.formats.osm.assumed_signals import EXIT_BEFORE_SWITCH_M, HOME_BEFORE_SWITCH_M
from railtakt_plugins.formats.osm.plain_track import PlainTrack
from railtakt_plugins.formats.osm.speeds import LONGEST_BRIDGED_M, mapped_speed
from railtakt_plugins.formats.osm.survey import Survey

_SIDINGS = "Sidings, crossovers and yards"
_UNNAMED = "Running lines with no `ref` or `name`"


@dataclass
class _Tally:
    metres: float = 0
    with_gradient: float = 0
    mapped_signals: int = 0
    without_speed: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    """Metres by way."""
    assumed_signals: Counter[int] = field(default_factory=Counter)
    """How many stand on each way."""
    stations: dict[str, None] = field(default_factory=dict)

    def share(self, metres: float) -> str:
        """It says 0% or 100% only where that is exact."""
        percent = 100 * metres / self.metres
        is_exact = min(metres, self.metres - metres) < 0.5
        return f"{percent if is_exact else min(max(percent, 1), 99):.0f}%"

    @property
    def with_speed(self) -> float:
        return max(self.metres - sum(self.without_speed.values()), 0)


class Coverage:
    """A corridor is the running track that shares a line's number (`ref`), or else its name."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._corridors: dict[str, _Tally] = defaultdict(_Tally)
        self._whole = _Tally()
        for track in survey.tracks:
            for tally in (self._corridors[_corridor_of(track)], self._whole):
                self._count(track, tally)
        for station, places in survey.stations.items():
            for place in (place for place in places if place.platform):
                names = dict.fromkeys(station.names[:1])
                self._corridors[_corridor_of(place.track)].stations |= names

    def _count(self, track: PlainTrack, tally: _Tally) -> None:
        tally.metres += track.length
        for part in track.parts:
            if not (mapped_speed(part, True) and mapped_speed(part, False)):
                tally.without_speed[part.way.id] += part.end - part.start
            if tags.slope(part.way.tags.get("incline")) is not None:
                tally.with_gradient += part.end - part.start
        for signal in self._survey.signals[track]:
            if signal.is_assumed:
                tally.assumed_signals[track.part_at(signal.position).way.id] += 1
            elif signal.ends_block:
                tally.mapped_signals += 1

    def by_corridor(self) -> Iterator[str]:
        """One paragraph for each, from the longest down."""
        ranked = sorted(self._corridors.items(), key=lambda c: (c[0] == _SIDINGS, -c[1].metres))
        for name, tally in ranked:
            stations = f" ({listing(sorted(tally.stations), 3)})" if tally.stations else ""
            text = (
                f"{name}{stations}: {tally.metres / 1000:,.1f} km of track. Speeds are mapped on "
                f"{tally.share(tally.with_speed)} and gradients on "
                f"{tally.share(tally.with_gradient)}. Main signals: {tally.mapped_signals} mapped, "
                f"{tally.assumed_signals.total()} assumed."
            )
            if gaps := sorted(tally.without_speed.items(), key=lambda gap: -gap[1]):
                ways = [f"w{way} ({metres:,.0f} m)" for way, metres in gaps]
                text += f" Speeds are assumed on {listing(ways, 3)}."
            if ways := [f"w{way}" for way, _ in tally.assumed_signals.most_common()]:
                text += f" Signals are assumed on {listing(ways, 3)}."
            yield text

    def assumptions(self) -> Iterator[str]:
        """The rules that were applied, for the whole map."""
        whole, options = self._whole, self._survey.elements.options
        if count := whole.assumed_signals.total():
            yield (
                f"Beside {whole.mapped_signals} mapped main signals, {count} are assumed: exit "
                f"signals {EXIT_BEFORE_SWITCH_M:g} m and home signals {HOME_BEFORE_SWITCH_M:g} m "
                f"before switches, and block signals up to {options.block_length:g} m apart, "
                "or as far as the longest mapped block of their line. "
                "`railtakt inspect` says where. Correct them under [[signals]]."
            )
        if whole.without_speed:
            yield (
                f"Speeds are mapped on {whole.share(whole.with_speed)} of the track. Assumed the "
                f"neighbours' lower speed in gaps up to {LONGEST_BRIDGED_M:g} m, "
                f"{options.siding_speed:g} km/h on sidings and crossovers, and "
                f"{options.yard_speed:g} km/h in yards. Correct them under [[speeds]]."
            )
        if whole.with_gradient < whole.metres - 0.5:
            share = whole.share(whole.with_gradient)
            yield f"Gradients are mapped on {share} of the track; assumed that the rest is level."
        junctions = self._survey.junctions.at_node.values()
        moves = ([m for m in junction.moves if not m.is_straight] for junction in junctions)
        if count := sum(any(move.speed_limit is None for move in own) for own in moves):
            yield (
                f"The diverging speed is not mapped at {count} of the switches; "
                "assumed the speed of the track that a train turns into."
            )
        places = (place for own in self._survey.stations.values() for place in own)
        if count := sum(bool(place.platform) and not place.is_drawn for place in places):
            yield (
                f"The platform is not drawn on {counted(count, 'station track')}; assumed "
                f"{options.platform_length:g} m around the stop, or all of a shorter track."
            )


def _corridor_of(track: PlainTrack) -> str:
    if track.role != "running line":
        return _SIDINGS
    for key, label in (("ref", "Line {}"), ("name", "{}")):
        parts = [part for part in track.parts if key in part.way.tags]
        if parts:
            longest = max(parts, key=lambda part: part.end - part.start)
            return label.format(shortened(longest.way.tags[key]))
    return _UNNAMED
