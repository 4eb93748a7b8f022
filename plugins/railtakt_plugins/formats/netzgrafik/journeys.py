"""The activities within each train run: travel times, stops, turns, locks and symmetry."""

from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby, pairwise

from railtakt.model import ActivityKind, InputError
from railtakt.toolkit.headway_norms.rule import section_tracks
from railtakt.toolkit.network.activity_list import Activity
from railtakt_plugins._shared.mesoscopic.stays import TrackGroup, TrackStay
from railtakt_plugins.formats.netzgrafik.document import HOUR
from railtakt_plugins.formats.netzgrafik.drawing import Drawing
from railtakt_plugins.formats.netzgrafik.legs import DirectedSection, dwell
from railtakt_plugins.formats.netzgrafik.network_builder import DrawnNetworkBuilder, EventRow
from railtakt_plugins.formats.netzgrafik.runs import DrawnRun, RunDirection, backward_hour

_RUN, _DWELL, _TURN = ActivityKind.RUN, ActivityKind.DWELL, ActivityKind.TURNAROUND
_MOST_TRACKS = 1000
"""The most tracks of one node, so that an absurd count of platform edges takes no memory."""


@dataclass(eq=False)
class DrawnStay:
    """The stay of one direction's trains at a node or on a section, with its events."""

    stay: TrackStay
    entering: EventRow
    leaving: EventRow
    drawn: int
    weight: float = 1

    def add_to(self, builder: DrawnNetworkBuilder) -> None:
        """Add this stay's events and activities. The stays of its place must have been cut
        first."""
        stay, like = self.stay, [builder.events[event] for event in self.entering]
        if self.entering == self.leaving and not stay.upper:
            stay.events = [[event] for event in self.entering]
            return
        shares = [steps for steps, _ in replace(stay, lower=self.drawn).bounds()]
        times = list(accumulate(shares, initial=builder.times[self.entering[0]]))
        fields = [
            {"line": event.line, "train": event.train, "point": event.point} for event in like
        ]
        between = [builder.row(time, fields) for time in times[1:-1]]
        stay.events = [
            list(chain) for chain in zip(self.entering, *between, self.leaving, strict=True)
        ]
        builder.activities += [
            Activity(*ends, *bounds, stay.kind, self.weight * builder.step)
            for chain in stay.events
            for ends, bounds in zip(pairwise(chain), stay.bounds(), strict=True)
        ]


