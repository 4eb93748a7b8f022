"""The `line-patterns` plugin: the line plan behind one day's timetable."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field

from railtakt.hookspecs import Context, Plugin, hookimpl
from railtakt.model import Duration, Line, LinePlan, Model, Stop, Train
from railtakt.model.quantities import Period
from railtakt_plugins.studies.line_patterns.repetition import (
    StoppingPattern,
    period_of,
    start_of,
    typical_period,
)

_LEEWAY_S = 300
"""Without a period, a train may leave this much earlier or later than today."""
_Frequencies = Mapping[StoppingPattern, Sequence[Train]]


class LinePatterns(Plugin):
    """Groups trains by line and stops, and finds the shortest period in which they repeat."""

    class Options(Model):
        period: Period | None = None
        """The period to use; by default the shortest in which nearly all repeating trains do."""
        tolerance: Annotated[Duration, Field(le=1800)] = 120
        """By how much a train may miss its repetition, but at most a twentieth of the period."""

    options: Options

    @hookimpl
    def plan_lines(self, trains: Sequence[Train], context: Context) -> LinePlan:
        patterns = defaultdict(list)
        for train in sorted(trains, key=start_of):
            patterns[StoppingPattern.of(train)].append(train)
        tolerance, stated = self.options.tolerance, context.scenario.service.period
        period = self.options.period or stated or period_of(patterns, tolerance)
        if period is None:
            context.assume("The trains do not repeat, so each is a line with a time slot.")
            lines = [_single_train(train) for train in trains]
            return LinePlan(period=None, lines=_named(lines), trains=tuple(t.id for t in trains))
        starts = [start_of(train) for train in trains]
        is_one_period = period == stated and max(starts) - min(starts) < period
        typical = patterns if is_one_period else typical_period(patterns, period, tolerance)
        return LinePlan(
            period=period,
            lines=_named(list(_lines(typical, {train.id: train for train in trains}))),
            trains=tuple(train.id for own in typical.values() for train in own),
        )


def _lines(typical: _Frequencies, trains: Mapping[str, Train]) -> Iterator[Line]:
    """A pattern and its mirror image make one line, as far as they have as many trains."""
    left = Counter({pattern: len(own) for pattern, own in typical.items()})
    for pattern in sorted(typical, key=lambda pattern: pattern.line):
        own, mirror = typical[pattern], pattern.mirrored()
        if mirror != pattern and (both := min(left[pattern], left[mirror])):
            left.subtract({pattern: both, mirror: both})
            back = typical[mirror]
            ends = (pattern.points[0], back, pattern), (pattern.points[-1], own, mirror)
            turns = [point for point, arriving, onward in ends if _turn(arriving, onward, trains)]
            yield _line(own[0], back[0], frequency=both, turns_at=turns)
        if count := left.pop(pattern):
            yield _line(own[0], frequency=count, both_directions=False)


def _turn(arriving: Sequence[Train], onward: StoppingPattern, trains: Mapping[str, Train]) -> bool:
    """Whether the timetable says that these trains go on as trains of that pattern."""
    following = (trains[name] for train in arriving for name in train.next_trains if name in trains)
    return onward.stops[0] and any(StoppingPattern.of(train) == onward for train in following)


def _single_train(train: Train) -> Line:
    slot = max(start_of(train) - _LEEWAY_S, 0), max(start_of(train), 0) + _LEEWAY_S
    line = _line(train, both_directions=False, departs=slot)
    return line.replace(id=(train.number or train.id).replace(";", ","))


def _line(train: Train, back: Train | None = None, **keys: Any) -> Line:
    """A stop keeps the time that it has today where that is long, as for a connection."""
    stops = []
    for number, call in enumerate(train.calls):
        calls = (call, *([back.calls[-1 - number]] if back else ()))
        dwells = [c.departure - c.arrival for c in calls if c.arrival and c.departure]
        long = call.stops and 0 < number < len(train.calls) - 1 and max(dwells, default=0) > 120
        dwell = (60, max(dwells) + 60) if long else None
        stops.append(Stop(point=call.point, stop=call.stops, dwell=dwell))
    name = train.line.replace(";", ",").strip() or "Line"
    formation = train.formation or "generic-regional"
    return Line(id=name, formation=formation, category=train.category, stops=tuple(stops), **keys)


def _named(lines: Sequence[Line]) -> tuple[Line, ...]:
    """Several stopping patterns of line C become C/1, C/2 and so on."""
    uses, numbers, named = Counter(line.id for line in lines), Counter[str](), []
    for line in lines:
        name = line.id
        while uses[line.id] > 1 and name in uses:
            numbers[line.id] += 1
            name = f"{line.id}/{numbers[line.id]}"
        named.append(line.replace(id=name))
    return tuple(named)
