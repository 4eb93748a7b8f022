"""The aims in their order: required trains, then extra trains by type, then preferences."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import IntArray
from railtakt.model.naming import spelt_as
from railtakt_plugins._shared.periodic.effort import Effort
from railtakt_plugins.studies.saturation.choices import PathChoices
from railtakt_plugins.studies.saturation.existing_trains import ExistingTrains
from railtakt_plugins.studies.saturation.occupation import OccupationLimit
from railtakt_plugins.studies.saturation.options import SaturationOptions
from railtakt_plugins.studies.saturation.packing import Packing, SumLimit
from railtakt_plugins.studies.saturation.tabu import Tabu

_COUNTING, _ALONE, _PREFERRING, _VARYING = 0.6, 0.1, 0.1, 0.2
"""Shares of the budget: for the most trains, each type alone, preferences, and other timetables."""
_TABU = 0.3
"""The tabu search's part of the budget for each aim."""
_EARLIER_AIM = 10_000
"""To the tabu search, a train of an earlier aim is worth this many of the present one."""
_SAME_CHOICE_S = 3600
"""In looking for another timetable, a choice that an earlier one made costs this much."""


class Saturated(NamedTuple):
    """The timetables that the search found, each as a list of choices, and its bounds."""

    timetables: list[list[int]]
    """All of them have the same number of trains of each aim."""
    required_bound: int
    extra_bound: int
    """No timetable with as many trains of each earlier aim has more extra trains."""
    alone: dict[str, int]
    """For each type, how many were found to fit with no other extra trains."""


