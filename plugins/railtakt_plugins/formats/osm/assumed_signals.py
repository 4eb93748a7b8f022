"""Main signals for track on which the map has none, so that a line is not one block.

Exit signals come first, then home signals, and block signals divide what is left between them.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise

import networkx as nx

from railtakt_plugins.formats.osm.junctions import Junctions
from railtakt_plugins.formats.osm.options import MapOptions
from railtakt_plugins.formats.osm.plain_track import Leg, PlainTrack
from railtakt_plugins.formats.osm.signals import MapSignal, Signals
from railtakt_plugins.formats.osm.station_tracks import StationTrack

OPEN_LINE_M = 1500.0
"""Plain track of this length is open line, and shorter track lies within a station."""
EXIT_BEFORE_SWITCH_M = 50.0
HOME_BEFORE_SWITCH_M = 200.0
_SHORTEST_LOOP_M = 300.0
_SHORTEST_PLATFORM_TRACK_M = 150.0
_SURVEYED_M = 1000.0
"""Within this distance of a mapped main signal, the running lines are taken to be mapped too."""


class AssumedSignals:
    def __init__(
        self,
        junctions: Junctions,
        signals: Signals,
        platforms: list[StationTrack],
        options: MapOptions,
    ) -> None:
        self._junctions, self._signals, self._options = junctions, signals, options
        self._platforms: dict[PlainTrack, list[tuple[float, float]]] = {}
        for place in platforms:
            if place.platform:
                self._platforms.setdefault(place.track, []).append(place.platform)

    def add_to(self, tracks: list[PlainTrack]) -> None:
        """Put the assumed signals among the mapped ones."""
        tracks = [track for track in tracks if track.role != "yard" or track in self._platforms]
        surveyed = self._surveyed_nodes(tracks)
        for leg in (Leg(track, is_end) for track in tracks for is_end in (False, True)):
            if leg.track.length >= OPEN_LINE_M:
                self._add_home_signal(leg)
            elif self._junctions.merges(leg):
                self._add_exit_signal(leg, leg.node in surveyed)
        for line in self._junctions.through_lines(tracks):
            back = [leg.opposite for leg in reversed(line)]
            for leg, metres in [*self._block_signals(line, back), *self._block_signals(back, line)]:
                self._add(leg, metres, "blocking")

    def _facing(self, leg: Leg) -> list[tuple[float, MapSignal]]:
        """The main signals for trains that run toward the leg, and their metres before it."""
        own = (s for s in self._signals[leg.track] if s.ends_block and s.up in (None, leg.is_end))
        return [(leg.position(signal.position), signal) for signal in own]

    def _has_mapped_signal(self, track: PlainTrack) -> bool:
        return any(signal.ends_block and not signal.is_assumed for signal in self._signals[track])

    def _surveyed_nodes(self, tracks: list[PlainTrack]) -> set[int | str]:
        web: nx.MultiGraph[int | str] = nx.MultiGraph()
        web.add_node("signals")
        for track in tracks:
            web.add_edge(track.nodes[0], track.nodes[-1], weight=track.length)
            for signal in self._signals[track]:
                for leg in (Leg(track, False), Leg(track, True)) if signal.ends_block else ():
                    web.add_edge("signals", leg.node, weight=leg.position(signal.position))
        return set(nx.single_source_dijkstra_path_length(web, "signals", cutoff=_SURVEYED_M))

    def _add_exit_signal(self, leg: Leg, is_surveyed: bool) -> None:
        track, has_platform = leg.track, leg.track in self._platforms
        shortest = _SHORTEST_PLATFORM_TRACK_M if has_platform else _SHORTEST_LOOP_M
        if track.length < shortest or self._has_mapped_signal(track):
            return
        if has_platform or track.role == "siding" or not is_surveyed:
            self._add(leg, self._before_switch(leg, EXIT_BEFORE_SWITCH_M), "exit")

    def _add_home_signal(self, leg: Leg) -> None:
        others = (other for other in self._junctions.at_node[leg.node].legs if other != leg)
        is_junction = sum(other.track.role != "yard" for other in others) > 1
        is_wrong_way = leg.sense < 0 and self._has_mapped_signal(leg.track)
        is_protected = any(metres < 2 * OPEN_LINE_M for metres, _ in self._facing(leg))
        if is_junction and not (is_wrong_way or is_protected):
            self._add(leg, self._before_switch(leg, HOME_BEFORE_SWITCH_M), "home")

    def _before_switch(self, leg: Leg, metres: float) -> float:
        """So many metres, or fewer where the signal would otherwise divide a platform."""
        for platform in self._platforms.get(leg.track, ()):
            near, far = sorted(leg.position(end) for end in platform)
            if near < metres < far:
                return max(near, min(metres, EXIT_BEFORE_SWITCH_M))
        return metres

    def _signals_along(self, line: list[Leg]) -> list[tuple[float, bool]]:
        """Metres from the line's begin to each main signal, and whether that is mapped."""
        ends = accumulate(leg.track.length for leg in line)
        return sorted(
            (end - metres, not signal.is_assumed)
            for leg, end in zip(line, ends, strict=True)
            for metres, signal in self._facing(leg)
        )

    def _block_signals(self, line: list[Leg], back: list[Leg]) -> Iterator[tuple[Leg, float]]:
        """For trains that run along `line`: each signal's track, and its metres before the end."""
        ends = list(accumulate(leg.track.length for leg in line))
        opposing = sorted(ends[-1] - at for at, is_mapped in self._signals_along(back) if is_mapped)
        bounds = [(0.0, False), *self._signals_along(line), (ends[-1], False)]
        mapped = [exit[0] - entry[0] for entry, exit in pairwise(bounds) if entry[1] and exit[1]]
        believed = [metres for metres in mapped if metres <= self._options.longest_block]
        # A gap in a mapped line gets no shorter blocks than those that the line is known to have.
        block_length = max([self._options.block_length, *believed])
        for (start, starts_mapped), (end, ends_mapped) in pairwise(bounds):
            if (starts_mapped or ends_mapped) and end - start <= self._options.longest_block:
                continue
            faced = opposing[bisect_right(opposing, start) : bisect_left(opposing, end)]
            count = math.ceil((end - start) / block_length)
            for at in (start + (end - start) * number / count for number in range(1, count)):
                index = bisect_left(ends, at)
                leg = line[index]
                # Track that is signalled for the other direction has one block against it.
                if leg.sense > 0 or (leg.sense == 0 and len(faced) < 2):
                    margin = min(EXIT_BEFORE_SWITCH_M, leg.track.length / 2)
                    metres = min(max(ends[index] - at, margin), leg.track.length - margin)
                    yield leg, self._before_switch(leg, metres)

    def _add(self, leg: Leg, metres_before: float, function: str) -> None:
        position = round(leg.position(metres_before), 2)
        part = leg.track.part_at(position)
        along = part.offset + (position - part.start if part.forward else part.end - position)
        name = (
            f"assumed-w{part.way.id}-{along:.0f}-{'up' if leg.is_end == part.forward else 'down'}"
        )
        if all(signal.id != name for signal in self._signals[leg.track]):
            signal = MapSignal(name, position, leg.is_end, "main", None, function, is_assumed=True)
            self._signals[leg.track].append(signal)
