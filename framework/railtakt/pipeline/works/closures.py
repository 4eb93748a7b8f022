"""Finds the lines that a closure cuts off. That is a result, where other gaps are bad input."""

from collections.abc import Iterator, Sequence

from railtakt.model import ActivityKind, Infrastructure, InputError, Itinerary, Path, Plan
from railtakt.model.naming import listing
from railtakt.pipeline.causes import NONE_EXISTS, Outcome
from railtakt.pipeline.contradictions import Requirement
from railtakt.pipeline.routes import Routes
from railtakt.pipeline.stages import Stages
from railtakt.pipeline.verification.closures import closed_on


class Closures:
    """Routes the trains that can run, and accounts for those that cannot."""

    def __init__(self, stages: Stages, trains: Sequence[Itinerary]) -> None:
        self._scenario = stages.scenario
        self._cut_off: dict[str, str] = {}
        self.running = stages
        """The run without the connections of lines that are cut off."""
        self.routes: Routes | None = None
        """The routes of the other lines. None if there are none, or a mandatory line is cut off."""
        try:
            self.routes = Routes(stages, trains)
        except InputError:
            self._cut_off = _cut_off(stages, trains)
            if not self._cut_off:
                raise
            self._route_the_rest(stages, trains)

    def _route_the_rest(self, stages: Stages, trains: Sequence[Itinerary]) -> None:
        service, gone = self._scenario.service, self._cut_off.keys()
        optional = {line.id for line in service.lines if line.cancel_penalty is not None}
        rest = [train for train in trains if train.line not in gone]
        if rest and gone <= optional:
            kept = [c for c in service.connections if gone.isdisjoint((c.from_line, c.to_line))]
            self.running = stages.on(
                self._scenario.replace(service=service.replace(connections=kept))
            )
            self.routes = Routes(self.running, rest)

    def refusal(self) -> Outcome:
        """The outcome if there are no routes. `account` adds the lines that are cut off."""
        lines = [Requirement(ActivityKind.OTHER, tuple(self._cut_off))]
        plan = Plan(period=self._scenario.service.period)
        return Outcome(plan, "infeasible", [NONE_EXISTS], proven=True, requirements=lines)

    def account(self, outcome: Outcome) -> Outcome:
        """The outcome with the lines and connections that the possessions have cost."""
        plan, causes = outcome.plan, [*outcome.causes, *self._cut_off.values()]
        if not self._cut_off and outcome.status != "ok":
            causes += _possessions(self._scenario.infrastructure)
        if not (self._cut_off and plan.schedule):
            return outcome._replace(causes=causes)
        cancelled = tuple(dict.fromkeys((*plan.schedule.cancelled, *self._cut_off)))
        return outcome._replace(
            plan=plan.replace(schedule=plan.schedule.replace(cancelled=cancelled)),
            status="cancelled" if outcome.status == "ok" else outcome.status,
            causes=[*causes, *self._losses()],
        )

    def _losses(self) -> Iterator[str]:
        yield from (f'Line "{line}" is cancelled.' for line in self._cut_off)
        for connection in self._scenario.service.connections:
            if self._cut_off.keys() & {connection.from_line, connection.to_line}:
                lines = f'from "{connection.from_line}" to "{connection.to_line}"'
                yield f'The connection {lines} at "{connection.at}" is lost.'


def _possessions(layout: Infrastructure) -> Iterator[str]:
    if closed := [track.id for track in layout.tracks if track.closures]:
        yield f"Possessions close {listing(closed)}."
    if slowed := [track.id for track in layout.tracks if track.restrictions]:
        yield f"Possessions lower the speed on {listing(slowed)}."


def _cut_off(stages: Stages, itineraries: Sequence[Itinerary]) -> dict[str, str]:
    """The lines that have a way only while the closed tracks are open, each with the reason.

    A line that has none even then raises the router's `InputError`.
    """
    layout = stages.scenario.infrastructure
    if not any(track.closures for track in layout.tracks):
        return {}
    reopened = layout.replace(tracks=[track.replace(closures=()) for track in layout.tracks])
    try:
        usual = _trial(stages, reopened).call("routing", itineraries=itineraries)
    except InputError as error:
        raise error.at(stages.place) from None
    trial, reasons = _trial(stages, layout), {}
    for line in dict.fromkeys(train.line for train in itineraries):
        of_line = [train for train in itineraries if train.line == line]
        try:
            trial.call("routing", itineraries=of_line)
        except InputError:
            reasons[line] = _reason(line, [usual[train.train][0] for train in of_line], layout)
    return reasons


def _trial(stages: Stages, layout: Infrastructure) -> Stages:
    """The same plugins on this layout. What they assume there is not for the result."""
    return stages.aside(stages.scenario.replace(infrastructure=layout))


def _reason(line: str, usual: Sequence[Path], layout: Infrastructure) -> str:
    ends = '" and "'.join(layout.point_names[usual[0].visits[end].point] for end in (0, -1))
    needed = list(dict.fromkeys(track for path in usual for track in closed_on(path, layout)))
    also_closed = [track.id for track in layout.tracks if track.closures and track.id not in needed]
    return (
        f'Line "{line}" has no way between "{ends}": it needs the closed track '
        f"{listing(needed or also_closed)}, and no open track leads round to all of its stops. "
        "Shorten the line, or the possession."
    )
