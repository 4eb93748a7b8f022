"""The changes to a project that the cause of its refusal suggests."""

import math
from collections.abc import Iterator, Sequence

from railtakt.model import ActivityKind, Remedy, Scenario
from railtakt.model.intention import clock_text
from railtakt.pipeline.causes import Outcome
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.loading.overrides import DROP
from railtakt.pipeline.refusal.keys import LineKeys
from railtakt.toolkit.reporting.wording import counted, time_range_text, time_text

_WAITS_S = (300, 600, 1200)
_WIDENINGS_S = (120, 300)
_SHORT_TURNAROUNDS_S = (600, 300, 180)
_LEAST_INTERVAL_GRID_S = 30
"""A lower frequency is offered only if its interval is a multiple of this."""
_NOUNS = {"connections": "connection", "dependencies": "dependency", "hubs": "hub"}

Ladder = list[Remedy]
"""Changes of one kind, from the mildest to the strongest."""


def ladders(scenario: Scenario, refusal: Outcome) -> list[list[Ladder]]:
    """In groups, those that cost the service least first.

    Fewer trains are offered only if no route allows a timetable.
    """
    changes = _Changes(scenario, refusal)
    groups = [
        [*changes.relations(), *changes.slots()],
        [*changes.waits(), *changes.dwells(), *changes.turnarounds(), *changes.journeys()],
    ]
    if refusal.share_that_fits < 1:  # Track is short, which waiting cannot mend.
        groups = [[*changes.turnarounds()]]
    if refusal.proven:
        groups += [[*changes.frequencies()], [*changes.without_a_line()]]
    return [[ladder for ladder in group if ladder] for group in groups]


def all_lines_eased(scenario: Scenario, refusal: Outcome) -> list[Remedy]:
    """Several changes at once, to all lines, for a project with more clashes behind the first."""
    everywhere = [Requirement(ActivityKind.HEADWAY, (line.id,)) for line in scenario.service.lines]
    changes = _Changes(scenario, refusal._replace(requirements=everywhere, share_that_fits=1))
    waiting = [ladder[-1] for ladder in (*changes.waits(), *changes.dwells()) if ladder]
    fewer = (
        [ladder[-1] for ladder in changes.frequencies() if ladder][-1:] if refusal.proven else []
    )
    steps = [waiting] if refusal.share_that_fits == 1 else []
    return [
        Remedy(
            text=" ".join(part.text for part in parts),
            set=tuple(dict.fromkeys(flag for part in parts for flag in part.set)),
        )
        for parts in (*steps, *([fewer + waiting] if fewer else []))
        if parts
    ]


