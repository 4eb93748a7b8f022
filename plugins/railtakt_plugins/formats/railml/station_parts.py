"""A station and its parts, which railML lists as points of their own that name a parent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from railtakt import model as m
from railtakt.model.naming import listing
from railtakt_plugins.formats.railml.layout import LayoutDraft

_Berths = dict[str, list[m.Platform | m.StopPost]]


def share_tracks(layout: LayoutDraft) -> None:
    """Let a train that calls at a station use the tracks of the station's parts.

    A part with no track of its own has those of its station, and likewise its coordinates.
    """
    parts: dict[str, list[str]] = defaultdict(list)
    for point in layout.parents:
        for station in _stations_of(point, layout):
            parts[station].append(point)
    berths: _Berths = defaultdict(list)
    for berth in layout.berths():
        berths[berth.point].append(berth)
    placed = layout.placed_points()
    for station, of_station in parts.items():
        located = [part for part in of_station if part in placed]
        stopping = [part for part in located if layout.points[part]["kind"] in ("station", "halt")]
        _lend(stopping if stopping or station in placed else located, station, berths, layout)
    for point in layout.parents:
        stations = list(_stations_of(point, layout))
        if point not in placed and point not in parts:
            _lend([station for station in stations if station in placed][:1], point, berths, layout)
        for fields in (layout.points[station] for station in stations):
            for key in ("latitude", "longitude"):
                if key in fields:
                    layout.points[point].setdefault(key, fields[key])


def _stations_of(point: str, layout: LayoutDraft) -> Iterator[str]:
    """The stations that a point is part of: its parent, then that one's parent, and so on."""
    met = {point}
    while (point := layout.parents.get(point, point)) not in met:
        met.add(point)
        yield point


def _lend(lenders: Sequence[str], point: str, berths: _Berths, layout: LayoutDraft) -> None:
    """Place a point as the lenders are, on each of their tracks on which it is not yet."""

    def tracks_of(name: str) -> set[str]:
        return {place.track for place in layout.places[name]} | {
            berth.track for berth in berths[name]
        }

    taken, gained = tracks_of(point), False
    for lender in lenders:
        tracks = tracks_of(lender) - taken
        taken, gained = taken | tracks, gained or bool(tracks)
        for place in [place for place in layout.places[lender] if place.track in tracks]:
            layout.place(point, place)
        for berth in (berth for berth in berths[lender] if berth.track in tracks):
            copy = berth.replace(id=f"{berth.id}#{point}", point=point)
            if isinstance(copy, m.Platform):
                layout.platforms.append(copy)
            else:
                layout.stop_posts.append(copy)
    if gained:
        names = listing([f'"{lender}"' for lender in lenders])
        template = 'point "{}" has the tracks of {}, as one is a part of the other.'
        layout.notes.assume(None, template, point, names)
