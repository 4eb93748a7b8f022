"""The events, activities and track choices of a mesoscopic model."""

from collections.abc import Callable, Sequence
from itertools import pairwise, product
from typing import Any, Literal

from railtakt.model import ActivityKind, Connection, Event, EventNetwork, InputError
from railtakt.model.naming import listing, suggestion
from railtakt.toolkit.network.activity_list import Activity, table_of
from railtakt.toolkit.network.steps import on_grid
from railtakt_plugins._shared.mesoscopic.sharing import TrackSharing
from railtakt_plugins._shared.mesoscopic.stays import TrackStay, by_place, cut
from railtakt_plugins.formats.mesoscopic.checks import problems_of
from railtakt_plugins.formats.mesoscopic.schema import Mesoscopic
from railtakt_plugins.formats.mesoscopic.series import MesoSeries, SeriesReader

Say = Callable[[str], None]


def mesoscopic_network(model: Mesoscopic, assume: Say, warn: Say) -> EventNetwork:
    """The network, with a choice wherever a train may take one of several tracks.

    Trains are called `R1-out-1` and `R1-back-1`, and an event's `visit` counts the stops in the
    order of travel. The network is plain PESP if no train has two tracks to choose from.
    """
    if problems := list(problems_of(model)):
        raise InputError(*problems)
    reader = SeriesReader(model, warn)
    lines = [list(reader.of(line)) for line in model.lines]
    everything = [series for line in lines for series in line]
    places = by_place(
        stay for series in everything for stay in (*series.at_points, *series.runs) if stay.tracks
    )
    for stays in places:
        cut(stays)
    builder = _NetworkBuilder(model, warn)
    for line in lines:
        builder.add_line(line)
    for number, connection in enumerate(model.connections, 1):
        try:
            builder.connect(connection, everything)
        except InputError as error:
            problems += error.at(f"connection {number}").problems
    if problems:
        raise InputError(*problems)
    for stays in places:
        builder.separate(stays)
    if reader.unlisted:
        assume(f"No section is listed for {listing(reader.unlisted)}; assumed a track each way.")
    if open_ended := [point.name for point in model.points if point.tracks is None]:
        assume(f"No tracks are given at {listing(open_ended)}; assumed as many as are needed.")
    return builder.network()


