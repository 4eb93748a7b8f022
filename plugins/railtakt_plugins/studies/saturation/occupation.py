"""Enrichment as UIC 406 has it: adding trains only up to an occupation limit."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import Occupation
from railtakt_plugins.studies.saturation.choices import PathChoices
from railtakt_plugins.studies.saturation.existing_trains import ExistingTrains
from railtakt_plugins.studies.saturation.packing import SumLimit

_TICKS = 100
"""In one second, for the solver's whole numbers."""
_MOST_TRIES = 40
"""After so many trains in a row that break the limit, no more are tried."""


class OccupationLimit:
    """An area that is over the limit with the required trains alone may stay so, but no more."""

    def __init__(
        self, percent: float, choices: PathChoices, required: Sequence[int], context: Context
    ) -> None:
        self._percent, self._choices, self._context = percent, choices, context
        self._required = required

    def on_resources(self, existing: ExistingTrains) -> list[SumLimit]:
        """No area is less occupied than one of its resources, so these cut off no timetable."""
        choices, period = self._choices, self._choices.base.period
        if period is None:
            return []
        rooms: dict[tuple[int, ...], int] = {}
        for resource, held in choices.users().items():
            ticks = [0] * len(choices.variants)
            for variant, start, end in held:
                ticks[variant] += math.floor((end - start) * _TICKS)
            seconds = self._percent / 100 * period - existing.load[resource]
            needed = sum(ticks[variant] for variant in choices.variant[list(self._required)])
            room = max(math.floor(seconds * _TICKS), needed)
            rooms[tuple(ticks)] = min(room, rooms.get(tuple(ticks), room))
        kept: list[SumLimit] = []
        for row, room in sorted(rooms.items(), key=lambda item: item[1] - sum(item[0])):
            values = np.array(row)
            if not any(room >= limit.most and (values <= limit.values).all() for limit in kept):
                kept.append(SumLimit(values, room))
        return [SumLimit(values[choices.variant], room) for values, room in kept]

    def kept(self, chosen: Sequence[int], order: Sequence[int]) -> list[int]:
        """Drop optional trains from the critical chains, then add those that still fit.

        `order` has the choices with the most wanted first.
        """
        choices, chosen = self._choices, list(chosen)
        rank = {choice: number for number, choice in enumerate(order)}
        required = [n for n in chosen if choices.requests[choices.request[n]].required]
        floors = self._areas(required)
        while (over := self._over(chosen, floors)) and len(chosen) > len(required):
            names = choices.named(chosen)
            critical = Counter(names.get(train) for area in over for train in area.critical_trains)
            optional = set(chosen) - set(required)
            chosen.remove(max(optional, key=lambda n: (critical[n], rank[n])))
        failed = 0
        for choice in choices.fitting(chosen, self._spread(order)):
            failed = failed + 1 if self._over([*chosen, choice], floors) else 0
            if not failed:
                chosen.append(choice)
            elif failed == _MOST_TRIES:
                break
        return chosen

    def _spread(self, order: Sequence[int]) -> list[int]:
        """One choice of each variant in turn, so that the tries are not all spent on one."""
        seen: Counter[int] = Counter()
        turns = {}
        for choice in order:
            seen[variant := int(self._choices.variant[choice])] += 1
            turns[choice] = seen[variant]
        return sorted(order, key=turns.__getitem__)

    def _areas(self, chosen: Sequence[int]) -> Sequence[Occupation]:
        areas: Sequence[Occupation] = self._context.call(
            "compression", plan=self._choices.plan(chosen)
        )
        return areas

    def _over(self, chosen: Sequence[int], floors: Sequence[Occupation]) -> list[Occupation]:
        """New trains can divide a corridor, so an area is compared with any that it overlaps."""

        def allowed(area: Occupation) -> float:
            resources = set(area.resources)
            same = [before for before in floors if before.name == area.name]
            same = same or [
                before for before in floors if not resources.isdisjoint(before.resources)
            ]
            return max([self._percent, *(before.percent for before in same)])

        areas = (area for area in self._areas(chosen) if area.percent > self._percent + 1e-6)
        return [area for area in areas if area.percent > allowed(area) + 1e-6]
