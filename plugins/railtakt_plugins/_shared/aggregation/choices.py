"""A train's candidate paths as track choices: one for each part of its route that has options."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtakt.model import Infrastructure, Path, TrackChoice
from railtakt.toolkit.tracks.route_parts import Option, RouteParts
from railtakt.toolkit.tracks.wrong_way import takes_the_wrong_line
from railtakt_plugins._shared.aggregation.holds import Taking
from railtakt_plugins._shared.aggregation.patterns import Pattern, PatternNode, berth, by_train

_OTHER_WAY_S = 15.0
"""What it costs for each train to leave routing's preferred way, in weighted seconds."""
_OTHER_LINE_TRACK_S = 30.0
"""What it costs on top of that to come or go on another track of the open line."""
_WRONG_LINE_S = 3000.0
"""What a line track of the other direction costs instead, so that a wait in a loop is better."""
_WAIT_S = 600.0
"""What it costs to stop where the train was not asked to, beside the time that it loses."""


class ConditionalBounds(NamedTuple):
    """The steps from one node of a pattern to another, if the choices fall that way."""

    pattern: Pattern
    tail: PatternNode
    head: PatternNode
    lower: int
    upper: int
    taking: Taking = ()


class NotTurningInto(NamedTuple):
    """If the choices fall that way, no train of the pattern turns into one of the other."""

    pattern: Pattern
    onward: Pattern
    taking: Taking


class _EndPosition(NamedTuple):
    """Where a train stands at one end of its path."""

    resources: frozenset[str]
    stretches: tuple[tuple[str, int, int], ...]
    """From its tail to its head, in whole metres."""

    def turned(self) -> "_EndPosition":
        return self._replace(stretches=tuple((t, b, a) for t, a, b in self.stretches[::-1]))


