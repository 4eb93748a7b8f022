"""A drawing together with the options that complete it."""

import math
from collections import Counter
from collections.abc import Iterator

from railtakt.model import Infrastructure, InputError, LineSection, Point, find
from railtakt.model.naming import spelt_as, suggestion
from railtakt_plugins.formats.netzgrafik.document import HOUR, DrawingDocument
from railtakt_plugins.formats.netzgrafik.legs import DirectedSection
from railtakt_plugins.formats.netzgrafik.options import DrawingOptions
from railtakt_plugins.formats.netzgrafik.runs import DrawnRun, RunDirection, runs_of

_LONGEST_PERIOD = 24 * HOUR


class Drawing:
    """A drawing's train runs, tracks and period, with the options applied. Times are in seconds."""

    def __init__(self, document: DrawingDocument, options: DrawingOptions) -> None:
        self.document, self.options, self.runs = document, options, runs_of(document)
        self.nodes = {node.id: node for node in document.nodes}
        self.points = _points(document)
        self.infrastructure = Infrastructure(points=tuple(self.points.values()))
        self.platforms = {node.id: node.perronkanten for node in document.nodes}
        for name, count in options.platforms.items():
            self.platforms[self._node(name, "platforms")] = count
        self.sections = dict(map(self._section, options.sections))
        if len(self.sections) < len(options.sections):
            raise InputError("plugins.netzgrafik.sections: a section is listed twice. Keep one.")
        self._unlocked = {run for name in options.unlock for run in self._runs_called(name)}
        self.step = math.gcd(60, *self._stated_times())
        self.period = self._period()

    def name(self, node: int) -> str:
        return self.infrastructure.point_names[self.points[node].id]

    def trains(self, run: DrawnRun, way: RunDirection) -> list[str]:
        direction = "out" if way is run.served[0] else "back"
        return [f"{run.name}-{direction}-{n + 1}" for n in range(self.period // run.interval)]

    def stop_time(self, run: DrawnRun, node: int) -> int:
        return self.nodes[node].stop_time(run.category.fach_category) or 0

    def track_count(self, leg: DirectedSection) -> int:
        """The tracks of a leg's section. One that is listed only for its headway has the
        default."""
        given = self.sections.get(frozenset((leg.start, leg.end)))
        if given and "tracks" in given.model_fields_set:
            return given.tracks
        return self.options.section_tracks

    def section_headway(self, run: DrawnRun, leg: DirectedSection) -> float:
        given = self.sections.get(frozenset((leg.start, leg.end)))
        if given and given.headway is not None:
            return given.headway
        return run.category.headway(run.category.section_headway)

    def locks(self, run: DrawnRun, way: RunDirection) -> list[bool]:
        """Whether each event's time is locked, itself or through its mirror image."""
        if self.options.locks != "all" or run in self._unlocked:
            return [False] * len(way.times)
        return [
            bool(stamp.lock or (opposite.lock and (mirrored or len(run.served) == 1)))
            for leg in way.legs
            for stamp, opposite, mirrored in zip(
                leg.stamps, leg.back.stamps[::-1], leg.symmetric, strict=True
            )
        ]

    def travel_locked(self, run: DrawnRun, leg: DirectedSection) -> bool:
        unused = len(run.served) == 1 and leg.back.travel.lock
        return self.options.locks != "none" and bool(leg.travel.lock or unused)

    def turnaround(self, run: DrawnRun, way: RunDirection) -> int:
        """The drawn seconds from this direction's last arrival to the first departure that fits."""
        least = run.category.minimal_turnaround_time
        return (run.opposite(way).times[0] - way.times[-1] - least) % run.interval + least

    def _node(self, name: str, key: str) -> int:
        try:
            point = find(self.infrastructure.points, name, "node", "the drawing")
        except InputError as error:
            raise error.at(f"plugins.netzgrafik.{key}") from None
        return next(node for node, known in self.points.items() if known is point)

    def _section(self, section: LineSection) -> tuple[frozenset[int], LineSection]:
        ends = frozenset(self._node(name, "sections") for name in section.points)
        drawn = (
            {entry.source_node_id, entry.target_node_id}
            for entry in self.document.trainrun_sections
        )
        if not any(ends == pair for pair in drawn):
            raise InputError(
                f"plugins.netzgrafik.sections: no section joins {' and '.join(section.points)}. "
                "Name two neighbouring nodes."
            )
        return ends, section

    def _runs_called(self, name: str) -> list[DrawnRun]:
        names = [(run.name, run.name.rpartition("#")[0]) for run in self.runs]
        name = spelt_as(name, (spelling for pair in names for spelling in pair))
        if runs := [run for run, pair in zip(self.runs, names, strict=True) if name in pair]:
            return runs
        hint = suggestion(name, (run.name for run in self.runs))
        raise InputError(f'plugins.netzgrafik.unlock: no train run "{name}".{hint}')

    def _stated_times(self) -> Iterator[int]:
        """Every time that the drawing states, in seconds. The step must divide them all."""
        yield round(self.options.crossing_margin)
        yield from (round(section.headway or 0) for section in self.sections.values())
        for run in self.runs:
            norms = run.category
            yield from (run.interval, norms.minimal_turnaround_time, norms.section_headway or 0)
            yield from (norms.node_headway_stop or 0, norms.node_headway_non_stop or 0)
            for way in run.served:
                yield from (*way.times, self.stop_time(run, way.legs[0].start))
                for leg in way.legs:
                    node = self.nodes[leg.end]
                    yield from (leg.travel.time, self.stop_time(run, leg.end))
                    yield (node.connection_time or 0) * bool(node.connections)

    def _period(self) -> int:
        """The seconds after which all runs repeat, multiplied until the longest turn fits in."""
        intervals = sorted({run.interval for run in self.runs})
        period = math.lcm(HOUR, *intervals)
        if period > _LONGEST_PERIOD:
            minutes = ", ".join(f"{interval / 60:g}" for interval in intervals)
            raise InputError(
                f"trains every {minutes} minutes repeat together "
                f"only after {period / HOUR:g} hours, which is more than a day. "
                "Choose frequencies with a smaller common multiple."
            )
        stays = [
            self.turnaround(run, way) + run.category.headway(run.category.node_headway_stop)
            for run in self.runs
            for way in run.served
            if len(run.served) == 2 and not run.closed
        ]
        return period * max(-(-max(stays, default=0) // period), 1)


def _points(document: DrawingDocument) -> dict[int, Point]:
    """A point's id is its node's short name, where that is unique."""
    uses = Counter(node.betriebspunkt_name for node in document.nodes)
    return {
        node.id: Point(
            id=short if short and uses[short] == 1 else f"{short}#{node.id}",
            name=node.full_name or None,
            code=short or None,
        )
        for node in document.nodes
        for short in [node.betriebspunkt_name]
    }
