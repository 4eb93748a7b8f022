"""Each train at each free entry time on each route, and which of these exclude each other."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, InputError, IntArray, Plan, Train
from railtakt_plugins.studies.saturation.cliques import Collisions, at_once
from railtakt_plugins.studies.saturation.existing_trains import widened
from railtakt_plugins.studies.saturation.requests import PLACE, TrainRequest
from railtakt_plugins.studies.saturation.variants import RouteVariant

_OTHER_ROUTE_S = 60.0
"""Each later route is as unwelcome as this shift from the preferred time."""
_MOST_CHOICES = 20_000


class VariantClaim(NamedTuple):
    """A variant's blocking time of one resource, in seconds from its entry."""

    variant: int
    start: float
    end: float


class PathChoices:
    """A choice is one train on one route variant at one entry time.

    It is given by its number, which is its row in `entry`, `variant`, `request` and `cost`.
    """

    def __init__(
        self,
        requests: Sequence[TrainRequest],
        variants: Sequence[Sequence[RouteVariant]],
        base: Plan,
    ) -> None:
        self.requests, self.base = requests, base
        self.variants = [variant for of_request in variants for variant in of_request]
        free = [variant.request.entries[variant.blocked == 0] for variant in self.variants]
        sizes = [len(times) for times in free]
        if sum(sizes) > _MOST_CHOICES:
            raise InputError(
                f"{PLACE}: the trains have {sum(sizes):,} choices of route and entry time, and "
                f"{_MOST_CHOICES:,} is the most. Raise grid, or narrow their entry times."
            )
        self._first = np.cumsum([0, *sizes])
        self.entry: FloatArray = np.concatenate(free)
        self.variant: IntArray = np.repeat(np.arange(len(sizes)), sizes)
        owners = np.repeat(np.arange(len(requests)), [len(of_request) for of_request in variants])
        self.request: IntArray = owners[self.variant]
        least = [
            min(variant.trajectory.profile.duration for variant in of_request)
            for of_request in variants
        ]
        costs = [
            self._costs(*row)
            for row in zip(self.variants, free, np.array(least)[owners], strict=True)
        ]
        self.cost: IntArray = np.concatenate(costs).round().astype(np.int64)
        """Seconds by which each choice falls short of what is preferred."""
        collisions = Collisions(len(self), self._holding_together())
        self.excludes, self.cliques = collisions.excludes, collisions.cliques

    def __len__(self) -> int:
        return len(self.entry)

    def of_variant(self, variant: int) -> IntArray:
        return np.arange(self._first[variant], self._first[variant + 1])

    def _costs(self, variant: RouteVariant, entries: FloatArray, quickest: float) -> FloatArray:
        preferred, period = variant.request.preferred, self.base.period
        away = np.zeros(len(entries)) if preferred is None else np.abs(entries - preferred)
        if period:
            away = np.minimum(away % period, -away % period)
        slower = variant.trajectory.profile.duration - quickest
        return np.asarray(away + slower + _OTHER_ROUTE_S * (variant.route - 1))

    def users(self, before: bool = False, after: bool = False) -> dict[str, list[VariantClaim]]:
        """The claims on each resource, with their trains' least buffers before or after them."""
        users = defaultdict(list)
        for number in np.unique(self.variant).tolist():
            variant = self.variants[number]
            buffer = variant.request.buffer
            claims = widened(variant.claims, before * buffer, after * buffer)
            rows = zip(claims.resource, claims.start.tolist(), claims.end.tolist(), strict=True)
            for resource, start, end in rows:
                users[claims.resources[resource]].append(VariantClaim(number, start, end))
        return users

    def _holding_together(self) -> set[int]:
        """Two trains keep the greater buffer: the leader's behind it, and the follower's ahead."""
        claims = list(self.users(after=True).values())
        if len({request.buffer for request in self.requests}) > 1:
            claims += self.users(before=True).values()
        return {bits for held in claims for bits in self._at_once(held)}

    def _at_once(self, held: Sequence[VariantClaim]) -> Iterator[int]:
        choices = [self.of_variant(claim.variant) for claim in held]
        choice, sizes = np.concatenate(choices), [len(group) for group in choices]
        start = self.entry[choice] + np.repeat([claim.start for claim in held], sizes)
        end = self.entry[choice] + np.repeat([claim.end for claim in held], sizes)
        return at_once(choice, start, end, self.base.period)

    def fitting(self, chosen: Sequence[int], order: Iterable[int]) -> Iterator[int]:
        """The choices of `order` that fit beside `chosen`, to which the caller may add."""
        barred, seen, counts = 0, 0, [0] * len(self.requests)
        for choice in order:
            for taken in chosen[seen:]:
                barred |= self.excludes[taken]
                counts[self.request[taken]] += 1
            seen, request = len(chosen), self.request[choice]
            most = self.requests[request].most or math.inf
            if counts[request] < most and not barred >> choice & 1:
                yield choice

    def named(self, chosen: Iterable[int]) -> dict[str, int]:
        """Each request's trains are numbered by their entry times."""
        names, counts = {}, [0] * len(self.requests)
        for choice in sorted(chosen, key=lambda n: (self.request[n], self.entry[n], n)):
            request = self.request[choice]
            counts[request] += 1
            names[f"{self.requests[request].itinerary.train}-{counts[request]}"] = choice
        return names

    def plan(self, chosen: Iterable[int]) -> Plan:
        """The timetable with these trains added; they have no calls yet."""
        trains, trajectories = list(self.base.trains), dict(self.base.trajectories)
        for name, choice in self.named(chosen).items():
            variant = self.variants[self.variant[choice]]
            asked, driven = variant.request.itinerary.replace(train=name), variant.trajectory
            driven = driven.replace(run=driven.run.replace(itinerary=asked))
            trajectories[name] = driven.shifted(float(self.entry[choice]))
            trains.append(Train(id=name, line=asked.line, formation=asked.formation.id, calls=()))
        return Plan(period=self.base.period, trains=tuple(trains), trajectories=trajectories)