class Choices:
    """The track choices of all patterns, and the rules between them. A pattern chooses as one."""

    def __init__(self, patterns: Sequence[Pattern], layout: Infrastructure) -> None:
        self.choices: list[TrackChoice] = []
        self.numbers: dict[Pattern, dict[int, int]] = defaultdict(dict)
        """For each pattern, the index in `choices` of each part that has one."""
        self.limits: list[ConditionalBounds] = []
        """The bounds that rule out options which do not join up."""
        self.turn_rules: list[NotTurningInto] = []
        self._layout, self._names = layout, layout.point_names
        for pattern in patterns:
            if pattern.parts:
                self._add_parts(pattern, pattern.parts)
        pattern_of = by_train(patterns)
        for pattern in (
            pattern
            for pattern in patterns
            if pattern.turns and not pattern.runs[0].itinerary.sharing
        ):
            trains = [run.itinerary.train for run in pattern.partners]
            trains = trains or [run.itinerary.turns_into or "" for run in pattern.runs]
            self._add_turn(pattern, list(dict.fromkeys(pattern_of[train] for train in trains)))

    def _add_parts(self, pattern: Pattern, parts: RouteParts) -> None:
        for part, options in enumerate(parts.options):
            if len(options) > 1:
                self.numbers[pattern][part] = len(self.choices)
                self.choices.append(self._choice(pattern, parts, part))
        for part in range(1, len(parts.options)):
            before, after = parts.options[part - 1 : part + 1]
            for track in dict.fromkeys(option.exit for option in before):
                ending = [n for n, option in enumerate(before) if option.exit == track]
                if elsewhere := [n for n, option in enumerate(after) if option.entry != track]:
                    both = self._taking(pattern, part - 1, ending)
                    both += self._taking(pattern, part, elsewhere)
                    self._rule_out(pattern, parts.visits_in[part][0], both)

    def _choice(self, pattern: Pattern, parts: RouteParts, part: int) -> TrackChoice:
        trains, shared = [run.itinerary.train for run in pattern.runs], parts.visits_in[part]
        options, preferred = parts.options[part], parts.paths[0].visits
        visits = [
            [_path(parts, option).visits[parts.visits[option.path][v]] for v in shared]
            for option in options
        ]
        costs = [
            _OTHER_WAY_S + _WAIT_S * sum(visit.operational for visit in of_option)
            for of_option in visits
        ]
        costs = [
            cost + self._cost_of_line_tracks(parts, option)
            for cost, option in zip(costs, options, strict=True)
        ]
        points = (preferred[visit].point for visit in shared)
        return TrackChoice(
            line=pattern.runs[0].itinerary.line,
            trains=tuple(trains),
            place=" – ".join(self._names.get(point, point) for point in points),
            tracks=tuple(of_option[0].track for of_option in visits),
            costs=(0, *(cost * len(trains) for cost in costs[1:])),
            detours=(
                (),
                *(tuple((train, option.path - 1) for train in trains) for option in options[1:]),
            ),
            part=part,
        )

    def _cost_of_line_tracks(self, parts: RouteParts, option: Option) -> float:
        line_tracks = bool(option.entry) + bool(option.exit)
        if line_tracks and takes_the_wrong_line(_path(parts, option), parts.paths[0], self._layout):
            return line_tracks * _WRONG_LINE_S
        return line_tracks * _OTHER_LINE_TRACK_S

    def _taking(self, pattern: Pattern, part: int, options: Sequence[int]) -> Taking:
        """The condition that the pattern takes one of these options. It is empty if it must."""
        choice = self.numbers[pattern].get(part)
        if choice is None or len(options) == len(self.choices[choice].tracks):
            return ()
        return ((choice, tuple(options)),)

    def _rule_out(self, pattern: Pattern, visit: int, taking: Taking) -> None:
        """Forbid a combination of options, by an activity with the impossible bounds 1 to 0."""
        node = next(node for node in pattern.nodes if (node.visit or 0) >= visit)
        self.limits.append(ConditionalBounds(pattern, node, node, 1, 0, taking))

    def _add_turn(self, pattern: Pattern, onwards: Sequence[Pattern]) -> None:
        """Make a train leave from where the one that turns into it has stopped.

        Where the trains of a series take different tracks, a further choice says which of them the
        arriving ones turn into.
        """
        if not (pattern.has_choice_at(-1) or any(onward.has_choice_at(0) for onward in onwards)):
            return
        picks = len(onwards) > 1 and bool(pattern.partners)
        for number, onward in enumerate(onwards):
            picked: Taking = ((len(self.choices), (number,)),) if picks else ()
            for mismatch in self._mismatches(pattern, onward):
                self._rule_out(pattern, len(pattern.runs[0].path.visits) - 1, picked + mismatch)
            if picks:
                rest = tuple(index for index in range(len(onwards)) if index != number)
                self.turn_rules.append(
                    NotTurningInto(pattern, onward, ((len(self.choices), rest),))
                )
        if picks:
            point = pattern.runs[0].path.visits[-1].point
            self.choices.append(
                TrackChoice(
                    line=pattern.runs[0].itinerary.line,
                    trains=tuple(run.itinerary.train for run in pattern.runs),
                    place=self._names.get(point, point),
                    tracks=tuple(f"that of {onward.runs[0].itinerary.train}" for onward in onwards),
                )
            )

    def _mismatches(self, pattern: Pattern, onward: Pattern) -> Iterator[Taking]:
        arrivals, departures = _stands(pattern, -1), _stands(onward, 0)
        runs_on = arrivals[0] == departures[0]
        for stand in dict.fromkeys(arrivals):
            fitting = {stand if runs_on else stand.turned()}
            fitting |= {departures[0]} if stand == arrivals[0] else set()
            arriving = [n for n, position in enumerate(arrivals) if position == stand]
            if elsewhere := [n for n, position in enumerate(departures) if position not in fitting]:
                last = len(pattern.parts.options) - 1 if pattern.parts else 0
                yield self._taking(pattern, last, arriving) + self._taking(onward, 0, elsewhere)


def _path(parts: RouteParts, option: Option) -> Path:
    return parts.paths[option.path]


def _stands(pattern: Pattern, end: int) -> list[_EndPosition]:
    """Where the trains stand under each option, at the start (0) or the end (-1) of the route."""
    run, parts = pattern.runs[0], pattern.parts
    paths = [_path(parts, option) for option in parts.options[end]] if parts else [run.path]
    return [_stand(path, run.itinerary.formation.length, end) for path in paths]


def _stand(path: Path, length: float, end: int) -> _EndPosition:
    stretches = [
        (stretch.track, stretch.start, stretch.end) for stretch in path.movements[end].stretches
    ]
    if end:  # read from the head backwards
        stretches = [(track, last, first) for track, first, last in stretches[::-1]]
    under, left = [], length
    for track, first, last in stretches:
        if (metres := min(abs(last - first), left)) > 0.5:
            under.append(
                (track, round(first), round(first + (metres if last > first else -metres)))
            )
        left -= metres
    stand = _EndPosition(berth(path, length, end), tuple(under))
    return stand.turned() if end else stand