class _Changes:
    def __init__(self, scenario: Scenario, refusal: Outcome) -> None:
        self._scenario, self._service = scenario, scenario.service
        self._refusal = refusal
        self._journeys = {run.itinerary.line: run.fastest.duration for run in refusal.runs}

    def _lines(self, *kinds: ActivityKind) -> list[LineKeys]:
        """The lines that have requirements of these kinds in the clash; by default of any kind."""
        named = {
            line
            for requirement in self._refusal.requirements
            if requirement.kind in kinds or not kinds
            for line in requirement.lines
        }
        return [
            LineKeys(self._scenario, line.id) for line in self._service.lines if line.id in named
        ]

    def relations(self) -> Iterator[Ladder]:
        """The last entry comes first, since it is the likeliest to be new."""
        entries = {
            entry for requirement in self._refusal.requirements for entry in requirement.entries
        }
        numbered = [(name, int(number)) for name, number in (key.split(".") for key in entries)]
        numbered = sorted((pair for pair in numbered if pair[0] in _NOUNS), reverse=True)
        for name, number in numbered:
            entry, key = getattr(self._service, name)[number - 1], f"{name}.{number}"
            lines = "" if name == "hubs" else f' from "{entry.from_line}" to "{entry.to_line}"'
            subject = f'the {_NOUNS[name]}{lines} at "{entry.at}"'
            ladder = []
            for seconds in _WIDENINGS_S:
                # Passengers need the least time of a connection, so only its most is raised.
                least = max(entry.time[0] - seconds * (name == "dependencies"), 0)
                wider = least, entry.time[1] + seconds
                text = f"Allow {time_range_text(wider)} for {subject}."
                ladder.append(Remedy(text=text, set=(f"{key}.time={_pair(wider)}",)))
            yield [*ladder, Remedy(text=f"Drop {subject}.", set=(f"{key}={DROP}",))]
        if len(numbered) > 1:
            keys = [f"{name}.{number}" for name, number in numbered]
            text = f"Drop {' and '.join(keys[::-1])}."
            yield [Remedy(text=text, set=tuple(f"{key}={DROP}" for key in keys))]

    def slots(self) -> Iterator[Ladder]:
        names = self._scenario.infrastructure.point_names
        for kind, lines, point, *_ in self._refusal.requirements:
            if kind != ActivityKind.SLOT or point is None:
                continue
            if slots := LineKeys(self._scenario, lines[0]).slots(point):
                yield [
                    Remedy(
                        text=f'Let "{lines[0]}" be up to {time_text(seconds)} earlier or later at '
                        f'"{names[point]}".',
                        set=tuple(
                            f"{key}={_slot(start - seconds, end + seconds)}"
                            for key, (start, end) in slots.items()
                        ),
                    )
                    for seconds in (*_WIDENINGS_S, 900)
                ]

    def turnarounds(self) -> Iterator[Ladder]:
        """Shorter ones where the track is short, and else a wider range."""
        lines, period = self._lines(ActivityKind.TURNAROUND), self._service.period
        if self._refusal.share_that_fits < 1:
            longest = max((keys.norms.turnaround[0] for keys in lines), default=0)
            shorter = [least for least in _SHORT_TURNAROUNDS_S if least < longest]
            yield [_shorter_turnarounds(lines, least) for least in shorter]
            return
        for keys in lines:
            least, most = keys.norms.turnaround
            interval = period / keys.line.frequency if period else keys.line.interval or 3600
            longer = {most + extra for extra in (300, 900) if most + extra < least + interval}
            ranges = [(least, end) for end in sorted({*longer, least + interval}) if end > most]
            if least > _SHORT_TURNAROUNDS_S[-1]:
                ranges.append((_SHORT_TURNAROUNDS_S[-1], max(most, least + interval)))
            yield [
                Remedy(
                    text=f'Let "{keys.line.id}" turn in {time_range_text(times)}.',
                    set=(f"{keys.own_norm('turnaround')}={_pair(times)}",),
                )
                for times in ranges
            ]

    def waits(self) -> Iterator[Ladder]:
        """For the lines that pass some point. The others can wait at their stops."""
        runs = self._refusal.runs
        passing = {r.itinerary.line for r in runs if not all(v.stops for v in r.path.visits[1:-1])}
        sharing = self._lines(ActivityKind.HEADWAY)
        ladder = []
        for seconds in _WAITS_S:
            group = [keys for keys in sharing if keys.line.id in passing]
            if group := [keys for keys in group if keys.line.may_wait < seconds]:
                flags = [f"{keys.key}.may_wait={_duration(seconds)}" for keys in group]
                text = f"Let {_names(group)} wait up to {time_text(seconds)} for other trains"
                ladder.append(self._with_extension(text, flags, group, seconds))
        yield ladder

    def dwells(self) -> Iterator[Ladder]:
        lines = self._lines(ActivityKind.HEADWAY, ActivityKind.DWELL)
        if not (group := [keys for keys in lines if any(keys.dwells())]):
            return
        ladder = []
        for seconds in _WAITS_S:
            flags = {
                keys.own_norm("dwell") if key == "norms.dwell" else key: _pair((dwell[0], seconds))
                for keys in group
                for _, key, dwell in keys.dwells()
                if dwell[1] < seconds
            }
            if flags:
                text = f"Let {_names(group)} stand for up to {time_text(seconds)} at a stop"
                assignments = [f"{key}={value}" for key, value in flags.items()]
                ladder.append(self._with_extension(text, assignments, group, seconds))
        yield ladder

    def journeys(self) -> Iterator[Ladder]:
        if group := self._lines(ActivityKind.JOURNEY):
            text = f"Let {_names(group)} run more slowly"
            yield [self._with_extension(text, [], group, seconds) for seconds in _WIDENINGS_S]

    def _with_extension(
        self, text: str, flags: Sequence[str], lines: Sequence[LineKeys], wait: float
    ) -> Remedy:
        """With room in each line's journey for two more waits of this length."""
        extensions = {}
        for keys in lines:
            percent = keys.norms.max_journey_extension + 200 * wait / self._journeys.get(
                keys.line.id, math.inf
            )
            extensions[keys.own_norm("max_journey_extension")] = min(
                5 * math.ceil(percent / 5), 1000
            )
        return Remedy(
            text=f"{text}, with a journey extension of up to {max(extensions.values())}%.",
            set=(*flags, *(f"{key}={percent}" for key, percent in extensions.items())),
        )

    def frequencies(self) -> Iterator[Ladder]:
        period, share = self._service.period, self._refusal.share_that_fits
        lines = [keys for keys in self._lines() if period and keys.line.frequency > 1]
        lines.sort(key=lambda keys: -keys.line.frequency)
        for group in _each_then_all(lines):
            most = max(keys.line.frequency for keys in group)
            if len(group) == len(self._lines()):
                most = min(most, math.floor(most * share) + 1)
            counts = [
                count
                for count in range(most - 1, 0, -1)
                if count == 1 or (period or 0) / count % _LEAST_INTERVAL_GRID_S == 0
            ]
            yield [self._fewer_trains(group, count) for count in counts]

    def _fewer_trains(self, lines: Sequence[LineKeys], count: int) -> Remedy:
        lines = [keys for keys in lines if keys.line.frequency > count]
        return Remedy(
            text=f"Run {_names(lines)} with {counted(count, 'train')} a period.",
            set=tuple(f"{keys.key}.frequency={count}" for keys in lines),
        )

    def without_a_line(self) -> Iterator[Ladder]:
        """A line goes with its connections and dependencies."""
        for keys in self._lines()[::-1] if len(self._service.lines) > 1 else ():
            line, related = keys.line.id, list[str]()
            for name in ("connections", "dependencies"):
                for number, entry in enumerate(getattr(self._service, name), 1):
                    if line in (entry.from_line, entry.to_line):
                        related.insert(0, f"{name}.{number}")
            flags = tuple(f"{key}={DROP}" for key in (keys.key, *related))
            yield [Remedy(text=f'Drop the line "{line}".', set=flags)]


def _shorter_turnarounds(lines: Sequence[LineKeys], least: float) -> Remedy:
    lines = [keys for keys in lines if keys.norms.turnaround[0] > least]
    return Remedy(
        text=f"Let {_names(lines)} turn in as little as {time_text(least)}.",
        set=tuple(
            f"{keys.own_norm('turnaround')}={_pair((least, keys.norms.turnaround[1]))}"
            for keys in lines
        ),
    )


def _each_then_all(lines: Sequence[LineKeys]) -> list[Sequence[LineKeys]]:
    """Each of the first two lines alone, and then all of them together."""
    return [*([keys] for keys in lines[:2]), *([lines] if len(lines) > 1 else [])]


def _names(lines: Sequence[LineKeys]) -> str:
    return " and ".join(f'"{keys.line.id}"' for keys in lines)


def _duration(seconds: float) -> str:
    return f"{seconds / 60:g}min" if seconds and seconds % 60 == 0 else f"{seconds:g}"


def _pair(seconds: tuple[float, float]) -> str:
    return f"[{_duration(seconds[0])},{_duration(seconds[1])}]"


def _slot(start: float, end: float) -> str:
    return f"[{clock_text(max(start, 0))},{clock_text(end)}]"
