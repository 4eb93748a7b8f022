"""Routing all circuits, so that each keeps out of the others' way."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from railtakt.model import Clash, InputError
from railtakt_plugins.micro.shortest.circuits import Circuit
from railtakt_plugins.micro.shortest.costs import Clashes, UsedTrack
from railtakt_plugins.micro.shortest.router import Router, Routing


class RoutedCircuits:
    """The circuits that have been routed so far."""

    def __init__(
        self, router: Router, circuits: Sequence[Circuit], clashes: Sequence[Clash]
    ) -> None:
        self._router, self._clashes = router, clashes
        self._circuits = sorted(circuits, key=_precedence)
        self._series = {
            name: train.series
            for circuit in circuits
            for copy in circuit.copies
            for name, train in zip(copy, circuit.trains, strict=True)
        }
        self.routings: dict[Circuit, Routing] = {}
        self._uses: dict[Circuit, list[UsedTrack]] = {}

    def route(self, report: Callable[[int, int, str], None]) -> None:
        """Route all circuits twice, so that the second time each knows where the others run."""
        count, problems = len(self._circuits), list[str]()
        for done, circuit in enumerate(self._circuits):
            report(done, 2 * count, circuit.trains[0].line)
            try:
                self._route(circuit)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*dict.fromkeys(problems))
        for done, circuit in enumerate(self._circuits, count):
            report(done, 2 * count, circuit.trains[0].line)
            if not circuit.is_stated:
                self._improve(circuit)

    def beside(self, circuit: Circuit) -> list[UsedTrack]:
        """The trains of all other circuits."""
        return [use for routed, uses in self._uses.items() if routed is not circuit for use in uses]

    def _improve(self, circuit: Circuit) -> None:
        """Route a circuit again, so that its outward train and its return also keep apart.

        The return gives way first. Where it cannot, the outward train does.
        """
        self._route(circuit, self._own_trains(circuit)[:1])
        own_trains = self._own_trains(circuit)
        if any(np.isin(own_trains[0].at_points ^ 1, use.at_points).any() for use in own_trains[1:]):
            self._route(circuit, own_trains)

    def _own_trains(self, circuit: Circuit) -> list[UsedTrack]:
        """The circuit's own trains, to keep apart. There are none if all run the same way."""
        uses = self._uses[circuit]
        return [use.on_its_way() for use in uses] if len({u.series for u in uses}) > 1 else []

    def _route(self, circuit: Circuit, own_trains: Sequence[UsedTrack] = ()) -> None:
        met = self._clashes_of(circuit)
        traffic = [
            use
            for routed, uses in (() if circuit.is_stated else self._uses.items())
            for use in uses
            if routed is not circuit and (use.series in met or circuit.may_meet(routed))
        ]
        self.routings[circuit] = self._router.route(circuit, [*traffic, *own_trains], met)
        self._uses[circuit] = self._router.uses(circuit, self.routings[circuit])

    def _clashes_of(self, circuit: Circuit) -> Clashes:
        own_series = {train.series for train in circuit.trains}
        met: dict[str, Counter[str]] = defaultdict(Counter)
        for clash in self._clashes:
            for train, opponent in (clash.trains, clash.trains[::-1]):
                if self._series.get(train) in own_series and opponent in self._series:
                    met[self._series[opponent]].update(clash.resources)
        return met


def _precedence(circuit: Circuit) -> tuple[float, int]:
    """Fast trains with few stops are routed first, and so keep the through tracks."""
    return -circuit.trains[0].formation.max_speed, len(circuit.trains[0].waypoints)