class SaturationSearch:
    """Fills the aims one after another. An aim is a mask of the choices that count for it."""

    def __init__(
        self,
        choices: PathChoices,
        existing: ExistingTrains,
        options: SaturationOptions,
        context: Context,
    ) -> None:
        self._choices, self._existing = choices, existing
        self._options, self._context = options, context
        self._effort = Effort(context.budget, context.progress)
        self._packing = Packing(choices, self._effort)
        self._limit: OccupationLimit | None = None
        requests = choices.requests
        self._required = self._mask([request.required for request in requests])
        self._types = {
            name: self._mask(
                [not request.required and request.type == name for request in requests]
            )
            for name in dict.fromkeys(request.type for request in requests if not request.required)
        }
        names = [spelt_as(name, self._types) for name in options.priority]
        first = [self._types[name] for name in dict.fromkeys(names)]
        self._aims = [self._required, *first, 1 - self._required - sum(first)]
        ranks = np.argmax(self._aims, axis=0)
        self._order: list[int] = np.lexsort((choices.entry, choices.cost, ranks)).tolist()

    def _mask(self, by_request: Sequence[bool]) -> IntArray:
        return np.array(by_request, dtype=np.int64)[self._choices.request]

    def run(self) -> Saturated:
        share = _COUNTING / max(sum(bool(aim.any()) for aim in self._aims), 1)
        chosen, required_bound = self._most(self._required, [], [], share)
        required, kept = chosen, [_at_least(self._required, chosen)]
        if percent := self._options.max_occupation:
            self._limit = OccupationLimit(percent, self._choices, chosen, self._context)
            self._packing.limits += self._limit.on_resources(self._existing)
        extra_bound = 0
        for aim in self._aims[1:]:
            chosen, bound = self._most(aim, chosen, kept, share)
            extra_bound += bound
            kept.append(_at_least(aim, chosen))
        timetables = self._varied(chosen, kept)
        return Saturated(
            timetables, required_bound, extra_bound, self._alone(required, timetables[0])
        )

    def _most(
        self, aim: IntArray, start: list[int], kept: Sequence[SumLimit], share: float
    ) -> tuple[list[int], int]:
        """The most trains of this aim that can be found, and an upper bound on their number."""
        if not aim.any():
            return start, 0
        self._effort.detail = "adding trains"
        earlier = np.zeros_like(aim) - sum(limit.values for limit in kept)
        chosen, asked = self._filled(start, aim), self._asked(aim)
        if aim[chosen].sum() < asked:
            found = self._searched(chosen, aim + _EARLIER_AIM * earlier, share * _TABU)
            allowed = all(values[found].sum() <= most for values, most in kept)
            chosen = found if allowed and aim[found].sum() > aim[chosen].sum() else chosen
        if aim[chosen].sum() == asked:
            return chosen, asked
        limits = [*kept, SumLimit(1 - aim - earlier, 0)]
        chosen, bound = self._packing.best(aim, chosen, share * (1 - _TABU), limits)
        return self._filled(chosen, aim), int(min(bound, asked))

    def _searched(self, start: Sequence[int], values: IntArray, share: float) -> list[int]:
        """The tabu search knows no occupation limit, so what breaks one is left out afterwards."""
        budget = self._effort.budget
        work = self._effort.seconds_left() if budget.time_limit else budget.work or 1
        found = self._tabu.improved(start, values, share * work)
        return self._added([], sorted(found, key=lambda choice: -values[choice]))

    @cached_property
    def _tabu(self) -> Tabu:
        return Tabu(self._choices, self._effort.budget.seed)

    def _asked(self, aim: IntArray) -> int:
        counts = np.bincount(self._choices.request, aim, len(self._choices.requests))
        pairs = zip(counts, self._choices.requests, strict=True)
        return int(sum(min(count, request.most or math.inf) for count, request in pairs))

    def _filled(self, start: Sequence[int], aim: IntArray) -> list[int]:
        """`start` with every choice of the aim that still fits, the earliest first."""
        order = np.flatnonzero(aim)[np.argsort(self._choices.entry[aim > 0], kind="stable")]
        return self._added(start, order.tolist())

    def _added(self, start: Sequence[int], order: Sequence[int]) -> list[int]:
        chosen, limits = list(start), self._packing.limits
        for choice in self._choices.fitting(chosen, order):
            if all(values[chosen].sum() + values[choice] <= most for values, most in limits):
                chosen.append(choice)
        return chosen

    def _settled(self, chosen: list[int], aims: Sequence[IntArray]) -> list[int]:
        for aim in aims:
            chosen = self._filled(chosen, aim)
        if self._limit:
            wanted = np.sum(aims, axis=0)
            return self._limit.kept(chosen, [choice for choice in self._order if wanted[choice]])
        return chosen

    def _varied(self, chosen: list[int], kept: Sequence[SumLimit]) -> list[list[int]]:
        """The most preferred timetable, then others that share few choices with those before."""
        costs, wanted = self._choices.cost, self._options.timetables
        self._effort.detail = "meeting preferences"
        if costs.any():
            chosen, _ = self._packing.best(-costs, chosen, _PREFERRING, kept)
        found, uses = [self._settled(chosen, self._aims)], np.zeros(len(costs), dtype=np.int64)
        chance = np.random.default_rng(self._context.budget.seed)
        for number in range(1, wanted if chosen else 1):
            self._effort.detail = f"timetable {number + 1}"
            uses[chosen] += 1
            # The noise keeps the next from being the last one turned round the clock.
            values = -costs - _SAME_CHOICE_S * uses - chance.integers(30, size=len(costs))
            share = (
                1 / (wanted - number + 1) if self._context.budget.time_limit else _VARYING / wanted
            )
            chosen, _ = self._packing.best(values, self._moved(chosen, values), share, kept)
            found.append(self._settled(chosen, self._aims))
        counts = [[int(aim[timetable].sum()) for aim in self._aims] for timetable in found]
        fullest = (
            timetable
            for timetable, count in zip(found, counts, strict=True)
            if count == max(counts)
        )
        return [
            list(timetable)
            for timetable in dict.fromkeys(tuple(sorted(timetable)) for timetable in fullest)
        ]

    def _moved(self, start: Sequence[int], values: IntArray) -> list[int]:
        """Each train in turn at the best choice that the others leave it on its own route."""
        choices, chosen = self._choices, list(start)
        for choice in start:
            chosen.remove(choice)
            same_route = choices.of_variant(choices.variant[choice])
            chosen.append(
                next(choices.fitting(chosen, same_route[np.argsort(-values[same_route])].tolist()))
            )
        return chosen

    def _alone(self, required: list[int], together: list[int]) -> dict[str, int]:
        counts = {name: int(aim[together].sum()) for name, aim in self._types.items()}
        for name, aim in self._types.items() if len(self._types) > 1 else ():
            kept = [_at_least(self._required, required)]
            chosen, _ = self._most(aim, required, kept, _ALONE / len(self._types))
            chosen = self._settled(chosen, [self._required, aim])
            counts[name] = max(int(aim[chosen].sum()), counts[name])
        return counts


def _at_least(aim: IntArray, chosen: Sequence[int]) -> SumLimit:
    return SumLimit(-aim, -int(aim[list(chosen)].sum()))
