"""A train that runs into its own tail, because it is longer than a loop on its way."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtakt.model import Conflict, Movement, Plan, Scenario, Section, Switch, Trajectory
from railtakt.pipeline.obstructions.obstruction import Obstruction
from railtakt.toolkit.timetable.train_labels import TrainLabels

_METRES = 0.01
_ONE_PLACE_M = 1.0
"""A switch that a path meets twice within this distance is passed once."""

_Switches = Mapping[str, Sequence[tuple[float, Switch]]]
"""For each track, the switches that lie on it or lead onto it, with their positions there."""


class _Loop(NamedTuple):
    """A part of a path that comes back to track which the train has run over before."""

    resource: str
    start: float
    """The position that the tail must have passed before the head may go on."""
    end: float
    """The position at which the head must wait for that."""


def trains_in_their_own_way(plan: Plan, scenario: Scenario) -> Iterator[Obstruction]:
    """An obstruction for each train that runs into its own tail, at its shortest loop."""
    switches = defaultdict(list)
    for switch in scenario.infrastructure.switches:
        for port in (switch, *(end for link in switch.links for end in (link.one, link.other))):
            switches[port.track].append((port.position, switch))
    shortest: dict[int, _Loop | None] = {}
    for train, trajectory in plan.trajectories.items():
        path = trajectory.run.path
        if id(path) not in shortest:
            loops = _loops(trajectory, switches, scenario.service.defaults.clearance)
            shortest[id(path)] = min(loops, key=lambda loop: loop.end - loop.start, default=None)
        loop = shortest[id(path)]
        if loop and loop.end - loop.start < trajectory.run.itinerary.formation.length - _METRES:
            shown, names = TrainLabels(plan.trains)(train), scenario.infrastructure.point_names
            yield _obstruction(train, shown, trajectory, loop, names)


def _loops(trajectory: Trajectory, switches: _Switches, clearance: float) -> Iterator[_Loop]:
    claimed = set(trajectory.stairway.resources)
    for movement in trajectory.run.path.movements:
        entered = [part for part in movement.sections if part.start < movement.end - _METRES]
        # Signalling that claims cells in place of the path's sections does not stop at its signals.
        signalled = all(section.resource in claimed for section in entered)
        signals = [s.position for s in movement.signals if s.is_main and signalled]
        yield from _back_to_a_section(entered, signals)
        yield from _within_a_section(movement, switches, clearance)


def _back_to_a_section(sections: Sequence[Section], signals: Sequence[float]) -> Iterator[_Loop]:
    """The loops that come back to a section. The head waits at the last main signal before it."""
    left_at: dict[str, float] = {}
    for section in sections:
        if (start := left_at.get(section.resource)) is not None and start < section.start - _METRES:
            on_the_loop = (at for at in signals if start < at <= section.start)
            yield _Loop(section.resource, start, max(on_the_loop, default=section.start))
        left_at[section.resource] = section.end


def _within_a_section(movement: Movement, switches: _Switches, clearance: float) -> Iterator[_Loop]:
    """The loops that no detector divides from their switch, bounded by its clearance points."""
    at = movement.end - sum(abs(stretch.end - stretch.start) for stretch in movement.stretches)
    passes: dict[tuple[str, float], list[float]] = defaultdict(list)
    for stretch in movement.stretches:
        low, high = sorted((stretch.start, stretch.end))
        for position, switch in switches.get(stretch.track, ()):
            if low - _METRES <= position <= high + _METRES:
                passed = at + abs(position - stretch.start)
                passes[switch.id, switch.clearance or clearance].append(passed)
        at += high - low
    for (_, margin), positions in passes.items():
        for first, second in pairwise(sorted(positions)):
            for section in movement.sections if second - first > _ONE_PLACE_M else ():
                if section.start <= first + _METRES and second - _METRES <= section.end:
                    yield _Loop(section.resource, first + margin, second - margin)


def _obstruction(
    train: str, shown: str, trajectory: Trajectory, loop: _Loop, names: Mapping[str, str]
) -> Obstruction:
    run, claims, profile = trajectory.run, trajectory.stairway, trajectory.profile
    length = run.itinerary.formation.length
    cleared = profile.reaches(min(loop.start + length, run.path.length))
    seconds = max(float((cleared - profile.reaches(loop.end))[0]), 0.0)
    on_resource = np.array(claims.resources) == loop.resource
    rows = np.flatnonzero(on_resource if on_resource.any() else ~np.isnan(claims.to_position))
    row = int(rows[np.nanargmin(np.abs(claims.to_position[rows] - loop.start))])
    middle = (loop.start + loop.end) / 2
    point = min(run.path.visits, key=lambda visit: abs(visit.position - middle)).point
    conflict = Conflict(
        resource=claims.resources[row],
        first=train,
        second=train,
        overlap=seconds,
        first_claim=row,
        second_claim=row,
        shortfall=seconds,
    )
    return Obstruction(
        conflict,
        f'{shown} runs into its own tail at {loop.resource}, near "{names.get(point, point)}": it '
        f"is {length:g} m long, and the loop holds {max(loop.end - loop.start, 0):.0f} m. "
        "Use a shorter formation, or another way.",
    )