class _NetworkBuilder:
    """Builds the network. A row of events has one for each train of a series, evenly spaced."""

    def __init__(self, model: Mesoscopic, warn: Say) -> None:
        self._model, self._step, self._warn = model, model.resolution, warn
        self._period = round(model.period / model.resolution)
        self._events: list[Event] = []
        self._rows: list[Activity] = []
        self._sharing = TrackSharing(self._events, self._period)
        self._calls: dict[tuple[MesoSeries, int], tuple[list[int], list[int]]] = {}
        """The arrivals and the departures at each visit."""

    def network(self) -> EventNetwork:
        penalties = {line.id: line.cancel_penalty for line in self._model.lines}
        return EventNetwork(
            period=self._period,
            step=self._step,
            events=tuple(self._events),
            activities=table_of(self._rows),
            cancel_penalties={line: cost for line, cost in penalties.items() if cost is not None},
            point_names={point.name: point.name for point in self._model.points},
            choices=tuple(self._sharing.choices),
            conditions=tuple(self._sharing.conditions),
        )

    def _spaced(self, per_train: Sequence[dict[str, Any]]) -> list[int]:
        first, gap = len(self._events), self._period // len(per_train)
        for fields in per_train:
            self._events.append(Event(id=str(len(self._events) + 1), **fields))
        row = list(range(first, len(self._events)))
        self._rows += [Activity(*ends, gap, gap, ActivityKind.SPACING) for ends in pairwise(row)]
        return row

    def _row(self, series: MesoSeries, **fields: Any) -> list[int]:
        return self._spaced([{"line": series.line.id, "train": t, **fields} for t in series.trains])

    def add_line(self, ways: Sequence[MesoSeries]) -> None:
        for series in ways:
            self._add_journey(series)
        for series, onward in zip(ways, ways[::-1], strict=True):
            if series.turns:
                arrivals, leaving = (
                    self._calls[series, len(series.runs)][0],
                    self._calls[onward, 0][1],
                )
                # At a vehicle's first turn any partner is as good as another.
                if series.way == "back" and onward.turns:
                    leaving = self._partners(leaving, len(arrivals))
                self._add_stay(series, series.at_points[-1], arrivals, leaving)

    def _add_journey(self, series: MesoSeries) -> None:
        last = len(series.runs)
        for visit, stop in enumerate(series.stops):
            kinds = ["arrival"] * (visit > 0) + ["departure"] * (visit < last)
            rows = [
                self._row(series, kind=kind, point=stop.point, visit=visit)
                for kind in (kinds if stop.stop else ["pass"])
            ]
            self._calls[series, visit] = rows[0], rows[-1]
            if visit:
                left = self._calls[series, visit - 1][1]
                self._add_stay(series, series.runs[visit - 1], left, rows[0])
            if visit < last or not series.turns:
                self._add_stay(series, series.at_points[visit], rows[0], rows[-1])

    def _add_stay(
        self, series: MesoSeries, stay: TrackStay, entering: list[int], leaving: list[int]
    ) -> None:
        if entering == leaving:
            stay.events = [[event] for event in entering]
            return
        point = stay.toward or stay.place.name
        between = [self._row(series, point=point) for _ in range(stay.parts - 1)]
        stay.events = [list(chain) for chain in zip(entering, *between, leaving, strict=True)]
        weight = series.line.weight * self._step * (stay.kind != ActivityKind.TURNAROUND)
        for chain in stay.events:
            for ends, (lower, upper) in zip(pairwise(chain), stay.bounds(), strict=True):
                least = stay.minimum * lower / max(stay.lower, 1)
                self._rows.append(Activity(*ends, lower, upper, stay.kind, weight, least))

    def _partners(self, among: list[int], count: int) -> list[int]:
        """For each of `count` trains, an event that coincides with one of a series' events."""
        if len(among) == 1:
            return among
        like, gap = self._events[among[0]], self._period // len(among)
        fields = {"line": like.line, "point": like.point, "stands_for": among}
        groups = [[fields] * count] if len(among) % count == 0 else [[fields]] * count
        stand_ins = [event for group in groups for event in self._spaced(group)]
        for ends in product(among, stand_ins):
            self._rows.append(Activity(*ends, gap, self._period, ActivityKind.MATCH))
        return stand_ins

    def connect(self, connection: Connection, everything: Sequence[MesoSeries]) -> None:
        """Add a connection, giving each train of the less frequent line a partner in the other."""
        what = f'The connection from "{connection.from_line}" to "{connection.to_line}"'
        lower, upper = on_grid(connection.time, self._step, what, self._warn)
        weight, least = connection.weight * self._step, connection.time[0] / self._step
        for arriving, leaving in product(
            self._sides(connection, "arrival", everything),
            self._sides(connection, "departure", everything),
        ):
            if len(arriving) <= len(leaving):
                pairs = zip(arriving, self._partners(leaving, len(arriving)), strict=True)
            else:
                pairs = zip(self._partners(arriving, len(leaving)), leaving, strict=True)
            kind = ActivityKind.CONNECTION
            self._rows += [Activity(*ends, lower, upper, kind, weight, least) for ends in pairs]

    def _sides(
        self,
        connection: Connection,
        kind: Literal["arrival", "departure"],
        everything: Sequence[MesoSeries],
    ) -> list[list[int]]:
        arrives = kind == "arrival"
        line = connection.from_line if arrives else connection.to_line
        beyond = connection.coming_from if arrives else connection.going_to
        if line not in (ids := [entry.id for entry in self._model.lines]):
            raise InputError(f'no line "{line}".{suggestion(line, ids)}')
        sides = [
            self._calls[series, visit][not arrives]
            for series in everything
            for visit, stop in enumerate(series.stops)
            for rest in [series.stops[:visit] if arrives else series.stops[visit + 1 :]]
            if (series.line.id, stop.point, stop.stop) == (line, connection.at, True)
            and any(beyond in (None, later.point) for later in rest)
        ]
        if not sides:
            way = f' {"from" if arrives else "for"} "{beyond}"' if beyond else ""
            raise InputError(
                f'line "{line}" has no {kind} at a stop in "{connection.at}"{way}. '
                "Add the stop, or change the connection."
            )
        return sides

    def separate(self, stays: Sequence[TrackStay]) -> None:
        """Add the choices and the headways of one place."""
        self._rows += self._sharing.separate(stays)