@dataclass
class Journeys:
    drawing: Drawing
    builder: DrawnNetworkBuilder
    visits: list[DrawnStay] = field(default_factory=list)
    rows: dict[DirectedSection, tuple[EventRow, EventRow]] = field(default_factory=dict)
    """The departures and the arrivals of each leg that trains run over."""

    def add(self, run: DrawnRun) -> None:
        events = {way: self._events(run, way) for way in run.served}
        along = {way: self._along(run, way, rows) for way, rows in events.items()}
        for way, rows in events.items():
            self.visits += [*along[way], *self._ends(run, way, events)]
            self._keep_to_the_clock(run, way, rows)
        if len(events) == 2:
            self._keep_symmetry(run, events, along)
            if run.interval > HOUR and _mirrors_its_hours(run):
                ends = events[run.forward][-1][0], events[run.backward][0][0]
                self.builder.mirror(*ends, run.interval)

    def _events(self, run: DrawnRun, way: RunDirection) -> list[EventRow]:
        rows, trains = [], self.drawing.trains(run, way)
        for index, (name, time) in enumerate(zip(way.ids, way.times, strict=True)):
            leg, arrives = way.legs[index // 2], index % 2
            fields = {
                "kind": "arrival" if arrives else "departure",
                "line": run.name,
                "point": self.drawing.points[leg.end if arrives else leg.start].id,
                "visit": (index + 1) // 2,
            }
            per_train = [
                {"id": f"{name}.{n + 1}" if n else name, "train": train, **fields}
                for n, train in enumerate(trains)
            ]
            rows.append(self.builder.row(self.builder.steps(time), per_train))
        self.rows |= dict(zip(way.legs, zip(rows[::2], rows[1::2], strict=True), strict=True))
        return rows

    def _along(self, run: DrawnRun, way: RunDirection, rows: list[EventRow]) -> list[DrawnStay]:
        visits = []
        for index, (begins, ends) in enumerate(pairwise(way.times)):
            leg, drawn = way.legs[index // 2], ends - begins
            if index % 2:
                stay = self._dwell(run, leg.end, way.stops[index // 2], drawn)
            else:
                stay = self._travel(run, leg)
            visits.append(DrawnStay(stay, rows[index], rows[index + 1], self.builder.steps(drawn)))
        return visits

    def _travel(self, run: DrawnRun, leg: DirectedSection) -> TrackStay:
        drawing, steps, options = self.drawing, self.builder.steps, self.drawing.options
        least = most = leg.travel.time
        if not drawing.travel_locked(run, leg):
            most = max(round(least * (1 + options.max_supplement / 100)), leg.drawn)
        headway = drawing.section_headway(run, leg)
        name = " – ".join(map(drawing.name, sorted((leg.start, leg.end))))
        return TrackStay(
            TrackGroup(name, max(steps(options.crossing_margin), 1)),
            section_tracks(drawing.track_count(leg), forward=leg.start < leg.end),
            _RUN,
            lower=steps(least),
            upper=steps(min(most, least + HOUR // 2)),
            minimum=steps(least),
            toward=drawing.points[leg.end].id,
            headway=max(steps(headway), 1),
        )

    def _dwell(self, run: DrawnRun, node: int, stops: bool, drawn: int) -> TrackStay:
        options, least = self.drawing.options, self.drawing.stop_time(run, node)
        if not stops:
            return self._at_node(run, node, _DWELL, 0, 0, stops=False)
        if options.stop_times == "drawn":
            least = min(least, drawn)
        most = min(max(least + options.extra_dwell, drawn), HOUR - 1)  # the file holds no hours
        return self._at_node(run, node, _DWELL, least, most)

    def _at_node(
        self,
        run: DrawnRun,
        node: int,
        kind: ActivityKind,
        least: int,
        most: float,
        stops: bool = True,
    ) -> TrackStay:
        """A stay at a node. It includes the train's headway, so the place needs no margin."""
        norms, steps = run.category, self.builder.steps
        headway = norms.headway(norms.node_headway_stop if stops else norms.node_headway_non_stop)
        tracks = tuple(
            str(n + 1) for n in range(min(self.drawing.platforms[node] or 0, _MOST_TRACKS))
        )
        lower, after = steps(least), max(steps(headway), 1)
        upper = max(min(steps(most), self.builder.period - after), lower)
        place = TrackGroup(self.drawing.name(node), 0)
        return TrackStay(place, tracks, kind, lower, upper, lower, after=after)

    def _ends(
        self, run: DrawnRun, way: RunDirection, events: dict[RunDirection, list[EventRow]]
    ) -> list[DrawnStay]:
        builder, rows, node = self.builder, events[way], way.legs[-1].end
        if run.closed:
            return [self._round_the_ring(run, way, rows)]
        if len(events) == 2:
            least, drawn = run.category.minimal_turnaround_time, self.drawing.turnaround(run, way)
            stay = self._at_node(run, node, _TURN, least, least + run.interval - 1)
            onward, time = events[run.opposite(way)][0], builder.steps(way.times[-1] + drawn)
            leaving = builder.stand_ins(onward, time, self.drawing.trains(run, way))
            weight = self.drawing.options.turnaround_weight
            return [DrawnStay(stay, rows[-1], leaving, builder.steps(drawn), weight)]
        first, last = (self._at_node(run, end, _DWELL, 0, 0) for end in (way.legs[0].start, node))
        first.before += builder.steps(self.drawing.stop_time(run, way.legs[0].start))
        last.after += builder.steps(self.drawing.stop_time(run, node))
        return [DrawnStay(first, rows[0], rows[0], 0), DrawnStay(last, rows[-1], rows[-1], 0)]

    def _round_the_ring(self, run: DrawnRun, way: RunDirection, rows: list[EventRow]) -> DrawnStay:
        drawn = dwell(way.legs[-1], way.legs[0])
        laps, rest = divmod(way.times[-1] + drawn - way.times[0], run.interval)
        if rest:
            raise InputError(
                f'train run "{run.name}" is a closed ring, and a round of it takes no multiple of '
                f"its {run.interval / 60:g} minutes. Change its frequency, or open the ring."
            )
        stay = self._dwell(run, way.legs[0].start, way.stops[-1], drawn)
        stay.kind, turned = _TURN, laps % len(rows[0])
        return DrawnStay(
            stay, rows[-1], rows[0][turned:] + rows[0][:turned], self.builder.steps(drawn)
        )

    def _keep_to_the_clock(self, run: DrawnRun, way: RunDirection, rows: list[EventRow]) -> None:
        builder = self.builder
        for row, locked in zip(rows, self.drawing.locks(run, way), strict=True):
            if locked:
                builder.hold(row[0])
        if weight := self.drawing.options.shift_weight:
            builder.price_shift(rows[0][0], weight * builder.step * len(rows[0]))
        if HOUR % run.interval:
            for owner, index, earlier, later in _same_hours(run, builder.step):
                if owner is way:
                    builder.hold(rows[index][0], earlier, later)
                elif len(run.served) == 1:  # the unused way is written as the mirror image
                    builder.hold(rows[-1 - index][0], later, earlier)

    def _keep_symmetry(
        self,
        run: DrawnRun,
        events: dict[RunDirection, list[EventRow]],
        along: dict[RunDirection, list[DrawnStay]],
    ) -> None:
        """Make the two directions mirror each other, once for each group of rigidly tied events."""
        out, back = events
        loose = (
            not _in_step(outward, homeward)
            for outward, homeward in zip(along[out], along[back][::-1], strict=True)
        )
        stretch = list(accumulate(loose, initial=0))
        flags, locks = [f for leg in out.legs for f in leg.symmetric], self.drawing.locks(run, out)
        for _, tied in groupby((n for n, flag in enumerate(flags) if flag), stretch.__getitem__):
            indices = list(tied)
            if not any(locks[index] for index in indices):
                self.builder.mirror(events[out][indices[0]][0], events[back][-1 - indices[0]][0])


def _in_step(outward: DrawnStay, homeward: DrawnStay) -> bool:
    fixed = all(visit.stay.lower == visit.stay.upper for visit in (outward, homeward))
    return fixed and outward.stay.lower - outward.drawn == homeward.stay.lower - homeward.drawn


def _mirrors_its_hours(run: DrawnRun) -> bool:
    """Whether the editor's way back mirrors the way forward, in whatever hour that ends."""
    total = run.forward.times[-1] + run.backward.times[0]
    symmetric = run.backward.legs[0].symmetric[0] and total % run.interval == 0
    return symmetric and run.interval % HOUR == 0


def _same_hours(run: DrawnRun, step: int) -> list[tuple[RunDirection, int, int, int]]:
    """The steps by which a way's first or last event may be earlier and later.

    The file holds only minutes. The editor works out the hours from these three events, and must
    arrive at the same ones as before.
    """
    limits = []
    for way in (run.forward, run.backward):
        minute = way.legs[0].stamps[0].time % HOUR
        limits.append((way, 0, minute // step, (HOUR - 1 - minute) // step))
    if run.served == [run.forward] or _mirrors_its_hours(run):
        return limits[:1]
    arrival = run.forward.times[-1]
    hour = backward_hour(arrival, run.interval)
    earlier, later = (
        next(
            n
            for n in range(2 * HOUR // step)
            if backward_hour(arrival + sign * (n + 1) * step, run.interval) != hour
        )
        for sign in (-1, 1)
    )
    return [*limits, (run.forward, -1, earlier, later)]
