"""Signals, detectors and routes, with what the interlocking says about them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from railtakt import model as m
from railtakt.toolkit.files.xml import Element, local_name
from railtakt.toolkit.tracks.graph import TrackGraph
from railtakt_plugins.formats.railml.elements import attribute, each, first, flag, within
from railtakt_plugins.formats.railml.layout import SignalKind
from railtakt_plugins.formats.railml.v3.common import names
from railtakt_plugins.formats.railml.v3.locations import Locator, SpotLocation
from railtakt_plugins.formats.railml.v3.network import stated_length

_MAIN = ("main", "block", "entry", "exit", "intermediate", "intermediateStop", "junction", "group")
_KINDS: dict[str, SignalKind] = dict.fromkeys(_MAIN, "main")
_KINDS |= {"distant": "distant", "shunting": "shunting", "combined": "combined"}
_WEIGHT = ("combined", "main", "distant", "shunting", "other")
"""Of a signal with several functions, the first of these is its kind."""
_MOST_WAYS = 64
_MARKERS = ("clearancePoint", "virtualClearancePoint")


class Signalling:
    def __init__(self, root: Element, locator: Locator) -> None:
        self._locator = locator
        self._layout, self._notes = locator.network.layout, locator.network.notes
        self._assets = list(each(root, "interlocking/assetsForIL", "interlocking/*/*"))
        self._routes = within(self._assets, "routes/route")
        signals = within(self._assets, "signalsIL/signalIL")
        self._warn_of_unknown_targets(root, signals + within(self._assets, "switchesIL/switchIL"))
        self._signal_of = {
            signal.get("id"): attribute(signal, "refersTo") or "" for signal in signals
        }
        self._functions: dict[str | None, list[str]] = defaultdict(list)
        """Several, where a main and a distant signal share a mast."""
        for signal in signals:
            if function := signal.get("function"):
                self._functions[attribute(signal, "refersTo")].append(function)
        shunting = {
            route_type.get("id")
            for route_type in each(root, "interlocking/*/*/usesTypes/hasRouteType")
            if route_type.get("genericRouteType") == "shunting"
        }
        self._route_ends = {
            self._signal(route, end)
            for route in self._routes
            if not (types := _refs(route, "handlesRouteType")) or not shunting.issuperset(types)
            for end in ("routeEntry", "routeExit")
        }

    def _warn_of_unknown_targets(self, root: Element, assets: Sequence[Element]) -> None:
        known = {
            element.get("id")
            for element in each(root, "infrastructure/functionalInfrastructure/*/*")
        }
        for asset in assets:
            if (ref := attribute(asset, "refersTo")) and ref not in known:
                self._notes.dangling(asset, "refersTo", ref, "left out")

    def read_detectors(self, elements: Sequence[Element]) -> dict[str, list[SpotLocation]]:
        """Read the detectors. Returns the switches' clearance points, which are listed with
        them."""
        sections = within(self._assets, "tvdSections/tvdSection")
        bounds = {
            detector.get("ref") for detector in within(sections, "hasDemarcatingTraindetector")
        }
        spots = {}
        for element in elements:
            if not (spot := self._locator.spot(element)):
                continue
            spots[element.get("id")] = spot
            if element.get("id") in bounds or not (bounds or element.get("type") in _MARKERS):
                named_as = names(element, "detector", self._notes)
                self._layout.detectors.append(m.Detector(**named_as, **spot.location.model_dump()))
            elif element.get("type") not in _MARKERS:
                self._notes.assume(element, "it bounds no detection section, so it releases none.")
        markers = defaultdict(list)
        for switch in within(self._assets, "switchesIL/switchIL", "movableCrossings/*"):
            for marker in each(switch, "hasGaugeClearanceMarker"):
                if spot := spots.get(marker.get("ref")):
                    markers[attribute(switch, "refersTo") or ""].append(spot)
        return markers

    def read_signals(self, elements: Sequence[Element]) -> None:
        for element in elements:
            if spot := self._locator.spot(element):
                signal = m.Signal(
                    **names(element, "signal", self._notes),
                    **spot.location.model_dump(),
                    direction=spot.direction,
                    kind=self._kind(element),
                    function=next(iter(self._functions[element.get("id")]), None),
                )
                self._layout.add_signal(element, signal)

    def read_routes(self) -> None:
        overlaps = {
            overlap.get("id", ""): overlap for overlap in within(self._assets, "overlaps/overlap")
        }
        claimed = defaultdict(list)
        for name, overlap in overlaps.items():
            for route_id in _refs(overlap, "activeForApproachRoute"):
                claimed[route_id].append(name)
        for element in self._routes:
            last = self._signal(element, "routeExit")
            refs = _refs(element, "routeExit/hasOverlap") or claimed[element.get("id", "")]
            for ref in (ref for ref in refs if ref not in overlaps):
                self._notes.dangling(element, "overlap", ref, "the default overlap holds")
            its_overlaps = [overlaps[ref] for ref in refs if ref in overlaps]
            route = m.Route(
                **names(element, "route", self._notes),
                entry=self._signal(element, "routeEntry"),
                exit=last,
                overlap_end=self._overlap_end(its_overlaps, self._layout.signals.get(last)),
                speed_limit=self._notes.quantity(element, "proceedSpeed", m.KMH),
            )
            self._layout.add_route(element, route)

    def _signal(self, route: Element, end: str) -> str:
        ref = attribute(route, f"{end}/refersTo") or ""
        return self._signal_of.get(ref, ref)

    def _kind(self, element: Element) -> SignalKind:
        """A signal's kind, by its interlocking function, else its type, else its use in routes."""
        name, moving = element.get("id"), first(element, "isTrainMovementSignal")
        own_type = attribute(element, "isTrainMovementSignal", "type")
        if words := self._functions[name] or [*filter(None, [own_type])]:
            unknown: SignalKind = "main" if name in self._route_ends else "other"
            kinds = {_KINDS.get(word, unknown) for word in words}
            return "combined" if kinds >= {"main", "distant"} else min(kinds, key=_WEIGHT.index)
        if name in self._route_ends:
            return "main"
        if moving is not None:
            self._notes.assume(element, "it governs trains but has no function; assumed main.")
            return "main"
        roles = {local_name(child) for child in element} - {"isValid"}
        if flag(element, "isSwitchable") is False or any(role[:2] == "is" for role in roles):
            return "other"
        return self._layout.untyped_signal(element)

    def _overlap_end(self, overlaps: list[Element], signal: m.Signal | None) -> m.Location | None:
        """The farthest limit of these overlaps. One on another track counts as farther."""
        if signal is None:
            return None
        ends = [end for overlap in overlaps for end in self._limits(overlap, signal)]
        return max(
            ends,
            key=lambda end: (end.track != signal.track, abs(end.position - signal.position)),
            default=None,
        )

    def _limits(self, overlap: Element, signal: m.Signal) -> list[m.Location]:
        located = self._layout.located
        if ends := [
            located[ref] for ref in _refs(overlap, "isLimitedBy") if ref and ref in located
        ]:
            return ends
        length = self._notes.quantity(overlap, "length") or stated_length(overlap, self._notes)
        if length is None:
            self._notes.warn(overlap, "it has no known limit or length; the default overlap holds.")
            return []
        graph = self._graph
        if not (spot := graph.locate(signal.track, signal.position, signal.direction != "down")):
            return []
        # The straightest way that is long enough.
        ways = islice(graph.ways(spot, length), _MOST_WAYS)
        head = max(ways, key=lambda way: round(graph.distance(way), 3)).head
        return [m.Location(track=graph.track_of(head.arc).id, position=graph.position(head))]

    @cached_property
    def _graph(self) -> TrackGraph:
        return TrackGraph(self._layout.infrastructure())


def _refs(element: Element, path: str) -> list[str]:
    return [entry.get("ref", "") for entry in each(element, path)]
