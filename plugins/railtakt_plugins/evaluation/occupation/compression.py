"""Pushing the stairways in an area together, with every order on every resource kept."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtakt.model import FloatArray, IntArray, Plan
from railtakt.toolkit.conflicts.claims import Claims, buffers, joined, openings, successions
from railtakt.toolkit.timetable.calls import Transfer
from railtakt_plugins._shared.max_plus import critical_circuits
from railtakt_plugins.evaluation.occupation.peak import Peak, peak_of


class Compressed(NamedTuple):
    """The seconds that an area needs once its trains are pushed together."""

    seconds: float
    trains: tuple[str, ...] = ()
    """The chain of trains that sets the figure, in order."""
    resources: tuple[str, ...] = ()
    """Where each of its trains touches the next."""


class Compressor:
    """Compresses any set of a plan's resources."""

    def __init__(self, plan: Plan, claims: Claims) -> None:
        """`claims` are the plan's, as they count in the areas to be compressed."""
        self._plan = plan
        self._claims = claims = joined(claims)
        self._numbers = {name: number for number, name in enumerate(claims.resources)}
        self._first = np.searchsorted(claims.resource, np.arange(len(claims.resources) + 1))
        # With no period the whole timetable is repeated, after a pause that compression removes.
        self._cycle = plan.period or float(claims.end.max() - claims.start.min()) + 1
        self._pairs = successions(claims, self._cycle)
        self._buffer = buffers(plan, claims, self._pairs, self._cycle)
        self._pair_of = np.argsort(self._pairs.first)

    def compress(self, resources: Iterable[str], kept: Sequence[Transfer] = ()) -> Compressed:
        """The trains of each connection in `kept` move as one."""
        rows, passage = self._passages(resources)
        lap = np.zeros(len(rows), dtype=np.int64)
        if kept:
            passage, lap = self._tied(rows, passage, kept)
        pairs = self._pair_of[rows]
        by_row = np.argsort(rows)
        following = by_row[np.searchsorted(rows, self._pairs.second[pairs], sorter=by_row)]
        shift = self._pairs.shift[pairs] + lap - lap[following]
        return self._critical(
            self._claims.take(rows), passage, following, self._buffer[pairs], shift
        )

    def peak(self, resources: Iterable[str], kept: Sequence[Transfer], length: float) -> Peak:
        """The stretch of `length` seconds in which the area is fullest."""
        rows, passage = self._passages(resources)
        claims = self._claims.take(rows)
        if kept:
            passage, lap = self._tied(rows, passage, kept)
            later = lap * self._cycle
            claims = replace(claims, start=claims.start + later, end=claims.end + later)
        return peak_of(claims, passage, length, self._plan.period)

    def _passages(self, resources: Iterable[str]) -> tuple[IntArray, IntArray]:
        """The area's claims, and for each its passage: a train that comes back makes another."""
        numbers = [self._numbers[name] for name in resources]
        rows = np.concatenate([np.arange(*self._first[n : n + 2]) for n in numbers])
        rows = rows[np.lexsort((self._claims.start[rows], self._claims.train[rows]))]
        claims = self._claims.take(rows)
        opens = openings(claims, claims.train)
        by_time = np.argsort(np.argsort(claims.start[opens] % self._cycle))
        return rows, by_time[np.cumsum(opens) - 1]

    def _tied(
        self, rows: IntArray, passage: IntArray, kept: Sequence[Transfer]
    ) -> tuple[IntArray, IntArray]:
        """Passages merged by connections, and the periods by which each moves to join its own."""
        claims = self._claims.take(rows)
        group, lap = passage.copy(), np.zeros(len(rows), dtype=np.int64)

        def nearest(train: str, time: float) -> int | None:
            of_train = np.flatnonzero(claims.train == claims.trains.index(train))
            away = np.maximum(claims.start[of_train] - time, time - claims.end[of_train])
            return int(of_train[away.argmin()]) if len(of_train) else None

        for transfer in kept:
            if {transfer.feeder.id, transfer.onward.id} <= self._plan.trajectories.keys():
                arrival = transfer.feeder.calls[transfer.arrival].arrival or 0.0
                departure = transfer.onward.calls[transfer.departure].departure or 0.0
                feeder, onward = (
                    nearest(transfer.feeder.id, arrival),
                    nearest(transfer.onward.id, departure),
                )
                if feeder is not None and onward is not None and group[feeder] != group[onward]:
                    later = round((arrival + transfer.seconds - departure) / self._cycle)
                    moved = group == group[onward]
                    lap[moved] += lap[feeder] + later - lap[onward]
                    group[moved] = group[feeder]
        return group, lap

    def _critical(
        self,
        claims: Claims,
        passage: IntArray,
        following: IntArray,
        buffer: FloatArray,
        shift: IntArray,
    ) -> Compressed:
        """Each claim is an arc from its passage to that of the claim which follows it."""
        circuits = critical_circuits(passage, passage[following], buffer, shift, self._cycle)
        seconds, arcs = (circuits[0].cycle_time, circuits[0].arcs) if circuits else (0.0, shift[:0])
        # Conflicts can make an order that no compression keeps, but one resource's sum still holds.
        spare = np.bincount(claims.resource, buffer)
        fullest = claims.resource[spare[claims.resource].argmin()]
        if self._cycle - spare[fullest] > seconds + 1e-3:
            seconds, arcs = self._cycle - spare[fullest], np.flatnonzero(claims.resource == fullest)
        if len(arcs):
            arcs = np.roll(
                arcs, -int((claims.start[arcs] % (self._plan.period or np.inf)).argmin())
            )
        return Compressed(
            round(float(seconds), 6),
            tuple(claims.trains[train] for train in claims.train[arcs]),
            tuple(claims.resources[resource] for resource in claims.resource[arcs]),
        )
