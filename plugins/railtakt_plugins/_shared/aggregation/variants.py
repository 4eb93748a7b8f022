"""A pattern on each of its candidate paths, and the times that its options add to its legs."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railtakt.model import ActivityKind, Run
from railtakt.toolkit.network.steps import steps_down
from railtakt.toolkit.tracks.route_parts import RouteParts
from railtakt_plugins._shared.aggregation.choices import ConditionalBounds
from railtakt_plugins._shared.aggregation.holds import Holds
from railtakt_plugins._shared.aggregation.option_holds import holds_by_option
from railtakt_plugins._shared.aggregation.patterns import Pattern, legs_of

_MUCH_SLOWER_S = 60.0
_MOST_JOURNEY_LIMITS = 32
"""The most journey limits of a pattern. Beyond that, similar options share the slower one's."""

_Allowances = dict[int, dict[float, tuple[int, ...]]]
"""For each choice its options, by the steps that they add to the longest journey allowed."""


class _Extra(NamedTuple):
    """The steps that an option adds to the bounds of one leg."""

    lower: int = 0
    upper: int = 0
    minimum: float = 0
    """Without supplement or rounding."""


class Variants:
    """A pattern on each candidate path that stands for one of its options."""

    def __init__(
        self,
        pattern: Pattern,
        parts: RouteParts,
        choices: Mapping[int, int],
        run_on: Callable[[Run, int], Run],
        step: float,
    ) -> None:
        """Drive each candidate with `run_on`. `choices` has the index of each part's choice."""
        self._pattern, self._parts, self._choices, self._step = pattern, parts, choices, step
        self._on_path = {0: replace(pattern, legs=list(pattern.legs))}
        for number in {option.path for part in choices for option in parts.options[part]} - {0}:
            run, visits = run_on(pattern.runs[0], number), parts.visits[number]
            nodes = [
                n if n.visit is None else n._replace(visit=visits[n.visit]) for n in pattern.nodes
            ]
            timed = nodes[: len(pattern.journey) + 1]
            legs = [*legs_of(run, timed, step, warn=lambda _: None), *pattern.turn]
            self._on_path[number] = Pattern([run], nodes, legs)

    def widen_legs(self) -> list[ConditionalBounds]:
        """Give each leg room for any options, in place, and return its bounds for each of them."""
        pattern, limits = self._pattern, []
        for index, leg in enumerate(pattern.journey):
            extras = {choice: self._extras(part, index) for part, choice in self._choices.items()}
            extras = {choice: options for choice, options in extras.items() if len(options) > 1}
            if not extras:
                continue
            (tail, head), cases = pattern.nodes[index : index + 2], []
            for case in product(*(options.items() for options in extras.values())):
                lower = max(leg.lower + sum(extra.lower for extra, _ in case), 0)
                upper = max(leg.upper + sum(extra.upper for extra, _ in case), lower)
                taking = tuple(zip(extras, (tuple(options) for _, options in case), strict=True))
                cases.append(ConditionalBounds(pattern, tail, head, lower, upper, taking))
            lower, upper = min(limit.lower for limit in cases), max(limit.upper for limit in cases)
            pattern.legs[index] = leg._replace(lower=lower, upper=upper)
            limits += [limit for limit in cases if (limit.lower, limit.upper) != (lower, upper)]
        return limits

    def limit_journey(self) -> list[ConditionalBounds]:
        """The limits on the journey time, since `max_journey_extension` counts from the way taken.

        The pattern is given the slowest way's limit, in place, and those of the others are
        returned. The legs must have been widened.
        """
        pattern, usual, last = self._pattern, self._on_path[0], len(self._pattern.journey)
        base, least = max(usual.extended_journey, usual.earliest[last]), pattern.earliest[last]
        allowances = _few(
            {choice: self._allowances(part) for part, choice in self._choices.items()}
        )
        limits = []
        for case in product(*(by_steps.items() for by_steps in allowances.values())):
            upper = max(steps_down(base + sum(steps for steps, _ in case), 1), least)
            taking = tuple(
                (choice, options)
                for choice, (steps, options) in zip(allowances, case, strict=True)
                if steps < max(allowances[choice])
            )
            limits.append(
                ConditionalBounds(
                    pattern, pattern.nodes[0], pattern.nodes[last], least, upper, taking
                )
            )
        longest = pattern.longest_journey = max(limit.upper for limit in limits)
        unlimited = sum(leg.upper for leg in pattern.journey)
        return [limit for limit in limits if limit.upper < min(longest, unlimited)]

    def _allowances(self, part: int) -> dict[float, tuple[int, ...]]:
        share = 1 + self._pattern.runs[0].itinerary.norms.max_journey_extension / 100
        legs = (self._added(part, leg) for leg in range(len(self._pattern.journey)))
        found: dict[float, tuple[int, ...]] = defaultdict(tuple)
        for option, extras in enumerate(zip(*filter(None, legs), strict=True)):
            steps = round(share * sum(extra.minimum for extra in extras), 1)
            found[max(steps, sum(extra.lower for extra in extras))] += (option,)
        return found

    def _extras(self, part: int, leg: int) -> dict[_Extra, list[int]]:
        """The options of a part, by what they add to the bounds of a leg."""
        found = defaultdict(list)
        for option, extra in enumerate(self._added(part, leg)):
            found[extra._replace(minimum=0)].append(option)
        return found

    def _added(self, part: int, leg: int) -> list[_Extra]:
        """What each option of a part adds to a leg. Empty if the leg lies elsewhere."""
        tail, head = (node.visit or 0 for node in self._pattern.nodes[leg : leg + 2])
        inside, found = self._parts.visits_in[part], list[_Extra]()
        if tail not in inside and head not in inside:
            return found
        usual, norms = self._on_path[0].legs[leg], self._pattern.runs[0].itinerary.norms
        for number, _, _ in self._parts.options[part]:
            if usual.kind == ActivityKind.DWELL:
                variant = self._on_path[number].legs[leg]
                lower, upper = variant.lower - usual.lower, variant.upper - usual.upper
                steps = variant.minimum - usual.minimum
            else:
                steps = self._time_lost(number, part, tail, head) / self._step
                shares = (1 + norms.min_supplement / 100, 1 + norms.max_supplement / 100)
                lower, upper = (round(steps * share) for share in shares)
            found.append(_Extra(lower, upper, steps))
        return found

    def _time_lost(self, number: int, part: int, tail: int, head: int) -> float:
        """Seconds by which a candidate's way through a part slows it between two visits.

        Braking and accelerating reach into the next part, which counts too unless the candidate
        leaves the preferred way there as well.
        """
        parts, taken, seconds = self._parts, [*self._parts.taken[number], 0], []
        for candidate in (number, 0):
            (begins, ends), start, end = (
                parts.span(candidate, part),
                *(parts.position(candidate, v) for v in (tail, head)),
            )
            start = (
                max(start, begins) if any(taken[n] for n in self._crossed(tail, part)) else start
            )
            end = min(end, ends) if any(taken[n] for n in self._crossed(head, part)) else end
            times = self._on_path[candidate].runs[0].fastest.reaches([start, end])
            seconds.append(float(times[1] - times[0]))
        return seconds[0] - seconds[1]

    def _crossed(self, visit: int, part: int) -> range:
        """The other parts between a visit and this part, with the visit's own."""
        home = next(n for n, visits in enumerate(self._parts.visits_in) if visit in visits)
        return range(home, part) if home < part else range(part + 1, home + 1)

    def holds(self, holds_of: Callable[[Pattern], Holds]) -> Holds:
        """Each hold with the options under which it is taken. The legs must have been widened."""
        held = {
            number: self._in_step(variant, holds_of(variant))
            for number, variant in self._on_path.items()
        }
        return holds_by_option(held, self._parts, self._choices, self._pattern.nodes)

    def _in_step(self, variant: Pattern, holds: Holds) -> Holds:
        """The holds counted from the widened pattern's earliest times.

        So counted, a hold across a run is shorter by what its way loses there. Where that is much,
        it becomes two holds of the full length, which move with the two ends of the run.
        """
        later = np.subtract(variant.earliest, self._pattern.earliest) * self._step
        for index in np.flatnonzero(np.diff(later) > _MUCH_SLOWER_S).tolist():
            across = (holds.first <= index) & (holds.last > index)
            if variant.legs[index].kind == ActivityKind.RUN and across.any():
                behind = holds.only(np.flatnonzero(across).tolist())
                behind = behind._replace(first=np.full(across.sum(), index + 1))
                holds = holds._replace(last=np.where(across, index, holds.last))
                holds = Holds.joined([holds, behind])
        return holds._replace(
            start=holds.start - later[holds.first], end=holds.end - later[holds.last]
        )


def _few(allowances: _Allowances) -> _Allowances:
    """Merge the options that differ least, in place, until few combinations are left."""
    while math.prod(map(len, allowances.values())) > _MOST_JOURNEY_LIMITS:
        _, choice, quicker, slower = min(
            (slower - quicker, choice, quicker, slower)
            for choice, by_steps in allowances.items()
            for quicker, slower in pairwise(sorted(by_steps))
        )
        by_steps = allowances[choice]
        by_steps[slower] = tuple(sorted(by_steps[slower] + by_steps.pop(quicker)))
    return allowances
